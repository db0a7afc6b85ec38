"""Proof by listing: sets of hubs one by one, and for those that could win, ranges of pieces."""

import numpy as np

from hubnet.hub.multiple.bound import ERROR, FIXED, SLOPE, SPLIT, AccessBound, PieceChords
from hubnet.hub.multiple.kernels import (
    BETTER,
    LENGTH,
    LINK,
    RATE,
    TERMINAL,
    HubArrays,
    HubChoice,
    set_rates,
    transport_cost,
)
from hubnet.hub.problem import HubProblem
from hubnet.hub.tabu import Costing
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import lesser


@lean
def best_pieces(
    data: HubArrays,
    chords: np.ndarray,
    hubs: np.ndarray,
    cutoff: float,
    ranges: np.ndarray,
    pieces: np.ndarray,
    stack: np.ndarray,
    work: np.ndarray,
    stop: np.ndarray,
) -> float:
    """The least cost of these hubs, with ``pieces`` set to match; or ``cutoff`` if they cannot beat it.

    Each link and terminal has a range of pieces and is charged that range's chord. The search is depth
    first, and splits the range whose chord could be furthest wrong. A row of ``stack`` holds a link, its
    range, and whether its upper half is still to come.
    """
    p, depth = len(hubs), 0
    while not stop[0]:
        bound, worst, a, b = 0.0, 0.0, 0, 0
        for k in range(p):
            bound += data.hub_costs[hubs[k]]
            for m in range(k + 1):
                kind, low, high = TERMINAL if k == m else LINK, ranges[0, k, m], ranges[1, k, m]
                there, back = data.matrices[LENGTH, hubs[k], hubs[m]], data.matrices[LENGTH, hubs[m], hubs[k]]
                work[RATE, k, m] = there * chords[kind, low, high, SLOPE]
                work[RATE, m, k] = back * chords[kind, low, high, SLOPE]
                length = there if k == m else there + back
                bound += length * chords[kind, low, high, FIXED]
                if length * chords[kind, low, high, ERROR] > worst:
                    worst, a, b = length * chords[kind, low, high, ERROR], k, m
        bound += transport_cost(data, hubs, work)
        if bound < cutoff * BETTER and worst > 0:
            low, high = ranges[0, a, b], ranges[1, a, b]
            stack[depth, 0], stack[depth, 1] = a, b
            stack[depth, 2], stack[depth, 3], stack[depth, 4] = low, high, 1
            ranges[1, a, b] = int(chords[TERMINAL if a == b else LINK, low, high, SPLIT]) - 1
            depth += 1
            continue
        if bound < cutoff * BETTER:
            cutoff = bound
            for k in range(p):
                for m in range(k + 1):
                    pieces[k, m] = pieces[m, k] = ranges[0, k, m]
        while depth and not stack[depth - 1, 4]:
            depth -= 1
            a, b = stack[depth, 0], stack[depth, 1]
            ranges[0, a, b], ranges[1, a, b] = stack[depth, 2], stack[depth, 3]
        if not depth:
            break
        a, b = stack[depth - 1, 0], stack[depth - 1, 1]
        ranges[0, a, b], ranges[1, a, b] = ranges[1, a, b] + 1, stack[depth - 1, 3]
        stack[depth - 1, 4] = 0
    return cutoff


