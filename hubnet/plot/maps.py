"""Maps of designs: one alone, or several as panels that can be compared."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hubnet.design import Design
from hubnet.extensions import positions
from hubnet.games import compare
from hubnet.network import Label, Network
from hubnet.plot import lines, symbols
from hubnet.plot.canvas import (
    NUMBERED_NODES,
    SMALL_PANEL,
    Canvas,
    check_named,
    map_width,
    panels,
    shared_legend,
)
from hubnet.plot.demand import plot_network, plot_pairs
from hubnet.plot.geography import on_ring
from hubnet.plot.scales import DiscScale, WidthScale, node_radius
from hubnet.plot.style import INK, format_cost
from hubnet.plot.viewport import Viewport

__all__ = ["plot_design", "plot_designs", "plot_network", "plot_pairs"]

#: Side by side, panels name only so many of the busiest nodes, unless there are few more than that.
NAMED_IN_A_ROW = 10
#: Where transfer flow is shown, so many of the nodes with the most are always named.
NAMED_TERMINALS = 5


def plot_design(
    design: Design,
    ax: Axes | None = None,
    title: str | None = None,
    highlight: Iterable[tuple[Label, Label]] | None = None,
    named: int | None = None,
    *,
    numbered: bool = False,
    around: Iterable[Label] | None = None,
    inset: Iterable[Label] | bool = True,
    ring: bool = False,
    transfers: bool | None = None,
    alongside: Iterable[Design] = (),
) -> Axes:
    """Map a design, with width for flow and colour for piece.

    A line with an arrowhead is one direction of a link. Any other adds both directions, as the dissertation's
    tables of hub networks do. A closed interhub link is dotted. Links and hubs at their capacity are edged in
    red, and under single allocation a node has the colour of its hub.

    Args:
        highlight: ``(origin, destination)`` pairs whose routes are drawn over the faded network. Each leg
            shows the flow of these pairs alone.
        named: How many of the busiest nodes to name, where there is room; 30 by default. Hubs always are.
        numbered: Show every node's label, as tables give it.
        around: Zoom in on these nodes.
        inset: Nodes to enlarge in a corner, or ``False``. By default, a region whose links are too short to
            read, if there is one.
        ring: Put the nodes on a circle, in their order round the map. Links along a corridor then part.
        transfers: Draw a disc for each node's transfer flow; by default, if the design has terminal costs or
            candidates.
        alongside: Designs whose own maps will be compared with this one. All then have one scale.
    """
    drawing, others = _Drawing.of(design, highlight, transfers), list(alongside)
    if not all(isinstance(other, Design) for other in others):
        raise ValueError("alongside must be a list of designs")
    viewport = _viewport([drawing], around, inset, ring)
    canvas = Canvas(viewport, ax, title, named, numbered)
    scale = lines.width_scale([drawing.lines, *map(lines.lines_of, others if highlight is None else [])])
    drawing.draw(canvas, scale, max(x.transfer_flows.max() for x in [design, *others]), is_panel=False)
    if highlight is None:
        scale.add_keys(canvas, "Flow" if drawing.lines.directed.any() else "Two-way flow")
    return canvas.add_legend()


def plot_designs(
    designs: Mapping[str, Design],
    title: str | None = None,
    *,
    columns: int | None = None,
    unit: str = "unit of flow",
    changes: bool = False,
    highlight: Iterable[tuple[Label, Label]] | None = None,
    named: int | None = None,
    numbered: bool = False,
    around: Iterable[Label] | None = None,
    inset: Iterable[Label] | bool = True,
    ring: bool = False,
    transfers: bool | None = None,
) -> Figure:
    """Map several designs as panels with one scale and one legend, each under its name and its cost.

    Args:
        columns: Panels to a row. By default two, or one for up to three wide maps. Only then is an inset
            added unasked.
        unit: What a unit of flow is, for "630.21 per passenger".
        changes: Given today's design and then a better one, add a panel of the links to open and to close.

    The other options are as in ``plot_design``, and hold for every panel.
    """
    _check_panels(designs, columns, changes)
    check_named(named)
    highlight, around = (None if x is None else _reusable(x) for x in (highlight, around))
    inset = _reusable(inset)
    drawings = [_Drawing.of(design, highlight, transfers) for design in designs.values()]
    changed = _Changes.of(*designs.values()) if changes else None
    count = len(drawings)
    if columns is None:
        plain = _viewport(drawings[:1], around, False, ring)
        is_wide = map_width(plain) > 6 and plain.view.width > 1.3 * plain.view.height
        columns = 1 if count <= 3 and is_wide and not changes else 3 if count == 3 else 2
    columns = min(columns, count)
    inset = False if columns > 1 and inset is True else inset
    is_tight = columns > 1 and any(design.network.size > NUMBERED_NODES for design in designs.values())
    in_panel = NAMED_IN_A_ROW if named is None and is_tight else named
    viewports = _shared_viewports(drawings, around, inset, ring)
    axes = panels(viewports + viewports[:changes], columns, title, heading=0.55, wide_last=changes)
    shrunk = 1 if columns == 1 else SMALL_PANEL

    scale = lines.width_scale([drawing.lines for drawing in drawings])
    most_transfers = max(design.transfer_flows.max() for design in designs.values())
    canvases = []
    for name, drawing, viewport, ax in zip(designs, drawings, viewports, axes, strict=False):
        heading = f"{name}\n{format_cost(drawing.design.unit_cost)} per {unit}"
        canvases.append(Canvas(viewport, ax, heading, in_panel, numbered, shrunk))
        drawing.draw(canvases[-1], scale, most_transfers, is_panel=True)
    if changed is not None:
        canvases.append(Canvas(viewports[0], axes[-1], changed.heading, named, numbered, shrunk))
        changed.draw(canvases[-1], scale)
    if highlight is not None:
        return shared_legend(canvases)
    scale.add_keys(canvases[0], "Flow")
    is_directed = not changes and all(drawing.lines.directed.all() for drawing in drawings)
    return shared_legend(
        canvases, *([] if is_directed else ["A line with no arrowhead adds both directions."])
    )


def _check_panels(designs: Mapping[str, Design], columns: int | None, changes: bool) -> None:
    if not (
        isinstance(designs, Mapping) and designs and all(isinstance(x, Design) for x in designs.values())
    ):
        raise ValueError('designs must give each panel\'s name and design, as in {"Hubs": design}')
    if columns is not None and not (isinstance(columns, int | np.integer) and columns > 0):
        raise ValueError(f"columns must be a whole number above 0, not {columns!r}")
    if changes and len(designs) != 2:
        raise ValueError(f"changes=True needs two designs, today's and a better one, not {len(designs)}")


def _reusable(option: Any) -> Any:
    """The option, as a list if it could be read only once."""
    return list(option) if hasattr(option, "__next__") else option


@dataclass(frozen=True)
class _Drawing:
    """A design with the ``lines`` to draw, which are the legs of some ``routes`` if any are highlighted."""

    design: Design
    lines: pd.DataFrame
    routes: np.ndarray | None
    shows_transfers: bool

    @classmethod
    def of(
        cls, design: Design, pairs: Iterable[tuple[Label, Label]] | None, transfers: bool | None
    ) -> "_Drawing":
        if pairs is None:
            shows_transfers = symbols.has_terminals(design) if transfers is None else transfers
            return cls(design, lines.lines_of(design), None, shows_transfers)
        routes = _routes_of(design, pairs)
        return cls(design, lines.link_table(design, routes).assign(main=True), routes, bool(transfers))

    def draw(self, canvas: Canvas, scale: WidthScale, most_transfers: float, is_panel: bool) -> None:
        design, bold = self.design, list(self.design.hub_nodes)
        terminals: list[int] = []
        _draw_nodes(canvas, design)
        if self.shows_transfers and design.transfer_flows.any():
            discs = DiscScale(most_transfers, 16, symbols.TRANSFER, 0.6)
            flow = design.transfer_flows
            discs.draw(canvas, np.flatnonzero(flow), flow, "Transfer flow", zorder=1.8)
            terminals = [int(node) for node in np.argsort(-flow)[:NAMED_TERMINALS] if flow[node]]
        elif self.shows_transfers and not is_panel:
            canvas.key("No transfers", linestyle="")
        if self.routes is not None:
            lines.draw_routes(canvas, design, self.lines, scale)
            bold += np.setdiff1d(design.paths[self.routes], bold).tolist()
        elif design.is_hub_network:
            lines.draw_hub_network(canvas, design, self.lines, scale, is_panel)
        else:
            lines.draw_p2p_network(canvas, design, self.lines, scale)
        canvas.name_nodes(bold, also=terminals)


@dataclass(frozen=True)
class _Changes:
    """Today's links and a better design's, as lines between today's nodes, each with its ``change``."""

    links: pd.DataFrame
    heading: str

    @classmethod
    def of(cls, today: Design, best: Design) -> "_Changes":
        comparison = compare(today, best)
        links = symbols.link_changes(comparison).assign(piece=0)
        opened, closed = ((links.change == change).sum() for change in ("open", "close"))
        outcome = f"{'saves' if comparison.saving >= 0 else 'adds'} {abs(comparison.saving):.1%}"
        return cls(links, f"The change {outcome}\nDirected links: {opened:,} to open, {closed:,} to close")

    def draw(self, canvas: Canvas, scale: WidthScale) -> None:
        stays = self.links.change == "stay"
        canvas.nodes(range(canvas.network.size), node_radius(canvas.network))
        lines.draw_changes(canvas, self.links[~stays], lines.both_ways(self.links[stays]), scale)
        canvas.name_nodes()


