"""The point-to-point models, with every option, as one mixed-integer linear program in python-mip."""

from collections import defaultdict
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.splitting import Arcs, as_routes
from hubnet.solving.milp import MAX_VARIABLES, optimize
from hubnet.solving.modelling import ByLabel, DesignModel, InfeasibleError
from hubnet.solving.needless import needless_binaries
from hubnet.solving.running import Run

#: The most solutions that are passed over for a loop that no route can fly, before the solve is given up.
MAX_PASSED_OVER = 20


class UnflyableError(ValueError):
    """The solver sends flow round a loop that cannot be made part of any route."""


class Crossing(NamedTuple):
    """A variable x: a pair's ``share`` that crosses a link on a piece, by one of the model's ``Arcs``."""

    share: Any
    link: tuple[int, int]
    piece: int
    arc: int
    start: int
    end: int


class Pair(NamedTuple):
    origin: int
    destination: int
    flow: float
    crossings: list[Crossing]


class P2PModel(DesignModel):
    """The flow-based discount point-to-point problem (FDPTP), as printed and in its envelope form.

    These are equations (3.10)-(3.22) of Kim (2004). Our x is his X divided by W. The envelope model drops
    (3.11) and (3.13). Families (a) to (c) are ours; each is left out when its option is.

    ::

        min  sum_aq C_a (F_q y_aq + S_q sum_r W_r x_raq)                                            (3.10)
             + sum_kq ((H_k + D_k F'_q) u_kq + D_k S'_q sum_r W_r t_rkq)
        s.t. sum_r W_r x_raq >= T_q y_aq                                   printed model only       (3.11)
             x_raq <= y_aq                                                                          (3.12)
             x_ra1 = 0                                                     printed model only       (3.13)
             all of pair r leaves its origin                                                        (3.14)
             none of it returns there, and none leaves its destination                        (3.15, 3.17)
             what enters any other node leaves it, so that all arrives                        (3.16, 3.18)
             sum_q y_aq <= 1                                                                        (3.19)
             sum_aq x_raq <= L                                             printed model only       (3.20)
             sum_q t_rkq = the share of pair r that transfers at k;  t_rkq <= u_kq;  sum_q u_kq <= 1   (a)
             a two-way link has one y for both directions, and (3.12) adds them up                     (b)
             sum_q y_aq = 1 if link a is kept;  y_aq = 0 if it is no candidate                         (c)
             x, t >= 0;  y, u binary                                                          (3.21, 3.22)

    =============  ===================================================================================
    W_r            flow of pair r
    C_a            length of the directed link a, with any departure cost
    S_q, F_q, T_q  slope, fixed cost and threshold of piece q; S'_q and F'_q are of the transfer curve
    H_k, D_k       hub cost and transfer cost of node k
    L              the limit on legs
    y_aq           1 if link a is run on piece q
    u_kq           1 if node k is a terminal on piece q; only a candidate has one
    x_raq          share of pair r that crosses link a on piece q
    t_rkq          share of pair r that transfers at k on piece q
    =============  ===================================================================================

    As printed, (3.13) allows flow on piece 1 only where y_a1 is 0, and (3.12) only where it is 1; so there is
    none. Our copy of (3.20) shows no sum over links, but only that reading gives the dissertation's tables.
    It limits each pair's mean. To limit every route instead, x has an index for its leg, from 1 to L, and
    (3.18) holds from one leg to the next.

    Attributes:
        mip: The ``mip.Model``. Its objective is the total cost.
        piece: ``piece[a, b, q]`` is y. Nodes go by label, and pieces count from 1.
        link: ``link[a, b]`` is 1 if the link is run, on any piece. A link that is not run carries nothing.
            One that is free and idle may be run or not; the design lists it only if a constraint needs it.
        flow: ``flow[a, b]`` is the flow from a to b on their link, as in ``Design.link_flows``.
    """

    def __init__(
        self, problem: P2PProblem, solver: str, run: Run | None = None, usable: np.ndarray | None = None
    ) -> None:
        """State the model, unless the ``run`` is stopped first.

        ``usable[pair, link, piece - 1]``, over the pairs with flow and the candidate links in row order,
        leaves out the variables x that are known to be of no use.
        """
        import mip

        super().__init__(solver)
        self.problem, self.options, self.sum = problem, problem.extensions, mip.xsum
        self.size, self.lengths = problem.network.size, self.options.link_lengths(problem.network)
        self.kept, self.two_way = self.options.is_kept_link(self.size), self.options.two_way
        self.pairs: list[Pair] = []
        self.passed_over: list[float] = []  # the bound at each solution that was cut off
        self.usable, self.own_rows = usable, 0

        self.add_links()
        self.give_each_link_one_piece()
        self.add_terminals()
        ends = np.argwhere(problem.flow).tolist()
        firsts = np.searchsorted(self.arcs.pair, np.arange(len(ends) + 1))
        for number, (origin, destination) in enumerate(ends):
            if run and run.stopped:
                return
            pair = self.add_shares(origin, destination, range(*firsts[number : number + 2]))
            self.use_only_chosen_pieces(pair)
            self.leave_origin(pair)
            self.conserve_flow(pair)
            if problem.mean_limit:
                self.limit_mean_legs(pair)
            if problem.has_terminals:
                self.pay_for_transfers(pair)
        if problem.printed:
            self.reach_thresholds()
        self.own_rows = self.mip.num_rows

    # The dissertation's equations

    def add_links(self) -> None:
        """(3.10), (3.13) and (3.22), with (b) and (c): the variables y by link and piece, and their costs."""
        curve, candidates = self.problem.curve, self.options.is_candidate_link(self.size)
        pieces = range(2 if self.problem.printed else 1, len(curve) + 1)
        self.y: dict[tuple[int, int], dict[int, Any]] = {}
        for k, m in np.argwhere(candidates).tolist():
            if self.two_way and m < k:
                self.y[k, m] = self.y[m, k]
                continue
            length = self.lengths[k, m] + (self.lengths[m, k] if self.two_way else 0)
            self.y[k, m] = {q: self.variable(length * curve.fixed_costs[q - 1], binary=True) for q in pieces}
        self.links = list(self.y)
        usable: Any = True if self.usable is None else self.usable.any(axis=2)
        self.arcs = Arcs.of(self.problem, candidates, usable)

    def add_shares(self, origin: int, destination: int, arcs: range) -> Pair:
        """(3.10), (3.15), (3.17) and (3.21): a pair's variables x, on its arcs, and their costs."""
        pair = Pair(origin, destination, float(self.problem.network.flow[origin, destination]), [])
        for arc in arcs:
            row, column, start, end = (int(values[arc]) for values in self.arcs)
            link = self.links[column]
            for q in self.y[link]:
                if self.usable is None or self.usable[row, column, q - 1]:
                    share = self.variable(pair.flow * self.lengths[link] * self.problem.curve.slopes[q - 1])
                    pair.crossings.append(Crossing(share, link, q, arc, start, end))
        self.pairs.append(pair)
        return pair

    def reach_thresholds(self) -> None:
        """(3.11), divided by the threshold so that the solver's tolerance is a part of it."""
        loads = defaultdict(list)
        for pair in self.pairs:
            for x in pair.crossings:
                loads[x.link, x.piece].append(
                    pair.flow / self.problem.curve.thresholds[x.piece - 1] * x.share
                )
        for link, pieces in self.y.items():
            for q, y in pieces.items():
                self.mip += self.sum(loads[link, q]) >= y

    def use_only_chosen_pieces(self, pair: Pair) -> None:
        """(3.12) and (b). No route need cross a link and come back over it."""
        shares = defaultdict(list)
        for x in pair.crossings:
            shares[min(x.link, x.link[::-1]) if self.two_way else x.link, x.piece].append(x.share)
        for (link, q), on_piece in shares.items():
            self.mip += self.sum(on_piece) <= self.y[link][q]

    def travels(self, pair: Pair) -> Any:
        """The share of the pair that must be carried."""
        return 1

    def leave_origin(self, pair: Pair) -> None:
        """(3.14)"""
        self.mip += self.sum(x.share for x in pair.crossings if x.start == pair.origin) == self.travels(pair)

    def conserve_flow(self, pair: Pair) -> None:
        """(3.18), from which (3.16) follows."""
        entering, leaving = defaultdict(list), defaultdict(list)
        for x in pair.crossings:
            entering[x.end].append(x.share)
            leaving[x.start].append(x.share)
        for stop in sorted({*entering, *leaving} - {pair.origin, pair.destination}):
            self.mip += self.sum(entering[stop]) == self.sum(leaving[stop])

    def give_each_link_one_piece(self) -> None:
        """(3.19) and (c)"""
        for (k, m), pieces in self.y.items():
            if k < m or not self.two_way:
                chosen = self.sum(pieces.values())
                self.mip += chosen == 1 if self.kept[k, m] else chosen <= 1

    def limit_mean_legs(self, pair: Pair) -> None:
        """(3.20)"""
        self.mip += self.sum(x.share for x in pair.crossings) <= self.problem.mean_limit

    # Terminals

    def add_terminals(self) -> None:
        """The variables u by node and piece, with their costs, and the last part of (a)."""
        hub_costs, lengths = self.options.hub_costs(self.size), self.options.transfer_costs(self.size)
        self.u: list[list[Any]] = [[] for _ in range(self.size)]
        for k in np.flatnonzero(self.options.is_candidate(self.size) & self.problem.has_terminals):
            costs = hub_costs[k] + lengths[k] * np.array(self.options.node_curve.fixed_costs)
            self.u[k] = [self.variable(cost, binary=True) for cost in costs]
            self.mip += self.sum(self.u[k]) <= 1

    def pay_for_transfers(self, pair: Pair) -> None:
        """(a)"""
        lengths, visits = self.options.transfer_costs(self.size), defaultdict(list)
        for x in pair.crossings:
            if x.link[1] != pair.destination:
                visits[x.link[1]].append(x.share)
        for k, shares in visits.items():
            slopes = self.options.node_curve.slopes if self.u[k] else ()
            t = [self.variable(pair.flow * lengths[k] * slope) for slope in slopes]
            self.mip += self.sum(shares) == self.sum(t)
            for share, u in zip(t, self.u[k], strict=True):
                self.mip += share <= u

    # What a user sees, and what ``DesignModel`` needs to solve it

    def hand_over(self) -> None:
        """Name the variables by label."""
        network, zero, loads = self.problem.network, self.mip.add_var(ub=0), defaultdict(list)
        for pair in self.pairs:
            for x in pair.crossings:
                loads[x.link].append(pair.flow * x.share)
        pieces = {(*link, q): y for link in self.y for q, y in self.y[link].items()}
        links = {link: self.sum(self.y[link].values()) for link in self.y}
        self.piece = ByLabel("piece[a, b, q]", network, pieces, zero, len(self.problem.curve))
        self.link = ByLabel("link[a, b]", network, links, zero)
        self.flow = ByLabel("flow[a, b]", network, {link: self.sum(x) for link, x in loads.items()}, zero)
        super().hand_over()

    def rough_cost(self) -> float:
        return self.problem.scale

    def explain_infeasibility(self, run: Run) -> InfeasibleError:
        return InfeasibleError(no_design(proved=True))

    def minimise_cost(self, run: Run, read: Any = None) -> tuple[Design | None, float | None]:
        """A solution that was passed over might have had another routing, so the bound must allow for it."""
        try:
            design, bound = super().minimise_cost(run, read)
        except InfeasibleError:
            if self.passed_over:
                raise UnflyableError(no_design(proved=False)) from None
            raise
        return design, bound and min([bound, *self.passed_over])

    def solved_pieces(self) -> np.ndarray:
        """The solver's piece for each link, or 0."""
        pieces = np.zeros((self.size, self.size), dtype=int)
        for link, choices in self.y.items():
            pieces[link] = next((q for q, y in choices.items() if y.x > 0.5), 0)
        return pieces

    def solved_shares(self, pieces: np.ndarray) -> np.ndarray:
        """The share on each arc, less the slivers that a solver's tolerance lets through what is closed."""
        is_open = [not self.problem.has_terminals or any(u.x > 0.5 for u in us) for us in self.u]
        shares = np.zeros(len(self.arcs.pair))
        for pair in self.pairs:
            for x in pair.crossings:
                if pieces[x.link] == x.piece and (x.link[1] == pair.destination or is_open[x.link[1]]):
                    shares[x.arc] = x.share.x
        return shares

    def solved_design(self) -> Design | None:
        pieces = self.solved_pieces()
        routes = as_routes(self.problem, self.arcs, self.solved_shares(pieces))
        if routes is None:
            self.pass_over(pieces)
            return None
        paths, flows = routes
        used = self.kept.copy()
        used[paths[:, :-1], paths[:, 1:]] = True
        idle = {link: self.y[link][pieces[link]] for link in self.y if pieces[link]}
        idle = {
            link: y for link, y in idle.items() if not (used[link] or (self.two_way and used[link[::-1]]))
        }
        needless = needless_binaries(idle.values(), self.mip.constrs[self.own_rows :])
        for link, y in idle.items():
            pieces[link] *= y.idx not in needless
        return self.problem.design(pieces, paths, flows)

    def pass_over(self, pieces: np.ndarray) -> None:
        """Forbid the solver's pieces, on which it sends flow round a loop that no route can take in."""
        if not self.problem.printed or len(self.passed_over) >= MAX_PASSED_OVER:
            raise UnflyableError(
                "the solver meets the constraints by sending flow round a loop that no route touches or has "
                "the legs to fly; bar a link of that loop, or ask for less flow"
            )
        self.passed_over.append(max(0.0, min(self.mip.objective_bound or 0.0, self.mip.objective_value)))
        differences = (1 - y if pieces[link] == q else y for link in self.y for q, y in self.y[link].items())
        self.mip += self.sum(differences) >= 1


