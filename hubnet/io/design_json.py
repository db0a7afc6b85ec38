"""design.json: a design that stands alone, and is costed afresh whenever it is opened."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from hubnet._version import __version__
from hubnet.cost import CostCurve
from hubnet.design import FLOW_TOLERANCE, HUB_MODELS, Design
from hubnet.extensions import Extensions
from hubnet.io.reading.messages import blame
from hubnet.io.reading.text import read_text
from hubnet.network import Network
from hubnet.problem_options import EXTENSIONS

if TYPE_CHECKING:
    from hubnet.io.design_schema import SavedDesign, SavedRoute

FORMAT_VERSION = 3
#: The format that brought in each key that format 1 lacks.
SINCE = {"terminal_cost": 2, "extensions": 2, "nodes": 2, "leg_rule": 3, "constrained": 3}
COSTS = ("total_cost", "transport_cost", "fixed_cost", "terminal_cost", "unit_cost")
SETTINGS = (
    "lower_bound",
    "seconds",
    "stopped",
    "model",
    "method",
    "max_legs",
    "leg_rule",
    "collection",
    "distribution",
    "constrained",
)


def summary(design: Design) -> dict[str, Any]:
    """The single values of a design, and the version of hubnet that writes them."""
    values = {key: getattr(design, key) for key in ("status", *COSTS, "gap", *SETTINGS)}
    return values | {"hubnet_version": __version__}


def to_json(design: Design) -> str:
    """Strict JSON with a line for each key, node, link and route."""
    routes = design.routes[["origin", "destination", "path", "flow"]]
    if design.is_hub_network:
        routes = routes.assign(via=design.network.label(design.paths[:, 1:3]).tolist())
    values = {
        "format_version": FORMAT_VERSION,
        **summary(design),
        "hubs": design.hubs,
        "curve": asdict(design.curve),
        "extensions": _plain_extensions(design),
        "network": design.network.to_dict(),
        "trace": plain_columns(design.trace),
    }
    encode = json.JSONEncoder(
        ensure_ascii=False, allow_nan=False, separators=(",", ":"), default=lambda x: x.tolist()
    ).encode
    lines = [f'"{key}": {encode(value)}' for key, value in values.items()]
    tables = {"nodes": design.nodes, "links": design.links[["from", "to", "piece", "flow"]], "routes": routes}
    for key, table in tables.items():
        columns = plain_columns(table)
        rows = (encode(dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True))
        lines.append(f'"{key}": [\n' + ",\n".join(rows) + "\n]")
    return "{\n" + ",\n".join(lines) + "\n}\n"


def _plain_extensions(design: Design) -> dict[str, Any]:
    options = design.extensions.options(design.network)
    for name, value in options.items():
        if isinstance(value, dict):
            options[name] = list(value.values())
        elif isinstance(value, CostCurve):
            options[name] = asdict(value)
    return options


def plain_columns(table: pd.DataFrame) -> dict[str, list[Any]]:
    """Columns as lists, with ``None`` for the numbers that JSON lacks."""
    return {
        str(name): [
            None if x is pd.NA or (isinstance(x, float) and not math.isfinite(x)) else x
            for x in column.tolist()
        ]
        for name, column in table.items()
    }


def load_design(path: str | Path) -> Design:
    """Open a design.json. Its routes are checked and costed again, and must agree with what it states."""
    with blame(path):
        saved = _parse(read_text(path))
        try:
            design = _build(saved)
            _check_claims(saved, design)
        except ValueError as error:
            raise ValueError(f"the design is inconsistent: {error}") from None
    return design


def _parse(text: str) -> SavedDesign:
    from pydantic import ValidationError

    from hubnet.io.design_schema import SavedDesign

    try:
        saved = SavedDesign.model_validate_json(text)
    except ValidationError as errors:
        raise _damaged(errors.errors()[0]) from None
    for key, version in SINCE.items():
        if saved.format_version >= version and key not in saved.model_fields_set:
            raise _damaged({"loc": (key,), "input": None, "type": "missing"})
    return saved


def _damaged(error: Mapping[str, Any]) -> ValueError:
    place, found = error["loc"], error["input"]
    if place == ("format_version",) and isinstance(found, int) and found > FORMAT_VERSION:
        return ValueError(
            f"it has format_version {found}, and this hubnet reads up to {FORMAT_VERSION}; upgrade hubnet"
        )
    if not place:
        return ValueError(f"it is damaged, or not a design.json ({error['msg']})")
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in place)
    key = key.lstrip(".").removesuffix(".int")  # pydantic names the first type that a label may have.
    problem = "is missing" if error["type"] == "missing" else f"is {found!r:.40} ({error['msg']})"
    return ValueError(f"it is damaged, or not a design.json: {key} {problem}")


def _build(saved: SavedDesign) -> Design:
    size = len(saved.network.labels)
    if any(len(row) != size for row in saved.network.flow + saved.network.distance):
        raise ValueError(f"every row of the network's flow and distance must have {size} numbers")
    network = Network(**dict(saved.network))
    pieces = np.zeros((size, size), dtype=int)
    for link in saved.links:
        if link.piece:
            pieces[network.index(link.tail), network.index(link.head)] = link.piece
    by_hubs = saved.model in HUB_MODELS
    unsuited = not by_hubs if saved.hubs else by_hubs and not saved.extensions.direct
    if unsuited or len(set(map(str, saved.hubs))) != len(saved.hubs):
        raise ValueError(f"the hubs {saved.hubs} do not suit the model {saved.model!r}")
    width = 4 if by_hubs else max(2, *(len(route.path) for route in saved.routes))
    # The printed model's routes may circle to fill a threshold, and so may given routes and those under a
    # user's constraints. No other route visits a node twice.
    may_circle = saved.model == "printed" or saved.method == "replay" or saved.constrained
    if width > (size**3 if may_circle else max(4, size)):
        raise ValueError(f"a path has {width} nodes, and the network only {size}")
    stops = np.array([stop for route in saved.routes for stop in _stops(route, by_hubs, width)], dtype=object)
    codes, labels = pd.factorize(stops)
    if len(set(map(len, saved.trace.values()))) > 1:
        raise ValueError("the columns of the trace differ in length")
    trace = {name: [tuple(x) if isinstance(x, list) else x for x in xs] for name, xs in saved.trace.items()}
    return Design(
        network,
        CostCurve(**dict(saved.curve)),
        pieces=pieces,
        paths=np.array([network.index(label) for label in labels])[codes].reshape(-1, width),
        flows=np.array([route.flow for route in saved.routes]),
        hub_nodes=tuple(map(network.index, saved.hubs)),
        trace=pd.DataFrame(trace) if trace else pd.DataFrame(),
        extensions=_extensions(saved.extensions, network),
        **{key: getattr(saved, key) for key in SETTINGS},
    )


def _extensions(saved: Any, network: Network) -> Extensions:
    options = dict(saved)
    for name, value in saved:
        if value is not None and EXTENSIONS[name].kind == "node values":
            if len(value) != network.size:
                raise ValueError(f"{name} has {len(value)} values for {network.size} nodes")
            options[name] = dict(zip(network.labels, value, strict=True))
        elif value is not None and EXTENSIONS[name].kind == "curve":
            options[name] = CostCurve(**dict(value))
    return Extensions.of(network, **options)


def _stops(route: SavedRoute, by_hubs: bool, width: int) -> list[int | str]:
    """A row of ``Design.paths``, in labels."""
    path = route.path
    if by_hubs:
        stops = [route.origin, *(route.via or ()), route.destination]
        sound = route.via and path == [x for k, x in enumerate(stops) if not k or x != stops[k - 1]]
    else:
        stops = path + path[-1:] * (width - len(path))
        sound = path[0] == route.origin and path[-1] == route.destination
    if not sound:
        via = f" via {route.via}" if by_hubs else ""
        raise ValueError(f"the route from {route.origin} to {route.destination}{via} has the path {path}")
    return stops


def _check_claims(saved: SavedDesign, design: Design) -> None:
    for key in COSTS:
        stated, actual = getattr(saved, key), getattr(design, key)
        if not math.isclose(stated, actual, rel_tol=1e-9):
            raise ValueError(f"{key} is {stated}, but its routes and links give {actual}")
    if saved.status != design.status:
        raise ValueError(f"status is {saved.status!r}, but its bound makes it {design.status!r}")
    if (saved.gap is None) != (design.gap is None) or abs((saved.gap or 0) - (design.gap or 0)) > 1e-9:
        raise ValueError(f"gap is {saved.gap}, but its bound gives {design.gap}")
    if saved.format_version > 1:
        _check_nodes(saved, design)
    links = plain_columns(design.links[["from", "to", "piece", "flow"]])
    flows = {(str(i), str(j), piece): flow for i, j, piece, flow in zip(*links.values(), strict=True)}
    for link in saved.links:
        flow = flows.pop((str(link.tail), str(link.head), link.piece), None)
        if flow is None or not math.isclose(link.flow, flow, rel_tol=FLOW_TOLERANCE):
            raise ValueError(f"the link from {link.tail} to {link.head} does not match the routes")
    for tail, head, _ in flows:
        raise ValueError(f"routes use the link from {tail} to {head}, which is not listed")


def _check_nodes(saved: SavedDesign, design: Design) -> None:
    if len(saved.nodes) != design.network.size:
        raise ValueError(f"{len(saved.nodes)} nodes are listed, and the network has {design.network.size}")
    for key, column in plain_columns(design.nodes).items():
        for label, row, actual in zip(design.network.labels, saved.nodes, column, strict=True):
            stated = row.get(key)
            numbers = isinstance(actual, float) and isinstance(stated, int | float)
            if stated != actual and not (numbers and math.isclose(cast(float, stated), actual, rel_tol=1e-9)):
                raise ValueError(f"the {key} of node {label} is {stated}, but the routes give {actual}")
