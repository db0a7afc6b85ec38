"""Chapter 3's experiments, for the released notebook, which does not run them in its own cells."""

from collections.abc import Iterable, Sequence
from itertools import compress

import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.games import TwoStepGame, allocate, cost_game
from hubnet.study import chapter3
from hubnet.study.cases import Case
from hubnet.study.chapter3 import DATASET, HUBS, JOINS, PAIR
from hubnet.study.parameters import Parameters
from hubnet.study.verdicts import printed

CURVES = (1, 2, 3)
ALPHA = 0.6


def curve(number: int) -> CostCurve:
    return hn.load_curve(f"{DATASET}:{number}")


def example_curve() -> CostCurve:
    first = curve(1)
    return CostCurve(first.slopes, [cost * 16 / first.fixed_costs[-1] for cost in first.fixed_costs])


def hub_design(cost_curve: CostCurve, pieces: Sequence[int]) -> Design:
    return hn.replay_hubs(hn.load_network(DATASET), cost_curve, HUBS, pieces)


def hub_cases() -> dict[int, Case]:
    return {x: Case.hub(hn.load_network(DATASET), curve(x), p=3, method="exact") for x in CURVES}


def p2p_cases(config: Parameters) -> dict[tuple[int, int | None], Case]:
    network, options = hn.load_network(DATASET), {"printed": True, "method": "exact", "seed": config.seed}
    return {
        (x, legs): Case.p2p(network, curve(x), max_legs=legs, **options) for x in CURVES for legs in (3, None)
    }


def printed_p2p_design(max_legs: int | None) -> Design:
    links = chapter3.printed_links(max_legs)
    design = hn.replay_p2p(hn.load_network(DATASET), curve(1), links, printed=True, max_legs=max_legs)
    return chapter3.with_printed_routing(design) if max_legs else design


def tradeoff_table() -> pd.DataFrame:
    choices: list[tuple[int, ...]] = [(1, 1, 1), (5, 5, 1), (5, 5, 5)]
    return chapter3.choice_table(
        *({x: hub_design(on, x) for x in choices} for on in (example_curve(), curve(1)))
    )


def share_table(design: Design) -> pd.DataFrame:
    rules = {"global": "proportional", "coalition": "coalition", "stable": "core"}
    totals = {f"total_cost_{name}": allocate(design, rule).total_cost for name, rule in rules.items()}
    return allocate(design)[[*PAIR, "transport_cost"]].assign(**totals)


def two_step_game(alpha: float | None = None) -> TwoStepGame:
    return TwoStepGame(hub_design(example_curve(), (1, 1, 1)), alpha)


def _outcomes(game: TwoStepGame, coalitions: Iterable[Sequence[int]]) -> dict[tuple[int, ...], pd.DataFrame]:
    return {tuple(x): game.outcome(compress(game.links, x) if sum(x) > 1 else []) for x in coalitions}


def group_table() -> pd.DataFrame:
    game = two_step_game()
    return chapter3.coalition_table(game, _outcomes(game, printed("table_3_10")[list(JOINS)].to_numpy()))


def normal_form_table() -> pd.DataFrame:
    game = two_step_game(ALPHA)
    return chapter3.strategy_table(
        game, _outcomes(game, printed("table_3_11")[list(JOINS)].to_numpy()), ALPHA
    )


def fixed_share_table() -> pd.DataFrame:
    return chapter3.group_share_table(two_step_game())


def game_table(design: Design) -> pd.DataFrame:
    groups = chapter3.link_groups(design)
    games = {optimal: cost_game(design, groups.tolist(), optimal) for optimal in ("global", "coalition")}
    return chapter3.property_table(games, allocate(design).total_cost.groupby(groups).sum())
