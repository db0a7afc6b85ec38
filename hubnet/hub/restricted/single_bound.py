"""Compiled dual ascent for single allocation.

A *label* is a node with a hub that it may still have. Each pair of nodes ``i, j`` pays ``T(k, m)`` when they
have hubs ``k`` and ``m``. *Messages* are numbers with ``message[j, (i, k)] + message[i, (j, m)] <= T(k, m)``.
Charging each label its messages in place of ``T`` makes no design dearer, and leaves a facility location
problem. The best messages give the bound of the linear program with a variable for each ``i, j, k, m``.
Nothing is assumed of the distances.
"""

from typing import NamedTuple

import numpy as np

from hubnet.hub.restricted.parts import CLOSED, choose_hubs
from hubnet.solving.compiled import HUGE, inner, kernel
from hubnet.solving.vectors import greater, lesser


class Pairs(NamedTuple):
    """A unit of flow on route ``i, k, m, j`` costs ``first[i, k] + middle[k, m] + last[j, m]``.

    Without direct trips, ``nonstop`` is empty, and the outer terms are charged to labels instead.
    """

    flow: np.ndarray
    first: np.ndarray
    middle: np.ndarray
    last: np.ndarray
    nonstop: np.ndarray


@inner
def _with_direct_trips(pairs: Pairs, i: int, k: int, j: int, m: int) -> float:
    cost = pairs.first[i, k] + pairs.middle[k, m] + pairs.last[j, m]
    return pairs.flow[i, j] * (cost if i == k or j == m else lesser(cost, pairs.nonstop[i, j]))


@kernel
def pass_messages(
    pairs: Pairs,
    start: np.ndarray,
    hub: np.ndarray,
    messages: np.ndarray,
    belief: np.ndarray,
    ceiling: float,
    stop: np.ndarray,
) -> None:
    """Give every pair new messages, whatever it had, in a way that raises each node's least ``belief``.

    Node ``i`` has the labels from ``start[i]``. A pair takes back its messages, gives one end half of the
    least that each label must then cost, and gives first the other end and then that one all that is left.
    Costs are cut off at ``ceiling``, which only lowers them, so that huge ones cause no rounding error.
    """
    n = len(start) - 1
    there, back, cost = np.empty((n, n)), np.empty((n, n)), np.empty((n, n))
    rest, least, half = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        if stop[0]:
            return
        own, size = start[i], start[i + 1] - start[i]
        for m in range(n):
            for a in range(size):
                there[m, a], back[m, a] = pairs.middle[hub[own + a], m], pairs.middle[m, hub[own + a]]
        for j in range(i):
            out, home, other = pairs.flow[i, j], pairs.flow[j, i], start[j]
            if out + home == 0:
                continue
            for a in range(size):
                rest[a], least[a] = belief[own + a] - messages[j, own + a], HUGE
            for b in range(start[j + 1] - other):
                m = hub[other + b]
                belief[other + b] -= messages[i, other + b]
                far = belief[other + b]
                if len(pairs.nonstop):
                    for a in range(size):
                        k = hub[own + a]
                        both = _with_direct_trips(pairs, i, k, j, m) + _with_direct_trips(pairs, j, m, i, k)
                        cost[b, a] = lesser(ceiling, both)
                else:
                    for a in range(size):
                        cost[b, a] = lesser(ceiling, out * there[m, a] + home * back[m, a])
                for a in range(size):
                    least[a] = lesser(least[a], cost[b, a] + far)
            for a in range(size):
                half[a], least[a] = (least[a] - rest[a]) / 2, HUGE
            for b in range(start[j + 1] - other):
                message = HUGE
                for a in range(size):
                    message = lesser(message, cost[b, a] - half[a])
                messages[i, other + b] = message
                belief[other + b] += message
                for a in range(size):
                    least[a] = lesser(least[a], cost[b, a] - message)
            for a in range(size):
                messages[j, own + a], belief[own + a] = least[a], rest[a] + least[a]


@inner
def _fill_hub(
    costs: np.ndarray, prices: np.ndarray, sent: np.ndarray, k: int, room: float, taken: np.ndarray
) -> tuple[float, float]:
    """Hub ``k``'s continuous knapsack: its value, and the price of its capacity. Shares go into ``taken``."""
    value, load, rent = 0.0, 0.0, 0.0
    for i in range(len(costs)):
        taken[i] = 1.0 if costs[i] < prices[i] or i == k else 0.0
        value += taken[i] * (costs[i] - prices[i])
        load += taken[i] * sent[i]
    while load > room:
        worst, rent = -1, HUGE
        for i in range(len(costs)):
            if taken[i] * sent[i] > 0 and i != k and prices[i] - costs[i] < rent * sent[i]:
                worst, rent = i, (prices[i] - costs[i]) / sent[i]
        if worst < 0:
            return value, 0.0
        shed = lesser(sent[worst], load - room)
        taken[worst], value = 1 - shed / sent[worst], value + rent * shed
        if shed < sent[worst]:
            break
        load -= shed
    return value, rent


@kernel
def locate(
    costs: np.ndarray,
    sent: np.ndarray,
    capacity: np.ndarray,
    status: np.ndarray,
    p: int,
    prices: np.ndarray,
    scale: np.ndarray,
    target: float,
    steps: int,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """Bound the facility location problem with ``costs[hub, node]``, by pricing each node's need of one hub.

    Subgradient steps, of size ``scale`` for each node, improve the ``prices`` in place. Returns the bound,
    and for each hub its slack, the price of its capacity, and whether it is chosen.
    """
    n = len(prices)
    values, rents, taken, chosen = np.zeros(n), np.zeros(n), np.zeros((n, n)), np.zeros(n, dtype=np.bool_)
    trial, direction, need = prices.copy(), np.zeros(n), np.zeros(n)
    best, length, bound, threshold = -HUGE, 0.5, 0.0, 0.0
    for step in range(steps + 1):
        if step == steps or best >= target:
            trial = prices
        for k in range(n):
            if status[k] != CLOSED:
                values[k], rents[k] = _fill_hub(costs[k], trial, sent, k, capacity[k], taken[k])
        bound, threshold = choose_hubs(values, status, p, chosen)
        for i in range(n):
            bound, need[i] = bound + trial[i], 1.0
        if step == steps or best >= target:
            break
        length = lesser(2.0, length * 1.2) if bound > best else length * 0.85
        if bound > best:
            best = bound
            for i in range(n):
                prices[i] = trial[i]
        for k in range(n):
            for i in range(n if chosen[k] else 0):
                need[i] -= taken[k, i]
        norm = 0.0
        for i in range(n):
            direction[i] = need[i] + 0.6 * direction[i]
            norm += scale[i] * greater(direction[i] ** 2, need[i] ** 2)
        for i in range(n if norm > 1e-12 else 0):
            trial[i] += length * (target - best) / norm * scale[i] * direction[i]
    for k in range(n):
        values[k] -= threshold
    return bound, values, rents, chosen