def _shared_viewports(drawings: list[_Drawing], *options: Any) -> list[Viewport]:
    """A viewport for each drawing. Those of the same places share one, and so have the same inset."""
    viewports: list[Viewport] = []
    for drawing in drawings:
        alike = [
            k for k, x in enumerate(drawings) if _has_same_places(x.design.network, drawing.design.network)
        ]
        is_new = alike[0] == len(viewports)
        viewports.append(_viewport([drawings[k] for k in alike], *options) if is_new else viewports[alike[0]])
    return viewports


def _has_same_places(first: Network, second: Network) -> bool:
    part = "distance" if first.coordinates is None else "coordinates"
    is_named_alike = (first.labels, first.names, first.crs) == (second.labels, second.names, second.crs)
    return is_named_alike and np.array_equal(getattr(first, part), getattr(second, part))


def _viewport(
    drawings: list[_Drawing], around: Iterable[Label] | None, inset: Iterable[Label] | bool, ring: bool
) -> Viewport:
    network = drawings[0].design.network
    close = None if around is None else _region(network, "around", around)
    viewport = Viewport(on_ring(network) if ring else network, close)
    if not isinstance(inset, bool):
        viewport.add_inset(np.array(_region(network, "inset", inset)))
    elif inset and close is None and not ring:
        main = np.vstack([lines.ends_of(drawing.lines[drawing.lines.main]) for drawing in drawings])
        crowd = viewport.find_crowd(main)
        if len(crowd):
            viewport.add_inset(crowd)
    return viewport


