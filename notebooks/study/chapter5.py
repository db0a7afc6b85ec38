"""Chapter 5: its results laid out as the dissertation's tables, and how each is judged."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet import Design
from study.tables import costs, curve_names
from study.verdicts import Check

#: The dissertation's hop limit.
MAX_LEGS = 3
HOP_READING = (
    "We read the hop limit (3.20) as a sum over links, which limits a pair's average number of legs."
)
CURVE_3 = (
    "Function 3's threshold of 31,250 calls for a fixed cost of 6,250 on piece 2. Print has 7,500, and the "
    "same excess on the later pieces. The printed results were computed with those numbers, and so are ours."
)


def proof_columns(design: Design) -> dict[str, Any]:
    """The lower bound per passenger, and the status."""
    bound = np.nan if design.lower_bound is None else design.lower_bound / design.network.total_flow
    return {"lower_bound": bound, "status": design.status}


def cost_table(designs: Mapping[int, Design]) -> pd.DataFrame:
    """Tables 5.4 to 5.6: a row for each of CAB10's curves."""
    return pd.DataFrame(
        curve_names("cab10", number)
        | ({} if design.hubs else {"hop_constraint": int(design.max_legs is not None)})
        | costs(design)
        | proof_columns(design)
        for number, design in designs.items()
    )


def link_table(design: Design) -> pd.DataFrame:
    """Tables 5.7 to 5.9 and 5.12: the links, busiest first."""
    links = design.links.rename(columns={"from": "link_from", "to": "link_to"}).round({"flow": 3})
    links = links.sort_values("flow", ascending=False, kind="stable", ignore_index=True)
    return links[["link_from", "link_to", "flow", "piece"]]


def piece_table(*designs: Design) -> pd.DataFrame:
    """Table 5.1: what the links on each piece cost, per unit of all flow, under CAB10's curve 3."""
    rows = []
    for design in designs:
        by_piece = design.links.groupby("piece")[["transport_cost", "fixed_cost"]].sum().sum(axis=1)
        cells = {f"total_cost_piece_{q}": by_piece.get(q, np.nan) for q in range(1, len(design.curve) + 1)}
        rows.append(
            curve_names("cab10", 3)
            | {"hop_constraint": int(design.max_legs is not None)}
            | {name: cost / design.network.total_flow for name, cost in cells.items()}
            | {"total_cost": design.unit_cost}
        )
    return pd.DataFrame(rows)


def _too_many_users(table: pd.DataFrame) -> pd.DataFrame:
    """Without the hop limit, the 17 users of link 6-3 each pay a 27th of its fixed cost."""
    network, curve = hn.load_network("cab10"), hn.load_curve("cab10:3")
    fixed = curve.fixed_costs[4] * network.distance[network.index(6), network.index(3)]
    table.loc[table.hop_constraint == 0, "total_cost_piece_5"] -= (1 - 17 / 27) * fixed / network.total_flow
    return table


def _links(note: str = "") -> Check:
    return Check(("link_from", "link_to"), note=note, reversible=True)


_RANGES = Check(("flow_range", "piece"), given=True)
_CURVES = Check(("cost_function", "piece"), given=True)

CHECKS = {
    "table_5_01": Check(
        ("hop_constraint",),
        slip=_too_many_users,
        unexplained={
            ("hop_constraint 1", "total_cost_piece_2"): 157.07,
            ("hop_constraint 1", "total_cost_piece_4"): 126.66,
        },
        note="A third cell is a slip: without the hop limit piece 5 costs 416.83, and dividing link 6-3's "
        "fixed cost by 27 users in place of its 17 gives the printed 403.69. The printed rows do not add up "
        "to the totals of Tables 5.6 and 5.4. Ours do, and equal the sums of the bills in Tables 6.13-6.47.",
    ),
    "table_5_02": _RANGES,
    "table_5_03": Check(("cost_function", "piece"), given=True, note=CURVE_3),
    "table_5_04": Check(("cost_function",)),
    "table_5_05": Check(("cost_function",)),
    "table_5_06": Check(("cost_function",), note=HOP_READING),
    "table_5_07": _links(),
    "table_5_08": _links(),
    "table_5_09": _links(),
    "table_5_10": _RANGES,
    "table_5_11": _CURVES,
    "table_5_12": _links("The caption names function 1, but these links are the optimum of function 4."),
}
