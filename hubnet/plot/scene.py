"""What the interactive map shows, as plain values for JSON. Tables are by column.

A node is its position in the first design's network, even if a second design has them in another order.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hubnet.design import Design
from hubnet.games import Comparison, allocate, compare
from hubnet.network import Network
from hubnet.plot import symbols
from hubnet.plot.geography import within
from hubnet.plot.style import BORDER, FAINT, INK, LAND, PALETTE
from hubnet.plot.symbols import node_positions
from hubnet.plot.viewport import Viewport

#: The whole map is this wide in the page's own units, and its middle is their zero.
WIDTH = 1000
#: What colours become when the page is dark. The others serve on both grounds.
IN_THE_DARK = {
    "white": "#16181c",
    INK: "#e8eaed",
    LAND: "#24272d",
    BORDER: "#3d424b",
    FAINT: "#7b828c",
    PALETTE["grey"]: "#9aa0a8",
    PALETTE["blue"]: "#3d9fe0",
    symbols.MAIN_FIRST_PIECE: "#a9c4e0",
    symbols.KEPT: "#5a4680",
    symbols.TO_OPEN: "#a98bff",
}


def scene(designs: Sequence[Design], names: Sequence[str], rule: str) -> dict[str, Any]:
    """The places of the designs' common network, and the *views* to switch between.

    Each design is a view, with its links, nodes, routes and bills. The changes between two are a third.
    """
    network = designs[0].network
    comparison = compare(designs[0], designs[1]) if len(designs) == 2 else None
    viewport = Viewport(network)
    views: list[dict[str, Any]] = [
        _design(x, network, rule) | {"name": name} for x, name in zip(designs, names, strict=True)
    ]
    if comparison is not None and len(comparison.link_changes):
        views.append(_changes(comparison))
    colours = {"ink": INK, "land": LAND, "border": BORDER, "faint": FAINT, "kept": symbols.KEPT}
    return {
        "size": [WIDTH, WIDTH * viewport.view.height / viewport.view.width],
        "land": [
            _on_page(viewport, x.vertices, 1) for x in within(viewport.land, viewport.view.expanded(2, 2))
        ],
        "seam": [_on_page(viewport, side, 1) for side in viewport.seam.sides],
        "inferred": network.coordinates is None,
        "places": _on_page(viewport, viewport.xy),
        "names": [symbols.numbered_name(network, node) for node in range(network.size)],
        "shortNames": [network.place(label) for label in network.labels],
        "busiest": symbols.busiest_first(network).tolist(),
        "sent": _amounts(network.flow.sum(axis=1)),
        "received": _amounts(network.flow.sum(axis=0)),
        "colours": colours | {"transfer": symbols.TRANSFER, "full": symbols.FULL},
        "inTheDark": IN_THE_DARK,
        "rule": rule,
        "views": [view | {"cuts": _cuts(viewport, view["links"])} for view in views],
    }


def _on_page(viewport: Viewport, points: Any, decimals: int = 4) -> list[Any]:
    """Rows of ``(x, y)`` become a list of x and a list of y."""
    view = viewport.view
    return ((points - view.get_points().mean(axis=0)) * WIDTH / view.width).round(decimals).T.tolist()


def _cuts(viewport: Viewport, links: dict[str, Any]) -> dict[int, list[float]]:
    """For each link that crosses the side of a world map, where it leaves and where it comes back."""
    row, start, end = viewport.seam.cut(viewport.xy, np.array([links["tail"], links["head"]], dtype=int).T)
    twice = np.flatnonzero(np.diff(row) == 0)
    return {int(row[k]): _on_page(viewport, end[k]) + _on_page(viewport, start[k + 1]) for k in twice}


def _kind(name: str, colour: str, minor: bool = False, layer: str = "links") -> dict[str, Any]:
    """A kind of link. A ``minor`` one can be hidden. Its ``layer`` is links, dotted or dashed."""
    return {"name": name, "colour": colour, "minor": minor, "layer": layer}


def _design(design: Design, network: Network, rule: str) -> dict[str, Any]:
    place = node_positions(network, design.network.labels)
    shares, links = allocate(design, rule), _links(design)
    bills = np.zeros(network.flow.shape)
    bills[node_positions(network, shares.origin), node_positions(network, shares.destination)] = (
        shares.total_cost
    )
    ends = links["tail"], links["head"]
    has_direct_trips = (links.kind == len(design.curve) + 1).any()
    minor = "spokes" + " and direct trips" * bool(has_direct_trips) if design.is_hub_network else "piece 1"
    return {
        "hubs": place[list(design.hub_nodes)].tolist(),
        "isHubNetwork": design.is_hub_network,
        "isTwoWay": design.extensions.two_way,
        "minorName": minor,
        "status": design.status + (f", gap {design.gap:.2%}" if design.gap else ""),
        "totalCost": design.total_cost,
        "unitCost": design.unit_cost,
        "recovered": shares.attrs["recovered"],
        "linkCapacity": design.extensions.link_capacity,
        "kinds": _kinds(design),
        "links": {
            **{end: place[links[end]].tolist() for end in ("tail", "head")},
            **{name: _amounts(links[name]) for name in ("flow", "transport_cost", "fixed_cost")},
            "kind": links.kind.tolist(),
            "full": np.flatnonzero(symbols.full_links(design)[ends] & (links.piece > 0)).tolist(),
            "kept": np.flatnonzero(design.extensions.is_kept_link(network.size)[ends]).tolist(),
        },
        "nodes": _nodes(design, place),
        "routes": _routes(design, links, place),
        "bills": [_amounts(row) for row in bills],
        "originBills": _amounts(bills.sum(axis=1)),
        "destinationBills": _amounts(bills.sum(axis=0)),
    }


def _kinds(design: Design) -> list[dict[str, Any]]:
    """A spoke, each piece, a direct trip, a closed link and a link that is run with no flow."""
    is_free = not (design.is_hub_network or design.curve.fixed_charge)
    styles = enumerate(zip(symbols.link_names(design), symbols.link_colours(design), strict=True))
    return [
        *(
            _kind(name, colour, minor=piece == 0 or (piece == 1 and is_free))
            for piece, (name, colour) in styles
        ),
        _kind("Direct trip", symbols.NONSTOP, minor=True),
        _kind("Closed link", symbols.CLOSED, layer="dotted"),
        _kind("Run with no flow", INK, layer="dashed"),
    ]


def _links(design: Design) -> pd.DataFrame:
    """The design's links with their own ``tail`` and ``head`` and a ``kind``, less those idle and free."""
    links, pieces = design.links, len(design.curve)
    tail, head = (node_positions(design.network, links[end]) for end in ("from", "to"))
    piece, is_empty = links.piece.fillna(0).to_numpy(dtype=int), links.flow.to_numpy() == 0
    is_run, returns_empty = symbols.is_run(design)[tail, head], design.link_flows[head, tail] == 0
    is_closed = design.is_hub_network & ~is_run & is_empty & returns_empty
    is_idle = is_run & is_empty & (returns_empty | (not (design.extensions.two_way or design.is_hub_network)))
    is_nonstop = symbols.is_nonstop(design, np.column_stack([tail, head]))
    kind = np.select([is_nonstop, is_closed, is_idle], [pieces + 1, pieces + 2, pieces + 3], piece)
    links = links.assign(tail=tail, head=head, piece=piece, kind=kind)
    return links[~is_empty | is_run | is_closed].reset_index(drop=True)


