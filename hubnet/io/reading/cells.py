"""Rows and columns of cells, and the numbers in them however they are spelt."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from hubnet.io.reading.messages import Advice, warn
from hubnet.options import spell

DASHES = ("", "-", "–", "—", "--", "x", "X", "*", ".")
#: What a cell holds when it has no value.
EMPTY = (*DASHES, "NA", "N/A", "n/a", "#N/A", "NaN", "nan", "NULL", "null")
#: What statistical offices print in place of a count that is too small to publish, such as (D), * or <5.
WITHHELD = re.compile(
    r"(?i)[(\[]?(?!na\b)([a-z]{1,2}|\*+|\.{2,3}|…|:|(<=?|≤|under|less than|fewer than) ?\d+"
    r"|[a-z]\.[a-z]\.|[01] ?[-–] ?\d|~|suppressed|withheld|confidential|redacted|masked)[)\]]?"
)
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
#: Some cells of one column: as text, or as a DataFrame or pandas' parser holds them.
Chunk: TypeAlias = list[str] | pd.Series
#: A column is judged by so many of its first cells, and a header is looked for among so many rows.
SAMPLE, TITLE_ROWS = 1000, 50


class Typed(str):
    """A cell that a workbook or DataFrame holds as a number, so that its spelling is not in doubt."""


class Formula(str):
    """A workbook's formula that was never calculated, and so has no value."""


class Row(NamedTuple):
    """``line`` is the row's number as the user sees it. Cells are trimmed, and the last is not empty."""

    line: int
    cells: list[str]


def is_number(cell: str) -> bool:
    return bool(_SPELLING["."].fullmatch(cell) or _SPELLING[","].fullmatch(cell))


def _number(cell: str, mark: str) -> float:
    mark = "." if isinstance(cell, Typed) else mark
    return float(cell.translate(_PLAIN[mark])) if _SPELLING[mark].fullmatch(cell) else np.nan


@dataclass
class Rest:
    """The rows of a large source after its first few, which are read in chunks if they are one table.

    Attributes:
        chunks: From the table's width and the positions of some columns to frames of them, indexed by row.
            If it is given the rows that matter, it may skip the chunks without any.
        whole: The sheet with all its rows, for any other layout.
        count: About how many rows there are.
        taken: Whether a table has claimed them.
    """

    chunks: Callable[[int, Sequence[int], np.ndarray | None], Iterator[pd.DataFrame]]
    whole: Callable[[], Sheet]
    count: int
    taken: bool = False

    @property
    def fits(self) -> bool:
        """Whether reading every row as text is affordable, should they turn out irregular."""
        return self.count < 1_000_000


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
    rest: Rest | None = None

    def at(self, line: int) -> str:
        return f"sheet {self.name}, row {line}" if self.name and not self.separator else f"row {line}"

    def warn(self, text: str, *advice: Advice, topic: str = "") -> None:
        warn(f"{self.source}: {text}", *advice, topic=topic)

    def padded(self, rows: list[Row], width: int) -> list[Row]:
        """The rows below a header, filled up to its width, and without comments."""
        body = []
        for row in rows:
            if len(row.cells) > width:
                raise ValueError(f"{self.at(row.line)} has {len(row.cells)} cells, and its header {width}")
            if len(row.cells) == width:
                body.append(row)
            elif len(row.cells) > 1 or not row.cells[0].startswith("#"):
                body.append(Row(row.line, row.cells + [""] * (width - len(row.cells))))
        return body

    @property
    def mark(self) -> str:
        """The decimal mark: as given, or as most of the numbers that can be read in only one way show."""
        mark, doubt = (self.decimal, "") if self.decimal else self._mark_and_doubt
        if doubt:
            self.warn(f"{doubt}, which {spell('decimal', ',')} would change")
        return mark

    @cached_property
    def _mark_and_doubt(self) -> tuple[str, str]:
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
            return max(".,", key=votes.__getitem__), ""
        line, cell = doubtful
        doubt = f"{self.at(line)}: {cell} may have a decimal mark or a thousands separator"
        if self.separator == ";" or ("," in cell and self.separator != ","):
            raise ValueError(f"{doubt}; name the decimal mark with {spell('decimal', '. or ,')}")
        is_plain = "," not in cell and self.separator in (",", " ")
        return ".", "" if is_plain else f"{doubt}; it was read as {cell.replace(',', '')}"

    def numbers(self, cells: Sequence[str]) -> np.ndarray:
        """The value of each cell; NaN where it is not a number."""
        if (mark := self.mark) == ".":
            try:
                return np.array([float(cell or "nan") for cell in cells])
            except ValueError:
                pass
        return np.array([_number(cell, mark) for cell in cells], dtype=float)

    def amounts(self, rows: list[Row], cells: list[str], what: str) -> np.ndarray:
        """The value of each row's cell, which must be a number that is not negative."""
        values = self.numbers(cells)
        for k in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
            raise ValueError(self.complaint(rows[k].line, f"the {what}", cells[k]))
        return values

    def complaint(self, line: int, what: str, cell: str, need: str = "a number that is not negative") -> str:
        if is_number(cell) and np.isnan(_number(cell, self.mark)):
            need = f"written with the decimal mark {self.mark!r}, like the rest"
        if isinstance(cell, Formula):
            return f"{self.at(line)}: {what} is the formula {cell[:40]}, which was never calculated"
        problem = f"{cell[:40]!r}; it must be {need}" if cell else "missing"
        return f"{self.at(line)}: {what} is {problem}"


