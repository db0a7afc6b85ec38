"""Single allocation, with or without capacities: each node has one hub."""

from dataclasses import dataclass, replace

import numpy as np

from hubnet.design import Design
from hubnet.hub.problem import HubProblem
from hubnet.hub.restricted.chords import LinearCosts
from hubnet.hub.restricted.parts import (
    CLOSED,
    FREE,
    OPEN,
    ROUNDING,
    AllocationRule,
    Branch,
    LoadedHubs,
    Rounding,
)
from hubnet.hub.restricted.single_bound import PairCosts, locate, pass_messages
from hubnet.hub.restricted.single_clusters import cluster_charges
from hubnet.hub.restricted.single_moves import CAPACITY, HANDLED, SENT, AllocationArrays, allocate
from hubnet.solving import HUGE
from hubnet.solving.running import Run

#: Past this many messages, only clusters get them.
MAX_MESSAGES = 30_000_000
#: With more labels than this, clusters go first, for as long as a round rules out this share of the labels.
MANY_LABELS, WORTH_ANOTHER_ROUND = 12_000, 0.03
#: With an effort of 1, the most rounds of messages, and the most pairs of labels in them.
ROUNDS, WORK = 12, 3e9
#: Subgradient steps in each round.
STEPS = 30
#: A hub's reduced cost is shared out this many times over, since only the few nodes near it would want it.
HUB_COST_SHARE = 3
#: Rounds of annealing for a quick look and for a close one; the latter only this near the best cost.
QUICK, CLOSE, PROMISING = 20, 600, 1.04
#: The most passes over the nodes in one descent.
PASSES = 30


@dataclass
class LabelMultipliers:
    """``allowed[i, k]`` says that node ``i`` may have hub ``k``. ``messages`` has a column for each label."""

    allowed: np.ndarray
    labels: np.ndarray
    messages: np.ndarray | None
    multipliers: np.ndarray
    link_multipliers: np.ndarray
    cutoff: float
    reduced: np.ndarray  # [i, k]: reduced cost of a label
    chosen: np.ndarray  # the hubs of the relaxed solution


