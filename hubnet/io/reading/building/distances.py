"""From the rows or cells of the distances to their matrix, directly or along links."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.building.entries import Entries, distance_entries
from hubnet.io.reading.messages import ReadError, advise, counted, note
from hubnet.io.reading.tables import Block, Roles
from hubnet.options import NetworkOptions

#: Lengths of paths are found for about so many pairs at a time.
BATCH = 10_000_000
#: A value stands for "no link" if it is so many times the next: as a distance, as the length of a link, and
#: if it is all nines.
HUGE, HUGE_LINK, HUGE_NINES = 10, 100, 1.5


def direct_distances(block: Block, roles: Roles, labels: list[str], options: NetworkOptions) -> np.ndarray:
    """The distances, with NaN for the pairs that are given in neither direction."""
    found, size = distance_entries(block, labels, options, links=False), len(labels)
    found = _typical_lengths(found, roles, options)
    matrix = np.full(size * size, np.nan)
    np.fmax.at(matrix, found.pairs, found.values)
    differing = found.values != matrix[found.pairs]
    if (differing & (found.values > 0)).any():
        text = found.repeated(differing & (found.values > 0)) + ", with another distance"
        measure = advise("to measure between the nodes, give", distance="coordinates")
        if _is_of_trips(block, roles):
            raise ReadError(f'{text}; give each pair one, as the manual does under "Other layouts"', measure)
        raise ReadError(text, advise("to take the shortest way, give", shortest_paths=True), measure)
    if differing.any():
        block.sheet.warn(f"{found.repeated(differing)}; its distance of 0 was ignored")
    distance = matrix.reshape(size, size)
    np.fill_diagonal(distance, 0)
    if count := (np.isnan(distance) & ~np.isnan(distance.T)).sum():
        note(f"{counted(count, 'distance')} given in one direction, mirrored")
    distance = np.where(np.isnan(distance), distance.T, distance)
    _warn_of_huge(block, distance.ravel(), distance, HUGE)
    return distance


def _is_of_trips(block: Block, roles: Roles) -> bool:
    """Whether its rows are trips or shipments, whose lengths vary, and no parallel links."""
    own, flows = block.table, roles.flow.table
    same = own and flows and (own.header, own.rows[0]) == (flows.header, flows.rows[0])
    return bool(same or {"trip", "ride"} & set(names.words(block.name)))


def _typical_lengths(found: Entries, roles: Roles, options: NetworkOptions) -> Entries:
    """Counted trips on one pair have their median length. The shortest may be one that was broken off."""
    if not (options.count_rows or options.shortest_paths) or not _is_of_trips(found.block, roles):
        return found
    lengths = pd.Series(np.where(found.values > 0, found.values, np.nan))
    medians = np.nan_to_num(lengths.groupby(found.pairs).transform("median").to_numpy())
    unusual = (found.values > 0) & (found.values != medians)
    if not unusual.any():
        return found
    warn, text = found.block.sheet.warn, f"{found.repeated(unusual)}, with another length"
    if not options.count_rows:
        warn(f"{text}; the shortest was taken, which suits parallel links but not trips")
        return found
    warn(f"{text}; each pair's distance is the median of its trips")
    return replace(found, values=medians)


def _warn_of_huge(block: Block, given: np.ndarray, distance: np.ndarray, factor: float) -> None:
    """One huge value that repeats, such as 999999, often stands for a link that does not exist."""
    top = np.fmax.reduce(given, initial=0)
    below = given.max(where=given < top, initial=0)
    factor = HUGE_NINES if re.fullmatch("9{3,}", f"{top:.0f}") else factor
    if top >= factor * below > 0 and (count := np.count_nonzero(distance >= top)) > 1:
        more = " or more" if (distance > top).any() else ""
        block.sheet.warn(
            f"{count:,} distances are {top:.15g}{more}, and the others that it gives at most {below:.15g}; "
            "they count as they stand",
            advise("if that means no link, give", shortest_paths=True),
            topic="huge distances",
        )


def shortest_paths(block: Block, roles: Roles, labels: list[str], options: NetworkOptions) -> np.ndarray:
    """The shortest paths among these nodes, which may pass through others; NaN where there is none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    nodes = list(dict.fromkeys([*labels, *(block.labels or ())]))
    found = _typical_lengths(distance_entries(block, nodes, options, links=True), roles, options)
    links = _links(found, roles.one_way, options)
    # A node that no path may pass through is left from a copy of itself, which no link enters.
    closed = pd.Index(nodes).isin(block.links.closed if block.links else ())
    start = np.arange(len(nodes)) + len(nodes) * closed
    ends = (start[links["tail"]].astype(np.int32), links["head"].to_numpy(np.int32))
    graph = csr_array((links["length"].to_numpy(), ends), shape=(2 * len(nodes),) * 2)
    batches = np.array_split(start[: len(labels)], min(len(labels), len(labels) * len(nodes) // BATCH + 1))
    lengths = np.vstack([dijkstra(graph, indices=batch)[:, : len(labels)].copy() for batch in batches])
    np.fill_diagonal(lengths, 0)
    if np.allclose(lengths, lengths.T, rtol=1e-12, atol=0):  # Sums in opposite orders round differently.
        lengths = np.minimum(lengths, lengths.T)
    lengths = np.where(np.isinf(lengths), np.nan, lengths)
    _warn_of_huge(block, found.values, lengths, HUGE_LINK)
    return lengths


def _links(found: Entries, one_way: np.ndarray | None, options: NetworkOptions) -> pd.DataFrame:
    """The shortest link from each tail to each head, with the way back where that is implied."""
    rules = found.block.links
    rows = pd.DataFrame({"tail": found.origin, "head": found.destination, "length": found.values})
    if options.one_way or (rules and rules.one_way):
        return _shortest(rows)
    ways = np.zeros(len(rows)) if one_way is None else one_way[~found.absent]
    two_way = _shortest(rows[ways == 0])
    both = pd.concat([two_way, _reversed(two_way)])
    both = _shortest(both) if rules else both.drop_duplicates(["tail", "head"])  # A stated way back holds.
    if 0 < len(both) - len(two_way) < len(two_way) and not rules and one_way is None:
        found.block.sheet.warn(
            f"{len(both) - len(two_way):,} links are listed in one direction and the rest in both; all were "
            "taken to run both ways",
            advise("if each runs only as listed, give", one_way=True),
        )
    return _shortest(pd.concat([both, rows[ways == 1], _reversed(rows[ways == -1])]))


def _shortest(links: pd.DataFrame) -> pd.DataFrame:
    """One link for each tail and head. A 0 beside a pair's other lengths stands for none."""
    ordered = links.assign(zero=links["length"] == 0).sort_values(["zero", "length"])
    return ordered.drop_duplicates(["tail", "head"])


def _reversed(links: pd.DataFrame) -> pd.DataFrame:
    return links.rename(columns={"tail": "head", "head": "tail"})


def largest_part(missing: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """Which nodes to keep so that none lacks a distance to another, losing little flow."""
    from scipy.sparse.csgraph import connected_components

    part = connected_components(~(missing | missing.T), directed=False)[1]
    keep = part == np.bincount(part, np.where(part[:, None] == part, flow, 0).sum(axis=1)).argmax()
    gaps = (missing | missing.T) & keep & keep[:, None]
    counts, traffic = gaps.sum(axis=1), flow.sum(axis=0) + flow.sum(axis=1)
    while counts.any():
        worst = np.lexsort((traffic, -counts))[0]
        counts -= gaps[worst] & keep
        keep[worst], counts[worst] = False, 0
    return keep
