"""Tabu search (Glover 1989). A move swaps a hub for a node or, if p is free, adds or drops one."""

from functools import reduce

import numpy as np
import pandas as pd

from hubnet.hub.restricted.parts import CLOSED, FREE, OPEN, AllocationRule, LoadedHubs
from hubnet.hub.restricted.tree import DepthFirstTree

#: Uphill moves in a row after which the search starts again from a shaken copy of its best hubs.
UPHILL = 4
#: How many of the best sets of hubs get a short branch and bound at the end.
ELITE = 20


class HubSetSearch:
    """Each step tries a sample of untried neighbours, and moves to the best if that is better.

    After some steps without a move it takes the best neighbour even so. Every set of hubs that the search
    has stood on is tabu.
    """

    def __init__(self, rule: AllocationRule, seed: int) -> None:
        self.rule, self.rng = rule, np.random.default_rng(seed)
        self.tried: set[bytes] = set()
        self.tabu: set[bytes] = set()
        self.seen: dict[tuple[int, ...], tuple[float, float]] = {}
        self.polished: set[bytes] = set()
        self.nearest = np.argsort(rule.problem.network.distance, axis=1, kind="stable")
        start = rule.estimate(self._first_hubs(), self._seed())
        polished = rule.polish(start, None, self._seed())
        assert polished is not None
        self.best = self._note(polished)
        self._stand_on(self.best)
        self.uphill = 0
        self.steps = [(0, self.best.cost, self.best.cost)]

    def _seed(self) -> int:
        return int(self.rng.integers(2**31))

    def _first_hubs(self) -> np.ndarray:
        """The kept hubs and the heaviest nodes; or, if hubs have capacities, enough of the largest."""
        rule = self.rule
        flow, capacity = rule.problem.network.flow, rule.problem.extensions.hub_capacity
        keys = [
            -(flow.sum(axis=0) + flow.sum(axis=1)),
            *([] if capacity is None else [-capacity]),
            -rule.status,
        ]
        order = np.lexsort(keys)[: (rule.status != CLOSED).sum()]
        enough = 1 if capacity is None else 1 + np.searchsorted(np.cumsum(capacity[order]), flow.sum())
        return np.sort(order[: rule.p or max(min(enough, rule.most_hubs), (rule.status == OPEN).sum())])

    def _stand_on(self, solution: LoadedHubs) -> None:
        self.current, self.stalled = solution, 0
        self.runner_up: LoadedHubs | None = None
        self.tabu.add(solution.hubs.tobytes())

    def _neighbours(self, hubs: np.ndarray, count: int) -> list[np.ndarray]:
        """Random neighbours. Half of the swaps favour nodes near the hub that leaves."""
        is_free = self.rule.status == FREE
        inside = hubs[is_free[hubs]].tolist()
        is_free[hubs] = False
        outside, sets = np.flatnonzero(is_free), []
        for kind, old, new in self.rng.random((count, 3)).tolist():
            leaves = inside[int(old * len(inside))] if inside else None
            enters = outside[int(new * len(outside))] if len(outside) else None
            if kind > 0.6 and leaves is not None and enters is not None:
                enters = self.nearest[leaves][is_free[self.nearest[leaves]]][int(new**3 * len(outside))]
            elif self.rule.p is None and kind < 0.25:
                leaves, enters = (leaves, None) if kind < 0.1 else (None, enters)
            moved = sorted(k for k in (*hubs.tolist(), enters) if k is not None and k != leaves)
            is_allowed = 0 < len(moved) <= self.rule.most_hubs and self.rule.p in (None, len(moved))
            sets.append(np.array(moved) if is_allowed else hubs)
        return sets

    def _step(self) -> None:
        rule = self.rule
        sets = {hubs.tobytes(): hubs for hubs in self._neighbours(self.current.hubs, 2 * rule.sample)}
        fresh = [key for key in sets if key not in self.tried][: rule.sample]
        self.tried.update(fresh)
        seeds = [self._seed() for _ in fresh]
        found = [
            self._note(x) for x in rule.run.map(self._estimate, [sets[key] for key in fresh], seeds) if x
        ]
        allowed = [x for x in found if x.hubs.tobytes() not in self.tabu or x.beats(self.best)]
        if allowed:
            chosen = self._polish(reduce(lambda best, x: x if x.beats(best) else best, allowed))
            if self.runner_up is None or chosen.beats(self.runner_up):
                self.runner_up = chosen
        self.stalled += 1
        if self.runner_up is not None and self.runner_up.beats(self.current):
            self._stand_on(self.runner_up)
        elif self.stalled > 1 + len(self.current.hubs) // 2 or not fresh:
            self.uphill += 1
            self._stand_on(self.runner_up if self.runner_up and self.uphill % UPHILL else self._shaken())

    def _note(self, solution: LoadedHubs) -> LoadedHubs:
        hubs, rank = tuple(solution.hubs.tolist()), (solution.excess, solution.cost)
        self.seen[hubs] = min(rank, self.seen.get(hubs, rank))
        return solution

    def _estimate(self, hubs: np.ndarray, seed: int) -> LoadedHubs | None:
        return None if self.rule.run.stopped else self.rule.estimate(hubs, seed)

    def _polish(self, solution: LoadedHubs) -> LoadedHubs:
        key = solution.hubs.tobytes()
        if key not in self.polished or solution.beats(self.best):
            self.polished.add(key)
            if (polished := self.rule.polish(solution, self.best, self._seed())) is not None:
                if polished.beats(self.best):
                    self.best, self.uphill = polished, 0
                return self._note(polished)
        return solution

    def _shaken(self) -> LoadedHubs:
        hubs = self.best.hubs
        for _ in range(self.rng.integers(2, 5)):
            (hubs,) = self._neighbours(hubs, 1)
        return self._polish(self.rule.estimate(hubs, self._seed()))

    def advance(self, steps: int) -> None:
        run = self.rule.run
        with run.bar("tabu search", steps, "steps") as bar:
            for _ in range(steps if (self.rule.status == FREE).any() else 0):
                if run.stopped:
                    break
                self._step()
                self.steps.append((len(self.steps), self.current.cost, self.best.cost))
                bar.update()

    def intensify(self) -> None:
        """Branch briefly on each of the best sets of hubs: tight capacities defeat a local search."""
        rule, left = self.rule, self.rule.branches
        for hubs in sorted(self.seen, key=self.seen.__getitem__)[:ELITE]:
            tree = DepthFirstTree(
                rule, self.best, np.where(np.isin(range(len(rule.status)), hubs), OPEN, CLOSED)
            )
            left -= tree.search(left // 2)
            self.best = tree.best
        self.steps.append((len(self.steps), self.best.cost, self.best.cost))

    @property
    def trace(self) -> pd.DataFrame:
        return pd.DataFrame(self.steps, columns=["step", "cost", "best"])