def _region(network: Network, option: str, labels: Iterable[Label]) -> list[int]:
    nodes = positions(network, option, labels)
    if len(nodes) < 2:
        raise ValueError(f"{option} needs at least 2 nodes to frame the map, not {len(nodes)}")
    return nodes


def _draw_nodes(canvas: Canvas, design: Design) -> None:
    network, hubs = design.network, list(design.hub_nodes)
    others = np.setdiff1d(range(network.size), hubs)
    fills = np.full(network.size, "white")
    if design.extensions.single and hubs:
        fills = symbols.allocation_colours(design)
        canvas.nodes(others, node_radius(network) + 1, facecolor=fills[others], edgecolor=INK)
        first, second = symbols.ALLOCATION_COLOURS[:2]
        halves = {"fillstyle": "left", "markerfacecolor": first, "markerfacecoloralt": second}
        canvas.key(
            "Node in its hub's colour", marker="o", linestyle="", color=INK, markeredgewidth=0.5, **halves
        )
    else:
        canvas.nodes(others, node_radius(network))
    full = symbols.full_hubs(design)[hubs]
    canvas.hubs(hubs, fills[hubs], full)


def _routes_of(design: Design, pairs: Iterable[tuple[Label, Label]]) -> np.ndarray:
    """Which routes carry these pairs."""
    chosen = np.zeros(design.network.flow.shape, dtype=bool)
    for pair in pairs:
        if isinstance(pair, str) or np.shape(pair) != (2,):
            raise ValueError(f"highlight takes a list of (origin, destination) pairs, but one is {pair!r}")
        origin, destination = map(design.network.index, pair)
        if not design.network.flow[origin, destination]:
            raise ValueError(f"no flow travels from {pair[0]} to {pair[1]}, so it has no route to highlight")
        chosen[origin, destination] = True
    return np.flatnonzero(chosen[design.paths[:, 0], design.paths[:, -1]])
