"""What a problem may add to the dissertation's models: terminals, rules for hubs, capacities and vehicles."""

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
from hubnet.problem_options import EXTENSIONS, Option

#: One number for all nodes, a mapping or Series by label, a column of the node table, or a file.
NodeValues: TypeAlias = float | Mapping[Any, float] | pd.Series | str | PathLike[str]
#: Directed links: a table with ``from`` and ``to``, pairs of labels, or a file.
Links: TypeAlias = pd.DataFrame | Iterable[tuple[Label, Label]] | str | PathLike[str]

#: The options that only a hub network takes.
HUB_ONLY = tuple(name for name, option in EXTENSIONS.items() if "p2p" not in option.networks)
#: A terminal without a curve of its own has no economies of scale.
LINEAR = CostCurve([1], [0])


@dataclass(frozen=True, eq=False)
class Extensions:
    """The options that extend the dissertation's models, by node position. The defaults add nothing.

    Kim (2004), section 7.2, asks for the terminals and capacities. A *transfer* is a visit to a node in the
    middle of a route.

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
        departure_cost: A length that is added to every link that is run.
        two_way: Whether a link's two directions run together, on one piece.
        candidate_links: The only links that may be run, beside the kept ones.
        keep_links: Links that are run, and pay, whatever they carry.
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
    departure_cost: float = 0.0
    two_way: bool = False
    candidate_links: tuple[tuple[int, int], ...] | None = None
    keep_links: tuple[tuple[int, int], ...] = ()

    @classmethod
    def of(cls, network: Network, **options: Any) -> Extensions:
        """Check the options as users give them, by label. ``hubnet.io.load_extensions`` also takes files."""
        for name in options.keys() - EXTENSIONS.keys():
            raise TypeError(f"unknown option {name!r}; choose from {', '.join(EXTENSIONS)}")
        given = {name: value for name, value in options.items() if value is not None}
        # Only candidates need a hub cost, a transfer cost or a capacity.
        allowed = None
        if "candidates" in given:
            allowed = tuple(sorted(positions(network, "candidates", given.pop("candidates"))))
        checked = {name: _checked(network, EXTENSIONS[name], value, allowed) for name, value in given.items()}
        more = cls(candidates=allowed, **checked)
        if allowed is not None and (barred := [network.labels[k] for k in more.keep if k not in allowed]):
            raise ValueError(f"keep names {listed(barred)}, which candidates does not")
        if more.transfer_curve is not None and more.transfer_cost is None:
            raise ValueError("transfer_curve needs a transfer_cost, the cost of a transfer before discounts")
        if more.node_curve.fixed_charge:
            raise ValueError(
                "transfer_curve may have no fixed charge; a hub_cost is the charge for a terminal"
            )
        return more

    def options(self, network: Network) -> dict[str, Any]:
        """The options that are set, by label, as ``of`` and the solvers take them."""
        options, labels = {name: getattr(self, name) for name in self.given}, network.labels
        for name, value in options.items():
            match EXTENSIONS[name].kind:
                case "node values":
                    options[name] = dict(zip(labels, value.tolist(), strict=True))
                case "labels":
                    options[name] = [labels[node] for node in value]
                case "links":
                    options[name] = [(labels[tail], labels[head]) for tail, head in value]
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

    def link_lengths(self, network: Network) -> np.ndarray:
        """The length by which each link is costed: its distance and the departure cost."""
        if not self.departure_cost:
            return network.distance
        return network.distance + self.departure_cost * ~np.eye(network.size, dtype=bool)

    def is_candidate_link(self, size: int) -> np.ndarray:
        """Which links may be run, as a matrix."""
        if self.candidate_links is None:
            return ~np.eye(size, dtype=bool)
        return self._link_matrix(self.candidate_links + self.keep_links, size)

    def is_kept_link(self, size: int) -> np.ndarray:
        """Which links must be run, as a matrix."""
        return self._link_matrix(self.keep_links, size)

    def _link_matrix(self, links: tuple[tuple[int, int], ...], size: int) -> np.ndarray:
        named = np.zeros((size, size), dtype=bool)
        named[tuple(np.array(links, dtype=int).reshape(-1, 2).T)] = True
        return named | named.T if self.two_way else named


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


def _checked(network: Network, option: Option, given: Any, candidates: tuple[int, ...] | None) -> Any:
    """An option's value as ``Extensions`` holds it."""
    name = option.name
    match option.kind:
        case "node values":
            return _by_node(network, name, given, candidates)
        case "labels":
            return tuple(sorted(positions(network, name, given)))
        case "links":
            return _links(network, name, given)
        case "amount" if not _is_amount(given):
            raise ValueError(f"{name} must be a number that is not negative, not {given!r}")
        case "amount":
            return float(given)
        case "switch" if not isinstance(given, bool | np.bool_):
            raise ValueError(f"{name} must be true or false, not {given!r}")
        case "switch":
            return bool(given)
        case "choice" if given not in option.choices:
            raise ValueError(f"unknown {name} {given!r}; choose from {', '.join(option.choices)}")
        case "curve" if not isinstance(given, CostCurve):
            raise ValueError(f"{name} must be a CostCurve, not {given!r}; see load_curve")
    return given


def _links(network: Network, name: str, given: Any) -> tuple[tuple[int, int], ...]:
    """Positions of the links' ends, in order. A link that is listed twice counts once."""
    if isinstance(given, pd.DataFrame) and {"from", "to"} <= set(given.columns):
        given = zip(given["from"], given["to"], strict=True)
    if isinstance(given, str | pd.DataFrame) or not isinstance(given, Iterable):
        raise ValueError(f"{name} must be a table with the columns from and to, or a list of pairs of labels")
    links = set()
    for link in given:
        ends = [] if isinstance(link, str) or not isinstance(link, Iterable) else list(link)
        if len(ends) != 2:
            raise ValueError(f"{name}: a link is a pair of labels, unlike {link!r:.60}")
        try:
            tail, head = map(network.index, ends)
        except ValueError as error:
            raise ValueError(f"{name}: link {ends[0]} to {ends[1]} has an {error}") from None
        if tail == head:
            raise ValueError(f"{name}: link {ends[0]} to {ends[1]} goes nowhere")
        links.add((tail, head))
    return tuple(sorted(links))


def _by_node(network: Network, name: str, given: Any, needed: tuple[int, ...] | None) -> np.ndarray:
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
