"""Simulated annealing over the levels of the links."""

import numpy as np
from numpy.random import Generator

from hubnet.p2p.kernels import Arrays, Work, route_cost, settle
from hubnet.p2p.moves import move, move_terminal
from hubnet.solving.compiled import kernel

#: The share of moves that change a terminal, where terminals have levels to choose from.
TERMINAL_MOVES = 0.3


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
            if levels[i, j] and i != j:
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
    terminals, choosing = np.empty(n, np.int64), False
    for node in range(n):
        choosing |= data.tops[node] > 0
    count = list_links(current, links)
    for step in range(moves):
        if stop[0]:
            break
        copy_levels(current, trial)
        for again in range(2):
            for node in range(n):  # Moves take the terminals' levels apart from the links'.
                terminals[node], trial[node, node] = trial[node, node], 0
            if choosing and (data.link_levels == 1 or rng.random() < TERMINAL_MOVES):
                move_terminal(trial, terminals, links[:count], data.nearest, data.link_levels, data.tops, rng)
            else:
                move(trial, links[:count], data.nearest, data.link_levels, walk, rng)
            for node in range(n):
                trial[node, node] = terminals[node]
            if again or rng.random() >= 0.2:
                break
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
