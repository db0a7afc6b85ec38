"""Tables with a row for each pair or trip. A large one is read in chunks, and only the columns in use."""

import numpy as np
import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.cells import Cells, Chunk, Formula, Rest, Row, as_cell, distinct
from hubnet.io.reading.limits import MAX_LABELS, check_size
from hubnet.io.reading.tables import Block, Contents, NodeTable, PairTable, compact

#: In a large table, a node's place is taken from so many of the first rows, or else from its first.
SAMPLE, FIRST_ROWS = 25, 200_000


def read_pairs(table: PairTable, titles: dict[int, tuple[str, ...]]) -> Contents:
    """A block for each titled column, and one that counts the rows."""
    rows = _count(table)
    blocks = [rows.holding(title, table.column(k)) for k, title in titles.items()]
    return Contents(table.sheet.source, blocks, lists=[rows])


def _count(table: PairTable) -> Block:
    if rest := table.rest:
        rest.taken = True
    seen: dict[str, int] = {"": 0}
    lines, stops, first = [], [], len(table.ends[0])
    for numbers, chunks in table.chunks([*table.ends[0], *table.ends[1]]):
        both = []
        for codes, cells in (_labels(chunks[:first]), _labels(chunks[first:])):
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
    ones = Cells(table.sheet, lambda: [pd.Series(np.ones(len(origin), dtype=np.int8))])
    nodes = (len(labels), list(labels), origin, destination)
    rows = np.concatenate(lines)
    block = Block(table.sheet, (), "long table", *nodes, ones, rows, adds_up=True, table=table)
    if rest:
        _check_regular(block, table.end_names[0], rest)
    return block


def _labels(chunks: list[Chunk]) -> tuple[np.ndarray, list[str]]:
    """The different labels at one end, which may have several columns, and which of them each row has."""
    codes, labels = distinct(chunks[0])
    for more, cells in map(distinct, chunks[1:]):
        codes, pairs = pd.factorize(codes % len(labels) * len(cells) + more % len(cells))
        labels = [names.joined(labels[pair // len(cells)], cells[pair % len(cells)]) for pair in pairs]
    return codes, labels


def _check_regular(block: Block, heading: str, rest: Rest) -> None:
    """Refuse signs of a total, a footnote or another table, so that the rows are read one by one."""
    words = f"{names.ORIGIN}|{names.NODE}|{names.PLACE}|{names.LONGITUDE}|{names.LATITUDE}|{names.X}"
    for label in block.labels or ():
        repeated = label.replace(", ", ",") == heading
        if repeated or (rest.fits and not label[0].isdigit() and names.is_a(words, label)):
            raise ValueError(f"{block.first_row(label)} is another header; a large file must have one")
    if rest.fits and min(block.origin[-1], block.destination[-1]) < 0:
        raise ValueError(f"{block.at(-1)} is not a pair")


def places_of_ends(table: PairTable, block: Block, axes: list[int]) -> NodeTable:
    """The nodes of a table that gives the coordinates of both ends in every row."""
    labels, start = block.labels or [], 0
    sampled = [_sample(nodes, len(table.rows)) for nodes in (block.origin, block.destination)]
    found: list[Row] = []
    for lines, chunks in table.chunks(axes, block.lines[sampled[0] | sampled[1]]):
        if table.sheet.separator and start:  # Chunks of text may have been skipped.
            start = int(np.searchsorted(block.lines, block.lines.dtype.type(lines[0])))
        for end, nodes in enumerate((block.origin, block.destination)):
            rows = np.flatnonzero(sampled[end][start : start + len(lines)])
            x, y = (_take(chunk, rows) for chunk in chunks[2 * end : 2 * end + 2])
            found += [
                Row(int(lines[row]), [labels[nodes[start + row]], *cells])
                for row, *cells in zip(rows, x, y, strict=True)
            ]
        start += len(lines)
    x_name, y_name = (table.header[k] for k in axes[:2])
    return NodeTable.from_rows(table.sheet, ["node", x_name, y_name], sorted(found), (x_name, y_name))


def _sample(nodes: np.ndarray, in_memory: int) -> np.ndarray:
    """The rows from which to take the places of the nodes at one end."""
    sampled = ~pd.Index(nodes).duplicated()
    first = pd.Series(nodes[:FIRST_ROWS])
    sampled[:FIRST_ROWS] = first.groupby(first).cumcount() < SAMPLE
    sampled[:in_memory] = True
    return sampled & (nodes >= 0)


def _take(chunk: Chunk, rows: np.ndarray) -> list[str]:
    if isinstance(chunk, list):
        return [chunk[k] for k in rows]
    return list(map(as_cell, chunk.iloc[rows].tolist()))
