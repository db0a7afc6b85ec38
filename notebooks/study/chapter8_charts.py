"""Chapter 8's charts: what is saved over nonstop trips, against the cost of a transfer."""

from itertools import cycle

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubnet.plot import PALETTE

#: The colour and the marker of each shape of network.
SHAPES = {
    "long chains": ("blue", "o"),
    "a few hubs": ("orange", "s"),
    "scattered transfers": ("green", "^"),
    "all nonstop": ("grey", "x"),
}


def plot_shapes_by_cost(table: pd.DataFrame, by: str, name: str) -> Figure:
    """A line for each value of the column ``by``, labelled in the format ``name``, and marks by shape."""
    figure, ax = _chart()
    for value, rows in table.sort_values("transfer_cost").groupby(by):
        ax.plot(rows.transfer_cost, rows.saving, color=PALETTE["grey"], linewidth=1)
        start = rows.transfer_cost.iloc[0], rows.saving.iloc[0]
        ax.annotate(name.format(value), start, (-8, 3), textcoords="offset points", ha="right", size=9)
    for shape, (colour, marker) in SHAPES.items():
        if not (rows := table[table["shape"] == shape]).empty:
            x, y, label = rows.transfer_cost, rows.saving, shape.capitalize()
            ax.scatter(x, y, 28, PALETTE[colour], marker=marker, label=label, zorder=3)
    ax.set_xticks([tick for tick in ax.get_xticks() if 0 <= tick <= ax.get_xlim()[1]])
    ax.set_xlim(
        left=table.transfer_cost.min() - 0.14 * (table.transfer_cost.max() or 1)
    )  # Room for the labels.
    figure.legend(loc="outside upper center", ncols=len(SHAPES))
    return figure


def plot_rules(table: pd.DataFrame) -> Figure:
    """A line for each ``rule``."""
    figure, ax = _chart()
    styles = cycle(zip(("blue", "green", "orange", "red"), "oDs^", strict=True))
    for (rule, rows), (colour, marker) in zip(table.groupby("rule", sort=False), styles, strict=False):
        ax.plot(rows.transfer_cost, rows.saving, color=PALETTE[colour], marker=marker, ms=4, label=rule)
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def _chart() -> tuple[Figure, Axes]:
    figure, ax = plt.subplots(figsize=(8, 4.4), layout="constrained")
    ax.axhline(0, color="black", linewidth=0.8)
    ax.set(xlabel="Cost of a transfer, in units of distance", ylabel="Saving over sending every pair nonstop")
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.yaxis.set_major_formatter("{x:.0%}")
    return figure, ax
