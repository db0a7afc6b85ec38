"""Maps of designs."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hubnet.design import Design
from hubnet.extensions import positions
from hubnet.network import Label, Network
from hubnet.plot import symbols
from hubnet.plot.canvas import Canvas, has_opposite
from hubnet.plot.demand import plot_network, plot_pairs
from hubnet.plot.geography import on_ring
from hubnet.plot.scales import WIDEST, draw_discs, key_widths, line_widths, node_radius
from hubnet.plot.style import FAINT, INK, PALETTE, format_amount

__all__ = ["plot_design", "plot_network", "plot_pairs"]

#: The least width of an interhub link, which tells a thin one from a spoke.
THINNEST_INTERHUB = 1.3
#: With more piece-1 links than this, they fade into the background and lose their arrowheads.
FEW_LINKS = 60
#: With up to this many hubs, the legend gives each interhub link's flow.
FEW_HUBS = 4
DOTTED = (0, (0.1, 2.5))


def plot_design(
    design: Design,
    ax: Axes | None = None,
    title: str | None = None,
    highlight: Iterable[tuple[Label, Label]] | None = None,
    named: int | None = None,
    *,
    numbered: bool = False,
    around: Iterable[Label] | None = None,
    ring: bool = False,
    transfers: bool | None = None,
) -> Axes:
    """Map a design, with width for flow and colour for piece.

    A hub network's lines add both directions, as the dissertation's tables do, and a closed interhub link
    is dotted. A point-to-point network's links are directed: each has an arrowhead. Links and hubs at their
    capacity are edged in red, and under single allocation a node has the colour of its hub.

    Args:
        highlight: ``(origin, destination)`` pairs whose routes are drawn over the faded network. Each leg
            shows the flow of these pairs alone.
        named: How many of the busiest nodes to name, where there is room; 30 by default. Hubs always are.
        numbered: Show every node's label, as tables give it.
        around: Zoom in on these nodes.
        ring: Put the nodes on a circle, in their order round the map. Links along a corridor then part.
        transfers: Draw a disc for each node's transfer flow; by default, if the design has terminal costs or
            candidates.
    """
    routes = None if highlight is None else _routes_of(design, highlight)
    close = None if around is None else positions(design.network, "around", around)
    if close is not None and len(close) < 2:
        raise ValueError(f"around needs at least 2 nodes to frame the map, not {len(close)}")
    canvas = Canvas(on_ring(design.network) if ring else design.network, ax, title, close, named, numbered)
    hubs = list(design.hub_nodes)
    _draw_nodes(canvas, design)
    if symbols.has_terminals(design) and routes is None if transfers is None else transfers:
        _draw_transfers(canvas, design.transfer_flows)
    if routes is not None:
        _draw_routes(canvas, design, routes)
        hubs += np.setdiff1d(design.paths[routes], hubs).tolist()
    elif hubs:
        _draw_hub_network(canvas, design)
    else:
        _draw_direct_network(canvas, design)
    return canvas.finish(hubs)


def _draw_nodes(canvas: Canvas, design: Design) -> None:
    network, hubs, single = design.network, list(design.hub_nodes), design.extensions.single
    others = np.setdiff1d(range(network.size), hubs)
    fills = (
        symbols.allocation_colours(design)
        if single
        else np.where(design.terminals & bool(hubs), "white", INK)
    )
    canvas.nodes(others, node_radius(network) + single, facecolor=fills[others])
    if not hubs:
        return
    full = symbols.full_hubs(design)[hubs]
    edges = np.where(full, symbols.FULL, INK)
    canvas.nodes(
        hubs, 4.5 + full, marker="s", facecolor=fills[hubs], edgecolor=edges, linewidth=1.5 + full, zorder=7
    )
    square = {"marker": "s", "linestyle": "", "markerfacecolor": "white"}
    canvas.key("Hub", color=INK, markeredgewidth=1.3, **square)
    if full.any():
        canvas.key("Hub at capacity", color=symbols.FULL, markeredgewidth=2, **square)
    for hub in hubs if single else ():
        canvas.key(f"Allocated to {_between(network, hub)}", marker="o", linestyle="", color=fills[hub])


def _draw_transfers(canvas: Canvas, flow: np.ndarray) -> None:
    if flow.any():
        draw_discs(canvas, np.flatnonzero(flow), flow, "Transfer flow", 16, symbols.TRANSFER, 0.6, zorder=1.8)
    else:
        canvas.key("No transfers", linestyle="")


def _draw_hub_network(canvas: Canvas, design: Design) -> None:
    links = _links(design, directed=False)
    is_nonstop = symbols.is_nonstop(design, _ends(links))
    nonstop, spokes, opened = (
        links[is_nonstop],
        links[~is_nonstop & (links.piece == 0)],
        links[links.piece > 0],
    )
    closed = np.argwhere(np.triu((design.pieces == 1) & (design.link_flows + design.link_flows.T == 0)))
    widths = np.maximum(line_widths(opened.flow, links.flow), THINNEST_INTERHUB)
    full = symbols.full_links(design)
    full = (full | full.T)[opened["tail"], opened["head"]]
    canvas.links(
        _ends(nonstop), line_widths(nonstop.flow, links.flow), symbols.NONSTOP, alpha=_fade(len(nonstop))
    )
    canvas.links(_ends(spokes), line_widths(spokes.flow, links.flow), FAINT, alpha=0.8)
    canvas.links(closed, 1.2 if len(closed) <= FEW_HUBS else 0.7, INK, linestyle=DOTTED)
    canvas.links(_ends(opened)[full], widths[full] + 3.5, symbols.FULL)
    canvas.links(_ends(opened)[full], widths[full] + 1.2, "white")
    canvas.links(_ends(opened), widths, _colours(design, opened))
    few = len(design.hub_nodes) <= FEW_HUBS
    _key_pieces(canvas, design, spokes if few else pd.concat([spokes, opened]))
    if len(nonstop):
        canvas.key("Direct trip", color=symbols.NONSTOP, linewidth=1.5)
    if full.any():
        canvas.key("Link at capacity", color=symbols.FULL, linewidth=1.5)
    key_widths(canvas, links.flow, "Two-way flow")
    closed_keys = ["Closed link"] if len(closed) else []
    if few:
        for link, colour, width in zip(opened.itertuples(), _colours(design, opened), widths, strict=True):
            text = f"{_between(design.network, link.tail, link.head)}: {format_amount(link.flow)}"
            rate = "at the flat rate" if symbols.is_flat(design) else f"on piece {link.piece}"
            canvas.key(f"{text} {rate}", color=colour, linewidth=width)
        closed_keys = [f"{_between(design.network, *ends)}: closed" for ends in closed]
    for text in closed_keys:
        canvas.key(text, color=INK, linewidth=1.2, linestyle=DOTTED, dash_capstyle="round")


def _fade(count: int) -> float:
    """The opacity of so many background links."""
    return max(0.06, 0.6 / max(1, count / FEW_LINKS) ** 0.6)


def _between(network: Network, *nodes: int) -> str:
    return "–".join(network.place(network.labels[node]) for node in nodes)


def _draw_direct_network(canvas: Canvas, design: Design) -> None:
    links = _links(design, directed=True)
    plain, strong = links[links.piece == 1], links[links.piece > 1]
    strong = strong.sort_values("flow", ascending=False, kind="stable")  # Thin links go over thick ones.
    widest = WIDEST * np.clip(np.sqrt(16 / max(1, len(strong))), 0.55, 1)
    # The way back along a discounted link never fades, or the pair would look one-way.
    is_return = has_opposite(_ends(plain), _ends(strong))
    returns, plain = plain[is_return], plain[~is_return]
    grey, few = PALETTE["grey"], len(plain) <= FEW_LINKS
    canvas.links(
        _ends(plain), line_widths(plain.flow, links.flow, widest), grey, few, alpha=_fade(len(plain))
    )
    front = pd.concat([strong, returns])
    widths = np.maximum(line_widths(front.flow, links.flow, widest), np.where(front.piece == 1, 0.7, 0))
    canvas.links(_ends(front), widths, _colours(design, front), directed=True)
    _key_pieces(canvas, design, links)
    key_widths(canvas, links.flow, "Flow", widest)


def _draw_routes(canvas: Canvas, design: Design, routes: np.ndarray) -> None:
    everything = _links(design, directed=False).drop_duplicates(["tail", "head"])
    canvas.links(_ends(everything), 0.6, FAINT, alpha=min(0.5, 5 / np.sqrt(len(everything))))
    links = _links(design, directed=True, routes=routes)
    notes = [format_amount(flow) for flow in links.flow]
    widths = 1.5 + 2 * links.flow / links.flow.max()
    canvas.links(_ends(links), widths, _colours(design, links, INK), directed=True, notes=notes)
    _key_pieces(canvas, design, links, INK)
    canvas.key("Other links", color=FAINT, linewidth=0.6)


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


def _links(design: Design, directed: bool, routes: np.ndarray | None = None) -> pd.DataFrame:
    """The ``tail``, ``head``, ``piece`` and ``flow`` of each line, in the order in which to draw them."""
    legs = pd.DataFrame(design.legs._asdict())
    if routes is None:  # A link with a fixed cost belongs on the map even when nothing uses it.
        tail, head = np.nonzero(design.pieces > 1)
        built = {"tail": tail, "head": head, "piece": design.pieces[tail, head], "flow": 0.0}
        legs = pd.concat([legs, pd.DataFrame(built)])
    else:
        legs = legs[legs.route.isin(routes)]
    if not directed:
        legs[["tail", "head"]] = np.sort(_ends(legs), axis=1)
    links = legs.groupby(["tail", "head", "piece"], as_index=False)[["flow"]].sum()
    return links.sort_values(["piece", "flow", "tail", "head"])


def _ends(links: pd.DataFrame) -> np.ndarray:
    return links[["tail", "head"]].to_numpy()


def _colours(design: Design, links: pd.DataFrame, spoke: str = FAINT) -> list[str]:
    colours = symbols.link_colours(design, spoke)
    return [colours[piece] for piece in links.piece]


def _key_pieces(canvas: Canvas, design: Design, links: pd.DataFrame, spoke: str = FAINT) -> None:
    names, colours = symbols.link_names(design), symbols.link_colours(design, spoke)
    if design.extensions.direct and spoke != FAINT:
        names[0] = "Spoke or direct trip"
    for piece in np.unique(links.piece):
        canvas.key(names[piece], color=colours[piece], linewidth=3 if piece > 1 else 1.5)
