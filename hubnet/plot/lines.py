"""The lines that stand for a design's links on a still map: which there are, and how each kind is drawn.

A line with an arrowhead carries the flow of one direction. Any other adds both directions.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.colors import to_rgba_array

from hubnet.design import Design
from hubnet.plot import symbols
from hubnet.plot.canvas import Canvas
from hubnet.plot.map_axes import has_opposite
from hubnet.plot.scales import WIDEST, WidthScale
from hubnet.plot.style import FAINT, INK, PALETTE, format_amount

#: The least width of an interhub link, which tells a thin one from a spoke.
THINNEST_INTERHUB = 1.5
#: With more lines of a kind than this, they fade and lose their arrowheads.
FEW_LINKS = 60
#: Links that cost money to run keep their arrowheads up to so many for each node, and so many in all.
ARROWS_A_NODE, MOST_ARROWS = 3, 400
#: With up to this many hubs, the map gives each interhub link's flow.
FEW_HUBS = 4
DOTTED, DASHED = (0, (0.1, 2.5)), (0, (2.5, 2.5))


def lines_of(design: Design) -> pd.DataFrame:
    """Each line's ``tail``, ``head``, ``piece`` and ``flow``, and whether it is ``directed`` and ``main``.

    The main lines are the interhub links, or the links that cost money to run. The rest are background.
    """
    links = link_table(design)
    if design.is_hub_network:
        lines = both_ways(links)
        return lines.assign(main=lines.piece > 0)
    is_main = symbols.is_run(design)[links["tail"], links["head"]]
    most = np.clip(ARROWS_A_NODE * design.network.size, FEW_LINKS, MOST_ARROWS)
    has_arrows = not design.extensions.two_way and is_main.sum() <= most
    if has_arrows:  # The way back along a main link never fades, or the pair would look one-way.
        is_main |= has_opposite(ends_of(links), ends_of(links[is_main]))
    main, rest = links[is_main], links[~is_main]
    main = main if has_arrows else both_ways(main)
    rest = rest if has_arrows and len(rest) <= FEW_LINKS else both_ways(rest)
    return pd.concat([rest.assign(main=False), main.assign(main=True)], ignore_index=True)


def link_table(design: Design, routes: np.ndarray | None = None) -> pd.DataFrame:
    """The directed links that are run or used, or the legs of these ``routes`` alone, as lines."""
    legs = pd.DataFrame(design.legs._asdict())
    if routes is None:
        tail, head = np.nonzero(symbols.is_run(design))
        run = {"tail": tail, "head": head, "piece": design.pieces[tail, head], "flow": 0.0}
        legs = pd.concat([legs, pd.DataFrame(run)])
    else:
        legs = legs[legs.route.isin(routes)]
    return _added_up(legs).assign(directed=True)


def both_ways(lines: pd.DataFrame) -> pd.DataFrame:
    """One line in place of two opposite ones on the same piece."""
    ends = np.sort(ends_of(lines), axis=1)
    return _added_up(lines.assign(tail=ends[:, 0], head=ends[:, 1])).assign(directed=False)


def _added_up(lines: pd.DataFrame) -> pd.DataFrame:
    added = lines.groupby(["tail", "head", "piece"], as_index=False)[["flow"]].sum()
    return added.sort_values(["piece", "flow", "tail", "head"])


def ends_of(lines: pd.DataFrame) -> np.ndarray:
    return lines[["tail", "head"]].to_numpy()


def width_scale(tables: Sequence[pd.DataFrame]) -> WidthScale:
    """One scale for these tables of lines. The more main lines a map has, the thinner they all are."""
    crowd = max(1, *(lines.main.sum() for lines in tables))
    most = max(lines.flow.to_numpy().max(initial=0) for lines in tables)
    return WidthScale(most, WIDEST * np.clip(np.sqrt(16 / crowd), 0.55, 1))


def _fade(count: int) -> float:
    """The opacity of so many background lines."""
    return max(0.08, 0.6 / max(1, count / FEW_LINKS) ** 0.55)


def draw_hub_network(
    canvas: Canvas, design: Design, lines: pd.DataFrame, scale: WidthScale, is_panel: bool
) -> None:
    """Interhub flows go in the legend, or beside the links in a panel, which has no legend of its own."""
    is_nonstop = symbols.is_nonstop(design, ends_of(lines))
    nonstop, spokes, opened = lines[is_nonstop], lines[~is_nonstop & ~lines.main], lines[lines.main]
    closed = np.argwhere(np.triu((design.pieces == 1) & (design.link_flows + design.link_flows.T == 0)))
    ends, widths = ends_of(opened), np.maximum(scale.widths(opened.flow), THINNEST_INTERHUB)
    colours = _colours(design, opened)
    full = symbols.full_links(design)
    full = (full | full.T)[opened["tail"], opened["head"]]
    few = len(design.hub_nodes) <= FEW_HUBS
    flows = [format_amount(flow) for flow in opened.flow]

    canvas.links(ends_of(nonstop), scale.widths(nonstop.flow), symbols.NONSTOP, alpha=_fade(len(nonstop)))
    canvas.links(ends_of(spokes), scale.widths(spokes.flow), FAINT, alpha=min(0.8, 2 * _fade(len(spokes))))
    canvas.links(closed, 1.2 if few else 0.7, symbols.CLOSED, linestyle=DOTTED)
    canvas.links(ends, widths + 1.6, "white")  # A white edge lifts an interhub link off the spokes.
    canvas.links(ends[full], widths[full] + 3.5, symbols.FULL)
    canvas.links(ends[full], widths[full] + 1.2, "white")
    canvas.links(ends, widths, colours, notes=flows if few and is_panel else ())

    is_itemized = few and not is_panel
    _key_pieces(canvas, design, spokes if is_itemized else pd.concat([spokes, opened]))
    if len(nonstop):
        canvas.key("Direct trip", color=symbols.NONSTOP, linewidth=1.5)
    if full.any():
        canvas.key("Link at capacity", color=symbols.FULL, linewidth=1.5)
    closed_keys = ["Closed link"] if len(closed) else []
    if is_itemized:
        for link, piece, flow, colour, width in zip(ends, opened.piece, flows, colours, widths, strict=True):
            rate = "at the flat rate" if symbols.is_flat(design) else f"on piece {piece}"
            canvas.key(f"{_between(design, link)}: {flow} {rate}", color=colour, linewidth=width)
        closed_keys = [f"{_between(design, link)}: closed" for link in closed]
    for text in closed_keys:
        canvas.key(text, color=symbols.CLOSED, linewidth=1.2, linestyle=DOTTED, dash_capstyle="round")


def _between(design: Design, nodes: np.ndarray) -> str:
    return "–".join(design.network.place(design.network.labels[node]) for node in nodes)


def draw_p2p_network(canvas: Canvas, design: Design, lines: pd.DataFrame, scale: WidthScale) -> None:
    rest, main = lines[~lines.main], lines[lines.main]
    directed = bool(main.directed.any())
    # Among arrows, thin links go over thick ones. In a dense network the busy links must stay on top.
    main = main.sort_values(["flow", "piece"], ascending=not directed)
    ends, widths = ends_of(main), np.maximum(scale.widths(main.flow), 0.7 if directed else 0)
    colours = to_rgba_array(_colours(design, main))
    is_dense = not directed and len(main) > FEW_LINKS
    if is_dense:  # Thin links fade, and all go under the discs of transfer flow.
        colours[:, 3] = np.minimum(_fade(len(main)) + 0.9 * main.flow / (scale.most or 1), 1)
    is_idle = main.flow.to_numpy() == 0
    is_kept = design.extensions.is_kept_link(design.network.size)[main["tail"], main["head"]]

    widths_behind, has_arrows = scale.widths(rest.flow), bool(rest.directed.any())
    canvas.links(ends_of(rest), widths_behind, PALETTE["grey"], has_arrows, alpha=_fade(len(rest)))
    canvas.links(ends[is_idle], 1, _colours(design, main[is_idle]), linestyle=DASHED)
    canvas.links(ends[~is_idle], widths[~is_idle], colours[~is_idle], directed, zorder=1.5 if is_dense else 2)
    _key_pieces(canvas, design, lines)
    if is_kept.any() and not is_kept.all():
        alpha = min(1, 2 * _fade(is_kept.sum()))
        canvas.links(ends[is_kept], widths[is_kept] + 5, symbols.KEPT, alpha=alpha, zorder=0.9)
        canvas.key("Kept link", color=symbols.KEPT, linewidth=6)
    if is_idle.any():
        canvas.key("Run with no flow", color=INK, linewidth=1, linestyle=DASHED)


def draw_routes(canvas: Canvas, design: Design, legs: pd.DataFrame, scale: WidthScale) -> None:
    """The ``legs`` of some routes, each with its flow beside it, over the faded network."""
    everything = both_ways(link_table(design)).drop_duplicates(["tail", "head"])
    canvas.links(ends_of(everything), 0.6, FAINT, alpha=min(0.9, 6 / np.sqrt(len(everything))))
    notes = [format_amount(flow) for flow in legs.flow]
    widths = 1.5 + 2 * legs.flow / scale.most
    canvas.links(ends_of(legs), widths, _colours(design, legs, PALETTE["grey"]), directed=True, notes=notes)
    _key_pieces(canvas, design, legs, PALETTE["grey"])
    canvas.key("Other links", color=FAINT, linewidth=0.6)


def draw_changes(canvas: Canvas, changes: pd.DataFrame, unchanged: pd.DataFrame, scale: WidthScale) -> None:
    """Links to open and to close, over those that stay. All are lines, and ``changes`` has ``change``."""
    canvas.links(ends_of(unchanged), scale.widths(unchanged.flow), FAINT, alpha=_fade(len(unchanged)))
    canvas.key("Link that stays", color=FAINT, linewidth=1.5)
    few = len(changes) <= 2 * FEW_LINKS
    for change, colour, dashes in (("close", symbols.TO_CLOSE, DASHED), ("open", symbols.TO_OPEN, "solid")):
        links = changes[changes.change == change]
        has_arrow = few & ~has_opposite(ends_of(links), ends_of(links))
        for lines, directed in ((both_ways(links[~has_arrow]), False), (links[has_arrow], True)):
            widths = np.maximum(scale.widths(lines.flow), 1.1 if few else 0.5)
            shade = to_rgba_array(colour, min(1, 2 * _fade(len(lines))))
            canvas.links(ends_of(lines), widths, shade, directed, linestyle=dashes)
        canvas.key(f"Link to {change}", color=colour, linewidth=1.5, linestyle=dashes)


def _colours(design: Design, lines: pd.DataFrame, spoke: str = FAINT) -> list[str]:
    colours = symbols.link_colours(design, spoke)
    return [colours[piece] for piece in lines.piece]


def _key_pieces(canvas: Canvas, design: Design, lines: pd.DataFrame, spoke: str = FAINT) -> None:
    names, colours = symbols.link_names(design), symbols.link_colours(design, spoke)
    if design.extensions.direct and spoke != FAINT:
        names[0] = "Spoke or direct trip"
    for piece in np.unique(lines.piece):
        is_plain = colours[piece] in (spoke, PALETTE["grey"])
        canvas.key(names[piece], color=colours[piece], linewidth=1.5 if is_plain else 3)
