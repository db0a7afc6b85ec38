"""Chapter 8's figures: grids of transfer cost against depth of discount, and sets of maps."""

from collections.abc import Mapping, Sequence
from typing import Any

import matplotlib as mpl
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

from hubnet.design import Design
from hubnet.display import percent
from hubnet.study.chapter8 import SHAPES, Cell, sweep_table

#: Tints of Okabe and Ito's blue, orange and green, and a grey.
TINTS = dict(zip(SHAPES, ("#9ccbe8", "#f7cf7a", "#a5dcc9", "#e8eaed"), strict=True))
TRANSFER_COST, DEPTH = "Cost of a transfer, in units of distance", "Deepest discount"


def _grid(ax: Axes, cells: pd.DataFrame, colours: Sequence[Any], texts: Sequence[str]) -> None:
    (columns, x), (rows, y) = (
        np.unique(cells[key], return_inverse=True) for key in ("transfer_cost", "depth")
    )
    for i, j, colour, text in zip(x, y, colours, texts, strict=True):
        ax.add_patch(Rectangle((i - 0.5, j - 0.5), 1, 1, facecolor=colour, edgecolor="white", linewidth=2))
        ax.text(i, j, text, ha="center", va="center", size=8.5, linespacing=1.4)
    ax.set_xticks(range(len(columns)), [f"{cost:,.10g}" for cost in columns])
    ax.set_yticks(range(len(rows)), [f"{100 * depth:.3g}%" for depth in rows])
    ax.set(xlim=(-0.5, len(columns) - 0.5), ylim=(-0.5, len(rows) - 0.5))
    ax.grid(False)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)


def plot_shapes(table: pd.DataFrame) -> Figure:
    """A cell for each design, in the colour of its shape."""
    size = (max(6, 1 + 1.2 * table.transfer_cost.nunique()), 1.3 + 0.9 * table.depth.nunique())
    figure, ax = plt.subplots(figsize=size, layout="constrained")
    texts = [
        f"{row['mean_legs']:.2f} legs\n{row['transfer_nodes']} terminal{'s' * (row['transfer_nodes'] != 1)}\n"
        + f"saves {max(0, row['saving']):.1%}\n"
        + ("proved" if row["status"] == "optimal" else f"gap {percent(row['gap'], 2)}")
        for row in table.to_dict("records")
    ]
    _grid(ax, table, [TINTS[name] for name in table["shape"]], texts)
    ax.set(xlabel=TRANSFER_COST, ylabel=DEPTH, title="The best point-to-point network (envelope model)")
    keys = [Patch(color=tint, label=name) for name, tint in TINTS.items() if name in set(table["shape"])]
    figure.legend(handles=keys, loc="outside lower center", ncols=len(keys))
    return figure


def plot_extra_costs(table: pd.DataFrame) -> Figure:
    """A panel for each rule, on one scale of colour."""
    rules, most = table.groupby("rule", sort=False), max(table.extra.max(), 0.01)
    size = (max(6, 1 + 0.9 * table.transfer_cost.nunique()), len(rules) * (0.7 + 0.3 * table.depth.nunique()))
    figure, axes = plt.subplots(len(rules), figsize=size, layout="constrained", squeeze=False)
    for ax, (rule, cells) in zip(axes.flat, rules, strict=True):
        colours = mpl.colormaps["Oranges"](0.05 + 0.55 * cells.extra.clip(lower=0) / most)
        _grid(ax, cells, list(colours), [f"{x:+.1%}" if abs(x) >= 5e-4 else "0.0%" for x in cells.extra])
        ax.set_title(str(rule))
    figure.supxlabel(TRANSFER_COST, size=9)
    figure.supylabel(DEPTH, size=9)
    return figure


def plot_maps(designs: Mapping[str, Design]) -> Figure:
    """A map under each title."""
    figure = plt.figure(figsize=(8, 5.3 * len(designs)), layout="constrained")
    for panel, (title, design) in enumerate(designs.items(), 1):
        design.plot(figure.add_subplot(len(designs), 1, panel), title=title)
    return figure


def plot_regions(best: Mapping[Cell, Design]) -> Figure:
    """A map for each shape that occurs: of its cells, the one that saves most over nonstop trips."""
    table, designs = sweep_table(best).round({"saving": 9}), {}
    for name in SHAPES:
        for row in table[table["shape"] == name].nlargest(1, "saving").to_dict("records"):
            depth, cost = row["depth"], row["transfer_cost"]
            title = f"{name.capitalize()}: discounts to {depth:.0%}, transfer cost {cost:,.10g}"
            designs[title] = best[depth, cost]
    return plot_maps(designs)
