"""Who pays: rules that share a design's cost among origin-destination pairs, and tests of those shares."""

from hubnet.games.comparison import Comparison, compare
from hubnet.games.core import Deviation, check_core
from hubnet.games.explicit import Game
from hubnet.games.groups import TwoStepGame, cost_game
from hubnet.games.sharing import RULES, allocate, describe_shares, link_shares, terminal_shares

__all__ = [
    "RULES",
    "Comparison",
    "Deviation",
    "Game",
    "TwoStepGame",
    "allocate",
    "check_core",
    "compare",
    "cost_game",
    "describe_shares",
    "link_shares",
    "terminal_shares",
]
