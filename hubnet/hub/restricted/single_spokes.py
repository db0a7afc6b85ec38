"""A strong bound for single allocation with a cost curve: that of multiple allocation, on shifted spokes.

All of a node's pairs use the same spoke, so it does not matter how they share its cost. Each pair's unit cost
on each spoke gets a *shift*, and the node is paid back the sum of its pairs' shifts at the hub that it has.
No single allocation costs more or less for that, and each is a multiple allocation. So the relaxation of
``multiple.relaxation`` still gives a bound, in which the shifts are the multipliers of "one hub a node".

This assumes that every pair uses its ends' spokes, so there must be no direct trips. It ignores capacities.
"""

import numpy as np

from hubnet.hub.multiple.ascent import DualBound, HubAscent, HubRelaxation
from hubnet.hub.multiple.bound import ROUNDING
from hubnet.hub.multiple.relaxation import LANES, STEP, LaneBlocks, move
from hubnet.hub.multiple.sites import Sites
from hubnet.solving.compiled import lean


@lean
def add_by_node(values: np.ndarray, weights: np.ndarray, ends: np.ndarray, sums: np.ndarray) -> None:
    """Add ``values[block, end, hub, lane]``, by its pair's weight, to ``sums[hub, node at that end]``."""
    for block in range(len(values)):
        for end in range(2):
            for k in range(len(sums)):
                for lane in range(LANES):
                    sums[k, ends[block, end, lane]] += weights[block, lane] * values[block, end, k, lane]


@lean
def shift_spokes(
    data: LaneBlocks,
    ends: np.ndarray,
    usual: np.ndarray,
    shifts: np.ndarray,
    velocity: np.ndarray,
    plan: np.ndarray,
) -> None:
    """Make a spoke dearer for pairs that use it more than is ``usual[hub, node]``, and else cheaper."""
    for block in range(len(shifts)):
        for end in range(2):
            for k in range(len(usual)):
                for lane in range(LANES):
                    excess = data.shares[block, end, k, lane] - usual[k, ends[block, end, lane]]
                    push = plan[1] * data.pairs[block, STEP, lane] * excess + 1e-20
                    velocity[block, end, k, lane] = speed = plan[2] * velocity[block, end, k, lane] + push
                    shifts[block, end, k, lane] += speed + push
                    data.spokes[block, end, k, lane] += speed + push


class ShiftingAscent(HubAscent):
    """Its multipliers have a row for each first and each last spoke, after those of the relaxation."""

    def __init__(
        self,
        relaxation: HubRelaxation,
        sites: Sites,
        ranges: np.ndarray,
        multipliers: np.ndarray,
        alone: bool,
    ):
        size = len(sites.nodes)
        self.ends = np.stack([relaxation.origin, relaxation.destination], axis=1)
        self.shifts = multipliers[:, 1 + size :].reshape(-1, 2, size, LANES).copy()
        self.shift_velocity, self.pull = np.zeros_like(self.shifts), relaxation.weight * relaxation.step
        pulls = np.bincount(self.ends.ravel(), self.pull.repeat(2, axis=0).ravel(), relaxation.data.size)
        self.node_pulls = np.maximum(pulls, 1e-300)
        super().__init__(relaxation, sites, ranges, multipliers[:, : 1 + size].copy(), alone)

    def _by_node(self, values: np.ndarray, weights: np.ndarray) -> np.ndarray:
        sums = np.zeros((len(self.own), self.relaxation.data.size))
        add_by_node(values, weights, self.ends, sums)
        return sums

    def _step(self, data: LaneBlocks, multipliers: np.ndarray, step: tuple) -> None:
        """This keeps a node's sums at 0, but for that at itself, which it is paid only if it is a hub."""
        self.on_parts(
            lambda blocks: move(
                data, multipliers, self.velocity, blocks, *self.scratch(multipliers.dtype), *step
            )
        )
        np.minimum(data.shares, 2, out=data.shares)  # A small error can open many links.
        usual = self._by_node(data.shares, self.pull) / self.node_pulls
        _, usual[self.own, self.sites.nodes], plan = step
        shift_spokes(data, self.ends, usual, self.shifts, self.shift_velocity, plan)

    def earnings(
        self, data: LaneBlocks, multipliers: np.ndarray, watched: np.ndarray, step: tuple | None
    ) -> tuple[float, np.ndarray]:
        nodes, weight, error = self.sites.nodes, self.relaxation.weight, 0.0
        if step:
            self._step(data, multipliers, step)
        else:  # These blocks are new.
            data.spokes[:] += self.shifts
            error = ROUNDING * (weight * abs(self.shifts).sum(axis=(1, 2), dtype=float)).sum()
        total, earned = super().earnings(data, multipliers, watched, None)
        sums = self._by_node(self.shifts, weight)
        as_hub, sums[self.own, nodes] = sums[self.own, nodes], 0
        as_spoke = sums.max(axis=0)  # No node is paid more at another hub.
        earned[self.own, self.own] += (as_hub - as_spoke[nodes])[:, None]
        return total - as_spoke.sum() - error, earned

    def bound(self) -> DualBound:
        bound, shifts = super().bound(), self.shifts.reshape(len(self.shifts), -1, LANES)
        return bound._replace(multipliers=np.concatenate([bound.multipliers, shifts], axis=1))


class ShiftedRelaxation(HubRelaxation):
    """``problem`` is the FLOWLOC problem with multiple allocation."""

    def ascent(self, sites: Sites, ranges: np.ndarray, multipliers: np.ndarray, alone: bool) -> HubAscent:
        return ShiftingAscent(self, sites, ranges, multipliers, alone)

    def blocks(self, sites: Sites, ranges: np.ndarray, kind: type) -> LaneBlocks:
        blocks = super().blocks(sites, ranges, kind)
        return blocks._replace(shares=np.zeros_like(blocks.spokes))

    def first_multipliers(self, sites: Sites, pair_costs: np.ndarray) -> np.ndarray:
        multipliers = super().first_multipliers(sites, pair_costs)
        return np.pad(multipliers, ((0, 0), (0, 2 * len(sites.nodes)), (0, 0)))
