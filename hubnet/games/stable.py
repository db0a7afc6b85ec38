"""The stable shares of a hub design that lie nearest to given ones.

Shares x are stable when ``sum of max(0, x_i - c_i(d)) <= fixed(d)`` for every choice d of pieces (see
``coalitions``). Cut the range of each x_i into slices at its costs c_i(d): a slice counts against just the
choices under which the player's cost lies below it. That makes one linear row a choice, and slices that count
against the same choices can be one variable, whoever they belong to. Rows are added until none is violated.
"""

import numpy as np

from hubnet.design import Design
from hubnet.games.best_choice import MAX_ROUTES, best_choice, climb, is_within_reach
from hubnet.games.coalitions import Choice, HubGame
from hubnet.games.pairs import TOLERANCE
from hubnet.solving.running import Run


def nearest_stable_shares(design: Design, target: np.ndarray, direct: bool, run: Run) -> np.ndarray:
    """Stable shares that recover the most and, among those, have the least ``sum(abs(x - target))``."""
    game = HubGame(design, direct)
    if not is_within_reach(game):
        raise ValueError(
            f"finding stable shares with {len(game.hubs)} hubs is limited to "
            f"{MAX_ROUTES // len(game.hubs) ** 2:,} pairs, not {len(game.flow):,}; "
            "the even, proportional and coalition rules have no limit"
        )
    noise = TOLERANCE / 2 * design.total_cost
    choices, paid = [game.built], target
    while True:
        # Cheap local searches find most rows; the exact search has the last word.
        starts = {game.plainest, game.deepest, game.built, *choices[-8:]}
        found = sorted({climb(game, paid, start, run) for start in starts})
        violated = [choice for choice in found if game.gain(paid, choice) > noise]
        if not violated:
            best, bound = best_choice(game, paid, run)
            if bound is None and game.gain(paid, best) <= noise:
                return paid
            violated = [best]
        if run.stopped == "interrupt":
            raise KeyboardInterrupt
        if run.stopped:
            raise ValueError(
                f"no shares were proved stable within the time limit of {run.time_limit:g} s; allow more "
                "time, or take proportional shares and test them with check_core"
            )
        if paid is not target and set(violated) <= set(choices):
            raise RuntimeError("the linear program for stable shares lost its precision")
        choices += [choice for choice in violated if choice not in choices]
        paid = _solve(game, choices, target)


def _solve(game: HubGame, choices: list[Choice], target: np.ndarray) -> np.ndarray:
    """The best shares that are stable against these choices."""
    # Nobody leaves a price below its cost on the last pieces. Anybody leaves one above its cost on the first,
    # with all hub costs on top.
    low, high = game.transport(game.deepest), game.transport(game.plainest) + game.hub_costs.sum()
    costs = np.column_stack([game.transport(choice).clip(low, high) for choice in choices])
    cuts = np.sort(np.column_stack([low, costs, target.clip(low, high), high]), axis=1)
    player, position = np.nonzero(np.diff(cuts) > 0)
    if not len(player):
        return low
    start, width = cuts[player, position], np.diff(cuts)[player, position]
    traits = np.column_stack([costs[player] <= start[:, None], start >= target[player]])
    packed = np.ascontiguousarray(np.packbits(traits, axis=1))
    _, first, kind = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), True, True)
    capacity = np.bincount(kind, width)
    budgets = np.array([game.fixed_costs(choice).sum() for choice in choices])
    whole = target.sum()  # The design's cost, which stable shares never exceed.
    unit = min(capacity.sum(), whole) / 1e5 or 1.0  # HiGHS's tolerances are absolute.
    room = np.minimum(capacity, whole)
    filled = unit * _fill(traits[first, :-1].T, budgets / unit, room / unit, above_target=traits[first, -1])
    return low + np.bincount(player, width * (filled / capacity)[kind], len(low))


def _fill(
    rows: np.ndarray, budgets: np.ndarray, capacity: np.ndarray, above_target: np.ndarray
) -> np.ndarray:
    """Fill the slices as far as the budgets allow, with as little as possible above the target."""
    from scipy import sparse
    from scipy.optimize import linprog

    bounds = np.column_stack([0 * capacity, capacity])

    def minimise(cost: np.ndarray, rows: np.ndarray, limits: np.ndarray) -> np.ndarray:
        result = linprog(cost, sparse.csr_array(rows, dtype=float), limits, bounds=bounds)
        if not result.success:
            raise RuntimeError(f"the linear program for stable shares failed: {result.message}")
        return result.x

    each = np.ones(len(capacity))
    most = minimise(-each, rows, budgets).sum()
    return minimise(2.0 * above_target - 1, np.vstack([rows, -each]), np.r_[budgets, -most])
