"""What only the first release's notebook 5 calls."""

from collections.abc import Mapping
from functools import cache

import pandas as pd

import hubnet as hn
from hubnet._released.chapter4 import Experiment
from hubnet.design import Design
from hubnet.study import chapter5
from hubnet.study.cases import Case
from hubnet.study.chapter5 import LARGER, LINK_TABLES, MAX_LEGS, case, direct_case
from hubnet.study.parameters import Parameters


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
