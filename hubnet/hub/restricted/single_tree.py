"""Single allocation with a cost curve: best first on hubs and pieces, then depth first on the allocation."""

import numpy as np

from hubnet.hub.multiple.ascent import DualBound
from hubnet.hub.multiple.kernels import HubArrays, HubChoice
from hubnet.hub.multiple.reduction import TreeNode
from hubnet.hub.multiple.sites import Sites
from hubnet.hub.multiple.tree import BestFirstTree
from hubnet.hub.problem import HubProblem
from hubnet.hub.restricted.chords import Ranges
from hubnet.hub.restricted.parts import CLOSED, OPEN, LoadedHubs
from hubnet.hub.restricted.single import SingleAllocation
from hubnet.hub.restricted.single_spokes import ShiftedRelaxation
from hubnet.hub.restricted.tree import DepthFirstTree

#: Given hubs are handed to the depth-first tree once so few links and terminals have a choice of pieces.
FEW_CHOICES = 2


class SingleTree(BestFirstTree):
    """``relaxed`` is the problem with multiple allocation, and ``rule`` has no capacities."""

    relaxation_kind = ShiftedRelaxation

    def __init__(self, relaxed: HubProblem, rule: SingleAllocation, best: LoadedHubs) -> None:
        super().__init__(relaxed, HubArrays.of(relaxed), Sites.of(relaxed), rule.run)
        self.rule = rule
        self.solutions: dict[tuple[float, bytes], LoadedHubs] = {}
        self.unsettled = [np.inf]  # the bounds of leaves that rounding error kept from closing
        self.best = self._choice(best)

    @property
    def solution(self) -> LoadedHubs:
        return self.solutions[self.best.cost, self.best.hubs.tobytes()]

    @property
    def floor(self) -> float:
        """No design costs less."""
        return min(self.bound, self.best.cost, *self.unsettled)

    def _choice(self, solution: LoadedHubs) -> HubChoice:
        if solution.cost <= self.best.cost:
            self.solutions.setdefault((solution.cost, solution.hubs.tobytes()), solution)
        pieces = self.rule.chords.pieces(solution.hubs, self.rule.flows(*solution.detail))
        return HubChoice(solution.cost, solution.hubs, pieces - 1)

    def _rounded(self, node: TreeNode, bound: DualBound, dive: bool = True) -> HubChoice:
        hubs = bound.nodes[node.sites.cheapest(0.5 - bound.usage.diagonal().sum(axis=0))]
        return self._choice(self.rule.polish(self.rule.estimate(np.sort(hubs), 0), self.solution, 0))

    def _lists(self, node: TreeNode) -> list[np.ndarray] | None:
        choices = np.count_nonzero(np.triu(node.ranges[1] - node.ranges[0]))
        return (
            None if len(node.sites.free) or choices > FEW_CHOICES else [np.arange(len(node.sites.open))[None]]
        )

    def _best_of(self, node: TreeNode, sets: np.ndarray, cutoff: float) -> HubChoice:
        status = np.where(np.isin(range(self.data.size), node.sites.open), OPEN, CLOSED)
        tree = DepthFirstTree(self.rule, self.solution, status, self._flow_ranges(node))
        tree.search()
        self.unsettled.append(tree.unsettled)
        return self._choice(tree.best)

    def _flow_ranges(self, node: TreeNode) -> Ranges:
        """Some optimal design has each link and terminal on the best piece for its flow."""
        hubs, ranges = node.sites.open.tolist(), {}
        for a, b in zip(*np.triu_indices(len(hubs)), strict=True):
            link = min(hubs[a], hubs[b]), max(hubs[a], hubs[b])
            curve = self.problem.extensions.node_curve if a == b else self.problem.curve
            starts = np.array([*curve.breakpoints, np.inf])
            low, high = starts[node.ranges[:, a, b] + (0, 1)]
            ranges[link] = low, min(high, max(self.rule.chords.most[link], 2 * low))
        return ranges
