"""Chapter 4's maps and charts."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubnet import Design, Network
from hubnet.plot import PALETTE, plot_network
from study.chapter4 import to_map


def plot_cities(small: Network, large: Network) -> Figure:
    """Figure 4.1. The larger network has room for its numbers only."""
    figure, (top, bottom) = plt.subplots(2, figsize=(9, 12.5))
    plot_network(small, top, title=small.name.upper(), numbered=True)
    plot_network(large, bottom, title=large.name.upper(), numbered=True, named=0)
    return figure


def plot_maps(identifiers: Sequence[str], designs: Mapping[Any, Design]) -> Iterator[tuple[str, Axes, str]]:
    """Each identifier with its map and a caption. The designs are those of ``to_map``, on one scale."""
    network = next(iter(designs.values())).network
    mapped = {curve: designs[curve] for curve in to_map(network, designs)}
    for identifier, (curve, design) in zip(identifiers, mapped.items(), strict=False):
        problem = f"{network.name.upper()}, curve {curve}"
        title = f"{problem}: {design.unit_cost:,.2f} a passenger"
        ax = design.plot(title=title, alongside=list(mapped.values()))
        yield identifier, ax, f"The best hub network on {problem}"


def plot_excess(search: pd.DataFrame) -> Figure:
    """For each data set and curve, how far ``our_search`` and any ``printed`` cost lie above the optimum."""
    groups = search.groupby("data_set", sort=False)
    figure, axes = plt.subplots(
        ncols=groups.ngroups,
        figsize=(8, 3.2),
        width_ratios=groups.size() + 1,
        sharey=True,
        squeeze=False,
        layout="constrained",
    )
    marks: dict[str, dict[str, Any]] = {
        "printed": {"label": "As printed", "marker": "o", "color": PALETTE["orange"], "markersize": 8},
        "our_search": {"label": "As we run it", "marker": "x", "color": PALETTE["blue"]},
    }
    for ax, (name, rows) in zip(axes[0], groups, strict=True):
        for column in (column for column in marks if column in rows):
            ax.plot(rows.curve.astype(str), rows[column] - rows.optimum, linestyle="", **marks[column])
        ax.set(title=str(name).upper(), xlabel="Curve", xlim=(-1, len(rows)))
    axes[0, 0].set_ylabel("Excess cost per passenger")
    axes[0, 0].legend(loc="upper left")
    return figure
