"""Simulated annealing over the levels of the links."""

import numpy as np
from numpy.random import Generator

from hubnet.p2p.kernels import Arrays, Work, route_cost, settle
from hubnet.p2p.moves import move
from hubnet.solving.compiled import kernel


@kernel
def copy_levels(source: np.ndarray, target: np.ndarray) -> bool:
    """Copy, and say whether that changed anything."""
    differs = False
    source, target = source.reshape(-1), target.reshape(-1)
    for k in range(len(source)):
        differs |= source[k] != target[k]
        target[k] = source[k]
    return differs


@kernel
def list_links(levels: np.ndarray, links: np.ndarray) -> int:
    count = 0
    for i in range(len(levels)):
        for j in range(len(levels)):
            if levels[i, j]:
                links[count, 0], links[count, 1] = i, j
                count += 1
    return count


@kernel
def anneal(
    data: Arrays,
    work: Work,
    best: np.ndarray,
    moves: int,
    hot: float,
    cold: float,
    slack: float,
    padding: float,
    rng: Generator,
    stop: np.ndarray,
) -> float:
    """Improve the levels ``best`` in place, cooling from ``hot`` to ``cold``; return their cost.

    Settling is the dear part, so a move that misses acceptance by over ``slack`` before it is dropped.
    """
    n = len(best)
    record = cost = settle(data, best, work, padding)
    current, trial = best.copy(), best.copy()
    links, walk = np.empty((n * n, 2), np.int64), np.empty(n + 2, np.int64)
    count = list_links(current, links)
    for step in range(moves):
        if stop[0]:
            break
        copy_levels(current, trial)
        move(trial, links[:count], data.nearest, len(data.thresholds), walk, rng)
        if rng.random() < 0.2:
            move(trial, links[:count], data.nearest, len(data.thresholds), walk, rng)
        bar = cost - hot * (cold / hot) ** (step / moves) * np.log(1 - rng.random())
        rough = route_cost(data, trial, work, False)
        if rough > bar - slack * np.log(1 - rng.random()) or abs(rough - cost) < 1e-7 * cost:
            continue
        settled = settle(data, trial, work, padding)
        if settled < bar and copy_levels(trial, current):
            cost, count = settled, list_links(current, links)
            if cost < record:
                record = cost
                copy_levels(current, best)
    return record
