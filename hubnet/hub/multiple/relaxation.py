"""The Lagrangian relaxation (Geoffrion 1974) of the hub MIP, which splits it by interhub link and by hub.

Each pair has a multiplier for its trip, and one for its use of each hub, which it pays there as a *fee*. A
link takes the piece that makes its fixed cost least, less what pairs gain on the routes that have it as their
middle leg. A hub earns the fees. In FDMAP a pair also has a multiplier for its first leg to each hub and its
last leg from each, at most the spoke's cost; it gains on a link from its own origin, or to its destination,
where the link costs less. A *free* route needs no fixed cost: it has one hub, a middle leg on piece 1, or is
direct. A pair takes one.

Whatever the multipliers, their sum plus the values of the links and of the best hubs is a lower bound. That
rests on one fact: no route visits a node twice. It assumes no symmetry and no triangle inequality.

Pairs come in blocks, side by side in ``LANES``, so that loops over them are vectorised. A block's multipliers
have a row for the trip, then one for each hub's fee, then in FDMAP one for each first and each last leg.
"""

from typing import NamedTuple

import numpy as np

from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import greater, lesser

LANES = 128
#: Rows of ``LaneBlocks.pairs``. Ends are places among the hubs, or -1; ``BEST`` is the gain on a free route.
WEIGHT, ORIGIN, DESTINATION, DIRECT, STEP, BEST = range(6)
#: Planes of scratch space, with a row a hub. The cost up to each first hub; what is left of the trip's
#: multiplier after each last; the gain with that hub alone; and the toll factor, 0 at a pair's own ends.
ENTER, LEAVE, ALONE, MIDWAY = range(4)
#: Planes of shares: of free and of other routes by first and last hub, and of first and last legs on links.
FREE_FIRST, FREE_LAST, FIRST, LAST, FIRST_LEG, LAST_LEG = range(4, 10)
#: Rows of scratch space.
GAIN, FROM, TO, SUBGRADIENT, SHARP, FLOOR, FREE, FIRSTS, LASTS = range(9)
#: Bits of ``LaneBlocks.gaining``: a pair gains on the link's last piece; on piece 1 as a middle leg; on
#: piece 1 as a first or last leg; and one has gained on piece 1 since all links were last looked at.
ON_ANY, ON_FREE, ON_OWN, LATELY = 1, 2, 4, 8


class LaneBlocks(NamedTuple):
    """A ``HubProblem`` among some possible hubs, as the kernels read it."""

    pairs: np.ndarray  # [block, row, lane]
    spokes: np.ndarray  # [block, first or last, hub, lane]: their unit costs
    ends: np.ndarray  # [block, origin or destination, hub]: whether some pair has that end, in FDMAP
    rates: np.ndarray  # [k, m, piece]: unit costs; on the diagonal, tolls
    ranges: np.ndarray  # [low or high, k, m]: the pieces allowed
    gaining: np.ndarray  # [block, k, m]
    shares: np.ndarray  # like ``spokes``: how much of each pair took it; empty under multiple allocation


@lean
def spread(data: LaneBlocks, multipliers: np.ndarray, block: int, legs: np.ndarray) -> None:
    """Fill the first four planes of ``legs``."""
    size, pairs, spokes, trip = len(data.rates), data.pairs[block], data.spokes[block], multipliers[block, 0]
    for k in range(size):
        first, last, fees, hub = spokes[0, k], spokes[1, k], multipliers[block, 1 + k], legs.dtype.type(k)
        for lane in range(LANES):
            legs[ALONE, k, lane] = trip[lane] - (first[lane] + fees[lane] + last[lane])
        for lane in range(LANES):
            legs[MIDWAY, k, lane] = (pairs[ORIGIN, lane] != hub) & (pairs[DESTINATION, lane] != hub)
        if multipliers.shape[1] > size + 1:
            first, last = multipliers[block, 1 + size + k], multipliers[block, 1 + 2 * size + k]
        for lane in range(LANES):
            legs[ENTER, k, lane] = first[lane] + fees[lane]
        for lane in range(LANES):
            legs[LEAVE, k, lane] = trip[lane] - last[lane] - fees[lane]


