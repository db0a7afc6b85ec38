"""The cells of one column or matrix, which may come in chunks, and the numbers in them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from hubnet.io.reading.cells import EMPTY, WITHHELD, Row, Sheet, as_cell, is_number

#: Some cells of one column: as text, or as a DataFrame or pandas' parser holds them.
Chunk: TypeAlias = list[str] | pd.Series
#: A column is judged by so many of its first cells.
SAMPLE = 1000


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
