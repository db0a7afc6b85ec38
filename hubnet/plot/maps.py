"""Maps of designs, of cities and of chosen pairs."""

from collections.abc import Iterable

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from hubnet.design import Design
from hubnet.network import Label, Network
from hubnet.plot.canvas import NAMED_NODES, Canvas
from hubnet.plot.style import FAINT, INK, PALETTE, format_amount, piece_colours

#: Widths in points of an idle link and of the busiest one.
THINNEST, WIDEST = 0.4, 5.5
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
) -> Axes:
    """Map a design, with width for flow and colour for piece.

    A hub network's lines add both directions, as the dissertation's tables do, and a closed interhub link
    is dotted. A point-to-point network's links are directed: each has an arrowhead.

    Args:
        highlight: ``(origin, destination)`` pairs whose routes are drawn over the faded network. Each leg
            shows the flow of these pairs alone.
        named: How many of the busiest nodes to name, where there is room; 30 by default. Hubs always are.
    """
    if named is not None and named < 0:
        raise ValueError(f"named is a number of nodes and cannot be {named}")
    routes = None if highlight is None else _routes_of(design, highlight)
    canvas = Canvas(design.network, ax, title)
    hubs = list(design.hub_nodes)
    canvas.nodes(np.setdiff1d(range(design.network.size), hubs), _node_radius(design.network))
    if hubs:
        canvas.nodes(hubs, 4.5, marker="s", facecolor="white", edgecolor=INK, linewidth=1.5, zorder=7)
        canvas.key("Hub", marker="s", linestyle="", color=INK, markerfacecolor="white", markeredgewidth=1.3)
    if routes is not None:
        _draw_routes(canvas, design, routes)
        hubs += np.setdiff1d(design.paths[routes], hubs).tolist()
    elif hubs:
        _draw_hub_network(canvas, design)
    else:
        _draw_direct_network(canvas, design)
    return canvas.finish(hubs, named)


def plot_network(network: Network, ax: Axes | None = None, title: str | None = None) -> Axes:
    """Map the nodes, each with an area in proportion to the flow that starts or ends there."""
    canvas = Canvas(network, ax, title)
    flow = (network.flow + network.flow.T).sum(axis=0)
    order = np.argsort(-flow, kind="stable")
    radius = 10 / np.sqrt(flow.max())
    canvas.nodes(order, np.maximum(radius * np.sqrt(flow[order]), 1), facecolor=PALETTE["blue"], alpha=0.75)
    for sample in _samples(flow / 2):
        size = 2 * radius * np.sqrt(sample)
        style = {"color": PALETTE["blue"], "alpha": 0.75, "markeredgewidth": 0, "linestyle": ""}
        canvas.key(f"Flow in and out {format_amount(sample)}", marker="o", markersize=size, **style)
    return canvas.finish()


def plot_pairs(
    network: Network, pairs: pd.DataFrame, ax: Axes | None = None, title: str | None = None
) -> Axes:
    """Map each row's ``flow`` as an arrow from its ``origin`` to its ``destination``."""
    for column in ("origin", "destination", "flow"):
        if column not in pairs.columns:
            raise ValueError(f"the table has no column {column!r}; it needs origin, destination and flow")
    flow = pd.to_numeric(pairs["flow"], errors="coerce").to_numpy(dtype=float)
    for value in pairs["flow"][~(np.isfinite(flow) & (flow >= 0))].head(1):
        raise ValueError(f"a flow is {value}; it must be a finite number that is not negative")
    ends = np.array(
        [[network.index(x) for x in pairs[end]] for end in ("origin", "destination")], dtype=int
    ).T
    drawn = (flow > 0) & (ends[:, 0] != ends[:, 1])
    canvas = Canvas(network, ax, title)
    canvas.nodes(range(network.size), _node_radius(network))
    canvas.links(ends[drawn], _widths(flow[drawn], flow[drawn]), PALETTE["blue"], directed=True, alpha=0.85)
    canvas.key("Origin to destination" if drawn.any() else "No pairs", color=PALETTE["blue"], marker=">")
    _key_widths(canvas, flow[drawn], "Flow")
    return canvas.finish()


