"""The bound for large networks: ascend on the few links that matter, and now and then check them all.

Only a check states a bound. It adds up every link at every level, in double precision, so the bound is valid
whichever links the ascent left out. Those that the check finds worth opening join the ascent.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hubnet.p2p.bound.ascent import LagrangianBound, StepSchedule, SubgradientAscent
from hubnet.p2p.bound.blocks import ActiveLinks, PairBlocks, ascend_blocks, evaluate_blocks, take
from hubnet.p2p.bound.relaxation import Relaxation
from hubnet.solving import HUGE
from hubnet.solving.vectors import aligned

#: Pairs in a block.
WIDTH = 256
#: Links to the nearest quarter of the nodes, within these limits, are active from the start. With fewer, the
#: multipliers drift so far on the links left out that the ascent spends most of its steps on coming back.
NEIGHBOURS = 8, 50
#: Steps between checks.
CHECK = 75


class AscentState(NamedTuple):
    """Where an ascent stands."""

    multipliers: np.ndarray  # [block, row, pair]
    usage: np.ndarray  # [i, j, level]
    tops: np.ndarray  # [i, j]: the highest active level, or -1

    @property
    def nbytes(self) -> int:
        return sum(array.nbytes for array in self)


class WorkingSetAscent(SubgradientAscent):
    """A ``SubgradientAscent`` for the envelope model whose steps take time in proportion to n³, not n⁴."""

    width = WIDTH
    most_multipliers = 64_000_000
    stages = (
        StepSchedule(150, 1e-3, 3e-4, 0.97),
        StepSchedule(150, 3e-4, 1e-4, 0.97),
        StepSchedule(225, 1e-4, 2e-5, 0.97),
        StepSchedule(300, 3e-5, 5e-6, 0.98),
        # Only while the bound still rises, as it does for long where transfers are dear.
        *[StepSchedule(450, 2e-4, 2e-5, 0.97)] * 8,
    )
    node = StepSchedule(60, 8e-4, 5e-5, 0.9)
    #: A level becomes active within the first part of its fixed cost of being the link's best, and stops
    #: being active when it is further off than the second.
    margin, release = 0.02, 0.1
    #: See ``ActiveLinks``: one number, or one for each link.
    softness: float | np.ndarray = 0.5

    @property
    def reach(self) -> float:
        """A factor on the steps. Up to 50 nodes they go with the space between nodes; legs need longer."""
        return max(1.4, 10 / self.problem.network.size**0.5 * (2.5 if self.problem.limit else 1))

    @cached_property
    def _members(self) -> np.ndarray:
        """``[block, k]``: pairs, numbered in row order; -1 pads. A block has similar trips."""
        spans, ends = self.problem.spans, np.nonzero(self.flow)

        def along_an_axis(nodes: np.ndarray) -> np.ndarray:
            one = nodes[spans[nodes[0], nodes].argmax()]
            return spans[one, nodes] - spans[nodes[spans[one, nodes].argmax()], nodes]

        def halve(pairs: np.ndarray) -> list[np.ndarray]:
            if len(pairs) <= WIDTH:
                return [np.pad(pairs, (0, WIDTH - len(pairs)), constant_values=-1)]
            pairs = pairs[
                np.argsort(max((along_an_axis(end[pairs]) for end in ends), key=np.ptp), kind="stable")
            ]
            middle = -(-len(pairs) // WIDTH) // 2 * WIDTH
            return halve(pairs[:middle]) + halve(pairs[middle:])

        return np.array(halve(np.arange(len(ends[0]))))

    def first_multipliers(self) -> AscentState:
        problem, n = self.problem, self.problem.network.size
        multipliers = (
            super().first_multipliers()[:, : np.count_nonzero(self.flow)][:, self._members].swapaxes(0, 1)
        )
        near, count = np.zeros((n, n), dtype=bool), np.clip(n // 4, *NEIGHBOURS)
        np.put_along_axis(near, np.argsort(problem.distance, kind="stable")[:, : count + 1], True, axis=1)
        usage = np.zeros(problem.rates.shape, np.float32)
        usage[:, :, 0] = 1
        return AscentState(
            multipliers, usage, np.where((near | near.T) & ~problem.barred, len(problem.thresholds) - 1, -1)
        )

    def _pair_blocks(self, start: AscentState) -> PairBlocks:
        """The pairs in blocks, with a copy of these multipliers at rest."""
        pairs, members = np.nonzero(self.flow), self._members
        multipliers, velocity = aligned((2, *start.multipliers.shape), np.float32)
        multipliers[:] = start.multipliers
        weight, scales = (
            self.flow[pairs][members] * (members >= 0),
            self.step_scales[: len(pairs[0])][members],
        )
        return PairBlocks(pairs[0][members], pairs[1][members], weight, scales, multipliers, velocity)

    def each_block(self, multipliers: AscentState) -> Iterator[tuple[Relaxation, np.ndarray]]:
        data, blocks = self.relaxation(np.float64), self._pair_blocks(multipliers)
        for block, values in enumerate(blocks.multipliers):
            take(data, blocks, block)
            yield data, values.astype(float)

    def improve(
        self, start: AscentState, allowed: np.ndarray, plan: StepSchedule, enough: float = HUGE
    ) -> LagrangianBound:
        """The best bound that a check found; ``-HUGE`` if stopped before the first."""
        blocks, usage, tops = self._pair_blocks(start), start.usage.copy(), start.tops
        multipliers, levels = blocks.multipliers, np.arange(allowed.shape[2])
        best = LagrangianBound(-HUGE, start, np.zeros(allowed.shape), usage)
        checks = -(-plan.steps // CHECK)
        step_sizes = (self.reach * np.geomspace(plan.first, plan.last, checks + 1)).tolist()
        for check in range(checks):
            active = self._active_links(allowed, tops, usage)
            leg = StepSchedule(plan.steps // checks, step_sizes[check], step_sizes[check + 1], plan.momentum)
            subgradient = aligned(multipliers.shape[1:], np.float32)
            ascend_blocks(
                self.relaxation(np.float32),
                blocks,
                allowed,
                active,
                subgradient,
                leg,
                enough * (1 + 1e-4),
                self.stop,
            )
            usage[active.links[:, 0], active.links[:, 1]] = active.settled
            value, reduced_costs, earning = self._check(blocks, allowed)
            if value <= -HUGE:
                break
            slack = reduced_costs / (self.problem.both_ways(self.problem.fixed) + 1e-30)
            stays = (levels <= tops[:, :, None]) & ((slack <= self.release) | (levels == 0))
            wanted = (
                stays
                | (earning & (slack <= self.margin))
                | (earning & (levels == 0))
                | ((usage > 1e-3) & (levels > 0))
            )
            tops = np.where(wanted & allowed, levels, -1).max(axis=2)
            if value > best.value:
                best = LagrangianBound(
                    value,
                    AscentState(multipliers.copy(), usage.copy(), tops),
                    reduced_costs,
                    usage.astype(float),
                )
            if value > enough:
                break
        return best

    def _active_links(self, allowed: np.ndarray, tops: np.ndarray, usage: np.ndarray) -> ActiveLinks:
        """The links with a level in ``tops``, those that must be open, and the terminals that have a toll."""
        problem, levels, lowest = self.problem, np.arange(allowed.shape[2]), allowed.argmax(axis=2)
        tops = np.maximum(tops, tops.T) if problem.two_way else tops
        tops = np.where((tops >= 0) | (lowest > 0), np.maximum(tops, lowest), -1)
        np.fill_diagonal(tops, levels[-1] if problem.tops.any() else -1)
        link, rows = np.nonzero(tops >= 0), np.cumsum(tops >= 0).reshape(tops.shape) - 1
        back, softness = (
            (rows.T if problem.two_way else rows)[link],
            np.broadcast_to(self.softness, tops.shape),
        )
        playing = allowed[link] & (levels <= tops[link][:, None])
        fixed = np.where(playing, problem.fixed[link], HUGE)
        links = np.column_stack([*link, np.where(playing, levels, 0).max(axis=1)])
        earned, used, settled = np.zeros((3, *fixed.shape))
        settled[:] = usage[link] * playing
        earning = np.zeros((len(self._members), len(links)), np.int8)
        return ActiveLinks(links, back, softness[link], fixed, earned, used, settled, earning)

    def _check(self, blocks: PairBlocks, allowed: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
        """The bound, what each level would add to it, and whether any pair earns on that level.

        Under two-way links ``allowed`` must be the same for both directions, which choose their level as one.
        """
        problem = self.problem
        active = self._active_links(allowed, np.full(allowed.shape[:2], allowed.shape[2]), allowed)
        room = aligned(blocks.multipliers.shape[1:], np.float64)
        ends = evaluate_blocks(self.relaxation(np.float64), blocks, allowed, active, room, self.stop)
        earned = np.zeros(allowed.shape)
        earned[active.links[:, 0], active.links[:, 1]] = active.earned
        values = np.where(allowed, problem.both_ways(problem.fixed - earned), HUGE)
        least = values.min(axis=2)
        bound = ends + (np.triu(least) if problem.two_way else least).sum()
        return bound if ends > -HUGE else -HUGE, values - least[:, :, None], problem.both_ways(earned) > 0
