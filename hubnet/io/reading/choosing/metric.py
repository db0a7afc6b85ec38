"""Telling distances from flows by their numbers: distances obey the triangle inequality."""

import numpy as np

from hubnet.io.reading.tables import Block

#: A pair is a detour if going by a third node is shorter than this share of going directly.
DETOUR = 0.9
#: Distances have at most the first share of detours; a matrix with the second or more is not distances.
FEW, MANY = 0.05, 0.25


def _glance(block: Block) -> np.ndarray:
    """The first nodes' values, unchecked: enough to tell what kind of matrix this is."""
    size = min(block.size, 60)
    ends = np.stack([block.origin, block.destination])
    keep = ((ends >= 0) & (ends < size)).all(axis=0)
    matrix = np.full((size, size), np.nan)
    matrix[tuple(ends[:, keep])] = block.cells.numbers.values[keep]
    for half in (np.tril_indices(size, -1), np.triu_indices(size, 1)):
        if not matrix[half].any():  # A triangle, filled up with zeros.
            matrix[half] = np.nan
    return np.where((matrix >= 0) & (matrix < 1e150), matrix, np.nan)


def _detours(matrix: np.ndarray) -> np.ndarray:
    """For each pair of different nodes, whether it breaks the triangle inequality."""
    apart = ~np.eye(len(matrix), dtype=bool)
    matrix = np.where(np.isnan(matrix), matrix.T, matrix)
    matrix = np.where(apart & ~np.isnan(matrix), matrix, np.inf)
    return ((matrix[:, :, None] + matrix).min(axis=1) < DETOUR * matrix)[apart & np.isfinite(matrix)]


def look_like_flow_and_distance(first: Block, second: Block) -> bool:
    """Whether the second behaves as distances do, and the first plainly does not."""
    flow, distance = _glance(first), _glance(second)
    lengths = distance[~np.eye(len(distance), dtype=bool) & ~np.isnan(distance)]
    if (distance.diagonal() > 0).any() or not len(lengths) or (lengths == 0).mean() > FEW:
        return False
    if _detours(distance).mean() > FEW:
        return False
    broken = _detours(flow)
    varied = lengths.max() > 2 * lengths.min()  # Near-equal numbers obey the inequality whatever they are.
    empty = (flow[~np.eye(len(flow), dtype=bool)] == 0).mean() >= MANY
    return bool(
        (flow.diagonal() > 0).any() or empty or (varied and broken.sum() >= max(4, MANY * len(broken)))
    )
