"""Kernels of the relaxation that take the pairs a block at a time, and only the links that are active.

A block's multipliers fit in the processor's cache. Each link sees the blocks only through the sum of what
they earn on it. In the ascent a link blends its levels and shifts the blend by degrees, as in the method of
multipliers, which needs far fewer steps than a link that jumps from one level to another.
"""

from typing import NamedTuple

import numpy as np

from hubnet.p2p.bound.ascent import StepSchedule, momentum_step
from hubnet.p2p.bound.relaxation import (
    Relaxation,
    clear,
    cross,
    end_terms,
    fill_gains,
    fill_subgradient,
    spread_multipliers,
    surplus,
)
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import greater, lesser

#: The part of the way that the settled usage follows the usage, each step.
FOLLOW = 0.05
#: Steps after which a link on which a block earned nothing is looked at again.
REST = 4


class PairBlocks(NamedTuple):
    """The pairs. Every array starts with the index of a block."""

    origin: np.ndarray
    destination: np.ndarray
    weight: np.ndarray
    step_scales: np.ndarray
    multipliers: np.ndarray
    velocity: np.ndarray


class ActiveLinks(NamedTuple):
    """The active links. Every array but the last has a row for each."""

    links: np.ndarray  # tail, head, and the highest active level
    back: np.ndarray  # the row of the link back, if the two share their level; otherwise the link's own
    softness: np.ndarray  # a level's usage changes by 1 when its value changes by this many step lengths
    fixed: np.ndarray  # by level; ``HUGE`` if that is not active
    earned: np.ndarray
    usage: np.ndarray
    settled: np.ndarray
    lowest: np.ndarray  # [block, link]: the lowest level at which the block earns anything


@lean
def fill_extremes(data: Relaxation) -> None:
    legs, n, width = data.leave.shape
    for leg in range(legs):
        for v in range(n):
            least, most = data.leave[leg, v, 0], data.arrive[leg, v, 0]
            for k in range(width):
                least, most = lesser(least, data.leave[leg, v, k]), greater(most, data.arrive[leg, v, k])
            data.extremes[leg, v, 0], data.extremes[leg, v, 1] = least, most


@lean
def may_earn(data: Relaxation, i: int, j: int, rate: float) -> bool:
    """False only if no pair of the block earns above ``rate`` on link i-j. Similar trips make this sharp."""
    possible = i == j
    for leg in range(len(data.extremes)):
        possible |= data.extremes[leg, j, 1] - data.extremes[leg, i, 0] > rate
    return possible


@lean
def add_earnings(
    data: Relaxation, block: int, multipliers: np.ndarray, active: ActiveLinks, every: bool
) -> float:
    """Add the block's surplus on each link at each level; return its part of the bound beside that."""
    links, lowest, gain = active.links, active.lowest[block], data.gain
    if every:
        fill_extremes(data)
    for link in range(len(links)):
        i, j, top = links[link, 0], links[link, 1], links[link, 2]
        worth_a_look = may_earn(data, i, j, data.rates[i, j, top]) if every else lowest[link] <= top
        lowest[link] = top + 1
        if worth_a_look:
            fill_gains(data.leave, data.arrive, data.toll, i, j, gain)
            for level in range(top, -1, -1):
                if active.fixed[link, level] < HUGE and data.rates[i, j, level] < HUGE / 2:
                    gained = surplus(gain, data.weight, data.rates[i, j, level])
                    if gained <= 0:  # Rates rise as levels fall, so nobody gains below either.
                        break
                    active.earned[link, level] += gained
                    lowest[link] = level
    return end_terms(data, multipliers)


@lean
def take(data: Relaxation, blocks: PairBlocks, block: int) -> None:
    for k in range(len(data.origin)):
        data.origin[k], data.destination[k] = blocks.origin[block, k], blocks.destination[block, k]
        data.weight[k] = blocks.weight[block, k]


@lean
def evaluate_blocks(
    data: Relaxation,
    blocks: PairBlocks,
    allowed: np.ndarray,
    active: ActiveLinks,
    multipliers: np.ndarray,
    stop: np.ndarray,
) -> float:
    """``add_earnings`` for all blocks, in the precision of ``data``; ``-HUGE`` if stopped."""
    total = 0.0
    for block in range(len(blocks.weight)):
        if stop[0]:
            return -HUGE
        take(data, blocks, block)
        for row in range(len(multipliers)):
            for k in range(multipliers.shape[1]):
                multipliers[row, k] = blocks.multipliers[block, row, k]
        spread_multipliers(data, multipliers, allowed)
        total += add_earnings(data, block, multipliers, active, np.bool_(True))
    return total


