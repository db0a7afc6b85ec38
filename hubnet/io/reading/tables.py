"""What a source may hold: values for pairs of nodes, a node table, or numbers of no known shape."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias

import numpy as np
import pandas as pd

from hubnet.io.reading import ends, names
from hubnet.io.reading.cells import EMPTY, Row, Sheet, as_cell, is_number
from hubnet.io.reading.geodesy import DEGREES
from hubnet.io.reading.limits import check_size

#: Some cells of one column: as text, or as a DataFrame or pandas' parser holds them.
Piece: TypeAlias = list[str] | pd.Series


def compact(lines: np.ndarray) -> np.ndarray:
    """Numbers of rows in half the memory, unless a DataFrame's index is too large for that."""
    return lines.astype(np.int32) if np.abs(lines).max() < 2**31 else lines


def distinct(piece: Piece) -> tuple[np.ndarray, list[str]]:
    """The different cells of a piece, and which of them each row has."""
    values = np.array(piece, dtype=object) if isinstance(piece, list) else piece
    try:
        codes, found = pd.factorize(values)
    except TypeError:  # A cell holds a list.
        codes, found = pd.factorize(np.array(list(map(str, values)), dtype=object))
    cells = found.tolist() if isinstance(piece, list) else list(map(as_cell, found.tolist()))
    return codes, [*cells, ""]  # A missing value has the code -1.


@dataclass
class Cells:
    """The cells of a block, which are read only if it is used. ``sample`` holds its first few."""

    sheet: Sheet
    pieces: Callable[[], Iterable[Piece]]
    sample: Sequence[str] = ("0",)

    @classmethod
    def of(cls, sheet: Sheet, cells: Piece) -> Cells:
        return cls(sheet, lambda: [cells], cells if isinstance(cells, list) else ("0",))

    @property
    def numeric(self) -> bool:
        return any(map(is_number, self.sample[:1000]))

    def numbers(self) -> tuple[np.ndarray, np.ndarray]:
        """Each cell's value, NaN if it is no number; and whether it is empty."""
        values, empty = zip(*map(self._numbers, self.pieces()), strict=True)
        return (values[0], empty[0]) if len(values) == 1 else (np.concatenate(values), np.concatenate(empty))

    def _numbers(self, piece: Piece) -> tuple[np.ndarray, np.ndarray]:
        if isinstance(piece, list):
            values = self.sheet.numbers(piece)
            empty = np.isnan(values)
            empty[empty] = [piece[k] in EMPTY for k in np.flatnonzero(empty)]
            return values, empty
        if piece.dtype.kind in "iuf":
            values = piece.to_numpy(dtype=float, na_value=np.nan)
            return values, np.isnan(values)
        codes, cells = distinct(piece)
        # The first rows may not have shown the decimal mark.
        sheet = replace(self.sheet, rows=[*self.sheet.rows, Row(int(piece.index[0]), cells[:2000])])
        values, empty = replace(self, sheet=sheet)._numbers(cells)
        return values[codes], empty[codes]

    def text(self, k: int) -> str:
        for piece in self.pieces():
            if k < len(piece):
                return piece[k] if isinstance(piece, list) else as_cell(piece.iloc[k])
            k -= len(piece)
        raise IndexError(k)


@dataclass(frozen=True)
class Links:
    """What a format says of its links: whether they are one-way, and which nodes no path may pass."""

    one_way: bool
    closed: frozenset[str] = frozenset()
    #: Whether the lengths were measured between coordinates, which can therefore stand in for them.
    measured: bool = False


