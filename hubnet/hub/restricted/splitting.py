"""Routing over given hubs within capacities, where pairs may split: a linear program, and a greedy start.

Matrices here run over the hubs. Off the diagonal they describe interhub links; on it, the hub itself.
"""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from hubnet.design import CAPACITY_TOLERANCE
from hubnet.hub.problem import HubProblem, revisits
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.modelling import RESCALINGS, TYPICAL
from hubnet.solving.running import Run
from hubnet.solving.stopping import supervise
from hubnet.solving.vectors import lesser

#: Each capacity is scaled to this, so that a solver's absolute tolerance is far below the evaluator's.
FULL = 1e3
#: The program's optimum is scaled to about ``TYPICAL``, and no cost in it passes this.
DEAREST = 1e10
#: A route is left out if a capacity on it has room for less than this share of its pair.
SLIVER = 1e-11
#: A program with this many columns can take seconds, so it is solved where it can be stopped.
SLOW = 20_000
#: The least excess is not sought among more routes than this.
MAX_EXCESS_ROUTES = 500_000


class SplitRouting(NamedTuple):
    """Routes within the capacities, and a lower bound on what any such routes cost."""

    paths: np.ndarray
    flows: np.ndarray
    bound: float


class RouteShares(NamedTuple):
    """The share of a pair that takes a route, for each route in use, and the capacities' multipliers."""

    pair: np.ndarray
    route: np.ndarray
    share: np.ndarray
    multipliers: np.ndarray


