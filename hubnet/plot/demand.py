"""Maps of the demand: how much starts and ends at each node, and chosen pairs."""

import math

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubnet.network import Network
from hubnet.plot.canvas import Canvas
from hubnet.plot.geography import frame, locate
from hubnet.plot.scales import draw_discs, key_widths, line_widths, node_radius
from hubnet.plot.style import FAINT, PALETTE, PLAIN, format_amount

#: More origins than this make panels too small to read.
MOST_PANELS = 24


def plot_network(
    network: Network,
    ax: Axes | None = None,
    title: str | None = None,
    *,
    named: int | None = None,
    numbered: bool = False,
) -> Axes:
    """Map the nodes, each with an area in proportion to the flow that starts or ends there.

    ``named`` and ``numbered`` are as in ``plot_design``.
    """
    canvas = Canvas(network, ax, title, named=named, numbered=numbered)
    flow = (network.flow + network.flow.T).sum(axis=0)
    draw_discs(canvas, np.arange(network.size), flow, "Flow in and out", 10, PALETTE["blue"], alpha=0.75)
    return canvas.finish()


def plot_pairs(
    network: Network, pairs: pd.DataFrame, ax: Axes | None = None, title: str | None = None
) -> Axes:
    """Map each row's ``flow`` as an arrow from its ``origin`` to its ``destination``."""
    ends, flow = _arrows(network, pairs)
    canvas = Canvas(network, ax, title)
    canvas.nodes(range(network.size), node_radius(network))
    canvas.links(ends, line_widths(flow, flow), PALETTE["blue"], directed=True)
    canvas.key("Origin to destination" if len(ends) else "No pairs", color=PALETTE["blue"], marker=">")
    key_widths(canvas, flow, "Flow")
    return canvas.finish()


def plot_pairs_by_origin(network: Network, pairs: pd.DataFrame, title: str | None = None) -> Figure:
    """The arrows of ``plot_pairs`` on one small map for each origin, all to one scale, the busiest first."""
    ends, flow = _arrows(network, pairs)
    sent = pd.Series(flow).groupby(ends[:, 0]).sum().sort_values(ascending=False, kind="stable")
    if not 0 < len(sent) <= MOST_PANELS:
        raise ValueError(f"the pairs have {len(sent)} origins; 1 to {MOST_PANELS} fit. See plot_pairs")
    columns = min(len(sent), 2 if len(sent) == 4 else 3)
    rows, view = math.ceil(len(sent) / columns), frame(locate(network)[0])
    size = 3.6 * columns, rows * (3.6 * view.height / view.width + 0.3) + 0.3 * bool(title)
    figure = plt.figure(figsize=size, layout="constrained")
    for panel, (origin, total) in enumerate(sent.items(), start=1):
        mine = ends[:, 0] == origin
        heading = f"From {network.place(network.labels[origin])}: {format_amount(total)}"
        canvas = Canvas(network, figure.add_subplot(rows, columns, panel), heading, named=0)
        canvas.nodes(np.setdiff1d(range(network.size), ends[mine]), 1.9, facecolor=FAINT)
        canvas.nodes(np.unique(ends[mine]), 2.8)
        canvas.links(ends[mine], line_widths(flow[mine], flow), PALETTE["blue"], directed=True)
        canvas.finish([origin], also=ends[mine, 1].tolist())
    if title:
        figure.suptitle(title, size=11, **PLAIN)
    return figure


def _arrows(network: Network, pairs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The ``(origin, destination)`` rows that have flow between two nodes, and that flow."""
    for column in ("origin", "destination", "flow"):
        if column not in pairs.columns:
            raise ValueError(f"the table has no column {column!r}; it needs origin, destination and flow")
    flow = pd.to_numeric(pairs["flow"], errors="coerce").to_numpy(dtype=float)
    for value in pairs["flow"][~(np.isfinite(flow) & (flow >= 0))].head(1):
        raise ValueError(f"a flow is {value}; it must be a finite number that is not negative")
    ends = np.array(
        [[network.index(x) for x in pairs[end]] for end in ("origin", "destination")], dtype=int
    ).T
    drawn = (flow > 0) & (ends[:, 0] != ends[:, 1])
    return ends[drawn], flow[drawn]
