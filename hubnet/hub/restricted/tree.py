"""Depth-first branch and bound: on hubs, then on the flows of links and terminals, then as the rule asks."""

from dataclasses import replace

import numpy as np

from hubnet.hub.restricted.chords import Ranges
from hubnet.hub.restricted.parts import (
    BETTER,
    CLOSED,
    FREE,
    OPEN,
    WORTH_HALVING,
    AllocationRule,
    Branch,
    LoadedHubs,
)

#: The effort spent on the first branch, and on a bound without branching; other branches get 1.
ROOT_EFFORT, BOUND_EFFORT = 30.0, 1.5


class DepthFirstTree:
    """The open branches. Every design cheaper than ``best`` that meets the capacities is in one of them."""

    def __init__(
        self, rule: AllocationRule, best: LoadedHubs, status: np.ndarray, ranges: Ranges | None = None
    ) -> None:
        self.rule, self.best, self.stack = rule, best, [Branch(status, ranges=ranges or {})]
        self.floor = 0.0
        self.unsettled = np.inf  # the least bound of a leaf that rounding error kept from closing
        network, more = rule.problem.network, rule.problem.extensions
        rate = max(1, rule.problem.collection, rule.problem.distribution, rule.problem.curve.slopes[0])
        toll = more.node_curve.slopes[0] * more.transfer_costs(network.size).max()
        dearest = network.total_flow * (3 * rate * network.distance.max() + 2 * toll)
        self.ceiling = 2 * float(dearest + more.hub_costs(network.size).sum()) or 1.0

    @property
    def cutoff(self) -> float:
        """What a design must undercut; until one meets the capacities, more than any can cost."""
        return self.ceiling if self.best.excess else self.best.cost * BETTER

    @property
    def bound(self) -> float:
        """No design costs less. Infinite if none meets the capacities."""
        bound = max(self.floor, min([self.unsettled, *(branch.bound for branch in self.stack)]))
        return bound if bound < self.cutoff else np.inf if self.best.excess else self.best.cost

    def offer(self, solution: LoadedHubs | None) -> None:
        if solution is not None and solution.beats(self.best):
            self.best = solution

    def accept_bound(self, bound: float | None) -> None:
        """Take a bound on the whole problem from elsewhere."""
        self.floor = max(self.floor, bound or 0.0)

    def bound_root(self) -> None:
        """Bound the whole problem without branching."""
        (root,) = self.stack
        self.rule.relax(root, self.rule.chords.rates({}), self.best, self.cutoff, BOUND_EFFORT)

    def search(self, most: float = np.inf, first_design: bool = False) -> int:
        """Explore up to ``most`` branches, or until some design meets the capacities. Returns how many."""
        run, count = self.rule.run, 0
        with run.bar("proof", None, "branches") as bar:
            while self.stack and count < most and not run.stopped and (self.best.excess or not first_design):
                self.stack += reversed(self._explore(self.stack.pop(), 1.0 if count else ROOT_EFFORT))
                count += 1
                bar.update()
        return count

    def _explore(self, branch: Branch, effort: float) -> list[Branch]:
        """The parts of a branch that may still hold a better design, the likeliest first."""
        rule = self.rule
        if max(branch.bound, self.floor) >= self.cutoff or not branch.settle(rule.p):
            return []
        rates = rule.chords.rates(branch.ranges)
        rule.relax(branch, rates, self.best, self.cutoff, effort)
        if branch.bound >= self.cutoff:
            return []
        if rule.run.stopped:
            return [branch]
        solution, flows = rule.attempt(branch, rates, self.cutoff)
        self.offer(solution)
        if branch.bound >= self.cutoff:
            return []
        if rule.run.stopped:
            return [branch]
        if flows is None:
            return self._open_or_close(branch)
        error, halves = rule.chords.halve(branch.ranges, np.flatnonzero(branch.status == OPEN), flows)
        parts = rule.divide(branch)
        if halves and (not parts or error > WORTH_HALVING * (self.cutoff - branch.bound)):
            return [replace(branch, ranges=ranges) for ranges in halves]
        if not parts:
            self.unsettled = min(self.unsettled, branch.bound)
        return parts

    def _open_or_close(self, branch: Branch) -> list[Branch]:
        free = np.flatnonzero(branch.status == FREE)
        if not len(free):
            return [branch]
        chosen = np.arange(len(branch.status)) == free[branch.hub_reduced_costs[free].argmin()]
        return [replace(branch, status=np.where(chosen, to, branch.status)) for to in (OPEN, CLOSED)]
