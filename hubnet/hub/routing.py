"""A hub problem, and its cheapest routes once hubs and pieces are chosen, in plain NumPy."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.network import Network

#: Routes whose costs differ by less than this, relatively, are equally cheap.
TIE = 1e-12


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

    def pair_costs(self, hubs: Sequence[int], slopes: np.ndarray) -> np.ndarray:
        """Each pair's transport cost per unit of flow on its cheapest route."""
        first, middle, last = self.leg_costs(hubs, slopes)
        arrive = (first[:, :, None] + middle).min(axis=1)
        cheapest = np.full(self.network.flow.shape, np.inf)
        for m in range(len(hubs)):
            np.minimum(cheapest, arrive[:, m, None] + last[m], out=cheapest)
        return cheapest

    def design(self, hubs: Sequence[int], pieces: np.ndarray) -> Design:
        """Route every pair: the cheapest way, then the fewest legs, then by an interhub link."""
        hubs = list(hubs)
        slopes = np.array(self.curve.slopes)[pieces - 1]
        first, middle, last = self.leg_costs(hubs, slopes)
        travelled = self.network.flow > 0
        origin, destination = np.nonzero(travelled)
        limit = self.pair_costs(hubs, slopes) * (1 + TIE)
        paths = np.column_stack([origin, origin, destination, destination])
        best_rank = np.full(len(origin), np.inf)
        for k, m in product(range(len(hubs)), repeat=2):
            tied = np.flatnonzero((first[:, k, None] + middle[k, m] + last[m] <= limit)[travelled])
            legs = (origin[tied] != hubs[k]).astype(int) + (k != m) + (destination[tied] != hubs[m])
            rank = 2 * legs + (k == m)
            better = rank < best_rank[tied]
            best_rank[tied[better]] = rank[better]
            paths[tied[better], 1:3] = hubs[k], hubs[m]
        built = np.zeros(self.network.flow.shape, dtype=int)
        built[np.ix_(hubs, hubs)] = pieces
        np.fill_diagonal(built, 0)
        return Design(
            self.network,
            self.curve,
            self.model,
            built,
            paths,
            self.network.flow[origin, destination],
            hub_nodes=tuple(sorted(map(int, hubs))),
            collection=self.collection,
            distribution=self.distribution,
        )
