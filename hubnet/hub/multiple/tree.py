"""Branch and bound (Land and Doig 1960) on hubs and pieces. A part with few sets of hubs left lists them."""

import heapq
from functools import partial
from itertools import count
from math import comb

import numpy as np

from hubnet.hub.multiple.ascent import AscentSchedule, DualBound, HubRelaxation, multipliers_for
from hubnet.hub.multiple.bound import AccessBound, PieceChords, shortest_distances
from hubnet.hub.multiple.kernels import BETTER, FLOW, HubArrays, HubChoice
from hubnet.hub.multiple.listing import best_of, cheap_sets
from hubnet.hub.multiple.moves import fitted
from hubnet.hub.multiple.reduction import PseudoCostBranching, TreeNode, reduced
from hubnet.hub.multiple.relaxation import LANES
from hubnet.hub.multiple.sites import Sites
from hubnet.hub.problem import TIE, HubProblem
from hubnet.solving.running import Run

#: Ascents at the root, for a curve and for a flat discount. Each starts from the last, with fewer hubs.
STAGES = (AscentSchedule(420, 9e-2, 8e-4, 0.92), AscentSchedule(1000, 1e-2, 8e-5, 0.975))
FLAT_STAGES = (AscentSchedule(120, 5e-2, 1e-3, 0.9, 0.5), AscentSchedule(300, 8e-3, 1e-4, 0.93, 0.5))
NODE = AscentSchedule(60, 1e-2, 4e-4, 0.87, 0)
#: Nodes that are bounded side by side. It is fixed, so that results do not depend on the number of threads.
BATCH = 8
#: Bytes of open nodes, past which the search goes depth first.
MEMORY = 1_000_000_000
#: Up to three hubs, listing this many sets is quicker than any relaxation.
FEW_HUBS, MAX_LISTED = 3, 10**8
#: Sets are listed where that should take at most as long as this many steps of the ascent.
PATIENCE = 500
#: Listing can settle the pieces of this many hubs, so until then only hubs are branched on.
SETTLED_HUBS = 6
#: Hubs are promising if rounding gives them a design within this factor of the best.
PROMISING = 1.005


def _listing_room(problem: HubProblem, sites: Sites, hubs: int, doubt: float) -> float:
    """How many sets of so many hubs are worth listing. Each takes ``doubt`` costings; times are in ns."""
    n, size = problem.network.size, len(sites.nodes)
    step = 3e5 + min(np.count_nonzero(problem.network.flow) / LANES, 2e7 / size**2) * (
        20 * size**2 + 700 * size
    )
    return PATIENCE * step / (doubt * (300 + 0.06 * hubs * n * (n + 10 * hubs)))


def _open_pieces(problem: HubProblem, hubs: int) -> float:
    """About how many links and terminals there are to find a piece for, counting five pieces as one."""
    choices = comb(hubs, 2) * np.log(len(problem.curve)) + hubs * np.log(len(problem.extensions.node_curve))
    return min(choices / np.log(5), 300)


def is_small(problem: HubProblem, sites: Sites) -> bool:
    """Whether to list every set of hubs at once."""
    sets = sum(comb(len(sites.free), extra) for extra in sites.extra)
    room = _listing_room(problem, sites, sites.most, 1.4 ** _open_pieces(problem, sites.most))
    return sets <= (MAX_LISTED if sites.most <= FEW_HUBS else min(float(room), MAX_LISTED))


