"""What each pair can be charged so that no coalition gains by building a network of its own."""

import numpy as np

from hubnet.design import Design
from hubnet.p2p.bound.ascent import MAX_MULTIPLIERS, SubgradientAscent
from hubnet.p2p.bound.relaxation import Relaxation, fill_gains, spread_multipliers, surplus
from hubnet.p2p.problem import P2PProblem
from hubnet.solving.compiled import HUGE, kernel
from hubnet.solving.vectors import greater, lesser


@kernel
def fill_charges(data: Relaxation, i: int, j: int, charge: np.ndarray) -> None:
    """What each pair pays to cross a link or terminal: a level's rate, and a part of its fixed cost.

    Parts are in proportion to what the pairs earn, and all of them add up to no more than that fixed cost.
    """
    gain = data.gain
    fill_gains(data.leave, data.arrive, data.toll, i, j, gain)
    charge.fill(HUGE)
    for level in range(len(data.thresholds)):
        rate = data.rates[i, j, level]
        earned = surplus(gain, data.weight, rate)
        part = data.fixed[i, j, level] / earned if earned > 1e-12 else 0.0
        for k in range(len(gain)):
            charge[k] = lesser(charge[k], rate + part * greater(gain[k] - rate, 0.0))


@kernel
def cheapest_with_charges(data: Relaxation, multipliers: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Each pair's cheapest route at the charges that ``multipliers`` imply: a solution of the LP dual.

    Whatever a coalition builds costs at least what its members are charged on their routes.
    """
    legs, n, width = data.leave.shape
    charge, transfer, reach = np.empty(width), np.empty((n, width)), np.full((n, width), HUGE)
    spread_multipliers(data, multipliers, allowed)
    for v in range(n):
        fill_charges(data, v, v, transfer[v])
    for k in range(len(data.origin)):
        reach[data.origin[k], k] = transfer[data.origin[k], k] = 0
    for _ in range(legs if data.layered else n):
        before, changed = reach.copy() if data.layered else reach, False
        for i in range(n):
            for j in range(n):
                fill_charges(data, i, j, charge)
                for k in range(width):
                    onward = before[i, k] + transfer[i, k] + charge[k]
                    changed |= onward < reach[j, k]
                    reach[j, k] = lesser(reach[j, k], onward)
        if not changed:
            break
    return np.array([reach[data.destination[k], k] for k in range(len(data.origin))])


def stable_prices(design: Design) -> np.ndarray:
    """An origin × destination matrix of payments that no coalition can beat with a network of its own.

    They are a feasible solution of the envelope model's LP dual, and add up to nearly its bound. The printed
    model only ever costs a coalition more, so they hold for it too.
    """
    max_legs = None if design.model == "printed" else design.max_legs
    problem = P2PProblem(design.network, design.curve, max_legs, extensions=design.extensions)
    # With less than full demand no link is ever full, so the best prices earn no link more than it costs.
    ascent = SubgradientAscent(problem, np.zeros(1, dtype=np.bool_), demand=0.7)
    if not ascent.affordable:
        raise ValueError(
            f"stable shares for {design.network.size} nodes need over {MAX_MULTIPLIERS:,} multipliers, "
            "their limit; use rule proportional"
        )
    ascent.fit_step_scales(design)
    multipliers, allowed = ascent.first_multipliers(), problem.allowed_levels()
    for stage in ascent.stages:
        multipliers = ascent.improve(multipliers, allowed, stage).multipliers
    payments = np.zeros(problem.flow.shape)
    payments[np.nonzero(problem.flow)] = cheapest_with_charges(
        ascent.relaxation(np.float64), multipliers.astype(float), allowed
    )
    return payments * problem.flow * problem.scale
