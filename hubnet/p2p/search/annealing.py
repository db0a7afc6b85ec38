"""Simulated annealing over the levels of the links (Kirkpatrick, Gelatt and Vecchi 1983)."""

import numpy as np
from numpy.random import Generator

from hubnet.p2p.search.costing import AnnealingArrays, AnnealingScratch, fit_levels, route_cost
from hubnet.p2p.search.moves import move, move_terminal
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import greater, lesser

#: The share of moves that change a terminal, where terminals have levels to choose from.
TERMINAL_MOVES = 0.3


@lean
def copy_levels(source: np.ndarray, target: np.ndarray) -> bool:
    """Copy, and say whether that changed anything."""
    differs = False
    for k in range(source.size):
        differs |= source.flat[k] != target.flat[k]
        target.flat[k] = source.flat[k]
    return differs


@lean
def keep_to_rules(data: AnnealingArrays, before: np.ndarray, levels: np.ndarray) -> None:
    """Bring each level into its range, and copy a change of a two-way link to the link back."""
    for i in range(len(levels)):
        for j in range(len(levels)):
            level = levels[j, i] if data.two_way and levels[i, j] == before[i, j] else levels[i, j]
            levels[i, j] = lesser(data.highest[i, j], greater(data.lowest[i, j], level))
            if data.two_way:
                levels[j, i] = levels[i, j]


@lean
def list_links(levels: np.ndarray, links: np.ndarray) -> int:
    count = 0
    for i in range(len(levels)):
        for j in range(len(levels)):
            if levels[i, j] and i != j:
                links[count, 0], links[count, 1] = i, j
                count += 1
    return count


@lean
def reduced_cost_of(reduced_costs: np.ndarray, levels: np.ndarray) -> float:
    total = 0.0
    for i in range(len(reduced_costs)):
        for j in range(len(reduced_costs)):
            total += reduced_costs[i, j, levels[i, j]]
    return total


@lean
def anneal(
    data: AnnealingArrays,
    work: AnnealingScratch,
    best: np.ndarray,
    moves: int,
    hot: float,
    cold: float,
    slack: float,
    padding: float,
    reduced_costs: np.ndarray,
    rng: Generator,
    stop: np.ndarray,
) -> float:
    """Improve the levels ``best`` in place, cooling from ``hot`` to ``cold``; return their cost.

    Settling is the dear part, so a move that misses acceptance by over ``slack`` before it is dropped.
    So is one that the bound's ``reduced_costs[i, j, level]``, if that is not empty, expects to miss.
    """
    n = len(best)
    current, trial, links, walk, terminals = work.current, work.trial, work.links, work.walk, work.terminals
    record = cost = HUGE
    count, owed, choosing = 0, 0.0, False
    for node in range(n):
        choosing |= data.tops[node] > 0
    copy_levels(best, current)
    for step in range(-1, moves):  # Step -1 makes no move: it settles the start.
        if stop[0] and step >= 0:
            break
        copy_levels(current, trial)
        for again in range(2 * (step >= 0)):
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
        if data.restricted:
            keep_to_rules(data, current, trial)
        bar = HUGE
        if step >= 0:
            bar = cost - hot * (cold / hot) ** (step / moves) * np.log(1 - rng.random())
            leeway = bar - slack * np.log(1 - rng.random())
            if reduced_cost_of(reduced_costs, trial) - owed > leeway - cost:
                continue
            rough = route_cost(data, trial, work, np.bool_(False))
            if rough > leeway or abs(rough - cost) < 1e-7 * cost:
                continue
        settled = fit_levels(data, trial, work, padding)
        if step < 0 or settled < bar:
            if copy_levels(trial, current) or step < 0:
                cost, count, owed = (
                    settled,
                    list_links(current, links),
                    reduced_cost_of(reduced_costs, current),
                )
            if step < 0 or cost < record:
                record = cost
                copy_levels(current, best)
    return record
