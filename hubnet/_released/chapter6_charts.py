"""The charts that only the released notebook 6 draws."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from hubnet.design import Design
from hubnet.plot.style import INK, PALETTE
from hubnet.study.chapter6 import P2P_BILLS
from hubnet.study.chapter6_samples import DIRECT, HUB, OPEN, winners
from study.chapter6_charts import plot_link_bills


def map_beside_ring(design: Design, title: str) -> Figure:
    """A design on the map and on a ring, where links that run along one corridor come apart."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(12, 5), width_ratios=[3, 2])
    design.plot(left, title=title)
    design.plot(right, ring=True, title="The same links, with the cities on a ring")
    return figure


def plot_printed_bills(tables: Mapping[str, pd.DataFrame]) -> Figure:
    """``plot_link_bills`` for Tables 6.13-6.47."""
    titles = {None: "Without the hop limit (Tables 6.13–6.27)", 3: "With it (Tables 6.28–6.47)"}
    return plot_link_bills(
        {titles[legs]: pd.concat(tables[x] for x in names) for legs, names in P2P_BILLS.items()}
    )


def plot_stable_changes(changes: pd.DataFrame) -> Figure:
    """Each pair's bill under proportional shares, and how stable shares change it."""
    figure, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
    for leaves, name, colour, marker in (
        (False, "Would stay", "blue", "o"),
        (True, "Would leave", "red", "^"),
    ):
        pairs = changes[changes.leaves == leaves]
        change = pairs.change / pairs.proportional
        ax.scatter(pairs.proportional, change, 18, PALETTE[colour], marker=marker, alpha=0.7, label=name)
    ax.set(
        xscale="log", xlabel="A pair's bill under proportional shares", ylabel="Change under stable shares"
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def plot_savings(summary: pd.DataFrame) -> Figure:
    """The distribution of the samples' savings, and each saving against the sample's total flow."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(8, 3.4), layout="constrained")
    name = "Saving of the point-to-point network"
    left.hist(summary.saving, bins=15, color=PALETTE["blue"], edgecolor="white")
    left.axvline(summary.saving.median(), color=INK, linestyle="--", linewidth=1, label="Median")
    left.set(xlabel=name, ylabel="Samples")
    left.yaxis.get_major_locator().set_params(integer=True)
    flow = summary.total_flow / 1e6
    if (summary.most_saving > summary.saving + 1e-9).any():
        right.vlines(flow, summary.saving, summary.most_saving, PALETTE["sky"], lw=0.8, label="Not ruled out")
    right.scatter(flow, summary.saving, 12, PALETTE["blue"], zorder=3, label="A sample")
    right.set(xlabel="Total flow of the sample, millions", ylabel=name)
    for axis in (left.xaxis, right.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(loc="outside upper center", ncols=3)
    return figure


def plot_winners(table: pd.DataFrame) -> Figure:
    """Each sample's saving against its total flow, marked by the network that is proved the cheaper."""
    figure, ax = plt.subplots(figsize=(8, 4), layout="constrained")
    flow, won = table.total_flow / 1e6, winners(table)
    ax.vlines(
        flow, table.saving, table.most_saving, PALETTE["sky"], lw=0.8, label="Not ruled out by the bound"
    )
    for winner, name, colour, marker in (
        (DIRECT, "Point-to-point is cheaper", "blue", "o"),
        (HUB, "Hubs are cheaper", "red", "s"),
        (OPEN, "Open", "grey", "D"),
    ):
        if (rows := won == winner).any():
            ax.scatter(
                flow[rows], table.saving[rows], 14, PALETTE[colour], marker=marker, zorder=3, label=name
            )
    ax.axhline(0, color=INK, linewidth=0.8)
    ax.set(xlabel="Total flow of the sample, millions", ylabel="Saving of the point-to-point network")
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    figure.legend(loc="outside upper center", ncols=4)
    return figure
