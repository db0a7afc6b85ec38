"""The coalition that gains most by leaving a point-to-point network for one of its own.

A coalition's cost is a network design problem. So the most that any coalition gains by leaving shares x is
the sum of x, less the optimum of one design problem in which each pair may instead stay and pay its x. That
is prize-collecting network design, and it takes the place of a search over all coalitions.

Leavers build a network of the envelope model, with the design's curve and options. They may run a kept link,
and need not. Nothing here assumes symmetry or the triangle inequality.
"""

import warnings
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

from hubnet.cost import NoDiscountWarning
from hubnet.design import Design, best_pieces
from hubnet.games.leaver_tree import least_cost, stay_or_leave_graph
from hubnet.games.pairs import TOLERANCE, transfer_costs, transport_costs
from hubnet.p2p import coalitions_problem, design_p2p, stable_prices
from hubnet.p2p.model import P2PModel, Pair
from hubnet.p2p.problem import P2PProblem, at_levels, cheapest_routes
from hubnet.p2p.routing import nonstop_levels, shortest_paths
from hubnet.solving import HUGE
from hubnet.solving.milp import optimize
from hubnet.solving.running import Run

#: The MIP is tried up to this many pairs × links × pieces, if no more than the second number are of any use.
MAX_CROSSINGS, MAX_USEFUL = 20_000_000, 400_000
#: The MIP's objective is scaled so that all the shares add up to this, and trusted to the second part of it.
TOTAL, PRECISION = 1e6, 1e-7


def alone_costs(design: Design) -> np.ndarray:
    """What each pair would pay for a direct link of its own on the best piece, with any way back."""
    curve, size, lengths = design.curve, design.network.size, design.lengths[:, :, None]
    run = lengths + lengths.swapaxes(0, 1) * design.extensions.two_way
    costs = (run * curve.fixed_costs + lengths * design.network.flow[:, :, None] * curve.slopes).min(axis=2)
    return np.where(design.extensions.is_candidate_link(size), costs, np.where(np.eye(size), 0, np.inf))


class StayOrLeaveModel(P2PModel):
    """The point-to-point model, in which the part of a pair that does not travel pays its share instead.

    Once the links are chosen a pair either stays whole or leaves whole, so that part need not be binary.
    """

    def __init__(self, problem: P2PProblem, paid: np.ndarray, usable: np.ndarray, run: Run) -> None:
        self.paid, self.total = paid, float(paid.sum())
        super().__init__(problem, "highs", run, usable)

    def travels(self, pair: Pair) -> Any:
        return 1 - self.variable(self.paid[pair.origin, pair.destination])

    def best_network(self, run: Run) -> tuple[np.ndarray | None, float]:
        """The leavers' levels, if any were found, and a bound on any gain."""
        self._state_objective(self.total / TOTAL, 2 * self.total)
        outcome, bound = optimize(self.mip, run, self.total / TOTAL)
        if outcome not in ("optimal", "feasible"):
            return None, np.inf
        levels = self.problem.levels_for(self.solved_pieces(), np.zeros(self.size))
        for k, pieces in enumerate(self.u):
            levels[k, k] = sum(q + self.problem.closed[k] for q, u in enumerate(pieces) if u.x > 0.5)
        return self.problem.nearest_levels(levels), self.total - (bound or 0.0)