def _nodes(design: Design, place: np.ndarray) -> dict[str, Any]:
    order, more = np.argsort(place), design.extensions
    nodes: dict[str, Any] = {
        "priced": symbols.has_terminals(design),
        "terminal": design.terminals[order].tolist(),
        "piece": design.node_pieces[order].tolist(),
        "transfers": _amounts(design.transfer_flows[order]),
        "cost": _amounts(design.nodes.cost.to_numpy()[order]),
        "full": symbols.full_hubs(design)[order].tolist(),
    }
    if more.single and design.hub_nodes:
        nodes["hub"] = place[design.assignment[order]].tolist()
        nodes["colour"] = symbols.allocation_colours(design)[order].tolist()
    if more.hub_capacity is not None:
        nodes |= {"load": _amounts(design.hub_loads[order]), "capacity": _amounts(more.hub_capacity[order])}
    return nodes


def _routes(design: Design, links: pd.DataFrame, place: np.ndarray) -> list[list[Any]]:
    """For each origin, its routes as ``[destination, flow, link, link, …]``, with rows of ``links``."""
    legs, size = design.legs, design.network.size
    origins, destinations = place[design.paths[:, [0, -1]]].T.tolist()
    row_of = np.zeros((2, size, size), dtype=int)  # Two hubs may be joined by both a spoke and a link.
    row_of[np.sign(links.piece), links["tail"], links["head"]] = links.index
    routes = [list(route) for route in zip(destinations, _amounts(design.flows), strict=True)]
    rows = row_of[np.sign(legs.piece), legs.tail, legs.head]
    for route, row in zip(legs.route.tolist(), rows.tolist(), strict=True):
        routes[route].append(row)
    by_origin: list[list[Any]] = [[] for _ in range(size)]
    for origin, route in zip(origins, routes, strict=True):
        by_origin[origin].append(route)
    return by_origin


def _changes(comparison: Comparison) -> dict[str, Any]:
    """The view of the links to open and to close. It has no routes or bills."""
    links = symbols.link_changes(comparison)
    return {
        "name": "Changes",
        "saving": comparison.saving if np.isfinite(comparison.saving) else None,
        "hubs": [],
        "minorName": "links that stay",
        "kinds": [
            _kind("Link that stays", FAINT, minor=True),
            _kind("Link to open", symbols.TO_OPEN),
            _kind("Link to close", symbols.TO_CLOSE, layer="dashed"),
        ],
        "links": {
            **{end: links[end].tolist() for end in ("tail", "head")},
            "kind": links.change.map({"stay": 0, "open": 1, "close": 2}).tolist(),
            "flow": _amounts(links.flow),
            "full": [],
            "kept": [],
        },
        "nodes": {"terminal": [], "transfers": [], "full": []},
    }


def _amounts(values: ArrayLike) -> list[float]:
    """Numbers without the digits that nobody is shown, which would double the size of the page."""
    return [
        round(x) if abs(x) >= 1e6 or x.is_integer() else float(f"{x:.7g}")
        for x in np.asarray(values, float).tolist()
    ]