class SingleAllocation(AllocationRule):
    """A solution's detail is each node's hub, and which pairs travel nonstop."""

    sample = 24

    def __init__(self, problem: HubProblem, run: Run) -> None:
        super().__init__(problem, run)
        self.more, status = problem.extensions, self.status
        self.flow, self.distance = problem.network.flow, problem.network.distance
        self.data = AllocationArrays.of(problem, self.flow, status == FREE)
        self.sent, self.capacity = self.data.nodes[:, SENT].copy(), self.data.nodes[:, CAPACITY].copy()
        self.scale = self.data.nodes[:, HANDLED] / self.data.nodes[:, HANDLED].mean() + 0.05
        self.branches = min(1500, 15_000_000 // self.flow.size)
        self.own = np.eye(len(status), dtype=bool)

    def steps(self, before_proof: bool) -> int:
        size = int((self.status == FREE).sum())
        steps = size if before_proof and not self.more.capacitated else min(6 * size, 100 + size)
        return min(steps, 20 + 20_000_000 // self.flow.size)

    def _improve(
        self, assignment: np.ndarray, nonstop: np.ndarray | None, rounds: int, passes: int, seed: int = 0
    ) -> LoadedHubs:
        hubs = np.flatnonzero(assignment == np.arange(len(assignment)))
        slot, data, direct_cost = np.searchsorted(hubs, assignment), self.data, 0.0
        if nonstop is not None:
            data = AllocationArrays.of(self.problem, self.flow * ~nonstop, np.zeros(len(slot), dtype=bool))
            direct_cost = (self.flow * self.distance)[nonstop].sum()
        rng = np.random.default_rng(seed)
        cost, excess = allocate(data, hubs, slot, rounds * (len(hubs) > 1), passes, rng)
        return LoadedHubs(excess, cost + direct_cost, np.sort(hubs), (hubs[slot], nonstop))

    def _nonstop(self, assignment: np.ndarray, slopes: np.ndarray) -> np.ndarray | None:
        """The pairs that are better off on a direct trip, at these slopes over the hubs."""
        if not self.more.direct:
            return None
        hubs, slot = np.unique(assignment, return_inverse=True)
        nodes, tolls = np.arange(len(slot)), (slopes.diagonal() * self.chords.transfer_costs[hubs])[slot]
        first = self.problem.collection * self.distance[nodes, assignment] + tolls
        last = self.problem.distribution * self.distance[assignment, nodes] + tolls * (slot[:, None] != slot)
        middle = (slopes * self.distance[np.ix_(hubs, hubs)])[np.ix_(slot, slot)]
        return self.problem.direct_costs(hubs.tolist()) <= first[:, None] + middle + last

    def flows(self, assignment: np.ndarray, nonstop: np.ndarray | None) -> np.ndarray:
        """Flows between the hubs, and on the diagonal their transfer flows."""
        hubs, flow = np.unique(assignment), self.flow if nonstop is None else self.flow * ~nonstop
        member = (assignment[:, None] == hubs) * 1.0
        flows = member.T @ flow @ member
        touching = flows.sum(axis=0) + flows.sum(axis=1) - flows.diagonal()
        np.fill_diagonal(flows, touching - (flow.sum(axis=0) + flow.sum(axis=1) - flow.diagonal())[hubs])
        return flows

    def estimate(self, hubs: np.ndarray, seed: int) -> LoadedHubs:
        assignment = hubs[self.data.access[hubs].argmin(axis=0)]
        assignment[hubs] = hubs
        nonstop = (
            self._nonstop(assignment, self.chords.slopes[np.ix_(hubs, hubs)]) if self.more.direct else None
        )
        return self._reroute(self._improve(assignment, nonstop, QUICK * self.more.capacitated, PASSES, seed))

    def _reroute(self, solution: LoadedHubs) -> LoadedHubs:
        """Choose the direct trips and the allocation by turns."""
        while self.more.direct:
            pieces = self.chords.pieces(solution.hubs, self.flows(*solution.detail))
            slopes = self.chords.on_pieces(solution.hubs, pieces).slopes
            again = self._improve(solution.detail[0], self._nonstop(solution.detail[0], slopes), 0, PASSES)
            if not again.beats(solution):
                break
            solution = again
        return solution

    def polish(self, solution: LoadedHubs, best: LoadedHubs | None, seed: int) -> LoadedHubs:
        if best is not None and not best.excess and solution.cost > best.cost * PROMISING:
            return solution
        rounds = CLOSE if self.more.capacitated else 5 * QUICK
        rounds = min(rounds, 1 + 3_000_000 // (len(self.flow) * len(solution.hubs)))
        assignment, nonstop = solution.detail
        return self._reroute(self._improve(assignment, nonstop, rounds, PASSES, seed))

    def design(self, solution: LoadedHubs) -> Design:
        assignment, nonstop = solution.detail
        origin, destination = np.nonzero(self.flow)
        paths = np.column_stack([origin, assignment[origin], assignment[destination], destination])
        if nonstop is not None:
            direct = nonstop[origin, destination]
            paths[direct] = paths[direct][:, [0, 0, 3, 3]]
        return self.problem.with_best_pieces(solution.hubs.tolist(), paths, self.flow[origin, destination])

    def _linear(self, rates: LinearCosts) -> tuple[PairCosts, np.ndarray]:
        """The costs of pairs, and of labels as ``[node, hub]``, at these rates.

        A transfer pays half of its toll on the leg that arrives and half on the leg that leaves. No cost is
        negative, so a huge toll cannot cancel out and take the other costs with it.
        """
        half_tolls = rates.slopes.diagonal() * self.chords.transfer_costs / 2
        first, last = self.problem.collection * self.distance, self.problem.distribution * self.distance.T
        costs = self.flow.diagonal()[:, None] * np.where(self.own, 0.0, first + last + 2 * half_tolls)
        costs += np.diag(self.more.hub_costs(len(half_tolls)))
        between = self.data.flow[0]
        if not self.more.direct:
            for flow, spoke in ((between, first), (between.T, last)):
                total = flow.sum(axis=1)[:, None]  # What a node exchanges with its own hub is no transfer.
                costs += total * spoke + np.where(self.own, 0.0, (total - flow) * half_tolls)
        nonstop = self.data.distance if self.more.direct else np.zeros((0, 0))
        middle, last = rates.slopes * self.distance, np.ascontiguousarray(last)
        return PairCosts(between, first, middle, last, half_tolls, nonstop), costs

    def _propagate(self, branch: Branch, duals: LabelMultipliers) -> bool:
        """Draw the consequences of what is decided. False if no design is left."""
        while branch.settle(self.p):
            allowed = (
                duals.allowed & (branch.status != CLOSED) & ((branch.status != OPEN)[:, None] | self.own)
            )
            placed = allowed & (allowed.sum(axis=1) == 1)[:, None]
            if self.more.hub_capacity is not None:
                base = placed | self.own
                allowed &= self.sent @ base + self.sent[:, None] * ~base <= self.capacity
            if self.more.link_capacity is not None and len(hubs := np.flatnonzero(placed.any(axis=0))):
                for flow in self.data.flow:
                    exchange = flow @ placed[:, hubs]
                    loads = placed.T @ exchange + exchange[:, None] * ~placed.any(axis=1)[:, None, None]
                    allowed &= ((loads <= self.data.link_capacity) | self.own[:, hubs]).all(axis=2)
            needed = placed.any(axis=0)
            if not allowed.any(axis=1).all() or (needed & ~allowed.diagonal()).any():
                return False
            status = np.where(needed, OPEN, np.where(allowed.diagonal(), branch.status, CLOSED))
            if np.array_equal(allowed, duals.allowed) and np.array_equal(status, branch.status):
                return True
            duals.allowed, branch.status = allowed, status
        return False

    def _own_duals(self, branch: Branch, costs: np.ndarray, cutoff: float) -> LabelMultipliers:
        """A copy of the branch's duals; fresh ones if they date from far larger costs."""
        old, zeros = branch.duals, np.zeros(costs.shape)
        allowed = np.ones(costs.shape, dtype=bool) if old is None else old.allowed
        if old is None or cutoff < old.cutoff / 100:
            multipliers = np.minimum(
                np.where(allowed & ~self.own, costs, HUGE).min(axis=1), cutoff / len(costs)
            )
            return LabelMultipliers(allowed, allowed, None, multipliers, zeros, cutoff, zeros, self.own[0])
        return replace(old, multipliers=old.multipliers.copy())

    def relax(
        self, branch: Branch, rates: LinearCosts, best: LoadedHubs, cutoff: float, effort: float
    ) -> None:
        pairs, own_costs = self._linear(rates)
        own_costs = np.minimum(own_costs, 4 * cutoff)
        duals = branch.duals = self._own_duals(branch, own_costs, cutoff)
        if duals.messages is None and not self.more.direct:
            self._relax_by_clusters(branch, pairs, own_costs, rates.fixed, best.detail[0], cutoff)
        history: list[float] = []
        work, highest = 0.0, -HUGE
        while branch.bound < cutoff and self._propagate(branch, duals):
            if history and self._is_enough(history, cutoff, effort, work):
                return
            count = duals.allowed.sum()
            constant, costs = rates.fixed, np.where(duals.allowed, own_costs, HUGE)
            if history or duals.messages is not None:
                if count * len(costs) > MAX_MESSAGES:
                    return
                priced = pairs._replace(middle=pairs.middle + duals.link_multipliers)
                costs[duals.allowed] += self._exchange(branch, duals, priced, cutoff)
                if self.run.stopped:
                    return
                constant -= duals.link_multipliers.sum() * self.data.link_capacity
            work += count**2 / 2
            steps = STEPS if history or duals.messages is not None else 6 * STEPS
            bound = constant + self._locate(branch, duals, costs, cutoff * 1.0001 - constant, steps)
            bound -= ROUNDING * cutoff
            highest, branch.bound = max(highest, bound), max(branch.bound, bound)
            history.append(highest)
            if bound >= cutoff:
                return
            self._reduce(branch, duals, cutoff - bound)
            self._price_links(branch, duals, (cutoff - highest) / len(history) ** 0.5)
        branch.bound = np.inf

    def _relax_by_clusters(
        self,
        branch: Branch,
        pairs: PairCosts,
        costs: np.ndarray,
        fixed: float,
        guide: np.ndarray,
        cutoff: float,
    ) -> None:
        """Raise the bound and rule out labels, with the clusters of the allocation ``guide``."""
        duals, before = branch.duals, np.inf
        middle = np.minimum(pairs.middle, 4 * cutoff / self.flow.sum())
        while self._propagate(branch, duals) and branch.bound < cutoff and not self.run.stopped:
            count = duals.allowed.sum()
            if count <= MANY_LABELS or count > before * (1 - WORTH_ANOTHER_ROUND):
                return
            before = count
            charges = cluster_charges(pairs.flow, middle, guide, branch.status != CLOSED, self.run.stop)
            charged = np.where(duals.allowed, costs + charges, HUGE)
            bound = fixed + self._locate(branch, duals, charged, cutoff * 1.0001 - fixed, 10 * STEPS)
            bound -= ROUNDING * cutoff
            branch.bound = max(branch.bound, bound)
            if bound < cutoff:
                self._reduce(branch, duals, cutoff - bound)

    def _is_enough(self, history: list[float], cutoff: float, effort: float, work: float) -> bool:
        """Stop when the effort is spent, or when the last rounds closed too little of the gap."""
        window = 2 if effort <= 1 else 10
        slow = len(history) > window + 1 and history[-1] - history[-1 - window] < 0.1 * (cutoff - history[-1])
        return bool(slow or len(history) >= ROUNDS * effort or work > WORK * effort or self.run.stopped)

    def _exchange(
        self, branch: Branch, duals: LabelMultipliers, pairs: PairCosts, cutoff: float
    ) -> np.ndarray:
        """One round of messages, guided by the last reduced costs. Returns what each label is charged."""
        allowed, size = duals.allowed, len(duals.allowed)
        node, hub = np.nonzero(allowed)
        start = np.searchsorted(node, np.arange(size + 1))
        if duals.messages is None:
            messages = np.zeros((size, len(hub)))
        else:
            messages = duals.messages.compress(allowed[duals.labels], axis=1)
        belief = self._beliefs(branch, duals)[allowed]
        belief = np.minimum(belief - np.minimum.reduceat(belief, start[:-1])[node], cutoff)
        pass_messages(pairs, start, hub.copy(), messages, belief, 4 * cutoff, self.run.stop)
        duals.multipliers += np.minimum.reduceat(belief, start[:-1])
        duals.messages, duals.labels = messages, allowed
        return messages.sum(axis=0)

    def _beliefs(self, branch: Branch, duals: LabelMultipliers) -> np.ndarray:
        """What each label seems to cost: its reduced cost, and a share of its hub's."""
        reduced = np.where(duals.allowed, duals.reduced, 0.0)
        gains = np.maximum(-reduced, 0)
        hub_reduced_costs = np.where(branch.status == FREE, branch.hub_reduced_costs, -HUGE)
        total = gains.sum(axis=0) + 1e-300
        share = np.minimum(total, np.maximum(-hub_reduced_costs, 0)) / total
        return (
            np.maximum(reduced, 0)
            - gains * share
            + HUB_COST_SHARE * np.maximum(hub_reduced_costs, 0) * (self.scale / self.scale.sum())[:, None]
        )

    def _locate(
        self, branch: Branch, duals: LabelMultipliers, costs: np.ndarray, target: float, steps: int
    ) -> float:
        if self.more.hub_capacity is None and not (branch.status == FREE).any():
            duals.multipliers, steps = costs.min(axis=1), 0
        bound, branch.hub_reduced_costs, capacity_multipliers, duals.chosen = locate(
            costs.T.copy(),
            self.sent,
            self.capacity,
            branch.status,
            self.p or 0,
            duals.multipliers,
            self.scale,
            target,
            steps,
            self.run.stop,
        )
        duals.reduced = np.where(
            self.own, 0.0, costs - duals.multipliers[:, None] + self.sent[:, None] * capacity_multipliers
        )
        return bound

    def _reduce(self, branch: Branch, duals: LabelMultipliers, room: float) -> None:
        """Rule out labels. With one, a node pays its reduced cost, and other chosen hubs lose the node."""
        hub_reduced_costs = np.where(branch.status == FREE, branch.hub_reduced_costs, 0.0)
        most = np.where(branch.status == OPEN, room, np.maximum(-hub_reduced_costs, 0))
        losses = np.minimum(np.where(self.own, HUGE, np.maximum(-duals.reduced, 0)), most)
        rise = (
            np.maximum(duals.reduced, 0)
            + np.maximum(hub_reduced_costs, 0)
            + losses.sum(axis=1)[:, None]
            - losses
        )
        duals.allowed = duals.allowed & (rise < room)
        branch.reduce(branch.hub_reduced_costs, room)

    def _assignment(self, duals: LabelMultipliers, is_hub: np.ndarray) -> np.ndarray:
        hubs = np.flatnonzero(is_hub)
        assignment = hubs[np.where(duals.allowed, duals.reduced, np.inf)[:, hubs].argmin(axis=1)]
        assignment[hubs] = hubs
        return assignment

    def _price_links(self, branch: Branch, duals: LabelMultipliers, gap: float) -> None:
        """A subgradient step on the multipliers of the links' capacities, once the hubs are decided."""
        is_hub = branch.status == OPEN
        if self.more.link_capacity is None or (branch.status == FREE).any() or not is_hub.any():
            return
        among = np.ix_(is_hub, is_hub)
        over = self.flows(self._assignment(duals, is_hub), None) - self.data.link_capacity
        over *= ~self.own[among] & ((over > 0) | (duals.link_multipliers[among] > 0))
        if over.any():
            step = gap / 2 * over / max((over**2).sum(), (0.05 * self.data.link_capacity) ** 2)
            duals.link_multipliers = duals.link_multipliers.copy()
            duals.link_multipliers[among] = np.maximum(duals.link_multipliers[among] + step, 0)

    def attempt(self, branch: Branch, rates: LinearCosts, cutoff: float) -> Rounding:
        duals, decided = branch.duals, not (branch.status == FREE).any()
        assignment = self._assignment(duals, branch.status == OPEN if decided else duals.chosen)
        hubs = np.unique(assignment)
        nonstop = self._nonstop(assignment, rates.slopes[np.ix_(hubs, hubs)])
        if not decided:
            return Rounding(self._improve(assignment, nonstop, 0, PASSES), None)
        flows, is_leaf = self.flows(assignment, nonstop), duals.allowed.sum() == len(assignment)
        if is_leaf and not (self.more.direct and self.chords.halve(branch.ranges, hubs, flows)[1]):
            branch.bound = np.inf  # Its best design is the one returned.
        return Rounding(self._improve(assignment, nonstop, 0, 0 if is_leaf else PASSES), flows)

    def divide(self, branch: Branch) -> list[Branch]:
        """The heaviest node with a choice gets its likeliest hub, or any other."""
        duals = branch.duals
        undecided = np.flatnonzero(duals.allowed.sum(axis=1) > 1)
        if not len(undecided):
            return []
        node = undecided[self.scale[undecided].argmax()]
        likeliest = self.own[self._assignment(duals, branch.status == OPEN)[node]]
        parts = (duals.allowed & (~self.own[:, [node]] | side) for side in (likeliest, ~likeliest))
        return [replace(branch, duals=replace(duals, allowed=allowed)) for allowed in parts]
