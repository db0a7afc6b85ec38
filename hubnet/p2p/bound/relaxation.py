"""The Lagrangian relaxation of flow conservation, which splits the problem by link.

This is the knapsack relaxation of network design (Crainic, Frangioni and Gendron 2001). Each pair has a
multiplier at each node. Crossing a link earns it the difference of two multipliers, and each link takes the
level, and the pairs, that make its cost less those earnings least. Whatever the multipliers, the sum over
links plus each pair's difference from end to end is a lower bound. The best ones give the MIP's LP bound.

``multipliers[row, pair]`` has a row for each node. Where every route's legs are limited there is such a block
for the end of each leg but the last, and origins and destinations use the first. The last row is the
multiplier of the printed model's limit on average legs.

Where terminals have levels to choose from, one more block comes before that row. It holds half the *toll*
that the pair pays to transfer at each node: once on arriving and once on leaving. The terminal earns the
toll, and chooses as a link does. Where they have none, every pair's toll is the terminal's rate.
"""

from typing import NamedTuple

import numpy as np

from hubnet.p2p.problem import P2PProblem
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import aligned, greater, lesser, padded


def commodities(problem: P2PProblem, values: np.ndarray) -> np.ndarray:
    """Values by pair, as the relaxation takes the pairs.

    If every route costs the same backwards, a pair and the pair back may as well share their route. They then
    count as one, which halves the work.
    """
    return np.triu(problem.both_ways(values)) if problem.reversible else values


class Relaxation(NamedTuple):
    """A ``P2PProblem`` and scratch space, in single precision to search and in double to state a bound."""

    origin: np.ndarray
    destination: np.ndarray
    weight: np.ndarray  # each pair's flow
    rates: np.ndarray
    fixed: np.ndarray
    thresholds: np.ndarray
    layered: bool  # whether legs are counted one by one
    mean_legs: int  # the printed model's limit, or 0
    demand: float  # the share of each pair that must travel
    leave: np.ndarray  # [leg, node, pair]: the multiplier on leaving
    arrive: np.ndarray
    out: np.ndarray  # [leg, node, pair]: the share that leaves
    into: np.ndarray
    toll: np.ndarray  # [node, pair], or empty if no terminal has levels to choose from
    through: np.ndarray  # the share that terminals take
    gain: np.ndarray  # [pair]: earnings on the link in hand
    share: np.ndarray
    extremes: np.ndarray  # [leg, node]: the least of ``leave`` and the most of ``arrive``, over the pairs

    @classmethod
    def of(cls, problem: P2PProblem, kind: type, demand: float = 1.0, width: int = 0) -> "Relaxation":
        """For all pairs; or, given a ``width``, with room for a block of so many."""
        flow = commodities(problem, problem.flow)
        origin, destination = np.zeros((2, width), int) if width else np.array(np.nonzero(flow)).copy()
        flows = padded(flow[origin, destination], kind)
        weight = aligned(flows.shape, kind)
        weight[:] = flows
        legs = problem.route_limit
        shape = (max(legs, 1), problem.network.size, len(weight))
        fields: list = [origin, destination, weight, problem.rates.astype(kind), problem.fixed]
        fields += [problem.thresholds, legs > 0, problem.mean_limit, demand]
        sizes = [shape] * 4 + [(shape[1] * bool(problem.tops.any()), len(weight))] * 2 + [weight.shape] * 2
        sizes.append((*shape[:2], 2))
        return cls(*fields, *(aligned(size, kind) for size in sizes))


@lean
def clear(array: np.ndarray) -> None:
    for row in range(len(array)):
        for k in range(array.shape[1]):
            array[row, k] = 0


@lean
def set_tolls(data: Relaxation, multipliers: np.ndarray, allowed: np.ndarray) -> None:
    """Fill ``toll``, first moving each into the range of its terminal's rates, where the best ones lie."""
    toll, first = data.toll, len(multipliers) - 1 - len(data.toll)
    for v in range(len(toll)):
        low, high = toll.dtype.type(HUGE), toll.dtype.type(0)
        for level in range(allowed.shape[2]):
            if allowed[v, v, level]:
                low, high = lesser(low, data.rates[v, v, level]), greater(high, data.rates[v, v, level])
        for k in range(toll.shape[1]):
            toll[v, k] = lesser(high, greater(low, multipliers[first + v, k] + multipliers[first + v, k]))
        for k in range(toll.shape[1] if low < HUGE / 2 else 0):
            multipliers[first + v, k] = toll[v, k] * toll.dtype.type(0.5)
    for k in range(len(data.origin) if len(toll) else 0):
        toll[data.origin[k], k] = toll[data.destination[k], k] = 0


