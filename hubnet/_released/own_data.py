"""What only the released notebooks for one's own data call."""

from typing import Any

from hubnet.workflow.cases import Case
from hubnet.workflow.own_data import load, settings


def cases(config: Any) -> tuple[Case, Case]:
    """The hub and the point-to-point problem. Each is proved if it is small, and else searched."""
    own = settings(config)
    network = own.load_network()
    curve = own.load_curve(network)
    budget = {"seed": config.seed, "time_limit": own.time_limit}
    return (
        Case.hub(network, curve, p=own.p, **own.extensions(network, "hub"), **budget),
        Case.p2p(network, curve, max_legs=own.max_legs, **own.extensions(network, "p2p"), **budget),
    )


def read(config: Any) -> tuple[Case, Case, str]:
    """The two problems, and what the readers said."""
    return *cases(config), load(settings(config))[2]
