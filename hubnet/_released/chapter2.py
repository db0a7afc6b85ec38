"""Chapter 2's experiments, for the released notebook, which does not run them in its own cells."""

from collections.abc import Callable
from typing import Any

import pandas as pd

import hubnet as hn
from hubnet.design import Design
from hubnet.study.cases import Case
from hubnet.study.chapter2 import optima_table, p2p_effort, problem
from hubnet.study.chapter4 import method_for
from hubnet.study.parameters import Parameters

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
