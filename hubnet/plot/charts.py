"""Charts of a cost curve and of a search's progress."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.plot.style import FAINT, INK, PALETTE, format_amount, piece_colours


def plot_curve(curve: CostCurve, ax: Axes | None = None) -> Axes:
    """Draw each piece as a dashed line from its fixed cost, and boldly where it is the cheapest."""
    ax = _chart(ax, "Flow on the link", "Cost per unit of distance")
    # With one piece, go on until the flow costs a few times as much as the fixed charge.
    last = 1.35 * curve.breakpoints[-1] or 4 * curve.fixed_charge / (curve.slopes[0] or 1) or 1
    edges = np.array([*curve.breakpoints, last])
    costs = np.array([curve.fixed_charge, *curve.cost(edges[1:])])  # No flow at all costs nothing.
    for q, colour in enumerate(piece_colours(len(curve))):
        fixed, slope = curve.fixed_costs[q], curve.slopes[q]
        label = f"Piece {q + 1}: {format_amount(fixed)} + {slope:.3g} × flow"
        ax.plot(edges, fixed + slope * edges, color=colour, linewidth=0.8, linestyle="--")
        ax.plot(edges[q : q + 2], costs[q : q + 2], color=colour, linewidth=3, label=label, zorder=3)
    if len(curve) > 1:
        ax.vlines(edges[1:-1], 0, costs[1:-1], color=FAINT, linewidth=0.8, linestyle=":")
        ax.plot(
            edges[1:-1], costs[1:-1], "o", color=INK, markerfacecolor="white", label="Breakpoint", zorder=4
        )
    ax.set(xlim=(0, edges[-1]), ylim=(0, 1.25 * costs[-1] or 1))
    ax.legend(loc="lower right", fontsize=8, frameon=True, framealpha=1, edgecolor="none")
    return ax


def plot_trace(design: Design, ax: Axes | None = None) -> Axes:
    """Draw the cost of each step of the search, the best so far and the lower bound, per unit of flow."""
    if design.trace.empty:
        raise ValueError(f"this design, found by {design.method}, has no search trace to plot")
    ax = _chart(ax, "Step", "Cost per unit of flow")
    step, flow = design.trace["step"], design.network.total_flow
    ax.plot(
        step, design.trace["cost"] / flow, ".-", color=FAINT, linewidth=0.8, markersize=3, label="Current"
    )
    ax.step(step, design.trace["best"] / flow, where="post", color=PALETTE["blue"], label="Best so far")
    if design.lower_bound is not None:
        bound = np.full(len(step), design.lower_bound / flow)
        ax.plot(step, bound, color=INK, linewidth=0.8, linestyle="--", label="Lower bound")
    ax.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=True))
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, fontsize=8, frameon=False)
    return ax


def _chart(ax: Axes | None, x: str, y: str) -> Axes:
    if ax is None:
        _, ax = plt.subplots(figsize=(7, 4), layout="constrained")
    ax.set(xlabel=x, ylabel=y)
    ax.spines[["top", "right"]].set_visible(False)
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter("{x:,.10g}")
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]))
    return ax
