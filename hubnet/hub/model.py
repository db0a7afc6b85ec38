"""The hub models, with every option, as one mixed-integer linear program."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

from hubnet.design import CAPACITY_TOLERANCE, Design
from hubnet.hub.loading import (
    FULL,
    TYPICAL,
    Routes,
    assigned_design,
    limits,
    uncapacitated,
    unmet,
    with_best_pieces,
)
from hubnet.hub.problem import HubProblem
from hubnet.solving.milp import bound_for, new_model, optimize
from hubnet.solving.running import Run

#: How far the optimum may be from the cost by which the model is scaled, as a factor either way.
RANGE = 100.0


class HubModel:
    """Equations (3.1)-(3.9) of Kim (2004), made linear by giving each leg's flow a piece index.

    A pair's route is three legs: origin to first hub, first hub to second hub, second hub to destination.
    A leg that stays where it is costs nothing. Families (a) to (e) are ours, for the options of
    ``Extensions``; each is left out when its option is.

    ::

        min  sum_r W_r sum_{l,a,b,q} rate_lq C_ab x_rlabq + sum_{k<m,q} F_q (C_km + C_mk) y_kmq     (3.1)
             + sum_k H_k z_k + sum_kq T_k (F'_q u_kq + S'_q sum_r W_r t_rkq) + sum_r W_r C_r d_r
        s.t. each pair r has one first leg or d_r, and each leg starts where the last one ended     (3.2)
             sum_k z_k = p, or at least 1;  z_k = 1 if k is kept, 0 if it is no candidate           (3.3)
             the share of pair r that has k as its first or second hub <= z_k                  (3.4, 3.5)
             sum_l (x_rlkmq + x_rlmkq) <= y_kmq;  sum_q y_kmq <= z_k;  sum_mq y_kmq = (p - 1) z_k   (3.6)
             sum_q t_rkq = the share of pair r that transfers at k;  t_rkq <= u_kq;  sum_q u_kq = z_k (a)
             d_r <= 1 - z_i;  d_r <= 1 - z_j, for pair r from i to j                                  (b)
             sum_k a_ik = 1;  a_ik <= a_kk = z_k;  first leg to k <= a_ik;  last leg from m <= a_jm   (c)
             sum_rl W_r x_rlkmq <= U y_kmq, in each direction                                         (d)
             sum_r W_r (the share of pair r whose first hub is k) <= V_k z_k                          (e)
             z, y, u, a binary, and d under single allocation; x, t, d >= 0                     (3.7-3.9)

    ==========  =====================================================================================
    W_r, C_ab   flow of pair r; distance from a to b
    S_q, F_q    slope and fixed cost of piece q; S'_q and F'_q are those of the transfer curve
    rate_lq     S_q on an interhub leg; the collection or distribution weight on a spoke
    H_k, T_k    hub cost and transfer cost of node k
    U, V_k      link capacity; hub capacity of node k
    z_k         1 if node k is a hub
    y_kmq       1 if the link between hubs k and m is on piece q
    u_kq        1 if hub k is on piece q of the transfer curve
    a_ik        1 if node i is allocated to hub k
    x_rlabq     share of pair r whose leg l runs from a to b on piece q, or as a spoke
    t_rkq       share of pair r that transfers at k on piece q
    d_r         share of pair r that travels nonstop
    ==========  =====================================================================================

    The middle leg is always an interhub leg. In FDMAP so is a first or last leg whose outer end is a hub.
    A route that crosses a link twice can be cut short at no cost, so (3.6) adds up a pair's shares of a
    link. Only a hub capacity can make a route go out and back, to get another first hub; then (3.6) holds
    for each direction.

    Costs are divided by ``unit`` and cut off at ``ceiling``, so that a distance such as 999999999 does not
    drown the rest. Lower costs only relax the model: its bound holds for the true ones.
    """

    def __init__(self, problem: HubProblem, solver: str, unit: float, ceiling: float) -> None:
        import mip

        self.problem, self.more, self.unit, self.ceiling = problem, problem.extensions, unit, ceiling
        self.model, self.sum = new_model(solver), mip.xsum
        if solver == "highs" and self.more.capacitated:  # Or HiGHS 1.15 can loop for ever.
            self.model.solver._set_string_option_value("presolve", "off")
        self.flow, self.distance, size = _routed_flow(problem), problem.network.distance, problem.network.size
        self.nodes = np.flatnonzero(self.more.is_candidate(size)).tolist()
        self.hub = [self.variable(cost, binary=True) for cost in self.more.hub_costs(size)]
        self.piece: dict[tuple[int, int], list[Any]] = {}
        self.node_piece: dict[int, list[Any]] = {}
        self.allocated: list[dict[int, Any]] = []
        self.nonstop: dict[tuple[int, int], Any] = {}
        self.link_loads: dict[tuple[int, int, int], list[Any]] = defaultdict(list)
        self.hub_loads: dict[int, list[Any]] = defaultdict(list)
        self.excess: list[tuple[float, Any]] = []

    def variable(self, cost: float = 0.0, binary: bool = False) -> Any:
        return self.model.add_var(obj=min(cost, self.ceiling) / self.unit, var_type="B" if binary else "C")

    def open_hubs(self, p: int | None, fixed: list[int] | None) -> None:
        """(3.3)"""
        self.model += self.sum(self.hub) >= 1 if p is None else self.sum(self.hub) == p
        if fixed is not None:
            self.nodes = sorted(fixed)
        for node, hub in enumerate(self.hub):
            if node in (fixed or self.more.keep) or node not in self.nodes:
                self.model += hub == int(node in self.nodes)

    def give_hub_pairs_a_piece(self, p: int | None) -> None:
        """(3.6), second part: links end only at hubs, and each of ``p`` hubs has ``p - 1`` of them."""
        for k, m in combinations(self.nodes, 2):
            length = self.distance[k, m] + self.distance[m, k]
            pieces = [self.variable(length * fixed, binary=True) for fixed in self.problem.curve.fixed_costs]
            self.piece[k, m] = self.piece[m, k] = pieces
        for k in self.nodes:
            links = [self.sum(self.piece[k, m]) for m in self.nodes if m != k]
            if p is not None and links:
                self.model += self.sum(links) == (p - 1) * self.hub[k]
            for built in links:
                self.model += built <= self.hub[k]

    def give_hubs_a_piece(self, transfer_cost: np.ndarray) -> None:
        """(a), last part"""
        for k in self.nodes:
            costs = [transfer_cost[k] * fixed for fixed in self.more.node_curve.fixed_costs]
            self.node_piece[k] = [self.variable(cost, binary=True) for cost in costs]
            self.model += self.sum(self.node_piece[k]) == self.hub[k]

    def allocate_nodes(self) -> None:
        """(c), first part"""
        for i, own in enumerate(self.hub):
            self.allocated.append({k: own if k == i else self.variable(binary=True) for k in self.nodes})
            self.model += self.sum(self.allocated[i].values()) == 1
            for k in self.nodes:
                if k != i:
                    self.model += self.allocated[i][k] <= self.hub[k]

    def allow_nonstop(self, i: int, j: int) -> Any:
        """(b); returns ``d_r``."""
        if not self.more.direct or i == j:
            return 0
        self.nonstop[i, j] = self.variable(self.flow[i, j] * self.distance[i, j], binary=self.more.single)
        for end in (i, j):
            self.model += self.nonstop[i, j] + self.hub[end] <= 1
        return self.nonstop[i, j]

    def route_through_hubs(self, i: int, j: int) -> None:
        """(3.2), (3.4), (3.5) and the first part of (3.6), for one pair."""
        flow, nonstop = self.flow[i, j], self.allow_nonstop(i, j)
        shares: dict[tuple[int, int, int], list[Any]] = defaultdict(list)

        def interhub(a: int, b: int) -> Any:
            leg = [self.variable(flow * s * self.distance[a, b]) for s in self.problem.curve.slopes]
            link = (min(a, b), max(a, b)) if self.more.hub_capacity is None else (a, b)
            for q, share in enumerate(leg):
                shares[*link, q].append(share)
                if self.more.link_capacity is not None:
                    self.link_loads[a, b, q].append((flow, share))
            return self.sum(leg)

        def outer(end: int, links: dict[int, tuple[int, int]], weight: float) -> dict[int, Any]:
            spokes = {k: self.variable(flow * weight * self.distance[link]) for k, link in links.items()}
            if self.problem.model != "fdmap" or self.more.single or end not in links:
                return spokes
            self.model += self.sum(x for k, x in spokes.items() if k != end) + nonstop + self.hub[end] == 1
            return {k: x if k == end else x + interhub(*links[k]) for k, x in spokes.items()}

        first = outer(i, {k: (i, k) for k in self.nodes}, self.problem.collection)
        last = outer(j, {m: (m, j) for m in self.nodes}, self.problem.distribution)
        middle = {k: {m: self.variable() if k == m else interhub(k, m) for m in self.nodes} for k in first}
        self.model += self.sum(first.values()) + nonstop == 1
        for k in self.nodes:
            self.model += first[k] == self.sum(middle[k].values())
            self.model += last[k] == self.sum(row[k] for row in middle.values())
            self.model += first[k] + last[k] - middle[k][k] <= self.hub[k]
            self.hub_loads[k].append((flow, first[k]))
            if self.more.transfer_cost is not None:
                changes = (k != i) * 1.0 * (first[k] - middle[k][k]) + (k != j) * 1.0 * (
                    last[k] - middle[k][k]
                )
                changes += (k not in (i, j)) * 1.0 * middle[k][k]
                self.pay_for_transfer(k, flow * self.more.transfer_cost[k], changes)
        for (k, m, q), uses in shares.items():
            self.model += self.sum(uses) <= self.piece[k, m][q]
        if self.more.single:
            self.follow_allocation(i, first)
            self.follow_allocation(j, last)

    def pay_for_transfer(self, k: int, cost: float, share: Any) -> None:
        """(a), for the ``share`` of one pair that transfers at hub ``k``."""
        parts = [self.variable(cost * slope) for slope in self.more.node_curve.slopes]
        self.model += self.sum(parts) == share
        for part, piece in zip(parts, self.node_piece[k], strict=True):
            self.model += part <= piece

    def follow_allocation(self, node: int, legs: dict[int, Any]) -> None:
        """(c), second part, for one end of one pair."""
        for k, leg in legs.items():
            self.model += leg <= self.allocated[node][k]

    def limit_links(self, capacity: float) -> None:
        """(d)"""
        for (k, m, q), loads in self.link_loads.items():
            self._limit(loads, capacity, self.piece[k, m][q])

    def limit_hubs(self, capacities: np.ndarray) -> None:
        """(e)"""
        for k, loads in self.hub_loads.items():
            self._limit(loads, capacities[k], self.hub[k])

    def _limit(self, loads: Sequence[tuple[float, Any]], capacity: float, built: Any) -> None:
        """One capacity. Its excess is held at zero, until ``least_excess`` asks how large it must be."""
        if capacity < sum(flow for flow, _ in loads):
            unit, excess = (capacity or min(flow for flow, _ in loads)) / FULL, self.model.add_var(ub=0)
            load = self.sum(float(flow / unit) * share for flow, share in loads)
            self.model += load <= float(capacity / unit) * built + excess
            self.excess.append((float(unit), excess))

    def build(self, p: int | None, fixed: list[int] | None, run: Run) -> None:
        self.open_hubs(p, fixed)
        self.give_hub_pairs_a_piece(p)
        if self.more.transfer_cost is not None:
            self.give_hubs_a_piece(self.more.transfer_cost)
        if self.more.single:
            self.allocate_nodes()
        for i, j in np.argwhere(self.flow).tolist():
            if run.stopped:
                return
            self.route_through_hubs(i, j)
        if self.more.link_capacity is not None:
            self.limit_links(self.more.link_capacity)
        if self.more.hub_capacity is not None:
            self.limit_hubs(self.more.hub_capacity)

    def least_excess(self, run: Run) -> ValueError:
        """Let the capacities give, and say by how little they can."""
        scale = float(self.flow.sum()) / TYPICAL
        for _, excess in self.excess:
            excess.ub = np.inf
        self.model.objective = self.sum(unit / scale * excess for unit, excess in self.excess)
        outcome, _ = optimize(self.model, run)
        if outcome in ("none", "infeasible"):
            return ValueError("the capacities cannot be met; raise them, or allow other hubs")
        return unmet(self.model.objective_value * scale, proved=outcome == "optimal")

    def exclude_solution(self) -> None:
        """Forbid the hubs, and any allocation and direct trips, that the solver chose."""
        choices = [x for row in self.allocated for x in row.values()] + list(self.nonstop.values())
        choices = choices if self.more.single else self.hub
        self.model += self.sum(1 - x if x.x > 0.5 else x for x in choices) >= 1

    def design(self) -> Design | None:
        """The solver's choices, routed again; ``None`` if they meet a capacity only within its tolerance."""
        problem, hubs = self.problem, [k for k in self.nodes if self.hub[k].x > 0.5]
        if self.more.single:
            return self._assigned_design(hubs)
        pieces = np.array([[_chosen(self.piece[k, m]) if k != m else 1 for m in hubs] for k in hubs])
        node_pieces = np.array([_chosen(self.node_piece[k]) for k in hubs]) if self.node_piece else None
        if not self.more.capacitated:
            return problem.design(hubs, pieces, node_pieces)
        slopes = np.array(problem.curve.slopes)[pieces - 1]
        split = Routes(problem, hubs, slopes, problem.tolls(hubs, node_pieces)).split()
        return split and with_best_pieces(problem, hubs, split.paths, split.flows)

    def _assigned_design(self, hubs: list[int]) -> Design | None:
        assignment = np.array([self.nodes[_chosen(list(row.values())) - 1] for row in self.allocated])
        nonstop = np.zeros(self.flow.shape, dtype=bool)
        for pair, trip in self.nonstop.items():
            nonstop[pair] = trip.x > 0.5
        if _is_reversible(self.problem):
            nonstop |= nonstop.T
        free = assigned_design(uncapacitated(self.problem), assignment, nonstop)
        loads = (free.link_flows + np.diag(free.hub_loads))[np.ix_(hubs, hubs)]
        if (loads > limits(self.problem, hubs) * (1 + CAPACITY_TOLERANCE)).any():
            return None
        return assigned_design(self.problem, assignment, nonstop)


