"""Chapter 9's charts: the map of shapes, the pairs that keep a nonstop, and connections."""

import re
from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import NullLocator

from hubnet.plot import FAINT, INK, PALETTE
from study.chapter8_charts import SHAPES

CHARGE = "Fixed charge ÷ mean pair's flow"
TRANSFER = "Transfer cost ÷ mean trip"


def plot_shape_maps(tables: Mapping[str, pd.DataFrame], marks: pd.DataFrame | None = None) -> Figure:
    """A panel for each table, with a bar for each ``transfer`` ratio, coloured by ``shape`` along ``charge``.

    ``marks`` has a ``name``, a ``transfer`` ratio and a ``charge`` ratio for each point to show on top.
    Points of one name are joined, and one with no charge lies on the left edge.
    """
    height = 0.9 + (3.6 if len(tables) == 1 else 2.3 * len(tables))
    figure, axes = plt.subplots(
        len(tables), figsize=(8, height), sharex=True, sharey=True, squeeze=False, layout="constrained"
    )
    everything = pd.concat(tables.values())
    ratios = np.unique(everything.transfer)
    thickness = 0.62 * np.diff(ratios).min() if len(ratios) > 1 else 0.1
    for ax, (name, table) in zip(axes.flat, tables.items(), strict=True):
        for ratio, row in table.sort_values("charge").groupby("transfer"):
            charges = row.charge.to_numpy()
            edges = np.r_[charges[0], np.sqrt(charges[1:] * charges[:-1]), charges[-1]]
            colours = [PALETTE[SHAPES[shape][0]] for shape in row["shape"]]
            ax.barh(ratio, np.diff(edges), thickness, edges[:-1], color=colours, alpha=0.6, linewidth=0)
        if marks is None:
            faces = np.where(table.status == "optimal", INK, "white")
            ax.scatter(table.charge, table.transfer, 11, faces, edgecolors=INK, linewidths=0.6, zorder=3)
        ax.set(title=_title(name), ylabel=TRANSFER, yticks=ratios)
        ax.yaxis.set_major_formatter("{x:g}")
        ax.grid(visible=False)
    _charge_axis(ax)
    ax.set_xlim(everything.charge.min() / 1.3, everything.charge.max() * 1.3)
    handles: list[Patch | Line2D] = [
        Patch(color=PALETTE[colour], alpha=0.6, linewidth=0, label=shape.capitalize())
        for shape, (colour, _) in reversed(SHAPES.items())
    ]
    if marks is None:
        for face, label in ((INK, "Proved optimal"), ("white", "Best found")):
            handles.append(Line2D([], [], ls="", marker="o", ms=4, color=INK, mfc=face, label=label))
    else:
        _add_marks(ax, marks)
    figure.legend(handles=handles, loc="outside upper center", ncols=3 if marks is None else 4)
    return figure


def _add_marks(ax: Axes, marks: pd.DataFrame) -> None:
    left, right = ax.get_xlim()
    ax.set_xlim(left, max(right, marks.charge.max() * 1.3))
    for name, points in marks.groupby("name", sort=False):
        charges = points.charge.clip(lower=left)
        ax.plot(charges, points.transfer, color=INK, marker="D", ms=5, linewidth=1.2, clip_on=False)
        middle = np.exp(np.log(charges).mean()), points.transfer.mean()
        box = {"facecolor": "white", "edgecolor": "none", "pad": 1, "alpha": 0.85}
        ax.annotate(str(name), middle, (0, 7), textcoords="offset points", ha="center", size=9, bbox=box)


def plot_savings(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each table, with the ``saving`` against the ``charge`` for each ``transfer`` ratio."""
    figure, axes = plt.subplots(
        1, len(tables), figsize=(8, 3.8), sharex=True, sharey=True, squeeze=False, layout="constrained"
    )
    ratios = np.unique(pd.concat(tables.values()).transfer)
    colours = dict(zip(ratios, plt.get_cmap("viridis")(np.linspace(0, 0.85, len(ratios))), strict=True))
    for ax, (name, table) in zip(axes.flat, tables.items(), strict=True):
        for ratio, row in table.sort_values("charge").groupby("transfer"):
            ax.plot(row.charge, row.saving, color=colours[ratio], marker=".", ms=4, linewidth=1.2)
        ax.set_title(_title(name))
        _charge_axis(ax)
    axes[0, 0].set(ylabel="Saving over sending every pair nonstop", ylim=(-0.02, 1))
    axes[0, 0].yaxis.set_major_formatter("{x:.0%}")
    handles = [Line2D([], [], color=colour, label=f"{ratio:g}") for ratio, colour in colours.items()]
    figure.legend(handles=handles, title=TRANSFER, loc="outside upper center", ncols=len(handles))
    return figure


def _title(name: str) -> str:
    return re.sub(r"^cab(?=\d+$)", "CAB", name).replace("$", r"\$")


def _charge_axis(ax: Axes) -> None:
    ax.set(xscale="log", xlabel=CHARGE)
    ax.xaxis.set(major_formatter="{x:g}", minor_locator=NullLocator())


def plot_nonstops(pairs: pd.DataFrame, flow_per_mile: float) -> Figure:
    """Each pair's ``flow`` against its ``distance`` and its ``break_even``, coloured by ``linked``."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 4.2), sharey=True, layout="constrained")
    for linked, colour, marker, label in (
        (True, "blue", "o", "Has a nonstop"),
        (False, "orange", "x", "Has none"),
    ):
        rows = pairs[pairs.linked == linked]
        style = {"s": 12, "color": PALETTE[colour], "marker": marker, "linewidths": 0.8}
        left.scatter(rows.distance, rows.flow, label=label, **style)
        right.scatter(rows.break_even, rows.flow, **style)
    lengths = np.sort(pairs.distance[pairs.distance > 0])
    left.plot(lengths, flow_per_mile * lengths, color=INK, linewidth=1, label="Break-even")
    ends = pairs.break_even[pairs.break_even > 0].agg(["min", "max"])
    right.plot(ends, ends, color=INK, linewidth=1)
    left.set(title="If a hub lay right on the way", xlabel="Distance", ylabel="The pair's flow each way")
    right.set(title="By way of the best of the hubs", xlabel="Break-even flow")
    for ax in (left, right):
        ax.set(xscale="log", yscale="log")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set(major_formatter="{x:,.10g}", minor_locator=NullLocator())
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def plot_connections(connections: pd.DataFrame, networks: Mapping[str, str]) -> Figure:
    """Each node's connections against the ``flown`` ones, with a panel for each column and title given."""
    figure, axes = plt.subplots(
        1, len(networks), figsize=(8, 4.2), sharex=True, sharey=True, squeeze=False, layout="constrained"
    )
    most = 1.08 * connections[["flown", *networks]].to_numpy().max()
    for ax, (column, title) in zip(axes.flat, networks.items(), strict=True):
        ax.plot([0, most], [0, most], color=FAINT, linewidth=1, zorder=0)
        ax.scatter(connections.flown, connections[column], 14, PALETTE["blue"])
        named = connections[["flown", column]].max(axis=1).nlargest(7).index
        for _, row in connections.loc[named].iterrows():
            place = row.flown, row[column]
            ax.annotate(str(row.node), place, (4, 2), textcoords="offset points", size=8, parse_math=False)
        ax.set(title=title, xlabel="Connections flown", aspect="equal")
        for axis in (ax.xaxis, ax.yaxis):
            axis.set_major_formatter("{x:,.10g}")
        ax.locator_params(nbins=4)
    axes[0, 0].set_ylabel("Connections predicted")
    return figure
