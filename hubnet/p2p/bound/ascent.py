"""Lower bounds for point-to-point networks. None assumes symmetry or the triangle inequality."""

import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from hubnet.design import Design
from hubnet.p2p.bound.relaxation import Relaxation, commodities, link_values, relax
from hubnet.p2p.problem import P2PProblem
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import aligned, greater, lesser, padded

#: The relaxation keeps some twenty single-precision numbers a multiplier. Past this many it is not tried.
MAX_MULTIPLIERS = 20_000_000
#: A bound over this many links × pairs × legs is so soon stated that a stopped run still waits for it.
BRIEF = 2e8
#: Steps that suit the average pair cannot reach the multipliers of one that pays this many times as much.
UNEVEN = 20


class StepSchedule(NamedTuple):
    """An ascent's number of steps, its first and last step length, and its momentum."""

    steps: int
    first: float
    last: float
    momentum: float


@lean
def momentum_step(
    multipliers: np.ndarray,
    velocity: np.ndarray,
    subgradient: np.ndarray,
    step_scales: np.ndarray,
    step_size: float,
    keep: float,
) -> None:
    """One step with Nesterov's momentum. The last row, for the limit on legs, may not fall below zero."""
    rows, width = multipliers.shape
    for row in range(rows):
        # A multiplier a little wrong can open every link at its node, so a node's pull is capped.
        cap = np.float32(2 if row < rows - 1 else rows - 1)
        for k in range(width):
            pull = step_size * (step_scales[k] * lesser(cap, greater(-cap, subgradient[row, k])))
            velocity[row, k] = keep * velocity[row, k] + pull
            multipliers[row, k] += velocity[row, k] + pull
    for k in range(width):
        if multipliers[rows - 1, k] < 0:
            multipliers[rows - 1, k] = velocity[rows - 1, k] = 0


@lean
def ascend(
    data: Relaxation,
    best: np.ndarray,
    allowed: np.ndarray,
    plan: StepSchedule,
    step_scales: np.ndarray,
    enough: float,
    usage: np.ndarray,
    scratch: np.ndarray,
    chosen: np.ndarray,
    stop: np.ndarray,
) -> None:
    """Improve the multipliers ``best`` in place by subgradient steps; ``scratch`` holds a copy and zeros.

    ``usage[i, j, level]`` becomes how often each level was chosen of late, which estimates the LP solution.
    """
    n, (rows, width) = len(allowed), best.shape
    multipliers, subgradient, velocity, record = scratch[0], scratch[1], scratch[2], -HUGE
    for step in range(plan.steps):
        value = relax(data, multipliers, allowed, subgradient, chosen, stop)
        if value > record:
            record = value
            for row in range(rows):
                for k in range(width):
                    best[row, k] = multipliers[row, k]
        if value > enough or stop[0]:
            break
        for i in range(n):
            for j in range(n):
                usage[i, j, chosen[i, j]] += step * step
        step_size = np.float32(plan.first * (plan.last / plan.first) ** (step / plan.steps))
        momentum_step(multipliers, velocity, subgradient, step_scales, step_size, np.float32(plan.momentum))


class LagrangianBound(NamedTuple):
    value: float  # in units of the problem's scale
    multipliers: Any  # to go on from, in the form that the bounder keeps them
    reduced_costs: np.ndarray  # [i, j, level]: what choosing that level adds to the bound
    usage: np.ndarray


