"""What the interactive map shows, as plain values for JSON. Nodes are positions; tables are by column."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hubnet.design import Design
from hubnet.games import allocate
from hubnet.network import Network
from hubnet.plot import symbols
from hubnet.plot.geography import Seam, frame, locate, within
from hubnet.plot.style import INK

#: The whole map is this wide in the page's own units, and its middle is their zero.
WIDTH = 1000


def scene(designs: Sequence[Design], names: Sequence[str], rule: str) -> dict[str, Any]:
    """The places of the designs' common network, and each design's links, nodes, routes and bills."""
    network = designs[0].network
    (xy, land), seam = locate(network), Seam(network)
    view = frame(xy, seam)

    def on_page(points: Any, decimals: int = 4) -> list[Any]:
        """Rows of ``(x, y)`` become a list of x and a list of y."""
        return ((points - view.get_points().mean(axis=0)) * WIDTH / view.width).round(decimals).T.tolist()

    described = []
    for design, name in zip(designs, names, strict=True):
        links = _links(design)
        row, start, end = seam.cut(xy, links[["tail", "head"]].to_numpy())
        cuts = {
            int(row[k]): on_page(end[k]) + on_page(start[k + 1]) for k in np.flatnonzero(np.diff(row) == 0)
        }
        described.append(_design(design, links, rule) | {"name": name, "cuts": cuts})
    return {
        "size": [WIDTH, WIDTH * view.height / view.width],
        "land": [on_page(path.vertices, 1) for path in within(land, view.expanded(2, 2))],
        "seam": [on_page(side, 1) for side in seam.sides],
        "inferred": network.coordinates is None,
        "places": on_page(xy),
        "names": [symbols.numbered_name(network, node) for node in range(network.size)],
        "shortNames": [network.place(label) for label in network.labels],
        "busiest": symbols.busiest_first(network).tolist(),
        "sent": _amounts(network.flow.sum(axis=1)),
        "received": _amounts(network.flow.sum(axis=0)),
        "colours": {"ink": INK, "transfer": symbols.TRANSFER, "full": symbols.FULL},
        "rule": rule,
        "designs": described,
    }


def _design(design: Design, links: pd.DataFrame, rule: str) -> dict[str, Any]:
    shares = allocate(design, rule)
    bills = np.zeros(design.network.flow.shape)
    bills[_positions(design.network, shares.origin), _positions(design.network, shares.destination)] = (
        shares.total_cost
    )
    return {
        "hubs": list(design.hub_nodes),
        "status": design.status + (f", gap {design.gap:.2%}" if design.gap else ""),
        "totalCost": design.total_cost,
        "unitCost": design.unit_cost,
        "recovered": shares.attrs["recovered"],
        "linkCapacity": design.extensions.link_capacity,
        "kinds": _kinds(design),
        "links": {
            **{name: links[name].tolist() for name in ("tail", "head", "kind")},
            **{name: _amounts(links[name]) for name in ("flow", "transport_cost", "fixed_cost")},
            "full": np.flatnonzero(
                symbols.full_links(design)[links["tail"], links["head"]] & (links.piece > 0)
            ).tolist(),
        },
        "nodes": _nodes(design),
        "routes": _routes(design, links),
        "bills": [_amounts(row) for row in bills],
        "originBills": _amounts(bills.sum(axis=1)),
    }


def _kinds(design: Design) -> list[dict[str, Any]]:
    """Kinds of link: a spoke, each piece, a direct trip and a closed link. A ``minor`` one can be hidden."""
    names = [*symbols.link_names(design), "Direct trip", "Closed link"]
    colours = [*symbols.link_colours(design), symbols.NONSTOP, INK]
    minor = (0, len(names) - 2) if design.hub_nodes else (1,)
    return [
        {"name": name, "colour": colour, "minor": kind in minor, "closed": kind == len(names) - 1}
        for kind, (name, colour) in enumerate(zip(names, colours, strict=True))
    ]


def _links(design: Design) -> pd.DataFrame:
    """The design's links with their ``tail``, ``head`` and ``kind``, less those that are idle and free."""
    links = design.links
    tail, head = (_positions(design.network, links[end]) for end in ("from", "to"))
    piece = links.piece.fillna(0).to_numpy(dtype=int)
    idle = (piece == 1) & (links.flow == 0)
    closed = idle & bool(design.hub_nodes) & (design.link_flows[head, tail] == 0)
    nonstop = symbols.is_nonstop(design, np.column_stack([tail, head]))
    kind = np.select([nonstop, closed], [len(design.curve) + 1, len(design.curve) + 2], piece)
    return links.assign(tail=tail, head=head, piece=piece, kind=kind)[~idle | closed].reset_index(drop=True)


def _nodes(design: Design) -> dict[str, Any]:
    table, more = design.nodes, design.extensions
    nodes: dict[str, Any] = {
        "priced": symbols.has_terminals(design),
        "terminal": design.terminals.tolist(),
        "piece": design.node_pieces.tolist(),
        "transfers": _amounts(design.transfer_flows),
        "cost": _amounts(table.cost),
        "full": symbols.full_hubs(design).tolist(),
    }
    if more.single:
        nodes |= {"hub": design.assignment.tolist(), "colour": symbols.allocation_colours(design).tolist()}
    if more.hub_capacity is not None:
        nodes |= {"load": _amounts(design.hub_loads), "capacity": _amounts(more.hub_capacity)}
    return nodes


def _routes(design: Design, links: pd.DataFrame) -> list[list[Any]]:
    """For each origin, its routes as ``[destination, flow, link, link, …]``, with rows of ``links``."""
    legs, size = design.legs, design.network.size
    row_of = np.zeros((2, size, size), dtype=int)  # Two hubs may be joined by both a spoke and a link.
    row_of[np.sign(links.piece), links["tail"], links["head"]] = links.index
    routes = [list(route) for route in zip(design.paths[:, -1].tolist(), _amounts(design.flows), strict=True)]
    rows = row_of[np.sign(legs.piece), legs.tail, legs.head]
    for route, row in zip(legs.route.tolist(), rows.tolist(), strict=True):
        routes[route].append(row)
    by_origin: list[list[Any]] = [[] for _ in range(size)]
    for origin, route in zip(design.paths[:, 0].tolist(), routes, strict=True):
        by_origin[origin].append(route)
    return by_origin


def _positions(network: Network, labels: pd.Series) -> np.ndarray:
    codes, distinct = pd.factorize(labels)
    return np.array([network.index(label) for label in distinct], dtype=int)[codes]


def _amounts(values: ArrayLike) -> list[float]:
    """Numbers without the digits that nobody is shown, which would double the size of the page."""
    return [
        round(x) if abs(x) >= 1e6 or x.is_integer() else float(f"{x:.7g}")
        for x in np.asarray(values, float).tolist()
    ]
