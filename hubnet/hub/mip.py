"""The hub models as one mixed-integer linear program."""

from collections import defaultdict
from itertools import combinations, product
from typing import Any

import numpy as np

from hubnet.design import Design
from hubnet.hub.routing import HubProblem
from hubnet.milp import bound_for, new_model, optimize
from hubnet.running import Run


class HubModel:
    """Equations (3.1)-(3.9) of Kim (2004), made linear by giving each leg's flow a piece index.

    A pair's route is three legs: origin to first hub, first hub to second hub, second hub to destination.
    A leg that stays where it is costs nothing.

    ::

        min  sum_r W_r sum_{l,a,b,q} rate_lq C_ab x_rlabq + sum_{k<m,q} F_q (C_km + C_mk) y_kmq     (3.1)
        s.t. each pair r has one first leg, and each leg starts where the last one ended            (3.2)
             sum_k z_k = p                                                                          (3.3)
             the first leg ends at a hub, and the last leg starts at one                       (3.4, 3.5)
             x_rlkmq <= y_kmq on an interhub leg, and sum_q y_kmq = z_k z_m                         (3.6)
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
    """

    def __init__(self, problem: HubProblem, solver: str) -> None:
        import mip

        self.problem, self.model, self.sum = problem, new_model(solver), mip.xsum
        self.nodes, self.pieces = range(problem.network.size), range(len(problem.curve))
        self.flow = problem.network.flow / problem.network.total_flow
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

    def give_hub_pairs_a_piece(self) -> None:
        """(3.6), second part."""
        for k, m in combinations(self.nodes, 2):
            built = self.sum(self.piece[k, m])
            self.model += built <= self.hub[k]
            self.model += built <= self.hub[m]
            self.model += built >= self.hub[k] + self.hub[m] - 1

    def route_through_hubs(self, i: int, j: int) -> None:
        """(3.2), (3.4) and (3.5) for one pair."""
        weight = self.flow[i, j]
        first = [self._outer_leg(weight, i, k, i, self.problem.collection) for k in self.nodes]
        last = [self._outer_leg(weight, m, j, j, self.problem.distribution) for m in self.nodes]
        leaving, arriving = defaultdict(list), defaultdict(list)
        for k, m in product(self.nodes, repeat=2):
            middle = [self.model.add_var()] if k == m else self._interhub_leg(weight, k, m)
            leaving[k] += middle
            arriving[m] += middle
        self.model += self.sum(first) == 1
        for k in self.nodes:
            self.model += first[k] == self.sum(leaving[k])
            self.model += last[k] == self.sum(arriving[k])
            self.model += first[k] <= self.hub[k]
            self.model += last[k] <= self.hub[k]

    def _interhub_leg(self, weight: float, k: int, m: int) -> list[Any]:
        """(3.6), first part: a share for each piece, open only if the link is on that piece."""
        shares = [self.model.add_var(obj=weight * s * self.distance[k, m]) for s in self.problem.curve.slopes]
        for share, built in zip(shares, self.piece[k, m], strict=True):
            self.model += share <= built
        return shares

    def _outer_leg(self, weight: float, a: int, b: int, end: int, rate: float) -> Any:
        spoke = self.model.add_var(obj=weight * rate * self.distance[a, b])
        if self.problem.model != "fdmap" or a == b:
            return spoke
        self.model += spoke <= 1 - self.hub[end]
        return spoke + self.sum(self._interhub_leg(weight, a, b))

    def design(self) -> Design:
        hubs = [k for k in self.nodes if self.hub[k].x > 0.5]
        pieces = [
            [1 + np.argmax([y.x for y in self.piece[k, m]]) if k != m else 1 for m in hubs] for k in hubs
        ]
        return self.problem.design(hubs, np.array(pieces))


def hub_variables(problem: HubProblem) -> int:
    return int(np.count_nonzero(problem.network.flow)) * problem.network.size**2 * len(problem.curve)


def solve_hub_mip(
    problem: HubProblem, p: int, fixed: list[int] | None, solver: str, run: Run
) -> tuple[Design | None, float | None]:
    """The solver's best design and bound, where it has them."""
    model = HubModel(problem, solver)
    model.open_hubs(p, fixed)
    model.give_hub_pairs_a_piece()
    for i, j in np.argwhere(problem.network.flow).tolist():
        if not run.stopped:
            model.route_through_hubs(i, j)
    outcome, bound = optimize(model.model, run)
    if outcome in ("none", "infeasible"):
        return None, None
    design = model.design()
    return design, bound_for(
        design.total_cost, outcome, bound and bound * model.scale * problem.network.total_flow
    )
