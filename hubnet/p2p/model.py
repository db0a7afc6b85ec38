"""The point-to-point models as mixed-integer linear programs."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import permutations
from typing import Any

import numpy as np

from hubnet.cost import CostCurve
from hubnet.p2p.problem import P2PProblem, cheapest_routes
from hubnet.p2p.routing import route
from hubnet.solving.milp import new_model, optimize
from hubnet.solving.running import Run

#: Keeps costs near what solvers expect.
UNIT = 1000


class P2PModel:
    """Equations (3.10)-(3.22) of Kim (2004), and the envelope model that the text describes.

    ::

        min  sum_{a,q} C_a (F_q y_aq + S_q sum_r W_r x_raq)                                         (3.10)
        s.t. sum_r W_r x_raq >= T_q y_aq                               printed model only           (3.11)
             x_raq <= y_aq                                                                          (3.12)
             x_ra1 = 0                                                 printed model only     (3.12, 3.13)
             pair r leaves its origin and reaches its destination, once, and is conserved     (3.14-3.18)
             sum_q y_aq <= 1                                                                        (3.19)
             sum_{a,q} x_raq <= H                                      printed model only           (3.20)
             y binary; x >= 0                                                                 (3.21, 3.22)

    =============  ======================================================================
    W_r, C_a       flow of pair r; length of the directed link a
    S_q, F_q, T_q  slope, fixed cost and threshold of piece q
    H              the limit on legs
    y_aq           1 if link a is on piece q
    x_raq          share of pair r that crosses link a on piece q
    =============  ======================================================================

    The envelope model limits every route, not the average. There x has an index for its leg, from 1 to H,
    and flow is conserved from one leg to the next.

    A terminal is one more link a, from a node to itself, whose length is the transfer cost and whose fixed
    costs include the hub cost. The share of a pair that arrives at a node on its way must cross that link.
    """

    def __init__(self, problem: P2PProblem, solver: str) -> None:
        import mip

        self.problem, self.model, self.sum = problem, new_model(solver), mip.xsum
        self.links = list(permutations(range(problem.network.size), 2))
        self.choices = {link: range(problem.printed, len(problem.curve)) for link in self.links}
        for node in range(problem.network.size * problem.has_terminals):
            self.choices[node, node] = range(int(problem.closed[node]), problem.tops[node] + 1)
        self.built = {
            (i, j, q): self.model.add_var(obj=UNIT * problem.fixed[i, j, q], var_type=mip.BINARY)
            for (i, j), levels in self.choices.items()
            for q in levels
        }
        self.needless = needless_links(problem)
        self.load: dict[tuple[int, int, int], list[Any]] = defaultdict(list)

    def choose_one_piece(self) -> None:
        """(3.19)"""
        for (i, j), levels in self.choices.items():
            if levels:
                self.model += self.sum(self.built[i, j, q] for q in levels) <= 1

    def carry(self, origin: int, destination: int) -> None:
        """(3.12)-(3.18) and (3.20) for one pair."""
        problem, weight = self.problem, self.problem.flow[origin, destination]
        last = problem.route_limit
        leaving, arriving, crossings = defaultdict(list), defaultdict(list), []
        for i, j in self.links:
            # Each leg as the number of legs before and after it; without a limit they are not counted.
            legs = [(h, h + 1) for h in range(last) if (h == 0) == (i == origin)] if last else [(0, 0)]
            legs = [(before, after) for before, after in legs if not 0 < last == after or j == destination]
            for q in self.choices[i, j] if legs and j != origin and i != destination else ():
                if self.needless(origin, destination, (i, j, q)):
                    continue
                shares = [self.model.add_var(obj=UNIT * weight * problem.rates[i, j, q]) for _ in legs]
                for (before, after), share in zip(legs, shares, strict=True):
                    leaving[i, before].append(share)
                    arriving[j, after].append(share)
                self.model += self.sum(shares) <= self.built[i, j, q]
                self.load[i, j, q] += [(weight, share) for share in shares]
                crossings += shares
        self.model += self.sum(leaving[origin, 0]) == 1
        for stop in sorted({*leaving, *arriving}):
            if stop[0] not in (origin, destination):
                self.model += self.sum(arriving[stop]) == self.sum(leaving[stop])
        if problem.mean_limit:
            self.model += self.sum(crossings) <= problem.limit
        for node in range(problem.network.size * problem.has_terminals):
            visits = [share for leg in range(last + 1) for share in arriving[node, leg]]
            if visits and node != destination:
                self.transfer(node, weight, visits)

    def transfer(self, node: int, weight: float, visits: list[Any]) -> None:
        """A pair's visits to a node cross its terminal, on the piece that the terminal has."""
        shares = []
        for q in self.choices[node, node]:
            shares.append(self.model.add_var(obj=UNIT * weight * self.problem.rates[node, node, q]))
            self.model += shares[-1] <= self.built[node, node, q]
        self.model += self.sum(visits) == self.sum(shares)

    def reach_thresholds(self) -> None:
        """(3.11)"""
        for (i, j, q), built in self.built.items():
            threshold = self.problem.thresholds[q]
            self.model += (
                self.sum(weight / threshold * share for weight, share in self.load[i, j, q]) >= built
            )

    def chosen_levels(self) -> np.ndarray:
        levels = np.zeros(self.problem.flow.shape, dtype=np.int8)
        for (i, j, q), built in self.built.items():
            if built.x > 0.5:
                levels[i, j] = q
        return levels


def needless_links(problem: P2PProblem) -> Callable[[int, int, tuple[int, int, int]], bool]:
    """A test of whether a pair can do without a very long link, whose cost would swamp a solver's tolerances.

    In the envelope model a pair keeps to one route, the cheapest. That costs no more than its route on level
    0, which is always there; and neither it nor a fixed cost that it needs costs more than a whole design.
    """
    if problem.printed or not problem.barred.any():
        return lambda *_: False
    rates = problem.rates[:, :, 0]
    most = cheapest_routes(rates, rates.diagonal(), problem.limit) * (1 + 1e-9)
    whole = route(problem, np.diag(problem.tops)).total_cost / problem.scale * (1 + 1e-9)

    def needless(origin: int, destination: int, link: tuple[int, int, int]) -> bool:
        rate, flow = problem.rates[link], problem.flow[origin, destination]
        return bool(rate > most[origin, destination] or problem.fixed[link] + rate * flow > whole)

    return needless


def p2p_variables(problem: P2PProblem) -> int:
    legs = max(1, problem.route_limit - 2)
    return int(np.count_nonzero(problem.flow)) * problem.network.size**2 * len(problem.curve) * legs


def solve_p2p_mip(
    problem: P2PProblem, solver: str, run: Run, any_design: bool = False
) -> tuple[str, np.ndarray | None, float | None]:
    """The outcome, and the solver's best levels and its bound on total cost where it has them."""
    if any_design:  # Piece 2 has the lowest threshold, so if any design exists, one has no other piece.
        curve = problem.curve
        problem = replace(
            problem, curve=CostCurve(curve.slopes[:2], curve.fixed_costs[:2], curve.thresholds[:2])
        )
    model = P2PModel(problem, solver)
    model.choose_one_piece()
    for origin, destination in np.argwhere(problem.flow).tolist():
        if not run.stopped:
            model.carry(origin, destination)
    if problem.printed and not run.stopped:
        model.reach_thresholds()
    if any_design:
        model.model.objective = model.sum([])
    outcome, bound = optimize(model.model, run)
    if outcome in ("none", "infeasible"):
        return outcome, None, None
    return outcome, model.chosen_levels(), bound and bound * problem.scale / UNIT
