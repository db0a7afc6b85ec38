"""Quick lower bounds for hub networks. None assumes symmetry or the triangle inequality."""

from typing import NamedTuple

import numpy as np

from hubnet.cost import CostCurve
from hubnet.hub.multiple.sites import Sites
from hubnet.hub.problem import HubProblem
from hubnet.solving.compiled import lean
from hubnet.solving.running import Run
from hubnet.solving.vectors import lesser

#: A bound is a difference of sums that may be far larger than it. This part of them is taken off for safety.
ROUNDING = 1e-14
#: Planes of ``PieceChords.table``: the line; the curve's most above it; the piece that starts there.
SLOPE, FIXED, ERROR, SPLIT = range(4)


class PieceChords(NamedTuple):
    """For each range of pieces, the line under the curve over the flows where those pieces are best.

    A link's two directions share a piece, so it costs its length there and back × the curve at the mean of
    their flows, weighted by their lengths. In some optimal design no route visits a node twice, and every
    link and terminal has the best piece for its flow. There, one whose piece lies in a range costs at least
    that range's chord, and a single piece is its own.
    """

    table: np.ndarray  # [link or terminal, low, high, plane]
    tops: tuple[int, int]  # the last piece that a link, and a terminal, could have enough flow for

    @classmethod
    def of(cls, problem: HubProblem) -> "PieceChords":
        # Each route crosses a link one way at most, so the mean is largest when all fly its longer way.
        there, total = problem.network.distance, problem.network.total_flow
        longer = np.divide(there, there + there.T, out=np.full(there.shape, 0.5), where=there > 0).max()
        curves = problem.curve, problem.extensions.node_curve
        size = max(map(len, curves))
        table = np.zeros((2, size, size, 4))
        return cls(table, (_fill(table[0], curves[0], total * longer), _fill(table[1], curves[1], total)))

    def ranges(self, size: int) -> np.ndarray:
        """``[low or high, k, m]``: all the pieces that links and terminals among ``size`` hubs may need."""
        ranges = np.zeros((2, size, size), dtype=np.int16)
        ranges[1] = self.tops[0]
        np.fill_diagonal(ranges[1], self.tops[1])
        return ranges


def _fill(table: np.ndarray, curve: CostCurve, most: float) -> int:
    flows = np.array([start for start in curve.breakpoints if start < most] + [most])
    costs, count = curve.cost(flows), len(flows) - 1
    for piece in range(count):
        table[piece, piece, :2] = curve.slopes[piece], curve.fixed_costs[piece]
    for low, high in zip(*np.triu_indices(count, 1), strict=True):
        slope = (costs[high + 1] - costs[low]) / (flows[high + 1] - flows[low])
        fixed = costs[low] - slope * flows[low]
        above = (costs - fixed - slope * flows)[low + 1 : high + 1]
        table[low, high] = slope, fixed, max(above.max(), 1e-100), low + 1 + above.argmax()
    return count - 1


class AccessBound(NamedTuple):
    """Any hubs cost at least ``base`` plus, for each column of ``cost``, its least entry in a hub's row.

    No leg is cheaper than ``rate`` a mile, so a route costs ``rate`` times the shortest path, and more for
    whatever its spokes are charged above that. The spokes are at least as long as the way to the nearest
    hub, unless direct trips do without them. Terminals only add to this.
    """

    base: float
    cost: np.ndarray

    @classmethod
    def of(cls, problem: HubProblem, chords: PieceChords, shortest: np.ndarray) -> "AccessBound":
        flow, distance, direct = problem.network.flow, problem.network.distance, problem.extensions.direct
        rate = problem.least_rate(chords.table[0, 0, chords.tops[0], SLOPE])
        leaving = (problem.collection - rate) * flow.sum(axis=1) * distance.T
        arriving = (problem.distribution - rate) * flow.sum(axis=0) * distance
        cost = leaving + arriving if np.array_equal(distance, distance.T) else np.hstack([leaving, arriving])
        return cls(
            float(rate * (flow * shortest).sum()), np.ascontiguousarray(cost[:, : 0 if direct else None])
        )

    def bound(self, sites: Sites, hub_costs: np.ndarray, run: Run) -> float:
        """A bound over all these choices of hubs: the Lagrangian bound of this facility location problem.

        It is that of Cornuéjols, Fisher and Nemhauser (1977).
        """
        cost, hub_costs = self.cost[sites.nodes], hub_costs[sites.nodes]
        if not len(sites.free):
            return self.base + cost.min(axis=0).sum() + hub_costs.sum()
        multipliers = np.sort(cost, axis=0)[1]
        best, target, pace = 0.0, np.inf, 1.0
        for _ in range(150):
            values = hub_costs + np.minimum(cost - multipliers, 0).sum(axis=1)
            chosen = sites.cheapest(values)
            value = multipliers.sum() + values[chosen].sum() - ROUNDING * len(chosen) * abs(multipliers).sum()
            best, pace = max(best, value), pace * (1 if value > best else 0.9)
            unserved = 1 - (cost[chosen] < multipliers).sum(axis=0)
            target = min(target, cost[chosen].min(axis=0).sum() + hub_costs[chosen].sum())
            if run.stopped or not unserved.any() or best >= target * (1 - 1e-6):
                break
            multipliers = multipliers + pace * (target - value) / (unserved @ unserved) * unserved
        return self.base + best


@lean
def close_paths(distance: np.ndarray, onward: np.ndarray, stop: np.ndarray) -> bool:
    """Shorten every distance to that of the shortest path (Floyd 1962); say whether it finished."""
    n = len(distance)
    for k in range(n):
        if stop[0]:
            return False
        for j in range(n):
            onward[j] = distance[k, j]
        for i in range(n):
            there = distance[i, k]
            for j in range(n):
                distance[i, j] = lesser(distance[i, j], there + onward[j])
    return True


def shortest_distances(distance: np.ndarray, run: Run) -> np.ndarray:
    """The lengths of the shortest paths; or zeros, which bound them too, if the run is stopped."""
    shortest = distance.copy()
    return shortest * run.call(close_paths, shortest, np.empty(len(distance)), run.stop)