class BestFirstTree:
    """Best-first search, once there is a design to beat."""

    relaxation_kind = HubRelaxation

    def __init__(self, problem: HubProblem, data: HubArrays, sites: Sites, run: Run) -> None:
        self.problem, self.data, self.sites, self.run = problem, data, sites, run
        self.chords, self.shortest = (
            PieceChords.of(problem),
            shortest_distances(problem.network.distance, run),
        )
        self.access = AccessBound.of(problem, self.chords, self.shortest)
        floor = self.access.bound(sites, data.hub_costs, run)
        self.stack = [TreeNode(floor, sites, self.chords.ranges(len(sites.nodes)))]
        self.heap: list[tuple[float, int, TreeNode]] = []
        self.order = count()
        self.best = HubChoice(np.inf, sites.open, sites.open)

    @property
    def cutoff(self) -> float:
        return self.best.cost * BETTER

    @property
    def bound(self) -> float:
        """The least bound of the open nodes; infinite once there are none."""
        bounds = [node.bound for node in self.stack] + [entry[0] for entry in self.heap[:1]]
        return min((bound for bound in bounds if bound < self.cutoff), default=np.inf)

    def keep(self, found: HubChoice | None) -> None:
        if found is not None and found.cost < self.cutoff:
            self.best = found

    def start_from_heaviest(self) -> None:
        """Take the heaviest nodes as hubs, on their best pieces, however soon the run is stopped."""
        sets, never = self.sites.heaviest(self.data.matrices[FLOW])[None], np.zeros(1, dtype=np.bool_)
        nodes, ranges = self.sites.nodes, self.stack[0].ranges
        self.keep(best_of(self.data, self.chords, self.access, nodes, ranges, sets, 1e300, never))

    def list_all(self) -> None:
        """Finish a small problem. Of designs that tie, that with the fewest and then the first hubs wins.

        Sets are listed in that order, and the design in hand is let in again so that its equals can be found.
        """
        node, opened = self.stack[0], len(self.sites.open)

        def search(cutoff: float, extra: int, first: int) -> HubChoice | None:
            rest = cheap_sets(np.zeros(len(node.sites.nodes) - first - 1), max(extra - 1, 0), 1)
            assert rest is not None
            start = np.tile([*range(opened), first][: opened + extra], (len(rest), 1))
            return self._best_of(node, np.hstack([start, first + 1 + rest]), cutoff)

        free = len(self.sites.free)
        tasks = [(extra, k) for extra in self.sites.extra for k in range(free - extra + 1 if extra else 1)]
        known = self.best
        self.best = known._replace(cost=known.cost * (1 + 3 * TIE))
        with self.run.bar("proof", len(tasks), "parts") as bar:
            extras, firsts = np.array(tasks).T
            for found in self.run.map(
                partial(search, self.best.cost), extras, opened + firsts - (extras == 0)
            ):
                self.keep(found)
                bar.update()
        if self.best.pieces is known.pieces:
            self.best = known
        self.stack = self.stack if self.run.stopped else []

    def relax(self, stages: tuple[AscentSchedule, ...], finish: bool) -> None:
        """Bound the whole problem, with reduction tests after each stage; ``finish`` it if little is left."""
        if self.bound == np.inf or self.run.stopped:
            return
        problem, (cost, hubs, pieces) = self.problem, self.best
        self.relaxation = self.relaxation_kind(problem, self.data, self.sites, self.shortest, cost, self.run)
        tolls = problem.tolls(hubs.tolist(), pieces.diagonal() + 1)
        costs = problem.pair_costs(
            hubs.tolist(), np.array(problem.curve.slopes)[pieces * ~np.eye(len(hubs), dtype=bool)], tolls
        )
        with self.run.bar("bound", len(stages), "stages") as bar:
            for plan in stages:
                node = self.stack[0]
                multipliers = (
                    multipliers_for(node.sites, node.known)
                    if node.known
                    else self.relaxation.first_multipliers(node.sites, costs)
                )
                bound = self.relaxation.improve(
                    node.sites, node.ranges, multipliers, plan, self.cutoff, alone=True
                )
                self.keep(self.run.call(self._rounded, node, bound))
                self.stack = reduced(node, bound, self.cutoff)
                bar.update()
                if self.run.stopped or self.bound == np.inf:
                    return
                if finish and (lists := self._lists(self.stack[0])) is not None:
                    chunks = [
                        sets[first::BATCH].copy() for sets in lists for first in range(min(BATCH, len(sets)))
                    ]
                    for found in self.run.map(
                        partial(self._best_of, self.stack[0], cutoff=self.best.cost), chunks
                    ):
                        self.keep(found)
                    self.stack = self.stack if self.run.stopped else []
                    return

    def close(self) -> None:
        """Branch until no node is left, or the run is stopped."""
        if self.run.stopped or self.bound == np.inf:
            return
        root = self.stack.pop()
        assert root.known is not None
        room = MEMORY // (root.known.multipliers.nbytes + 2 * root.known.usage.nbytes + 2000)
        nodes = root.sites.nodes
        branching = PseudoCostBranching(
            nodes, self.relaxation.by_piece(self.data.fixed_costs, nodes), self.best.cost
        )
        self.stack = branching.split(root, root.sites.most <= SETTLED_HUBS)
        with self.run.bar("branching", None, "nodes") as bar:
            while not self.run.stopped and (batch := self._next_batch(room)):
                for node, (found, value, left) in zip(
                    batch, list(self.run.map(self._explore, batch)), strict=True
                ):
                    self.keep(found)
                    if self.run.stopped:
                        self.stack.append(node)
                        continue
                    if value is not None:
                        branching.learn(node, min(value, self.cutoff))
                    for rest in left:
                        self.stack += branching.split(rest, rest.sites.most <= SETTLED_HUBS)
                bar.update(len(batch))
                if self.bound < np.inf:
                    bar.set_postfix_str(f"gap {1 - self.bound / self.best.cost:.3%}", refresh=False)

    def _next_batch(self, room: int) -> list[TreeNode]:
        while self.stack and len(self.heap) < room:
            heapq.heappush(self.heap, (self.stack[-1].bound, next(self.order), self.stack.pop()))
        batch: list[TreeNode] = []
        while (self.heap or self.stack) and len(batch) < BATCH:
            node = self.stack.pop() if self.stack else heapq.heappop(self.heap)[2]
            if node.bound < self.cutoff:
                batch.append(node)
        return batch

    def _explore(self, node: TreeNode) -> tuple[HubChoice | None, float | None, list[TreeNode]]:
        """A good design if one turns up; the node's bound, unless it was listed; and what is left of it."""
        assert node.known is not None
        found: list[HubChoice | None] = []
        left, value, lists = [node], None, [] if self.run.stopped else self._lists(node)
        if lists is None:
            multipliers = multipliers_for(node.sites, node.known)
            bound = self.relaxation.improve(
                node.sites, node.ranges, multipliers, NODE, self.cutoff, alone=False
            )
            if not (left := reduced(node, bound, self.cutoff)):
                return None, bound.value, []
            found.append(self._rounded(node, bound))
            value, lists = bound.value, self._lists(left[0])
        found += [self._best_of(left[0], sets, self.best.cost) for sets in lists or ()]
        best = min(filter(None, found), key=lambda solution: solution.cost, default=None)
        return best, value, left if lists is None else []

    def _rounded(self, node: TreeNode, bound: DualBound, dive: bool = True) -> HubChoice:
        """The hubs and pieces that the relaxation chose most often, with the pieces then improved.

        Descent often sticks among many links, so promising hubs get a short ascent of their own.
        """
        chosen = node.sites.cheapest(0.5 - bound.usage.diagonal().sum(axis=0))
        hubs, pieces = bound.nodes[chosen], bound.usage[np.ix_(chosen, chosen)].argmax(axis=2)
        found = fitted(self.data, self.run, hubs, pieces)
        if (
            dive
            and len(hubs) > SETTLED_HUBS
            and max(self.data.counts) > 1
            and found.cost < PROMISING * self.best.cost
        ):
            sites, ranges = Sites(hubs, hubs[:0], len(hubs), len(hubs)), self.chords.ranges(len(hubs))
            bound = self.relaxation.improve(
                sites, ranges, multipliers_for(sites, bound), NODE, self.cutoff, alone=False
            )
            if bound.value < self.cutoff:
                again = self._rounded(TreeNode(0, sites, ranges), bound, dive=False)
                return min(found, again, key=lambda solution: solution.cost)
        return found

    def _lists(self, node: TreeNode) -> list[np.ndarray] | None:
        """The sets of hubs that the last bound leaves, by their size; ``None`` if they are too many."""
        assert node.known is not None
        sites, opened, lists = node.sites, len(node.sites.open), []
        values = node.known.hub_values[sites.places(node.known.nodes)]
        order = opened + np.argsort(values[opened:], kind="stable")
        budget = self.cutoff - node.known.base - values[:opened].sum()
        choices = np.log(np.triu(node.ranges[1] - node.ranges[0]) + 1.0).sum() / np.log(5)
        for extra in sites.extra:
            pieces = min(_open_pieces(self.problem, opened + extra), choices)
            doubt = 2 ** max(0, pieces - 5.5)
            room = _listing_room(self.problem, sites, opened + extra, doubt) / len(sites.extra)
            sets = cheap_sets(values[order], extra, budget, min(room, 3e6) if choices or len(order) else 1)
            if sets is None:
                return None
            lists.append(np.hstack([np.tile(np.arange(opened), (len(sets), 1)), order[sets]]))
        return lists

    def _best_of(self, node: TreeNode, sets: np.ndarray, cutoff: float) -> HubChoice | None:
        sets = np.ascontiguousarray(sets, dtype=np.int64)
        return best_of(
            self.data, self.chords, self.access, node.sites.nodes, node.ranges, sets, cutoff, self.run.stop
        )
