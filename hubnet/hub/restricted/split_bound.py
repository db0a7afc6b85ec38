"""Compiled Lagrangian relaxation for multiple allocation with capacities.

Each capacity has a multiplier, and so has each pair's use of each hub that is still free. Every pair then
takes its cheapest route by itself, and the hubs with the least cost, net of what they earn, are chosen. Any
multipliers that are not negative give a bound (Geoffrion 1974). Nothing is assumed of the distances.
"""

from typing import NamedTuple

import numpy as np

from hubnet.hub.restricted.parts import FREE, OPEN, choose_hubs
from hubnet.solving import HUGE
from hubnet.solving.compiled import kernel, lean
from hubnet.solving.vectors import greater, lesser

#: With hubs still free, and with all decided: the share of the bound that the first step aims to gain; what
#: a step that fails does to that aim; and the share of all flow whose excess moves a capacity's multiplier as
#: far as a pair moves its own.
EARLY, LATE = (0.2, 0.9, 1.0), (0.05, 0.8, 0.1)


class RouteCosts(NamedTuple):
    """Costs for a unit of flow. ``k`` and ``m`` count the possible hubs; ``i`` and ``j`` count all nodes."""

    pairs: np.ndarray  # [r]: origin and destination
    flow: np.ndarray
    nonstop: np.ndarray  # [r]: the direct trip, or HUGE
    place: np.ndarray  # [i]: its k, or -1
    spokes: np.ndarray  # [0, i, k] to the hub and [1, j, m] from it
    middle: np.ndarray
    tolls: np.ndarray
    hub_costs: np.ndarray
    limits: np.ndarray  # [k, m] of links and, on the diagonal, of hubs; HUGE where there is none
    status: np.ndarray
    every_leg: bool  # whether a first or last leg between two hubs is an interhub leg


@lean
def _outer_leg(
    costs: RouteCosts, links: np.ndarray, side: int, node: int, k: int, multiplier: float
) -> tuple[float, bool]:
    """Cost of the leg between a pair's end and hub ``k``, and whether it is a link.

    An end that may or may not become a hub has the choice, and pays ``multiplier`` to that hub for the link.
    """
    spoke, end = costs.spokes[side, node, k], costs.place[node]
    if not costs.every_leg or end < 0 or end == k:
        return spoke, False
    link = multiplier + (links[k, end] if side else links[end, k])
    return (link, True) if costs.status[end] == OPEN or link < spoke else (spoke, False)


@kernel
def _route_pairs(
    costs: RouteCosts,
    multipliers: np.ndarray,
    hub_multipliers: np.ndarray,
    taken: np.ndarray,
    loads: np.ndarray,
    stop: np.ndarray,
    may_stop: bool,
) -> float:
    """Send every pair its cheapest way. Returns what they pay, or ``-HUGE`` if it is stopped.

    ``taken[r]`` gets the columns of ``hub_multipliers`` that pair ``r`` pays, or -1. ``loads[0]`` gets the
    loads on the capacities, and ``loads[1, 0]`` the transfer flows.
    """
    size, tolls = len(costs.status), costs.tolls
    links, onward = np.zeros((size, size)), np.full(costs.spokes.shape[1:], HUGE)
    for k in range(size):
        for m in range(size):
            links[k, m] = costs.middle[k, m] + multipliers[k, m] if k != m else 0.0
            loads[0, k, m] = loads[1, k, m] = 0.0
    for j in range(len(onward)):  # No way on from hub k to node j costs less than onward[j, k].
        for m in range(size):
            last = _outer_leg(costs, links, 1, j, m, 0.0)[0]
            for k in range(size):
                onward[j, k] = lesser(onward[j, k], links[k, m] + last)
    total, enter, leave = 0.0, np.empty(size), np.empty(size)
    for r in range(len(costs.flow)):
        if may_stop and stop[0]:
            return -HUGE
        i, j = costs.pairs[r, 0], costs.pairs[r, 1]
        a, b, likeliest = costs.place[i], costs.place[j], 0
        for k in range(size):
            enter[k] = (
                _outer_leg(costs, links, 0, i, k, hub_multipliers[r, size])[0]
                + multipliers[k, k]
                + hub_multipliers[r, k]
            )
            leave[k] = _outer_leg(costs, links, 1, j, k, hub_multipliers[r, size + 1])[0]
            if enter[k] + onward[j, k] < enter[likeliest] + onward[j, likeliest]:
                likeliest = k
        best, first, second = costs.nonstop[r], -1, -1
        for turn in range(size):
            k = likeliest if turn == 0 else 0 if turn == likeliest else turn
            for m in range(size if enter[k] + onward[j, k] < best else 0):
                if k == m:
                    cost = enter[k] + leave[k] + tolls[k] * (k != a and k != b)
                elif (m == a or k == b) and i != j:  # The route would visit a node twice.
                    continue
                else:
                    cost = enter[k] + tolls[k] * (k != a) + links[k, m]
                    cost += hub_multipliers[r, m] + tolls[m] * (m != b) + leave[m]
                if cost < best:
                    best, first, second = cost, k, m
        flow = costs.flow[r]
        total += flow * best
        taken[r, 0], taken[r, 1], taken[r, 2], taken[r, 3] = first, second, -1, -1
        if first < 0:
            continue
        loads[0, first, first] += flow
        loads[1, 0, first] += flow * (first != a and (first != second or first != b))
        if first != second:
            loads[0, first, second] += flow
            loads[1, 0, second] += flow * (second != b)
        if _outer_leg(costs, links, 0, i, first, hub_multipliers[r, size])[1]:
            loads[0, a, first], taken[r, 2] = loads[0, a, first] + flow, size
        if _outer_leg(costs, links, 1, j, second, hub_multipliers[r, size + 1])[1]:
            loads[0, second, b], taken[r, 3] = loads[0, second, b] + flow, size + 1
    return total


