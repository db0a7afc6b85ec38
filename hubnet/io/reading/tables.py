"""What the steps hand on: ``Tables`` from the first to the second, and ``Roles`` from there to the third.

A source holds blocks of values for pairs of nodes, node tables, and perhaps numbers of no known shape.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import SAMPLE, Cells, Chunk, Rest, Row, Sheet
from hubnet.io.reading.geodesy import DEGREES
from hubnet.io.reading.limits import check_size


def compact(lines: np.ndarray) -> np.ndarray:
    """Numbers of rows in half the memory, unless a DataFrame's index is too large for that."""
    return lines.astype(np.int32) if np.abs(lines).max() < 2**31 else lines


@dataclass(frozen=True, eq=False)
class PairTable:
    """A long table, with a row for each pair or trip.

    Attributes:
        rows: All of full width. If they reach the end of an abridged sheet, its rest follows them.
        header: Empty if it has none.
        named: Whether a name, an option or the format says which columns are the ``ends``.
    """

    sheet: Sheet
    rows: list[Row]
    header: Sequence[str] = ()
    ends: headers.Ends = ((0,), (1,))
    named: bool = True

    @property
    def width(self) -> int:
        return len(self.header or self.rows[0].cells)

    @property
    def rest(self) -> Rest | None:
        rest = self.sheet.rest
        return rest if rest and self.rows[-1].line == self.sheet.rows[-1].line else None

    def chunks(
        self, columns: Sequence[int], only: np.ndarray | None = None
    ) -> Iterator[tuple[np.ndarray, list[Chunk]]]:
        """Some rows at a time: their lines, and their cells in these columns."""
        yield np.array([x.line for x in self.rows]), [[x.cells[k] for x in self.rows] for k in columns]
        if rest := self.rest:
            for frame in rest.chunks(self.width, sorted(set(columns)), only):
                if len(frame):
                    yield frame.index.to_numpy(), [frame[k] for k in columns]

    def column(self, k: int) -> Cells:
        return Cells(self.sheet, lambda: (chunks[0] for _, chunks in self.chunks([k])), self.sample(k))

    def sample(self, k: int) -> list[str]:
        return [row.cells[k] for row in self.rows[:SAMPLE]]

    def name_of(self, columns: Iterable[int]) -> str:
        """Columns as an option would name them."""
        return ",".join(self.header[k] for k in columns) if self.header else ""

    @property
    def end_names(self) -> tuple[str, str]:
        return self.name_of(self.ends[0]), self.name_of(self.ends[1])

    def titles(self, columns: Iterable[int] | None = None) -> str:
        """Columns as a message lists them; by default, all."""
        chosen = self.header if columns is None else [self.header[k] for k in columns]
        return ", ".join([repr(name[:30]) for name in chosen if name][:24])


@dataclass(frozen=True)
class LinkRules:
    """What a format says of its links: whether they are one-way, and which nodes no path may pass."""

    one_way: bool
    closed: frozenset[str] = frozenset()
    #: Whether the lengths were measured between coordinates, which can therefore stand in for them.
    measured: bool = False


