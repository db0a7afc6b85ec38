"""The hub models as one mixed-integer linear program."""

from collections import defaultdict
from itertools import combinations
from typing import Any

import numpy as np

from hubnet.design import Design
from hubnet.hub.routing import HubProblem
from hubnet.solving.milp import bound_for, new_model, optimize
from hubnet.solving.running import Run


class HubModel:
    """Equations (3.1)-(3.9) of Kim (2004), made linear by giving each leg's flow a piece index.

    A pair's route is three legs: origin to first hub, first hub to second hub, second hub to destination.
    A leg that stays where it is costs nothing.

    ::

        min  sum_r W_r sum_{l,a,b,q} rate_lq C_ab x_rlabq + sum_{k<m,q} F_q (C_km + C_mk) y_kmq     (3.1)
        s.t. each pair r has one first leg, and each leg starts where the last one ended            (3.2)
             sum_k z_k = p                                                                          (3.3)
             the share of pair r that has k as its first or second hub <= z_k                  (3.4, 3.5)
             sum_l (x_rlkmq + x_rlmkq) <= y_kmq;  sum_q y_kmq <= z_k;  sum_mq y_kmq = (p - 1) z_k   (3.6)
             z, y binary; x >= 0                                                                (3.7-3.9)

    ==========  =====================================================================================
    W_r, C_ab   flow of pair r; distance from a to b
    S_q, F_q    slope and fixed cost of piece q
    rate_lq     S_q on an interhub leg; the collection or distribution weight on a spoke
    z_k         1 if node k is a hub
    y_kmq       1 if the link between hubs k and m is on piece q
    x_rlabq     share of pair r whose leg l runs from a to b on piece q, or as a spoke
    ==========  =====================================================================================

    The middle leg is always an interhub leg. In FDMAP so is a first or last leg whose outer end is a hub.
    A cheapest route never crosses a link twice, so a pair's shares of a link can be added up in (3.6).
    """

    def __init__(self, problem: HubProblem, solver: str) -> None:
        import mip

        self.problem, self.model, self.sum = problem, new_model(solver), mip.xsum
        self.nodes, self.slopes = range(problem.network.size), problem.curve.slopes
        self.flow = _routed_flow(problem) / problem.network.total_flow
        self.scale = problem.network.distance.max() / 1000 or 1.0  # Keeps costs near what solvers expect.
        self.distance = problem.network.distance / self.scale
        self.hub = [self.model.add_var(var_type=mip.BINARY) for _ in self.nodes]
        self.piece: dict[tuple[int, int], list[Any]] = {}
        for k, m in combinations(self.nodes, 2):
            length = (self.distance[k, m] + self.distance[m, k]) / problem.network.total_flow
            costs = [length * fixed for fixed in problem.curve.fixed_costs]
            self.piece[k, m] = self.piece[m, k] = [
                self.model.add_var(obj=c, var_type=mip.BINARY) for c in costs
            ]

    def open_hubs(self, p: int, fixed: list[int] | None) -> None:
        """(3.3)"""
        self.model += self.sum(self.hub) == p
        for node in fixed or []:
            self.hub[node].lb = 1

    def give_hub_pairs_a_piece(self, p: int) -> None:
        """(3.6), second part: each hub has ``p - 1`` links, and they can end only at the other hubs."""
        for k in self.nodes:
            links = [self.sum(self.piece[k, m]) for m in self.nodes if m != k]
            self.model += self.sum(links) == (p - 1) * self.hub[k]
            for built in links:
                self.model += built <= self.hub[k]

    def route_through_hubs(self, i: int, j: int) -> None:
        """(3.2), (3.4), (3.5) and the first part of (3.6), for one pair."""
        shares: dict[tuple[int, int, int], list[Any]] = defaultdict(list)

        def interhub(a: int, b: int) -> Any:
            leg = [self.model.add_var(obj=self.flow[i, j] * s * self.distance[a, b]) for s in self.slopes]
            for q, share in enumerate(leg):
                shares[min(a, b), max(a, b), q].append(share)
            return self.sum(leg)

        def outer(end: int, links: list[tuple[int, int]], weight: float) -> list[Any]:
            spokes = [self.model.add_var(obj=self.flow[i, j] * weight * self.distance[x]) for x in links]
            if self.problem.model != "fdmap":
                return spokes
            self.model += self.sum(spokes) - spokes[end] == 1 - self.hub[end]
            return [x if k == end else x + interhub(*links[k]) for k, x in enumerate(spokes)]

        first = outer(i, [(i, k) for k in self.nodes], self.problem.collection)
        last = outer(j, [(m, j) for m in self.nodes], self.problem.distribution)
        middle = [
            [self.model.add_var() if k == m else interhub(k, m) for m in self.nodes] for k in self.nodes
        ]
        self.model += self.sum(first) == 1
        for k in self.nodes:
            self.model += first[k] == self.sum(middle[k])
            self.model += last[k] == self.sum(row[k] for row in middle)
            self.model += first[k] + last[k] - middle[k][k] <= self.hub[k]
        for (k, m, q), uses in shares.items():
            self.model += self.sum(uses) <= self.piece[k, m][q]

    def design(self) -> Design:
        hubs = [k for k in self.nodes if self.hub[k].x > 0.5]
        pieces = [
            [1 + np.argmax([y.x for y in self.piece[k, m]]) if k != m else 1 for m in hubs] for k in hubs
        ]
        return self.problem.design(hubs, np.array(pieces))


def _routed_flow(problem: HubProblem) -> np.ndarray:
    """The flows. Where every route costs the same both ways, a pair carries its opposite's flow too."""
    flow, distance = problem.network.flow, problem.network.distance
    if problem.collection == problem.distribution and np.array_equal(distance, distance.T):
        return np.triu(flow) + np.tril(flow, -1).T
    return flow


def hub_variables(problem: HubProblem) -> int:
    return int(np.count_nonzero(_routed_flow(problem))) * problem.network.size**2 * len(problem.curve)


def solve_hub_mip(
    problem: HubProblem, p: int, fixed: list[int] | None, solver: str, run: Run
) -> tuple[Design | None, float | None]:
    """The solver's best design and bound, where it has them."""
    model = HubModel(problem, solver)
    model.open_hubs(p, fixed)
    model.give_hub_pairs_a_piece(p)
    for i, j in np.argwhere(model.flow).tolist():
        if not run.stopped:
            model.route_through_hubs(i, j)
    outcome, bound = optimize(model.model, run)
    if outcome in ("none", "infeasible"):
        return None, None
    design = model.design()
    return design, bound_for(
        design.total_cost, outcome, bound and bound * model.scale * problem.network.total_flow
    )
