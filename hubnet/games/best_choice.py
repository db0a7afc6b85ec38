"""Finding the choice of a ``HubGame`` that gains most: by listing, or by local search and a MIP."""

import numpy as np

from hubnet.games.coalitions import Choice, HubGame
from hubnet.games.pairs import TOLERANCE
from hubnet.games.program import solve_for_choice
from hubnet.solving.running import Run

#: Up to this many choices are listed; beyond it a mixed-integer program searches them.
MAX_LISTED = 1_000
#: The most candidate routes, players × hubs², for which that program is built.
MAX_ROUTES = 1_000_000


def is_within_reach(game: HubGame) -> bool:
    """Whether every choice can be covered, given time."""
    return game.choice_count <= MAX_LISTED or len(game.flow) * len(game.hubs) ** 2 <= MAX_ROUTES


def best_choice(game: HubGame, paid: np.ndarray, run: Run) -> tuple[Choice, float | None]:
    """The best choice that was found and, unless it is proved best, a bound on the gain of any other."""
    if not run.seconds_left:
        run.halt("time limit")
    # Nobody travels for less than on the last pieces, and no choice has a negative fixed cost.
    bound = float(np.maximum(paid - game.transport(game.deepest), 0).sum())
    if game.choice_count <= MAX_LISTED:
        gains = {}
        for choice in game.choices():
            gains[choice] = game.gain(paid, choice)
            if run.stopped:
                break
        # Of choices that gain equally the first is taken, so that rounding error does not decide.
        enough = max(gains.values()) - TOLERANCE * 1e-3 * np.abs(paid).sum()
        best = next(choice for choice, gain in gains.items() if gain >= enough)
        return best, None if len(gains) == game.choice_count else bound
    found = [climb(game, paid, start, run) for start in (game.built, game.plainest)]
    proved = False
    if is_within_reach(game) and not run.stopped:
        choice, most, proved = solve_for_choice(game, paid, run)
        found.insert(0, climb(game, paid, choice, run))
        bound = min(bound, most)
    return max(found, key=lambda choice: game.gain(paid, choice)), None if proved else bound


def climb(game: HubGame, paid: np.ndarray, choice: Choice, run: Run) -> Choice:
    """Change one place at a time for as long as that raises the gain."""
    best, start = game.gain(paid, choice), None
    while choice != start:
        start = choice
        for place, value in ((k, x) for k, option in enumerate(game.options) for x in option):
            if run.stopped:
                return choice
            other = (*choice[:place], value, *choice[place + 1 :])
            if other != choice and (gain := game.gain(paid, other)) > best:
                best, choice = gain, other
    return choice
