"""Putting flow on given hubs under single allocation or capacities, and the design that results.

Matrices here run over the hubs. Off the diagonal they describe interhub links; on it, the hub itself.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hubnet.design import CAPACITY_TOLERANCE, Design
from hubnet.hub.problem import HubProblem

#: Each capacity is scaled to this, so that a solver's absolute tolerance is far below the evaluator's.
FULL = 1e3
#: A linear program's optimum is scaled to about ``TYPICAL``, and no cost in it passes ``DEAREST``.
TYPICAL, DEAREST = 1e4, 1e10


class Split(NamedTuple):
    """The cheapest routes within the capacities, the capacities' prices, and the bound that those prove."""

    paths: np.ndarray
    flows: np.ndarray
    prices: np.ndarray
    bound: float


def limits(problem: HubProblem, hubs: Sequence[int]) -> np.ndarray:
    """The capacities of links and hubs; infinite where there is none."""
    link, hub = problem.extensions.link_capacity, problem.extensions.hub_capacity
    matrix = np.full((len(hubs), len(hubs)), np.inf if link is None else link)
    np.fill_diagonal(matrix, np.inf if hub is None else hub[list(hubs)])
    return matrix


def unmet(excess: float, proved: bool = True) -> ValueError:
    """The error for capacities that no design meets; ``proved`` if none has a smaller ``excess``."""
    nearest = "the nearest design" if proved else "the nearest design found"
    return ValueError(
        f"the capacities cannot be met: {nearest} is over them by a flow of {excess:,.6g} in all; "
        "raise them, or allow other hubs"
    )


def with_best_pieces(
    problem: HubProblem, hubs: Sequence[int], paths: np.ndarray, flows: np.ndarray
) -> Design:
    """The design with these routes, and each link on its cheapest piece for them."""
    among = np.ix_(hubs, hubs)
    plain = problem.with_routes(hubs, np.ones((len(hubs), len(hubs)), dtype=int), paths, flows)
    pieces = problem.curve.piece(mean_flows(problem.network.distance[among], plain.link_flows[among]))
    return plain if pieces.max() == 1 else problem.with_routes(hubs, pieces, paths, flows)


def mean_flows(distance: np.ndarray, flows: np.ndarray) -> np.ndarray:
    """The mean of each link's two flows, weighted by their lengths. It decides the piece that they share."""
    work, length = distance * flows, distance + distance.T
    return np.divide(work + work.T, length, out=np.zeros(length.shape), where=length > 0)


def assigned_paths(problem: HubProblem, assignment: np.ndarray, nonstop: np.ndarray | None) -> np.ndarray:
    """The path of each pair with flow under single allocation. ``nonstop`` marks the direct trips."""
    origin, destination = np.nonzero(problem.network.flow)
    paths = np.column_stack([origin, assignment[origin], assignment[destination], destination])
    if nonstop is not None:
        direct = nonstop[origin, destination]
        paths[direct] = paths[direct][:, [0, 0, 3, 3]]
    return paths


def assigned_design(problem: HubProblem, assignment: np.ndarray, nonstop: np.ndarray | None = None) -> Design:
    """The design in which each node uses the hub that ``assignment`` gives it."""
    paths = assigned_paths(problem, assignment, nonstop)
    flows = problem.network.flow[paths[:, 0], paths[:, 3]]
    return with_best_pieces(problem, np.unique(assignment).tolist(), paths, flows)


def uncapacitated(problem: HubProblem) -> HubProblem:
    return replace(problem, extensions=replace(problem.extensions, link_capacity=None, hub_capacity=None))


