"""Chapter 6's printed tables: how ours are laid out to match, and how each is judged."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet import Design, Network
from hubnet.games import Comparison, link_shares
from study.chapter5 import CURVE_3, HOP_READING, MAX_LEGS
from study.link_bills import LINK, PAIR, among_printed_users, p2p_bills
from study.tables import costs, curve_names, hub_row, printed_hubs, replay_hub_row
from study.verdicts import PUBLISHED, Check, printed

#: The curve of sections 6.2 and 6.3.
CURVE = "cab10:3"
#: The per-link tables of the point-to-point design without and with the limit on legs.
P2P_BILLS = {
    None: [f"table_6_{number}" for number in range(13, 28)],
    MAX_LEGS: [f"table_6_{number}" for number in range(28, 48)],
}
SAMPLE_TABLES = {7: "table_6_55", 8: "table_6_56"}
#: In the design with the limit on legs, these pairs can swap 3,512 passengers between 4→8 and 4→7→8 at no
#: cost. That changes their two bills, and the tables of those three links.
TIED_PAIRS, TIED_TABLES = [(4, 8), (6, 8)], ["table_6_31", "table_6_34", "table_6_36"]
_CURVE_NAMES = curve_names("cab10", 3)


def printed_links(max_legs: int | None) -> pd.DataFrame:
    """The links and pieces of the per-link tables, as ``replay_p2p`` takes them."""
    rows = pd.concat(printed(name).head(1) for name in P2P_BILLS[max_legs])
    return rows[[*LINK, "piece"]].set_axis(["from", "to", "piece"], axis="columns")


@cache
def printed_p2p_design(max_legs: int | None) -> Design:
    """Those links and pieces, routed afresh."""
    network, curve = hn.load_network("cab10"), hn.load_curve(CURVE)
    return hn.replay_p2p(network, curve, printed_links(max_legs), printed=True, max_legs=max_legs)


@cache
def printed_comparison() -> Comparison:
    """Section 6.3's hub network on CAB10 against its point-to-point network."""
    direct = printed_p2p_design(MAX_LEGS)
    return hn.compare(replay_hub_row(direct.network, direct.curve, printed("table_6_48").iloc[0]), direct)


def printed_sample(number: int) -> Network:
    cities = printed("table_6_54").query(f"in_simulation_{number} == 1").node
    return hn.load_network("cab25").subset(cities, f"cab25 sample {number}")


def printed_sample_7_hubs() -> Design:
    """Table 6.55 names no hubs, but these are the only three whose best design has its costs."""
    return hn.replay_hubs(printed_sample(7), hn.load_curve(CURVE), (15, 17, 22), (5, 5, 1))


def _hub_bills(design: Design, links: list[tuple[int, int]], rule: str = "proportional") -> pd.DataFrame:
    """The users of these directed links: the transport cost of the whole trip, the fixed cost of the link."""
    shares = link_shares(design, rule).merge(pd.DataFrame(links, columns=["from", "to"]))
    bills = design.routes.merge(shares[[*PAIR, "fixed_cost"]])
    named = [_first_and_second_hub(path, design.hubs) for path in bills.path]
    bills = bills.join(pd.DataFrame(named, columns=["first_hub", "second_hub"]))
    bills = bills[[*PAIR, "first_hub", "second_hub", "flow", "transport_cost", "fixed_cost"]]
    return bills.assign(total_cost=bills.transport_cost + bills.fixed_cost)


def _first_and_second_hub(path: list[int], hubs: tuple) -> tuple[int, int]:
    """The k and m of a route i → k → m → j. Where two of its legs could be k → m, the lower labels are."""
    legs = [(k, m) for k, m in pairwise(path) if k in hubs and m in hubs]
    return (path[1], path[2]) if len(path) == 4 else min(legs)


def hub_link_tables(designs: Mapping[int, Design]) -> dict[str, pd.DataFrame]:
    """Tables 6.3 and 6.5-6.10, from section 6.1's design for each of curves 1 to 4."""
    curves = {"table_6_03": 1, "table_6_05": 2, "table_6_06": 3}
    tables = {name: _hub_bills(designs[x], [(4, 12), (12, 4)]) for name, x in curves.items()}
    design, shares = designs[4], ["fixed_cost", "total_cost"]
    for number, link in enumerate([(4, 7), (7, 4), (7, 12), (12, 7)], 7):
        by_flow, relieved = (_hub_bills(design, [link], rule) for rule in ("proportional", "coalition"))
        by_flow = by_flow.rename(columns={name: f"{name}_global" for name in shares})
        tables[f"table_6_{number:02}"] = by_flow.join(relieved[shares].add_suffix("_coalition"))
    return tables


def solution_table(best: Mapping[int | str, Design], at_hubs: Mapping[int | str, Design]) -> pd.DataFrame:
    """Table 6.4, and the least cost at the hubs that the text names."""
    return pd.DataFrame(
        curve_names("cab15", label) | hub_row(design) | {"cost_at_hubs_4_7_12": at_hubs[label].unit_cost}
        for label, design in best.items()
    )


