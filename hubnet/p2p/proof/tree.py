"""Branch and bound on the relaxation: rule out the levels that cannot win, and split the rest."""

import heapq
from itertools import count
from typing import Any, NamedTuple

import numpy as np

from hubnet.p2p.bound.ascent import LagrangianBound
from hubnet.p2p.proof.chords import chord_bound
from hubnet.p2p.routing import improve
from hubnet.p2p.search.rounds import BETTER, P2PSearch
from hubnet.p2p.splitting import solve_flows

#: Nodes that are bounded side by side. It is fixed, so that results do not depend on the number of threads.
BATCH = 16
#: Bytes of open nodes, past which the tree goes depth first; on a working set it first drops multipliers.
MEMORY = 1_000_000_000
#: The ascent's bounds are good to about this part of the cost.
NOISE = 1e-4
LOPSIDED = 1000


class Subproblem(NamedTuple):
    bound: float
    allowed: np.ndarray
    multipliers: Any  # the parent's
    mirrored: bool  # whether reversing every link leaves this part of the problem as it is
    branch: tuple[int, ...] | None = None  # side, i, j and level of the split that made it
    moved: float = 1.0  # the share of the parent's usage that the split ruled out


class BranchAndBound:
    """Best-first search, once there is a design to beat.

    Splits are chosen by pseudo-costs (Bénichou and others 1971): what each has added to the bound before.
    """

    def __init__(self, search: P2PSearch, to_the_end: bool = False) -> None:
        self.search, self.problem, self.to_the_end = search, search.problem, to_the_end
        self.floor = np.inf  # the least bound of the nodes that could not be settled
        fixed = self.problem.fixed
        self.guess = np.broadcast_to(fixed[:, :, -1:], fixed[:, :, 1:].shape) + 1e-12
        # Larger trees close far sooner when they settle the deepest discounts and the hubs first, and split
        # usage evenly. A little branching on a small problem keeps the plain rule.
        self.evenness = 2 if to_the_end or search.ascent.width or self.problem.has_terminals else 0
        depth = np.arange(1, fixed.shape[2])
        if self.problem.printed and self.problem.limit:  # Long links matter more here, and even splits less.
            self.evenness, self.guess = 0, self.guess * depth**1.5
        elif self.evenness:
            self.guess = np.sqrt(self.guess) * np.where(np.eye(len(fixed))[:, :, None], len(depth), depth)
        self.gains, self.trials = np.zeros((2, *self.guess.shape)), np.zeros((2, *self.guess.shape))
        self.order = count()
        self.heap: list[tuple[float, int, Subproblem]] = []
        self.stack: list[Subproblem] = []
        self.started = False
        self.batch = BATCH

    @property
    def cutoff(self) -> float:
        return self.search.cost * BETTER

    def close(self, budget: float, until: float = np.inf) -> float:
        """Bound about ``budget`` more nodes, or ``until`` so many seconds; return a bound for all designs."""
        search, run, root = self.search, self.search.run, self.search.root
        if root is None or not (self.started or (budget > 0 and not run.stopped)):
            return search.bound()
        if not self.started:
            mirrored = self.problem.symmetric and not self.problem.two_way
            whole = Subproblem(search.bound(), self.problem.allowed_levels(), root.multipliers, mirrored)
            self.stack, self.started = self._children(whole, root), True
        room = MEMORY // (root.multipliers.nbytes + root.reduced_costs.size + 1000)
        warm, shed_at = 2 * room, 0  # Two children share their parent's multipliers.
        if search.ascent.width:
            room = MEMORY // (4 * (root.reduced_costs.size + 1000))
        with run.bar("branching", None, "nodes") as bar:
            while (
                budget > 0 and not run.stopped and run.seconds < until and (batch := self._next_batch(room))
            ):
                for node, bound in zip(batch, list(run.map(self._bound, batch)), strict=True):
                    self.stack += [node] if run.stopped else self._children(node, bound)
                budget -= len(batch)
                if len(self.heap) > warm and (shed_at := shed_at - len(batch)) < 0:
                    self._shed_multipliers(warm, root)
                    shed_at = warm // 8
                bar.update(len(batch))
                if run.seconds > 1.03 * search.trace[-1][-1]:
                    bar.set_postfix_str(f"gap {1 - self._least() / search.cost:.3%}", refresh=False)
                    search.note()
        return self._least()

    def _shed_multipliers(self, kept: int, root: LagrangianBound) -> None:
        """The nodes with the highest bounds are the last to be needed, and can start again from the root."""
        self.heap.sort()
        self.heap[kept:] = [
            (x, k, node._replace(multipliers=root.multipliers)) for x, k, node in self.heap[kept:]
        ]

    def _least(self) -> float:
        left = [node.bound for node in self.stack] + [entry[0] for entry in self.heap[:1]]
        self.search.branched = min(self.search.cost, self.floor, *left)
        return self.search.branched

    def _next_batch(self, room: int) -> list[Subproblem]:
        while self.stack and len(self.heap) < room:
            heapq.heappush(self.heap, (self.stack[-1].bound, next(self.order), self.stack.pop()))
        batch: list[Subproblem] = []
        while (self.heap or self.stack) and len(batch) < self.batch:
            node = self.stack.pop() if self.stack else heapq.heappop(self.heap)[2]
            if node.bound < self.cutoff:
                batch.append(node)
        return batch

    def _bound(self, node: Subproblem) -> LagrangianBound:
        ascent = self.search.ascent
        plan = ascent.node_schedule(1 - node.bound / self.cutoff)
        return ascent.improve(node.multipliers, node.allowed, plan, self.cutoff)

    def _children(self, node: Subproblem, bound: LagrangianBound) -> list[Subproblem]:
        if node.branch:
            self.gains[node.branch] += max(0.0, min(bound.value, self.cutoff) - node.bound) / node.moved
            self.trials[node.branch] += 1
        if bound.value >= self.cutoff:
            return []
        self.search.offer(bound.usage.argmax(axis=2), bound.multipliers)
        allowed = node.allowed & (bound.value + bound.reduced_costs < self.cutoff)
        if node.mirrored:
            allowed &= allowed.transpose(1, 0, 2)
        value, choices = max(bound.value, node.bound), allowed.sum(axis=2)
        if not choices.all():
            return []
        if choices.max() == 1:
            self._settle(allowed.argmax(axis=2), value)
            return []
        (i, j, level), above = self._split(allowed, bound.usage)
        blurred = value > self.cutoff * (1 - NOISE) and self._lopsided()
        if blurred or self.problem.has_terminals or self.problem.charged:
            chords, levels, missed = chord_bound(self.problem, allowed)
            if blurred:  # Split where the chords miss most, so that they come to decide.
                self.search.keep(improve(self.problem, levels))
                i, j = divmod(int(np.where(choices > 1, missed, -np.inf).argmax()), len(allowed))
                level, above = int(allowed[i, j].argmax()), 0.5
            if chords >= self.cutoff:
                return []
        low, high = allowed.copy(), allowed
        low[i, j, level + 1 :] = high[i, j, : level + 1] = False
        if self.problem.two_way:
            low[j, i], high[j, i] = low[i, j], high[i, j]
        if node.mirrored:
            # A design with only the link back above this level is the mirror of one in ``high``.
            low[j, i] = low[i, j]
        return [
            Subproblem(value, low, bound.multipliers, node.mirrored, (0, i, j, level), above),
            Subproblem(value, high, bound.multipliers, node.mirrored and i == j, (1, i, j, level), 1 - above),
        ]

    def _lopsided(self) -> bool:
        """Whether the best design's links differ so in length that single precision loses the short ones."""
        best = self.search.best
        assert best is not None
        lengths = self.problem.distance[(best.link_flows > 0) & (self.problem.distance > 0)]
        return not self.problem.printed and lengths.max(initial=0) > LOPSIDED * lengths.min(initial=np.inf)

    def _split(self, allowed: np.ndarray, usage: np.ndarray) -> tuple[tuple[int, ...], float]:
        """The link and level to split after, and the share of its usage that lies above."""
        below = ((usage + 1e-9) * allowed).cumsum(axis=2)
        above = np.clip(1 - below[:, :, :-1] / below[:, :, -1:], 0.01, 0.99)
        real = allowed[:, :, :-1] & (allowed.cumsum(axis=2)[:, :, :-1] < allowed.sum(axis=2, keepdims=True))
        typical = (self.gains.sum() + 1e-12) / ((self.trials * self.guess).sum() + 1e-10)
        rates = (self.gains + typical * self.guess) / (self.trials + 1)
        score = rates[0] * rates[1] * above * (1 - above) * (above * (1 - above)) ** self.evenness
        score = np.where(real, score, -1)
        best = tuple(map(int, np.unravel_index(score.argmax(), score.shape)))
        return best, float(above[best])

    def _settle(self, levels: np.ndarray, value: float) -> None:
        """Cost a node in which every link has one level left."""
        run, cost = self.search.run, np.inf
        with self.search.routing():
            if self.problem.printed:
                solved = solve_flows(self.problem, levels, run.seconds_left)
                if solved is None or (value := solved.cost / self.problem.scale) >= self.cutoff:
                    return
            cost = self.search.keep(improve(self.problem, levels, run.seconds_left))
        if cost == np.inf and self.problem.printed:  # In the envelope model, some pair has no route.
            self.floor = min(self.floor, value)