def any_levels(problem: P2PProblem, run: Run) -> np.ndarray | None:
    """The levels of some solution of the printed model, whatever it costs; ``None`` if the run is stopped.

    Piece 2 has the lowest threshold, so if there is any solution, there is one with no other piece.
    """
    curve = problem.curve
    first_two = CostCurve(curve.slopes[:2], curve.fixed_costs[:2], curve.thresholds[:2])
    model = P2PModel(replace(problem, curve=first_two), "highs", run)
    outcome, _ = optimize(model.mip, run)  # No objective has been stated.
    if outcome == "infeasible":
        raise InfeasibleError(no_design(proved=True))
    return None if outcome == "none" else (model.solved_pieces() > 0).astype(np.int8)


def no_design(proved: bool) -> str:
    """The message for a printed model in which no design was found."""
    found = "has no design" if proved else "gave no design within the time or iterations allowed"
    return (
        f"the printed model {found}: every link that is used must reach a threshold, within any limit on "
        "legs; use the envelope model, or a curve with lower thresholds"
    )


def p2p_variables(problem: P2PProblem) -> int:
    """About how many variables the model has."""
    links = np.count_nonzero(problem.extensions.is_candidate_link(problem.network.size))
    return int(np.count_nonzero(problem.flow) * links) * len(problem.curve) * max(1, problem.route_limit - 2)


def check_model_size(problem: P2PProblem) -> None:
    """Refuse a model that would take minutes and gigabytes just to state."""
    if (size := p2p_variables(problem)) > MAX_VARIABLES:
        raise ValueError(
            f"method mip would need {size:,} variables, past its limit of {MAX_VARIABLES:,}; "
            "use method search"
        )
