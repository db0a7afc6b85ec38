"""What the numbers say of blocks: which obeys the triangle inequality, and which is a total or a copy."""

import numpy as np

from hubnet.io.reading import names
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


def total_among(blocks: list[Block]) -> Block | None:
    """The column that is named as the total of the others, or whose first cells are their sums."""
    named = [block for block in blocks if names.is_total(block.name)]
    if len(named) == 1 < len(blocks):
        return named[0]
    if len(blocks) < 3 or not all(block.table and block.table is blocks[0].table for block in blocks):
        return None
    values = np.nan_to_num([block.sheet.numbers(block.cells.sample) for block in blocks], posinf=0, neginf=0)
    with np.errstate(all="ignore"):
        largest = int(values.sum(axis=1).argmax())
        return blocks[largest] if np.allclose(2 * values[largest], values.sum(axis=0), rtol=0.005) else None


def without_shares(blocks: list[Block]) -> list[Block]:
    """Benchmarks often come with a copy of the flows that adds up to 1."""
    if len(blocks) == 2 and len(blocks[0].lines) == len(blocks[1].lines):
        values = [block.cells.numbers.values for block in blocks]
        for k in (0, 1):
            with np.errstate(all="ignore"):
                if np.allclose(values[k] / values[k].sum(), values[1 - k], 1e-4, 0):
                    return [blocks[k]]
    return blocks
