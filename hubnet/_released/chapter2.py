"""Chapter 2's experiments, for the released notebook, which does not run them in its own cells."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.io import load_network
from hubnet.network import Network
from hubnet.study import chapter5
from hubnet.study.cases import Case
from hubnet.study.chapter4 import method_for
from hubnet.study.parameters import Parameters
from hubnet.study.tables import costs, hub_names, legs_a_trip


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


#: From Z. Stanimirović, Control and Cybernetics 37(3), 2008.
FLAT_OPTIMA = {(2, 0.4): 1072.489, (3, 0.2): 752.907, (3, 0.8): 1020.037, (4, 0.6): 866.445}


def model_cases(config: Parameters) -> dict[str, Case]:
    network, curve = problem(config)
    options: dict[str, Any] = {"p": config.p, "method": method_for(network, config.p), "seed": config.seed}
    return {
        "Flat discount": Case.hub(network, alpha=curve.slopes[-1], **options),
        "FLOWLOC": Case.hub(network, curve, model="flowloc", **options),
        "FDMAP": Case.hub(network, curve, **options),
        "FDPTP": Case.p2p(network, curve, seed=config.seed, **p2p_effort(config)),
    }


def published_table(solve: Callable[[Case], Design], config: Parameters) -> pd.DataFrame:
    checks = []
    for (p, alpha), optimum in FLAT_OPTIMA.items():
        flat = solve(Case.hub(hn.load_network("cab25"), p=p, alpha=alpha, method="exact"))
        checks.append(
            (f"Flat discount, CAB25, p = {p}, α = {alpha}", flat, str(optimum), "Stanimirović (2008)")
        )
    hubs = solve(model_cases(config.only({"seed"}))["FDMAP"])
    checks.append(("FDMAP, CAB20, p = 3, curve 11", hubs, "914.06", "Kim (2004), Table 4.4"))
    if not config.quick:
        network, curve = hn.load_network("cab10"), hn.load_curve("cab10:3")
        direct = solve(Case.p2p(network, curve, printed=True, method="exact", seed=config.seed))
        checks.append(("FDPTP as printed, CAB10, curve 3", direct, "531.69", "Kim (2004), Table 5.4"))
    return optima_table(checks)
