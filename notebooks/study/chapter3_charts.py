"""Chapter 3's figure of the game among groups."""

from collections.abc import Mapping
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hubnet import Design
from hubnet.plot import INK, PALETTE

_OPEN: dict[str, Any] = {"color": "0.8", "linewidth": 6, "solid_capstyle": "butt"}
_CLOSED: dict[str, Any] = {"color": INK, "linewidth": 1, "linestyle": ":"}


def plot_groups(design: Design, members: Mapping[str, pd.DataFrame]) -> Figure:
    """Figure 3.6: a panel for each group, with its table of pairs drawn over the design's interhub links."""
    network = design.network
    assert network.coordinates is not None
    places = dict(zip(network.labels, network.coordinates, strict=True))
    figure, axes = plt.subplots(ncols=len(members), figsize=(8, 3.1), layout="constrained")
    for ax, (name, pairs), colour in zip(axes, members.items(), ("blue", "orange", "green"), strict=True):
        _draw_network(ax, design, places)
        for pair in pairs.query("origin < destination").itertuples():
            start, end = places[pair.origin], places[pair.destination]
            bend = 0.15 if (end[0] < start[0]) == (start[1] > 0) else -0.15  # Away from the middle.
            line = {"arrowstyle": "<|-|>", "connectionstyle": f"arc3,rad={bend}", "color": PALETTE[colour]}
            ax.annotate("", end, start, arrowprops={**line, "shrinkA": 6, "shrinkB": 6})
        ax.set(title=f"Group {name}: {len(pairs)} pairs", aspect="equal")
        ax.margins(0.12)
        ax.set_axis_off()
    legend = {
        "A pair and its reverse": Line2D([], [], color=INK, linewidth=1),
        "Open interhub link": Line2D([], [], **_OPEN),
        "Closed link": Line2D([], [], **_CLOSED),
    }
    figure.legend(legend.values(), legend, loc="outside lower center", ncols=3)
    return figure


def _draw_network(ax: Axes, design: Design, places: Mapping[Any, Any]) -> None:
    interhub = design.links.dropna(subset="piece").query("`from` < to")
    for tail, head, flow in zip(interhub["from"], interhub["to"], interhub.flow, strict=True):
        ax.plot(*zip(places[tail], places[head], strict=True), **(_OPEN if flow else _CLOSED))
    for label, (x, y) in places.items():
        marker, face = ("s", "white") if label in design.hubs else ("o", INK)
        ax.plot(x, y, marker, color=INK, markerfacecolor=face, zorder=4)
        offset = (0, -14) if y < 0 else (0, 7) if y > 0 else (np.sign(x) * 13, 3)
        ax.annotate(design.network.place(label), (x, y), offset, textcoords="offset points", ha="center")
