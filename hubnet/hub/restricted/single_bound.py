"""Compiled dual ascent for single allocation.

A *label* is a node with a hub that it may still have. Each pair of nodes ``i, j`` pays ``T(k, m)`` when they
have hubs ``k`` and ``m``. *Messages* are numbers with ``message[j, (i, k)] + message[i, (j, m)] <= T(k, m)``.
Charging each label its messages in place of ``T`` makes no design dearer, and leaves a facility location
problem. The best messages give the bound of the linear program with a variable for each ``i, j, k, m``
(Skorin-Kapov, Skorin-Kapov and O'Kelly 1996). They are improved pair by pair, much as in Globerson and
Jaakkola (2007). Nothing is assumed of the distances.
"""

from typing import NamedTuple

import numpy as np

from hubnet.hub.restricted.parts import CLOSED, choose_hubs
from hubnet.solving import HUGE
from hubnet.solving.compiled import kernel, lean
from hubnet.solving.vectors import greater, lesser


class PairCosts(NamedTuple):
    """A unit of flow on route ``i, k, m, j`` costs ``first[i, k] + middle[k, m] + last[j, m]``.

    Each transfer adds two ``half_tolls``. Without direct trips, ``nonstop`` is empty, and the outer legs are
    charged to labels instead, with their halves.
    """

    flow: np.ndarray
    first: np.ndarray
    middle: np.ndarray
    last: np.ndarray
    half_tolls: np.ndarray
    nonstop: np.ndarray


@lean
def _with_direct_trips(pairs: PairCosts, i: int, k: int, j: int, m: int) -> float:
    cost = pairs.first[i, k] + pairs.middle[k, m] + pairs.last[j, m]
    if k != m:
        cost += 2 * (pairs.half_tolls[k] * (k != i) + pairs.half_tolls[m] * (m != j))
    elif k != i and k != j:
        cost += 2 * pairs.half_tolls[k]
    return pairs.flow[i, j] * (cost if i == k or j == m else lesser(cost, pairs.nonstop[i, j]))


@kernel
def pass_messages(
    pairs: PairCosts,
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
    # The middle leg's costs to and from hub m: [0] where m is the other node itself, and [1] where it is not.
    there, back, cost = np.empty((2, n, n)), np.empty((2, n, n)), np.empty((n, n))
    rest, least, half = np.empty(n), np.empty(n), np.empty(n)
    for i in range(n):
        if stop[0]:
            return
        own, size = start[i], start[i + 1] - start[i]
        for m in range(n):
            for a in range(size):
                k = hub[own + a]
                near_toll, far_toll = (
                    pairs.half_tolls[k] * (k != m and k != i),
                    pairs.half_tolls[m] * (k != m),
                )
                there[0, m, a], back[0, m, a] = pairs.middle[k, m] + near_toll, pairs.middle[m, k] + near_toll
                there[1, m, a], back[1, m, a] = there[0, m, a] + far_toll, back[0, m, a] + far_toll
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
                    side = 0 if m == j else 1
                    for a in range(size):
                        cost[b, a] = lesser(ceiling, out * there[side, m, a] + home * back[side, m, a])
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


@lean
def _fill_hub(
    costs: np.ndarray, multipliers: np.ndarray, sent: np.ndarray, k: int, room: float, taken: np.ndarray
) -> tuple[float, float]:
    """Hub ``k``'s continuous knapsack: its value and its capacity's multiplier. ``taken`` gets the shares."""
    value, load, rate = 0.0, 0.0, 0.0
    for i in range(len(costs)):
        taken[i] = 1.0 if costs[i] < multipliers[i] or i == k else 0.0
        value += taken[i] * (costs[i] - multipliers[i])
        load += taken[i] * sent[i]
    while load > room:
        worst, rate = -1, HUGE
        for i in range(len(costs)):
            if taken[i] * sent[i] > 0 and i != k and multipliers[i] - costs[i] < rate * sent[i]:
                worst, rate = i, (multipliers[i] - costs[i]) / sent[i]
        if worst < 0:
            return value, 0.0
        shed = lesser(sent[worst], load - room)
        taken[worst], value = 1 - shed / sent[worst], value + rate * shed
        if shed < sent[worst]:
            break
        load -= shed
    return value, rate


@kernel
def locate(
    costs: np.ndarray,
    sent: np.ndarray,
    capacity: np.ndarray,
    status: np.ndarray,
    p: int,
    multipliers: np.ndarray,
    scale: np.ndarray,
    target: float,
    steps: int,
    stop: np.ndarray,
) -> tuple[float, np.ndarray, np.ndarray, np.ndarray]:
    """Bound the facility location problem with ``costs[hub, node]``, by relaxing each node's need of one hub.

    Subgradient steps, of size ``scale`` for each node, improve the ``multipliers`` in place. Returns the
    bound, and for each hub its reduced cost, its capacity's multiplier, and whether it is chosen.
    """
    n = len(multipliers)
    values, capacity_multipliers, taken, chosen = (
        np.zeros(n),
        np.zeros(n),
        np.zeros((n, n)),
        np.zeros(n, dtype=np.bool_),
    )
    trial, direction, need = multipliers.copy(), np.zeros(n), np.zeros(n)
    best, length, bound, threshold = -HUGE, 0.5, 0.0, 0.0
    for step in range(steps + 1):
        is_last = step == steps or best >= target or stop[0]
        if is_last:
            trial = multipliers
        for k in range(n):
            if status[k] != CLOSED:
                values[k], capacity_multipliers[k] = _fill_hub(
                    costs[k], trial, sent, k, capacity[k], taken[k]
                )
        bound, threshold = choose_hubs(values, status, p, chosen)
        for i in range(n):
            bound, need[i] = bound + trial[i], 1.0
        if is_last:
            break
        length = lesser(2.0, length * 1.2) if bound > best else length * 0.85
        if bound > best:
            best = bound
            for i in range(n):
                multipliers[i] = trial[i]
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
    return bound, values, capacity_multipliers, chosen
