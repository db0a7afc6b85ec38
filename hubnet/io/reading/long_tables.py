"""Tables with a row for each pair or trip. A large one is read in pieces, and only the columns in use."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.cells import Formula, Rest, Row, Sheet, as_cell
from hubnet.io.reading.limits import MAX_LABELS, check_size
from hubnet.io.reading.tables import Block, Cells, Contents, NodeTable, Piece, compact, distinct

#: In a large table, a node's place is taken from so many of the first rows, or else from its first.
SAMPLE, FIRST_ROWS = 25, 200_000


@dataclass
class LongTable:
    """``rows`` are all of full width. If they reach the end of an abridged sheet, its rest follows them."""

    sheet: Sheet
    rows: list[Row]
    width: int
    header: list[str] = field(default_factory=list)

    @property
    def _rest(self) -> Rest | None:
        rest = self.sheet.rest
        return rest if rest and self.rows[-1].line == self.sheet.rows[-1].line else None

    def _pieces(
        self, columns: Sequence[int], only: np.ndarray | None = None
    ) -> Iterator[tuple[np.ndarray, list[Piece]]]:
        yield np.array([x.line for x in self.rows]), [[x.cells[k] for x in self.rows] for k in columns]
        if rest := self._rest:
            rest.taken = True
            for frame in rest.chunks(self.width, sorted(set(columns)), only):
                if len(frame):
                    yield frame.index.to_numpy(), [frame[k] for k in columns]

    def _column(self, k: int) -> Iterator[Piece]:
        return (pieces[0] for _, pieces in self._pieces([k]))

    def add_to(self, found: Contents, ends: tuple[int, int], titles: dict[int, tuple[str, ...]]) -> Block:
        """Add a block for each titled column. The block that counts the rows is added, and returned."""
        found.lists.append(rows := self._count(ends))
        for k, title in titles.items():
            cells = Cells(self.sheet, partial(self._column, k), [row.cells[k] for row in self.rows[:1000]])
            found.blocks.append(rows.holding(title, cells))
        return rows

    def _count(self, ends: tuple[int, int]) -> Block:
        seen: dict[str, int] = {"": 0}
        lines, stops = [], []
        for numbers, pieces in self._pieces(ends):
            both = []
            for codes, cells in map(distinct, pieces):
                both.append(np.array([seen.setdefault(x, len(seen)) for x in cells], dtype=np.int32)[codes])
            check_size(len(seen) - 1, MAX_LABELS)
            lines.append(compact(numbers))
            stops.append(np.column_stack(both))
        spelt = list(seen)
        for formula in [x for x in spelt if isinstance(x, Formula)][:1]:
            raise ValueError(f"a node's name is the formula {formula[:40]}, which was never calculated")
        order = [k for k in pd.unique(np.concatenate([pd.unique(x.ravel()) for x in stops])) if k]
        codes, labels = pd.factorize(np.array(names.labels([spelt[k] for k in order]), dtype=object))
        position = np.full(len(spelt), -1, dtype=np.int32)
        position[order] = codes
        origin, destination = (np.concatenate([position[x[:, k]] for x in stops]) for k in (0, 1))
        ones = Cells(self.sheet, lambda: [pd.Series(np.ones(len(origin), dtype=np.int8))])
        nodes = (len(labels), list(labels), origin, destination)
        block = Block(self.sheet, (), "long table", *nodes, ones, np.concatenate(lines), adds_up=True)
        block.ends = tuple(self.header[k] for k in ends if self.header)
        if rest := self._rest:
            self._check_regular(block, ends, rest)
        return block

    def _check_regular(self, block: Block, ends: tuple[int, int], rest: Rest) -> None:
        """Refuse signs of a total, a footnote or another table, so that the rows are read one by one."""
        own = self.header[ends[0]] if self.header else None
        words = f"{names.ORIGIN}|{names.NODE}|{names.PLACE}|{names.LONGITUDE}|{names.LATITUDE}|{names.X}"
        for label in block.labels or ():
            if label == own or (rest.fits and not label[0].isdigit() and names.is_a(words, label)):
                raise ValueError(f"{block.first_row(label)} is another header; a large file must have one")
        if rest.fits and min(block.origin[-1], block.destination[-1]) < 0:
            raise ValueError(f"{block.at(-1)} is not a pair")

    def places(self, block: Block, axes: list[int]) -> NodeTable:
        """The nodes of a table that gives the coordinates of both ends in every row."""
        labels, start = block.labels or [], 0
        sampled = [self._sample(nodes) for nodes in (block.origin, block.destination)]
        found: list[Row] = []
        for lines, pieces in self._pieces(axes, block.lines[sampled[0] | sampled[1]]):
            if self.sheet.separator and start:  # Pieces of text may have been skipped.
                start = int(np.searchsorted(block.lines, block.lines.dtype.type(lines[0])))
            for end, nodes in enumerate((block.origin, block.destination)):
                rows = np.flatnonzero(sampled[end][start : start + len(lines)])
                x, y = (_take(piece, rows) for piece in pieces[2 * end : 2 * end + 2])
                found += [
                    Row(int(lines[row]), [labels[nodes[start + row]], *cells])
                    for row, *cells in zip(rows, x, y, strict=True)
                ]
            start += len(lines)
        x_name, y_name = (self.header[k] for k in axes[:2])
        return NodeTable.from_rows(self.sheet, ["node", x_name, y_name], sorted(found), (x_name, y_name))

    def _sample(self, nodes: np.ndarray) -> np.ndarray:
        """The rows from which to take the places of the nodes at one end."""
        sampled = ~pd.Index(nodes).duplicated()
        first = pd.Series(nodes[:FIRST_ROWS])
        sampled[:FIRST_ROWS] = first.groupby(first).cumcount() < SAMPLE
        sampled[: len(self.rows)] = True
        return sampled & (nodes >= 0)


def _take(piece: Piece, rows: np.ndarray) -> list[str]:
    return (
        [piece[k] for k in rows] if isinstance(piece, list) else list(map(as_cell, piece.iloc[rows].tolist()))
    )
