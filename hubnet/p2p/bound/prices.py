"""What each pair can be charged so that no coalition gains by building a network of its own."""

from dataclasses import replace
from typing import Any

import numpy as np

from hubnet.design import Design
from hubnet.p2p.bound.ascent import SubgradientAscent
from hubnet.p2p.bound.choice import ascent_for
from hubnet.p2p.bound.relaxation import Relaxation, fill_gains, spread_multipliers, surplus
from hubnet.p2p.problem import P2PProblem
from hubnet.solving import HUGE
from hubnet.solving.compiled import kernel, lean
from hubnet.solving.vectors import greater, lesser

#: Up to this many nodes the ascent may step over all links, which is slower but ends closer to the best.
DENSE_NODES = 50
#: A stage past the usual ones is the last if it raises the bound by less than this part.
SETTLED = 1e-4


@lean
def add_surpluses(data: Relaxation, multipliers: np.ndarray, allowed: np.ndarray, earned: np.ndarray) -> None:
    """Add what these pairs earn to ``earned[i, j, level]``."""
    spread_multipliers(data, multipliers, allowed)
    n, _, count = earned.shape
    for i in range(n):
        for j in range(n):
            fill_gains(data.leave, data.arrive, data.toll, i, j, data.gain)
            for level in range(count):
                earned[i, j, level] += surplus(data.gain, data.weight, data.rates[i, j, level])


@lean
def fill_charges(data: Relaxation, parts: np.ndarray, i: int, j: int, charge: np.ndarray) -> None:
    """What each pair pays to cross a link or terminal: a level's rate, and a part of what it earns above."""
    gain = data.gain
    fill_gains(data.leave, data.arrive, data.toll, i, j, gain)
    for k in range(len(gain)):
        charge[k] = HUGE
    for level in range(parts.shape[2]):
        rate, part = data.rates[i, j, level], parts[i, j, level]
        for k in range(len(gain) if rate < HUGE / 2 else 0):
            charge[k] = lesser(charge[k], rate + part * greater(gain[k] - rate, 0.0))


@kernel
def cheapest_with_charges(
    data: Relaxation, multipliers: np.ndarray, allowed: np.ndarray, parts: np.ndarray
) -> np.ndarray:
    """The cost of each pair's cheapest route at the charges that ``multipliers`` and ``parts`` imply."""
    legs, n, width = data.leave.shape
    charge, transfer, reach = np.empty(width), np.empty((n, width)), np.full((n, width), HUGE)
    spread_multipliers(data, multipliers, allowed)
    for v in range(n):
        fill_charges(data, parts, v, v, transfer[v])
    for k in range(len(data.origin)):
        reach[data.origin[k], k] = transfer[data.origin[k], k] = 0
    for _ in range(legs if data.layered else n):
        before, changed = reach.copy() if data.layered else reach, False
        for i in range(n):
            for j in range(n):
                fill_charges(data, parts, i, j, charge)
                for k in range(width):
                    onward = before[i, k] + transfer[i, k] + charge[k]
                    changed |= onward < reach[j, k]
                    reach[j, k] = lesser(reach[j, k], onward)
        if not changed:
            break
    return np.array([reach[data.destination[k], k] for k in range(len(data.origin))])


def stable_prices(design: Design, stop: np.ndarray | None = None) -> np.ndarray:
    """An origin × destination matrix of payments that no coalition can beat with a network of its own.

    Each level's fixed cost is split among all pairs in proportion to what they earn on it, and each pair pays
    for its cheapest route at those charges. So whatever a coalition builds costs at least what its members
    pay. This is a feasible solution of the envelope model's LP dual, and adds up to nearly its bound. The
    printed model only ever costs a coalition more, so it holds for that too.

    A coalition keeps to the design's options but one: it may run a kept link, and need not. Once
    ``stop[0]`` is set the ascent ends; the payments are still stable, but add up to less.
    """
    problem = coalitions_problem(design)
    stop = np.zeros(1, dtype=np.bool_) if stop is None else stop
    # With less than full demand no link is ever full, so the best prices earn no link more than it costs.
    ascent = ascent_for(problem, DENSE_NODES)(problem, stop, demand=0.7)
    if not ascent.affordable:
        raise ValueError(
            f"stable shares for {design.network.size} nodes need over {ascent.most_multipliers:,} "
            "multipliers, their limit; use rule proportional"
        )
    ascent.fit_steps(design)
    multipliers, allowed = _best_multipliers(ascent), problem.allowed_levels()
    earned, prices = np.zeros(allowed.shape), np.zeros(problem.flow.shape)
    for data, block in ascent.each_block(multipliers):
        add_surpluses(data, block, allowed, earned)
    earned = problem.both_ways(earned)
    parts = np.divide(problem.both_ways(problem.fixed), earned, out=0 * earned, where=earned > 1e-12)
    for data, block in ascent.each_block(multipliers):
        real = np.flatnonzero(data.weight)
        prices[data.origin[real], data.destination[real]] = cheapest_with_charges(
            data, block, allowed, parts
        )[real]
    return (prices + prices.T * problem.reversible) * problem.flow * problem.scale


def coalitions_problem(design: Design) -> P2PProblem:
    """The problem that those who leave a design solve, each coalition for its own pairs."""
    more = design.extensions
    links = None if more.candidate_links is None else more.candidate_links + more.keep_links
    more = replace(more, candidate_links=links, keep_links=())
    max_legs = None if design.model == "printed" else design.max_legs
    return P2PProblem(design.network, design.curve, max_legs, extensions=more)


def _best_multipliers(ascent: SubgradientAscent) -> Any:
    multipliers, allowed, record = ascent.first_multipliers(), ascent.problem.allowed_levels(), -HUGE
    for number, stage in enumerate(ascent.stages):
        bound, extra = ascent.improve(multipliers, allowed, stage), number >= len(SubgradientAscent.stages)
        if bound.value > record or not extra:
            multipliers = bound.multipliers
        if ascent.stop[0] or (extra and bound.value < record * (1 + SETTLED)):
            break
        record = bound.value
    return multipliers
