"""Chapter 7's charts."""

from itertools import cycle

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from hubnet.plot import PALETTE

#: A colour and a marker for each discount, from the deepest.
STYLES = list(zip(("blue", "green", "orange", "grey", "red", "sky"), "oDs^vP", strict=True))


def plot_by_threshold(table: pd.DataFrame, column: str, label: str, upper: str | None = None) -> Figure:
    """A column against the ``first_threshold``, with a panel a ``model`` and a line a ``discount``.

    A whisker rises from each mark to the column ``upper``, if that is given.
    """
    panels, ticks = table.groupby("model"), table.first_threshold.unique()
    figure, axes = plt.subplots(
        1,
        max(len(panels), 1),
        figsize=(8, 3.9),
        sharex=True,
        sharey=True,
        squeeze=False,
        layout="constrained",
    )
    styles = dict(zip(sorted(table.discount.unique(), reverse=True), cycle(STYLES)))
    for ax, (model, rows) in zip(axes.flat, panels, strict=False):
        for discount, (colour, marker) in styles.items():
            line = rows[rows.discount == discount].sort_values("first_threshold")
            x, shade = line.first_threshold, PALETTE[colour]
            ax.plot(x, line[column], marker=marker, markersize=4, color=shade, label=f"{discount:.0%}")
            if upper:
                ax.vlines(x, line[column], line[upper], shade, linewidth=1)
                ax.scatter(x, line[upper], 40, shade, marker="_", linewidth=1)
        ax.axhline(0, color="black", linewidth=0.8)
        ax.set(title=f"{str(model).capitalize()}", xscale="log")
        ax.set_xticks(ticks, [f"{tick:,.0f}" for tick in ticks])
        ax.minorticks_off()
        ax.yaxis.set_major_formatter("{x:.0%}")
    axes[0, 0].set_ylabel(label)
    figure.supxlabel("Flow that earns the first discount (doubling scale)", size=9)
    keys = axes[0, 0].get_legend_handles_labels()
    figure.legend(*keys, title="Deepest discount", loc="outside upper center", ncols=max(len(styles), 1))
    return figure
