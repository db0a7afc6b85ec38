"""A quick bound for single allocation, in which whole clusters of nodes share their messages.

``single_bound`` gives each pair of nodes its own, which takes n³ numbers and n⁴ steps. These take n² of each
for every two hubs, and rule out most labels before that starts.
"""

from itertools import permutations

import numpy as np

#: The projection is used where it charges at least this share of the link between the two hubs themselves.
TIGHT = 0.98
#: The most pairs of clusters × pairs of possible hubs. The pairs of clusters with the least flow go without.
MAX_EFFORT = 5e8


def cluster_charges(
    flow: np.ndarray, middle: np.ndarray, assignment: np.ndarray, possible: np.ndarray, stop: np.ndarray
) -> np.ndarray:
    """``[node, hub]``: charges that add up to no more than the middle legs cost, under any allocation.

    ``middle`` has those legs' unit costs, and ``possible`` marks the nodes that may be hubs. The clusters are
    those of a good ``assignment``, where the charges come close to the cost.
    """
    hubs, charges = np.unique(assignment), np.zeros(middle.shape)
    nodes = np.union1d(np.flatnonzero(possible), hubs)
    among = middle[np.ix_(nodes, nodes)]
    member = (assignment[:, None] == hubs) * 1.0
    exchanged = member.T @ flow @ member
    heaviest = sorted(permutations(range(len(hubs)), 2), key=lambda pair: -exchanged[pair])
    for a, b in (hubs[list(pair)] for pair in heaviest[: int(MAX_EFFORT / among.size)]):
        if stop[0]:
            break
        leaving, arriving = _messages(among, *np.searchsorted(nodes, [a, b]))
        origins, destinations = np.flatnonzero(assignment == a), np.flatnonzero(assignment == b)
        between = flow[np.ix_(origins, destinations)]
        charges[np.ix_(origins, nodes)] += np.outer(between.sum(axis=1), leaving)
        charges[np.ix_(destinations, nodes)] += np.outer(between.sum(axis=0), arriving)
    return charges


def _messages(middle: np.ndarray, a: int, b: int) -> tuple[np.ndarray, np.ndarray]:
    """Numbers with ``leaving[k] + arriving[m] <= middle[k, m]``, whose sum is large near ``a`` and ``b``.

    In the plane, no link is shorter than its projection on the line from a to b (as Meier and Clausen 2018
    use). Elsewhere, half the difference of the distances to b and from a does better. Either is only a
    guess: ``arriving`` takes what it leaves of each link, so nothing is assumed of the distances.
    """
    to_b, from_a, length = middle[:, b], middle[a], middle[a, b]
    leaving = (to_b - from_a) / 2
    if length > 0:
        projection = np.clip(leaving * (to_b + from_a) / length, -middle.max(), middle.max())
        if projection[a] + (middle[:, b] - projection).min() >= TIGHT * length:
            leaving = projection
    arriving = (middle - leaving[:, None]).min(axis=0)
    return (middle - arriving).min(axis=1), arriving
