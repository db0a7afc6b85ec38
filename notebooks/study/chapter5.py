"""Chapter 5: point-to-point networks on the CAB data, in the printed model and in the envelope model."""

from collections.abc import Mapping
from math import isclose
from typing import Any

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import PROOF_TOLERANCE, Design
from hubnet.network import Network
from study.cases import Case, Job
from study.parameters import Parameters
from study.tables import costs, curve_names
from study.verdicts import Check, printed

#: The dissertation's hop limit.
MAX_LEGS = 3
HOP_READING = (
    "We read the hop limit (3.20) as a sum over links, which limits a pair's average number of legs."
)
#: The problem behind each table of links: its curve and its limit on legs.
LINK_TABLES = {
    "table_5_07": ("cab10:3", MAX_LEGS),
    "table_5_08": ("cab10:3", None),
    "table_5_09": ("cab10:1", None),
    "table_5_12": ("cab15:4", None),
}
#: Networks past the dissertation's reach, and their curves.
LARGER = {"cab20": 11, "cab25": 3}
#: The comparison of models leaves the printed one out past this many nodes, where its search is slow.
PRINTED_NODES = 15


def direct_case(
    network: Network,
    curve: CostCurve,
    config: Parameters,
    *,
    printed: bool = False,
    max_legs: int | None = None,
) -> Case:
    """A point-to-point problem, to be proved where that is known to be practical, and otherwise searched."""
    options: dict[str, Any] = {"method": "search", "seed": config.seed, "max_legs": max_legs}
    if config.quick or network.size > 25:
        options["iterations"] = 2
    elif not (config.dataset or config.curves) and (not max_legs or network.size <= 10):
        options["method"] = "exact"
    return Case.p2p(network, curve, printed=printed or None, **options)


def case(spec: str, config: Parameters, *, printed: bool = False, max_legs: int | None = None) -> Case:
    """The problem for a bundled curve, such as ``cab10:3``, whatever data set the config names."""
    network, config = hn.load_network(spec.partition(":")[0]), config.only({"seed", "quick"})
    return direct_case(network, hn.load_curve(spec), config, printed=printed, max_legs=max_legs)


def suits_printed_model(network: Network, curve: CostCurve) -> bool:
    """Whether the printed model is quick to search, and its links can reach the first threshold."""
    # A ring through every node carries about half of all flow; past that there may be no design.
    return network.size <= PRINTED_NODES and len(curve) > 1 and curve.thresholds[1] < network.total_flow / 3


def job(case: Case) -> Job:
    """A point-to-point case as a job of its own, under a name that is the same for every chapter."""
    model = "printed" if case.options.get("printed") else "envelope"
    return Job(f"{case.network.name} {model}{' three legs' if case.options.get('max_legs') else ''}", [case])


def jobs(config: Parameters) -> list[Job]:
    """The notebook's point-to-point solves that have a hop limit or more than ten nodes."""
    if config.quick:
        return []
    cases = [case("cab10:3", config, printed=True, max_legs=MAX_LEGS), case("cab15:4", config, printed=True)]
    for name, number in {"cab10": 3, "cab15": 4, **LARGER}.items():
        cases += [case(f"{name}:{number}", config, max_legs=legs) for legs in (MAX_LEGS, None)]
    network = hn.load_network(config.dataset or "cab10")
    for curve in config.cost_curves(config.dataset or "cab10").values():
        cases.append(direct_case(network, curve, config))
        if suits_printed_model(network, curve):
            cases.append(direct_case(network, curve, config, printed=True))
    return [
        job(x) for x in {x.key: x for x in cases}.values() if x.network.size > 10 or x.options["max_legs"]
    ]


def printed_links(identifier: str) -> pd.DataFrame:
    """A printed table's links and pieces, as ``replay_p2p`` takes them. Its flows are not read."""
    return printed(identifier)[["link_from", "link_to", "piece"]].set_axis(["from", "to", "piece"], axis=1)