class LeaverSearch:
    """The best coalition so far, as the ``network`` that it would build, its ``gain``, and a ``bound``.

    Flow from a node to itself is left out.
    """

    def __init__(self, design: Design, paid: np.ndarray, run: Run) -> None:
        self.design, self.run = design, run
        self.problem = replace(coalitions_problem(design), max_legs=design.max_legs)
        self.paid = np.zeros(design.network.flow.shape)
        self.paid[design.network.flow > 0] = np.maximum(paid, 0)  # A pair that is paid to stay never leaves.
        np.fill_diagonal(self.paid, 0)
        self.network: Design | None = None
        self.gain, self.noise = 0.0, TOLERANCE * design.total_cost
        # The least that a unit of flow can pay to transfer at each node, and to go from each node to each.
        self.tolls = self.problem.rates.min(axis=2).diagonal()
        self.least = cheapest_routes(self.problem.rates.min(axis=2), self.tolls, self.problem.route_limit)
        self.bound = self.bound_from(self.least * self.problem.flow * self.problem.scale)

    @property
    def proved(self) -> bool:
        return self.bound <= self.gain + self.noise

    def solve(self) -> None:
        """Search until the best coalition is proved, the run is stopped, or nothing is left to try."""
        gains_alone = self.paid > alone_costs(self.design)
        self.climb(self.problem.nearest_levels(nonstop_levels(self.problem) * gains_alone))
        self.climb(self.problem.levels_of(self.design))
        for step in (self.try_stable_prices, self.redesign, self.change_single_links, self.prove):
            if not (self.proved or self.run.stopped):
                step()

    def bound_from(self, prices: np.ndarray) -> float:
        """If no coalition can serve itself for less than its ``prices``, none gains more than this."""
        return float(np.maximum(self.paid - prices, 0).sum())

    def climb(self, levels: np.ndarray) -> None:
        """Let the pairs leave that gain on these levels; fit the network to them; and repeat while that pays.

        A link or terminal whose fixed cost is more than its users gain is closed, which adds to the gain.
        """
        gain = -np.inf
        while (network := self.leavers_on(levels)) is not None:
            members = network.network.flow > 0
            before, gain = gain, float(self.paid[members].sum() - network.total_cost)
            if gain > self.gain + self.noise:
                self.network, self.gain = network, gain
            if gain <= before + self.noise or (self.run.stopped and np.isfinite(before)):
                return
            surplus = self.paid[members] - transport_costs(network) - transfer_costs(network)
            legs, transfers, earned = network.legs, network.transfers, np.zeros(levels.shape)
            np.add.at(earned, (legs.tail, legs.head), surplus[legs.route])
            np.add.at(earned, (transfers.node, transfers.node), surplus[transfers.route])
            fixed = network.link_fixed_costs + np.diag(network.node_fixed_costs)
            levels = self.problem.levels_of(network) * (self.problem.both_ways(earned - fixed) >= 0)

    def leavers_on(self, levels: np.ndarray) -> Design | None:
        """The pairs whose cheapest route on these levels beats their share, on the best pieces for them."""
        problem, whole = self.problem, self.problem.network
        rates = at_levels(problem.rates, levels)
        tolls = rates.diagonal().copy()
        np.fill_diagonal(rates, 0)
        units = cheapest_routes(rates, tolls, problem.route_limit)
        members = (units < HUGE) & (self.paid > units * problem.flow * problem.scale * (1 + 1e-12))
        if not members.any():
            return None
        paths = shortest_paths(rates, tolls, np.nonzero(members), problem.route_limit)
        flows, loads = whole.flow[members], np.zeros(levels.shape)
        np.add.at(loads, (paths[:, :-1], paths[:, 1:]), flows[:, None])
        np.fill_diagonal(loads, 0)
        theirs = replace(problem, network=replace(whole, flow=whole.flow * members))
        return theirs.design(best_pieces(whole, problem.curve, problem.extensions, loads), paths, flows)

    def change_single_links(self) -> None:
        """Give one link or terminal after another the level that gains most, until none gains."""
        problem, allowed = self.problem, self.problem.allowed_levels()
        levels = problem.levels_of(self.network or self.design)
        moves = [
            (i, j, level) for i, j, level in np.argwhere(allowed).tolist() if i <= j or not problem.two_way
        ]
        (gain, units), in_vain = self.gain_on(levels), 0
        for i, j, level in cycle(moves):
            if self.run.stopped or (in_vain := in_vain + 1) > len(moves):
                break
            raises_link = level > levels[i, j] and i != j
            if level == levels[i, j] or (raises_link and not self.may_pay(units, levels, i, j, level)):
                continue
            trial = levels.copy()
            trial[i, j] = level
            if problem.two_way:
                trial[j, i] = level
            if (found := self.gain_on(trial))[0] > gain + self.noise:
                levels, (gain, units), in_vain = trial, found, 0
        self.climb(levels)

    def gain_on(self, levels: np.ndarray) -> tuple[float, np.ndarray]:
        """What pairs gain that leave for these levels, and each pair's cost for a unit of flow on them."""
        problem, rates = self.problem, at_levels(self.problem.rates, levels)
        units = cheapest_routes(rates, rates.diagonal(), problem.route_limit)
        fixed = at_levels(problem.fixed, levels).sum() * problem.scale
        return self.bound_from(units * problem.flow * problem.scale) - fixed, units

    def may_pay(self, units: np.ndarray, levels: np.ndarray, i: int, j: int, level: int) -> bool:
        """Whether a higher level could earn its fixed cost, were there no limit on legs."""
        problem, better, extra = self.problem, units, 0.0
        for a, b in [(i, j), (j, i)][: 1 + problem.two_way]:
            to_a = units[:, a] + problem.rates[a, a, levels[a, a]] * (np.arange(len(units)) != a)
            from_b = units[b] + problem.rates[b, b, levels[b, b]] * (np.arange(len(units)) != b)
            better = np.minimum(better, to_a[:, None] + problem.rates[a, b, level] + from_b)
            extra += problem.fixed[a, b, level] - problem.fixed[a, b, levels[a, b]]
        before, after = (self.bound_from(x * problem.flow * problem.scale) for x in (units, better))
        return after - before > extra * problem.scale

    def folded(self) -> tuple[P2PProblem, np.ndarray]:
        """The problem and shares with a pair's two directions as one, where they would always act alike."""
        problem, flow = self.problem, self.problem.network.flow
        alike = np.isclose(self.paid * flow.T, self.paid.T * flow, rtol=1e-12, atol=0) & (flow * flow.T > 0)
        back = np.tril(alike & problem.reversible, -1)
        flow, paid = (x * ~back + (x * back).T for x in (flow, self.paid))
        return replace(problem, network=replace(problem.network, flow=flow)), paid

    def useful_crossings(self, problem: P2PProblem, paid: np.ndarray) -> np.ndarray | None:
        """``[pair, link, piece - 1]``: whether a route that way might beat the pair's share; or ``None``.

        The rest of the route is priced at the lowest slopes and without fixed costs, so nothing is lost.
        """
        (origin, destination), (tail, head) = np.nonzero(problem.flow), np.nonzero(problem.is_candidate_link)
        if len(origin) * len(tail) * len(problem.curve) > MAX_CROSSINGS:
            return None
        to_leave, to_arrive = self.least + self.tolls, self.least + self.tolls[:, None]
        np.fill_diagonal(to_leave, 0)
        np.fill_diagonal(to_arrive, 0)
        spare = (paid[problem.flow > 0] / problem.flow[problem.flow > 0] / self.problem.scale)[:, None]
        spare = spare - to_leave[np.ix_(origin, tail)] - to_arrive[np.ix_(head, destination)].T
        usable = np.outer(self.problem.distance[tail, head], problem.curve.slopes) < spare[:, :, None]
        return usable if usable.sum() * max(1, problem.route_limit - 2) <= MAX_USEFUL else None

    def prove(self) -> None:
        """Solve the problem exactly, unless it is too large."""
        problem, paid = self.folded()
        if (usable := self.useful_crossings(problem, paid)) is None:
            return
        if problem.charged and len(problem.curve) == 1 and not (problem.limit or problem.tops.any()):
            self.branch_on_links(problem, paid, usable[:, :, 0])
            return
        model = StayOrLeaveModel(problem, paid, usable, self.run)
        levels, bound = model.best_network(self.run)
        if levels is not None:
            self.climb(levels)
        if abs(bound - self.gain) <= PRECISION * model.total:
            bound = self.gain
        if bound >= self.gain:  # Or the solver has lost its precision, and proves nothing.
            self.bound = min(self.bound, bound)

    def branch_on_links(self, problem: P2PProblem, paid: np.ndarray, usable: np.ndarray) -> None:
        """Where the only choice is which links to run, a tree of our own is far quicker than the MIP."""
        graph, number = stay_or_leave_graph(problem, paid, usable)
        total, slack = paid.sum(), PRECISION * paid.sum()

        def offer(runs: np.ndarray) -> float:
            levels = np.append(runs, False)[number].astype(np.int8)
            if self.gain_on(levels)[0] > self.gain + self.noise:
                self.climb(levels)
            return total - self.gain - slack

        least = least_cost(graph, len(graph.origins) * len(paid), total - self.gain - slack, offer, self.run)
        self.bound = self.gain if least >= total - self.gain - slack else min(self.bound, total - least)

    def try_stable_prices(self) -> None:
        """They give a bound, and the pairs that pay more than them are a good coalition to start from."""
        try:
            prices = stable_prices(self.design, self.run.stop)
        except ValueError:  # The network is too large for them.
            return
        self.bound = min(self.bound, self.bound_from(prices))
        if not self.proved:
            self.climb_from_network_for(self.paid > prices)

    def redesign(self) -> None:
        """Take turns to design the best coalition's network anew, and to let pairs join and leave it."""
        before = -np.inf
        while self.network is not None and self.gain > before + self.noise and not self.run.stopped:
            before = self.gain
            self.climb_from_network_for(self.network.network.flow > 0)

    def climb_from_network_for(self, members: np.ndarray) -> None:
        problem, seconds = self.problem, self.run.seconds_left / 4
        if self.run.stopped or not seconds or not (problem.flow * members).any():
            return
        theirs = replace(problem.network, flow=problem.network.flow * members)
        options: dict[str, Any] = {"iterations": 2, "node_limit": 0, "threads": 1}
        options |= problem.extensions.options(theirs)
        with warnings.catch_warnings(action="ignore", category=NoDiscountWarning):
            found = design_p2p(theirs, problem.curve, problem.max_legs, time_limit=seconds, **options)
        if found.stopped == "interrupt":
            self.run.halt("interrupt")
        self.climb(problem.levels_of(found))