@lean
def own_legs(data: LaneBlocks, multipliers: np.ndarray, block: int, k: int, m: int, rows: np.ndarray) -> None:
    """What pairs have to spend on link k-m as their first leg, and as their last."""
    size, zero, never = len(data.rates), rows.dtype.type(0), rows.dtype.type(-HUGE)
    for end in range(2):
        own, other = (m, k) if end else (k, m)
        legs, fees = multipliers[block, 1 + (1 + end) * size + other], multipliers[block, 1 + own]
        ends, spend, hub = data.pairs[block, ORIGIN + end], rows[FROM + end], rows.dtype.type(own)
        for lane in range(LANES):
            spend[lane] = legs[lane] - fees[lane] + (zero if ends[lane] == hub else never)


@lean
def surplus(gain: np.ndarray, weight: np.ndarray, rate: float) -> float:
    total = zero = gain.dtype.type(0)
    for lane in range(len(gain)):  # Unrolled for a constant, the sum would be one long chain.
        total += weight[lane] * greater(gain[lane] - rate, zero)
    return total


@lean
def earn(
    data: LaneBlocks,
    multipliers: np.ndarray,
    blocks: np.ndarray,
    legs: np.ndarray,
    rows: np.ndarray,
    earned: np.ndarray,
    watched: np.ndarray,
) -> float:
    """Add to ``earned[k, m, piece]`` what these blocks gain on each link, and pay at each hub.

    Returns the part of the bound that belongs to their pairs. It is a bound only if all links are
    ``watched``; the others are looked at just by the blocks that lately had a free route on them.
    """
    rates, ranges, gaining, size = data.rates, data.ranges, data.gaining, len(data.rates)
    zero, never, total, gain = rows.dtype.type(0), rows.dtype.type(-HUGE), 0.0, rows[GAIN]
    for block in blocks:
        spread(data, multipliers, block, legs)
        weight, best, nearest = data.pairs[block, WEIGHT], data.pairs[block, BEST], rows[FLOOR]
        for lane in range(LANES):
            best[lane] = greater(zero, multipliers[block, 0, lane] - data.pairs[block, DIRECT, lane])
            nearest[lane] = -never
        for k in range(size):
            for lane in range(LANES):
                best[lane] = greater(best[lane], legs[ALONE, k, lane])
                nearest[lane] = lesser(nearest[lane], legs[ENTER, k, lane])
            for piece in range(ranges[0, k, k], ranges[1, k, k] + 1):
                toll = rates[k, k, piece]
                for lane in range(LANES):
                    gain[lane] = multipliers[block, 1 + k, lane] - toll * legs[MIDWAY, k, lane]
                earned[k, k, piece] += surplus(gain, weight, zero)
        for k in range(size):  # A block's pairs are neighbours, so these extremes rule out many links.
            entering, leaving = -never, never
            for lane in range(LANES):
                entering = lesser(entering, legs[ENTER, k, lane] - nearest[lane])
                leaving = greater(leaving, legs[LEAVE, k, lane] - nearest[lane])
            legs[FIRST, k, 0], legs[LAST, k, 0] = entering, leaving
        for k in range(size):
            for m in range(size):
                high, lately = ranges[1, k, m], 0 if watched[k, k] else gaining[block, k, m] & LATELY
                gaining[block, k, m] = lately
                if not (watched[k, m] or lately):
                    continue
                own = data.ends[block, 0, k] or data.ends[block, 1, m]
                if k == m or not (own or legs[LAST, m, 0] - legs[FIRST, k, 0] > rates[k, m, high]):
                    continue
                for lane in range(LANES):
                    gain[lane] = legs[LEAVE, m, lane] - legs[ENTER, k, lane]
                gained, free = surplus(gain, weight, rates[k, m, high]), rates[k, m, 0]
                on_free = gained > 0 and (high == 0 or surplus(gain, weight, free) > 0)
                if on_free:
                    for lane in range(LANES):
                        best[lane] = greater(best[lane], gain[lane] - free)
                own_free = zero
                if own:
                    own_legs(data, multipliers, block, k, m, rows)
                    for lane in range(LANES):
                        spend = greater(rows[FROM, lane], rows[TO, lane])
                        rows[GAIN, lane] = greater(rows[GAIN, lane], spend)
                        own_free += weight[lane] * greater(spend - free, zero)
                    earned[k, m, 0] += own_free
                    gained = surplus(gain, weight, rates[k, m, high])
                found = (
                    ON_ANY * (gained > 0) | (ON_FREE | LATELY) * on_free | (ON_OWN | LATELY) * (own_free > 0)
                )
                gaining[block, k, m] |= found
                while gained > 0 and high >= greater(ranges[0, k, m], 1):
                    earned[k, m, high] += gained
                    high -= 1
                    gained = surplus(gain, weight, rates[k, m, high]) if high else zero
        for lane in range(LANES):
            total += weight[lane] * np.float64(multipliers[block, 0, lane] - best[lane])
    return total


