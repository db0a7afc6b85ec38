"""The strong bound: subgradient ascent (Held, Wolfe and Crowder 1974) on the relaxation's multipliers."""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from hubnet.hub.multiple.bound import ROUNDING
from hubnet.hub.multiple.kernels import LENGTH, LINK, TERMINAL, HubArrays
from hubnet.hub.multiple.relaxation import DIRECT, LANES, LaneBlocks, earn, move
from hubnet.hub.multiple.sites import Sites
from hubnet.hub.problem import HubProblem
from hubnet.solving import HUGE
from hubnet.solving.running import Run
from hubnet.solving.vectors import aligned

#: Pairs × hubs that get multipliers, and pairs × links looked at in a step. Lighter pairs are left out.
MAX_MULTIPLIERS, MAX_EFFORT = 12_000_000, 2e9
#: A step over more blocks × links than ``LARGE`` is cut into ``PARTS``, however many threads there are.
LARGE, PARTS = 20_000, 4
#: Every so many steps look at all links. The rest look at those that earn over ``NEAR`` of a fixed cost.
FULL, NEAR = 4, 0.6
#: In units of the step length: the step of a trip's multiplier, and the gain that takes a route in full.
TRIP, SMOOTHING = 0.5, 4.0


class AscentSchedule(NamedTuple):
    """An ascent's number of steps, its first and last step length, and its momentum.

    Early on, every node counts as a hub by ``nudge`` × the step length, which keeps idle hubs' fees low.
    """

    steps: int
    first: float
    last: float
    momentum: float
    nudge: float = 2.0


class DualBound(NamedTuple):
    """A bound, and what it says of each choice. Arrays go with ``nodes``: the open hubs, then the free."""

    value: float
    nodes: np.ndarray
    multipliers: np.ndarray
    base: float  # any hubs cost at least this plus their ``hub_values``
    hub_values: np.ndarray
    reduced_costs: np.ndarray  # [k, m, piece]: what that piece adds; for a terminal, if its node is a hub
    usage: np.ndarray  # [k, m, piece]: how often it was chosen of late, which estimates the LP solution


def relaxed_pairs(problem: HubProblem, sites: Sites) -> np.ndarray:
    """Which pairs get multipliers: all, or the heaviest that fit."""
    flow, size = problem.routed_flow, len(sites.nodes)
    room = max(LANES, int(min(MAX_MULTIPLIERS / size, MAX_EFFORT / size**2)))
    relaxed = flow > 0
    relaxed.flat[np.argsort(-flow, axis=None, kind="stable")[room:]] = False
    return relaxed