def p2p_link_tables(designs: Mapping[int | None, Design]) -> dict[str, pd.DataFrame]:
    """Tables 6.13-6.47, one a link, from the design for each limit on legs.

    If our design is the mirror image of the printed one, each table is that of the opposite link.
    """
    tables: dict[str, pd.DataFrame] = {}
    for max_legs, names in P2P_BILLS.items():
        bills = p2p_bills(designs[max_legs])
        bills["difference_sign"] = np.sign(bills.total_cost_2 - bills.total_cost_1).astype(int)
        links = printed_links(max_legs).set_axis([*LINK, "piece"], axis="columns")
        opposite = links.set_axis([*LINK[::-1], "piece"], axis="columns")
        ours = max(links, opposite, key=lambda chosen: len(bills.merge(chosen)))
        tables |= {name: bills.merge(ours.iloc[[row]]) for row, name in enumerate(names)}
    return tables


def hub_table(design: Design) -> pd.DataFrame:
    """Table 6.48."""
    return pd.DataFrame([_CURVE_NAMES | hub_row(design, printed_hubs(printed("table_6_48").iloc[0]))])


def cost_table(*designs: Design) -> pd.DataFrame:
    """Tables 6.49, 6.55 and 6.56, and how far each design can be from the best."""
    return pd.DataFrame(
        {"model": "fdmap" if design.is_hub_network else "fdptp"}
        | _CURVE_NAMES
        | costs(design)
        | {"total_flow": design.network.total_flow, "gap_percent": 100 * (design.gap or 0)}
        for design in designs
    )


def preference_tables(result: Comparison) -> dict[str, pd.DataFrame]:
    """Tables 6.50-6.52. The hub network is the comparison's first."""
    pairs = result.pairs.rename(columns={"first_cost": "total_cost_fdmap", "second_cost": "total_cost_fdptp"})
    table = pairs[[*PAIR, "flow", "total_cost_fdptp", "total_cost_fdmap", "difference"]]
    return {
        "table_6_50": table,
        "table_6_51": table[pairs.prefers == "second"],
        "table_6_52": table[pairs.prefers == "first"],
    }


def degree_table(result: Comparison) -> pd.DataFrame:
    """Table 6.53."""
    hubs, degrees = result.first, result.degrees
    network = hubs.network
    distance = pd.Series(network.distance[:, [network.index(hub) for hub in hubs.hubs]].sum(axis=1))
    columns = {
        "node": degrees.node,
        "is_hub": degrees.node.isin(hubs.hubs).astype(int),
        "hub_distance": distance,
        "hub_distance_rank": distance.rank().astype(int),
        "degree_fdmap": degrees["first"],
        "degree_fdptp": degrees["second"],
    }
    return pd.DataFrame(columns)


def sample_city_table() -> pd.DataFrame:
    """Table 6.54."""
    nodes = pd.read_csv(PUBLISHED.parent / "cab/cab25_nodes.csv")[["node", "city", "state"]]
    members = {f"in_simulation_{x}": nodes.node.isin(printed_sample(x).labels) for x in SAMPLE_TABLES}
    return nodes.join(pd.DataFrame(members).astype(int))


def with_fixed_costs_swapped(table: pd.DataFrame) -> pd.DataFrame:
    """Table 6.50 with the slip in print: the users of each open interhub link pay for the other one."""
    hubs = printed_comparison().first
    shares = link_shares(hubs).query("fixed_cost > 0")
    own = shares.groupby(["from", "to"]).fixed_cost.transform("sum")
    other = hubs.fixed_cost / 2 - own
    extra = shares.assign(extra=shares.fixed_cost * (other / own - 1)).groupby(list(PAIR)).extra.sum()
    extra = table.join(extra, on=list(PAIR)).extra.fillna(0)
    return table.assign(total_cost_fdmap=table.total_cost_fdmap + extra, difference=table.difference + extra)


def _is_tied(table: pd.DataFrame) -> np.ndarray:
    return pd.MultiIndex.from_frame(table[list(PAIR)]).isin(TIED_PAIRS)


def _with_printed_routing(table: pd.DataFrame) -> pd.DataFrame:
    """A part of Table 6.50, with the ``TIED_PAIRS`` billed as Tables 6.28-6.47 route them."""
    links = pd.concat(printed(name) for name in P2P_BILLS[MAX_LEGS])
    bills = links.groupby(list(PAIR)).total_cost_2.sum()[TIED_PAIRS]
    direct = table.join(bills, on=list(PAIR)).total_cost_2.fillna(table.total_cost_fdptp)
    return table.assign(total_cost_fdptp=direct, difference=table.total_cost_fdmap - direct)


