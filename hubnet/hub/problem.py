"""A hub problem, and its cheapest routes once hubs and pieces are chosen, in plain NumPy."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import NamedTuple

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.extensions import Extensions
from hubnet.network import Network

#: Routes whose costs differ by less than this, relatively, are equally cheap.
TIE = 1e-12


class Sites(NamedTuple):
    """Where hubs may go: at all the ``open`` nodes and some ``free`` ones, ``least`` to ``most`` in all."""

    open: np.ndarray
    free: np.ndarray
    least: int
    most: int

    @classmethod
    def of(cls, problem: "HubProblem", p: int | None, fixed: Sequence[int] | None) -> "Sites":
        opened = np.array(fixed or problem.extensions.keep, dtype=np.int64)
        free = np.setdiff1d(np.flatnonzero(problem.extensions.is_candidate(problem.network.size)), opened)
        return cls(opened, free, p or 1, p or problem.network.size).tidy()

    def tidy(self) -> "Sites":
        """The same choices, with nothing free that is not. There are none if ``least`` exceeds ``most``."""
        opened, free = self.open, self.free
        least, most = max(self.least, len(opened)), min(self.most, len(opened) + len(free))
        if least == len(opened) + len(free):
            opened, free = np.concatenate([opened, free]), free[:0]
        return Sites(opened, free if most > len(opened) else free[:0], least, most)

    @property
    def nodes(self) -> np.ndarray:
        return np.concatenate([self.open, self.free])

    def places(self, among: np.ndarray) -> np.ndarray:
        """Where ``nodes`` stand in a list that holds them all."""
        order = np.argsort(among)
        return order[np.searchsorted(among[order], self.nodes)]

    @property
    def extra(self) -> range:
        """How many of the free nodes may be hubs."""
        return range(self.least - len(self.open), self.most - len(self.open) + 1)

    def cheapest(self, values: np.ndarray) -> np.ndarray:
        """The choice with the least sum of ``values``, which go with the open nodes and then the free."""
        opened = len(self.open)
        order = np.concatenate([np.arange(opened), opened + np.argsort(values[opened:], kind="stable")])
        return order[: min(max(opened + np.count_nonzero(values[opened:] < 0), self.least), self.most)]


@dataclass(frozen=True)
class HubProblem:
    """Everything but the choice of hubs and pieces.

    Below, ``hubs`` are node positions and ``pieces`` or ``slopes`` a symmetric matrix over them, whose
    diagonal is ignored. Pieces count from 1.
    """

    network: Network
    curve: CostCurve
    model: str = "fdmap"
    collection: float = 1.0
    distribution: float = 1.0
    extensions: Extensions = field(default_factory=Extensions)

    @classmethod
    def of(cls, design: Design) -> "HubProblem":
        """The problem that a design answers."""
        weights = design.collection, design.distribution
        return cls(design.network, design.curve, design.model, *weights, design.extensions)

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
        arrive = (first[:, :, None] + middle).min(axis=1)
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
        """Route every pair: the cheapest way, then the fewest legs, then by an interhub link."""
        hubs = list(hubs)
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