@dataclass(eq=False)
class Block:
    """A matrix, or a column of a long table, as one cell for each pair given.

    Attributes:
        titles: Its column name or heading, then that of its sheet; either may be missing.
        layout: ``matrix``, ``rectangular matrix`` or ``long table``.
        labels: ``None`` for a bare matrix, whose nodes are known by position.
        origin, destination: For each cell, a position in ``labels``; -1 where a row names no node.
        lines: For each cell, its row as the user sees it.
        adds_up: Whether a pair may be listed several times, for the sum of its flows.
        factor: What the file says that every value is to be multiplied by.
        ends: The names of a long table's columns of origin and destination.
    """

    sheet: Sheet
    titles: tuple[str, ...]
    layout: str
    size: int
    labels: list[str] | None
    origin: np.ndarray
    destination: np.ndarray
    cells: Cells
    lines: np.ndarray
    places: list[str] | None = None
    links: Links | None = None
    adds_up: bool = False
    factor: float = 1
    ends: tuple[str, ...] = ()

    @classmethod
    def matrix(
        cls, sheet: Sheet, titles: tuple[str, ...], labels: list[str] | None, cells: Cells, lines: np.ndarray
    ) -> Block:
        """A square matrix from its cells, row by row, and the line of each row."""
        check_size(size := len(lines))
        labels = labels and _once(names.labels(labels), sheet, lines[0])
        origin, destination = np.indices((size, size), dtype=np.int16).reshape(2, -1)
        lines = compact(lines).repeat(size)
        return cls(sheet, titles, "matrix", size, labels, origin, destination, cells, lines)

    @classmethod
    def square(
        cls, sheet: Sheet, titles: tuple[str, ...], rows: list[Row], labels: list[str] | None = None
    ) -> Block:
        check_size(size := len(rows))
        cells = [cell for row in rows for cell in row.cells + [""] * (size - len(row.cells))]
        return cls.matrix(sheet, titles, labels, Cells.of(sheet, cells), np.array([row.line for row in rows]))

    @classmethod
    def rectangle(
        cls,
        sheet: Sheet,
        titles: tuple[str, ...],
        side: list[str],
        top: list[str],
        cells: Cells,
        lines: np.ndarray,
    ) -> Block:
        """A matrix with origins down its side and other destinations along its top."""
        side = _once(names.labels(side), sheet, lines[0])
        top = _once(names.respell(names.labels(top), side), sheet, lines[0])
        labels = pd.Index(side + top).unique()
        origin, destination = (
            np.arange(len(side)).repeat(len(top)),
            np.tile(labels.get_indexer(top), len(side)),
        )
        nodes = (len(labels), list(labels), origin, destination)
        return cls(sheet, titles, "rectangular matrix", *nodes, cells, lines.repeat(len(top)))

    def holding(self, titles: tuple[str, ...], cells: Cells) -> Block:
        """Other values for the same pairs."""
        return replace(self, titles=titles, cells=cells, adds_up=False)

    @property
    def name(self) -> str:
        """The title that says what it holds, or else its first."""
        return next((x for x in self.titles if names.role(x)), self.titles[0] if self.titles else "")

    @property
    def role(self) -> tuple[str, int] | None:
        return names.role(self.name)

    def at(self, k: int) -> str:
        return self.sheet.at(int(self.lines[k]))

    def pair(self, k: int) -> str:
        labels = self.labels or range(1, self.size + 1)
        return f"{labels[self.origin[k]]} to {labels[self.destination[k]]}"

    def first_row(self, label: str) -> str:
        """Where a node first appears."""
        node = (self.labels or []).index(label)
        own = (self.origin == node) | ((self.destination == node) & (self.layout != "matrix"))
        return self.at(int(own.argmax()))


def _once(labels: list[str], sheet: Sheet, line: int) -> list[str]:
    for label, count in Counter(labels).most_common(1):
        if count > 1:
            raise ValueError(f"{sheet.at(line)}: this matrix lists node {label} {count} times")
    return labels


@dataclass(eq=False)
class NodeTable:
    """Columns about nodes. ``axes`` names the two that hold coordinates; ``points`` are a GIS's own."""

    sheet: Sheet
    lines: list[int]
    columns: dict[str, list[str]]
    axes: tuple[str, str] | None = None
    points: np.ndarray | None = None
    crs: str | None = None
    leg_weights: tuple[float, float, float] | None = None

    @classmethod
    def from_rows(
        cls, sheet: Sheet, header: list[str], rows: list[Row], axes: tuple[str, str] | None = None
    ) -> NodeTable:
        columns = {
            name: [row.cells[k] if k < len(row.cells) else "" for row in rows]
            for k, name in enumerate(header)
        }
        axes = axes or ends.find_axes(header)
        crs = DEGREES if axes and all(map(ends.in_degrees, axes)) else None
        return cls(sheet, [row.line for row in rows], columns, axes, crs=crs)

    @property
    def has_places(self) -> bool:
        return bool(self.axes) or self.points is not None


@dataclass
class Unread:
    """Numbers that make no matrix or list. That matters only if they may be the flows or distances."""

    titles: tuple[str, ...]
    count: int
    reason: str


@dataclass
class Contents:
    """Everything found in one source.

    Attributes:
        lists: For each long table, a block that counts its rows.
        header: The first row of words that began no table, for a message.
        formulas: Where a workbook has formulas that were never calculated.
    """

    source: str
    blocks: list[Block] = field(default_factory=list)
    tables: list[NodeTable] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    lists: list[Block] = field(default_factory=list)
    header: list[str] = field(default_factory=list)
    formulas: list[str] = field(default_factory=list)

    def add(self, other: Contents) -> None:
        for name in ("blocks", "tables", "unread", "lists", "formulas"):
            getattr(self, name).extend(getattr(other, name))
        self.header = self.header or other.header

    def title(self, block: Block) -> str:
        """The block's name, as an option would give it."""
        if block in self.lists:
            return "the count of rows"
        return repr(block.name[:40]) if block.name else f"block {self.blocks.index(block) + 1}"
