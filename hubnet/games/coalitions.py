"""The coalition-optimal hub game: the hubs stay, and a coalition picks its own pieces.

A *choice* gives one piece to each unordered pair of hubs. With transfer costs it also gives one to each hub,
and with hub costs it says which hubs are paid for: a route may touch no other, not even at its ends. With
``c_i(d)`` player i's cost of travel under choice d, infinite if it has no route, a coalition S costs
``min over d of fixed(d) + sum of c_i(d) over S``. So the most that any coalition gains by leaving shares x is

    max over d of  sum over all i of max(0, x_i - c_i(d)) - fixed(d),

a search over choices and not over coalitions. This needs each player to pick its route alone, which single
allocation and capacities forbid. The game ignores those rules, so under them it understates a coalition's
cost. It assumes nothing of distances: neither symmetry nor the triangle inequality.

That is Kim's game (2004, section 6.1), in which leavers must use the same hubs. With ``direct`` any pair of
two nodes may also leave the hubs altogether, and travel nonstop at distance × flow.
"""

from collections.abc import Iterator
from itertools import product
from math import prod

import numpy as np

from hubnet.design import Design
from hubnet.hub.problem import HubProblem

#: The piece of each link, then of each hub if transfers cost, then 0 or 1 for each hub if hubs cost.
Choice = tuple[int, ...]


def has_exact_test(design: Design) -> bool:
    """Whether ``HubGame`` gives the true cost of this design's coalitions."""
    return design.is_hub_network and not (design.extensions.single or design.extensions.capacitated)


class HubGame:
    """The game of a design.

    Attributes:
        slope_table, fixed_table: One row a *facility*, which is a link or a hub with a piece, and one column
            a piece. A piece that a facility lacks has an infinite fixed cost.
        hub_costs: One a hub, or empty.
        nonstop: Each player's cost without any hub; infinite where the game does not allow that.
        options: What each place of a choice may hold.
    """

    def __init__(self, design: Design, direct: bool = False) -> None:
        self.network, self.curve, self.hubs = design.network, design.curve, list(design.hub_nodes)
        self.problem, more = HubProblem.of(design), design.extensions
        self.players = np.nonzero(self.network.flow)
        self.flow = self.network.flow[self.players]
        origin, destination = self.players
        nonstop = self.flow * self.network.distance[self.players]
        self.nonstop = np.where(direct & (origin != destination), nonstop, np.inf)
        self.links = np.triu_indices(len(self.hubs), 1)
        among_hubs = np.ix_(self.hubs, self.hubs)
        lengths = (self.network.distance + self.network.distance.T)[among_hubs][self.links]
        self.link_count, self.pieces = len(lengths), range(1, len(self.curve) + 1)
        facilities = [(length, self.curve) for length in lengths]
        built = design.pieces[among_hubs][self.links].tolist()
        if more.transfer_cost is not None:
            facilities += [(length, more.node_curve) for length in more.transfer_cost[self.hubs]]
            built += design.node_pieces[self.hubs].tolist()
        self.slope_table = np.zeros((len(facilities), max(len(self.curve), len(more.node_curve))))
        self.fixed_table = np.full(self.slope_table.shape, np.inf)
        for row, (length, curve) in enumerate(facilities):
            self.slope_table[row, : len(curve)] = curve.slopes
            self.fixed_table[row, : len(curve)] = length * np.array(curve.fixed_costs)
        self.hub_costs = np.zeros(0) if more.hub_cost is None else more.hub_cost[self.hubs]
        self.built: Choice = (*built, *[1] * len(self.hub_costs))
        self.options = [range(1, len(curve) + 1) for _, curve in facilities]
        self.options += [range(0 if cost else 1, 2) for cost in self.hub_costs]
        self.choice_count = prod(map(len, self.options))
        #: With every hub paid for, no travel costs more than in ``plainest`` or less than in ``deepest``.
        self.plainest: Choice = (1,) * len(self.built)
        self.deepest: Choice = tuple(option[-1] for option in self.options)

    def choices(self) -> Iterator[Choice]:
        return product(*self.options)

    def matrix(self, values: np.ndarray) -> np.ndarray:
        """Spread one value a link over a symmetric matrix of hubs."""
        matrix = np.zeros((len(self.hubs), len(self.hubs)), dtype=values.dtype)
        matrix[self.links] = values
        return matrix + matrix.T

    def _look_up(self, table: np.ndarray, choice: Choice) -> np.ndarray:
        return table[np.arange(len(table)), np.array(choice[: len(table)], dtype=int) - 1]

    def slopes(self, choice: Choice) -> np.ndarray:
        return self._look_up(self.slope_table, choice)

    def paid_for(self, choice: Choice) -> np.ndarray:
        """Which hubs routes may touch."""
        return np.array(choice[len(self.slope_table) :] or [1] * len(self.hubs), dtype=bool)

    def fixed_costs(self, choice: Choice) -> np.ndarray:
        """The fixed cost of each place of a choice; a link's is for both directions."""
        hubs = self.hub_costs * choice[len(self.slope_table) :]
        return np.concatenate([self._look_up(self.fixed_table, choice), hubs])

    def rates(self, slopes: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
        """One slope a facility, as the matrix of slopes and the tolls that routing takes."""
        lengths = self.problem.extensions.transfer_cost
        tolls = None if lengths is None else slopes[self.link_count :] * lengths[self.hubs]
        return self.matrix(slopes[: self.link_count]), tolls

    def transport_at(self, slopes: np.ndarray) -> np.ndarray:
        """Each player's cost of travel, transfers included, given one slope a facility."""
        costs = self.problem.pair_costs(self.hubs, *self.rates(slopes))
        return np.minimum(self.flow * costs[self.players], self.nonstop)

    def transport(self, choice: Choice) -> np.ndarray:
        usable = self.paid_for(choice)
        if usable.any() and usable.all():
            return self.transport_at(self.slopes(choice))
        hubs, (slopes, tolls) = np.array(self.hubs, dtype=int), self.rates(self.slopes(choice))
        if usable.any():
            tolls = None if tolls is None else tolls[usable]
            costs = self.problem.pair_costs(hubs[usable].tolist(), slopes[np.ix_(usable, usable)], tolls)
        else:
            costs = self.problem.direct_costs(self.hubs)
        costs[hubs[~usable], :] = costs[:, hubs[~usable]] = np.inf
        return np.minimum(self.flow * costs[self.players], self.nonstop)

    def gain(self, paid: np.ndarray, choice: Choice) -> float:
        """What the players who like this choice better than their shares gain, after building it."""
        return float(np.maximum(paid - self.transport(choice), 0).sum() - self.fixed_costs(choice).sum())