def _draw_hub_network(canvas: Canvas, design: Design) -> None:
    links = _links(design, directed=False)
    spokes, opened = links[links.piece == 0], links[links.piece > 0]
    closed = np.argwhere(np.triu((design.pieces == 1) & (design.link_flows + design.link_flows.T == 0)))
    canvas.links(_ends(spokes), _widths(spokes.flow, links.flow), FAINT, alpha=0.8)
    canvas.links(closed, 1.2, INK, linestyle=DOTTED)
    canvas.links(_ends(opened), _widths(opened.flow, links.flow), _colours(design, opened))
    if len(design.hub_nodes) <= FEW_HUBS:
        _key_pieces(canvas, design, spokes)
        _key_widths(canvas, links.flow, "Two-way flow")
        for link, colour in zip(opened.itertuples(), _colours(design, opened), strict=True):
            text = f"{_between(design.network, link.tail, link.head)}: {format_amount(link.flow)}"
            canvas.key(f"{text} on piece {link.piece}", color=colour, linewidth=3)
        closed_keys = [f"{_between(design.network, *ends)}: closed" for ends in closed]
    else:
        _key_pieces(canvas, design, links)
        _key_widths(canvas, links.flow, "Two-way flow")
        closed_keys = ["Closed link"] if len(closed) else []
    for text in closed_keys:
        canvas.key(text, color=INK, linewidth=1.2, linestyle=DOTTED, dash_capstyle="round")


def _between(network: Network, *nodes: int) -> str:
    return "–".join(network.place(network.labels[node]) for node in nodes)


def _draw_direct_network(canvas: Canvas, design: Design) -> None:
    links = _links(design, directed=True)
    plain, strong = links[links.piece == 1], links[links.piece > 1]
    crowd = max(1, len(plain) / FEW_LINKS)
    strong = strong.sort_values("flow", ascending=False, kind="stable")  # Thin links go over thick ones.
    widest = WIDEST * np.clip(np.sqrt(16 / max(1, len(strong))), 0.55, 1)
    widths = _widths(plain.flow, links.flow, widest)
    canvas.links(
        _ends(plain), widths, PALETTE["grey"], directed=crowd == 1, alpha=max(0.06, 0.6 / crowd**0.6)
    )
    canvas.links(
        _ends(strong), _widths(strong.flow, links.flow, widest), _colours(design, strong), directed=True
    )
    _key_pieces(canvas, design, links)
    _key_widths(canvas, links.flow, "Flow", widest)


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


def _node_radius(network: Network) -> float:
    return 2.8 if network.size <= NAMED_NODES else 1.9


def _widths(flow: np.ndarray, among: np.ndarray, widest: float = WIDEST) -> np.ndarray:
    return THINNEST + (widest - THINNEST) * np.asarray(flow) / np.asarray(among).max(initial=1e-300)


def _colours(design: Design, links: pd.DataFrame, spoke: str = FAINT) -> list[str]:
    flat = design.model == "flat" and len(design.curve) == 1  # Its only piece is a discount, so not grey.
    colours = [spoke, *([PALETTE["blue"]] if flat else piece_colours(len(design.curve)))]
    return [colours[piece] for piece in links.piece]


def _key_pieces(canvas: Canvas, design: Design, links: pd.DataFrame, spoke: str = FAINT) -> None:
    used = links.drop_duplicates("piece")
    for piece, colour in zip(used.piece, _colours(design, used, spoke), strict=True):
        text = f"Piece {piece}, slope {design.curve.slopes[piece - 1]:.3g}" if piece else "Spoke"
        canvas.key(text, color=colour, linewidth=3 if piece > 1 else 1.5)


def _key_widths(canvas: Canvas, flow: np.ndarray, what: str, widest: float = WIDEST) -> None:
    for sample in _samples(flow):
        canvas.key(
            f"{what} {format_amount(sample)}", color=INK, linewidth=float(_widths(sample, flow, widest))
        )


def _samples(flow: np.ndarray) -> np.ndarray:
    """Two round amounts for a legend: one near the largest flow, and a fifth of that."""
    if not len(flow):
        return np.empty(0)
    rounds = 10 ** np.floor(np.log10(flow.max())) * np.array([0.5, 1, 2.5, 5])
    return rounds[rounds <= flow.max()][-1] * np.array([0.2, 1])
