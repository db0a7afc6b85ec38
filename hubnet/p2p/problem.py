"""A point-to-point problem, and its costs in the form that every solver reads."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hubnet.cost import CostCurve
from hubnet.network import Network
from hubnet.solving.compiled import HUGE


@dataclass(frozen=True)
class P2PProblem:
    """Everything but the choice of pieces.

    Solvers choose a *level* for each directed link: its piece less one. Level 0 costs nothing to have. In
    the envelope model it is piece 1; in the printed model, which forbids that piece, it is no link at all.
    Flows are in units of the total flow, and costs in units of ``scale``, so that both are near 1.
    """

    network: Network
    curve: CostCurve
    max_legs: int | None = None
    printed: bool = False

    @property
    def model(self) -> str:
        return "printed" if self.printed else "envelope"

    @property
    def limit(self) -> int:
        """The limit on legs, or 0 if there is none that could bind."""
        idle = self.max_legs is None or (not self.printed and self.max_legs >= self.network.size - 1)
        return 0 if idle else int(self.max_legs or 0)

    @cached_property
    def flow(self) -> np.ndarray:
        """Flow from a node to itself needs no link, and is left out."""
        return self.network.flow * ~np.eye(self.network.size, dtype=bool) / self.network.total_flow

    @cached_property
    def scale(self) -> float:
        direct = self.curve.slopes[0] * (self.network.flow * self.network.distance).sum()
        return float(direct) or self.network.total_flow

    @cached_property
    def distance(self) -> np.ndarray:
        return self.network.distance * self.network.total_flow / self.scale

    @cached_property
    def rates(self) -> np.ndarray:
        """``[i, j, level]``: cost per unit of flow."""
        rates = self.distance[:, :, None] * self.curve.slopes
        if self.printed:
            rates[:, :, 0] = HUGE
        return rates

    @cached_property
    def fixed(self) -> np.ndarray:
        """``[i, j, level]``: fixed cost."""
        return self.distance[:, :, None] * self.curve.fixed_costs / self.network.total_flow

    @cached_property
    def thresholds(self) -> np.ndarray:
        """The least flow that each level must carry."""
        return np.array(self.curve.thresholds) * self.printed / self.network.total_flow

    def open_levels(self) -> np.ndarray:
        """``[i, j, level]``: the choices, less some that an optimal design can do without."""
        allowed = np.ones(self.rates.shape, dtype=bool)
        starts = (
            self.thresholds if self.printed else np.array(self.curve.breakpoints) / self.network.total_flow
        )
        allowed[:, :, starts > self.flow.sum() * (1 + 1e-12)] = False
        allowed[:, :, 2 if self.printed else 1 :][self.distance == 0] = False
        allowed[:, :, 1:][np.eye(self.network.size, dtype=bool)] = False
        return allowed


def at_levels(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Pick each link's own entry from an ``[i, j, level]`` array."""
    return np.take_along_axis(values, levels[:, :, None], axis=2)[:, :, 0]
