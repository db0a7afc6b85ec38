"""Distances along a sparse list of links."""

import numpy as np
import pandas as pd

from hubnet.io.reading.matrices import entries
from hubnet.io.reading.tables import Block, Links
from hubnet.io.reading.text import log
from hubnet.options import NetworkOptions, spell

#: Lengths of paths are found for about so many pairs at a time.
BATCH = 10_000_000


def shortest_paths(block: Block, labels: list[str], options: NetworkOptions) -> np.ndarray:
    """The shortest paths among these nodes, which may pass through others; NaN where there is none."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import dijkstra

    nodes = list(dict.fromkeys([*labels, *(block.labels or ())]))
    links = _links(block, nodes, options)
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
    return np.where(np.isinf(lengths), np.nan, lengths)


def _links(block: Block, nodes: list[str], options: NetworkOptions) -> pd.DataFrame:
    """The shortest link from each tail to each head, with the way back where that is implied."""
    found = entries(block, "distance", nodes, options, links=True)
    given = pd.DataFrame({"tail": found.origin, "head": found.destination, "length": found.values})
    given["zero"] = given["length"] == 0  # A 0 beside a pair's other lengths stands for none.
    given = given.sort_values(["zero", "length"]).drop_duplicates(["tail", "head"])
    if options.one_way or (block.links or Links(False)).one_way:
        return given
    back = given.rename(columns={"tail": "head", "head": "tail"})
    both = pd.concat([given, back], ignore_index=True)
    links = (both.sort_values("length") if block.links else both).drop_duplicates(["tail", "head"])
    if 0 < len(links) - len(given) < len(given) and not block.links:
        log.warning(
            f"{block.sheet.source}: {len(links) - len(given):,} links are listed in one direction and the "
            f"rest in both; all were taken to run both ways, which {spell('one_way')} would change"
        )
    return links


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
