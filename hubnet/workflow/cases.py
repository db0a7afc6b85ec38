"""A problem to solve, and the key under which the store keeps its design."""

import hashlib
import inspect
import json
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from numbers import Real
from types import MappingProxyType
from typing import Any, Self

import numpy as np

import hubnet
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.extensions import Extensions
from hubnet.io import load_extensions
from hubnet.network import Network

#: Arguments that change how a solve runs, and not what it finds.
INCIDENTAL = ("threads", "progress")


@dataclass(frozen=True, eq=False)
class Case:
    """The arguments of one call of ``design_hubs`` or ``design_p2p``."""

    kind: str
    network: Network
    curve: CostCurve | None
    options: Mapping[str, Any]

    def __post_init__(self) -> None:
        object.__setattr__(self, "options", _settled(self.network, dict(self.options)))

    @classmethod
    def hub(cls, network: Network, curve: CostCurve | None = None, **options: Any) -> Self:
        return cls("hub", network, curve, options)

    @classmethod
    def p2p(cls, network: Network, curve: CostCurve, **options: Any) -> Self:
        return cls("p2p", network, curve, options)

    @property
    def solver(self) -> Callable[..., Design]:
        return getattr(hubnet, "design_hubs" if self.kind == "hub" else "design_p2p")

    @cached_property
    def key(self) -> str:
        """A digest of the problem. It does not matter how a value is written, or if a default is left out."""
        network = self.network
        defaults = {name: _plain(x.default) for name, x in inspect.signature(self.solver).parameters.items()}
        options = {name: _plain(x) for name, x in self.options.items() if name not in INCIDENTAL}
        given = {name: x for name, x in options.items() if x is not None and x != defaults.get(name)}
        about = [getattr(network, field.name) for field in fields(network)]
        arrays = [x for x in about if isinstance(x, np.ndarray)]
        rest = _plain([self.kind, self.curve, *(x for x in about if not isinstance(x, np.ndarray))])
        total = hashlib.sha256(json.dumps([rest, given], sort_keys=True).encode())
        for array in arrays:
            total.update(array.tobytes())
        return total.hexdigest()


def _settled(network: Network, options: dict[str, Any]) -> Mapping[str, Any]:
    """With files and columns read and iterators run out, so that the values are all there is to know."""
    added = {x.name: options.pop(x.name) for x in fields(Extensions) if x.name in options}
    if isinstance(options.get("hubs"), Iterable) and not isinstance(options["hubs"], str):
        options["hubs"] = list(options["hubs"])
    return MappingProxyType(options | load_extensions(network, **added).options(network))


def _plain(value: Any) -> Any:
    """As JSON holds it, with 60, 60.0 and NumPy's 60 alike."""
    if isinstance(value, CostCurve):
        return _plain((value.slopes, value.fixed_costs, value.thresholds))
    if isinstance(value, Design):  # As a start, only its links and routes matter.
        return _plain((value.pieces, value.paths, value.flows))
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, Mapping | list | tuple):
        return [_plain(x) for x in (value.items() if isinstance(value, Mapping) else value)]
    if isinstance(value, float) and value.is_integer():
        return int(value)
    return value if value is None or isinstance(value, Real | str) else repr(value)
