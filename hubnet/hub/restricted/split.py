"""Multiple allocation with capacities: pairs choose their routes, and may split between them."""

from itertools import combinations_with_replacement, product
from math import isqrt
from typing import NamedTuple

import numpy as np

from hubnet.design import CAPACITY_TOLERANCE, Design
from hubnet.hub.problem import HubProblem
from hubnet.hub.restricted.chords import LinearCosts
from hubnet.hub.restricted.parts import (
    CLOSED,
    FREE,
    OPEN,
    ROUNDING,
    WORTH_HALVING,
    AllocationRule,
    Branch,
    LoadedHubs,
    Rounding,
)
from hubnet.hub.restricted.split_bound import RouteCosts, price_routes
from hubnet.hub.restricted.splitting import RoutingProgram
from hubnet.solving import HUGE
from hubnet.solving.running import Run

#: With an effort of 1, the most subgradient steps, and the most multipliers × steps.
STEPS, WORK = 30, 3e8
#: Hubs get a close look if a quick one puts them this near the best cost.
PROMISING = 1.01
#: Below this share of the best cost, a bound is raised sooner by branching than by more steps.
HOPELESS = 0.85
#: The most pairs with flow × candidates, or × routes. Each takes memory.
MAX_ROUTES = 30_000_000


def check_routing_size(problem: HubProblem) -> None:
    """Refuse a problem whose routes would not fit in memory."""
    hubs = problem.fewest_hubs
    size = np.count_nonzero(problem.network.flow) * max(len(problem.candidates), hubs**2)
    if size > MAX_ROUTES:
        raise ValueError(
            f"with capacities and multiple allocation, pairs × candidates and pairs × hubs² may be up to "
            f"{MAX_ROUTES:,}, not {size:,} (it takes {hubs} hub{'s' * (hubs > 1)}); name fewer candidates or "
            "hubs, merge small nodes, or use single allocation"
        )


class RouteMultipliers(NamedTuple):
    """Multipliers over the ``hubs`` that were possible, and the flows that they led to."""

    hubs: np.ndarray
    multipliers: np.ndarray
    hub_multipliers: np.ndarray
    flows: np.ndarray


class PieceEstimate(NamedTuple):
    """Pieces for given hubs, and a lower estimate of their cost, with its multipliers and flows."""

    cost: float
    pieces: np.ndarray
    multipliers: np.ndarray
    flows: np.ndarray


