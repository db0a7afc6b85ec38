"""The hub models, with every option, as one mixed-integer linear program in python-mip."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from typing import Any

import numpy as np

from hubnet.design import Design
from hubnet.hub.problem import HubProblem, revisits, unmet_capacities
from hubnet.hub.shares import PairShares, chosen_piece, solved_routes, within_capacities
from hubnet.solving.milp import MAX_VARIABLES, optimize
from hubnet.solving.modelling import TYPICAL, ByLabel, DesignModel, InfeasibleError
from hubnet.solving.running import Run
from hubnet.solving.stopping import wait_for_solvers

#: Each capacity is scaled to this, so that a solver's absolute tolerance is far below the evaluator's.
FULL = 1e3
#: A capacity below this share of a flow is scaled as if it were that large. HiGHS refuses huge coefficients.
TINY = 1e-6


class HubModel(DesignModel):
    """The flow-based discount multiple allocation hub problem (FDMAP), and its relatives.

    These are equations (3.1)-(3.9) of Kim (2004), which build on O'Kelly and Bryan (1998). As printed, (3.1)
    multiplies a route's variable by its link's slope. To make it linear we split the route X_ijkm into its
    three legs (origin to first hub, first hub to second, second to destination), and give each leg a variable
    for each piece. Families (a) to (e) are ours; each is left out when its option is.

    ::

        min  sum_r W_r sum_{l,a,b,q} rate_lq C_ab x_rlabq + sum_{k<m,q} F_q (C_km + C_mk) y_kmq     (3.1)
             + sum_k H_k z_k + sum_kq T_k (F'_q u_kq + S'_q sum_r W_r t_rkq) + sum_r W_r C_r d_r
        s.t. each pair r has one first leg or d_r, and each leg starts where the last one ended     (3.2)
             sum_k z_k = p;  z_k = 1 if k is kept, 0 if it is no candidate                          (3.3)
             the share of pair r that has k as its first or second hub <= z_k                  (3.4, 3.5)
             sum_l (x_rlkmq + x_rlmkq) <= y_kmq;  sum_q y_kmq = 1 just if k and m are hubs          (3.6)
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

    The middle leg is always an interhub leg. In FDMAP so is a first or last leg whose outer end is a hub. No
    route visits a node twice, unless it is that node's flow to itself. Kim's X is binary. Ours need not be,
    since a pair splits only where routes tie, or where a capacity or an added constraint calls for it.

    Attributes:
        mip: The ``mip.Model``. Its objective is the total cost.
        hub: ``hub[node]`` is z. Nodes go by label.
        piece: ``piece[a, b, q]`` is y, with pieces from 1; ``piece[b, a, q]`` is the same variable.
        flow: ``flow[a, b]`` is the flow from a to b on their interhub link, as in ``Design.link_flows``.
        spoke_flow: ``spoke_flow[a, b]`` is all other flow straight from a to b: spokes and direct trips.
    """

    def __init__(self, problem: HubProblem, solver: str, run: Run | None = None, merge: bool = False) -> None:
        """State the model, unless the ``run`` is stopped first.

        With ``merge``, a pair's two directions share their variables where that loses nothing. This halves
        the model, but no constraint that tells the directions apart may then be added.
        """
        import mip

        super().__init__(solver)
        self.problem, self.extensions, self.sum = problem, problem.extensions, mip.xsum
        self.distance, self.candidates = problem.network.distance, problem.candidates
        if solver == "highs" and self.extensions.capacitated:  # Or HiGHS 1.15 can loop for ever.
            self.mip.solver._set_string_option_value("presolve", "off")
        self.merged = merge and _can_merge(problem)
        self.pairs: list[PairShares] = []
        self.u: dict[int, list[Any]] = {}
        self.a: list[dict[int, Any]] = []
        self.excess: list[tuple[float, Any]] = []

        self.open_hubs()
        self.give_each_pair_of_hubs_a_piece()
        if self.extensions.transfer_cost is not None:
            self.give_each_terminal_a_piece()
        if self.extensions.single:
            self.allocate_nodes()
        flow = problem.routed_flow if self.merged else problem.network.flow
        for i, j in np.argwhere(flow).tolist():
            if run and run.stopped:
                return
            pair = self.add_shares(i, j, float(flow[i, j]))
            self.route_all_flow(pair)
            self.use_only_open_hubs(pair)
            self.pay_for_pieces(pair)
            if self.extensions.transfer_cost is not None:
                self.pay_for_transfers(pair)
            if self.extensions.direct:
                self.keep_direct_trips_off_hubs(pair)
            if self.extensions.single:
                self.follow_allocation(pair)
        if self.extensions.link_capacity is not None:
            self.limit_links(self.extensions.link_capacity)
        if self.extensions.hub_capacity is not None:
            self.limit_hubs(self.extensions.hub_capacity)

    # The dissertation's equations

    def add_shares(self, i: int, j: int, flow: float) -> PairShares:
        """(3.1) and (3.8): the variables x and d of the pair from ``i`` to ``j``, with their costs."""
        problem, pair = self.problem, PairShares(i, j, flow, self.sum([]))

        def spoke(a: int, b: int, weight: float, binary: bool = False) -> Any:
            pair.on_spoke[a, b].append(self.variable(flow * weight * self.distance[a, b], binary))
            return pair.on_spoke[a, b][-1]

        def interhub(a: int, b: int) -> Any:
            shares = [self.variable(flow * slope * self.distance[a, b]) for slope in problem.curve.slopes]
            for q, share in enumerate(shares):
                pair.on_link[a, b, q].append(share)
            return self.sum(shares)

        def outer_leg(end: int, links: dict[int, tuple[int, int]], weight: float) -> dict[int, Any]:
            spokes = {k: spoke(*link, weight) for k, link in links.items()}
            if problem.model != "fdmap" or self.extensions.single or end not in links:
                return spokes
            # An end that is a hub has interhub links in place of its spokes.
            self.mip += self.sum(x for k, x in spokes.items() if k != end) + pair.nonstop + self.z[end] == 1
            return {k: x if k == end else x + interhub(*links[k]) for k, x in spokes.items()}

        if self.extensions.direct and i != j:
            pair.nonstop += spoke(i, j, 1.0, binary=self.extensions.single)
        pair.first = outer_leg(i, {k: (i, k) for k in self.candidates}, problem.collection)
        pair.last = outer_leg(j, {m: (m, j) for m in self.candidates}, problem.distribution)
        hubs = np.array(self.candidates)
        for k, m in hubs[np.argwhere(~revisits(i, hubs[:, None], hubs, j))].tolist():
            pair.middle[k, m] = self.variable() if k == m else interhub(k, m)
        self.pairs.append(pair)
        return pair

    def route_all_flow(self, pair: PairShares) -> None:
        """(3.2)"""
        self.mip += self.sum(pair.first.values()) + pair.nonstop == 1
        for k in self.candidates:
            self.mip += pair.first[k] == self.sum(pair.middle.get((k, m), 0) for m in self.candidates)
            self.mip += pair.last[k] == self.sum(pair.middle.get((h, k), 0) for h in self.candidates)

    def open_hubs(self) -> None:
        """(3.3) and (3.7). Where p is free, (3.2) opens as many hubs as it needs."""
        problem, kept = self.problem, self.problem.kept
        self.z = [
            self.variable(cost, binary=True) for cost in self.extensions.hub_costs(problem.network.size)
        ]
        if problem.p is not None:
            self.mip += self.sum(self.z) == problem.p
        for k, z in enumerate(self.z):
            if k in kept or k not in self.candidates:
                self.mip += z == int(k in kept)

    def use_only_open_hubs(self, pair: PairShares) -> None:
        """(3.4) and (3.5) in one row, which is tighter than the two."""
        for k in self.candidates:
            self.mip += pair.first[k] + pair.last[k] - pair.middle[k, k] <= self.z[k]

    def pay_for_pieces(self, pair: PairShares) -> None:
        """(3.6), for each pair and not for their sum, which is tighter.

        A route crosses a link once, so its two directions are added up. Only a hub's flow to itself may go
        out and back.
        """
        crossings: dict[tuple[int, int, int], list[Any]] = defaultdict(list)
        for (k, m, q), shares in pair.on_link.items():
            may_return = pair.origin == pair.destination and pair.origin in (k, m)
            crossings[(k, m, q) if may_return else (min(k, m), max(k, m), q)] += shares
        for (k, m, q), shares in crossings.items():
            self.mip += self.sum(shares) <= self.y[k, m][q]

    def give_each_pair_of_hubs_a_piece(self) -> None:
        """(3.6), second part, and (3.9). A link that is closed is one on piece 1 with no flow."""
        p, fixed_costs = self.problem.p, self.problem.curve.fixed_costs
        self.y: dict[tuple[int, int], list[Any]] = {}
        for k, m in combinations(self.candidates, 2):
            length = self.distance[k, m] + self.distance[m, k]
            self.y[k, m] = self.y[m, k] = [self.variable(length * x, binary=True) for x in fixed_costs]
            if p is None:
                self.mip += self.sum(self.y[k, m]) >= self.z[k] + self.z[m] - 1
        for k in self.candidates:
            links = [self.sum(self.y[k, m]) for m in self.candidates if m != k]
            if p is not None and links:
                self.mip += self.sum(links) == (p - 1) * self.z[k]
            for link in links:
                self.mip += link <= self.z[k]

    # Our options

    def give_each_terminal_a_piece(self) -> None:
        """(a), last part"""
        lengths, fixed_costs = (
            self.extensions.transfer_costs(len(self.z)),
            self.extensions.node_curve.fixed_costs,
        )
        for k in self.candidates:
            self.u[k] = [self.variable(lengths[k] * x, binary=True) for x in fixed_costs]
            self.mip += self.sum(self.u[k]) == self.z[k]

    def pay_for_transfers(self, pair: PairShares) -> None:
        """(a)"""
        lengths, slopes = self.extensions.transfer_costs(len(self.z)), self.extensions.node_curve.slopes
        for k in self.candidates:
            t = [self.variable(pair.flow * lengths[k] * slope) for slope in slopes]
            self.mip += self.sum(t) == pair.transferring_at(k)
            for share, u in zip(t, self.u[k], strict=True):
                self.mip += share <= u

    def keep_direct_trips_off_hubs(self, pair: PairShares) -> None:
        """(b)"""
        self.mip += pair.nonstop + self.z[pair.origin] <= 1
        self.mip += pair.nonstop + self.z[pair.destination] <= 1

    def allocate_nodes(self) -> None:
        """(c), first part. In a network without a hub, no node is allocated."""
        for i in range(len(self.z)):
            self.a.append({k: self.z[k] if k == i else self.variable(binary=True) for k in self.candidates})
            hubs = self.sum(self.a[i].values())
            self.mip += hubs <= 1 if self.problem.may_have_no_hub else hubs == 1
            for k in self.candidates:
                if k != i:
                    self.mip += self.a[i][k] <= self.z[k]

    def follow_allocation(self, pair: PairShares) -> None:
        """(c), second part"""
        for k in self.candidates:
            self.mip += pair.first[k] <= self.a[pair.origin][k]
            self.mip += pair.last[k] <= self.a[pair.destination][k]

    def limit_links(self, capacity: float) -> None:
        """(d)"""
        for (k, m), pieces in self.y.items():
            for q, y in enumerate(pieces):
                loads = [(pair.flow, x) for pair in self.pairs for x in pair.on_link.get((k, m, q), ())]
                self._limit(loads, capacity, y)

    def limit_hubs(self, capacities: np.ndarray) -> None:
        """(e)"""
        for k in self.candidates:
            self._limit([(pair.flow, pair.first[k]) for pair in self.pairs], float(capacities[k]), self.z[k])

    def _limit(self, loads: Sequence[tuple[float, Any]], capacity: float, built: Any) -> None:
        """One capacity. Its excess is held at zero, until ``explain_infeasibility`` asks for the least."""
        flows = [flow for flow, _ in loads]
        if capacity < sum(flows):
            unit, excess = max(capacity or min(flows), TINY * max(flows)) / FULL, self.mip.add_var(ub=0)
            self.mip += self.sum(flow / unit * x for flow, x in loads) <= capacity / unit * built + excess
            self.excess.append((unit, excess))

    # What a user sees, and what ``DesignModel`` needs to solve it

    def hand_over(self) -> None:
        """Name the variables by label."""
        network, zero = self.problem.network, self.mip.add_var(ub=0)
        on_links: dict[tuple[int, int], list[Any]] = defaultdict(list)
        on_spokes: dict[tuple[int, int], list[Any]] = defaultdict(list)
        for pair in self.pairs:
            for (a, b, _), shares in pair.on_link.items():
                on_links[a, b] += [pair.flow * x for x in shares]
            for (a, b), shares in pair.on_spoke.items():
                on_spokes[a, b] += [pair.flow * x for x in shares]
        pieces = {(*link, q): y for link in self.y for q, y in enumerate(self.y[link], start=1)}
        flows = {link: self.sum(terms) for link, terms in on_links.items()}
        spoke_flows = {(a, b): self.sum(terms) for (a, b), terms in on_spokes.items() if a != b}
        self.hub = ByLabel("hub[node]", network, {(k,): z for k, z in enumerate(self.z)}, zero)
        self.piece = ByLabel("piece[a, b, q]", network, pieces, zero, len(self.problem.curve))
        self.flow = ByLabel("flow[a, b]", network, flows, zero)
        self.spoke_flow = ByLabel("spoke_flow[a, b]", network, spoke_flows, zero)
        super().hand_over()

    def rough_cost(self) -> float:
        """All flow on shortest paths, and the cheapest hubs."""
        from scipy.sparse.csgraph import csgraph_from_dense, shortest_path

        problem, network = self.problem, self.problem.network
        shortest = shortest_path(csgraph_from_dense(self.distance, null_value=np.inf))
        hub_costs = np.sort(self.extensions.hub_costs(network.size)[self.candidates])
        hubs = hub_costs[: 0 if problem.may_have_no_hub else problem.fewest_hubs]
        return float((network.flow * shortest).sum() + hubs.sum()) or network.total_flow

    def solved_hubs(self) -> tuple[list[int], np.ndarray]:
        """The solver's hubs, and its pieces among them."""
        hubs = [k for k in self.candidates if self.z[k].x > 0.5]
        pieces = [chosen_piece(self.y[k, m]) if k != m else 1 for k, m in product(hubs, repeat=2)]
        return hubs, np.array(pieces, dtype=int).reshape(len(hubs), len(hubs))

    def solved_design(self) -> Design | None:
        hubs, pieces = self.solved_hubs()
        paths, flows = solved_routes(self.problem, self.pairs, hubs, self.merged)
        design = within_capacities(self.problem, hubs, pieces, paths, flows)
        if design is None and not self.extensions.single:
            raise RuntimeError("the solver met a capacity only within its tolerance; try the other solver")
        if design is None:
            nonstop = [d for pair in self.pairs for d in pair.nonstop.expr]
            self.exclude([*(a for row in self.a for a in row.values()), *nonstop])
        return design

    def exclude(self, binaries: list[Any]) -> None:
        """Forbid the solver's choice of these variables, which met a capacity only within its tolerance."""
        self.mip += self.sum(1 - x if x.x > 0.5 else x for x in binaries) >= 1

    def explain_infeasibility(self, run: Run) -> InfeasibleError:
        """Only capacities can be the cause. Let them give, and say by how little they can."""
        scale = self.problem.network.total_flow / TYPICAL
        for _, excess in self.excess:
            excess.ub = np.inf
        self.mip.objective = self.sum(unit / scale * excess for unit, excess in self.excess)
        outcome, _ = optimize(self.mip, run, scale)
        least = self.mip.objective_value if outcome in ("optimal", "feasible") else None
        wait_for_solvers()
        for _, excess in self.excess:
            excess.ub = 0
        if not least:
            return InfeasibleError("the capacities cannot be met; raise them, or allow other hubs")
        return InfeasibleError(unmet_capacities(least, proved=outcome == "optimal"))


def _can_merge(problem: HubProblem) -> bool:
    """Whether every route, run backwards, costs the same and needs no capacity."""
    return problem.mirrored and not problem.extensions.capacitated


def check_model_size(problem: HubProblem, advice: str = "use method exact or tabu") -> None:
    """Refuse a model that would take minutes and gigabytes just to state."""
    pairs = np.count_nonzero(problem.routed_flow if _can_merge(problem) else problem.network.flow)
    size = pairs * len(problem.candidates) ** 2 * len(problem.curve)
    if size > MAX_VARIABLES:
        raise ValueError(
            f"method mip would need {size:,} variables, past its limit of {MAX_VARIABLES:,}; {advice}"
        )