@lean
def _hub_of_column(costs: RouteCosts, r: int, column: int) -> int:
    """The free hub that this multiplier of pair ``r`` is for, or -1. The last two are for the pair's ends."""
    size = len(costs.status)
    k = column if column < size else costs.place[costs.pairs[r, column - size]] if costs.every_leg else -1
    return k if k >= 0 and costs.status[k] == FREE else -1


@kernel
def price_routes(
    costs: RouteCosts,
    p: int,
    multipliers: np.ndarray,
    hub_multipliers: np.ndarray,
    cutoff: float,
    steps: int,
    stop: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray]:
    """Improve both kinds of multiplier in place by subgradient steps, and return the best bound.

    With it come each hub's reduced cost, and the flows on links and terminals, averaged over the steps.
    """
    size, status, limits = len(costs.status), costs.status, costs.limits
    free, weight = False, 0.0
    for k in range(size):
        free |= status[k] == FREE
    aim, shrink, share = EARLY if free else LATE
    for flow in costs.flow:
        weight += flow * share
    pairs = len(hub_multipliers) if free else 0
    taken, loads = np.empty((len(hub_multipliers), 4), dtype=np.int64), np.empty((2, size, size))
    drift, pull, flows = np.zeros((pairs, size + 2)), np.zeros((size, size)), np.zeros((size, size))
    values, hub_reduced_costs, chosen = np.zeros(size), np.zeros(size), np.zeros(size, dtype=np.bool_)
    best = -HUGE
    for step in range(steps):
        bound = _route_pairs(costs, multipliers, hub_multipliers, taken, loads, stop, step > 0)
        if bound == -HUGE:
            break
        for k in range(size):
            values[k] = costs.hub_costs[k] - multipliers[k, k] * limits[k, k]
            for m in range(size):
                bound -= multipliers[k, m] * limits[k, m] * (k != m)
                flows[k, m] += ((loads[0, k, m] if k != m else loads[1, 0, k]) - flows[k, m]) * 2 / (step + 2)
        for r in range(pairs):
            for column in range(size + 2):
                if hub_multipliers[r, column] > 0:
                    values[_hub_of_column(costs, r, column)] -= costs.flow[r] * hub_multipliers[r, column]
        earned, threshold = choose_hubs(values, status, p, chosen)
        bound += earned
        aim *= abs(bound) if step == 0 else 1.3 if bound > best else shrink
        if bound > best:
            best = bound
            for k in range(size):
                hub_reduced_costs[k] = values[k] - threshold
        if best >= cutoff or stop[0] or step == steps - 1:
            break
        norm = 0.0
        for k in range(size):
            for m in range(size):
                if limits[k, m] < HUGE:
                    pull[k, m] = (loads[0, k, m] - limits[k, m] * chosen[k]) / weight + 0.4 * pull[k, m]
                    pull[k, m] *= pull[k, m] > 0 or multipliers[k, m] > 0
                    norm += weight * pull[k, m] ** 2
        for r in range(pairs):
            for column in range(size + 2):
                k = _hub_of_column(costs, r, column)
                used = column in (taken[r, 0], taken[r, 1], taken[r, 2], taken[r, 3])
                if k >= 0 and (used or hub_multipliers[r, column] > 0):
                    drift[r, column] = 1.0 * used - chosen[k] + 0.5 * drift[r, column]
                    norm += costs.flow[r] * drift[r, column] ** 2
                else:
                    drift[r, column] = 0.0
        if norm < 1e-9 * weight:
            break
        aim = lesser(aim, 2 * (cutoff * 1.002 - best))
        stride = aim / greater(norm, 1e-3 * weight)
        for k in range(size):
            for m in range(size):
                multipliers[k, m] = greater(0.0, multipliers[k, m] + stride * pull[k, m])
        for r in range(pairs):
            for column in range(size + 2):
                hub_multipliers[r, column] = greater(
                    0.0, hub_multipliers[r, column] + stride * drift[r, column]
                )
    return best, hub_reduced_costs, flows
