"""A network of either kind, as links with pieces and routes, and the one evaluator that costs it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from hubnet.design.checks import PROOF_TOLERANCE, check
from hubnet.design.summary import Service, facts, title
from hubnet.display import html_table
from hubnet.extensions import Extensions
from hubnet.problem_options import HUB_MODELS

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hubnet.cost import CostCurve
    from hubnet.network import Label, Network


class Legs(NamedTuple):
    """Every leg of every route. Nodes are positions; piece 0 is a spoke; ``cost`` is transport cost."""

    route: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    piece: np.ndarray
    flow: np.ndarray
    cost: np.ndarray


class Transfers(NamedTuple):
    """Every visit to a node in the middle of a route. ``cost`` is at the slope of the node's piece."""

    route: np.ndarray
    node: np.ndarray
    flow: np.ndarray
    cost: np.ndarray


@dataclass(frozen=True, eq=False, repr=False)
class Design:
    """What is built and how the flow travels. Creating one checks that it is feasible for its model.

    Attributes:
        model: One of ``HUB_MODELS`` or ``P2P_MODELS``.
        pieces: The piece of each directed link, from 1, or 0 where none is run. Spokes have none.
        paths: One row of node positions a route; repeats stand for no leg. A hub route is always the four
            nodes origin, first hub, second hub, destination; a direct trip is origin, origin, destination,
            destination.
        flows: The flow on each route. A pair that splits has several.
        hub_nodes: Positions of the hubs.
        max_legs: The limit on the legs of a route.
        collection, distribution: Weights of the first and last spoke of a hub route.
        lower_bound: No design for the same problem has a smaller total cost.
        seconds: Time spent solving, without compilation.
        stopped: ``"time limit"`` or ``"interrupt"`` if the solver was cut short, else ``None``.
        trace: The progress of a search, one row a step.
        extensions: The terminals, rules, capacities and vehicles that the design must keep to and pay for.
        leg_rule: Whether the printed model's ``max_legs`` limits each pair's ``"mean"`` or ``"each"`` route.
        constrained: Whether a user added constraints to the model. Status and bound then hold under those.
    """

    network: Network
    curve: CostCurve
    model: str
    pieces: np.ndarray
    paths: np.ndarray
    flows: np.ndarray
    hub_nodes: tuple[int, ...] = ()
    max_legs: int | None = None
    collection: float = 1.0
    distribution: float = 1.0
    lower_bound: float | None = None
    method: str = "replay"
    seconds: float = 0.0
    stopped: str | None = None
    trace: pd.DataFrame = field(default_factory=pd.DataFrame)
    extensions: Extensions = field(default_factory=Extensions)
    leg_rule: str = "mean"
    constrained: bool = False

    def __post_init__(self) -> None:
        for name, kind in (("pieces", int), ("paths", int), ("flows", float)):
            array = np.array(getattr(self, name), dtype=kind)
            array.setflags(write=False)
            object.__setattr__(self, name, array)
        check(self)

    @property
    def is_hub_network(self) -> bool:
        """Whether a hub model made it. With direct trips it may have no hubs."""
        return self.model in HUB_MODELS

    @property
    def limits_mean_legs(self) -> bool:
        """Whether ``max_legs`` holds only for each pair's average."""
        return self.model == "printed" and self.leg_rule == "mean"

    @cached_property
    def lengths(self) -> np.ndarray:
        """The length by which each link is costed: its distance and any departure cost."""
        return self.extensions.link_lengths(self.network)

    def by_pair(self, values: np.ndarray) -> np.ndarray:
        """Add up one value a route into an origin × destination matrix."""
        return self._add_up(self.paths[:, 0], self.paths[:, -1], values)

    def _add_up(self, rows: np.ndarray, columns: np.ndarray, values: np.ndarray) -> np.ndarray:
        size = self.network.size
        return np.bincount(rows * size + columns, values, size * size).reshape(size, size)

    @cached_property
    def legs(self) -> Legs:
        """The evaluator: each leg costs its flow × its length × its piece's slope or its spoke's weight."""
        route, step = np.nonzero(self.paths[:, :-1] != self.paths[:, 1:])
        tail, head = self.paths[route, step], self.paths[route, step + 1]
        piece = self.pieces[tail, head]
        if self.model in ("flowloc", "flat"):
            piece = np.where(step == 1, piece, 0)
        spoke = np.array([self.collection, 1.0, self.distribution])[np.minimum(step, 2)]
        rate = np.where(piece > 0, np.array(self.curve.slopes)[piece - 1], spoke)
        flow = self.flows[route]
        return Legs(route, tail, head, piece, flow, flow * rate * self.lengths[tail, head])

    @cached_property
    def link_flows(self) -> np.ndarray:
        """Flow on each directed link at its piece's slope, as a matrix; spokes are left out."""
        legs = self.legs
        return self._add_up(legs.tail, legs.head, legs.flow * (legs.piece > 0 if self.is_hub_network else 1))

    @cached_property
    def link_fixed_costs(self) -> np.ndarray:
        """Fixed cost of each directed link, as a matrix."""
        return np.array([0, *self.curve.fixed_costs])[self.pieces] * self.lengths

    @cached_property
    def _onward(self) -> np.ndarray:
        """Which legs end in a transfer: all but the last of each route."""
        return np.diff(self.legs.route, append=-1) == 0

    @cached_property
    def transfer_flows(self) -> np.ndarray:
        """Each node's transfer flow."""
        return np.bincount(self.legs.head, self.legs.flow * self._onward, self.network.size)

    @cached_property
    def node_pieces(self) -> np.ndarray:
        """The best piece, from 1, for each node's transfer flow."""
        return self.extensions.node_curve.piece(self.transfer_flows)

    @cached_property
    def terminals(self) -> np.ndarray:
        """Which nodes pay their hub cost: the hubs, or in a point-to-point network those with a transfer."""
        if self.is_hub_network:
            return np.isin(np.arange(self.network.size), self.hub_nodes)
        return self.transfer_flows > 0

    @cached_property
    def transfers(self) -> Transfers:
        """The evaluator for nodes: a transfer costs its flow × the node's transfer cost × a slope."""
        route, node, flow = (x[self._onward] for x in (self.legs.route, self.legs.head, self.legs.flow))
        slopes = np.array(self.extensions.node_curve.slopes)[self.node_pieces - 1]
        rates = slopes * self.extensions.transfer_costs(self.network.size)
        return Transfers(route, node, flow, flow * rates[node])

    @cached_property
    def node_fixed_costs(self) -> np.ndarray:
        """Each terminal's hub cost, and the fixed cost of its piece."""
        size, more = self.network.size, self.extensions
        pieces = np.array(more.node_curve.fixed_costs)[self.node_pieces - 1] * more.transfer_costs(size)
        return pieces + self.terminals * more.hub_costs(size)

    @cached_property
    def direct_trips(self) -> np.ndarray:
        """Which routes of a hub network are permitted nonstop trips between two spokes."""
        origin, first, second, destination = self.paths.T
        nonstop = (origin == first) & (first != second) & (second == destination)
        return self.extensions.direct & nonstop & ~self.terminals[origin] & ~self.terminals[destination]

    @cached_property
    def hub_loads(self) -> np.ndarray:
        """In a hub network, the flow that has each node as its first hub."""
        return np.bincount(self.paths[:, 1], self.flows * ~self.direct_trips, self.network.size)

    @cached_property
    def assignment(self) -> np.ndarray:
        """Under single allocation, the position of each node's hub; the nearest, where it uses none."""
        if not self.hub_nodes:
            return np.arange(self.network.size)
        hubs, paths = np.array(self.hub_nodes), self.paths[~self.direct_trips]
        assignment = hubs[self.network.distance[:, hubs].argmin(axis=1)]
        assignment[paths[:, 3]], assignment[paths[:, 0]], assignment[hubs] = paths[:, 2], paths[:, 1], hubs
        return assignment

    @cached_property
    def transport_cost(self) -> float:
        return float(self.legs.cost.sum())

    @cached_property
    def fixed_cost(self) -> float:
        return float(self.link_fixed_costs.sum())

    @cached_property
    def terminal_cost(self) -> float:
        """Hub costs and transfer costs. ``transport_cost`` and ``fixed_cost`` are those of the links."""
        return float(self.transfers.cost.sum() + self.node_fixed_costs.sum())

    @property
    def pays_for_terminals(self) -> bool:
        """Whether the problem has a hub cost or a transfer cost."""
        return self.extensions.hub_cost is not None or self.extensions.transfer_cost is not None

    @property
    def total_cost(self) -> float:
        return self.transport_cost + self.fixed_cost + self.terminal_cost

    @property
    def unit_cost(self) -> float:
        """Total cost per unit of total flow, as the dissertation prints it."""
        return self.total_cost / self.network.total_flow

    @property
    def gap(self) -> float | None:
        """The most, as a fraction of this design's cost, that a better design could save."""
        if self.lower_bound is None:
            return None
        return max(0.0, 1 - self.lower_bound / self.total_cost) if self.total_cost else 0.0

    @property
    def status(self) -> str:
        """``optimal`` when the bound proves it, else ``feasible``."""
        return "optimal" if self.gap is not None and self.gap <= PROOF_TOLERANCE else "feasible"

    @property
    def hubs(self) -> tuple[Label, ...]:
        return tuple(self.network.labels[node] for node in self.hub_nodes)

    @property
    def links(self) -> pd.DataFrame:
        """Directed links: ``from``, ``to``, ``piece`` (missing for a spoke), ``flow``, length and costs."""
        legs = self.legs
        tables = []
        for pieces, chosen in ((self.pieces, legs.piece > 0), (0 * self.pieces, legs.piece == 0)):
            flow, cost = (self._add_up(legs.tail, legs.head, x * chosen) for x in (legs.flow, legs.cost))
            link = np.nonzero((pieces > 0) | (flow > 0))
            columns = {
                "from": self.network.label(link[0]),
                "to": self.network.label(link[1]),
                "piece": pd.Series(pieces[link], dtype="Int64").mask(pieces[link] == 0),
                "flow": flow[link],
                "distance": self.network.distance[link],
                "transport_cost": cost[link],
                "fixed_cost": (self.link_fixed_costs * (pieces > 0))[link],
            }
            tables.append(pd.DataFrame(columns))
        links = pd.concat(tables, ignore_index=True)
        if self.extensions.link_capacity is not None:
            links["capacity"] = np.where(links["piece"].notna(), self.extensions.link_capacity, np.nan)
        return links

    @property
    def nodes(self) -> pd.DataFrame:
        """``node``, ``terminal``, ``transfer_flow``, ``piece``, ``fixed_cost`` and the whole ``cost``.

        Single allocation adds each node's ``hub``; hub capacities add ``load`` and ``capacity``.
        """
        size, more = self.network.size, self.extensions
        columns: dict[str, Any] = {
            "node": self.network.label(np.arange(size)),
            "terminal": self.terminals,
            "transfer_flow": self.transfer_flows,
            "piece": pd.Series(self.node_pieces, dtype="Int64").where(self.terminals),
            "fixed_cost": self.node_fixed_costs,
            "cost": self.node_fixed_costs + np.bincount(self.transfers.node, self.transfers.cost, size),
        }
        if more.single:
            columns["hub"] = self.network.label(self.assignment) if self.hub_nodes else None
        if more.hub_capacity is not None:
            columns |= {"load": self.hub_loads, "capacity": more.hub_capacity}
        return pd.DataFrame(columns)

    @property
    def routes(self) -> pd.DataFrame:
        """``origin``, ``destination``, ``path`` (a list of labels), ``flow`` and ``transport_cost``."""
        labels = self.network.label(self.paths)
        moves = np.diff(self.paths, prepend=-1) != 0
        columns = {
            "origin": labels[:, 0],
            "destination": labels[:, -1],
            "path": [path[moved].tolist() for path, moved in zip(labels, moves, strict=True)],
            "flow": self.flows,
            "transport_cost": np.bincount(self.legs.route, self.legs.cost, len(self.flows)),
        }
        return pd.DataFrame(columns)

    @cached_property
    def service(self) -> Service:
        """What travellers get: nonstop trips, legs, detour, and where they transfer."""
        return Service.of(self)

    def with_bound(self, bound: float | None, **changes: Any) -> Design:
        """This design with a solver's bound, rid of rounding error where it meets the cost."""
        if bound is not None and abs(bound - self.total_cost) <= PROOF_TOLERANCE * self.total_cost:
            bound = self.total_cost
        return replace(self, lower_bound=None if bound is None else float(bound), **changes)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the map; see ``hubnet.plot.plot_design``."""
        from hubnet.plot import plot_design

        return plot_design(self, ax=ax, **options)

    def explore(self, other: Design | None = None, **options: Any) -> Any:
        """An interactive map, which shows in Jupyter and has ``save(path)``; see ``hubnet.plot.explore``."""
        from hubnet.plot import explore

        return explore(self, other, **options)

    def save(self, path: str | Path) -> None:
        """Write design.json, or what the suffix asks for; see ``hubnet.io.save_design``."""
        from hubnet.io import save_design

        save_design(self, path)

    def __repr__(self) -> str:
        return "\n".join([title(self), *(f"  {key:<12}{value}" for key, value in facts(self).items())])

    def _repr_html_(self) -> str:
        return html_table(title(self), facts(self))


def best_pieces(network: Network, curve: CostCurve, extensions: Extensions, flows: np.ndarray) -> np.ndarray:
    """The cheapest ``pieces`` of an envelope design whose links carry these flows; 0 where none need run.

    The two directions of a two-way link cost as much as if both carried their mean flow, weighted by length.
    """
    run = (flows > 0) | extensions.is_kept_link(network.size)
    if extensions.two_way:
        lengths = extensions.link_lengths(network)
        work, both = lengths * flows, lengths + lengths.T
        flows = np.divide(work + work.T, both, out=(flows + flows.T) / 2, where=both > 0)
        run |= run.T
    return curve.piece(flows) * run