class HubRelaxation:
    """Bounds a problem under any choice of sites and ranges of pieces, from any thread.

    Inside, the total flow is 1, and so is the ``cost`` of a known design.
    """

    def __init__(
        self, problem: HubProblem, data: HubArrays, sites: Sites, shortest: np.ndarray, cost: float, run: Run
    ) -> None:
        self.problem, self.data, self.run, self.scale = problem, data, run, cost
        network, flow, relaxed = problem.network, problem.routed_flow, relaxed_pairs(problem, sites)
        self.unit = cost / network.total_flow
        self.distance = np.minimum(network.distance / self.unit, HUGE / 1e6)
        # A pair without multipliers pays at least the least rate on its shortest path.
        self.rest = problem.least_rate(problem.curve.slopes[-1]) * (flow * shortest)[~relaxed].sum() / cost
        ends, rank = np.array(np.nonzero(relaxed)), _tour(network.distance)
        if problem.mirrored:
            ends = np.where(rank[ends[0]] > rank[ends[1]], ends[::-1], ends)
        order = np.lexsort((rank[ends[1]], rank[ends[0]] // int(LANES**0.5)))
        order = np.pad(order, (0, -len(order) % LANES), "edge").reshape(-1, LANES)
        self.origin, self.destination = ends[:, order]
        self.weight = flow[relaxed][order] / network.total_flow
        self.step = np.clip(self.weight / (self.weight**2).sum(), 1e-3, 30) ** 0.1  # Heavy pairs move faster.
        self.weight.flat[relaxed.sum() :] = 0

    def _from_origins(self, nodes: np.ndarray) -> np.ndarray:
        return self.distance.T[nodes][:, self.origin].transpose(1, 0, 2)

    def _to_destinations(self, nodes: np.ndarray) -> np.ndarray:
        return self.distance[nodes][:, self.destination].transpose(1, 0, 2)

    def by_piece(self, values: np.ndarray, nodes: np.ndarray) -> np.ndarray:
        """``[k, m, piece]``: slopes or fixed costs × the length of each link and terminal."""
        kind = np.where(np.eye(len(nodes)), TERMINAL, LINK)
        return self.data.matrices[LENGTH][np.ix_(nodes, nodes)][:, :, None] * values[kind]

    def blocks(self, sites: Sites, ranges: np.ndarray, kind: type) -> LaneBlocks:
        problem, nodes, count = self.problem, sites.nodes, len(self.weight)
        position = np.full(self.data.size, -1)
        position[nodes] = range(len(nodes))
        ends = position[self.origin], position[self.destination]
        pairs = np.stack([self.weight, *ends, self.step, self.step, self.step], axis=1)
        # Until a node is sure to be a hub, its pairs may fly direct, which can only lower the bound.
        direct = self.data.direct & (self.origin != self.destination)
        direct &= ~np.isin(self.origin, sites.open) & ~np.isin(self.destination, sites.open)
        pairs[:, DIRECT] = np.where(direct, self.distance[self.origin, self.destination], HUGE)
        spokes: np.ndarray = np.empty((count, 2, len(nodes), LANES), kind)
        spokes[:, 0] = problem.collection * self._from_origins(nodes)
        spokes[:, 1] = problem.distribution * self._to_destinations(nodes)
        has_end = np.zeros((count, 2, len(nodes) + 1), dtype=np.bool_)
        for side, end in enumerate(ends):
            has_end[np.arange(count)[:, None], side, end] = self.data.every_leg
        rates = np.minimum(self.by_piece(self.data.slopes, nodes) / self.unit, HUGE / 1e6)
        gaining = np.zeros((count, len(nodes), len(nodes)), dtype=np.int8)
        arrays: list = [pairs.astype(kind), spokes, has_end[:, :, :-1], rates.astype(kind), ranges, gaining]
        arrays.append(spokes[:0])
        return LaneBlocks(*map(np.ascontiguousarray, arrays))

    def first_multipliers(self, sites: Sites, pair_costs: np.ndarray) -> np.ndarray:
        """A pair pays nearly its cost in a known design, and as fees part of what each hub could save it."""
        problem, slope = self.problem, self.problem.curve.slopes[-1]
        trip = 0.85 * pair_costs[self.origin, self.destination][:, None] / self.unit
        there, onward = self._from_origins(sites.nodes), self._to_destinations(sites.nodes)
        spokes = problem.collection * there, problem.distribution * onward
        rows = [
            trip,
            0.6 * np.maximum(0, trip - np.minimum(spokes[0] + slope * onward, spokes[1] + slope * there)),
        ]
        rows += [np.minimum(spoke, 2 * trip + 1) for spoke in spokes if self.data.every_leg]
        return np.ascontiguousarray(np.concatenate(rows, axis=1, dtype=np.float32))

    def ascent(self, sites: Sites, ranges: np.ndarray, multipliers: np.ndarray, alone: bool) -> "HubAscent":
        return HubAscent(self, sites, ranges, multipliers, alone)

    def improve(
        self,
        sites: Sites,
        ranges: np.ndarray,
        multipliers: np.ndarray,
        plan: AscentSchedule,
        enough: float,
        alone: bool,
    ) -> DualBound:
        """Raise ``multipliers``, which are used up, in single precision; then state the bound in double.

        An ascent that runs ``alone`` uses every thread, and hurries if it would not end within the limit.
        """
        run, ascent = self.run, self.ascent(sites, ranges, multipliers, alone)
        start, seconds, hurried = run.seconds, run.seconds_left if alone else np.inf, False
        for step in range(plan.steps):
            late = (run.seconds - start) / max(seconds, 1e-9) * 1.03
            hurried |= late > step / plan.steps + 0.05
            done = max(late * hurried, step / plan.steps)
            if (
                run.stopped
                or done >= 1
                or (step % FULL == 0 and ascent.value * self.scale > enough * (1 + 1e-5))
            ):
                break
            ascent.step(plan, done, (step + 1) % FULL == 0)
        if hurried and not run.stopped:
            run.halt("time limit")
        return ascent.bound()


def multipliers_for(sites: Sites, known: DualBound) -> np.ndarray:
    """A copy of the multipliers of an earlier bound, for fewer possible hubs."""
    starts = np.arange(1, known.multipliers.shape[1], len(known.nodes))
    return np.ascontiguousarray(
        known.multipliers[:, np.append(0, starts[:, None] + sites.places(known.nodes))]
    )


class HubAscent:
    """The state of one ascent. The kernels work on the pairs; links and hubs are chosen here."""

    def __init__(
        self,
        relaxation: HubRelaxation,
        sites: Sites,
        ranges: np.ndarray,
        multipliers: np.ndarray,
        alone: bool,
    ):
        self.relaxation, self.sites, self.ranges, self.multipliers = relaxation, sites, ranges, multipliers
        data, nodes = relaxation.data, sites.nodes
        self.blocks, self.velocity = relaxation.blocks(sites, ranges, np.float32), np.zeros_like(multipliers)
        count = PARTS if alone and len(multipliers) * len(nodes) ** 2 > LARGE else 1
        self.parts = [np.arange(first, len(multipliers), count) for first in range(count)]
        self.own, self.pieces = np.arange(len(nodes)), np.arange(data.slopes.shape[1])
        self.links = self.own[:, None] < self.own
        self.fixed = relaxation.by_piece(data.fixed_costs, nodes) / relaxation.scale
        self.fixed[self.own, self.own] += data.hub_costs[nodes, None] / relaxation.scale
        self.fixed[(self.pieces < ranges[0, :, :, None]) | (self.pieces > ranges[1, :, :, None])] = HUGE
        self.fixed = self._both_ways(self.fixed)
        self.near = np.where((self.fixed < HUGE) & (self.pieces > 0), (1 - NEAR) * self.fixed, -HUGE)
        self.everything = self.watched = np.ones(ranges.shape[1:], dtype=np.bool_)
        self.usage, self.weights = np.zeros(self.fixed.shape), 1e-300
        self._sweep(self.blocks, multipliers, self.everything, None)

    def _both_ways(self, values: np.ndarray) -> np.ndarray:
        """A link's two directions share its piece."""
        total = values + values.transpose(1, 0, 2)
        total[self.own, self.own] = values[self.own, self.own]
        return total

    def scratch(self, kind: np.dtype) -> tuple[np.ndarray, np.ndarray]:
        return aligned((10, len(self.own), LANES), kind), aligned((9, LANES), kind)

    def on_parts(self, task: Callable[[np.ndarray], Any]) -> list[Any]:
        return list((self.relaxation.run.map if len(self.parts) > 1 else map)(task, self.parts))

    def earnings(
        self, data: LaneBlocks, multipliers: np.ndarray, watched: np.ndarray, step: tuple | None
    ) -> tuple[float, np.ndarray]:
        """Take any ``step``; then return the pairs' part of the bound, and what links and hubs earn."""

        def part(blocks: np.ndarray) -> tuple[float, np.ndarray]:
            scratch, earned = self.scratch(multipliers.dtype), np.zeros(self.fixed.shape)
            if step:
                move(data, multipliers, self.velocity, blocks, *scratch, *step)
            return earn(data, multipliers, blocks, *scratch, earned, watched), earned

        totals, earned = zip(*self.on_parts(part), strict=True)
        return sum(totals), reduce(np.add, earned)

    def _sweep(
        self, data: LaneBlocks, multipliers: np.ndarray, watched: np.ndarray, step: tuple | None
    ) -> None:
        total, self.earned = self.earnings(data, multipliers, watched, step)
        self.values = self.fixed - self._both_ways(self.earned)
        self.built = self.values.argmin(axis=2)
        self.least = self.values[self.own[:, None], self.own, self.built]
        self.base = total + self.least[self.links].sum() + self.relaxation.rest
        self.chosen = self.sites.cheapest(self.least.diagonal())
        self.value = self.base + self.least.diagonal()[self.chosen].sum()
        if watched is self.everything:
            self.watched = (self.values < self.near).any(axis=2) | (self.built > 0)
            self.watched[self.own, self.own] = False

    def step(self, plan: AscentSchedule, done: float, full: bool) -> None:
        length = plan.first * (plan.last / plan.first) ** done
        opened = np.full(
            len(self.own), plan.nudge * length * (1 - done) * min(1, 50 / len(self.own)), np.float32
        )
        opened[self.chosen] = 1
        used = self.built[:, :, None] == self.pieces
        used[self.own, self.own] &= opened[:, None] == 1
        self.usage += done * done * used
        self.weights += done * done
        pace = np.array([TRIP * length, length, plan.momentum, SMOOTHING * length], np.float32)
        self._sweep(
            self.blocks,
            self.multipliers,
            self.everything if full else self.watched,
            (self.built, opened, pace),
        )

    def bound(self) -> DualBound:
        exact, scale = self.relaxation.blocks(self.sites, self.ranges, np.float64), self.relaxation.scale
        multipliers = self.multipliers.astype(float)
        if self.relaxation.data.every_leg:  # Rounding may have left a leg's multiplier above its spoke.
            legs = multipliers[:, 1 + len(self.own) :]
            np.minimum(legs, exact.spokes.reshape(legs.shape), out=legs)
        self._sweep(exact, multipliers, self.everything, None)
        error = ROUNDING * (
            (self.relaxation.weight * abs(multipliers[:, 0])).sum() + self.earned.max(axis=2).sum()
        )
        return DualBound(
            (self.value - error) * scale,
            self.sites.nodes,
            self.multipliers,
            (self.base - error) * scale,
            self.least.diagonal() * scale,
            (self.values - self.least[:, :, None]) * scale,
            self.usage / self.weights,
        )


def _tour(distance: np.ndarray) -> np.ndarray:
    """Each node's place on a tour by nearest neighbours, so that near nodes have near places."""
    rank, node = np.full(len(distance), -1), np.median(distance, axis=1).argmax()
    for place in range(len(distance)):
        rank[node] = place
        node = np.where(rank < 0, distance[node], np.inf).argmin()
    return rank
