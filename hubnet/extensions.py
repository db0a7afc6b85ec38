"""What a problem may add to the dissertation's models: terminals, rules for hubs, and capacities."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from numbers import Real
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from hubnet.cost import CostCurve
from hubnet.network import Label, Network

#: One number for all nodes, a mapping or Series by label, a column of the node table, or a file.
NodeValues: TypeAlias = float | Mapping[Any, float] | pd.Series | str | PathLike[str]

ALLOCATIONS = ("multiple", "single")
#: The options that only a hub network takes.
HUB_ONLY = ("keep", "direct", "allocation", "link_capacity", "hub_capacity")
#: A terminal without a curve of its own has no economies of scale.
LINEAR = CostCurve([1], [0])


@dataclass(frozen=True, eq=False)
class Extensions:
    """The options of Kim (2004), section 7.2, by node position. The defaults add nothing.

    A *transfer* is a visit to a node in the middle of a route.

    Attributes:
        hub_cost: What a node pays for being a hub; in a point-to-point network, for having any transfer.
        transfer_cost: A node is costed like a link of this length that carries its transfer flow.
        transfer_curve: The curve of those links; without one, every transfer costs the same.
        candidates: The only nodes that may be hubs, or that flow may transfer at.
        keep: Nodes that must be hubs.
        direct: Whether flow between two nodes that are no hubs may travel nonstop.
        allocation: ``"single"`` gives each node one hub for all that it sends and receives.
        link_capacity: The most flow in each direction of an interhub link.
        hub_capacity: The most flow that may have a node as its first hub.
    """

    hub_cost: np.ndarray | None = None
    transfer_cost: np.ndarray | None = None
    transfer_curve: CostCurve | None = None
    candidates: tuple[int, ...] | None = None
    keep: tuple[int, ...] = ()
    direct: bool = False
    allocation: str = "multiple"
    link_capacity: float | None = None
    hub_capacity: np.ndarray | None = None

    @classmethod
    def of(
        cls,
        network: Network,
        *,
        hub_cost: NodeValues | None = None,
        transfer_cost: NodeValues | None = None,
        transfer_curve: CostCurve | str | None = None,
        candidates: Iterable[Label] | None = None,
        keep: Iterable[Label] | None = None,
        direct: bool = False,
        allocation: str = "multiple",
        link_capacity: float | None = None,
        hub_capacity: NodeValues | None = None,
    ) -> Extensions:
        """Check the options as users give them, by label. Only candidates need a value."""
        allowed = None if candidates is None else tuple(sorted(positions(network, "candidates", candidates)))
        kept = () if keep is None else tuple(sorted(positions(network, "keep", keep)))
        if allowed is not None and (barred := [network.labels[k] for k in kept if k not in allowed]):
            raise ValueError(f"keep names {listed(barred)}, which candidates does not")
        if not isinstance(direct, bool | np.bool_):
            raise ValueError(f"direct must be true or false, not {direct!r}")
        if allocation not in ALLOCATIONS:
            raise ValueError(f"unknown allocation {allocation!r}; choose from {', '.join(ALLOCATIONS)}")
        if link_capacity is not None and not _is_amount(link_capacity):
            raise ValueError(f"link_capacity must be a number that is not negative, not {link_capacity!r}")
        if transfer_curve is not None and transfer_cost is None:
            raise ValueError("transfer_curve needs a transfer_cost, the cost of a transfer before discounts")
        return cls(
            _by_node(network, "hub_cost", hub_cost, allowed),
            _by_node(network, "transfer_cost", transfer_cost, allowed),
            _curve(transfer_curve, network),
            allowed,
            kept,
            bool(direct),
            allocation,
            None if link_capacity is None else float(link_capacity),
            _by_node(network, "hub_capacity", hub_capacity, allowed),
        )

    def options(self, network: Network) -> dict[str, Any]:
        """The options that are set, by label, as ``of`` and the solvers take them."""
        options = {name: getattr(self, name) for name in self.given}
        for name, value in options.items():
            if isinstance(value, np.ndarray):
                options[name] = dict(zip(network.labels, value.tolist(), strict=True))
            elif isinstance(value, tuple):
                options[name] = [network.labels[node] for node in value]
        return options

    @property
    def given(self) -> tuple[str, ...]:
        """Names of the options that are set."""
        values = ((option, getattr(self, option.name)) for option in fields(self))
        return tuple(o.name for o, value in values if isinstance(value, np.ndarray) or value != o.default)

    @property
    def single(self) -> bool:
        return self.allocation == "single"

    @property
    def capacitated(self) -> bool:
        return self.link_capacity is not None or self.hub_capacity is not None

    @property
    def node_curve(self) -> CostCurve:
        """The curve of every terminal."""
        return self.transfer_curve or LINEAR

    def hub_costs(self, size: int) -> np.ndarray:
        return np.zeros(size) if self.hub_cost is None else self.hub_cost.copy()

    def transfer_costs(self, size: int) -> np.ndarray:
        return np.zeros(size) if self.transfer_cost is None else self.transfer_cost.copy()

    def is_candidate(self, size: int) -> np.ndarray:
        return np.isin(np.arange(size), range(size) if self.candidates is None else self.candidates)


def listed(labels: Iterable[Any]) -> str:
    """A few labels for a message."""
    names = list(map(str, labels))
    return ", ".join(names[:8]) + (f" and {len(names) - 8:,} more" if len(names) > 8 else "")


def positions(network: Network, name: str, labels: Iterable[Label], noun: str = "node") -> list[int]:
    """Positions of the nodes that option ``name`` lists, each of which must be known and named once."""
    if isinstance(labels, str) or not isinstance(labels, Iterable):
        raise ValueError(f"{name} must be a list of labels, not {labels!r}")
    labels = [label.item() if isinstance(label, np.generic) else label for label in labels]
    names, known = pd.Index([str(label) for label in labels]), set(map(str, network.labels))
    if unknown := [label for label in labels if str(label) not in known]:
        raise ValueError(
            f"{name}: unknown node {listed(map(repr, unknown))}; {network.name} has {listed(network.labels)}"
        )
    if names.has_duplicates:
        raise ValueError(f"{name}: {noun} {listed(names[names.duplicated()].unique())} is named twice")
    return [network.index(label) for label in names]


def _is_amount(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and 0 <= float(value) < np.inf


def _by_node(network: Network, name: str, given: Any, needed: tuple[int, ...] | None) -> np.ndarray | None:
    if given is None:
        return None
    if isinstance(given, str | PathLike):
        from hubnet.io import load_node_values

        given = load_node_values(given, network, name)
    if not isinstance(given, Mapping | pd.Series):
        if not _is_amount(given):
            raise ValueError(
                f"{name} must be a number that is not negative, or one for each node by label, "
                f"not {given!r:.60}"
            )
        given = dict.fromkeys(network.labels, given)
    items = list(given.items())
    nodes = positions(network, name, [label for label, _ in items])
    stated = {k: x for k, (_, x) in zip(nodes, items, strict=True) if pd.isna(x) is not True}
    if wrong := [f"{network.labels[k]} ({x})" for k, x in stated.items() if not _is_amount(x)]:
        raise ValueError(f"{name} must be a finite number that is not negative, unlike at {listed(wrong)}")
    wanted = range(network.size) if needed is None else needed
    if missing := [network.labels[k] for k in wanted if k not in stated]:
        raise ValueError(f"{name} has no value for node {listed(missing)}")
    values = np.zeros(network.size)
    values[list(stated)] = list(stated.values())
    values.setflags(write=False)
    return values


def _curve(given: Any, network: Network) -> CostCurve | None:
    if isinstance(given, str | PathLike):
        from hubnet.io import load_curve

        return load_curve(str(given), network)
    if given is not None and not isinstance(given, CostCurve):
        raise ValueError(f"transfer_curve must be a CostCurve, not {given!r}; see load_curve")
    return given
