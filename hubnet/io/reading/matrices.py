"""From the cells of a block to a checked matrix of flows or of distances."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.tables import Block
from hubnet.io.reading.text import Doubt, log
from hubnet.options import NetworkOptions, spell


@dataclass
class Entries:
    """The sound values of a block among some nodes. ``absent`` marks the block's other cells."""

    block: Block
    absent: np.ndarray
    origin: np.ndarray
    destination: np.ndarray
    values: np.ndarray

    def pairs(self, size: int) -> np.ndarray:
        return self.origin * size + self.destination

    def repeated(self, size: int, wrong: np.ndarray) -> str:
        """Name the first wrong entry, and another of its pair."""
        k, pairs = int(wrong.argmax()), self.pairs(size)
        same = np.flatnonzero(pairs == pairs[k])
        others = same[same != k]
        cell, other = np.flatnonzero(~self.absent)[
            [k, others[(self.values[others] != self.values[k]).argmax()]]
        ]
        block = self.block
        return f"{block.at(cell)}: the pair {block.pair(cell)} is repeated (see row {block.lines[other]})"


def entries(
    block: Block, what: str, labels: list[str], options: NetworkOptions, links: bool = False
) -> Entries:
    """Check the cells between these nodes, and no others. Among ``links``, an empty cell is no link."""
    position = np.append(pd.Index(labels).get_indexer(block.labels or labels), -1).astype(np.int32)
    origin, destination = position[block.origin], position[block.destination]
    values, empty = block.cells.numbers()
    inside = origin == destination
    absent = (origin < 0) | (destination < 0) | (empty & inside)
    if what == "flow":
        absent |= empty & options.empty_as_zero
    else:
        absent |= inside & (options.zero_diagonal or options.drop_self_flows or links)
    if links:
        absent |= empty | (values == np.inf) | ((values == 0) & (block.layout != "long table"))
    elif block.layout == "matrix":
        for half in (block.origin > block.destination, block.origin < block.destination):
            if (empty | (values == 0))[half].all():
                absent |= half
                break
    elif what == "distance" and empty.any():  # Another row of the pair may give it.
        pairs = origin.astype(np.int64) * len(labels) + destination
        absent |= empty & np.isin(pairs, pairs[~empty & ~absent])
    sound = np.isfinite(values) & (values >= 0)
    if what == "distance":
        sound &= ~inside | (values == 0)
    for k in np.flatnonzero(~absent & ~sound)[:1]:
        cell = (int(block.lines[k]), f"the {what} from {block.pair(k)}", block.cells.text(k))
        if inside[k] and what == "distance" and values[k] > 0:
            need = f"0, unless you give {spell('zero_diagonal')}"
            raise Doubt(block.sheet.complaint(*cell, need), {"zero_diagonal": True})
        if empty[k] and what == "flow":
            hint = f"; if that means no flow, give {spell('empty_as_zero')}"
            raise Doubt(block.sheet.complaint(*cell) + hint, {"empty_as_zero": True})
        if what == "distance" and (empty[k] or values[k] == np.inf):
            hint = f"; if that means no link, give {spell('shortest_paths')}"
            raise Doubt(block.sheet.complaint(*cell) + hint, {"shortest_paths": True})
        raise ValueError(block.sheet.complaint(*cell))
    keep = ~absent if absent.any() else slice(None)  # A slice copies nothing.
    values = values[keep] if block.factor == 1 else values[keep] * block.factor
    return Entries(block, absent, origin[keep], destination[keep], values)


def flow_matrix(block: Block, labels: list[str], options: NetworkOptions) -> np.ndarray:
    """The flows, with NaN for the pairs that are not given."""
    _check_ends(block, options)
    found, size = entries(block, "flow", labels, options), len(labels)
    pairs = found.pairs(size)
    counts = np.bincount(pairs, minlength=size * size)
    if counts.max() > 1 and not (options.sum_repeats or block.adds_up):
        hint = f"; to add up flows, give {spell('sum_repeats')}"
        advice = [{"sum_repeats": True}]
        if not names.is_whole(block.name):
            hint += f"; if each row is one trip, give {spell('count_rows')}"
            advice.append({"count_rows": True})
        raise Doubt(found.repeated(size, pd.Index(pairs).duplicated()) + hint, *advice)
    return np.where(counts > 0, np.bincount(pairs, found.values, size * size), np.nan).reshape(size, size)


def _check_ends(block: Block, options: NetworkOptions) -> None:
    blank = np.flatnonzero((block.origin < 0) | (block.destination < 0))
    if len(blank) and options.drop_unplaced:
        flow = np.nansum(block.cells.numbers()[0][blank]) * block.factor
        log.warning(
            f"{block.sheet.source}: left out {len(blank):,} rows without an origin or a destination, "
            f"with a flow of {flow:,.10g}"
        )
    elif len(blank):
        end = "origin" if block.origin[blank[0]] < 0 else "destination"
        raise Doubt(
            f"{block.at(blank[0])}: the {end} is missing; to leave out such rows ({len(blank):,} of "
            f"{len(block.lines):,}), give {spell('drop_unplaced')}",
            {"drop_unplaced": True},
        )


def distance_matrix(block: Block, labels: list[str], options: NetworkOptions) -> np.ndarray:
    """The distances, with NaN for the pairs that are not given. A pair's rows must agree, or say 0."""
    found, size = entries(block, "distance", labels, options), len(labels)
    pairs = found.pairs(size)
    matrix = np.full(size * size, np.nan)
    np.fmax.at(matrix, pairs, found.values)
    differing = found.values != matrix[pairs]
    if (differing & (found.values > 0)).any():
        raise Doubt(
            found.repeated(size, differing & (found.values > 0))
            + f", with another distance; to take the shortest way, give {spell('shortest_paths')}, or "
            f"measure between the nodes with {spell('distance', 'coordinates')}",
            {"shortest_paths": True},
            *[{"distance": "coordinates"}] * (options.nodes is not None or options.count_rows),
        )
    if differing.any():
        log.warning(f"{block.sheet.source}: {found.repeated(size, differing)}; its distance of 0 was ignored")
    return matrix.reshape(size, size)
