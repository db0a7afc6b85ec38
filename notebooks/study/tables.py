"""Rows and tables that several chapters print in the same form."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.io import load_curve, load_network
from hubnet.io.bundled import bundled_curves
from hubnet.network import Label, Network
from study.verdicts import Check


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


def legs_a_trip(design: Design) -> float:
    return design.legs.flow.sum() / design.network.total_flow


def hub_names(network: Network, hubs: Iterable[Label]) -> str:
    """``Chicago, Dallas and New York``."""
    *names, last = sorted(network.place(hub) for hub in hubs)
    return f"{', '.join(names)} and {last}" if names else last


def _interhub_flows(design: Design) -> np.ndarray:
    """Link flows as the dissertation counts them.

    At slope 1, a trip between the link's own two hubs costs just what a spoke does, and counts as one.
    """
    legs, paths = design.legs, design.paths[design.legs.route]
    own = (legs.tail == paths[:, 0]) & (legs.head == paths[:, -1])
    as_spoke = own & (legs.piece == 1) & (design.curve.slopes[0] == 1) & (design.model != "flat")
    return design.link_flows - design.by_pair(
        np.bincount(legs.route, legs.flow * as_spoke, len(design.flows))
    )


def hub_row(design: Design, order: Sequence[Label] = ()) -> dict[str, Any]:
    """Hubs, then the piece and the flow (both ways together) between each two, then the costs.

    The order of hubs means nothing. Those that are in ``order`` take their place there, so that a row can be
    read against a printed one.
    """
    others = iter(hub for hub in design.hubs if hub not in order)
    hubs = list(design.hubs)
    if len(order) == len(hubs):
        hubs = [hub if hub in hubs else next(others) for hub in order]
    links = {
        f"{i}{j}": (k, m) for (i, k), (j, m) in combinations(enumerate(map(design.network.index, hubs), 1), 2)
    }
    flows = _interhub_flows(design)
    both_ways = flows + flows.T
    row: dict[str, Any] = {f"hub_{number}": hub for number, hub in enumerate(hubs, 1)}
    if design.model != "flat":
        row |= {f"piece_{name}": design.pieces[link] for name, link in links.items()}
    row |= {f"flow_{name}": both_ways[link] for name, link in links.items()}
    return row | {"interhub_flow": flows.sum()} | costs(design)


def printed_hubs(row: Mapping[str, Any]) -> list[int]:
    return [int(row[f"hub_{number}"]) for number in (1, 2, 3)]


def replay_hub_row(network: Network, curve: CostCurve, row: Mapping[str, Any]) -> Design:
    """The design that a printed row describes: its three hubs and their pieces, routed afresh."""
    from hubnet.hub import replay_hubs

    return replay_hubs(network, curve, printed_hubs(row), [int(row[f"piece_{x}"]) for x in (12, 13, 23)])


def row_design(dataset: str, row: Mapping[str, Any]) -> Design:
    """The design in a row of a table of hubs, ours or printed, on its numbered curve or its flat discount."""
    network = load_network(dataset)
    if "alpha" in row:
        from hubnet.hub import design_hubs

        return design_hubs(network, alpha=row["alpha"], hubs=printed_hubs(row), threads=1)
    return replay_hub_row(network, load_curve(f"{dataset}:{row['cost_function']:g}"), row)


def hub_check(dataset: str, key: str = "cost_function", note: str = "") -> Check:
    """The check for a table of hubs in which our designs may be cheaper than the printed ones."""
    return Check(
        (key,),
        note=note,
        cheaper="total_cost",
        recost=lambda row: hub_row(row_design(dataset, row), printed_hubs(row)),
        replay=lambda table: [row_design(dataset, row).unit_cost for row in table.to_dict("records")],
    )
