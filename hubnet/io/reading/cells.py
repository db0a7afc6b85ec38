"""Rows of text cells, and the numbers in them however they are spelt."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubnet.io.reading.text import log
from hubnet.options import spell

DASHES = ("", "-", "–", "—", "--", "x", "X", "*", ".")
#: What a cell holds when it has no value.
EMPTY = (*DASHES, "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null")
_GROUPING = " '’\xa0\u202f\u2009"
_SPELLING = {
    mark: re.compile(
        rf"[-+−]?((\d+|[1-9]\d{{0,2}}([{other}{_GROUPING}]\d{{3}})+)([{mark}]\d*)?|[{mark}]\d+)([eE][-+]?\d+)?"
    )
    for mark, other in (".,", ",.")
}
_PLAIN = {
    mark: str.maketrans(mark + "−", ".-", other + _GROUPING) for mark, other in ((".", ","), (",", "."))
}


class Typed(str):
    """A cell that a workbook or DataFrame holds as a number, so that its spelling is not in doubt."""


class Row(NamedTuple):
    """``line`` is the row's number as the user sees it. Cells are trimmed, and the last is not empty."""

    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    return bool(_SPELLING["."].fullmatch(cell) or _SPELLING[","].fullmatch(cell))


@dataclass
class Sheet:
    """A text file, a sheet of a workbook or a named block, without its empty rows.

    ``separator`` is a space where any white space separates cells, and empty for a workbook or DataFrame.
    """

    source: str
    name: str
    rows: list[Row]
    separator: str = ""
    decimal: str | None = None

    def at(self, line: int) -> str:
        return f"sheet {self.name}, row {line}" if self.name and not self.separator else f"row {line}"

    @cached_property
    def mark(self) -> str:
        """The decimal mark: as given, or as most of the numbers that can be read in only one way show."""
        if self.decimal:
            return self.decimal
        votes: Counter[str] = Counter()
        doubtful = None
        for row in self.rows:
            for cell in row.cells:
                if ("," in cell or "." in cell) and not isinstance(cell, Typed):
                    marks = [mark for mark in ".," if _SPELLING[mark].fullmatch(cell.rstrip("% "))]
                    if len(marks) == 2:
                        doubtful = doubtful or (row.line, cell)
                    else:
                        votes.update(marks)
            if votes.total() > 1000:
                break
        if votes or not doubtful:
            return max(".,", key=votes.__getitem__)
        line, cell = doubtful
        doubt = f"{self.at(line)}: {cell} may have a decimal mark or a thousands separator"
        if self.separator == ";" or ("," in cell and self.separator != ","):
            raise ValueError(f"{doubt}; name the decimal mark with {spell('decimal', '. or ,')}")
        if "," in cell or self.separator not in (",", " "):
            log.warning(
                f"{self.source}: {doubt}; it was read as {cell.replace(',', '')}, "
                f"which {spell('decimal', ',')} would change"
            )
        return "."

    def numbers(self, cells: Sequence[str]) -> np.ndarray:
        """The value of each cell; NaN where it is not a number."""
        if self.mark == ".":
            try:
                return np.array([float(cell or "nan") for cell in cells])
            except ValueError:
                pass
        return np.array([self._number(cell) for cell in cells], dtype=float)

    def _number(self, cell: str) -> float:
        mark = "." if isinstance(cell, Typed) else self.mark
        return float(cell.translate(_PLAIN[mark])) if _SPELLING[mark].fullmatch(cell) else np.nan

    def complaint(self, line: int, what: str, cell: str, need: str = "a number that is not negative") -> str:
        if is_number(cell) and np.isnan(self._number(cell)):
            need = f"written with the decimal mark {self.mark!r}, like the rest"
        problem = f"{cell[:40]!r}; it must be {need}" if cell else "missing"
        return f"{self.at(line)}: {what} is {problem}"
