"""Lower bounds for hub networks. None assumes symmetry or the triangle inequality."""

from typing import NamedTuple

import numpy as np

from hubnet.hub.routing import HubProblem
from hubnet.solving.compiled import kernel
from hubnet.solving.running import Run


class Chords(NamedTuple):
    """For each range of pieces ``[low, high]``, the line under the curve over the flows where they are best.

    In some optimal design every interhub link has the best piece for the mean flow of its two directions.
    So a link whose piece lies in a range costs at least that range's chord, and a single piece is its own.
    """

    slope: np.ndarray
    fixed: np.ndarray
    error: np.ndarray  # the most that the curve rises above the chord
    split: np.ndarray  # the piece that starts where it does
    top: int  # the last piece that the network has enough flow for

    @classmethod
    def of(cls, problem: HubProblem) -> "Chords":
        curve = problem.curve
        most = problem.network.total_flow / 2  # A cheapest route never crosses a link there and back.
        flows = np.array([start for start in curve.breakpoints if start < most] + [most])
        costs, count = curve.cost(flows), len(flows) - 1
        slope, fixed = np.diag(curve.slopes[:count]), np.diag(curve.fixed_costs[:count])
        error, split = np.zeros((count, count)), np.zeros((count, count), dtype=np.int64)
        for low, high in zip(*np.triu_indices(count, 1), strict=True):
            slope[low, high] = (costs[high + 1] - costs[low]) / (flows[high + 1] - flows[low])
            fixed[low, high] = costs[low] - slope[low, high] * flows[low]
            above = (costs - fixed[low, high] - slope[low, high] * flows)[low + 1 : high + 1]
            error[low, high], split[low, high] = max(above.max(), 1e-300), low + 1 + above.argmax()
        return cls(slope, fixed, error, split, count - 1)


class Access(NamedTuple):
    """Any hubs cost at least ``base`` plus, for each column of ``cost``, its least entry in a hub's row.

    No leg is cheaper than ``rate`` a mile, so a route costs ``rate`` times the shortest path, and more for
    whatever its spokes are charged above that. The spokes are at least as long as the way to the nearest hub.
    """

    base: float
    cost: np.ndarray

    @classmethod
    def of(cls, problem: HubProblem, chords: Chords, run: Run) -> "Access":
        flow, distance = problem.network.flow, problem.network.distance
        rate = min(chords.slope[0, chords.top], problem.collection, problem.distribution)
        leaving = (problem.collection - rate) * flow.sum(axis=1) * distance.T
        arriving = (problem.distribution - rate) * flow.sum(axis=0) * distance
        cost = leaving + arriving if np.array_equal(distance, distance.T) else np.hstack([leaving, arriving])
        shortest = distance.copy()
        complete = run.call(close_paths, shortest, run.stop)
        return cls(float(rate * (flow * shortest).sum()) if complete else 0.0, np.ascontiguousarray(cost))

    def bound(self, p: int, run: Run) -> float:
        """A bound over all sets of ``p`` hubs: the Lagrangian bound of this p-median problem."""
        prices = np.sort(self.cost, axis=0)[1]
        best, target, pace = 0.0, np.inf, 1.0
        for _ in range(150):
            savings = np.minimum(self.cost - prices, 0).sum(axis=1)
            chosen = np.argsort(savings, kind="stable")[:p]
            value = prices.sum() + savings[chosen].sum()
            best, pace = max(best, value), pace * (1 if value > best else 0.9)
            unserved = 1 - (self.cost[chosen] < prices).sum(axis=0)
            if run.stopped or not unserved.any():
                break
            target = min(target, self.cost[chosen].min(axis=0).sum())
            prices = prices + pace * (target - value) / (unserved @ unserved) * unserved
        return self.base + best


@kernel
def close_paths(distance: np.ndarray, stop: np.ndarray) -> bool:
    """Shorten every distance to that of the shortest path (Floyd and Warshall); say whether it finished."""
    for k in range(len(distance)):
        if stop[0]:
            return False
        onward = distance[k].copy()
        for i in range(len(distance)):
            there = distance[i, k]
            for j in range(len(distance)):
                distance[i, j] = min(distance[i, j], there + onward[j])
    return True
