"""Merging near nodes: a heuristic for the weighted p-median problem, with no random choices."""

import numpy as np

#: Recentring never raises the cost, and settles long before this.
ROUNDS = 100


def nearest_centres(distance: np.ndarray, weight: np.ndarray, count: int) -> np.ndarray:
    """For each node, which of ``count`` centres it joins, so that weight × distance moved is small.

    Centres are dropped greedily. Then nodes join their nearest centre and each cluster takes its best member
    as its centre, in turn, until nothing changes (Maranzana's method).
    """
    centres = _drop_greedily(distance, weight, count)
    for _ in range(ROUNDS):
        cluster = distance[:, centres].argmin(axis=1)
        cluster[centres] = range(count)  # Two centres may lie at one place.
        joined = centres[cluster]
        for k in range(count):
            members = np.flatnonzero(cluster == k)
            cost = weight[members] @ distance[np.ix_(members, members)]
            if cost.min() < cost[members == centres[k]][0]:
                centres[k] = members[cost.argmin()]
        if np.array_equal(centres[cluster], joined):
            break
    return joined


def _drop_greedily(distance: np.ndarray, weight: np.ndarray, count: int) -> np.ndarray:
    """Hand the weight of the centre that is cheapest to move to its nearest, until ``count`` are left."""
    apart, weight = distance.copy(), weight.copy()
    np.fill_diagonal(apart, np.inf)
    nearest, left = apart.argmin(axis=1), np.arange(len(weight))
    while len(left) > count:
        gone = left[(weight[left] * apart[left, nearest[left]]).argmin()]
        weight[nearest[gone]] += weight[gone]
        apart[:, gone] = np.inf
        left = left[left != gone]
        orphans = left[nearest[left] == gone]
        nearest[orphans] = apart[orphans].argmin(axis=1)
    return left
