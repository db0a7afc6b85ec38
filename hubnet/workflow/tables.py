"""Tables as a reader sees them: rounded numbers under headings in words, as HTML, text and LaTeX."""

import math
from collections.abc import Callable, Mapping, Sequence
from html import escape
from typing import Any

import numpy as np
import pandas as pd

#: In a column of numbers that are all below 1, the largest gets this many significant figures.
FIGURES = 4
#: A column of numbers that are all smaller than this holds only the rounding errors of sums.
NOISE = 1e-9
#: What stands before the heading of a column of published numbers.
PUBLISHED = "printed "


def readable(table: pd.DataFrame, headings: Mapping[str, str] | None = None) -> pd.DataFrame:
    """The cells as text, under headings in words. All of a column's numbers have the same decimals."""
    given = dict(headings or {})
    given |= {PUBLISHED + name: PUBLISHED + text for name, text in given.items()}
    columns = {place: _column_as_text(column) for place, (_, column) in enumerate(table.items())}
    names = [given.get(name, heading(name)) for name in map(str, table.columns)]
    return pd.DataFrame(columns, dtype=str).set_axis(names, axis=1)


def heading(name: str) -> str:
    """``total_cost`` is headed ``total cost``."""
    return name.replace("_", " ")


def with_published(shown: pd.DataFrame, published: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
    """A table with the published numbers, which come row for row, beside each of ``columns``."""
    shown = shown.copy()
    for column in columns:
        if column in shown and column in published:
            shown.insert(shown.columns.get_loc(column) + 1, PUBLISHED + column, published[column].to_numpy())
    return shown


def as_html(identifier: str, caption: str, text: pd.DataFrame, folded: bool) -> str:
    """The classes for MathJax keep it from reading two dollar signs in a label as a formula."""
    attributes = f'id="{escape(identifier)}" class="hubnet-table tex2jax_ignore mathjax_ignore"'
    with pd.option_context("display.max_colwidth", None):
        table = text.to_html(index=False, border=0)
    if folded:
        return f"<details {attributes}><summary>{escape(caption)}</summary>\n{table}</details>"
    return f'<div {attributes}><p class="caption"><b>{escape(caption)}</b></p>\n{table}</div>'


def as_latex(text: pd.DataFrame) -> str:
    style = text.style.hide().format(escape="latex").format_index(escape="latex", axis="columns")
    return style.to_latex(hrules=True, column_format="r" * text.shape[1])


def _column_as_text(column: pd.Series) -> list[str]:
    cells = column.tolist()
    floats = [x for x in cells if isinstance(x, float | np.floating) and math.isfinite(x)]
    write_float = _float_format(floats)

    def write(cell: Any) -> str:
        if isinstance(cell, list | tuple):
            return ", ".join(map(write, cell))
        if pd.api.types.is_scalar(cell) and pd.isna(cell):
            return ""
        if isinstance(cell, bool | np.bool_):
            return "yes" if cell else "no"
        return write_float(cell) if isinstance(cell, float | np.floating) else str(cell)

    return list(map(write, cells))


def _float_format(numbers: Sequence[Any]) -> Callable[[Any], str]:
    """No decimals for whole numbers, two for amounts, and for small numbers as many as they need."""
    largest = max(map(abs, numbers), default=0)

    def is_exact(decimals: int) -> bool:
        return all(abs(x - round(x, decimals)) <= 1e-6 * min(largest, 1) for x in numbers)

    if largest < NOISE or is_exact(0):
        decimals = 0
    elif largest > 1:
        decimals = 2
    else:
        most = FIGURES - 1 - math.floor(math.log10(largest))
        decimals = next(filter(is_exact, range(most)), most)
    return lambda number: f"{number:z,.{decimals}f}"
