"""What only the released notebooks take from chapter 5."""

from collections.abc import Mapping
from functools import cache
from math import isclose
from typing import Any

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet._released.chapter4 import Experiment
from hubnet.cost import CostCurve
from hubnet.design import PROOF_TOLERANCE, Design
from hubnet.network import Network
from hubnet.study import chapter5
from hubnet.study.cases import Case
from hubnet.study.chapter5 import MAX_LEGS, proof_columns
from hubnet.study.parameters import Parameters
from hubnet.study.verdicts import printed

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
            **proof_columns(design),
            "our_design_is": likeness(design, replays[identifier]),
        }
        for identifier, design in ours.items()
    )


def comparison_table(designs: Mapping[Any, Mapping[str, Design]]) -> pd.DataFrame:
    """A row for each curve and kind of network: what it costs, and how passengers travel on it."""
    rows = []
    for label, rivals in designs.items():
        for kind, design in rivals.items():
            legs, flow = design.legs, design.network.total_flow
            miles = legs.flow * design.network.distance[legs.tail, legs.head]
            rows.append(
                {"curve": label, "network": kind, "total_cost": design.unit_cost}
                | proof_columns(design)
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


def printed_cases(config: Parameters) -> dict[tuple[str, int | None], Case]:
    """The dissertation's five problems, by curve and limit on legs."""
    problems = [*LINK_TABLES.values(), ("cab10:2", None)]
    return {(spec, legs): case(spec, config, printed=True, max_legs=legs) for spec, legs in problems}


def rival_cases(config: Parameters) -> dict[int | str, dict[str, Case]]:
    """For each configured curve, the hub network and each point-to-point model that applies."""
    experiment = Experiment(config.dataset or "cab10", config)
    rivals = {}
    for label, hub in experiment.curve_cases().items():
        network, curve = hub.network, experiment.curves[label]
        rivals[label] = {"hub": hub, "envelope": direct_case(network, curve, config)}
        if chapter5.suits_printed_model(network, curve):
            rivals[label]["printed"] = direct_case(network, curve, config, printed=True)
    return rivals


def larger_cases(config: Parameters) -> dict[str, dict[str, Case]]:
    """By curve, the hub network and the envelope model with and without the limit. A quick run has CAB10."""
    sizes = {"cab10": 3} if config.quick else {"cab10": 3, "cab15": 4, **LARGER}
    cases = {}
    for dataset, number in sizes.items():
        spec = f"{dataset}:{number}"
        cases[spec] = {
            "hub": Experiment(dataset, config.only({"p", "seed"})).curve_cases()[number],
            "three legs": case(spec, config, max_legs=MAX_LEGS),
            "no limit": case(spec, config),
        }
    return cases


@cache
def replay(identifier: str) -> Design:
    """The links and pieces of a printed table, routed afresh."""
    spec, max_legs = LINK_TABLES[identifier]
    network, links = hn.load_network(spec.partition(":")[0]), chapter5.printed_links(identifier)
    return hn.replay_p2p(network, hn.load_curve(spec), links, printed=True, max_legs=max_legs)


def to_tabulate(identifier: str, ours: Design) -> Design:
    return ours if chapter5.likeness(ours, replay(identifier)) == "dearer" else replay(identifier)


def against_print(designs: Mapping[str, Design]) -> pd.DataFrame:
    return chapter5.replay_table(designs, {identifier: replay(identifier) for identifier in designs})
