"""Amounts as text, and the rich display of a result in Jupyter."""

import re
from collections.abc import Mapping
from html import escape
from typing import Any

import pandas as pd

#: Text that a spreadsheet would run as a formula, or that could be taken for such text after an apostrophe.
FORMULA = r"(?![-+]?[0-9.]*\Z)'*(?:\s*[-=+@]|[\t\r])"


def amount(value: float, decimals: int = 2) -> str:
    """A cost with thousands separators. A small one gets four significant digits, and never reads as 0."""
    return f"{value:,.{decimals}f}" if not value or abs(value) >= 1 else f"{value:#.4g}"


def percent(part: float, decimals: int = 1) -> str:
    """A fraction as a percentage, which reads as 0 only if it is."""
    least = 10.0 ** -(decimals + 2)
    return f"under {least:.{decimals}%}" if 0 < part < least / 2 else f"{part:.{decimals}%}"


def xml_safe(text: str) -> str:
    """Text with a replacement mark for each character that XML, and so a workbook or an SVG, may not hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", "\ufffd", text)


def html_table(title: str, rows: Mapping[str, Any] | pd.DataFrame, *notes: str) -> str:
    """A titled table, of named values or of a frame's columns, with notes below. All text is escaped."""

    def cell(tag: str, value: Any, side: str) -> str:
        if isinstance(value, float):
            value = f"{value:,.0f}" if abs(value) >= 1e5 else f"{value:,.6g}"
        return f'<{tag} style="text-align: {side}">{escape(str(value))}</{tag}>'

    if isinstance(rows, pd.DataFrame):
        lines = ["".join(cell("th", name, "right") for name in rows.columns)]
        lines += ["".join(cell("td", x, "right") for x in row) for row in rows.itertuples(index=False)]
    else:
        lines = [cell("th", name, "left") + cell("td", value, "left") for name, value in rows.items()]
    table = "".join(f"<tr>{line}</tr>" for line in lines)
    below = "".join(f"<p>{escape(note)}</p>" for note in notes)
    # The classes keep MathJax from reading two dollar signs in a label as a formula.
    return (
        f'<div class="tex2jax_ignore mathjax_ignore"><p><strong>{escape(title)}</strong></p>'
        f"<table>{table}</table>{below}</div>"
    )