def _preference_check(rest: str | None = None, rows: str = "flow > 0") -> Check:
    """The slip moves pairs between Tables 6.51 and 6.52, so each is first joined by the ``rest``."""

    def slip(table: pd.DataFrame) -> pd.DataFrame:
        if rest:  # The tie decides which of the two tables its pairs are in.
            replayed = preference_tables(printed_comparison())
            both, whole = pd.concat([table, replayed[rest]]), replayed["table_6_50"]
            table = pd.concat([both[~_is_tied(both)], whole[_is_tied(whole)]], ignore_index=True)
        return with_fixed_costs_swapped(_with_printed_routing(table)).query(rows)

    note = (
        "In the hub network's bills the fixed costs of links 4-6 and 4-7 are swapped, which changes the "
        "preference of some pairs. The difference inherits the rounding of both bills. Pairs 4→8 and 6→8 "
        "have two equally cheap routings, and are compared under that of Tables 6.28–6.47."
    )
    return replace(_bill_check(note, slip=slip, reversible=True), tolerance={"difference": 10})


def _fixed_cost_of_curve_1(table: pd.DataFrame) -> pd.DataFrame:
    first, second = (hn.load_curve(f"cab15:{number}").fixed_costs[1] for number in (1, 2))
    fixed = table.fixed_cost * first / second
    return table.assign(fixed_cost=fixed, total_cost=table.transport_cost + fixed)


def _slope_of_curve_2(table: pd.DataFrame) -> pd.DataFrame:
    network = hn.load_network("cab15")
    second, third = (hn.load_curve(f"cab15:{number}").slopes[1] for number in (2, 3))
    extra = (second - third) * network.distance[network.index(12), network.index(4)] * table.flow
    return table.assign(transport_cost=table.transport_cost + extra * (table.origin == 12))


def _best_hubs_of_sample_7(row: Mapping[str, Any]) -> Mapping[str, float]:
    """Table 6.55 has no column for hubs, so a cheaper hub row is confirmed by solving the sample again."""
    if row["model"] != "fdmap":
        return {}
    return costs(hn.design_hubs(printed_sample(7), hn.load_curve(CURVE), 3, method="exact", threads=1))


def _bill_check(note: str = "", **options: Any) -> Check:
    """CAB25's distances are given to seven figures, so each may be off by 0.0005 in 1,000 miles."""
    note = f"{note} Our distances are rounded to seven figures.".strip()
    return Check(PAIR, note=note, relative=5e-7, **options)


_OTHER_HUBS = (
    "The hubs 4, 7 and 12 are taken from print, and the rest is solved. Other hubs cost less (Table 6.4)."
)
_COALITION_RULE = "The text gives no formula for the coalition rule; ours is inferred from these tables."

CHECKS = {
    **{name: Check(("flow_range", "piece"), given=True) for name in ("table_6_01", "table_6_11")},
    "table_6_02": Check(("cost_function", "piece"), given=True),
    "table_6_12": Check(("cost_function", "piece"), given=True, note=CURVE_3),
    "table_6_03": _bill_check(_OTHER_HUBS, replayed=True),
    "table_6_05": _bill_check(
        replayed=True,
        slip=_fixed_cost_of_curve_1,
        note=f"The fixed costs, and so the totals, are those of curve 1: twice the right ones. {_OTHER_HUBS}",
    ),
    "table_6_06": _bill_check(
        replayed=True,
        slip=_slope_of_curve_2,
        note=f"The transport costs from node 12 are curve 2's, though the totals are right. {_OTHER_HUBS}",
    ),
    **{f"table_6_{number:02}": _bill_check(_COALITION_RULE) for number in (7, 8, 9, 10)},
    "table_6_50": _preference_check(),
    "table_6_51": _preference_check("table_6_52", "difference > 0"),
    "table_6_52": _preference_check("table_6_51", "difference < 0"),
    **{name: _bill_check(reversible=True) for names in P2P_BILLS.values() for name in names},
    **dict.fromkeys(TIED_TABLES, _bill_check(reversible=True, tie=among_printed_users)),
    "table_6_49": Check(("model",), note=HOP_READING),
    "table_6_53": Check(
        ("node",),
        note="The distance to the hubs is their sum, though headed as an average. Our distances are rounded.",
        tolerance={"hub_distance": 0.0015},
    ),
    "table_6_54": Check(("node",), given=True),
    "table_6_55": Check(
        ("model",),
        cheaper="total_cost",
        replay=lambda _: [printed_sample_7_hubs().unit_cost, np.nan],
        recost=_best_hubs_of_sample_7,
        unexplained={("model fdptp", "total_cost"): 474.61, ("model fdptp", "transport_cost"): 226.49},
        note="The printed point-to-point cost is below our proved optimum, so no design of the printed "
        "model, as we read it, costs so little. Our optimum has the printed fixed cost.",
    ),
    "table_6_56": Check(
        ("model",),
        note="Print makes the two parts add up to the rounded total, which moves one by a cent.",
        tolerance={"transport_cost": 0.01, "fixed_cost": 0.01},
    ),
}
