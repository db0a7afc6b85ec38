"""The checked cells of a block. What is neither a number nor allowed by an option is refused."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubnet.io.reading.messages import ReadError, advise, counted
from hubnet.io.reading.tables import Block
from hubnet.options import NetworkOptions


@dataclass(frozen=True)
class Entries:
    """The sound values of a block among ``size`` nodes. ``absent`` marks the block's other cells."""

    block: Block
    size: int
    absent: np.ndarray
    origin: np.ndarray
    destination: np.ndarray
    values: np.ndarray

    @property
    def pairs(self) -> np.ndarray:
        wide = self.size**2 >= 2**31
        return (self.origin.astype(np.int64) if wide else self.origin) * self.size + self.destination

    def repeated(self, wrong: np.ndarray) -> str:
        """Name the first wrong entry, and another of its pair."""
        k, pairs, block = int(wrong.argmax()), self.pairs, self.block
        same = np.flatnonzero(pairs == pairs[k])
        others = same[same != k]
        unlike = others[(self.values[others] != self.values[k]).argmax()]
        cell, other = np.flatnonzero(~self.absent)[[k, unlike]]
        return f"{block.at(cell)}: the pair {block.pair(cell)} is repeated (see row {block.lines[other]})"


def flow_entries(block: Block, labels: list[str], options: NetworkOptions) -> Entries:
    """The flows between these nodes."""
    origin, destination, absent = _positions(block, labels)
    values, empty, withheld = block.cells.numbers
    absent |= _empty_half(block)
    withheld = withheld & ~absent
    if options.withheld_as_zero and withheld.any():
        k, count = int(withheld.argmax()), counted(withheld.sum(), "withheld count")
        block.sheet.warn(f"took {count} as 0, such as {block.cells.text(k)!r} in {block.at(k)}")
        values = np.where(withheld, 0, values)
    absent |= empty & options.empty_as_zero
    wrong = ~absent & ~(np.isfinite(values) & (values >= 0))
    for k in np.flatnonzero(wrong)[:1]:
        advice = []
        if withheld[k]:
            lead = f"to take withheld counts ({counted((withheld & wrong).sum(), 'cell')}) as 0, give"
            advice.append(advise(lead, withheld_as_zero=True))
        if empty[k]:
            advice.append(advise("if that means no flow, give", empty_as_zero=True))
        raise ReadError(_complaint(block, k, "flow"), *advice)
    return _entries(block, len(labels), absent, origin, destination, values)


def distance_entries(block: Block, labels: list[str], options: NetworkOptions, links: bool) -> Entries:
    """The distances between these nodes. Among ``links``, an empty cell is no link."""
    origin, destination, absent = _positions(block, labels)
    values, empty, _ = block.cells.numbers
    inside = origin == destination
    absent |= inside & (options.zero_diagonal or options.drop_self_flows or links)
    if links:
        for k in np.flatnonzero(empty & ~absent & (block.table is not None))[:1]:
            rows = counted((empty & ~absent).sum(), "row")
            block.sheet.warn(f"took {rows} without a length as no link, such as {block.at(k)}")
        absent |= empty | (values == np.inf) | ((values == 0) & (block.table is None))
    elif block.layout == "matrix":
        absent |= _empty_half(block)
    elif empty.any():  # Another row of the pair may give it.
        pairs = origin.astype(np.int64) * len(labels) + destination
        absent |= empty & np.isin(pairs, pairs[~empty & ~absent])
    sound = np.isfinite(values) & (values >= 0) & (~inside | (values == 0))
    for k in np.flatnonzero(~absent & ~sound)[:1]:
        if inside[k] and values[k] > 0:
            advice = advise("to take it as 0, give", zero_diagonal=True)
            raise ReadError(_complaint(block, k, "distance", "0"), advice)
        if empty[k] or values[k] == np.inf:
            advice = advise("if that means no link, give", shortest_paths=True)
            raise ReadError(_complaint(block, k, "distance"), advice, topic="missing distances")
        raise ValueError(_complaint(block, k, "distance"))
    return _entries(block, len(labels), absent, origin, destination, values)


def _positions(block: Block, labels: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each cell's ends among these nodes; and whether it is of other nodes, or empty and on the diagonal."""
    position = np.append(pd.Index(labels).get_indexer(block.labels or labels), -1).astype(np.int32)
    origin, destination = position[block.origin], position[block.destination]
    blank = block.cells.numbers.empty & (origin == destination)
    return origin, destination, (origin < 0) | (destination < 0) | blank


def _empty_half(block: Block) -> np.ndarray | bool:
    """The cells on the side of a matrix's diagonal that holds nothing, if it is a triangle."""
    values, empty, _ = block.cells.numbers
    if block.layout == "matrix":
        for half in (block.origin > block.destination, block.origin < block.destination):
            if (empty | (values == 0))[half].all():
                return half
    return False


def _complaint(block: Block, k: int, what: str, *need: str) -> str:
    cell = block.cells.text(k)
    return block.sheet.complaint(int(block.lines[k]), f"the {what} from {block.pair(k)}", cell, *need)


def _entries(block: Block, size: int, absent: np.ndarray, *columns: np.ndarray) -> Entries:
    """From each cell's origin, destination and value."""
    keep = ~absent if absent.any() else slice(None)  # A slice copies nothing.
    origin, destination, values = (column[keep] for column in columns)
    values = values if block.factor == 1 else values * block.factor
    return Entries(block, size, absent, origin, destination, values)