def _chosen(pieces: list[Any]) -> int:
    """Which of these binary variables is set, from 1; the first if none is."""
    return next((q for q, piece in enumerate(pieces, start=1) if piece.x > 0.5), 1)


def _is_reversible(problem: HubProblem) -> bool:
    """Whether every route, run backwards, costs the same and needs no capacity."""
    return problem.mirrored and not problem.extensions.capacitated


def _routed_flow(problem: HubProblem) -> np.ndarray:
    """The flows. Where routes are reversible, a pair carries its opposite's flow too."""
    return problem.routed_flow if _is_reversible(problem) else problem.network.flow


def _rough_cost(problem: HubProblem, p: int | None) -> float:
    """The optimum's likely order of magnitude: all flow on shortest paths, and the cheapest hubs."""
    network, more = problem.network, problem.extensions
    shortest = shortest_path(csgraph_from_dense(network.distance, null_value=np.inf))
    hubs = np.sort(more.hub_costs(network.size)[more.is_candidate(network.size)])[: p or 1]
    return float((network.flow * shortest).sum() + hubs.sum()) or network.total_flow


def hub_variables(problem: HubProblem) -> int:
    candidates = int(problem.extensions.is_candidate(problem.network.size).sum())
    return int(np.count_nonzero(_routed_flow(problem))) * candidates**2 * len(problem.curve)


