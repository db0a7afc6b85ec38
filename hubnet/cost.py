"""Economies of scale on a link: a concave curve made of straight pieces."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from itertools import pairwise
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hubnet.display import html_table

if TYPE_CHECKING:
    from hubnet.network import Network

#: A stated threshold may stand this far, relatively, from where its two pieces meet. The dissertation's
#: own curves stray by up to a sixth; anything much further is a mistake in the file.
THRESHOLD_SLACK = 0.25
#: The number of pieces of a curve from ``from_power``, as in the dissertation's own.
POWER_PIECES = 5


class NoDiscountWarning(UserWarning):
    """No link of a solved design reaches a discount, so the curve played no part."""


@dataclass(frozen=True, init=False)
class CostCurve:
    """A link of length ``d`` with flow ``f`` on piece ``q`` costs ``d * (fixed_costs[q] + slopes[q] * f)``.

    Pieces count from 1 wherever users see them. Piece 1's fixed cost is the *fixed charge* for running a link
    at all; the dissertation's curves have none. ``thresholds`` are the flows at which the pieces start. Only
    the printed point-to-point model enforces them; by default they are where neighbouring pieces meet.
    """

    slopes: tuple[float, ...]
    fixed_costs: tuple[float, ...]
    thresholds: tuple[float, ...]

    def __init__(
        self,
        slopes: Sequence[float],
        fixed_costs: Sequence[float] | None = None,
        thresholds: Sequence[float] | None = None,
    ) -> None:
        object.__setattr__(self, "slopes", _numbers("slope", slopes))
        self._check_slopes()
        starts = None if thresholds is None else self._one_a_piece("threshold", thresholds)
        if starts and starts[0]:
            raise ValueError(
                f"piece 1 must have threshold 0, not {starts[0]:g}: it takes the first unit of flow"
            )
        if fixed_costs is None:
            if starts is None:
                raise ValueError("a cost curve needs fixed costs or thresholds beside its slopes")
            fixed_costs = [0.0, *np.cumsum(-np.diff(self.slopes) * starts[1:])]
        object.__setattr__(self, "fixed_costs", self._one_a_piece("fixed cost", fixed_costs))
        object.__setattr__(self, "thresholds", starts or self.breakpoints)
        self._check_every_piece_is_used()
        self._check_thresholds()

    def _one_a_piece(self, what: str, values: Sequence[float]) -> tuple[float, ...]:
        numbers = _numbers(what, values)
        if len(numbers) != len(self):
            raise ValueError(f"{len(self)} slopes need {len(self)} {what}s, not {len(numbers)}")
        return numbers

    def _check_slopes(self) -> None:
        if not self.slopes:
            raise ValueError("a cost curve needs at least one piece")
        for piece, (before, slope) in enumerate(pairwise(self.slopes), start=2):
            if slope >= before:
                raise ValueError(f"slopes must fall: piece {piece} has slope {slope:g} after {before:g}")

    def _check_every_piece_is_used(self) -> None:
        for piece, (start, end) in enumerate(pairwise(self.breakpoints), start=1):
            if end <= start:
                raise ValueError(
                    f"piece {piece} is never the cheapest: it would start at flow {start:g}, "
                    f"but piece {piece + 1} is cheaper from {end:g}"
                )

    def _check_thresholds(self) -> None:
        for piece, (stated, meet) in enumerate(zip(self.thresholds, self.breakpoints, strict=True), start=1):
            if abs(stated - meet) > THRESHOLD_SLACK * meet:
                raise ValueError(
                    f"piece {piece} has threshold {stated:g}, but it meets piece {piece - 1} at flow "
                    f"{meet:g}; correct one of them, or give only fixed costs or only thresholds"
                )
        for piece, (before, stated) in enumerate(pairwise(self.thresholds), start=2):
            if stated <= before:
                raise ValueError(f"thresholds must rise: piece {piece} has {stated:g} after {before:g}")

    @classmethod
    def from_thresholds(cls, slopes: Sequence[float], thresholds: Sequence[float]) -> CostCurve:
        """The continuous curve whose pieces start at these flows, the first at 0."""
        return cls(slopes, thresholds=thresholds)

    @classmethod
    def from_fixed_charge(cls, f: float) -> CostCurve:
        """One piece of slope 1, on which running a link costs as much as carrying ``f`` units on it."""
        return cls([1], [f])

    @classmethod
    def from_discounts(cls, discounts: Sequence[float], starts: Sequence[float]) -> CostCurve:
        """Flow beyond each start gets that discount: ``[0.2], [1000]`` is 20% off all flow past 1,000."""
        if len(discounts) != len(starts) or not len(starts):
            raise ValueError(f"each discount needs one start: got {len(discounts)} and {len(starts)}")
        for discount in discounts:
            if not 0 <= discount <= 1:
                raise ValueError(f"a discount is a fraction from 0 to 1, not {discount:g}")
        slopes = [round(1 - discount, 12) for discount in discounts]
        return cls(slopes, None, starts) if starts[0] == 0 else cls([1, *slopes], None, [0, *starts])

    @classmethod
    def from_equation(
        cls, theta: float, total_flow: float, breakpoints: Sequence[float], beta: float = 1.0
    ) -> CostCurve:
        """Secants of the dissertation's equation (4.1), ``f * (1 - theta * (f / total_flow) ** beta)``.

        ``breakpoints`` run from 0 to the right end of the last piece, so there is one more than pieces.
        """
        for name, value in (("theta", theta), ("beta", beta), ("total_flow", total_flow)):
            if not 0 < value < np.inf:
                raise ValueError(f"{name} must be positive, not {value}")
        flows = np.array(_numbers("breakpoint", breakpoints))
        if (np.diff(flows) <= 0).any():
            raise ValueError(f"breakpoints must rise, unlike {flows.tolist()}")
        costs = flows * (1 - theta * (flows / total_flow) ** beta)
        return cls((np.diff(costs) / np.diff(flows)).tolist(), None, flows[:-1].tolist())

    @classmethod
    def from_power(cls, exponent: float, network: Network) -> CostCurve:
        """A curve scaled to the data, on which cost grows as ``flow ** exponent``. Smaller is steeper.

        Piece 1 has slope 1, like a spoke, up to the mean flow ``m`` of the pairs that travel. From there the
        pieces are secants of ``m * (flow / m) ** exponent``, over flows in equal ratios up to a quarter of
        the total, about what the link between two equal hubs carries (and to ``4 * m`` at least). Flow within
        a node is left out. An exponent of 1 gives a single piece: no economies of scale.
        """
        if isinstance(exponent, bool) or not isinstance(exponent, Real) or not 0 < float(exponent) <= 1:
            raise ValueError(f"the exponent must be above 0 and at most 1, such as 0.7, not {exponent!r}")
        if not hasattr(network, "total_flow"):
            raise ValueError(f"network must be a Network, not {type(network).__name__}; see load_network")
        if exponent > 1 - 1e-9:
            return cls([1], [0])
        flows = network.flow[(network.flow > 0) & ~np.eye(network.size, dtype=bool)]
        ends = np.geomspace(1, max(len(flows) / 4, 4), POWER_PIECES)
        slopes = np.diff(ends**exponent) / np.diff(ends)
        return cls([1, *slopes], None, [0, *flows.mean() * ends[:-1]])

    def __len__(self) -> int:
        return len(self.slopes)

    @property
    def fixed_charge(self) -> float:
        """What a link pays, per unit of distance, for being run at all."""
        return self.fixed_costs[0]

    @property
    def breakpoints(self) -> tuple[float, ...]:
        """The flow from which each piece is cheaper than the one before."""
        return (0.0, *(np.diff(self.fixed_costs) / -np.diff(self.slopes)).tolist())

    def piece(self, flow: ArrayLike) -> np.ndarray:
        """The cheapest piece, from 1, for each flow."""
        return np.searchsorted(self.breakpoints[1:], np.asarray(flow)) + 1

    def cost(self, flow: ArrayLike) -> np.ndarray:
        """Cost per unit of distance of each flow on its cheapest piece: the lower envelope.

        A link with no flow is not run, and costs nothing.
        """
        piece, flow = self.piece(flow) - 1, np.asarray(flow)
        return np.array(self.fixed_costs)[piece] * (flow > 0) + np.array(self.slopes)[piece] * flow

    def to_frame(self) -> pd.DataFrame:
        """One row a piece, in the columns that ``load_curve`` reads."""
        columns = {"slope": self.slopes, "fixed_cost": self.fixed_costs, "threshold": self.thresholds}
        return pd.DataFrame({"piece": range(1, len(self) + 1), **columns})

    def __repr__(self) -> str:
        """Rounded to twelve digits, so that a threshold of 30000 does not show as 29999.999999999993."""
        parts = (
            f"{name}={tuple(float(f'{x:.12g}') for x in values)}" for name, values in asdict(self).items()
        )
        return f"CostCurve({', '.join(parts)})"

    def _repr_html_(self) -> str:
        return html_table(f"Cost curve of {len(self)} piece{'s' * (len(self) > 1)}", self.to_frame())


def _numbers(what: str, values: Sequence[float]) -> tuple[float, ...]:
    numbers = []
    for piece, value in enumerate(values, start=1):
        try:
            numbers.append(float(value))
        except (TypeError, ValueError):
            numbers.append(np.nan)
        if not 0 <= numbers[-1] < np.inf:
            raise ValueError(
                f"the {what} of piece {piece} is {value}; it must be a number that is not negative"
            )
    return tuple(numbers)
