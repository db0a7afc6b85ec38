"""Chapter 8, pair by pair: who pays for the terminals, and whose route a capacity changes."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from hubnet.design import FLOW_TOLERANCE, Design
from hubnet.study.chapter8 import nonstop_costs

GROUPS = ("transfer", "nonstop, from or to a terminal", "nonstop elsewhere")
WAYS = ("no_interhub_link", "one_interhub_link", "more_interhub_links")


def payers(design: Design, shares: pd.DataFrame) -> pd.DataFrame:
    """Shares from ``allocate``, by the kind of trip. The last three columns are per unit of flow."""
    pair = origin, destination = np.nonzero(design.network.flow)
    transfers = design.by_pair(np.bincount(design.transfers.route, minlength=len(design.flows)))[pair] > 0
    local = design.terminals[origin] | design.terminals[destination]
    alone = nonstop_costs(design)[pair]
    pairs = shares[["flow", "terminal_cost", "total_cost"]].assign(
        alone=alone, losing=shares.flow * (shares.total_cost > alone * (1 + 1e-9))
    )
    sums = pairs.groupby(np.select([transfers, local], [0, 1], 2)).sum()
    columns = {
        "trips": [GROUPS[group] for group in sums.index],
        "%_of_flow": 100 * sums.flow / sums.flow.sum(),
        "%_of_terminal_cost": 100 * sums.terminal_cost / (design.terminal_cost or 1),
        "%_paying_more_than_alone": 100 * sums.losing / sums.flow,
        "for_terminals": sums.terminal_cost / sums.flow,
        "whole_bill": sums.total_cost / sums.flow,
        "nonstop_alone": sums.alone / sums.flow,
    }
    return pd.DataFrame(columns).reset_index(drop=True)


def changed_routes(before: Design, after: Design) -> pd.DataFrame:
    """Routes whose flow differs: ``origin``, ``destination``, ``path``, ``change`` and interhub ``links``."""
    tables = [
        design.routes.assign(
            path=lambda routes: routes.path.map(tuple),
            change=sign * design.flows,
            links=np.bincount(design.legs.route, design.legs.piece > 0, len(design.flows)),
        )
        for sign, design in ((-1, before), (1, after))
    ]
    routes = pd.concat(tables).groupby(["origin", "destination", "path"], sort=False, as_index=False)
    routes = routes.agg(change=("change", "sum"), links=("links", "last"), flow=("flow", "max"))
    return routes[routes.change.abs() > FLOW_TOLERANCE * routes.flow].drop(columns="flow")


def capacity_table(free: Design, capped: Mapping[tuple[str, float], Design]) -> pd.DataFrame:
    """What each capacity adds to the cost, how much flow it displaces, and how that flow then travels."""
    rows = []
    for (option, capacity), design in capped.items():
        gained = changed_routes(free, design).query("change > 0")
        moved = gained.change.sum()
        ways = np.bincount(gained.links.clip(upper=2).astype(int), gained.change, len(WAYS)) / (moved or 1)
        rows.append(
            {
                "limit_on": option.removesuffix("_capacity"),
                "capacity": capacity,
                "cost": design.unit_cost,
                "status": "optimal" if design.status == "optimal" else f"gap {design.gap:.1%}",
                "%_dearer": 100 * (design.total_cost / free.total_cost - 1),
                "%_displaced": 100 * moved / free.network.total_flow,
                **{f"%_to_{way}": 100 * part for way, part in zip(WAYS, ways, strict=True)},
            }
        )
    return pd.DataFrame(rows)


def largest_moves(before: Design, after: Design, count: int = 6) -> pd.DataFrame:
    """The new routes that gain most, each beside the route that its pair used before."""
    routes, place = changed_routes(before, after), before.network.place
    routes["path"] = [" → ".join(map(place, path)) for path in routes.path]
    moves = routes[routes.change > 0].merge(routes[routes.change < 0], on=["origin", "destination"])
    moves = moves.sort_values("change_x", ascending=False, kind="stable").head(count)
    return pd.DataFrame({"flow": moves.change_x, "route_before": moves.path_y, "route_after": moves.path_x})
