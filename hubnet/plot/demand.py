"""Maps of the demand: how much starts and ends at each node, and chosen pairs."""

from collections.abc import Iterable
from numbers import Real

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubnet.extensions import positions
from hubnet.network import Label, Network
from hubnet.plot.canvas import Canvas, panels, shared_legend
from hubnet.plot.lines import ends_of
from hubnet.plot.scales import DiscScale, WidthScale, node_radius
from hubnet.plot.style import FAINT, PALETTE, format_amount
from hubnet.plot.symbols import node_positions
from hubnet.plot.viewport import Viewport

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
    canvas = Canvas(Viewport(network), ax, title, named=named, numbered=numbered)
    flow = (network.flow + network.flow.T).sum(axis=0)
    discs = DiscScale(flow.max(), 10, PALETTE["blue"], 0.75)
    discs.draw(canvas, np.arange(network.size), flow, "Flow in and out")
    canvas.name_nodes()
    return canvas.add_legend()


def plot_pairs(
    network: Network,
    pairs: pd.DataFrame,
    ax: Axes | None = None,
    title: str | None = None,
    *,
    hubs: Iterable[Label] = (),
    color: str | None = None,
) -> Axes:
    """Map each row's ``flow`` as an arrow from its ``origin`` to its ``destination``.

    Args:
        hubs: Nodes to mark as hubs.
        color: A column of ``pairs``. Each of its values gets a colour and an entry in the legend.
    """
    arrows, marked = _arrows(network, pairs), positions(network, "hubs", hubs)
    if color is not None and color not in pairs.columns:
        raise ValueError(f"color must name a column of the table, and it has no {color!r}")
    groups = pd.Series(
        "Origin to destination" if color is None else pairs[color].to_numpy(), range(len(pairs))
    )
    codes, names = pd.factorize(groups[arrows.index], use_na_sentinel=False)
    colours = np.array(list(PALETTE.values()))
    if len(names) > len(colours):
        raise ValueError(f"column {color!r} has {len(names)} values, but only {len(colours)} colours differ")
    canvas = Canvas(Viewport(network), ax, title)
    scale = WidthScale(arrows.flow.to_numpy().max(initial=0))
    canvas.nodes(np.setdiff1d(range(network.size), marked), node_radius(network))
    canvas.hubs(marked)
    canvas.links(ends_of(arrows), scale.widths(arrows.flow), colours[codes], directed=True)
    for name, colour in zip(names if len(arrows) else ["No pairs"], colours, strict=False):
        is_number = isinstance(name, Real)
        canvas.key(f"{str(color).capitalize()} {name}" if is_number else str(name), color=colour, marker=">")
    scale.add_keys(canvas, "Flow")
    canvas.name_nodes(marked)
    return canvas.add_legend()


def plot_pairs_by_origin(
    network: Network, pairs: pd.DataFrame, title: str | None = None, *, hubs: Iterable[Label] = ()
) -> Figure:
    """The arrows of ``plot_pairs`` on one small map for each origin, all to one scale, the busiest first."""
    arrows, marked = _arrows(network, pairs), positions(network, "hubs", hubs)
    sent = arrows.groupby("tail").flow.sum().sort_values(ascending=False, kind="stable")
    if not 0 < len(sent) <= MOST_PANELS:
        raise ValueError(f"the pairs have {len(sent)} origins; 1 to {MOST_PANELS} fit. See plot_pairs")
    viewport, scale = Viewport(network), WidthScale(arrows.flow.max())
    axes = panels([viewport] * len(sent), min(len(sent), 2 if len(sent) == 4 else 3), title, heading=0.3)
    canvases = []
    for ax, origin in zip(axes, sent.index, strict=True):
        mine = arrows[arrows["tail"] == origin]
        heading = f"From {network.place(network.labels[origin])}: {format_amount(sent[origin])}"
        canvas = Canvas(viewport, ax, heading, named=0)
        canvas.nodes(np.setdiff1d(range(network.size), [*ends_of(mine).flat, *marked]), 1.9, facecolor=FAINT)
        canvas.nodes(np.setdiff1d(ends_of(mine), marked), 2.8)
        canvas.hubs(marked)
        canvas.links(ends_of(mine), scale.widths(mine.flow), PALETTE["blue"], directed=True)
        canvas.name_nodes([origin], also=[*marked, *mine["head"]])
        canvases.append(canvas)
    scale.add_keys(canvases[0], "Flow")
    return shared_legend(canvases)


def _arrows(network: Network, pairs: pd.DataFrame) -> pd.DataFrame:
    """The ``tail``, ``head`` and ``flow`` of the pairs with flow between two nodes, indexed by row number."""
    for column in ("origin", "destination", "flow"):
        if column not in pairs.columns:
            raise ValueError(f"the table has no column {column!r}; it needs origin, destination and flow")
    flow = pd.to_numeric(pairs["flow"], errors="coerce").to_numpy(dtype=float)
    for value in pairs["flow"][~(np.isfinite(flow) & (flow >= 0))].head(1):
        raise ValueError(f"a flow is {value}; it must be a finite number that is not negative")
    tail, head = (node_positions(network, pairs[end]) for end in ("origin", "destination"))
    return pd.DataFrame({"tail": tail, "head": head, "flow": flow})[(flow > 0) & (tail != head)]