class MultipleAllocation(AllocationRule):
    """A solution's detail is a ``PieceEstimate``, or its ``Design`` once it is polished."""

    sample = 12

    def __init__(self, problem: HubProblem, run: Run) -> None:
        super().__init__(problem, run)
        self.pairs = np.ascontiguousarray(np.argwhere(problem.network.flow))
        self.flow = problem.network.flow[tuple(self.pairs.T)]
        self.branches = min(300, 300_000 // len(self.flow))
        self.hub_costs = problem.extensions.hub_costs(len(self.status))
        self.most_hubs = isqrt(MAX_ROUTES // len(self.flow))

    def steps(self, before_proof: bool) -> int:
        return min(
            60, 10 + 200_000 // len(self.flow), int((self.status == FREE).sum()) * (1 if before_proof else 3)
        )

    def _costs(self, hubs: np.ndarray, status: np.ndarray, slopes: np.ndarray) -> RouteCosts:
        """For these possible hubs. Only a link between two open ones gets a multiplier."""
        problem, distance, is_open = self.problem, self.problem.network.distance, status == OPEN
        place = np.full(len(distance), -1)
        place[hubs] = range(len(hubs))
        most = problem.capacities(hubs.tolist())
        priced = (np.outer(is_open, is_open) | np.eye(len(hubs), dtype=bool)) & (most < self.flow.sum())
        nonstop = np.full(len(self.flow), HUGE)
        if problem.extensions.direct:
            nonstop = np.minimum(nonstop, problem.direct_costs(hubs[is_open].tolist())[tuple(self.pairs.T)])
        return RouteCosts(
            self.pairs,
            self.flow,
            nonstop,
            place,
            np.array(
                [problem.collection * distance[:, hubs], problem.distribution * distance.T[:, hubs]],
                order="C",
            ),
            slopes * distance[np.ix_(hubs, hubs)],
            slopes.diagonal() * self.chords.transfer_costs[hubs],
            self.hub_costs[hubs],
            np.where(priced, most, HUGE),
            status,
            problem.model == "fdmap",
        )

    def _price(
        self, hubs: np.ndarray, rates: LinearCosts, multipliers: np.ndarray, steps: int
    ) -> PieceEstimate:
        """The Lagrangian bound with just these hubs, and the best pieces for its flows."""
        costs = self._costs(hubs, np.full(len(hubs), OPEN), rates.slopes)
        multipliers, hub_multipliers = multipliers.copy(), np.zeros((len(self.flow), len(hubs) + 2))
        bound, _, flows = price_routes(costs, 0, multipliers, hub_multipliers, HUGE, steps, self.run.stop)
        return PieceEstimate(bound + rates.fixed, self.chords.pieces(hubs, flows), multipliers, flows)

    def _guess(self, hubs: np.ndarray, pieces: np.ndarray, multipliers: np.ndarray) -> PieceEstimate:
        return self._price(hubs, self.chords.on_pieces(hubs, pieces), multipliers, STEPS // 2)

    def estimate(self, hubs: np.ndarray, seed: int) -> LoadedHubs:
        chords = LinearCosts(self.chords.slopes[np.ix_(hubs, hubs)], 0.0)
        guess = self._price(hubs, chords, np.zeros(chords.slopes.shape), STEPS // 2)
        for _ in range(2 * self.chords.curved):
            guess = self._guess(hubs, guess.pieces, guess.multipliers)
        more, total = self.problem.extensions, self.flow.sum()
        short = 0.0 if more.hub_capacity is None or more.direct else total - more.hub_capacity[hubs].sum()
        return LoadedHubs(short if short > CAPACITY_TOLERANCE * total else 0.0, guess.cost, hubs, guess)

    def _fit_pieces(self, hubs: np.ndarray, guess: PieceEstimate) -> PieceEstimate:
        """Try the next piece up and down on each link and terminal."""
        counts = len(self.problem.curve), len(self.problem.extensions.node_curve)
        for (k, m), step in product(combinations_with_replacement(range(len(hubs)), 2), (1, -1)):
            pieces = guess.pieces.copy()
            pieces[k, m] = pieces[m, k] = pieces[k, m] + step
            if 1 <= pieces[k, m] <= counts[k == m] and not self.run.stopped:
                guess = min(guess, self._guess(hubs, pieces, guess.multipliers), key=lambda x: x.cost)
        return guess

    def _routes(self, hubs: np.ndarray, slopes: np.ndarray) -> RoutingProgram:
        return RoutingProgram(
            self.problem, hubs.tolist(), slopes, slopes.diagonal() * self.chords.transfer_costs[hubs]
        )

    def _route(self, hubs: np.ndarray, slopes: np.ndarray, multipliers: np.ndarray) -> tuple[Rounding, float]:
        """Solve the routing program at these slopes: its design and flows, and a bound on its cost."""
        split = self._routes(hubs, slopes).solve(multipliers, self.run)
        if split is None:
            return Rounding(None, None), -np.inf if self.run.stopped else np.inf
        design = self.problem.with_best_pieces(hubs.tolist(), split.paths, split.flows)
        flows = (design.link_flows + np.diag(design.transfer_flows))[np.ix_(hubs, hubs)]
        return Rounding(LoadedHubs(0.0, design.total_cost, hubs, design), flows), split.bound

    def polish(self, solution: LoadedHubs, best: LoadedHubs | None, seed: int) -> LoadedHubs | None:
        hubs, guess = solution.hubs, solution.detail
        cost = np.inf if best is None or best.excess else best.cost
        if (solution.excess and cost < np.inf) or guess.cost > cost * PROMISING:
            return None
        guess = self._fit_pieces(hubs, guess)
        if guess.cost >= cost:
            return None
        slopes = self.chords.on_pieces(hubs, guess.pieces).slopes
        (routed, _), _ = self._route(hubs, slopes, guess.multipliers)
        if routed is None:
            return solution._replace(
                excess=max(self._routes(hubs, slopes).excess(self.run), np.finfo(float).tiny)
            )
        return routed

    def design(self, solution: LoadedHubs) -> Design:
        return solution.detail

    def relax(
        self, branch: Branch, rates: LinearCosts, best: LoadedHubs, cutoff: float, effort: float
    ) -> None:
        hubs, hub_reduced_costs = np.flatnonzero(branch.status != CLOSED), np.zeros(len(branch.status))
        costs = self._costs(hubs, branch.status[hubs], rates.slopes[np.ix_(hubs, hubs)])
        multipliers, hub_multipliers = np.zeros(costs.limits.shape), np.zeros((len(self.flow), len(hubs) + 2))
        if (old := branch.duals) is not None:
            kept, is_free = np.searchsorted(old.hubs, hubs), branch.status == FREE
            multipliers[:] = old.multipliers[np.ix_(kept, kept)]
            hub_multipliers[:, :-2] = old.hub_multipliers[:, kept] * is_free[hubs]
            hub_multipliers[:, -2:] = old.hub_multipliers[:, -2:] * is_free[self.pairs]
        hopeless = old is not None and len(old.hubs) > (self.p or 1) and branch.bound < HOPELESS * cutoff
        steps = int(
            effort * min(STEPS * (5 if old is None else 0.25 if hopeless else 1), WORK / hub_multipliers.size)
        )
        bound, hub_reduced_costs[hubs], flows = price_routes(
            costs, self.p or 0, multipliers, hub_multipliers, cutoff - rates.fixed, steps, self.run.stop
        )
        bound += rates.fixed - ROUNDING * cutoff
        branch.bound, branch.duals = (
            max(branch.bound, bound),
            RouteMultipliers(hubs, multipliers, hub_multipliers, flows),
        )
        if bound < cutoff:
            branch.reduce(hub_reduced_costs, cutoff - bound)

    def attempt(self, branch: Branch, rates: LinearCosts, cutoff: float) -> Rounding:
        hubs, multipliers, _, flows = branch.duals
        if (branch.status[hubs] != OPEN).any():
            return Rounding(None, None)
        if len(hubs) > self.most_hubs:  # Its routes would not fit in memory, so its bound stays as it is.
            return Rounding(None, flows)
        if self.chords.halve(branch.ranges, hubs, flows)[0] > WORTH_HALVING * (cutoff - branch.bound):
            return Rounding(None, flows)
        trial, bound = self._route(hubs, rates.slopes[np.ix_(hubs, hubs)], multipliers)
        branch.bound = max(branch.bound, bound + rates.fixed + self.hub_costs[hubs].sum())
        return trial
