"""A hub problem, and its cheapest routes once hubs and pieces are chosen, in plain NumPy.

Choose p hubs, and a piece of the cost curve for each pair of them. Each pair of nodes then takes its cheapest
route: origin, first hub, second hub, destination (Kim 2004, sections 3.2.3 and 3.2.4).
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hubnet.cost import CostCurve
from hubnet.design import CAPACITY_TOLERANCE, Design
from hubnet.extensions import Extensions
from hubnet.network import Network

#: Routes or designs whose costs differ by less than this, relatively, are equally cheap.
TIE = 1e-12
#: The most choices of pieces for given hubs' terminals that are listed.
MAX_TERMINAL_CHOICES = 20_000


class HubResult(NamedTuple):
    """What a method hands back: its best design, a lower bound if it has one, and its search's progress."""

    design: Design
    bound: float | None
    method: str
    trace: pd.DataFrame | None = None


@dataclass(frozen=True)
class HubProblem:
    """Everything but the choice of hubs and pieces. ``hub.request`` makes one from a user's arguments.

    ``p`` is the number of hubs, or ``None`` where the solver chooses it. ``fixed`` has all the hubs, if the
    user names them. Below, ``hubs`` are node positions and ``pieces`` or ``slopes`` a symmetric matrix over
    them, whose diagonal is ignored. Pieces count from 1. A *toll* is what a unit of flow pays to transfer.
    """

    network: Network
    curve: CostCurve
    model: str = "fdmap"
    collection: float = 1.0
    distribution: float = 1.0
    extensions: Extensions = field(default_factory=Extensions)
    p: int | None = None
    fixed: tuple[int, ...] = ()

    @classmethod
    def of(cls, design: Design) -> "HubProblem":
        """The costs and rules of the problem that a design answers."""
        weights = design.collection, design.distribution
        return cls(design.network, design.curve, design.model, *weights, design.extensions)

    @property
    def kept(self) -> list[int]:
        """The nodes that must be hubs."""
        return sorted(self.fixed or self.extensions.keep)

    @property
    def candidates(self) -> list[int]:
        """The nodes that may be hubs, the kept ones among them."""
        return sorted(self.fixed) or np.flatnonzero(self.extensions.is_candidate(self.network.size)).tolist()

    @property
    def may_have_no_hub(self) -> bool:
        """Whether all flow may travel nonstop. Flow from a node to itself always needs a hub."""
        return self.p is None and self.extensions.direct and not (self.kept or self.network.flow.trace())

    @property
    def fewest_hubs(self) -> int:
        """No design with any hub has fewer. Where ``p`` is free, the hubs' capacities may call for many."""
        extensions, needed = self.extensions, 1
        if extensions.hub_capacity is not None and not extensions.direct:
            room = np.cumsum(np.sort(extensions.hub_capacity[self.candidates])[::-1]) * (
                1 + CAPACITY_TOLERANCE
            )
            needed += int(np.count_nonzero(room[:-1] < self.network.total_flow))
        return self.p or max(needed, len(self.kept))

    @property
    def uncapacitated(self) -> "HubProblem":
        return replace(self, extensions=replace(self.extensions, link_capacity=None, hub_capacity=None))

    def capacities(self, hubs: Sequence[int]) -> np.ndarray:
        """The capacities of the links and, on the diagonal, of the hubs; infinite where there is none."""
        link, hub = self.extensions.link_capacity, self.extensions.hub_capacity
        matrix = np.full((len(hubs), len(hubs)), np.inf if link is None else link)
        np.fill_diagonal(matrix, np.inf if hub is None else hub[list(hubs)])
        return matrix

    @property
    def mirrored(self) -> bool:
        """Whether every route costs what its reverse does, so that a pair's two directions can share one."""
        distance = self.network.distance
        return self.collection == self.distribution and np.array_equal(distance, distance.T)

    @property
    def routed_flow(self) -> np.ndarray:
        """The flows; where routes are mirrored, a pair carries its opposite's flow too."""
        flow = self.network.flow
        return np.triu(flow) + np.tril(flow, -1).T if self.mirrored else flow

    def least_rate(self, slope: float) -> float:
        """The least that a mile can cost, where interhub links cost at least ``slope``."""
        return min(slope, self.collection, self.distribution, 1 if self.extensions.direct else np.inf)

    def leg_costs(self, hubs: Sequence[int], slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Cost per unit of flow from node to hub, from hub to hub and from hub to node."""
        hubs = list(hubs)
        distance = self.network.distance
        first = self.collection * distance[:, hubs]
        middle = slopes * distance[np.ix_(hubs, hubs)]
        last = self.distribution * distance[hubs, :]
        if self.model == "fdmap":
            first[hubs, :] = last[:, hubs] = middle
        return first, middle, last

    def route_costs(
        self, hubs: Sequence[int], slopes: np.ndarray, tolls: np.ndarray | None = None
    ) -> Iterator[tuple[int, int, np.ndarray]]:
        """For each first and second hub, by position, every pair's cost per unit of flow that way.

        ``tolls`` are the hubs' costs for a unit of transfer flow.
        """
        first, middle, last = self.leg_costs(hubs, slopes)
        nodes = np.arange(self.network.size)
        for k, m in product(range(len(hubs)), repeat=2):
            costs = first[:, k, None] + middle[k, m] + last[m]
            if tolls is not None:
                arrives, leaves = nodes[:, None] != hubs[k], nodes != hubs[m]
                costs += tolls[k] * (arrives & leaves) if k == m else tolls[k] * arrives + tolls[m] * leaves
            yield hubs[k], hubs[m], costs

    def direct_costs(self, hubs: Sequence[int]) -> np.ndarray:
        """Each pair's cost per unit of flow on a direct trip; infinite where it may not make one."""
        spoke = self.extensions.direct & ~np.isin(np.arange(self.network.size), hubs)
        return np.where(np.outer(spoke, spoke) & ~np.diag(spoke), self.network.distance, np.inf)

    def pair_costs(
        self, hubs: Sequence[int], slopes: np.ndarray, tolls: np.ndarray | None = None
    ) -> np.ndarray:
        """Each pair's cost per unit of flow on its cheapest route, under multiple allocation."""
        cheapest = self.direct_costs(hubs)
        if tolls is not None:
            for _, _, costs in self.route_costs(hubs, slopes, tolls):
                np.minimum(cheapest, costs, out=cheapest)
            return cheapest
        first, middle, last = self.leg_costs(hubs, slopes)
        arrive = (first[:, :, None] + middle).min(axis=1, initial=np.inf)
        for m in range(len(hubs)):
            np.minimum(cheapest, arrive[:, m, None] + last[m], out=cheapest)
        return cheapest

    def tolls(self, hubs: Sequence[int], node_pieces: np.ndarray | None = None) -> np.ndarray | None:
        """The hubs' costs for a unit of transfer flow on these pieces, by default the first."""
        if self.extensions.transfer_cost is None:
            return None
        slopes = np.array(self.extensions.node_curve.slopes)[0 if node_pieces is None else node_pieces - 1]
        return slopes * self.extensions.transfer_cost[list(hubs)]

    def design(
        self, hubs: Sequence[int], pieces: np.ndarray, node_pieces: np.ndarray | None = None
    ) -> Design:
        """Send every pair its cheapest way.

        Among equally cheap routes it takes the one with the fewest legs; then one with two hubs; then the one
        whose first hub, and then whose second, comes first among the nodes.
        """
        order = np.argsort(hubs)
        hubs, pieces = sorted(hubs), pieces[np.ix_(order, order)]
        node_pieces = None if node_pieces is None else node_pieces[order]
        slopes, tolls = np.array(self.curve.slopes)[pieces - 1], self.tolls(hubs, node_pieces)
        travelled = self.network.flow > 0
        origin, destination = np.nonzero(travelled)
        limit = self.pair_costs(hubs, slopes, tolls) * (1 + TIE)
        paths = np.column_stack([origin, origin, destination, destination])
        best_rank = np.where((self.direct_costs(hubs) <= limit)[travelled], 0, np.inf)
        for k, m, costs in self.route_costs(hubs, slopes, tolls):
            tied = np.flatnonzero((costs <= limit)[travelled])
            legs = (origin[tied] != k).astype(int) + (k != m) + (destination[tied] != m)
            rank = 2 * legs + (k == m)
            better = rank < best_rank[tied]
            best_rank[tied[better]] = rank[better]
            paths[tied[better], 1:3] = k, m
        return self.with_routes(hubs, pieces, paths, self.network.flow[origin, destination])

    def with_best_terminals(self, hubs: Sequence[int], pieces: np.ndarray) -> Design:
        """As ``design``, after listing every choice of pieces for the hubs' terminals."""
        node_curve, lengths = self.extensions.node_curve, self.extensions.transfer_costs(self.network.size)
        if len(node_curve) == 1:
            return self.design(hubs, pieces)
        if len(node_curve) ** len(hubs) > MAX_TERMINAL_CHOICES:
            raise ValueError(
                f"{len(hubs)} terminals with {len(node_curve)} pieces make over {MAX_TERMINAL_CHOICES:,} "
                "choices, too many to list; use design_hubs with hubs="
            )
        slopes = np.array(self.curve.slopes)[pieces - 1]
        choices = np.array(list(product(range(1, len(node_curve) + 1), repeat=len(hubs))))
        costs = np.array(node_curve.fixed_costs)[choices - 1] @ lengths[list(hubs)]
        costs += [
            np.vdot(self.network.flow, self.pair_costs(hubs, slopes, self.tolls(hubs, x))) for x in choices
        ]
        return self.design(hubs, pieces, choices[first_cheapest(costs)])

    def nonstop_design(self) -> Design:
        """The design with no hub."""
        return self.design([], np.ones((0, 0), dtype=int))

    def with_best_pieces(self, hubs: Sequence[int], paths: np.ndarray, flows: np.ndarray) -> Design:
        """The design with these routes, and each link on its cheapest piece for them."""
        among = np.ix_(hubs, hubs)
        plain = self.with_routes(hubs, np.ones((len(hubs), len(hubs)), dtype=int), paths, flows)
        pieces = self.curve.piece(mean_flows(self.network.distance[among], plain.link_flows[among]))
        return self.with_routes(hubs, pieces, paths, flows) if (pieces > 1).any() else plain

    def with_routes(
        self, hubs: Sequence[int], pieces: np.ndarray, paths: np.ndarray, flows: np.ndarray
    ) -> Design:
        """The design whose flow takes just these routes."""
        built = np.zeros(self.network.flow.shape, dtype=int)
        built[np.ix_(hubs, hubs)] = pieces
        np.fill_diagonal(built, 0)
        return Design(
            self.network,
            self.curve,
            self.model,
            built,
            paths,
            flows,
            hub_nodes=tuple(sorted(map(int, hubs))),
            collection=self.collection,
            distribution=self.distribution,
            extensions=self.extensions,
        )


def revisits(origin: ArrayLike, first: ArrayLike, second: ArrayLike, destination: ArrayLike) -> np.ndarray:
    """Whether a route visits a node twice, which only a node's flow to itself may do.

    Such a route is never the cheapest, but it could slip past a hub's capacity or a user's constraint.
    """
    turns_back = np.equal(second, origin) | np.equal(first, destination)
    return turns_back & np.not_equal(first, second) & np.not_equal(origin, destination)


def mean_flows(distance: np.ndarray, flows: np.ndarray) -> np.ndarray:
    """The mean of each link's two flows, weighted by their lengths. It decides the piece that they share."""
    work, length = distance * flows, distance + distance.T
    return np.divide(work + work.T, length, out=np.zeros(length.shape), where=length > 0)


def first_cheapest(costs: ArrayLike) -> int:
    """The position of the least cost; of the first, if several tie. Rounding error does not decide it."""
    costs = np.asarray(costs)
    return int(np.argmax(costs <= costs.min() + TIE * abs(costs.min())))


def unmet_capacities(excess: float, proved: bool = True) -> str:
    """What to say of capacities that no design meets; ``proved`` if none has a smaller ``excess``."""
    nearest = "the nearest design" if proved else "the nearest design found"
    return (
        f"the capacities cannot be met: {nearest} is over them by a flow of {excess:,.6g} in all; "
        "raise them, or allow other hubs"
    )
