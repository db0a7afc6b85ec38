"""What a notebook works with: its parameters, the store of solves, and the places for its results."""

from collections.abc import Sequence
from html import escape
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Markdown, display
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.io import save_table
from hubnet.io.writing.atomic import write_text
from hubnet.network import Network
from hubnet.plot import save_figure, use_style
from hubnet.study.cases import Case
from hubnet.study.chapters import check_for
from hubnet.study.verdicts import as_text, index, printed, printed_name, printed_text, row_names
from hubnet.workflow import store
from hubnet.workflow.config import Config, workbook_root


def say(text: str) -> None:
    """Show a paragraph of Markdown whose numbers come from the results."""
    display(Markdown(text))


class Workbook:
    """Takes a notebook's parameters. ``folder`` is by default the one that those parameters name."""

    def __init__(self, folder: str | Path | None = None, **parameters: Any) -> None:
        self.config = Config.parse(parameters)
        self.root = workbook_root()
        self.folder = self.root / (folder or self.config.folder)
        if self.config.overrides and self.folder.resolve() == self.root.resolve():
            raise ValueError(
                f"{', '.join(self.config.overrides)} would overwrite the reproduction; unset folder"
            )
        use_style()

    def solve(self, case: Case) -> Design:
        """The stored design for a case, which is solved first if need be."""
        return store.solve(case, self.root, threads=1)

    def design_hubs(
        self, network: Network, curve: CostCurve | None = None, p: int | None = None, **options: Any
    ) -> Design:
        """``hubnet.design_hubs``, solved once and then read from the store."""
        return self.solve(Case("hub", network, curve, {"p": p, **options}))

    def design_p2p(
        self, network: Network, curve: CostCurve, max_legs: int | None = None, **options: Any
    ) -> Design:
        """``hubnet.design_p2p``, solved once and then read from the store."""
        return self.solve(Case("p2p", network, curve, {"max_legs": max_legs, **options}))

    def table(
        self,
        identifier: str,
        table: pd.DataFrame,
        *,
        show: bool | Sequence[str] = True,
        beside: Sequence[str] | None = None,
        caption: str | None = None,
    ) -> None:
        """Write a table as CSV and LaTeX, without its index, and show it.

        Args:
            identifier: An id of data/published/index.csv, or a new name for a table of our own.
            show: Whether to show the table, or which of its columns.
            beside: The columns that get their printed numbers beside them; by default ``total_cost``.
        """
        path = self.folder / "results/tables" / identifier
        save_table(table, f"{path}.csv")
        readable = _readable(table)
        latex = readable.style.hide().format(escape="latex").format_index(escape="latex", axis="columns")
        write_text(f"{path}.tex", latex.to_latex(hrules=True, column_format="r" * table.shape[1]))
        if not show:
            return
        shown = readable if show is True else readable[list(show)]
        if self.config.as_printed and index().file.get(identifier):
            shown = _with_print(identifier, table, shown, ["total_cost"] if beside is None else beside)
        shown = shown.rename(columns=lambda name: name.replace("_", " "))
        title = _caption(identifier, caption)
        page = f"<p><b>{escape(title)}</b></p>\n{shown.to_html(index=False, border=0)}"
        page = (
            f'<div class="tex2jax_ignore mathjax_ignore">{page}</div>'  # Dollars in labels are no equation.
        )
        display({"text/html": page, "text/plain": f"{title}\n{shown.to_string(index=False)}"}, raw=True)

    def figure(self, identifier: str, drawing: Figure | Axes, *, show: bool = True) -> None:
        """Write a figure as PNG and PDF, show it and close it."""
        figure = drawing.get_figure(root=True)
        assert figure is not None
        for suffix in ("png", "pdf"):
            save_figure(figure, self.folder / "figures" / f"{identifier}.{suffix}")
        if show:
            display(figure)
            if identifier in index().index:
                say(f"*Our version of {printed_name(identifier)}.*")
        plt.close(figure)


def _caption(identifier: str, caption: str | None) -> str:
    if identifier not in index().index:
        return caption or identifier.replace("_", " ").capitalize()
    return f"{printed_name(identifier)}. {caption or index().shows[identifier].split(' for ')[0].rstrip(',')}"


def _readable(table: pd.DataFrame) -> pd.DataFrame:
    """The cells as text: a column's numbers are whole, or to two decimals, or if all small to six figures."""
    columns = {}
    for name, column in table.reset_index(drop=True).items():
        style = "{}"
        if pd.api.types.is_float_dtype(column):
            known = column.dropna()
            whole = ((known - known.round()).abs() < 1e-6).all()
            style = "{:,.0f}" if whole else "{:,.2f}" if known.abs().max() > 1 else "{:.6g}"
        columns[str(name)] = [
            "" if cell is None or cell is pd.NA or cell != cell else style.format(cell) for cell in column
        ]
    return pd.DataFrame(columns, dtype=str)


def _with_print(
    identifier: str, table: pd.DataFrame, shown: pd.DataFrame, columns: Sequence[str]
) -> pd.DataFrame:
    theirs, keys = printed_text(identifier), check_for(identifier).keys
    if not keys and len(theirs) != len(table):
        return shown
    amounts = dict.fromkeys(theirs.columns.intersection(table.select_dtypes("float").columns), float)
    theirs = _readable(printed(identifier).astype(amounts)).set_axis(row_names(theirs, keys))
    theirs = theirs.reindex(row_names(as_text(table), keys), fill_value="")
    shown = shown.copy()
    for column in (column for column in columns if column in shown and column in theirs):
        shown.insert(shown.columns.get_loc(column) + 1, f"printed {column}", theirs[column].to_numpy())
    return shown
