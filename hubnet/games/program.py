"""The search for the best coalition of a ``HubGame``, as a mixed-integer program.

::

    maximise    sum of gain_r z_r + sum of saving_uq w_uq - sum of fixed_fq y_fq - sum of hub_cost_k o_k
    subject to  sum of z_r over a player's routes <= 1
                sum of w_uq over q <= sum of z_r over the routes that make use u
                w_uq <= y_fq for the facility f of use u
                sum of y_fq over q <= 1
                sum of z_r over a player's routes that touch hub k <= o_k

``y_fq`` (binary) puts facility f on piece q > 1, and ``o_k`` (binary) pays for hub k. ``z_r`` takes route r
at piece 1's prices, and ``w_uq`` claims piece q's saving for a use u: one player crossing one link in one
direction, or transferring at one hub.
"""

import numpy as np

from hubnet.games.coalitions import Choice, HubGame
from hubnet.solving.matrix_mip import minimize
from hubnet.solving.running import Run


def solve_for_choice(game: HubGame, paid: np.ndarray, run: Run) -> tuple[Choice, float, bool]:
    """The best choice found, a bound on any choice's gain, and whether that choice is proved to reach it.

    The bound and the proof hold up to the tolerances of HiGHS.
    """
    from scipy import sparse

    # Whatever costs more than all players could save is never built. That keeps a link of length 999999999,
    # whose numbers would drown all others, out of the program. Fixed costs rise with the piece.
    budget = np.maximum(paid - game.transport(game.deepest), 0).sum()
    top = np.maximum((game.fixed_table < budget).sum(axis=1), 1)
    affordable = (game.hub_costs < budget) | (game.hub_costs == 0)
    facilities, extra = len(top), game.slope_table.shape[1] - 1
    cheapest = (*[1] * facilities, *(game.hub_costs == 0).astype(int).tolist())
    player, paths, gain = _useful_routes(
        game, paid, cheapest, (*top.tolist(), *affordable.astype(int).tolist())
    )
    if not len(player):
        return cheapest, game.gain(paid, cheapest), True

    route, use, facility, weight = _uses(game, player, paths)
    slopes = np.take_along_axis(game.slope_table, np.minimum(np.arange(extra + 1), top[:, None] - 1), axis=1)
    saving = weight[:, None] * (slopes[:, :1] - slopes)[facility]
    fixed = np.where(np.arange(extra + 1) < top[:, None], game.fixed_table, 0)

    # Rule out a saving too small to put any route in profit, and a piece that all its possible users together
    # could not lift past its breakpoint: the piece before it would serve them as well.
    slack = np.zeros(len(facility))
    np.maximum.at(slack, use, (gain + np.bincount(route, saving[use, -1], len(gain)))[route])
    claimable = saving[:, 1:] > (saving[:, -1] - slack)[:, None]
    step_up = np.zeros((facilities, extra))
    np.add.at(step_up, facility, np.diff(saving) * claimable)
    buildable = (step_up > np.diff(fixed)) & (np.arange(1, extra + 1) < top[:, None])
    claimable &= buildable[facility]

    costs = [fixed[:, 1:], game.hub_costs, -gain, -saving[:, 1:]]
    upper = np.concatenate([buildable.ravel(), affordable, np.ones(len(gain)), claimable.ravel()])
    cost = np.concatenate([x.ravel() for x in costs]) * upper
    starts = np.cumsum([0, *(x.size for x in costs)])
    y, o, z, w = (start + np.arange(x.size).reshape(x.shape) for start, x in zip(starts, costs, strict=False))

    def rows(count: int, *terms: tuple[np.ndarray, np.ndarray, int]) -> sparse.csr_array:
        """Each term gives rows, the variables in them, and their coefficient."""
        entries = [[x.ravel() for x in np.broadcast_arrays(*term)] for term in terms]
        row, column, value = map(np.concatenate, zip(*entries, strict=True))
        return sparse.csr_array((value.astype(float), (row, column)), (count, len(cost)))

    each_claim = np.arange(w.size).reshape(w.shape)
    at_most_one = [rows(len(paid), (player, z, 1)), rows(facilities, (np.arange(facilities)[:, None], y, 1))]
    at_most_zero = [
        rows(len(w), (np.arange(len(w))[:, None], w, 1), (use, z[route], -1)),
        rows(w.size, (each_claim, w, 1), (each_claim, y[facility], -1)),
    ]
    for k in np.flatnonzero(game.hub_costs):
        touch = (paths == game.hubs[k]).any(axis=1)
        users, row = np.unique(player[touch], return_inverse=True)
        at_most_zero.append(rows(len(users), (row, z[touch], 1), (np.arange(len(users)), o[k], -1)))
    matrix = sparse.vstack(at_most_one + at_most_zero, format="csr")
    unit = np.abs(cost).max() / 1e4 or 1  # HiGHS's tolerances are absolute.
    solution, least, proved = minimize(
        cost / unit,
        matrix,
        limits=np.arange(matrix.shape[0]) < len(paid) + facilities,
        upper=upper,
        whole=np.arange(len(cost)) < starts[2],
        run=run,
    )
    chosen = solution.round().astype(int)
    pieces = 1 + chosen[y] @ np.arange(1, extra + 1)
    choice = (*pieces.tolist(), *(chosen[o] | (game.hub_costs == 0)).tolist())
    return choice, game.gain(paid, cheapest) - unit * least, proved