@lean
def spread_multipliers(data: Relaxation, multipliers: np.ndarray, allowed: np.ndarray) -> None:
    """Fill ``leave`` and ``arrive``, barring the legs that no route needs: (3.15) and (3.17)."""
    set_tolls(data, multipliers, allowed)
    leave, arrive = data.leave, data.arrive
    legs, n, width = leave.shape
    for leg in range(legs):
        before, fees = greater(leg - 1, 0) * n, len(multipliers) - 1
        first, last = data.layered and leg == 0, data.layered and leg == legs - 1
        after = 0 if last else leg * n
        for v in range(n):
            half = leave.dtype.type(0 if len(data.toll) else 0.5) * data.rates[v, v, 0]
            for k in range(width):
                leave[leg, v, k] = HUGE if first else multipliers[before + v, k] + half
            for k in range(width):
                arrive[leg, v, k] = -HUGE if last else multipliers[after + v, k] - multipliers[fees, k] - half
            for k in range(width if len(data.toll) else 0):
                half = data.toll[v, k] * leave.dtype.type(0.5)
                leave[leg, v, k] += half
                arrive[leg, v, k] -= half
        for k in range(len(data.origin)):
            o, t = data.origin[k], data.destination[k]
            leave[leg, o, k], arrive[leg, o, k] = HUGE if leg else multipliers[o, k], -HUGE
            leave[leg, t, k], arrive[leg, t, k] = HUGE, multipliers[t, k] - multipliers[fees, k]


@lean
def fill_gains(
    leave: np.ndarray, arrive: np.ndarray, toll: np.ndarray, i: int, j: int, gain: np.ndarray
) -> None:
    """What each pair earns for crossing link i-j, on the leg that suits it best; or terminal i, if j is i."""
    if i == j:
        for k in range(len(gain)):
            gain[k] = toll[i, k] if len(toll) else 0
        return
    for k in range(len(gain)):
        gain[k] = arrive[0, j, k] - leave[0, i, k]
    for leg in range(1, len(leave)):
        for k in range(len(gain)):
            gain[k] = greater(gain[k], arrive[leg, j, k] - leave[leg, i, k])


@lean
def surplus(gain: np.ndarray, weight: np.ndarray, rate: float) -> float:
    """What the pairs earn above ``rate``, where they do."""
    total = zero = weight.dtype.type(0)
    for k in range(len(gain)):
        total += weight[k] * greater(gain[k] - rate, zero)
    return total


@lean
def fill_threshold(
    gain: np.ndarray, weight: np.ndarray, rate: float, threshold: float, enough: float
) -> tuple[float, float, float]:
    """Board the pairs that gain, then those that lose least, up to the threshold: a continuous knapsack.

    Returns its loss, the gain of the last pairs to board, and the share of those that does. Once the loss is
    sure to be ``enough`` it gives up, and returns no more than the loss.
    """
    zero, never = weight.dtype.type(0), weight.dtype.type(-HUGE)
    flow, loss, edge = zero, 0.0, rate
    for k in range(len(gain)):
        flow += weight[k] if gain[k] > rate else zero
    lacking = threshold * (1 - 1e-12) - flow
    while lacking > 0:
        least = loss + lacking * (rate - edge)
        if least >= enough or edge < -HUGE / 2:
            return HUGE if edge < -HUGE / 2 else least, edge, zero
        flow, following = zero, never
        for k in range(len(gain)):
            flow += weight[k] if gain[k] == edge else zero
            following = greater(following, gain[k] if gain[k] < edge else never)
        if flow >= lacking:
            return least, edge, weight.dtype.type(lacking / flow)
        loss, lacking, edge = loss + flow * (rate - edge), lacking - flow, following
    return loss, edge, zero


@lean
def cross(data: Relaxation, i: int, j: int) -> None:
    """Move each pair's ``share`` of link i-j into ``out`` and ``into``, on the leg that suits it best."""
    leave, arrive, gain, share = data.leave, data.arrive, data.gain, data.share
    for leg in range(len(leave)):
        for k in range(len(gain)):
            taken = share[k] if arrive[leg, j, k] - leave[leg, i, k] >= gain[k] else gain.dtype.type(0)
            data.out[leg, i, k] += taken
            data.into[leg, j, k] += taken
            share[k] -= taken


@lean
def send(data: Relaxation, i: int, j: int, level: int) -> None:
    """Add the pairs that board link i-j to ``out`` and ``into``, or a terminal's to ``through``."""
    out, into, gain = data.out, data.into, data.gain
    rate, zero, one = data.rates[i, j, level], gain.dtype.type(0), gain.dtype.type(1)
    if i == j:
        for k in range(len(gain)):
            data.through[i, k] = one if gain[k] > rate else zero
        return
    if len(out) == 1 and not data.thresholds[level]:  # The common case, in one pass.
        for k in range(len(gain)):
            taken = one if gain[k] > rate else zero
            out[0, i, k] += taken
            into[0, j, k] += taken
        return
    _, edge, part = fill_threshold(gain, data.weight, rate, data.thresholds[level], HUGE)
    for k in range(len(gain)):
        data.share[k] = one if gain[k] > edge else part if gain[k] == edge else zero
    cross(data, i, j)


