"""The bound for links with a fixed charge: the working set's ascent, started and scaled by a good design.

In these networks one link may carry a thousand times the flow of another, and the fixed charge is a trifle to
the users of the first and most of the cost to those of the second. So no one step length suits all pairs.
"""

import numpy as np

from hubnet.design import Design
from hubnet.p2p.bound.ascent import StepSchedule
from hubnet.p2p.bound.working_set import AscentState, WorkingSetAscent
from hubnet.p2p.problem import at_levels, cheapest_routes
from hubnet.solving import HUGE

#: A pair's steps are as if it paid at least this part of the mean share of fixed costs.
LEAST_SHARE = 0.1
#: A link's softness, in units of its fixed cost.
SOFTNESS = 15


class FixedChargeAscent(WorkingSetAscent):
    """It needs a design, given to ``fit_steps``, before it can start.

    A pair's step lengths are parts of the geometric mean of two shares of that design's fixed costs, per unit
    of flow: its own, and that of all pairs.
    """

    stages = (
        StepSchedule(150, 1.5e-2, 7e-3, 0.9),
        StepSchedule(150, 7e-3, 2e-3, 0.9),
        StepSchedule(150, 2e-3, 4e-4, 0.9),
        StepSchedule(300, 1e-3, 3e-5, 0.93),
        # Only while the bound still rises, as it does for long where demand is thin.
        *[StepSchedule(450, 2e-3, 5e-5, 0.97)] * 8,
    )
    #: For a node with a gap of 1%.
    node = StepSchedule(75, 2e-2, 8e-4, 0.9)
    margin, release = 0.15, 0.3

    def fit_steps(self, design: Design) -> None:
        problem = self.problem
        self.levels, weight = problem.levels_of(design), self.flow[self.flow > 0]
        shares = self._unit_costs(design)[1]
        mean = weight @ shares / weight.sum() or 1.0
        self.step_scales = np.sqrt(mean * np.maximum(shares, LEAST_SHARE * mean)).astype(np.float32)
        fixed = problem.both_ways(at_levels(problem.fixed, self._open_levels()))
        self.softness = SOFTNESS * np.maximum(fixed, 1e-3 * mean * weight.min())

    def node_schedule(self, gap: float) -> StepSchedule:
        """Gaps range from a few percent to a millionth, and steps that suit the one would blur the other."""
        part = float(np.clip(gap / 0.01, 1e-4, 1) ** 0.5)
        return self.node._replace(first=self.node.first * part, last=self.node.last * part)

    @property
    def reach(self) -> float:
        return 1.0

    def _open_levels(self) -> np.ndarray:
        """The design's levels, with every link and terminal that it closes on piece 1."""
        first = np.ones_like(self.levels)
        np.fill_diagonal(first, self.problem.closed)
        return self.problem.nearest_levels(np.maximum(self.levels, first))

    def first_multipliers(self) -> AscentState:
        """Multipliers at which each pair earns only on its nonstop link: what that saves over one stop.

        A node's multiplier is halfway between its cost from the origin and its cost to the destination.
        """
        problem, n, levels = self.problem, self.problem.network.size, self._open_levels()
        rates, fixed = at_levels(problem.rates, levels), problem.both_ways(at_levels(problem.fixed, levels))
        tolls = rates.diagonal()
        routes = cheapest_routes(rates, tolls, problem.route_limit)
        layers = max(1, problem.route_limit - 1)
        rows = (layers + problem.tops.any()) * n + 1
        multipliers = np.zeros((len(self._members), rows, self.width), np.float32)
        (origins, destinations), pair = np.nonzero(self.flow), np.arange(self.width)
        for block, members in zip(multipliers, self._members, strict=True):
            origin, destination = ends = origins[members], destinations[members]
            there, onward = routes[origin].T, routes[:, destination]
            with_a_stop = there + tolls[:, None] + onward
            with_a_stop[origin, pair] = with_a_stop[destination, pair] = HUGE
            half = np.minimum(with_a_stop.min(axis=0), rates[ends] + 2 * fixed[ends] / self.flow[ends]) / 2
            halfway = np.clip((there - onward) / 2, -half, half)
            halfway[origin, pair], halfway[destination, pair] = -half, half
            block[: layers * n] = np.tile(halfway, (layers, 1))
            if problem.tops.any():
                block[layers * n : -1] = np.where(tolls < HUGE, tolls / 2, 0)[:, None]
        usage = np.eye(problem.rates.shape[2], dtype=np.float32)[self.levels]
        return AscentState(multipliers, usage, np.where(self.levels > 0, problem.highest, -1))
