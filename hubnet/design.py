"""A network of either kind, as links with pieces and routes, and the one evaluator that costs it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from hubnet.extensions import HUB_ONLY, Extensions, listed

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from hubnet.cost import CostCurve
    from hubnet.network import Label, Network

HUB_MODELS = ("fdmap", "flowloc", "flat")
P2P_MODELS = ("envelope", "printed")

#: A design is optimal when a valid bound comes this close, relatively, to its cost.
PROOF_TOLERANCE = 1e-9
#: Flows come from linear programs, which meet their constraints only so closely.
FLOW_TOLERANCE = 1e-6
#: A load may pass its capacity by this much, relatively, which is rounding error.
CAPACITY_TOLERANCE = 1e-9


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
        pieces: The piece of each directed link, from 1, or 0 where there is none. Spokes have none.
        paths: One row of node positions a route; repeats stand for no leg. A hub route is always the four
            nodes origin, first hub, second hub, destination; a direct trip is origin, origin, destination,
            destination.
        flows: The flow on each route. A pair that splits has several.
        hub_nodes: Positions of the hubs.
        max_legs: The limit on legs; in the printed model, on each pair's average.
        collection, distribution: Weights of the first and last spoke of a hub route.
        lower_bound: No design for the same problem has a smaller total cost.
        seconds: Time spent solving, without compilation.
        stopped: ``"time limit"`` or ``"interrupt"`` if the solver was cut short, else ``None``.
        trace: The progress of a search, one row a step.
        extensions: The terminals, rules and capacities that the design must keep to and pay for.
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

    def __post_init__(self) -> None:
        for name, kind in (("pieces", int), ("paths", int), ("flows", float)):
            array = np.array(getattr(self, name), dtype=kind)
            array.setflags(write=False)
            object.__setattr__(self, name, array)
        if self.model not in HUB_MODELS + P2P_MODELS:
            raise ValueError(
                f"unknown model {self.model!r}; choose from {', '.join(HUB_MODELS + P2P_MODELS)}"
            )
        if self.pieces.min() < 0 or self.pieces.max() > len(self.curve):
            raise ValueError(f"pieces must be from 1 to {len(self.curve)}")
        self._check_demand()
        if self.model in HUB_MODELS:
            self._check_hubs()
            self._check_allocation()
            self._check_capacities()
        else:
            self._check_extensions_suit()
            self._check_links()
            self._check_leg_limit()
        self._refuse_nodes(
            self.terminals & ~self.extensions.is_candidate(self.network.size),
            "node {} is no candidate, so no flow may transfer there",
        )
        if self.lower_bound is not None and not self.lower_bound <= self.total_cost * (1 + PROOF_TOLERANCE):
            raise ValueError(f"the lower bound {self.lower_bound} is above the cost {self.total_cost}")

    def _refuse(self, wrong: np.ndarray, message: str) -> None:
        for i, j in np.argwhere(wrong)[:1]:
            raise ValueError(message.format(f"{self.network.labels[i]} to {self.network.labels[j]}"))

    def _refuse_nodes(self, wrong: np.ndarray, message: str) -> None:
        if wrong.any():
            raise ValueError(message.format(listed(self.network.label(np.flatnonzero(wrong)))))

    def _check_demand(self) -> None:
        if not (self.flows > 0).all():
            raise ValueError("every route must carry a positive flow")
        wrong = ~np.isclose(self.by_pair(self.flows), self.network.flow, rtol=FLOW_TOLERANCE, atol=0)
        self._refuse(wrong, "the routes from {} do not carry that pair's flow")

    def _check_hubs(self) -> None:
        is_hub = self.terminals
        if self.paths.shape[1] != 4 or not (is_hub[self.paths[:, 1:3]].all(axis=1) | self._direct).all():
            raise ValueError("every route of a hub network must pass through one or two hubs")
        kept = np.isin(np.arange(self.network.size), self.extensions.keep)
        self._refuse_nodes(kept & ~is_hub, "node {} is to be kept, but is no hub")
        interhub = np.outer(is_hub, is_hub) & ~np.eye(self.network.size, dtype=bool)
        wrong = (interhub != (self.pieces > 0)) | (self.pieces != self.pieces.T)
        self._refuse(wrong, "link {}: just the pairs of hubs have a piece, the same in both directions")

    @cached_property
    def _direct(self) -> np.ndarray:
        """Which routes of a hub network are permitted nonstop trips between two spokes."""
        origin, first, second, destination = self.paths.T
        nonstop = (origin == first) & (first != second) & (second == destination)
        return self.extensions.direct & nonstop & ~self.terminals[origin] & ~self.terminals[destination]

    def _check_allocation(self) -> None:
        if self.extensions.single:
            paths, wrong = self.paths[~self._direct], np.zeros(self.network.size, dtype=bool)
            for node, hub in (paths.T[:2], paths.T[:1:-1]):
                wrong[node[self.assignment[node] != hub]] = True
            self._refuse_nodes(wrong, "under single allocation node {} may use one hub, and a hub itself")

    def _check_capacities(self) -> None:
        link, hub = self.extensions.link_capacity, self.extensions.hub_capacity
        if link is not None:
            self._refuse(self.link_flows > link * (1 + CAPACITY_TOLERANCE), "link {} is over its capacity")
        if hub is not None:
            self._refuse_nodes(self.hub_loads > hub * (1 + CAPACITY_TOLERANCE), "hub {} is over its capacity")

    def _check_extensions_suit(self) -> None:
        for name in self.extensions.given:
            if self.model == "printed" or name in HUB_ONLY:
                raise ValueError(f"the {self.model} model takes no {name}")

    def _check_links(self) -> None:
        self._refuse((self.link_flows > 0) & (self.pieces == 0), "a route uses link {}, which is not built")
        if self.model == "printed":
            self._refuse(self.pieces == 1, "link {} is on piece 1, which the printed model forbids")
            needed = np.array([0, *self.curve.thresholds])[self.pieces]
            self._refuse(self.link_flows < needed * (1 - FLOW_TOLERANCE), "link {} is below its threshold")

    def _check_leg_limit(self) -> None:
        if self.max_legs is None:
            return
        legs = np.bincount(self.legs.route, minlength=len(self.flows))
        if self.model == "printed":
            over = self.by_pair(legs * self.flows) > self.max_legs * self.network.flow * (1 + FLOW_TOLERANCE)
        else:
            over = self.by_pair(legs > self.max_legs) > 0
        self._refuse(over, f"the flow from {{}} takes more than {self.max_legs} legs")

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
        return Legs(route, tail, head, piece, flow, flow * rate * self.network.distance[tail, head])

    @cached_property
    def link_flows(self) -> np.ndarray:
        """Flow on each directed link at its piece's slope, as a matrix; spokes are left out."""
        legs = self.legs
        return self._add_up(legs.tail, legs.head, legs.flow * (legs.piece > 0 if self.hub_nodes else 1))

    @cached_property
    def link_fixed_costs(self) -> np.ndarray:
        """Fixed cost of each directed link, as a matrix."""
        return np.array([0, *self.curve.fixed_costs])[self.pieces] * self.network.distance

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
        if self.model in HUB_MODELS:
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
    def hub_loads(self) -> np.ndarray:
        """In a hub network, the flow that has each node as its first hub."""
        return np.bincount(self.paths[:, 1], self.flows * ~self._direct, self.network.size)

    @cached_property
    def assignment(self) -> np.ndarray:
        """Under single allocation, the position of each node's hub; the nearest, where it uses none."""
        hubs, paths = np.array(self.hub_nodes), self.paths[~self._direct]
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
        columns = {
            "node": self.network.label(np.arange(size)),
            "terminal": self.terminals,
            "transfer_flow": self.transfer_flows,
            "piece": pd.Series(self.node_pieces, dtype="Int64").where(self.terminals),
            "fixed_cost": self.node_fixed_costs,
            "cost": self.node_fixed_costs + np.bincount(self.transfers.node, self.transfers.cost, size),
        }
        if more.single:
            columns["hub"] = self.network.label(self.assignment)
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

    def with_bound(self, bound: float | None, **changes: Any) -> Design:
        """This design with a solver's bound, rid of rounding error where it meets the cost."""
        if bound is not None and abs(bound - self.total_cost) <= PROOF_TOLERANCE * self.total_cost:
            bound = self.total_cost
        return replace(self, lower_bound=None if bound is None else float(bound), **changes)

    def plot(self, ax: Axes | None = None, **options: Any) -> Axes:
        """Draw the map; see ``hubnet.plot.plot_design``."""
        from hubnet.plot import plot_design

        return plot_design(self, ax=ax, **options)

    def save(self, path: str | Path) -> None:
        """Write design.json, or what the suffix asks for; see ``hubnet.io.save_design``."""
        from hubnet.io import save_design

        save_design(self, path)

    def __repr__(self) -> str:
        kind = "Hub" if self.hub_nodes else "Point-to-point"
        limit = f", legs ≤ {self.max_legs}" if self.max_legs else ""
        rows = {"status": self.status + (f", gap {self.gap:.3%}" if self.gap else "")}
        if self.stopped:
            rows["status"] += f", stopped by {self.stopped}"
        if self.hub_nodes:
            places = [f" ({self.network.place(hub)})" if self.network.names else "" for hub in self.hubs]
            rows["hubs"] = ", ".join(f"{hub}{place}" for hub, place in zip(self.hubs, places, strict=True))
        counts = np.bincount(self.pieces[(self.link_flows > 0) | (self.pieces > 1)])
        rows["links"] = ", ".join(f"{n} on piece {q}" for q, n in enumerate(counts) if n) or "spokes only"
        rows["unit cost"] = f"{self.unit_cost:.4f}"
        rows["total cost"] = (
            f"{self.total_cost:,.2f} (transport {self.transport_cost:,.2f}, fixed {self.fixed_cost:,.2f})"
        )
        if self.lower_bound is not None and self.status != "optimal":
            rows["lower bound"] = f"{self.lower_bound:,.2f}"
        lines = [f"{kind} network on {self.network.name} ({self.model} model{limit}, by {self.method})"]
        return "\n".join(lines + [f"  {key:<12}{value}" for key, value in rows.items()])
