"""The coalition-optimal hub game: the hubs stay, and a coalition picks its own interhub pieces.

A *choice* gives one piece to each unordered pair of hubs. With ``c_i(d)`` player i's transport cost under
choice d, a coalition S costs ``min over d of fixed(d) + sum of c_i(d) over S``. So the most that any
coalition gains by leaving shares x is

    max over d of  sum over all i of max(0, x_i - c_i(d)) - fixed(d),

a search over choices and not over coalitions.
"""

from collections.abc import Iterator
from itertools import product

import numpy as np

from hubnet.design import Design
from hubnet.hub.routing import HubProblem
from hubnet.solving.milp import minimize

Choice = tuple[int, ...]

#: Up to this many choices are listed; beyond it a mixed-integer program searches them.
MAX_LISTED = 1_000
#: The most candidate routes, players × hubs², for which that program is built.
MAX_ROUTES = 1_000_000


class HubGame:
    def __init__(self, design: Design) -> None:
        self.network, self.curve, self.hubs = design.network, design.curve, list(design.hub_nodes)
        self.problem = HubProblem(
            design.network, design.curve, design.model, design.collection, design.distribution
        )
        self.players = np.nonzero(self.network.flow)
        self.flow = self.network.flow[self.players]
        self.links = np.triu_indices(len(self.hubs), 1)
        among_hubs = np.ix_(self.hubs, self.hubs)
        self.lengths = (self.network.distance + self.network.distance.T)[among_hubs][self.links]
        self.built: Choice = tuple(design.pieces[among_hubs][self.links].tolist())
        self.pieces = range(1, len(self.curve) + 1)
        self.choice_count = len(self.curve) ** len(self.built)

    def choices(self) -> Iterator[Choice]:
        return product(self.pieces, repeat=len(self.built))

    def uniform(self, piece: int) -> Choice:
        return (piece,) * len(self.built)

    def matrix(self, values: np.ndarray) -> np.ndarray:
        """Spread one value a link over a symmetric matrix of hubs."""
        matrix = np.zeros((len(self.hubs), len(self.hubs)), dtype=values.dtype)
        matrix[self.links] = values
        return matrix + matrix.T

    def slopes(self, choice: Choice) -> np.ndarray:
        return np.array([self.curve.slopes[piece - 1] for piece in choice])

    def fixed_costs(self, choice: Choice) -> np.ndarray:
        """Each link's fixed cost, for both directions."""
        return self.lengths * [self.curve.fixed_costs[piece - 1] for piece in choice]

    def transport_at(self, slopes: np.ndarray) -> np.ndarray:
        """Each player's transport cost, given one slope a link."""
        return self.flow * self.problem.pair_costs(self.hubs, self.matrix(slopes))[self.players]

    def transport(self, choice: Choice) -> np.ndarray:
        return self.transport_at(self.slopes(choice))

    def gain(self, paid: np.ndarray, choice: Choice) -> float:
        """What the players who like this choice better than their shares gain, after building it."""
        return float(np.maximum(paid - self.transport(choice), 0).sum() - self.fixed_costs(choice).sum())

    def climb(self, paid: np.ndarray, choice: Choice) -> Choice:
        """Change one link at a time for as long as that raises the gain."""
        best, start = self.gain(paid, choice), None
        while choice != start:
            start = choice
            for link, piece in product(range(len(choice)), self.pieces):
                other = (*choice[:link], piece, *choice[link + 1 :])
                if other != choice and (gain := self.gain(paid, other)) > best:
                    best, choice = gain, other
        return choice

    def check_size(self) -> None:
        routes = len(self.flow) * len(self.hubs) ** 2
        if self.choice_count > MAX_LISTED and routes > MAX_ROUTES:
            raise ValueError(
                f"testing the core with {len(self.hubs)} hubs is limited to "
                f"{MAX_ROUTES // len(self.hubs) ** 2:,} pairs, not {len(self.flow):,}; "
                "the even, proportional and coalition rules have no limit"
            )

    def best_choice(self, paid: np.ndarray) -> Choice:
        """The choice with the largest gain."""
        if self.choice_count <= MAX_LISTED:
            return max(self.choices(), key=lambda choice: self.gain(paid, choice))
        self.check_size()
        return self.climb(paid, self._branch_and_bound(paid))

    def _useful_routes(self, paid: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Player, four nodes and gain on piece 1 of each route that some choice makes worth taking."""
        origin, destination = self.players

        def route_costs(piece: int) -> np.ndarray:
            slopes = self.matrix(self.slopes(self.uniform(piece)))
            first, middle, last = self.problem.leg_costs(self.hubs, slopes)
            return first[origin, :, None] + middle + last.T[destination, None, :]

        plain = route_costs(1)
        price = np.minimum(paid / self.flow, plain.min(axis=(1, 2)))  # The rest is gained under any choice.
        player, k, m = np.nonzero(route_costs(len(self.curve)) < price[:, None, None])
        hubs = np.array(self.hubs)
        paths = np.column_stack([origin[player], hubs[k], hubs[m], destination[player]])
        return player, paths, self.flow[player] * (price[player] - plain[player, k, m])

    def _branch_and_bound(self, paid: np.ndarray) -> Choice:
        """Solve for the best choice with HiGHS.

        maximise    sum of gain_r z_r + sum of saving_uq w_uq - sum of fixed_lq y_lq
        subject to  sum of z_r over a player's routes <= 1
                    sum of w_uq over q <= sum of z_r over the routes that make use u
                    w_uq <= y_lq for the link l of use u
                    sum of y_lq over q <= 1

        ``y_lq`` (binary) builds link l on piece q > 1, ``z_r`` takes route r at piece 1's prices, and
        ``w_uq`` claims piece q's saving for a use u: one player crossing one link in one direction.
        """
        from scipy import sparse

        player, paths, gain = self._useful_routes(paid)
        if not len(player):
            return self.uniform(1)
        size, links, extra = self.network.size, len(self.built), len(self.curve) - 1
        link_of = np.full((size, size), -1)
        link_of[np.ix_(self.hubs, self.hubs)] = self.matrix(np.arange(1, links + 1)) - 1
        interhub = link_of[paths[:, :-1], paths[:, 1:]] >= 0
        if self.problem.model != "fdmap":
            interhub[:, [0, 2]] = False
        route, step = np.nonzero(interhub)
        crossings = np.column_stack([player[route], paths[route, step], paths[route, step + 1]])
        uses, use = np.unique(crossings, axis=0, return_inverse=True)
        user, tail, head = uses.T

        def incidence(rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> sparse.coo_array:
            return sparse.coo_array((np.ones(len(rows)), (rows, columns)), shape)

        def over_pieces(count: int) -> sparse.coo_array:
            return sparse.kron(sparse.eye_array(count), np.ones((1, extra)))

        on_link = incidence(np.arange(len(uses)), link_of[tail, head], (len(uses), links))
        blocks = [
            [None, incidence(player, np.arange(len(player)), (len(paid), len(player))), None],
            [None, -incidence(use, route, (len(uses), len(player))), over_pieces(len(uses))],
            [-sparse.kron(on_link, sparse.eye_array(extra)), None, sparse.eye_array(len(uses) * extra)],
            [over_pieces(links), None, None],
        ]
        limits = np.repeat([1, 0, 1], [len(paid), len(uses) * (1 + extra), links])
        discounts = self.curve.slopes[0] - np.array(self.curve.slopes[1:])
        saving = np.outer(self.flow[user] * self.network.distance[tail, head], discounts)
        fixed = np.outer(self.lengths, self.curve.fixed_costs[1:])
        cost = np.r_[fixed.ravel(), -gain, -saving.ravel()]

        # Rule out a saving too small to put any route in profit, and a piece that all its possible users
        # together could not lift past its breakpoint.
        at_best = gain + np.bincount(route, saving[use, -1], len(gain))
        slack = np.zeros(len(uses))
        np.maximum.at(slack, use, at_best[route])
        claimable = saving > (saving[:, -1] - slack)[:, None]
        step_up = on_link.T @ (np.diff(saving, prepend=0) * claimable)
        buildable = step_up > np.diff(fixed, prepend=0)
        solution = minimize(
            cost * (1e4 / saving.max()),  # HiGHS's tolerances are absolute.
            sparse.block_array(blocks, format="csr"),
            limits,
            upper=np.r_[buildable.ravel(), np.ones(len(gain)), claimable.ravel()],
            whole=np.arange(len(cost)) < links * extra,
        )
        built = solution[: links * extra].reshape(links, extra).round().astype(int)
        return tuple((1 + built @ np.arange(1, extra + 1)).tolist())