@lean
def count_shares(
    data: LaneBlocks,
    multipliers: np.ndarray,
    block: int,
    built: np.ndarray,
    legs: np.ndarray,
    rows: np.ndarray,
) -> None:
    """Fill the planes of shares. A share grows with its gain, from none to all, which smooths the steps."""
    rates, size, zero, one = data.rates, len(data.rates), rows.dtype.type(0), rows.dtype.type(1)
    for plane in range(FREE_FIRST, LAST_LEG + 1):
        for k in range(size):
            for lane in range(LANES):
                legs[plane, k, lane] = zero
    for k in range(size):
        for m in range(size):
            found = data.gaining[block, k, m]
            if not found & ON_ANY:
                continue
            if found & ON_FREE:
                rate = rates[k, m, 0]
                for lane in range(LANES):
                    gain = legs[LEAVE, m, lane] - legs[ENTER, k, lane]
                    share = greater(zero, gain - rate - rows[FLOOR, lane])
                    legs[FREE_FIRST, k, lane] += share
                    legs[FREE_LAST, m, lane] += share
            own = data.ends[block, 0, k] or data.ends[block, 1, m]
            piece, rate = built[k, m], rates[k, m, built[k, m]]
            if not (piece or found & ON_OWN):
                continue
            closed = zero if piece else rows.dtype.type(-HUGE)  # Free routes are counted already.
            for lane in range(LANES):
                rows[GAIN, lane] = legs[LEAVE, m, lane] - legs[ENTER, k, lane] + closed
            if own:
                own_legs(data, multipliers, block, k, m, rows)
                for lane in range(LANES):
                    gain, first, last = rows[GAIN, lane], rows[FROM, lane], rows[TO, lane]
                    spend = greater(first, last)
                    share = lesser(one, greater(zero, spend - rate) * rows[SHARP, lane]) * rows.dtype.type(
                        spend > gain
                    )
                    rows[FROM, lane] = share * rows.dtype.type(first >= last)
                    rows[TO, lane] = share * rows.dtype.type(first < last)
                    rows[GAIN, lane] = gain * rows.dtype.type(spend <= gain)
                for lane in range(LANES):
                    legs[FIRST_LEG, m, lane] += rows[FROM, lane]
                    legs[LAST_LEG, k, lane] += rows[TO, lane]
            if piece:
                for lane in range(LANES):
                    share = lesser(one, greater(zero, rows[GAIN, lane] - rate) * rows[SHARP, lane])
                    legs[FIRST, k, lane] += share
                    legs[LAST, m, lane] += share


@lean
def climb(
    multipliers: np.ndarray,
    velocity: np.ndarray,
    subgradient: np.ndarray,
    step: np.ndarray,
    pace: float,
    momentum: float,
) -> None:
    """Nesterov's (1983) step for one row. A small error can open many links, so the subgradient is capped."""
    one, tiny = (
        multipliers.dtype.type(1),
        multipliers.dtype.type(1e-20),
    )  # Subnormal numbers would slow everything.
    for lane in range(LANES):
        push = pace * step[lane] * lesser(one, greater(-one, subgradient[lane])) + tiny
        velocity[lane] = speed = momentum * velocity[lane] + push
        multipliers[lane] += speed + push


@lean
def hold(multipliers: np.ndarray, velocity: np.ndarray, limit: np.ndarray, side: float) -> None:
    """Keep a row of multipliers above ``limit`` if ``side`` is 1, and below it if that is -1."""
    for lane in range(LANES):
        multiplier, edge = multipliers[lane], limit[lane]
        most = multipliers.dtype.type(HUGE if side * multiplier >= side * edge else 0)
        velocity[lane] = lesser(most, greater(-most, velocity[lane]))  # Not a masked store: see ``lesser``.
        multipliers[lane] = side * greater(side * multiplier, side * edge)