@lean
def level_value(active: ActiveLinks, link: int, level: int) -> float:
    """What the level costs less what it earns, with the link back if that shares it."""
    value, back = active.fixed[link, level] - active.earned[link, level], active.back[link]
    return value if back == link else value + (active.fixed[back, level] - active.earned[back, level])


@lean
def update_usage(active: ActiveLinks, step_size: float) -> float:
    """Shift each link's usage toward the levels of least value; return the sum of those values."""
    usage, settled, total = active.usage, active.settled, 0.0
    for link in range(len(usage)):
        count, least = active.links[link, 2] + 1, HUGE
        for level in range(count):
            least = lesser(least, level_value(active, link, level))
        for level in range(count):
            above = (level_value(active, link, level) - least) / (active.softness[link] * step_size)
            usage[link, level] = settled[link, level] - lesser(above, 9.0)
        total, cut = total + least * (link <= active.back[link]), -2.0
        for _ in range(count):  # Michelot's projection onto the simplex.
            excess, used = -1.0, 0
            for level in range(count):
                if usage[link, level] > cut:
                    excess, used = excess + usage[link, level], used + 1
            if excess / used <= cut:
                break
            cut = excess / used
        for level in range(count):
            usage[link, level] = greater(0.0, usage[link, level] - cut)
            settled[link, level] += FOLLOW * (usage[link, level] - settled[link, level])
    return total


@lean
def send_shares(data: Relaxation, active: ActiveLinks, block: int) -> None:
    """Send each of the block's pairs over each level on which it gains, as far as that level is in use."""
    leave, arrive, out, into, gain, share = (
        data.leave,
        data.arrive,
        data.out,
        data.into,
        data.gain,
        data.share,
    )
    zero = np.float32(0)
    for leg in range(len(out)):
        clear(out[leg])
        clear(into[leg])
    for link in range(len(active.links)):
        i, j, used = active.links[link, 0], active.links[link, 1], False
        for level in range(active.lowest[block, link], active.links[link, 2] + 1):
            room, rate = np.float32(active.usage[link, level]), data.rates[i, j, level]
            if room > 0:
                if not used:
                    fill_gains(leave, arrive, data.toll, i, j, gain)
                for k in range(len(gain)):
                    share[k] = (share[k] if used else zero) + (room if gain[k] > rate else zero)
                used = True
        if used and i == j:
            for k in range(len(gain)):
                data.through[i, k] = share[k]
        elif used and len(leave) == 1:
            for k in range(len(gain)):
                out[0, i, k] += share[k]
                into[0, j, k] += share[k]
        elif used:
            cross(data, i, j)


@lean
def ascend_blocks(
    data: Relaxation,
    blocks: PairBlocks,
    allowed: np.ndarray,
    active: ActiveLinks,
    subgradient: np.ndarray,
    plan: StepSchedule,
    enough: float,
    stop: np.ndarray,
) -> None:
    """Ascend as if there were no links but the active ones, until that estimate is ``enough``."""
    ends = -HUGE
    for step in range(-1, plan.steps):  # Step -1 only adds up the earnings.
        step_size = plan.first * (plan.last / plan.first) ** (step / plan.steps)
        if step >= 0 and (ends + update_usage(active, step_size) > enough or stop[0]):
            break
        clear(active.earned)
        ends = 0.0
        for block in range(len(blocks.weight)):
            take(data, blocks, block)
            multipliers = blocks.multipliers[block]
            for moved in range(1 if step < 0 else 0, 2):
                spread_multipliers(data, multipliers, allowed)
                if not moved:
                    send_shares(data, active, block)
                    fill_subgradient(data, subgradient)
                    keep = np.float32(plan.momentum)
                    momentum_step(
                        multipliers,
                        blocks.velocity[block],
                        subgradient,
                        blocks.step_scales[block],
                        np.float32(step_size),
                        keep,
                    )
            ends += add_earnings(data, block, multipliers, active, step % REST == REST - 1)
