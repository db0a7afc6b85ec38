"""Chapter 2: four models of economies of scale on one problem, and checks against published optima."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.study import chapter5
from hubnet.study.cases import Case, Job
from hubnet.study.chapter4 import Experiment, hub_names
from hubnet.study.parameters import Parameters
from hubnet.study.tables import costs
from hubnet.study.verdicts import printed

#: Optima of the flat-discount model on CAB25, per unit of flow, by number of hubs and discount factor.
#: From Z. Stanimirović, Control and Cybernetics 37(3), 2008.
FLAT_OPTIMA = {(2, 0.4): 1072.489, (3, 0.2): 752.907, (3, 0.8): 1020.037, (4, 0.6): 866.445}


def model_cases(config: Parameters) -> dict[str, Case]:
    """One network and curve under each model. The flat discount is the slope of the curve's last piece."""
    dataset = config.dataset or "cab20"
    label, curve = config.cost_curves(dataset, [11] if dataset == "cab20" else None).popitem()
    hubs = Experiment(dataset, config.only({"p", "seed"}, curves=[label]), curve.slopes[-1:])
    return {
        "Flat discount": hubs.flat_cases()[curve.slopes[-1]],
        "FLOWLOC": hubs.curve_cases(model="flowloc")[label],
        "FDMAP": hubs.curve_cases()[label],
        "FDPTP": chapter5.direct_case(hubs.network, curve, config),
    }


def jobs(config: Parameters) -> list[Job]:
    direct = model_cases(config)["FDPTP"]
    return [] if config.quick else [chapter5.job(direct)]


def on_curve(flat: Design, curve: CostCurve) -> Design:
    """A flat-discount design's own routes, with each interhub link on the best piece for what it carries."""
    pieces = curve.piece((flat.link_flows + flat.link_flows.T) / 2) * (flat.pieces > 0)
    return replace(flat, curve=curve, model="flowloc", pieces=pieces, lower_bound=None)


def model_table(designs: Mapping[str, Design]) -> pd.DataFrame:
    return pd.DataFrame(
        {"model": name, "hubs": hub_names(design.network, design.hubs) if design.hubs else "none"}
        | costs(design)
        | {"legs_a_trip": design.legs.flow.sum() / design.network.total_flow, "status": design.status}
        for name, design in designs.items()
    )


def published_table(solve: Callable[[Case], Design], config: Parameters) -> pd.DataFrame:
    """Our optima beside published ones, and whether they agree to the last published digit."""
    checks = [
        (
            f"Flat discount, CAB25, p = {p}, α = {alpha}",
            Case.hub(hn.load_network("cab25"), p=p, alpha=alpha, method="exact"),
            f"{optimum:.3f}",
            "Stanimirović (2008)",
        )
        for (p, alpha), optimum in FLAT_OPTIMA.items()
    ]
    hubs = Experiment("cab20", Parameters(seed=config.seed)).curve_cases()[11]
    cost = printed("table_4_04").set_index("cost_function").total_cost[11]
    checks.append(("FDMAP, CAB20, p = 3, curve 11", hubs, f"{cost:.2f}", "Kim (2004), Table 4.4"))
    if not config.quick:
        direct = chapter5.case("cab10:3", config, printed=True)
        cost = printed("table_5_04").total_cost.iloc[-1]
        checks.append(("FDPTP as printed, CAB10, curve 3", direct, f"{cost:.2f}", "Kim (2004), Table 5.4"))
    rows = []
    for problem, case, published, source in checks:
        design = solve(case)
        ours = f"{design.unit_cost:.{len(published.partition('.')[2])}f}"
        row = {"problem": problem, "ours": ours, "published": published, "agrees": ours == published}
        rows.append(row | {"status": design.status, "source": source})
    return pd.DataFrame(rows)
