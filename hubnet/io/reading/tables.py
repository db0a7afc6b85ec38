"""What a sheet may hold: values for pairs of nodes, a node table, or numbers of no known shape."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.cells import EMPTY, Row, Sheet
from hubnet.options import NetworkOptions, spell

MAX_NODES = 5000


def check_size(size: int) -> None:
    if size > MAX_NODES:
        raise ValueError(
            f"it has {size:,} nodes, and hubnet reads up to {MAX_NODES:,}; merge them into zones"
        )


@dataclass(eq=False)
class Block:
    """A matrix, or a column of a long table, as one cell for each pair given. Cells are read only if used.

    Attributes:
        titles: Its column name or heading, then that of its sheet; either may be missing.
        labels: ``None`` for a bare matrix, whose nodes are known by position.
        pairs: For each cell, origin × size + destination.
    """

    sheet: Sheet
    titles: tuple[str, ...]
    layout: str
    size: int
    labels: list[str] | None
    pairs: np.ndarray
    cells: list[str]
    lines: list[int]
    places: list[str] | None = None

    @classmethod
    def square(
        cls, sheet: Sheet, titles: tuple[str, ...], rows: list[Row], labels: list[str] | None = None
    ) -> Block:
        size = len(rows)
        check_size(size)
        labels = labels and names.labels(labels)
        for label, count in Counter(labels or []).most_common(1):
            if count > 1:
                raise ValueError(f"{sheet.at(rows[0].line)}: this matrix lists node {label} {count} times")
        cells = [cell for row in rows for cell in row.cells + [""] * (size - len(row.cells))]
        lines = [row.line for row in rows for _ in range(size)]
        return cls(sheet, titles, "matrix", size, labels, np.arange(size * size), cells, lines)

    @classmethod
    def columns(
        cls, sheet: Sheet, rows: list[Row], ends: tuple[int, int], titles: dict[int, tuple[str, ...]]
    ) -> list[Block]:
        """A block for each titled column of a long table, whose rows are all of full width."""
        stops = names.labels([row.cells[k] for row in rows for k in ends])
        if "" in stops:
            row, end = divmod(stops.index(""), 2)
            raise ValueError(f"{sheet.at(rows[row].line)}: the {('origin', 'destination')[end]} is missing")
        codes, found = pd.factorize(np.array(stops, dtype=object))
        check_size(size := len(found))
        pairs, lines, labels = codes[::2] * size + codes[1::2], [row.line for row in rows], list(found)
        return [
            cls(sheet, title, "long table", size, labels, pairs, [row.cells[k] for row in rows], lines)
            for k, title in titles.items()
        ]

    @property
    def role(self) -> tuple[str, int] | None:
        return next(filter(None, map(names.role, self.titles)), None)

    def _pair(self, k: int) -> str:
        origin, destination = divmod(int(self.pairs[k]), self.size)
        labels = self.labels or range(1, self.size + 1)
        return f"{labels[origin]} to {labels[destination]}"

    def first_row(self, label: str) -> str:
        """Where a node first appears."""
        node = (self.labels or []).index(label)
        origin, destination = np.divmod(self.pairs, self.size)
        own = (origin == node) | ((destination == node) & (self.layout != "matrix"))
        return self.sheet.at(self.lines[int(own.argmax())])

    def glance(self) -> np.ndarray:
        """The first nodes' values, unchecked: enough to tell what kind of matrix this is."""
        size = min(self.size, 60)
        origin, destination = np.divmod(self.pairs, self.size)
        keep = np.flatnonzero((origin < size) & (destination < size))
        matrix = np.full((size, size), np.nan)
        matrix[origin[keep], destination[keep]] = self.sheet.numbers([self.cells[k] for k in keep])
        for half in (np.tril_indices(size, -1), np.triu_indices(size, 1)):
            if not matrix[half].any():  # A triangle, filled up with zeros.
                matrix[half] = np.nan
        return np.where((matrix >= 0) & (matrix < 1e150), matrix, np.nan)

    def read(self, what: str, options: NetworkOptions) -> np.ndarray:
        """The checked matrix, with NaN for the pairs that are not given."""
        values = self.sheet.numbers(self.cells)
        origin, destination = np.divmod(self.pairs, self.size)
        empty = np.zeros(len(values), dtype=bool)
        empty[[k for k in np.flatnonzero(np.isnan(values)) if self.cells[k] in EMPTY]] = True
        absent = empty & ((origin == destination) | (options.empty_as_zero and what == "flow"))
        if what == "distance" and options.zero_diagonal:
            absent |= origin == destination
        if self.layout == "matrix":
            for half in (origin > destination, origin < destination):
                if (empty | (values == 0))[half].all():
                    absent |= half
                    break
        sound = np.isfinite(values) & (values >= 0)
        if what == "distance":
            sound &= (origin != destination) | (values == 0)
        for k in np.flatnonzero(~absent & ~sound)[:1]:
            cell = (self.lines[k], f"the {what} from {self._pair(k)}", self.cells[k])
            if origin[k] == destination[k] and what == "distance" and values[k] > 0:
                raise ValueError(self.sheet.complaint(*cell, f"0, unless you give {spell('zero_diagonal')}"))
            hint = f"; if that means no flow, give {spell('empty_as_zero')}"
            raise ValueError(self.sheet.complaint(*cell) + (hint if empty[k] and what == "flow" else ""))
        matrix = np.full(self.size**2, np.nan)
        matrix[self.pairs[~absent]] = values[~absent]
        if not options.sum_repeats:
            self._refuse_repeats(
                pd.Index(self.pairs).duplicated(), f"; to add up flows, give {spell('sum_repeats')}"
            )
        elif what == "flow":
            matrix = np.where(
                np.isnan(matrix), np.nan, np.bincount(self.pairs[~absent], values[~absent], len(matrix))
            )
        else:
            self._refuse_repeats(~absent & (matrix[self.pairs] != values), ", with another distance")
        return matrix.reshape(self.size, self.size)

    def _refuse_repeats(self, wrong: np.ndarray, more: str) -> None:
        for k in np.flatnonzero(wrong)[:1]:
            other = next(m for m in np.flatnonzero(self.pairs == self.pairs[k]) if m != k)
            raise ValueError(
                f"{self.sheet.at(self.lines[k])}: the pair {self._pair(k)} is repeated "
                f"(see row {self.lines[other]}){more}"
            )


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
    def from_rows(cls, sheet: Sheet, header: list[str], rows: list[Row]) -> NodeTable:
        columns = {
            name: [row.cells[k] if k < len(row.cells) else "" for row in rows]
            for k, name in enumerate(header)
        }
        axes = find_axes(header)
        crs = "EPSG:4326" if axes and names.is_a(names.LONGITUDE, axes[0]) else None
        return cls(sheet, [row.line for row in rows], columns, axes, crs=crs)


def find_axes(header: list[str]) -> tuple[str, str] | None:
    for patterns in ((names.LONGITUDE, names.LATITUDE), (names.X, names.Y)):
        x, y = (names.find(pattern, header) for pattern in patterns)
        if len(x) == len(y) == 1:
            return header[x[0]], header[y[0]]
    return None


@dataclass
class Unread:
    """Numbers that make no matrix or list. That matters only if they may be the flows or distances."""

    titles: tuple[str, ...]
    count: int
    reason: str


@dataclass
class Contents:
    """Everything found in one source."""

    source: str
    blocks: list[Block] = field(default_factory=list)
    tables: list[NodeTable] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
