"""What a notebook works with: its parameters, the store of solves, and the places for its results."""

import filecmp
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from html import escape
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import Markdown, display
from IPython.utils.capture import capture_output
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.io import save_table
from hubnet.io.writing.atomic import write_text
from hubnet.network import Network
from hubnet.plot import save_figure, use_style
from hubnet.workflow.cases import Case
from hubnet.workflow.context import RunContext
from hubnet.workflow.errors import plain_errors
from hubnet.workflow.folders import workbook_root
from hubnet.workflow.hooks import find_study, workbook_hooks
from hubnet.workflow.notebooks import Notebook, notice, shown_in
from hubnet.workflow.store import solve
from hubnet.workflow.tables import as_html, as_latex, heading, readable, with_published

#: Where a table or figure goes that would otherwise replace one of the default run's.
SCRATCH = "runs/scratch"
#: A longer table is written whole, and shown this far.
MOST_ROWS = 500

T = TypeVar("T")


def say(text: str) -> None:
    """Show a paragraph of Markdown that the user's own input decides."""
    display(Markdown(text))


class Workbook:
    """Stores a notebook's solves, and writes and shows its tables and figures.

    Args:
        folder: Where results/ and figures/ go. By default it is the workbook's root, or a folder under runs/
            if a shared parameter differs from its default.
        parameters: The notebook's parameters. ``config`` has the shared ones as they were understood.
    """

    def __init__(self, folder: str | Path | None = None, **parameters: Any) -> None:
        self._hooks, self._run = workbook_hooks(), RunContext.current()
        self._parameters = parameters
        shared = self._hooks.parameters
        with plain_errors():
            self.config: Any = shared.parse(
                {x: parameters[x] for x in shared.model_fields if x in parameters}
            )
        self.root = workbook_root()
        self.folder = self.root / (folder or self._run.folder or self.config.folder)
        if not self.is_default and self._run == RunContext():
            if self._writes_to_root:
                changed = ", ".join(self.config.overrides)
                raise ValueError(f"{changed} would overwrite the reproduction; unset folder")
            say(notice(self.config.overrides))
        use_style()

    @property
    def is_default(self) -> bool:
        """Whether every shared parameter has its default."""
        return not self.config.overrides

    def place(self, name: str) -> str:
        """Where ``folder / name`` is, as seen from the workbook's root."""
        path = self.folder / name
        return (path.relative_to(self.root) if path.is_relative_to(self.root) else path).as_posix()

    def solve(self, case: Case) -> Design:
        """The stored design for a case, which is solved first if need be."""
        with plain_errors():
            return solve(case, self.root, self._run.threads)

    def design_hubs(
        self, network: Network, curve: CostCurve | None = None, p: int | None = None, **options: Any
    ) -> Design:
        """``hubnet.design_hubs``, solved once and then read from the store."""
        with plain_errors():
            return self.solve(Case("hub", network, curve, {"p": p, **options}))

    def design_p2p(
        self, network: Network, curve: CostCurve, max_legs: int | None = None, **options: Any
    ) -> Design:
        """``hubnet.design_p2p``, solved once and then read from the store."""
        with plain_errors():
            return self.solve(Case("p2p", network, curve, {"max_legs": max_legs, **options}))

    def in_parts(self, items: Iterable[T]) -> list[T]:
        """All the items; but each job of a cell tagged ``solve`` and ``parts=4`` gets every fourth."""
        return list(items)[self._run.part :: self._run.parts]

    def experiments(self, stem: str) -> SimpleNamespace:
        """The variables of another notebook's ``setup`` and ``solve`` cells, with this one's parameters."""
        own = self.root / "notebooks" / f"{stem}.ipynb"
        notebook = Notebook(own if own.is_file() else find_study().parent / own.name)
        given = self._parameters | self.config.model_dump(include=set(self._parameters))
        names: dict[str, Any] = {}
        with replace(self._run, only_solving=True, part=0, parts=1).applied(), capture_output():
            for cell in notebook.tagged("parameters", "setup", "solve"):
                exec(compile(cell.python, f"<{notebook.path.name}, cell {cell.number}>", "exec"), names)
                if "parameters" in cell.tags:
                    names |= {key: given[key] for key in notebook.keys if key in given}
        return SimpleNamespace(**names)

    def table(
        self,
        identifier: str,
        table: pd.DataFrame,
        *,
        caption: str | None = None,
        folded: bool = False,
        show: bool | Sequence[str] = True,
        headings: Mapping[str, str] | None = None,
        beside: Sequence[str] | None = None,
    ) -> None:
        """Write a table as CSV and LaTeX, without its index, and show it.

        Args:
            identifier: The name of its files, and its anchor on the site.
            folded: Show only the caption until the reader opens it.
            show: The columns to show, if not all. ``False`` means ``folded``.
            headings: For any column, a heading in place of its name. The CSV file keeps the names.
            beside: The columns that get any published numbers beside them; by default ``total_cost``.
        """
        if self._run.only_solving:
            return
        writers: dict[str, Callable[[Path], None]] = {
            "csv": partial(save_table, table),
            "tex": partial(write_text, text=as_latex(readable(table, headings))),
        }
        self._write("results/tables", identifier, writers)
        shown = table if isinstance(show, bool) else table[list(show)]
        if (published := self._hooks.published(identifier, table, self.config)) is not None:
            shown = with_published(shown, published, ("total_cost",) if beside is None else beside)
        text, folded = readable(shown.head(MOST_ROWS), headings), folded or show is False
        caption = self._hooks.caption(identifier, caption) or heading(identifier).capitalize()
        if len(shown) > MOST_ROWS:
            caption += f" (the first {MOST_ROWS} of the {len(shown):,} rows in {identifier}.csv)"
        forms = {
            "text/html": as_html(identifier, caption, text, folded),
            "text/plain": caption if folded else f"{caption}\n{text.to_string(index=False)}",
        }
        display(forms, raw=True, metadata=_mark(identifier, "table", caption))

    def figure(
        self, identifier: str, drawing: Figure | Axes, *, caption: str | None = None, show: bool = True
    ) -> None:
        """Write a figure as PNG and, but in a quick run, as PDF. Show it above its caption, and close it."""
        figure = drawing.get_figure(root=True)
        assert figure is not None
        if not self._run.only_solving:
            suffixes = ("png",) if "quick" in self.config.overrides else ("png", "pdf")
            self._write("figures", identifier, dict.fromkeys(suffixes, partial(save_figure, figure)))
            caption = self._hooks.caption(identifier, caption)
            if show:
                display(figure, metadata=_mark(identifier, "figure", caption or ""))
            if show and caption:
                page = f'<p class="caption tex2jax_ignore mathjax_ignore"><i>{escape(caption)}</i></p>'
                display({"text/html": page, "text/plain": caption}, raw=True)
        plt.close(figure)

    def _write(self, place: str, identifier: str, writers: Mapping[str, Callable[[Path], None]]) -> None:
        """Write one file for each suffix, but never over a result that belongs to another run."""
        names = [f"{place}/{identifier}.{suffix}" for suffix in writers]
        kept = self.folder / names[0]
        folder = self.root / SCRATCH if self._is_anothers(identifier, kept) else self.folder
        for name, write in zip(names, writers.values(), strict=True):
            write(folder / name)
        if not (kept.is_file() and filecmp.cmp(kept, folder / names[0], shallow=False)):
            say(f"*`{names[0]}` is left to `make`. This version of it is in `{SCRATCH}`.*")

    def _is_anothers(self, identifier: str, file: Path) -> bool:
        if self._run.notebook:
            return self._hooks.owners.get(identifier, self._run.notebook) != self._run.notebook
        return self._writes_to_root and file.is_file() and identifier in self._made_by_workflow

    @property
    def _writes_to_root(self) -> bool:
        return self.folder.resolve() == self.root.resolve()

    @cached_property
    def _made_by_workflow(self) -> set[str]:
        executed = (self.root / "results/notebooks").glob("*.ipynb")
        return {*self._hooks.owners, *(identifier for path in executed for identifier in shown_in(path))}


def _mark(identifier: str, kind: str, caption: str) -> dict[str, Any]:
    """The metadata of an output, from which the site learns what a notebook shows."""
    return {"hubnet": {"id": identifier, "kind": kind, "caption": caption}}