class RoutingProgram:
    """Every pair's routes over given hubs, for the linear program that splits pairs between them.

    ::

        min  sum_rs W_r c_rs x_rs   s.t.  sum_s x_rs = 1;  the load on each capacity <= its limit;  x >= 0

    Route ``s = k p + m`` has first hub ``k`` and second hub ``m``; the last route is the direct trip. It is
    solved by column generation (Ford and Fulkerson 1958).
    """

    def __init__(
        self, problem: HubProblem, hubs: Sequence[int], slopes: np.ndarray, tolls: np.ndarray | None
    ) -> None:
        self.hubs, self.limits = np.array(hubs), problem.capacities(hubs)
        self.pairs = origin, destination = np.nonzero(problem.network.flow)
        self.flow = problem.network.flow[self.pairs]
        costs = [cost[self.pairs] for _, _, cost in problem.route_costs(hubs, slopes, tolls)]
        self.costs = np.ascontiguousarray(np.array([*costs, problem.direct_costs(hubs)[self.pairs]]).T)
        touching = np.flatnonzero(np.isin(origin, hubs) | np.isin(destination, hubs))
        first, second = np.array(list(product(hubs, repeat=2))).T
        pair, route = np.nonzero(revisits(origin[touching, None], first, second, destination[touching, None]))
        self.costs[touching[pair], route] = np.inf
        self.permitted = np.isfinite(self.costs)
        self.end = np.full(problem.network.size, len(hubs))  # the hub at which an outer leg is a link
        if problem.model == "fdmap":
            self.end[self.hubs] = range(len(hubs))
        if self.limits.min() < SLIVER * self.flow.max():
            tightness = self._charges(1 / np.maximum(self.limits, SLIVER * self.flow.min() / 2))
            self.costs[tightness * self.flow[:, None] > 1 / SLIVER] = np.inf
        self.rows = np.flatnonzero((self.limits > 0) & (self.limits < 2 * self.flow.sum()))

    def _charges(self, multipliers: np.ndarray) -> np.ndarray:
        """What a unit of flow pays on each route for the capacities that it uses."""
        links = np.pad(multipliers * (1 - np.eye(len(multipliers))), (0, 1))
        first = links[self.end[self.pairs[0]], :-1] + multipliers.diagonal()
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

    def _program(
        self, pair: np.ndarray, costs: np.ndarray, rows: sparse.csr_array, most: np.ndarray, run: Run | None
    ) -> Any:
        """Solve over columns of which the first belong to ``pair``; ``None`` if infeasible or stopped."""
        from scipy.optimize import linprog

        pairs, row = np.unique(pair, return_inverse=True)
        whole = sparse.csr_array((np.ones(len(row)), (row, range(len(row)))), shape=(len(pairs), len(costs)))
        for presolve in (False, True):
            options = {"primal_feasibility_tolerance": 1e-9, "presolve": presolve}
            solve = partial(linprog, costs, rows, most, whole, np.ones(len(pairs)), options=options)
            if run is None or len(costs) < SLOW:
                result = solve()
            elif run.stopped or (result := supervise(solve, run, len(costs), grace=0)) is None:
                return None
            if result.status in (0, 2):
                return None if result.status else result
        raise RuntimeError(f"HiGHS could not route the flow within the capacities: {result.message}")

    def _restricted(
        self, active: np.ndarray, unit: float, room: float, run: Run | None
    ) -> RouteShares | None:
        """The optimum with just the ``active`` routes. A pair that has only one is a constant."""
        pair, route = np.nonzero(active)
        scale = FULL / self.limits.flat[self.rows]
        loads = sparse.diags_array(scale) @ self._loads(pair, route)[self.rows]
        free = (active.sum(axis=1)[pair] > 1) | (pair == 0)
        costs = np.minimum(self.flow[pair] * self.costs[pair, route] / unit, DEAREST)
        result = self._program(pair[free], costs[free], loads[:, free], FULL * room - loads @ ~free, run)
        if result is None:
            return None
        shares, multipliers = np.ones(len(pair)), np.zeros(self.limits.shape)
        shares[free] = np.maximum(result.x, 0)
        multipliers.flat[self.rows] = np.maximum(-result.ineqlin.marginals, 0) * scale * unit
        return RouteShares(pair, route, shares / np.bincount(pair, shares)[pair], multipliers)

    def _overload(self, shares: RouteShares) -> float:
        """The most by which a load passes its capacity, as a share of that."""
        loads = self._loads(shares.pair, shares.route) @ shares.share
        return float((loads[self.rows] / self.limits.flat[self.rows] - 1).max(initial=0))

    def _greedy(self, priced: np.ndarray, multipliers: np.ndarray) -> tuple[RouteShares, np.ndarray]:
        """Each pair in turn fills its cheapest routes. Also returns the flow of each that found no room.

        Pairs with a hub at an end have the least choice, so they go first; then the heaviest.
        """
        ends = np.column_stack([self.end[self.pairs[0]], self.end[self.pairs[1]]])
        order = np.lexsort((-self.flow, (ends == len(self.hubs)).sum(axis=1)))
        left, room = self.flow.copy(), np.pad(np.minimum(self.limits, HUGE), (0, 1), constant_values=HUGE)
        size = len(self.flow) + self.limits.size
        taken, flows = np.zeros((size, 2), dtype=np.int64), np.zeros(size)
        count = fill_routes(np.minimum(priced, HUGE), ends, order, left, room, taken, flows)
        by_pair = np.argsort(taken[:count, 0], kind="stable")
        pair, route = taken[by_pair].T
        return RouteShares(pair, route, flows[by_pair] / self.flow[pair], multipliers), left

    def solve(self, multipliers: np.ndarray | None = None, run: Run | None = None) -> SplitRouting | None:
        """Start from the routes that are nearly cheapest under these multipliers, and add what pays.

        ``None`` means that no routing fits; or, if the ``run`` is stopped, that none was found. A stopped run
        gets the last routing that fitted, at worst the greedy one.
        """
        usable = np.isfinite(self.costs)
        if not usable.any(axis=1).all():
            return None
        multipliers = np.zeros(self.limits.shape) if multipliers is None else multipliers
        priced = self.costs + self._charges(multipliers)
        least = priced.min(axis=1, keepdims=True)
        active, widths = priced <= least * 1.02, iter((0.1, 0.4, 2.0))
        greedy, left = self._greedy(priced, multipliers)
        fitting = greedy if (left <= CAPACITY_TOLERANCE * self.flow).all() else None
        active[greedy.pair, greedy.route] = True
        unit = float(self.flow @ self.costs.min(axis=1) or self.flow.sum()) / TYPICAL
        room, rescalings = 1.0, RESCALINGS
        while not (run and run.stopped and (fitting or active.sum() >= SLOW)):
            if (shares := self._restricted(active, unit, room, run)) is None:
                if (active == usable).all():
                    break
                width = next(widths, None)
                active |= usable if width is None else priced <= least + width * np.median(least)
                continue
            pair, route = shares.pair, shares.route
            cost = float(shares.share @ (self.flow[pair] * self.costs[pair, route]))
            priced = self.costs + self._charges(shares.multipliers)
            least = priced.min(axis=1, keepdims=True)
            better = np.flatnonzero(np.where(active, priced, np.inf).min(axis=1) > least[:, 0] * (1 + 1e-12))
            overload = self._overload(shares)
            if overload <= CAPACITY_TOLERANCE / 2:
                fitting = shares
            if rescalings and cost and not 0.01 < cost / (TYPICAL * unit) < 100:
                unit, rescalings = cost / TYPICAL, rescalings - 1
            elif len(better):
                active[better, priced[better].argmin(axis=1)] = True
            elif fitting is not shares:
                room -= 2 * overload
            else:
                break
        return fitting and self._routing(fitting)

    def _routing(self, shares: RouteShares) -> SplitRouting:
        """The routes in use, with the Lagrangian bound of their multipliers."""
        least = (self.costs + self._charges(shares.multipliers)).min(axis=1)
        paid = self.flow @ least
        bound = paid * (1 - 1e-14) - shares.multipliers.flat[self.rows] @ self.limits.flat[self.rows]
        pair, route, share = (x[shares.share > 0] for x in shares[:3])
        p, origin, destination = len(self.hubs), self.pairs[0][pair], self.pairs[1][pair]
        first = np.where(route < p * p, self.hubs[route // p % p], origin)
        second = np.where(route < p * p, self.hubs[route % p], destination)
        paths = np.column_stack([origin, first, second, destination])
        return SplitRouting(paths, share * self.flow[pair], float(bound))

    def excess(self, run: Run) -> float:
        """The least flow, added up over the capacities, by which any routing passes them.

        If the routes are too many or the run is stopped, it is that of the greedy routing.
        """
        rows, unit = np.flatnonzero(self.limits < 2 * self.flow.sum()), self.flow.sum() / FULL
        limits = self.limits.flat[rows]
        if self.permitted.sum() <= MAX_EXCESS_ROUTES:
            pair, route = np.nonzero(self.permitted)
            loads = sparse.hstack([self._loads(pair, route)[rows] / unit, -sparse.eye_array(len(rows))])
            costs = np.r_[np.zeros(len(pair)), np.ones(len(rows))]
            if (result := self._program(pair, costs, loads, limits / unit, run)) is not None:
                return float(result.fun * unit)
        greedy, left = self._greedy(self.costs, np.zeros(self.limits.shape))
        cheapest = np.where(self.permitted, np.minimum(self.costs, HUGE), np.inf).argmin(axis=1)
        totals = self._loads(greedy.pair, greedy.route) @ greedy.share
        totals += self._loads(np.arange(len(left)), cheapest) @ (left / self.flow)
        return float(np.maximum(totals[rows] - limits, 0).sum())


@lean
def _room_on(room: np.ndarray, start: int, k: int, m: int, end: int) -> float:
    """The flow that still fits on a route. ``start`` and ``end`` are its ends' places among the hubs."""
    fits = lesser(room[k, k], room[k, m])
    return lesser(fits, room[start, k] if start != k else HUGE, room[m, end] if m != end else HUGE)


@lean
def fill_routes(
    costs: np.ndarray,
    ends: np.ndarray,
    order: np.ndarray,
    left: np.ndarray,
    room: np.ndarray,
    taken: np.ndarray,
    flows: np.ndarray,
) -> int:
    """Send each pair's flow by its cheapest routes that have ``room``, and take it off that and ``left``.

    Each use of a route gets a row of ``taken`` (pair, route) and its flow; returns how many there are. The
    last row and column of ``room`` are for an end that is no hub, and have no limit.
    """
    p, count = len(room) - 1, 0
    for pair in order:
        start, end = ends[pair, 0], ends[pair, 1]
        while left[pair] > 0:
            best, least, fits = p * p, costs[pair, p * p], HUGE
            for k in range(p):
                for m in range(p):
                    if costs[pair, k * p + m] < least and _room_on(room, start, k, m, end) > 0:
                        best, least = k * p + m, costs[pair, k * p + m]
                        fits = _room_on(room, start, k, m, end)
            if least >= HUGE:
                break
            flow = lesser(left[pair], fits)
            taken[count, 0], taken[count, 1], flows[count] = pair, best, flow
            left[pair], count = left[pair] - flow, count + 1
            if best < p * p:
                k, m = best // p, best % p
                room[k, k] -= flow
                room[k, m] -= flow * (k != m)
                room[start, k] -= flow * (start != k)
                room[m, end] -= flow * (m != end)
    return count
