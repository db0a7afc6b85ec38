"""What each pair can be charged so that no coalition gains by building a network of its own."""

import numpy as np

from hubnet.p2p.relaxation import Relaxation, fill_gains, spread_prices, surplus
from hubnet.solving.compiled import HUGE, kernel


@kernel
def cheapest_with_tolls(data: Relaxation, prices: np.ndarray) -> np.ndarray:
    """Each pair's cheapest route when it pays a toll on top of each level's rate: a solution of the LP dual.

    Tolls are in proportion to what pairs earn at ``prices``, and all pairs' tolls add up to no more than the
    level's fixed cost. So whatever a coalition builds costs at least its members' routes with tolls.
    """
    legs, n, width = data.leave.shape
    gain, toll = data.gain, np.empty(width)
    spread_prices(data, prices)
    reach = np.full((n, width), HUGE)
    for k in range(len(data.origin)):
        reach[data.origin[k], k] = 0
    for _ in range(legs if data.layered else n):
        before, changed = reach.copy() if data.layered else reach, False
        for i in range(n):
            for j in range(n):
                fill_gains(data.leave, data.arrive, i, j, gain)
                toll.fill(HUGE)
                for level in range(len(data.thresholds)):
                    rate = data.rates[i, j, level]
                    earned = surplus(gain, data.weight, rate)
                    part = data.fixed[i, j, level] / earned if earned > 1e-12 else 0.0
                    for k in range(width):
                        toll[k] = min(toll[k], rate + part * max(gain[k] - rate, 0.0))
                for k in range(width):
                    changed |= before[i, k] + toll[k] < reach[j, k]
                    reach[j, k] = min(reach[j, k], before[i, k] + toll[k])
        if not changed:
            break
    return np.array([reach[data.destination[k], k] for k in range(len(data.origin))])
