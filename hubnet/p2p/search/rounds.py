"""Rounds of annealing, with the lower bound worked out beside them."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.p2p.bound.ascent import LagrangianBound, SubgradientAscent
from hubnet.p2p.problem import P2PProblem, at_levels, cheapest_routes
from hubnet.p2p.routing import improve
from hubnet.p2p.search.add_drop import add_and_drop
from hubnet.p2p.search.annealing import anneal
from hubnet.p2p.search.baselines import baselines
from hubnet.p2p.search.coarse import coarse_problems, lifted
from hubnet.p2p.search.costing import AnnealingArrays, AnnealingScratch, route_cost
from hubnet.p2p.splitting import RoutingError
from hubnet.solving.milp import GRACE
from hubnet.solving.running import Run

#: Rounds that start from the same best design, and so can run side by side.
BATCH = 4
FIRST_ROUNDS = BATCH * (len(SubgradientAscent.stages) + 1)
#: The first rounds make this many moves for each node, or as many as cost ``EFFORT`` at n^3 a move.
MOVES, EFFORT = 125, 1e10
#: Rounds by default, and how often their length doubles, once a batch. The annealing only estimates the
#: printed model's cost, so that model does better with many short rounds.
ROUNDS, DOUBLINGS = {"envelope": 28, "printed": 120}, {"envelope": 6, "printed": 4}
#: The first rounds start from skeletons of these powers, from dense to sparse.
POWERS = (1.5, 4.0, 1.2, 2.0)
#: A design must cost less than this part of the best to replace it, so the tree prunes at the same point.
BETTER = 1 - 1e-12
#: Temperatures, in units of the best cost for each node: where each round of a batch starts, and all end.
HOT, COLD, SLACK = (0.3, 0.06, 0.15, 0.03), 0.005, 0.05
#: On a working set, a move is expected to cost at least this part of what it adds to the bound.
STEERING, UNSTEERED = 0.5, np.zeros((0, 0, 0), np.float32)
#: On a large network every other round starts afresh on coarser copies, and spends a like time on each.
#: A move's time grows by this power of the nodes, and each finer copy starts at this temperature.
MOVE_TIME, REFINING = 1.7, 0.05
#: Rounds that add and drop links: their first moves for each node, how often that doubles, and where each
#: round of a batch starts, in units of a link's mean fixed cost. Only hot rounds change which nodes are hubs.
ADD_DROP_MOVES, ADD_DROP_DOUBLINGS, ADD_DROP_HOT = 1000, 5, (0.3, 0.05, 0.7, 2.0)
#: A design with at most so many directed links for each node is sparse.
SPARSE = 5
#: A stage of the bound past the usual ones is run if the last gained this part of the gap that is left.
RISING = 0.05


def skeleton(problem: P2PProblem, power: float) -> np.ndarray:
    """The top level on each link that no two-leg detour beats, once distances are raised to ``power``."""
    length = (problem.spans + problem.spans.T) ** power
    kept = ~np.eye(len(length), dtype=bool)
    for node in range(len(length)):
        kept &= length <= length[:, node, None] + length[node]
    return (kept * ~problem.barred * (problem.link_levels - 1) + np.diag(problem.tops)).astype(np.int8)


class P2PSearch:
    """The best design and the best bound so far."""

    def __init__(
        self,
        problem: P2PProblem,
        run: Run,
        seed: int,
        ascent: type[SubgradientAscent] = SubgradientAscent,
        start: Design | None = None,
        anneals: bool = True,
    ) -> None:
        self.problem, self.run, self.seed, self.anneals = problem, run, seed, anneals
        # With a fixed charge the relaxation is often so tight that it need only be rounded.
        self.by_rounding = problem.charged or not anneals
        self.data, self.ascent = AnnealingArrays.of(problem), ascent(problem, run.stop)
        self.best: Design | None = None
        self.levels = np.zeros(problem.flow.shape, dtype=np.int8)
        self.cost = np.inf  # of the best design, in units of the problem's scale
        self.root: LagrangianBound | None = None
        self.rise = 0.0  # what the last stage added to the root's bound
        self.branched = 0.0  # the tree's bound
        self.trace: list[tuple[int, float, float, float, float]] = []
        self.rounds = 0
        n = problem.network.size
        self.first_moves = min(MOVES * n, EFFORT / n**3)
        self.node_seconds = np.inf  # as last measured
        self._move_seconds = {False: np.inf, True: np.inf}  # likewise, by whether a round adds and drops
        self.coarse_problems = coarse_problems(problem)
        self.reduced_costs = UNSTEERED  # what steers the annealing, if anything
        self._tried: set[bytes] = set()
        self._work = AnnealingScratch.of(self.data)
        self._baselines = baselines(problem, self.data, start, run.stop)
        for levels in self._baselines if self.by_rounding else ():  # The bound and any rounds begin there.
            self.offer(levels)
        if not anneals:
            self.note()

    @contextmanager
    def routing(self) -> Iterator[None]:
        """A routing program that is not solved costs the search one design, not all that it has found."""
        try:
            yield
        except TimeoutError:
            self.run.halt(self.run.stopped or "time limit")
        except RoutingError as error:
            warnings.warn(f"{error}; that design was passed over", RuntimeWarning, stacklevel=1)

    def offer(self, levels: np.ndarray, multipliers: Any = None) -> None:
        """Route these levels in earnest if they might beat the best. A bound's multipliers help to tell."""
        levels = levels.astype(np.int8, order="C")
        if self._rough_cost(levels) < self.cost * (1 + 1e-5) and levels.tobytes() not in self._tried:
            self._tried.add(levels.tobytes())
            if self.problem.printed and multipliers is not None and self._is_hopeless(levels, multipliers):
                return
            with self.routing():
                seconds = self.run.seconds_left + (0 if self.best else GRACE)
                self.keep(improve(self.problem, levels, seconds))

    def _is_hopeless(self, levels: np.ndarray, multipliers: Any) -> bool:
        """Whether these links lose on any pieces. An ascent tells far sooner than a linear program."""
        allowed = self.problem.allowed_levels()
        allowed &= (np.arange(allowed.shape[2]) > 0) == (levels > 0)[:, :, None]
        return self.ascent.improve(multipliers, allowed, self.ascent.far_node, self.cost).value >= self.cost

    def _rough_cost(self, levels: np.ndarray) -> float:
        """A search that does not anneal is so small that it need not wait for a kernel to compile."""
        if self.anneals:
            return route_cost(self.data, levels, self._work, False)
        problem, rates = self.problem, at_levels(self.problem.rates, levels)
        routes = cheapest_routes(rates, rates.diagonal(), problem.limit)
        return at_levels(problem.fixed, levels).sum() + (problem.flow * routes).sum()

    def keep(self, design: Design | None) -> float:
        cost = np.inf if design is None else design.total_cost / self.problem.scale
        if design is not None and cost < self.cost * BETTER:
            self.best, self.cost = design, cost
            self.levels = self.problem.levels_of(design)
            self.ascent.fit_steps(design)
        return cost

    def _adds_and_drops(self, number: int) -> bool:
        """With a fixed charge every round does, but for half of them while the best design is sparse.

        Its cycles and trunks may then need the compound moves. On one piece, two-way links form neither.
        """
        problem, links = (
            self.problem,
            np.count_nonzero(self.levels) - np.count_nonzero(self.levels.diagonal()),
        )
        compound = links <= SPARSE * len(self.levels) and (len(problem.curve) > 1 or not problem.two_way)
        return problem.charged and not (compound and number % BATCH in (1, 2))

    def _round(self, number: int, seconds: float | None) -> tuple[np.ndarray, float]:
        if number and self.run.stopped:
            return self.levels, np.inf
        problem, adding, start = self.problem, self._adds_and_drops(number), time.perf_counter()
        rng = np.random.default_rng([self.seed, number])
        first = ADD_DROP_MOVES * len(self.levels) if adding else self.first_moves
        doublings = min(number // BATCH, ADD_DROP_DOUBLINGS if adding else DOUBLINGS[problem.model])
        length = first * 2**doublings if seconds is None else max(first, seconds / self._move_seconds[adding])
        moves = int(length) * problem.has_choices
        if adding:
            levels, hot = self.levels.copy(), ADD_DROP_HOT[number % BATCH]
            cost = add_and_drop(problem, self.data, levels, moves, hot, rng, self.run.stop)
        else:
            levels, cost = self._anneal(number, moves, rng)
        self._move_seconds[adding] = (time.perf_counter() - start + 1e-6) / (moves + 1)
        return levels, cost

    def _anneal(self, number: int, moves: int, rng: np.random.Generator) -> tuple[np.ndarray, float]:
        problem, data, n = self.problem, self.data, self.problem.network.size
        # Only the routing LP knows what a missing link, or one short of its threshold, really costs.
        padding = 0.05 * 20 ** rng.random() if self.best else 4.0 ** (number % 6)
        if problem.printed:
            data = data._replace(base=data.base * np.float32(rng.uniform(1, 2) if self.best else 1 + padding))

        def cool(
            data: AnnealingArrays, levels: np.ndarray, moves: int, hot: float, reduced_costs: np.ndarray
        ) -> float:
            # A round too short to cool down again must not get hot.
            size = len(levels)
            unit = (self.cost if self.best and self.cost else 1.0) / size * min(1.0, moves / (MOVES * size))
            heat = hot * unit, COLD * unit, SLACK * unit
            return anneal(
                data,
                AnnealingScratch.of(data),
                levels,
                moves,
                *heat,
                padding,
                reduced_costs,
                rng,
                self.run.stop,
            )

        power = POWERS[number % BATCH]
        if self.coarse_problems and number % 2:
            share = moves // (len(self.coarse_problems) + 1)
            levels, hot = skeleton(self.coarse_problems[0].problem, power), HOT[0]
            for coarse, finer in zip(
                self.coarse_problems, [*(len(x.centres) for x in self.coarse_problems[1:]), n], strict=True
            ):
                cool(coarse.data, levels, int(share * (n / len(levels)) ** MOVE_TIME), hot, UNSTEERED)
                levels, hot = lifted(levels, coarse.centres, finer), REFINING
            cost = cool(data, levels, share, hot, self.reduced_costs)
        else:
            levels = self.levels.copy() if self.best else skeleton(problem, power)
            cost = cool(data, levels, moves, HOT[number % BATCH], self.reduced_costs)
        return levels, cost

    def _stage(self, number: int) -> LagrangianBound:
        ascent, start = self.ascent, time.perf_counter()
        multipliers, plan = (
            ascent.first_multipliers() if self.root is None else self.root.multipliers,
            ascent.stages[number],
        )
        bound = ascent.improve(multipliers, self.problem.allowed_levels(), plan, min(self.cost, 1e9))
        self.node_seconds = (time.perf_counter() - start + 1e-6) * ascent.node.steps / plan.steps
        return bound

    def _adopt(self, bound: LagrangianBound, stage: int) -> None:
        self.rise = bound.value - self.bound()
        if self.root is None or bound.value > self.root.value:
            self.root = bound
            if self.by_rounding:
                self.offer(bound.usage.argmax(axis=2))
            if self.ascent.width and stage:
                self.reduced_costs = (
                    STEERING * np.minimum(bound.reduced_costs, 1) * self.problem.allowed_levels()
                ).astype(np.float32)

    def wants(self, stage: int) -> bool:
        """Whether this stage of the bound is worth running."""
        gap = self.cost - self.bound()
        return (
            not self.run.stopped
            and gap > 0
            and (stage < len(SubgradientAscent.stages) or self.rise > RISING * gap)
        )

    def next_rounds(self, count: int) -> range:
        return range(self.rounds, self.rounds + count)

    def first_rounds(self, rounds: int) -> None:
        """Anneal so many times, and take the bound through all its stages, one beside each batch."""
        with self.run.bar("search and bound", FIRST_ROUNDS // BATCH, "stages") as bar:
            for stage in range(FIRST_ROUNDS // BATCH):
                bounding = stage < len(SubgradientAscent.stages) and self.ascent.affordable
                self.batch(range(rounds)[stage * BATCH :][:BATCH], stage if bounding else None)
                bar.update()
                if self.run.stopped or self.bound() >= self.cost:
                    break
            for stage in takewhile(self.wants, range(len(SubgradientAscent.stages), len(self.ascent.stages))):
                self.batch(range(0), stage)

    def restart_until_found(self) -> None:
        """Short rounds from fresh starts, until one gives a design that meets every threshold."""
        for number in range(FIRST_ROUNDS, ROUNDS["printed"]):
            if self.best or self.run.stopped:
                break
            self.offer(self.run.call(self._round, number, 0)[0])

    def more_rounds(self, rounds: range) -> None:
        with self.run.bar("search", len(rounds), "rounds") as bar:
            for start in range(0, len(rounds), BATCH):
                if not self.run.stopped:
                    self.batch(rounds[start : start + BATCH], None)
                    bar.update(len(rounds[start : start + BATCH]))

    def batch(self, rounds: range, stage: int | None, seconds: float | None = None) -> None:
        """Run these rounds, and a stage of the bound, side by side.

        Each round is made to take about ``seconds``, but none is shorter than the first. By default later
        rounds are longer.
        """
        tasks: list[Callable] = [partial(self._round, number, seconds) for number in rounds]
        place = min(0 if self.best else 1, len(tasks))  # The bound goes first, once there is a design.
        if stage is not None:
            tasks.insert(place, partial(self._stage, stage))
        found = list(self.run.map(lambda task: task(), tasks))
        if stage is not None:
            self._adopt(found.pop(place), stage)
        if 1 in rounds and min(rounds, key=lambda number: found[number - rounds[0]][1]) % 2 == 0:
            self.coarse_problems = []  # It lost its trial to a plain start.
        for levels, _ in sorted(found, key=lambda result: result[1]):
            self.offer(levels)
            if self.run.stopped and (self.best or self.run.seconds > self.run.time_limit + GRACE):
                break
        for levels in self._baselines if 0 in rounds else ():  # However soon the search is stopped.
            self.offer(levels)
        for number, (_, cost) in zip(rounds, found, strict=True):
            self.rounds = number + 1
            self.note(cost)

    def bound(self) -> float:
        """Before branching, in units of the problem's scale."""
        if not self.problem.has_choices and self.best:
            return self.cost
        return max(self.problem.shortest_path_bound, self.root.value if self.root else 0.0)

    def note(self, cost: float = 0.0) -> None:
        """Add a row to the trace."""
        bound = min(self.cost, max(self.bound(), self.branched))
        self.trace.append((self.rounds, max(cost, self.cost), self.cost, bound, self.run.seconds))

    def trace_table(self, timed: bool) -> pd.DataFrame:
        """One row a round; if ``timed``, also rows from the tree, and the columns that do not repeat."""
        table = pd.DataFrame(self.trace, columns=["step", "cost", "best", "bound", "seconds"])
        table[["cost", "best", "bound"]] *= self.problem.scale
        if not timed:
            table = table.drop_duplicates("step")[["step", "cost", "best"]]
        return table[np.isfinite(table.cost.astype(float))].reset_index(drop=True)