@lean
def move(
    data: LaneBlocks,
    multipliers: np.ndarray,
    velocity: np.ndarray,
    blocks: np.ndarray,
    legs: np.ndarray,
    rows: np.ndarray,
    built: np.ndarray,
    opened: np.ndarray,
    plan: np.ndarray,
) -> None:
    """Take a step up a smoothed subgradient, after ``earn``. ``built`` has the pieces.

    ``opened`` is how far each node is a hub. ``plan`` holds the step's length for trips and for the rest,
    its momentum, and the width of the smoothing.
    """
    size, zero, one, subgradient = len(data.rates), rows.dtype.type(0), rows.dtype.type(1), rows[SUBGRADIENT]
    for block in blocks:
        pairs, multiplier, speed = data.pairs[block], multipliers[block], velocity[block]
        spread(data, multipliers, block, legs)
        for lane in range(LANES):
            width = plan[3] * pairs[STEP, lane]
            rows[FLOOR, lane], rows[SHARP, lane] = greater(zero, pairs[BEST, lane] - width), one / width
        count_shares(data, multipliers, block, built, legs, rows)
        for lane in range(LANES):
            rows[FREE, lane] = greater(zero, multiplier[0, lane] - pairs[DIRECT, lane] - rows[FLOOR, lane])
            subgradient[lane] = rows[FIRSTS, lane] = rows[LASTS, lane] = zero
        for k in range(size):
            for lane in range(LANES):
                legs[ALONE, k, lane] = greater(zero, legs[ALONE, k, lane] - rows[FLOOR, lane])
            for lane in range(LANES):
                rows[FREE, lane] += legs[FREE_FIRST, k, lane] + legs[ALONE, k, lane]
                rows[SUBGRADIENT, lane] -= legs[FIRST, k, lane]
                rows[FIRSTS, lane] += legs[FIRST_LEG, k, lane]
                rows[LASTS, lane] += legs[LAST_LEG, k, lane]
        for lane in range(LANES):  # The free routes share what the best of them would carry.
            share = lesser(one, pairs[BEST, lane] * rows[SHARP, lane])
            rows[FREE, lane] = share / greater(rows[FREE, lane], rows.dtype.type(1e-20))
            rows[SUBGRADIENT, lane] += one - share
        climb(multiplier[0], speed[0], subgradient, pairs[STEP], plan[0], plan[2])
        for k in range(size):
            hub, fees, piece = rows.dtype.type(k), multiplier[1 + k], built[k, k]
            for end in range(2):
                for lane in range(LANES):
                    legs[FIRST + end, k, lane] += rows[FREE, lane] * legs[FREE_FIRST + end, k, lane]
                for lane in range(LANES if len(data.shares) else 0):
                    alone = rows[FREE, lane] * legs[ALONE, k, lane]
                    data.shares[block, end, k, lane] = legs[FIRST + end, k, lane] + alone
            toll, part = data.rates[k, k, piece], opened[k]
            for lane in range(LANES):
                used = legs[FIRST, k, lane] + legs[LAST, k, lane] + rows[FREE, lane] * legs[ALONE, k, lane]
                used += rows[FIRSTS, lane] * rows.dtype.type(pairs[ORIGIN, lane] == hub)
                used += rows[LASTS, lane] * rows.dtype.type(pairs[DESTINATION, lane] == hub)
                subgradient[lane] = used - part * rows.dtype.type(fees[lane] >= toll * legs[MIDWAY, k, lane])
            climb(fees, speed[1 + k], subgradient, pairs[STEP], plan[1], plan[2])
            toll = data.rates[k, k, data.ranges[1, k, k]]
            for lane in range(LANES):
                subgradient[lane] = toll * legs[MIDWAY, k, lane]
            hold(fees, speed[1 + k], subgradient, one)
            for end in range(2 if len(multiplier) > size + 1 else 0):
                row = 1 + (1 + end) * size + k
                for lane in range(LANES):
                    subgradient[lane] = legs[FIRST + end, k, lane] - legs[FIRST_LEG + end, k, lane]
                climb(multiplier[row], speed[row], subgradient, pairs[STEP], plan[1], plan[2])
                hold(multiplier[row], speed[row], data.spokes[block, end, k], -one)