def likeness(ours: Design, theirs: Design) -> str:
    """How our design stands to another for the same problem."""
    if not isclose(ours.total_cost, theirs.total_cost, rel_tol=PROOF_TOLERANCE):
        return "cheaper" if ours.total_cost < theirs.total_cost else "dearer"
    if np.array_equal(ours.pieces, theirs.pieces):
        return "the same"
    return "its reversal" if np.array_equal(ours.pieces, theirs.pieces.T) else "a tie"


def replay_table(ours: Mapping[str, Design], replays: Mapping[str, Design]) -> pd.DataFrame:
    """Our solve for each table of links, beside the replay of that table."""
    return pd.DataFrame(
        {
            "curve": LINK_TABLES[identifier][0],
            "max_legs": str(design.max_legs or "any"),
            "replayed_cost": replays[identifier].unit_cost,
            "our_cost": design.unit_cost,
            **_proof(design),
            "our_design_is": likeness(design, replays[identifier]),
        }
        for identifier, design in ours.items()
    )


def _proof(design: Design) -> dict[str, Any]:
    bound = np.nan if design.lower_bound is None else design.lower_bound / design.network.total_flow
    return {"lower_bound": bound, "status": design.status}


def cost_table(designs: Mapping[int, Design]) -> pd.DataFrame:
    """Tables 5.4 to 5.6: a row for each of CAB10's curves."""
    return pd.DataFrame(
        curve_names("cab10", number)
        | ({} if design.hubs else {"hop_constraint": int(design.max_legs is not None)})
        | costs(design)
        | _proof(design)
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


def comparison_table(designs: Mapping[Any, Mapping[str, Design]]) -> pd.DataFrame:
    """A row for each curve and kind of network: what it costs, and how passengers travel on it."""
    rows = []
    for label, rivals in designs.items():
        for kind, design in rivals.items():
            legs, flow = design.legs, design.network.total_flow
            miles = legs.flow * design.network.distance[legs.tail, legs.head]
            rows.append(
                {"curve": label, "network": kind, "total_cost": design.unit_cost}
                | _proof(design)
                | {
                    "links": int((design.links.flow > 0).sum()),
                    "legs_per_trip": legs.flow.sum() / flow,
                    "miles_per_trip": miles.sum() / flow,
                    "percent_of_miles_undiscounted": 100 * miles[legs.piece <= 1].sum() / miles.sum(),
                }
            )
    return pd.DataFrame(rows)


def billed(max_legs: int | None, piece: int) -> float:
    """The sum, per unit of flow, of the bills that Tables 6.13 to 6.47 print for the links on a piece."""
    numbers = range(28, 48) if max_legs else range(13, 28)
    bills = pd.concat(printed(f"table_6_{number}") for number in numbers)
    return bills.total_cost_2[bills.piece == piece].sum() / hn.load_network("cab10").total_flow


def _links(note: str = "") -> Check:
    replayed = "Flows come from routing the printed links afresh, once our own solve has reached their cost."
    return Check(("link_from", "link_to"), note=f"{note} {replayed}".strip(), replayed=True)


_RANGES = Check(("flow_range", "piece"), given=True)
_CURVES = Check(("cost_function", "piece"), given=True)

CHECKS = {
    "table_5_01": Check(
        ("hop_constraint",),
        replayed=True,
        unexplained={
            ("hop_constraint 1", "total_cost_piece_2"): 157.07,
            ("hop_constraint 1", "total_cost_piece_4"): 126.66,
            ("hop_constraint 0", "total_cost_piece_5"): 416.83,
        },
        note="The printed rows do not add up to the totals of Tables 5.6 and 5.4. Ours do, and in those "
        "three cells they equal the sums of the dissertation's own bills in Tables 6.13-6.47. No single link "
        "or bill, left out or counted twice, accounts for a difference.",
    ),
    "table_5_02": _RANGES,
    "table_5_03": _CURVES,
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