def _solve(model: HubModel, run: Run) -> tuple[Design | None, float | None]:
    while True:
        outcome, bound = optimize(model.model, run)
        if outcome == "infeasible" and model.excess:
            raise model.least_excess(run)
        if outcome in ("none", "infeasible"):
            return None, None
        if (design := model.design()) is not None:
            return design, bound_for(design.total_cost, outcome, bound and bound * model.unit)
        model.exclude_solution()


def solve_hub_mip(
    problem: HubProblem, p: int | None, fixed: list[int] | None, solver: str, run: Run
) -> tuple[Design | None, float | None]:
    """The best design found, if any, and a bound. With ``p`` of ``None`` the number of hubs is free.

    The model is scaled by a guess at its optimum, and solved again if that guess proves far wrong.
    """
    best, bound, scale = None, None, _rough_cost(problem, p)
    ceiling = RANGE * scale
    for _ in range(6):
        model = HubModel(problem, solver, scale / TYPICAL, ceiling)
        model.build(p, fixed, run)
        design, found = _solve(model, run)
        if design is None:
            break
        best = design if best is None or design.total_cost < best.total_cost else best
        if best.total_cost == 0:
            return best, 0.0
        if found is not None and best.total_cost >= scale / RANGE:  # Or tolerances may have decided.
            bound = min(max(found, bound or 0.0), best.total_cost)
        if run.stopped or bound == best.total_cost:
            break
        # A sliver of a split pair may be worth a leg that the whole pair could never pay for.
        ceiling = RANGE * (ceiling if best.total_cost / 2 < scale < 2 * best.total_cost else best.total_cost)
        scale = best.total_cost
    return best, bound
