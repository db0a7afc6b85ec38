"""Chapter 2: the line of models on one problem, and checks against published optima."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.io import load_network
from hubnet.network import Network
from study import chapter5
from study.cases import Case, Job
from study.chapter4 import method_for
from study.parameters import Parameters
from study.tables import costs, hub_names, legs_a_trip


def problem(config: Parameters) -> tuple[Network, CostCurve]:
    """The configured network and its last curve; by default CAB20 and curve 11."""
    dataset = config.dataset or "cab20"
    *_, curve = config.cost_curves(dataset, [11] if dataset == "cab20" else None).values()
    return load_network(dataset), curve


def _direct_case(config: Parameters) -> Case:
    return chapter5.direct_case(*problem(config), config)


def p2p_effort(config: Parameters) -> dict[str, Any]:
    """The ``method`` and ``iterations`` that chapter 5 gives this problem, so that the two share a solve."""
    return {name: x for name, x in _direct_case(config).options.items() if name in ("method", "iterations")}


def jobs(config: Parameters) -> list[Job]:
    direct = _direct_case(config)
    method_for(direct.network, config.p)  # Refuses too many hubs before anything runs.
    return [] if config.quick else [chapter5.job(direct)]


def on_curve(flat: Design, curve: CostCurve) -> Design:
    """A flat-discount design's own routes, with each interhub link on the best piece for what it carries."""
    pieces = curve.piece((flat.link_flows + flat.link_flows.T) / 2) * (flat.pieces > 0)
    return replace(flat, curve=curve, model="flowloc", pieces=pieces, lower_bound=None)


def model_table(designs: Mapping[str, Design]) -> pd.DataFrame:
    return pd.DataFrame(
        {"model": name, "hubs": hub_names(design.network, design.hubs) if design.hubs else "none"}
        | costs(design)
        | {"legs_a_trip": legs_a_trip(design), "status": design.status}
        for name, design in designs.items()
    )


def line_table(designs: Mapping[str, Design], repriced: Design) -> pd.DataFrame:
    """The models, with the first one's routes at the curve's prices in the second row."""
    (name, first), *others = designs.items()
    table = model_table({name: first, f"{name}, paid on the curve": repriced} | dict(others))
    table.loc[1, "status"] = "repriced"
    return table


def optima_table(checks: Iterable[tuple[str, Design, str, str]]) -> pd.DataFrame:
    """For each problem, our design, a published cost and its source: do they agree to the last digit?"""
    rows = []
    for name, design, published, source in checks:
        ours = f"{design.unit_cost:.{len(published.partition('.')[2])}f}"
        row = {"problem": name, "ours": ours, "published": published, "agrees": ours == published}
        rows.append(row | {"status": design.status, "source": source})
    return pd.DataFrame(rows)
