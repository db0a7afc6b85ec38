"""Straight lines under the concave costs of links and terminals, as in Falk and Soland (1969).

Matrices here run over nodes. Off the diagonal they describe a link; on it, a terminal, whose length is its
transfer cost and whose flow is its transfer flow.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from hubnet.cost import CostCurve
from hubnet.hub.problem import HubProblem, mean_flows

#: For some links ``(k, m)`` with ``k < m`` and terminals ``(k, k)``, the least and the most flow.
Ranges = Mapping[tuple[int, int], tuple[float, float]]


class LinearCosts(NamedTuple):
    """A cost that is linear in the flows."""

    slopes: np.ndarray
    fixed: float


def chord(curve: CostCurve, low: np.ndarray | float, high: np.ndarray | float) -> np.ndarray:
    """The slope of the line that meets the curve at both flows. Between them it runs below the curve."""
    starts = np.array([*curve.breakpoints, np.inf])
    spans = np.diff(np.clip(starts, np.expand_dims(low, -1), np.expand_dims(high, -1)))
    spans[..., 0] += spans.sum(axis=-1) == 0
    return spans @ curve.slopes / spans.sum(axis=-1)


class FlowChords:
    """Chords over the flows that any design can have, or over narrower ``Ranges``."""

    def __init__(self, problem: HubProblem) -> None:
        self.problem, self.distance = problem, problem.network.distance
        self.transfer_costs = problem.extensions.transfer_costs(problem.network.size)
        self.curved = max(len(problem.curve), len(problem.extensions.node_curve)) > 1
        self.most = self._most_flows()
        self.slopes = chord(problem.curve, 0.0, self.most)
        np.fill_diagonal(self.slopes, chord(problem.extensions.node_curve, 0.0, self.most.diagonal()))

    def _most_flows(self) -> np.ndarray:
        """No route crosses a link twice in one direction, or transfers twice at one node.

        Nor does it cross in both directions, unless it is a hub's flow to itself in FDMAP. A middle leg's
        flow is within the capacity of the hub that it leaves.
        """
        more, flow = self.problem.extensions, self.problem.network.flow
        total = self.problem.network.total_flow
        both = np.full(flow.shape, _largest_cut(flow) if more.single else total)
        one = np.minimum(both, np.inf if more.link_capacity is None else more.link_capacity)
        if more.hub_capacity is not None:
            every_leg = self.problem.model == "fdmap" and not more.single
            outer = (flow.sum(axis=1)[:, None] + flow.sum(axis=0)) * every_leg
            one = np.minimum(one, more.hub_capacity[:, None] + outer)
            both = both + (flow.diagonal()[:, None] + flow.diagonal()) * every_leg
        longer = (self.distance > self.distance.T) | np.triu(self.distance == self.distance.T)
        most = mean_flows(self.distance, np.where(longer, one, np.minimum(one, both - one.T)))
        np.fill_diagonal(most, total)
        return most

    def _curve_and_length(self, k: int, m: int) -> tuple[CostCurve, float]:
        if k == m:
            return self.problem.extensions.node_curve, self.transfer_costs[k]
        return self.problem.curve, self.distance[k, m] + self.distance[m, k]

    def rates(self, ranges: Ranges) -> LinearCosts:
        """No design whose flows are within the ranges costs less than it does at these rates."""
        slopes, fixed = self.slopes.copy() if ranges else self.slopes, 0.0
        for (k, m), (low, high) in ranges.items():
            curve, length = self._curve_and_length(k, m)
            slopes[k, m] = slopes[m, k] = chord(curve, low, high)
            fixed += length * (float(curve.cost(low)) - slopes[k, m] * low)
        return LinearCosts(slopes, fixed)

    def _deciding(self, hubs: np.ndarray, flows: np.ndarray) -> np.ndarray:
        return mean_flows(self.distance[np.ix_(hubs, hubs)], flows) + np.diag(flows.diagonal())

    def pieces(self, hubs: np.ndarray, flows: np.ndarray) -> np.ndarray:
        """The best pieces, from 1, for these flows. Both matrices run over the ``hubs``."""
        pieces = self.problem.curve.piece(self._deciding(hubs, flows))
        np.fill_diagonal(pieces, self.problem.extensions.node_curve.piece(flows.diagonal()))
        return pieces

    def on_pieces(self, hubs: np.ndarray, pieces: np.ndarray) -> LinearCosts:
        """The rates, over the ``hubs``, of these pieces."""
        curve, node_curve = self.problem.curve, self.problem.extensions.node_curve
        slopes, fixed = np.take([curve.slopes, curve.fixed_costs], pieces - 1, axis=1, mode="clip")
        tolls, node_fixed_costs = np.take(
            [node_curve.slopes, node_curve.fixed_costs], pieces.diagonal() - 1, axis=1
        )
        np.fill_diagonal(slopes, tolls)
        return LinearCosts(
            slopes,
            (fixed * self.distance[np.ix_(hubs, hubs)]).sum() + node_fixed_costs @ self.transfer_costs[hubs],
        )

    def halve(self, ranges: Ranges, hubs: np.ndarray, flows: np.ndarray) -> tuple[float, list[Ranges]]:
        """The most that one chord falls short at these flows, and its range cut in two at a breakpoint."""
        halves: list[Ranges] = []
        worst = 0.0
        if not self.curved:
            return worst, halves
        flows = self._deciding(hubs, flows)
        for a, b in zip(*np.triu_indices(len(hubs)), strict=True):
            link, flow = (int(hubs[a]), int(hubs[b])), flows[a, b]
            curve, length = self._curve_and_length(*link)
            low, high = ranges.get(link, (0.0, self.most[link]))
            if low < flow < high and (inner := [x for x in curve.breakpoints if low < x < high]):
                ends = curve.cost([low, flow, high])
                error = length * (ends[1] - np.interp(flow, [low, high], ends[::2]))
                if error > worst:
                    cut = inner[np.abs(np.subtract(inner, flow)).argmin()]
                    parts = [(low, cut), (cut, high)] if flow <= cut else [(cut, high), (low, cut)]
                    worst, halves = error, [{**ranges, link: part} for part in parts]
        return worst, halves


def _largest_cut(flow: np.ndarray) -> float:
    """No two disjoint sets of nodes exchange more flow than this.

    With ``x`` of 1 on one side and -1 on the other, ``x' L x`` is four times the cut, for the Laplacian
    ``L``. It is at most the largest eigenvalue of the normalised Laplacian times the sum of the degrees.
    """
    both = flow + flow.T - 2 * np.diag(flow.diagonal())
    degree = both.sum(axis=0)
    if len(flow) > 500:
        return float(degree.sum() / 2)
    scale = np.where(degree > 0, degree, 1) ** -0.5
    largest = 1 - np.linalg.eigvalsh(scale[:, None] * both * scale)[0]
    return float(min(2, largest + 1e-9) * degree.sum() / 4)