@lean
def fill_subgradient(data: Relaxation, subgradient: np.ndarray) -> None:
    """The subgradient per unit of flow: how far each priced constraint is from holding."""
    out, into = data.out, data.into
    legs, n, width = out.shape
    fees = len(subgradient) - 1
    tolls = fees - len(data.toll)
    clear(subgradient)
    for leg in range(legs):
        before, after = greater(leg - 1, 0) * n, lesser(leg * n, tolls - n)
        for k in range(len(data.origin)):
            t = data.destination[k]
            subgradient[t, k] -= into[leg, t, k]
            subgradient[fees, k] += into[leg, t, k] if data.mean_legs else 0
            into[leg, t, k] = 0
        for v in range(n):
            for k in range(width):
                subgradient[before + v, k] += out[leg, v, k]
            for k in range(width):
                subgradient[after + v, k] -= into[leg, v, k]
            for k in range(width if data.mean_legs else 0):
                subgradient[fees, k] += into[leg, v, k]
            for k in range(width if len(data.toll) else 0):
                taken = data.through[v, k]
                subgradient[tolls + v, k] += out[leg, v, k] + into[leg, v, k] - taken - taken
                data.through[v, k] = 0
    for k in range(len(data.origin)):
        subgradient[data.origin[k], k] -= data.demand
        subgradient[data.destination[k], k] += data.demand
        subgradient[-1, k] -= data.mean_legs
        if len(data.toll):
            subgradient[tolls + data.origin[k], k] = 0


@lean
def end_terms(data: Relaxation, multipliers: np.ndarray) -> float:
    """The part of the bound that belongs to no link."""
    total = 0.0
    for k in range(len(data.origin)):
        ends = np.float64(multipliers[data.destination[k], k]) - multipliers[data.origin[k], k]
        total += data.weight[k] * (data.demand * ends - data.mean_legs * multipliers[-1, k])
    return total


@lean
def link_values(
    data: Relaxation, multipliers: np.ndarray, allowed: np.ndarray, values: np.ndarray, stop: np.ndarray
) -> float:
    """The bound at these multipliers; ``values`` gets what each link would add to it at each level."""
    n, _, count = allowed.shape
    gain, weight = data.gain, data.weight
    spread_multipliers(data, multipliers, allowed)
    total = end_terms(data, multipliers)
    for i in range(n):
        if stop[0]:
            return -HUGE
        for j in range(n):
            fill_gains(data.leave, data.arrive, data.toll, i, j, gain)
            least = HUGE
            for level in range(count):
                rate, value = data.rates[i, j, level], HUGE
                if allowed[i, j, level]:
                    value = data.fixed[i, j, level] - surplus(gain, weight, rate)
                    if data.thresholds[level]:
                        value += fill_threshold(gain, weight, rate, data.thresholds[level], HUGE)[0]
                values[i, j, level], least = value, lesser(least, value)
            total += least
    return total


@lean
def relax(
    data: Relaxation,
    multipliers: np.ndarray,
    allowed: np.ndarray,
    subgradient: np.ndarray,
    chosen: np.ndarray,
    stop: np.ndarray,
) -> float:
    """The bound as ``link_values`` finds it, but sooner; also its subgradient and each link's level."""
    n, _, count = allowed.shape
    gain, weight, rates, fixed = data.gain, data.weight, data.rates, data.fixed
    spread_multipliers(data, multipliers, allowed)
    for leg in range(len(data.out)):
        clear(data.out[leg])
        clear(data.into[leg])
    total = end_terms(data, multipliers)
    for i in range(n):
        if stop[0]:
            return -HUGE
        for j in range(n):
            high = count - 1
            while high and not allowed[i, j, high]:
                high -= 1
            chosen[i, j] = 0
            if (i == j and not len(data.toll)) or rates[i, j, high] > HUGE / 2:
                continue
            fill_gains(data.leave, data.arrive, data.toll, i, j, gain)
            # The surplus is convex in the rate, so a chord often shows that a level cannot win.
            most = known = surplus(gain, weight, rates[i, j, high])
            least, best, last, carries = HUGE, high, high, False
            for level in range(high + 1):
                rate = rates[i, j, level]
                if not allowed[i, j, level]:
                    continue
                earned = most
                if level < high and most > 0:
                    if last < level:
                        along = (rates[i, j, last] - rate) / (rates[i, j, last] - rates[i, j, high])
                        if fixed[i, j, level] - (known + along * (most - known)) >= least:
                            continue
                    earned = known = surplus(gain, weight, rate)
                    last = level
                value = fixed[i, j, level] - earned
                if value < least and data.thresholds[level]:
                    value += fill_threshold(gain, weight, rate, data.thresholds[level], least - value)[0]
                if value < least:
                    least, best, carries = value, level, earned > 0 or data.thresholds[level] > 0
            total += least
            chosen[i, j] = best
            if carries:
                send(data, i, j, best)
    fill_subgradient(data, subgradient)
    return total