@dataclass(frozen=True, eq=False)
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
        table: The long table of which it is a column.
        corner: What a matrix has in its first cell, such as ``from\\to``.
        triangle: Whether it is a bare triangle that may lack its diagonal.
        idle: The labels that the file lists, but gives no pair.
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
    links: LinkRules | None = None
    adds_up: bool = False
    factor: float = 1
    table: PairTable | None = None
    corner: str = ""
    triangle: bool = False
    idle: frozenset[str] = frozenset()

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
        origin = np.arange(len(side)).repeat(len(top))
        destination = np.tile(labels.get_indexer(top), len(side))
        nodes = (len(labels), list(labels), origin, destination)
        return cls(sheet, titles, "rectangular matrix", *nodes, cells, lines.repeat(len(top)))

    def holding(self, titles: tuple[str, ...], cells: Cells) -> Block:
        """Other values for the same pairs."""
        return replace(self, titles=titles, cells=cells, adds_up=False)

    def listing(self, labels: Iterable[str]) -> Block:
        """With these nodes as well. A zone without trips is still a zone."""
        known = dict.fromkeys(self.labels or ())
        idle = [label for label in dict.fromkeys(labels) if label not in known]
        return replace(self, labels=[*known, *idle], size=len(known) + len(idle), idle=frozenset(idle))

    def without_diagonal(self, lower: bool) -> Block:
        """A triangle of one more node, whose cells all lie below the diagonal, or all above."""
        origin, destination = self.origin + lower, self.destination + (not lower)
        return replace(self, size=self.size + 1, origin=origin, destination=destination, triangle=False)

    @property
    def has_repeats(self) -> bool:
        """Whether its first rows list a pair twice."""
        pairs = self.origin[:100_000].astype(np.int64) * (self.size + 1) + self.destination[:100_000]
        return len(np.unique(pairs)) < len(pairs)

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
    """Columns about nodes. ``axes`` names the two that hold coordinates.

    A GIS file has its own ``points``, which may be the centroids of ``zones``. The second step sets
    ``labels``, the node of each row, and the ``id_column`` that holds them, unless rows were numbered.
    """

    sheet: Sheet
    lines: list[int]
    columns: dict[str, list[str]]
    axes: tuple[str, str] | None = None
    points: np.ndarray | None = None
    crs: str | None = None
    leg_weights: tuple[float, float, float] | None = None
    zones: bool = False
    labels: list[str] = field(default_factory=list)
    id_column: str | None = None

    @classmethod
    def from_rows(
        cls, sheet: Sheet, header: list[str], rows: list[Row], axes: tuple[str, str] | None = None
    ) -> NodeTable:
        columns = {
            name: [row.cells[k] if k < len(row.cells) else "" for row in rows]
            for k, name in enumerate(header)
        }
        axes = axes or headers.find_axes(header)
        crs = DEGREES if axes and all(map(headers.in_degrees, axes)) else None
        return cls(sheet, [row.line for row in rows], columns, axes, crs=crs)

    @property
    def has_places(self) -> bool:
        return bool(self.axes) or self.points is not None


@dataclass
class Unread:
    """Numbers that make no matrix or list, or a sheet that is ``broken``. It matters only if it is needed."""

    titles: tuple[str, ...]
    count: int
    reason: str
    broken: bool = False


@dataclass
class Contents:
    """Everything found in one source.

    Attributes:
        lists: For each long table, a block that counts its rows.
        unknown: The first rows under a header that names no ends, in case two of its columns are those.
        sheets, layers, lookups: The names that the options ``sheet``, ``layer`` and ``node_id`` may give.
    """

    source: str
    blocks: list[Block] = field(default_factory=list)
    tables: list[NodeTable] = field(default_factory=list)
    unread: list[Unread] = field(default_factory=list)
    lists: list[Block] = field(default_factory=list)
    unknown: PairTable | None = None
    sheets: list[str] = field(default_factory=list)
    layers: list[str] = field(default_factory=list)
    lookups: list[str] = field(default_factory=list)

    def add(self, other: Contents) -> None:
        for name in ("blocks", "tables", "unread", "lists", "sheets", "layers", "lookups"):
            getattr(self, name).extend(getattr(other, name))
        self.unknown = self.unknown or other.unknown

    def beside(self, block: Block) -> list[Block]:
        """The other columns of a block's long table."""
        return [x for x in self.blocks if block.table and x.table is block.table and x is not block]

    def title(self, block: Block) -> str:
        """The block's name, as an option would give it."""
        if block in self.lists:
            return "the count of rows"
        return repr(block.name[:40]) if block.name else f"block {self.blocks.index(block) + 1}"


@dataclass(frozen=True)
class Tables:
    """What holds the flows, the distances and the nodes. One source may serve for all three."""

    name: str
    flows: Contents
    distances: Contents
    nodes: Contents


@dataclass(frozen=True)
class Roles:
    """The tables in use. Every block has labels, spelt alike in all, and runs from origin to destination.

    Attributes:
        name, source: What to call the network, and its file.
        labels: The nodes of the flows, in their order.
        all_labels: The same, with any nodes that only the distances have.
        flow_back: Another column of the flows' table, which holds the flow from destination to origin.
        may_mirror: Whether the table has no such column, in use or not.
        distance: ``None`` if distances are to be measured between coordinates.
        one_way: For each row of the distances, 1 if its link runs only as given, -1 if only the other way,
            and 0 if both ways; ``None`` if no column says so.
    """

    name: str
    source: str
    labels: list[str]
    all_labels: list[str]
    flow: Block
    flow_back: Block | None
    may_mirror: bool
    distance: Block | None
    one_way: np.ndarray | None
    nodes: NodeTable | None