class SubgradientAscent:
    """Bounds a problem under any choice of allowed levels, from any thread. It takes no two-way links."""

    #: The pairs that the kernels take at once; 0 is all.
    width = 0
    most_multipliers = MAX_MULTIPLIERS
    #: Ascents from nothing, each going on from the last, so that a time limit always finds a recent bound.
    stages: tuple[StepSchedule, ...] = (
        StepSchedule(30, 2e-2, 2e-3, 0.7),
        StepSchedule(120, 1e-2, 2e-4, 0.85),
        StepSchedule(400, 2e-3, 2e-5, 0.94),
        StepSchedule(1000, 3e-4, 2e-6, 0.975),
    )
    #: The ascent at a node of the tree, from its parent's multipliers.
    node = StepSchedule(80, 4e-3, 1e-4, 0.85)
    #: Under a limit on average legs a split moves the best multipliers further.
    far_node = StepSchedule(120, 8e-3, 1.5e-4, 0.9)

    def __init__(self, problem: P2PProblem, stop: np.ndarray, demand: float = 1.0) -> None:
        self.problem, self.stop, self.demand = problem, stop, demand
        self.flow = commodities(problem, problem.flow)
        self.step_scales = padded(np.ones(np.count_nonzero(self.flow)), np.float32)
        self._local = threading.local()

    def fit_steps(self, design: Design) -> None:
        """Lengthen the steps of pairs that, by this design, may pay far more than the scale suggests."""
        rates = np.add(*self._unit_costs(design))
        uneven = self.problem.barred.any() or rates.max() > UNEVEN
        self.step_scales = padded(np.clip(rates, 1, 1e12 if uneven else 1), np.float32)

    def _unit_costs(self, design: Design) -> list[np.ndarray]:
        """What each pair pays for a unit of flow: in rates, and in proportional shares of fixed costs."""
        problem, legs, transfers = self.problem, design.legs, design.transfers
        link, node, pairs = (legs.tail, legs.head), transfers.node, self.flow > 0
        fixed, flows = problem.both_ways(design.link_fixed_costs), problem.both_ways(design.link_flows)
        link_shares = fixed[link] * legs.flow / flows[link]
        node_shares = design.node_fixed_costs[node] * transfers.flow / design.transfer_flows[node]
        routes, costs = np.concatenate([legs.route, transfers.route]), []
        for parts in ((legs.cost, transfers.cost), (link_shares, node_shares)):
            paid = design.by_pair(np.bincount(routes, np.concatenate(parts), len(design.flows)))
            costs.append(commodities(problem, paid)[pairs] / self.flow[pairs] / problem.scale)
        return costs

    def node_schedule(self, gap: float) -> StepSchedule:
        """The ascent at a node whose bound is this part short of the best cost."""
        return self.far_node if self.problem.mean_limit else self.node

    @property
    def multiplier_count(self) -> int:
        blocks = max(self.problem.route_limit, 1) + bool(self.problem.tops.any())
        return blocks * len(self.flow) * int(np.count_nonzero(self.flow))

    @property
    def affordable(self) -> bool:
        return self.multiplier_count <= self.most_multipliers

    def relaxation(self, kind: type) -> Relaxation:
        """This thread's own, in that precision."""
        if not hasattr(self._local, kind.__name__):
            setattr(self._local, kind.__name__, Relaxation.of(self.problem, kind, self.demand, self.width))
        return getattr(self._local, kind.__name__)

    def each_block(self, multipliers: Any) -> Iterator[tuple[Relaxation, np.ndarray]]:
        """The pairs that the kernels take at once, with their multipliers, in double precision."""
        yield self.relaxation(np.float64), multipliers.astype(float)

    def first_multipliers(self) -> Any:
        """Multipliers that rise evenly from each origin to its destination, at a low rate."""
        problem, spans = self.problem, self.problem.spans
        origin, destination = np.nonzero(self.flow)
        blocks = max(1, problem.route_limit - 1)
        multipliers = np.zeros(
            ((blocks + problem.tops.any()) * len(spans) + 1, len(self.step_scales)), np.float32
        )
        most = 3 * spans[origin, destination]  # This binds only far from the triangle inequality.
        ahead = np.clip(spans[origin].T - spans[:, destination], -most, most)
        rise = np.quantile(problem.curve.slopes, 0.2) * ahead / 2
        multipliers[: blocks * len(spans), : len(origin)] = np.tile(rise, (blocks, 1))
        return multipliers

    def improve(
        self, start: Any, allowed: np.ndarray, plan: StepSchedule, enough: float = HUGE
    ) -> LagrangianBound:
        """Ascend in single precision, then state the bound in double; ``-HUGE`` if stopped before that."""
        multipliers, usage = start.copy(), np.zeros(allowed.shape)
        scratch, chosen = aligned((3, *multipliers.shape), np.float32), np.zeros(allowed.shape[:2], np.int8)
        scratch[0], data = multipliers, self.relaxation(np.float32)
        ascend(
            data,
            multipliers,
            allowed,
            plan,
            self.step_scales,
            enough * (1 + 1e-5),
            usage,
            scratch,
            chosen,
            self.stop,
        )
        return self.bound_at(multipliers, allowed, usage)

    def bound_at(self, multipliers: np.ndarray, allowed: np.ndarray, usage: np.ndarray) -> LagrangianBound:
        data, values = self.relaxation(np.float64), np.zeros(allowed.shape)
        stop = self.stop if data.leave.size * len(allowed) > BRIEF else np.zeros(1, dtype=np.bool_)
        value = link_values(data, multipliers.astype(float), allowed, values, stop)
        return LagrangianBound(value, multipliers, values - values.min(axis=2, keepdims=True), usage)
