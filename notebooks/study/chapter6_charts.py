"""Chapter 6's charts and maps."""

from collections.abc import Mapping
from dataclasses import replace
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter, PercentFormatter

import hubnet as hn
from hubnet import Design
from hubnet.games import Deviation
from hubnet.plot import PALETTE, piece_colours, plot_designs

#: The legend's words, the colour and the marker for each outcome of a contest.
OUTCOMES = {
    "point-to-point": ("Point-to-point is cheaper", "blue", "o"),
    "hub": ("Hubs are cheaper", "red", "s"),
    "unsettled": ("Unsettled", "grey", "D"),
    "tie": ("A tie", "green", "P"),
    "no design": ("No point-to-point design", "orange", "X"),
}


def plot_leavers(design: Design, leaving: Deviation) -> Figure:
    """A hub network above the one that a coalition would run for itself at the same hubs."""
    network, pairs = design.network, leaving.pairs
    flow = np.zeros_like(network.flow)
    flow[pairs.origin.map(network.index), pairs.destination.map(network.index)] = pairs.flow
    piece = leaving.links.set_index(["from", "to"]).piece
    pieces = [int(piece[link]) for link in combinations(design.hubs, 2)]
    own = hn.replay_hubs(replace(network, flow=flow), design.curve, design.hubs, pieces)
    now = pairs.pays.sum() / pairs.flow.sum()
    panels = {
        "Everybody, in the network as built": design,
        f"The {len(pairs)} pairs on their own (they now pay {now:,.2f})": own,
    }
    return plot_designs(panels, unit="passenger")


def plot_bill_changes(changes: pd.DataFrame) -> Figure:
    """Each pair's ``proportional`` bill, its ``change`` under stable shares, and whether it ``leaves``."""
    figure, ax = plt.subplots(figsize=(7, 3.6), layout="constrained")
    for leaves, name, colour, marker in (
        (False, "Would stay", "blue", "o"),
        (True, "Would leave", "red", "^"),
    ):
        pairs = changes[changes.leaves == leaves]
        bill, change = pairs.proportional / pairs.flow, pairs.change / pairs.proportional
        ax.scatter(bill, change, 18, PALETTE[colour], marker=marker, alpha=0.7, label=name)
    ax.set(
        xlabel="A pair's bill for each passenger, under shares by flow", ylabel="Change under stable shares"
    )
    ax.xaxis.set_major_formatter("{x:,.10g}")
    ax.yaxis.set_major_formatter(PercentFormatter(1))
    figure.legend(loc="outside upper center", ncols=2)
    return figure


def plot_link_bills(panels: Mapping[str, pd.DataFrame]) -> Figure:
    """A panel for each table of ``p2p_bills``, a row a link, and a dot for each pair's change of bill."""
    figure, axes = plt.subplots(1, len(panels), figsize=(8, 5.2), sharex=True, layout="constrained")
    largest = max(bills.flow.max() for bills in panels.values())
    for ax, (title, bills) in zip(axes, panels.items(), strict=True):
        row, links = pd.factorize(bills.link_from.astype(str) + "→" + bills.link_to.astype(str))
        change = bills.total_cost_2 / bills.total_cost_1 - 1
        colours = np.array(piece_colours(5))[bills.piece - 1]
        ax.scatter(change, row, 6 + 130 * bills.flow / largest, colours, alpha=0.7, linewidth=0)
        ax.axvline(0, color="black", linewidth=0.8)
        ax.set_yticks(range(len(links)), links)
        ax.set(title=title, ylim=(len(links) - 0.4, -0.6))
        ax.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    axes[0].set_ylabel("Link")
    figure.supxlabel("Change in a pair's bill on the link, from even to proportional shares", size=9)
    keys = [plt.Line2D([], [], color=colour, marker="o", linestyle="") for colour in piece_colours(5)[1:]]
    names = [f"Piece {piece}" for piece in range(2, 6)]
    figure.legend(keys, names, loc="outside upper center", ncols=4, title="A dot's area grows with its flow")
    return figure


def plot_contests(results: pd.DataFrame) -> Figure:
    """A row for each ``setting`` and a mark for each sample, at its ``total_flow``, by its ``winner``."""
    row, settings = pd.factorize(results.setting)
    figure, ax = plt.subplots(figsize=(8, 1.3 + 0.6 * len(settings)), layout="constrained")
    height = row + 0.06 * (results["sample"] % 9 - 4)  # Spread out, so that few marks hide each other.
    for winner, rows in results.groupby("winner"):
        name, colour, marker = OUTCOMES[str(winner)]
        ax.scatter(rows.total_flow / 1e6, height[rows.index], 16, PALETTE[colour], marker=marker, label=name)
    ax.set_yticks(range(len(settings)), [name.replace(", ", ",\n", 1) for name in settings])
    ax.set_yticks(np.arange(len(settings) - 1) + 0.5, minor=True)
    ax.set(xlabel="Passengers in the sample, millions", ylim=(len(settings) - 0.5, -0.5))
    ax.yaxis.set_minor_formatter(NullFormatter())
    ax.yaxis.grid(False, which="major")
    ax.yaxis.grid(True, which="minor")
    ax.tick_params(axis="y", which="both", length=0)
    figure.legend(loc="outside upper center", ncols=3)
    return figure
