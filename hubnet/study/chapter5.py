"""Chapter 5: point-to-point networks on the CAB data, in the printed model and in the envelope model."""

from typing import Any

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.network import Network
from hubnet.study.cases import Case
from hubnet.study.config import Config

#: The dissertation's hop limit.
MAX_LEGS = 3


def direct_case(
    network: Network, curve: CostCurve, config: Config, *, printed: bool = False, max_legs: int | None = None
) -> Case:
    """A point-to-point problem, to be proved where that takes seconds and otherwise searched."""
    options: dict[str, Any] = {"method": "search", "seed": config.seed, "max_legs": max_legs}
    if config.quick:
        options["iterations"] = 2
    elif not max_legs or (not printed and network.size <= 10):
        options["method"] = "exact"
    return Case.p2p(network, curve, printed=printed or None, **options)


def case(spec: str, config: Config, *, printed: bool = False, max_legs: int | None = None) -> Case:
    """The problem for a bundled curve, such as ``cab10:3``, on its own data set."""
    network = hn.load_network(spec.partition(":")[0])
    return direct_case(network, hn.load_curve(spec), config, printed=printed, max_legs=max_legs)