class Routes:
    """Every pair's routes over given hubs, for the linear program that splits pairs between them.

    ::

        min  sum_rs W_r c_rs x_rs   s.t.  sum_s x_rs = 1;  the load on each capacity <= its limit;  x >= 0

    Route ``s = k p + m`` has first hub ``k`` and second hub ``m``; the last route is the direct trip.
    """

    def __init__(
        self, problem: HubProblem, hubs: Sequence[int], slopes: np.ndarray, tolls: np.ndarray | None
    ) -> None:
        self.hubs, self.limits = np.array(hubs), limits(problem, hubs)
        self.pairs = np.nonzero(problem.network.flow)
        self.flow = problem.network.flow[self.pairs]
        costs = [cost[self.pairs] for _, _, cost in problem.route_costs(hubs, slopes, tolls)]
        self.costs = np.column_stack([*costs, problem.direct_costs(hubs)[self.pairs]])
        self.end = np.full(problem.network.size, len(hubs))  # the hub at which an outer leg is a link
        if problem.model == "fdmap":
            self.end[self.hubs] = range(len(hubs))
        self.costs[self._charges(self.limits == 0) > 0] = np.inf
        self.rows = np.flatnonzero((self.limits > 0) & np.isfinite(self.limits))

    def _charges(self, prices: np.ndarray) -> np.ndarray:
        """What a unit of flow pays on each route for the capacities that it uses."""
        links = np.pad(prices * (1 - np.eye(len(prices))), (0, 1))
        first = links[self.end[self.pairs[0]], :-1] + prices.diagonal()
        last = links.T[self.end[self.pairs[1]], :-1]
        charges = first[:, :, None] + links[:-1, :-1] + last[:, None, :]
        return np.pad(charges.reshape(len(self.flow), -1), ((0, 0), (0, 1)))

    def _loads(self, pair: np.ndarray, route: np.ndarray) -> sparse.csr_array:
        """The flow that each of these routes, if its pair takes it whole, puts on each capacity."""
        p = len(self.hubs)
        k, m = np.divmod(route, p)
        tail = np.array([k, k, self.end[self.pairs[0][pair]], m])
        head = np.array([k, m, k, self.end[self.pairs[1][pair]]])
        used = (k < p) & (tail < p) & (head < p) & ((tail != head) | (np.arange(4) == 0)[:, None])
        column = np.nonzero(used)[1]
        entries = self.flow[pair[column]], ((tail * p + head)[used], column)
        return sparse.csr_array(entries, shape=(p * p, len(pair)))

    def _program(self, pair: np.ndarray, costs: np.ndarray, rows: sparse.csr_array, most: np.ndarray) -> Any:
        """Solve over columns of which the first belong to ``pair``; ``None`` if that is infeasible."""
        from scipy.optimize import linprog

        pairs, row = np.unique(pair, return_inverse=True)
        whole = sparse.csr_array((np.ones(len(row)), (row, range(len(row)))), shape=(len(pairs), len(costs)))
        for presolve in (False, True):
            options = {"primal_feasibility_tolerance": 1e-9, "presolve": presolve}
            result = linprog(costs, rows, most, whole, np.ones(len(pairs)), options=options)
            if result.status in (0, 2):
                return None if result.status else result
        raise RuntimeError(f"HiGHS could not route the flow within the capacities: {result.message}")

    def _restricted(self, active: np.ndarray, unit: float, room: float) -> tuple[np.ndarray, ...] | None:
        """Shares and prices with just the ``active`` routes. A pair that has only one is a constant."""
        pair, route = np.nonzero(active)
        scale = FULL / self.limits.flat[self.rows]
        loads = sparse.diags_array(scale) @ self._loads(pair, route)[self.rows]
        free = (active.sum(axis=1)[pair] > 1) | (pair == 0)
        costs = np.minimum(self.flow[pair] * self.costs[pair, route] / unit, DEAREST)
        result = self._program(pair[free], costs[free], loads[:, free], FULL * room - loads @ ~free)
        if result is None:
            return None
        shares, prices = np.ones(len(pair)), np.zeros(self.limits.shape)
        shares[free] = np.maximum(result.x, 0)
        prices.flat[self.rows] = np.maximum(-result.ineqlin.marginals, 0) * scale * unit
        return pair, route, shares / np.bincount(pair, shares)[pair], prices

    def split(self, prices: np.ndarray | None = None, stop: np.ndarray | None = None) -> Split | None:
        """Solve by column generation from the routes that are nearly cheapest at these ``prices``.

        Once ``stop[0]`` is set, the first routing within the capacities will do.
        """
        usable = np.isfinite(self.costs)
        if not usable.any(axis=1).all():
            return None
        priced = self.costs + (0 if prices is None else self._charges(prices))
        least = priced.min(axis=1, keepdims=True)
        widths = iter((0.1, 0.4, 2.0))
        active, room = priced <= least * 1.02, 1.0
        unit = float(self.flow @ self.costs.min(axis=1) or self.flow.sum()) / TYPICAL
        rescalings = 3
        while True:
            if (solved := self._restricted(active, unit, room)) is None:
                if (active == usable).all():
                    return None
                width = next(widths, None)
                active |= usable if width is None else priced <= least + width * np.median(least)
                continue
            pair, route, shares, prices = solved
            cost = float(shares @ (self.flow[pair] * self.costs[pair, route]))
            priced = self.costs + self._charges(prices)
            least = priced.min(axis=1, keepdims=True)
            better = np.flatnonzero(np.where(active, priced, np.inf).min(axis=1) > least[:, 0] * (1 + 1e-12))
            over = (self._loads(pair, route) @ shares)[self.rows] / self.limits.flat[self.rows] - 1
            if rescalings and cost > 100 * TYPICAL * unit:
                unit, rescalings = cost / TYPICAL, rescalings - 1
            elif len(better) and (stop is None or not stop[0]):
                active[better, priced[better].argmin(axis=1)] = True
            elif over.max(initial=0) > CAPACITY_TOLERANCE / 2:
                room -= 2 * over.max()
            else:
                bound = self.flow @ least[:, 0] - prices.flat[self.rows] @ self.limits.flat[self.rows]
                flows = shares * self.flow[pair]
                return Split(self._paths(pair, route)[flows > 0], flows[flows > 0], prices, float(bound))

    def _paths(self, pair: np.ndarray, route: np.ndarray) -> np.ndarray:
        p, origin, destination = len(self.hubs), self.pairs[0][pair], self.pairs[1][pair]
        first = np.where(route < p * p, self.hubs[route // p % p], origin)
        second = np.where(route < p * p, self.hubs[route % p], destination)
        return np.column_stack([origin, first, second, destination])

    def excess(self) -> float:
        """The least flow, added up over the capacities, by which any routing passes them."""
        usable = np.ones(self.costs.shape, dtype=bool)
        usable[:, -1] = np.isfinite(self.costs[:, -1])
        pair, route = np.nonzero(usable)
        rows, unit = np.flatnonzero(np.isfinite(self.limits)), self.flow.sum() / FULL
        loads = sparse.hstack([self._loads(pair, route)[rows] / unit, -sparse.eye_array(len(rows))])
        costs = np.r_[np.zeros(len(pair)), np.ones(len(rows))]
        return float(self._program(pair, costs, loads, self.limits.flat[rows] / unit).fun * unit)