def as_cell(value: Any, style: str = "") -> str:
    """A value of a workbook or DataFrame as text. ``style`` is its number format."""
    if value is None or value is pd.NA or value is pd.NaT or (isinstance(value, float) and np.isnan(value)):
        return ""
    if isinstance(value, list | tuple | np.ndarray):  # A path.
        return repr(list(map(as_cell, value)))
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        return unicodedata.normalize("NFC", str(value)).strip()
    if style.endswith("%"):
        return Typed(f"{100 * value:.15g}%")
    text = str(value).removesuffix(".0")
    return Typed(text.zfill(len(style)) if set(style) == {"0"} else text)  # 7 may be shown as 007.


def tidy(numbered: Iterable[tuple[int, list[str]]]) -> list[Row]:
    """Drop empty rows, empty cells at the end of a row and an empty margin on the left."""
    rows = []
    for line, cells in numbered:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append(Row(line, cells))
    while rows and not any(row.cells[0] for row in rows):
        rows = [Row(line, cells[1:]) for line, cells in rows]
    return rows


def without_units(sheet: Sheet) -> Sheet:
    """Drop a row below a header that has no label, and only dashes or units in brackets."""
    for k, (above, (_, cells)) in enumerate(pairwise(sheet.rows[:TITLE_ROWS]), start=1):
        is_units = not cells[0] and all(re.fullmatch(r"[-–—]?|[(\[]\D*[)\]]", cell) for cell in cells)
        if is_units and len(above.cells) > 1 and not any(map(is_number, above.cells)):
            return replace(sheet, rows=sheet.rows[:k] + sheet.rows[k + 1 :])
    return sheet


def side_by_side(sheet: Sheet) -> list[Sheet]:
    """Cut a sheet at its empty columns, if that leaves tables at least three columns wide."""
    width = max((len(row.cells) for row in sheet.rows), default=0)
    gaps = [k for k in range(width) if not any(k < len(row.cells) and row.cells[k] for row in sheet.rows)]
    spans = [(left + 1, right) for left, right in pairwise([-1, *gaps, width]) if right > left + 1]
    if len(spans) < 2 or any(right - left < 3 for left, right in spans):
        return [sheet]
    parts = (tidy((line, cells[left:right]) for line, cells in sheet.rows) for left, right in spans)
    return [replace(sheet, rows=rows) for rows in parts]


def distinct(chunk: Chunk) -> tuple[np.ndarray, list[str]]:
    """The different cells of a chunk, and which of them each row has."""
    values = np.array(chunk, dtype=object) if isinstance(chunk, list) else chunk
    try:
        codes, found = pd.factorize(values)
    except TypeError:  # A cell holds a list.
        codes, found = pd.factorize(np.array(list(map(str, values)), dtype=object))
    cells = found.tolist() if isinstance(chunk, list) else list(map(as_cell, found.tolist()))
    return codes, [*cells, ""]  # A missing value has the code -1.


class CellValues(NamedTuple):
    """Each cell's value, NaN if it is no number; whether it is empty; and whether it is a withheld count."""

    values: np.ndarray
    empty: np.ndarray
    withheld: np.ndarray


@dataclass
class Cells:
    """The cells of a block, which are read only if it is used. ``sample`` holds its first few."""

    sheet: Sheet
    chunks: Callable[[], Iterable[Chunk]]
    sample: Sequence[str] = ("0",)

    @classmethod
    def of(cls, sheet: Sheet, cells: Chunk) -> Cells:
        return cls(sheet, lambda: [cells], cells if isinstance(cells, list) else ("0",))

    @property
    def numeric(self) -> bool:
        return any(map(is_number, self.sample[:SAMPLE]))

    @cached_property
    def numbers(self) -> CellValues:
        parts = [_numbers(self.sheet, chunk) for chunk in self.chunks()]
        return parts[0] if len(parts) == 1 else CellValues(*map(np.concatenate, zip(*parts, strict=True)))

    def categories(self) -> tuple[np.ndarray, list[str]]:
        """Which of the different cells each row has, and those cells."""
        seen: dict[str, int] = {}
        parts = [
            np.array([seen.setdefault(cell, len(seen)) for cell in cells])[codes]
            for codes, cells in map(distinct, self.chunks())
        ]
        codes, used = pd.factorize(np.concatenate(parts))
        return codes, np.array(list(seen), dtype=object)[used].tolist()

    def text(self, k: int) -> str:
        for chunk in self.chunks():
            if k < len(chunk):
                return chunk[k] if isinstance(chunk, list) else as_cell(chunk.iloc[k])
            k -= len(chunk)
        raise IndexError(k)


def _numbers(sheet: Sheet, chunk: Chunk) -> CellValues:
    if isinstance(chunk, list):
        values = sheet.numbers(chunk)
        others = np.flatnonzero(np.isnan(values))
        empty, withheld = np.zeros((2, len(chunk)), dtype=bool)
        empty[others] = [chunk[k] in EMPTY for k in others]
        withheld[others] = [bool(WITHHELD.fullmatch(chunk[k])) for k in others]
        return CellValues(values, empty, withheld)
    if chunk.dtype.kind in "iuf":
        values = chunk.to_numpy(dtype=float, na_value=np.nan)
        return CellValues(values, np.isnan(values), np.zeros(len(chunk), dtype=bool))
    codes, cells = distinct(chunk)
    # The first rows may not have shown the decimal mark.
    sheet = replace(sheet, rows=[*sheet.rows, Row(int(chunk.index[0]), cells[:2000])])
    return CellValues(*(array[codes] for array in _numbers(sheet, cells)))