@lean
def best_hubs(
    data: HubArrays,
    chords: np.ndarray,
    access: AccessBound,
    nodes: np.ndarray,
    allowed: np.ndarray,
    sets: np.ndarray,
    cutoff: float,
    space: tuple[np.ndarray, ...],
    stop: np.ndarray,
) -> tuple[float, int]:
    """As ``best_pieces``, over ``sets`` of positions in ``nodes``; also the row that wins, or -1."""
    hubs, ranges, pieces, stack, work, nearest = space  # nearest[k]: least access cost to the first k hubs
    p, winner = len(hubs), -1
    for row in range(len(sets)):
        if stop[0]:
            break
        bound, same, fixed = 0.0, row > 0, access.base
        for k in range(p):
            hubs[k] = hub = nodes[sets[row, k]]
            fixed += data.hub_costs[hub]
            same = same and sets[row, k] == sets[row - 1, k]
            bound = 0.0
            for column in range(0 if same else nearest.shape[1]):
                nearest[k + 1, column] = lesser(nearest[k, column], access.cost[hub, column])
                bound += nearest[k + 1, column]
        if fixed + bound < cutoff:
            for k in range(p):
                for m in range(k + 1):
                    ranges[0, k, m] = allowed[0, sets[row, k], sets[row, m]]
                    ranges[1, k, m] = allowed[1, sets[row, k], sets[row, m]]
            cost = best_pieces(data, chords, hubs, cutoff, ranges, pieces, stack, work, stop)
            if cost < cutoff:
                cutoff, winner = cost, row
    return cutoff, winner


def best_of(
    data: HubArrays,
    chords: PieceChords,
    access: AccessBound,
    nodes: np.ndarray,
    allowed: np.ndarray,
    sets: np.ndarray,
    cutoff: float,
    stop: np.ndarray,
) -> HubChoice | None:
    """The best design under ``cutoff`` whose hubs are a row of ``sets``, with pieces in these ranges."""
    p = sets.shape[1]
    shapes = (p,), (2, p, p), (p, p), (p * p * max(chords.tops) + 1, 5)
    hubs, ranges, pieces, stack = (np.zeros(shape, dtype=np.int64) for shape in shapes)
    space = hubs, ranges, pieces, stack, data.workspace(p), np.full((p + 1, access.cost.shape[1]), HUGE)
    cost, row = best_hubs(data, chords.table, access, nodes, allowed, sets, float(cutoff), space, stop)
    return None if row < 0 else HubChoice(cost, nodes[sets[row]], pieces)


@lean
def cost_each(
    data: HubArrays, hubs: np.ndarray, choices: np.ndarray, work: np.ndarray, costs: np.ndarray
) -> None:
    """Put in ``costs`` the total cost of these hubs under each choice of pieces."""
    for row in range(len(choices)):
        fixed = set_rates(data, hubs, choices[row], work)
        costs[row] = fixed + transport_cost(data, hubs, work)


def compiled_costing(problem: HubProblem) -> Costing:
    """The fast routine with which the dissertation's search costs a set of hubs."""
    data = HubArrays.of(problem)

    def costing(hubs: tuple[int, ...], choices: np.ndarray) -> np.ndarray:
        costs = np.empty(len(choices))
        cost_each(data, np.array(hubs, dtype=np.int64), choices, data.workspace(len(hubs)), costs)
        return costs

    costing((0,), np.zeros((1, 1, 1), dtype=np.int64))  # Compile it before the clock starts.
    return costing


def cheap_sets(values: np.ndarray, count: int, budget: float, most: float = np.inf) -> np.ndarray | None:
    """The sets of ``count`` positions whose ``values`` sum to under ``budget``; ``None`` if over ``most``.

    The values must not fall. Rows come in lexicographic order.
    """
    sums = np.concatenate([[0], np.cumsum(values)])
    sets, totals, after = np.zeros((1, 0), dtype=np.int64), np.zeros(1), np.zeros(1, dtype=np.int64)
    for left in range(count, 0, -1):
        least = np.maximum.accumulate(sums[left:] - sums[:-left])  # with the next ``left`` from each position
        ways = np.maximum(np.searchsorted(least, budget - totals) - after, 0)
        if ways.sum() > most:
            return None
        rows = np.repeat(np.arange(len(sets)), ways)
        added = np.arange(len(rows)) + (after - np.cumsum(ways) + ways)[rows]
        sets, totals, after = np.column_stack([sets[rows], added]), totals[rows] + values[added], added + 1
    sets = sets[totals < budget]
    return sets if len(sets) <= most else None
