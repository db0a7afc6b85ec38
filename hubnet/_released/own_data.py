"""What only the released notebooks for one's own data call."""

from types import SimpleNamespace
from typing import Any

import hubnet.study  # noqa: F401, since this is what makes ``study`` importable.
from hubnet.cost import CostCurve
from hubnet.network import Network
from hubnet.problem_options import EXTENSIONS
from hubnet.workflow.cases import Case
from hubnet.workflow.own_data import load_own_data
from study.own_data import export as export
from study.own_data import other_counts as other_counts

STEPS = 60


def settings(config: Any) -> SimpleNamespace:
    """The entry as the second release's notebook reads it."""
    problem = load_own_data(config)

    def extensions(network: Network, kind: str) -> dict[str, Any]:
        options = problem.hub_options if kind == "hub" else problem.p2p_options
        return {name: value for name, value in options.items() if name in EXTENSIONS}

    decided = {name: problem.options.get(name) for name in ("p", "time_limit")}
    methods = {"extensions": extensions, "load_network": lambda: problem.network}
    methods["load_curve"] = lambda network=None: problem.curve
    return SimpleNamespace(**dict(problem.entry) | decided | methods, problem=problem)


def load(own: SimpleNamespace) -> tuple[Network, CostCurve, str]:
    return own.problem.network, own.problem.curve, own.problem.reading


def read(config: Any) -> tuple[Case, Case, str]:
    """The two problems, and what the readers said."""
    problem = load_own_data(config)
    hub, direct = (
        Case.hub(problem.network, **problem.hub_options),
        Case.p2p(problem.network, **problem.p2p_options),
    )
    return hub, direct, problem.reading
