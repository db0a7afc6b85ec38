"""What each pair can be charged so that no coalition gains by building a network of its own."""

import numpy as np

from hubnet.p2p.relaxation import Relaxation, fill_gains, spread_prices, surplus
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
def cheapest_with_charges(data: Relaxation, prices: np.ndarray, allowed: np.ndarray) -> np.ndarray:
    """Each pair's cheapest route at the charges that ``prices`` imply: a solution of the LP dual.

    Whatever a coalition builds costs at least what its members are charged on their routes.
    """
    legs, n, width = data.leave.shape
    charge, transfer, reach = np.empty(width), np.empty((n, width)), np.full((n, width), HUGE)
    spread_prices(data, prices, allowed)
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
