"""Lower bounds for point-to-point networks. None assumes symmetry or the triangle inequality."""

import threading
from typing import NamedTuple

import numpy as np

from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.relaxation import Relaxation, link_values, relax
from hubnet.solving.compiled import HUGE, kernel

#: The relaxation keeps some twenty single-precision numbers for each price. Past this many it is not tried.
MAX_PRICES = 20_000_000
#: A bound over this many links × pairs × legs is so soon stated that a stopped run still waits for it.
BRIEF = 2e8


class Schedule(NamedTuple):
    """An ascent's number of steps, its first and last step length, and its momentum."""

    steps: int
    first: float
    last: float
    momentum: float


#: Ascents from nothing, each going on from the last, so that a time limit always finds a recent bound.
STAGES = (
    Schedule(30, 2e-2, 2e-3, 0.7),
    Schedule(120, 1e-2, 2e-4, 0.85),
    Schedule(400, 2e-3, 2e-5, 0.94),
    Schedule(1000, 3e-4, 2e-6, 0.975),
)


@kernel
def ascend(
    data: Relaxation,
    best: np.ndarray,
    allowed: np.ndarray,
    plan: Schedule,
    enough: float,
    usage: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Raise the prices ``best`` in place, by subgradient steps with Nesterov's momentum.

    ``usage[i, j, level]`` becomes how often each level was chosen of late, which estimates the LP solution.
    """
    n, (rows, width) = len(allowed), best.shape
    prices, slope, velocity = best.copy(), np.zeros_like(best), np.zeros_like(best)
    chosen, record, keep = np.zeros((n, n), np.int8), -HUGE, np.float32(plan.momentum)
    for step in range(plan.steps):
        value = relax(data, prices, allowed, slope, chosen, stop)
        if value > record:
            record = value
            for row in range(rows):
                for k in range(width):
                    best[row, k] = prices[row, k]
        if value > enough or stop[0]:
            break
        for i in range(n):
            for j in range(n):
                usage[i, j, chosen[i, j]] += step * step
        pace = np.float32(plan.first * (plan.last / plan.first) ** (step / plan.steps))
        for row in range(rows):
            # A price a little wrong can open every link at its node, so a node's pull is capped.
            cap = np.float32(2 if row < rows - 1 else n)
            for k in range(width):
                pull = pace * min(cap, max(-cap, slope[row, k]))
                velocity[row, k] = keep * velocity[row, k] + pull
                prices[row, k] += velocity[row, k] + pull
        for k in range(width):
            if prices[rows - 1, k] < 0:
                prices[rows - 1, k] = velocity[rows - 1, k] = 0


class Bound(NamedTuple):
    value: float  # in units of the problem's scale
    prices: np.ndarray
    penalty: np.ndarray  # [i, j, level]: what choosing that level adds to the bound
    usage: np.ndarray


class Bounder:
    """Bounds a problem under any choice of allowed levels, from any thread."""

    def __init__(self, problem: P2PProblem, stop: np.ndarray, demand: float = 1.0) -> None:
        self.problem, self.stop, self.demand = problem, stop, demand
        self._local = threading.local()

    @property
    def affordable(self) -> bool:
        problem = self.problem
        legs = 1 if problem.printed else max(problem.limit, 1)
        return (legs + problem.has_terminals) * problem.network.size * int(
            np.count_nonzero(problem.flow)
        ) <= MAX_PRICES

    def relaxation(self, kind: type) -> Relaxation:
        """This thread's own, in that precision."""
        if not hasattr(self._local, kind.__name__):
            setattr(self._local, kind.__name__, Relaxation.of(self.problem, kind, self.demand))
        return getattr(self._local, kind.__name__)

    def first_prices(self) -> np.ndarray:
        """Prices that rise evenly from each origin to its destination, at a low rate."""
        data, distance = self.relaxation(np.float32), self.problem.spans
        blocks = max(1, len(data.leave) - 1)
        prices = np.zeros((blocks * len(distance) + len(data.toll) + 1, len(data.weight)), np.float32)
        rate = np.quantile(self.problem.curve.slopes, 0.2)
        rise = rate * (distance[data.origin].T - distance[:, data.destination]) / 2
        prices[: blocks * len(distance), : len(data.origin)] = np.tile(rise, (blocks, 1))
        return prices

    def improve(self, prices: np.ndarray, allowed: np.ndarray, plan: Schedule, enough: float = HUGE) -> Bound:
        """Ascend in single precision, then state the bound in double; ``-HUGE`` if stopped before that."""
        prices, usage, values = prices.copy(), np.zeros(allowed.shape), np.zeros(allowed.shape)
        ascend(self.relaxation(np.float32), prices, allowed, plan, enough * (1 + 1e-5), usage, self.stop)
        data = self.relaxation(np.float64)
        stop = self.stop if data.leave.size * len(allowed) > BRIEF else np.zeros(1, dtype=np.bool_)
        value = link_values(data, prices.astype(float), allowed, values, stop)
        return Bound(value, prices, values - values.min(axis=2, keepdims=True), usage)
