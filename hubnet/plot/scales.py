"""Amounts as the widths of lines and the areas of discs, with their entries in the legend."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hubnet.network import Network
from hubnet.plot.canvas import NAMED_NODES, Canvas
from hubnet.plot.style import INK, format_amount

#: Widths in points of an idle link and of the busiest one.
THINNEST, WIDEST = 0.4, 5.5


class WidthScale(NamedTuple):
    """A line that carries the ``most`` flow is ``widest`` points wide."""

    most: float
    widest: float = WIDEST

    def widths(self, flow: ArrayLike) -> np.ndarray:
        return THINNEST + (self.widest - THINNEST) * np.asarray(flow) / (self.most or 1)

    def add_keys(self, canvas: Canvas, what: str) -> None:
        for sample in _samples(self.most):
            canvas.key(f"{what} {format_amount(sample)}", color=INK, linewidth=float(self.widths(sample)))


class DiscScale(NamedTuple):
    """A disc that stands for the ``most`` flow has a radius of ``largest`` points."""

    most: float
    largest: float
    colour: str
    alpha: float

    def draw(self, canvas: Canvas, nodes: np.ndarray, flow: np.ndarray, what: str, zorder: float = 6) -> None:
        """Discs whose areas stand for the nodes' ``flow``, small ones over large ones, and their keys."""
        order = nodes[np.argsort(-flow[nodes], kind="stable")]
        unit = self.largest / np.sqrt(self.most)
        radii = np.maximum(unit * np.sqrt(flow[order]), 1)
        canvas.nodes(order, radii, facecolor=self.colour, alpha=self.alpha, zorder=zorder)
        style = {"color": self.colour, "alpha": self.alpha, "markeredgewidth": 0, "linestyle": ""}
        for sample in _samples(self.most * (7 / self.largest) ** 2):  # A larger disc would not fit its line.
            text, size = f"{what} {format_amount(sample)}", 2 * unit * np.sqrt(sample)
            canvas.key(text, marker="o", markersize=size, **style)


def node_radius(network: Network) -> float:
    return 2.8 if network.size <= NAMED_NODES else 1.9 if network.size <= 150 else 1.3


def _samples(most: float) -> np.ndarray:
    """Two round amounts for a legend: one near the largest flow, and a fifth of that."""
    if not most:
        return np.empty(0)
    rounds = 10 ** np.floor(np.log10(most)) * np.array([0.5, 1, 2.5, 5])
    return rounds[rounds <= most][-1] * np.array([0.2, 1])
