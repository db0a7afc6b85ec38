"""Amounts as the widths of lines and the areas of discs, with their entries in the legend."""

import numpy as np

from hubnet.network import Network
from hubnet.plot.canvas import NAMED_NODES, Canvas
from hubnet.plot.style import INK, format_amount

#: Widths in points of an idle link and of the busiest one.
THINNEST, WIDEST = 0.4, 5.5


def node_radius(network: Network) -> float:
    return 2.8 if network.size <= NAMED_NODES else 1.9


def line_widths(flow: np.ndarray, among: np.ndarray, widest: float = WIDEST) -> np.ndarray:
    return THINNEST + (widest - THINNEST) * np.asarray(flow) / np.asarray(among).max(initial=1e-300)


def draw_discs(
    canvas: Canvas,
    nodes: np.ndarray,
    flow: np.ndarray,
    what: str,
    largest: float,
    colour: str,
    alpha: float,
    zorder: float = 6,
) -> None:
    """Discs whose areas stand for the nodes' ``flow``, small ones over large ones, and their legend."""
    order = nodes[np.argsort(-flow[nodes], kind="stable")]
    unit = largest / np.sqrt(flow.max())
    canvas.nodes(
        order, np.maximum(unit * np.sqrt(flow[order]), 1), facecolor=colour, alpha=alpha, zorder=zorder
    )
    for sample in _samples(flow * (7 / largest) ** 2):  # A larger disc would not fit a line of the legend.
        style = {"color": colour, "alpha": alpha, "markeredgewidth": 0, "linestyle": ""}
        canvas.key(
            f"{what} {format_amount(sample)}", marker="o", markersize=2 * unit * np.sqrt(sample), **style
        )


def key_widths(canvas: Canvas, flow: np.ndarray, what: str, widest: float = WIDEST) -> None:
    for sample in _samples(flow):
        canvas.key(
            f"{what} {format_amount(sample)}", color=INK, linewidth=float(line_widths(sample, flow, widest))
        )


def _samples(flow: np.ndarray) -> np.ndarray:
    """Two round amounts for a legend: one near the largest flow, and a fifth of that."""
    if not len(flow):
        return np.empty(0)
    rounds = 10 ** np.floor(np.log10(flow.max())) * np.array([0.5, 1, 2.5, 5])
    return rounds[rounds <= flow.max()][-1] * np.array([0.2, 1])
