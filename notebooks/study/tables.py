"""Rows and tables that several chapters print in the same form."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import pandas as pd

import hubnet as hn
from hubnet import CostCurve, Design, Network
from hubnet.io.bundled import bundled_curves
from study.verdicts import Check

#: Headings for the columns that are named after the link between two of three hubs, such as ``flow_12``.
HEADINGS = {
    f"{quantity}_{i}{j}": f"{quantity.replace('_', ' ')}, hubs {i}–{j}"
    for quantity in ("piece", "flow", "fixed_cost", "group_cost", "joins")
    for i, j in combinations((1, 2, 3), 2)
}


def curve_table(dataset: str) -> pd.DataFrame:
    """The fixed cost and slope of each piece of the dissertation's curves for a data set."""
    return bundled_curves(dataset).drop(columns="threshold")


def threshold_table(dataset: str) -> pd.DataFrame:
    """The flow at which each piece starts, in each of a data set's flow ranges."""
    pieces = bundled_curves(dataset)[["flow_range", "piece", "threshold"]]
    return pieces.drop_duplicates().sort_values(["flow_range", "piece"], ignore_index=True)


def curve_names(dataset: str, label: int | str) -> dict[str, Any]:
    """``cost_function`` and ``flow_range``; a curve that is not the data set's own has no range."""
    ranges = bundled_curves(dataset).groupby("cost_function").flow_range.first().to_dict()
    return {"cost_function": label, "flow_range": ranges.get(label)}


def costs(design: Design) -> dict[str, float]:
    """Total, transport and fixed cost per unit of flow."""
    names = ("total_cost", "transport_cost", "fixed_cost")
    return {name: getattr(design, name) / design.network.total_flow for name in names}


def hub_names(network: Network, hubs: Iterable[Any]) -> str:
    """``Chicago, Dallas and New York``."""
    *names, last = sorted(network.place(hub) for hub in hubs)
    return f"{', '.join(names)} and {last}" if names else last


def _interhub_links(design: Design) -> pd.DataFrame:
    """``piece`` and ``flow`` by ``from`` and ``to``, with the flows as the dissertation counts them.

    At slope 1, a trip between the link's own two hubs costs just what a spoke does, and counts as one.
    """
    links = design.links.dropna(subset="piece").set_index(["from", "to"])
    if design.model != "flat" and design.curve.slopes[0] == 1:
        routes = design.routes
        nonstop = routes[routes.path.map(len) == 2].groupby(["origin", "destination"]).flow.sum()
        links["flow"] -= nonstop.reindex(links.index, fill_value=0).where(links.piece == 1, 0)
    return links


def hub_row(design: Design, order: Sequence[Any] = ()) -> dict[str, Any]:
    """Hubs, then the piece and the flow (both ways together) between each two, then the costs.

    The order of hubs means nothing. Those that are in ``order`` take their place there, so that a row can be
    read against a printed one.
    """
    others = iter(hub for hub in design.hubs if hub not in order)
    hubs = list(design.hubs)
    if len(order) == len(hubs):
        hubs = [hub if hub in hubs else next(others) for hub in order]
    ends = {f"{i}{j}": (a, b) for (i, a), (j, b) in combinations(enumerate(hubs, 1), 2)}
    links = _interhub_links(design)
    row: dict[str, Any] = {f"hub_{number}": hub for number, hub in enumerate(hubs, 1)}
    if design.model != "flat":
        row |= {f"piece_{name}": links.piece[link] for name, link in ends.items()}
    row |= {f"flow_{name}": links.flow[a, b] + links.flow[b, a] for name, (a, b) in ends.items()}
    return row | {"interhub_flow": links.flow.sum()} | costs(design)


def printed_hubs(row: Mapping[str, Any]) -> list[int]:
    return [int(row[f"hub_{number}"]) for number in (1, 2, 3)]


def replay_hub_row(network: Network, curve: CostCurve, row: Mapping[str, Any]) -> Design:
    """The design that a printed row describes: its three hubs and their pieces, routed afresh."""
    return hn.replay_hubs(network, curve, printed_hubs(row), [int(row[f"piece_{x}"]) for x in (12, 13, 23)])


def row_design(dataset: str, row: Mapping[str, Any]) -> Design:
    """The design in a row of a table of hubs, ours or printed, on its numbered curve or its flat discount."""
    network = hn.load_network(dataset)
    if "alpha" in row:
        return hn.design_hubs(network, alpha=row["alpha"], hubs=printed_hubs(row), threads=1)
    return replay_hub_row(network, hn.load_curve(f"{dataset}:{row['cost_function']:g}"), row)


def hub_check(dataset: str, key: str = "cost_function") -> Check:
    """The check for a table of hubs in which our designs may be cheaper than the printed ones."""
    return Check(
        (key,),
        cheaper="total_cost",
        recost=lambda row: hub_row(row_design(dataset, row), printed_hubs(row)),
        replay=lambda table: [row_design(dataset, row).unit_cost for row in table.to_dict("records")],
    )