def _useful_routes(
    game: HubGame, paid: np.ndarray, cheapest: Choice, best: Choice
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Player, four nodes and gain on piece 1 of each route that is worth taking under the ``best`` choice."""
    origin, destination = game.players
    # What a player gains under the cheapest choice, on a direct trip too, it gains under any.
    price = np.minimum(paid, game.transport(cheapest)) / game.flow
    barred = np.array(game.hubs)[~game.paid_for(best)]
    plain, low = (game.problem.route_costs(game.hubs, *game.rates(game.slopes(x))) for x in (cheapest, best))
    found = []
    for (k, m, costs), (_, _, least) in zip(plain, low, strict=True):
        player = np.flatnonzero(least[game.players] < price)
        paths = np.column_stack(np.broadcast_arrays(origin[player], k, m, destination[player]))
        gain = (game.flow * (price - costs[game.players]))[player]
        allowed = ~np.isin(paths, barred).any(axis=1)
        found.append((player[allowed], paths[allowed], gain[allowed]))
    player, paths, gain = map(np.concatenate, zip(*found, strict=True))
    return player, paths, gain


def _uses(game: HubGame, player: np.ndarray, paths: np.ndarray) -> tuple[np.ndarray, ...]:
    """Which route makes which use; and each use's facility, and its flow × length."""
    size, hubs = game.network.size, game.hubs
    facility_of, lengths = np.full((size, size), -1), game.network.distance.copy()
    facility_of[np.ix_(hubs, hubs)] = game.matrix(np.arange(1, game.link_count + 1)) - 1
    interhub = facility_of[paths[:, :-1], paths[:, 1:]] >= 0
    if game.problem.model != "fdmap":
        interhub[:, [0, 2]] = False
    route, step = np.nonzero(interhub)
    tail, head = paths[route, step], paths[route, step + 1]
    if (transfer_cost := game.problem.extensions.transfer_cost) is not None:  # A hub is a link to itself.
        facility_of[hubs, hubs] = game.link_count + np.arange(len(hubs))
        np.fill_diagonal(lengths, transfer_cost)
        moves = paths[:, :-1] != paths[:, 1:]
        visitor, stop = np.nonzero(moves[:, :2] & np.column_stack([moves[:, 1:].any(axis=1), moves[:, 2]]))
        node = paths[visitor, stop + 1]
        route, tail, head = np.r_[route, visitor], np.r_[tail, node], np.r_[head, node]
    uses, use = np.unique(np.column_stack([player[route], tail, head]), axis=0, return_inverse=True)
    user, tail, head = uses.T
    return route, use.ravel(), facility_of[tail, head], game.flow[user] * lengths[tail, head]
