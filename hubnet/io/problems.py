"""The door of a design problem: options that name files become values here, and only values go on."""

from collections.abc import Mapping
from contextlib import suppress
from os import PathLike
from typing import Any

import pandas as pd

from hubnet.cost import CostCurve
from hubnet.extensions import Extensions
from hubnet.io.reading.curves import load_curve
from hubnet.io.reading.links import load_links
from hubnet.io.reading.networks import load_network
from hubnet.io.reading.node_values import load_node_values
from hubnet.network import Network
from hubnet.options import NAMES
from hubnet.problem_options import options_of

_KINDS = {name: option.kind for name, option in (options_of("hub") | options_of("p2p")).items()}


def load_extensions(network: Network, **options: Any) -> Extensions:
    """Read the options that name a file, a column or a curve, and check them all."""
    if not isinstance(network, Network):
        raise ValueError(f"network must be a Network, not {type(network).__name__}; see load_network")
    return Extensions.of(network, **{name: _read(name, x, network, {}) for name, x in options.items()})


def load_problem(
    source: Any, *, busiest: int | None = None, clusters: int | None = None, **options: Any
) -> tuple[Network, dict[str, Any]]:
    """A network and the keywords for its solver, as the command line and ``own_data`` pose them.

    ``options`` are those of ``load_network`` and of either solver; one that is ``None`` is left out. Values
    for nodes and tables of links speak of the network as read, before ``busiest`` and then ``clusters`` make
    it smaller. A curve is scaled to what is left.
    """
    given = {name: value for name, value in options.items() if value is not None}
    reading = {name: given.pop(name) for name in NAMES if name in given}
    spelling: dict[str, Any] = {name: reading[name] for name in ("encoding", "decimal") if name in reading}
    network = whole = load_network(source, **reading)
    if busiest is not None:
        network = network.busiest(busiest)
    if clusters is not None:
        network = network.clustered(clusters)
    keywords = {}
    for name, value in given.items():
        kind = _KINDS.get(name)
        if kind == "curve" and not isinstance(value, CostCurve):
            value = load_curve(value, network, **spelling)
        value = _read(name, value, whole, spelling)
        if network is not whole and kind == "node values" and isinstance(value, Mapping | pd.Series):
            gone = set(map(str, whole.labels)) - set(map(str, network.labels))
            value = {label: x for label, x in value.items() if str(label) not in gone}
        if network is not whole and kind == "links":
            value = _links_left(Extensions.of(whole, **{name: value}).options(whole).get(name, []), network)
        keywords[name] = value
    return network, keywords


def _read(name: str, value: Any, network: Network, spelling: dict[str, Any]) -> Any:
    kind = _KINDS.get(name)
    if kind == "links" and isinstance(value, str | PathLike | pd.DataFrame):
        return load_links(value, network, name, **spelling)
    if not isinstance(value, str | PathLike):
        return value
    if kind == "curve":
        return load_curve(str(value), network, **spelling)
    if kind == "node values":
        if isinstance(value, str) and value not in (network.node_values or ()):
            with suppress(ValueError):
                return float(value)
        return load_node_values(value, network, name, **spelling)
    return value


def _links_left(links: list[tuple[Any, Any]], network: Network) -> list[tuple[Any, Any]]:
    """The links between the nodes that are left. One that touches a merged node goes to its cluster."""
    members = network.members or [(label,) for label in network.labels]
    centre = {x: label for label, cluster in zip(network.labels, members, strict=True) for x in cluster}
    moved = ((centre[tail], centre[head]) for tail, head in links if tail in centre and head in centre)
    return [(tail, head) for tail, head in moved if tail != head]
