"""Chapter 3's experiments, for the released notebook, which does not run them in its own cells."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from math import isclose

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.games import TwoStepGame, allocate, cost_game
from hubnet.network import Label, Network
from hubnet.study import chapter3
from hubnet.study.cases import Case
from hubnet.study.chapter3 import ALPHA, BILLS, DATASET, JOINS, PAIR, outcomes_of
from hubnet.study.link_bills import LINK, with_routing
from hubnet.study.parameters import Parameters
from hubnet.study.verdicts import printed

HUBS = (2, 3, 4)


def tie_as_printed(design: Design) -> Design:
    """The trips between B and C cost the same through H2 or H3. Section 3.5.4 sends them through H3."""
    b, c, h3 = map(design.network.index, (5, 6, 4))
    if h3 not in design.hub_nodes:
        return design
    paths = design.paths.copy()
    paths[np.isin(paths[:, [0, -1]], (b, c)).all(axis=1), 1:3] = h3
    rerouted = replace(design, paths=paths)
    return rerouted if isclose(rerouted.total_cost, design.total_cost) else design


def _printed_bills(max_legs: int | None) -> pd.DataFrame:
    return pd.concat(printed(name) for name, (legs, _) in BILLS.items() if legs == max_legs)


def printed_links(max_legs: int | None) -> pd.DataFrame:
    """``from``, ``to`` and ``piece`` of the point-to-point design behind Tables 3.13-3.17."""
    links = _printed_bills(max_legs)[[*LINK, "piece"]].drop_duplicates()
    return links.set_axis(["from", "to", "piece"], axis="columns")


def with_printed_routing(design: Design) -> Design:
    return with_routing(design, _printed_bills(design.max_legs))


def walk_table(
    network: Network, walk: Sequence[tuple[Collection[Label], float, list[Label]]]
) -> pd.DataFrame:
    """The hubs, the cost and the tabu nodes after each step of a search."""
    hubs, costs, tabu = zip(*walk, strict=True)
    columns = {
        "step": range(len(walk)),
        "hubs": [", ".join(map(network.place, sorted(nodes))) for nodes in hubs],
        "cost": costs,
        "best_so_far": np.minimum.accumulate(costs),
        "now_tabu": [", ".join(map(network.place, nodes)) for nodes in tabu],
    }
    return pd.DataFrame(columns)


def link_groups(design: Design) -> pd.Series:
    """For each row of ``allocate``, the hubs that its route joins, such as ``H1–H2``."""
    hubs = [sorted(set(path) & set(design.hubs)) for path in design.routes.path]
    return pd.Series(["–".join(map(design.network.place, x)) if len(x) > 1 else "one hub" for x in hubs])


CURVES = (1, 2, 3)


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


def group_table() -> pd.DataFrame:
    game = two_step_game()
    return chapter3.coalition_table(game, outcomes_of(game, printed("table_3_10")[list(JOINS)].to_numpy()))


def normal_form_table() -> pd.DataFrame:
    game = two_step_game(ALPHA)
    return chapter3.strategy_table(
        game, outcomes_of(game, printed("table_3_11")[list(JOINS)].to_numpy()), ALPHA
    )


def fixed_share_table() -> pd.DataFrame:
    return chapter3.group_share_table(two_step_game())


def game_table(design: Design) -> pd.DataFrame:
    groups = chapter3.link_groups(design)
    games = {optimal: cost_game(design, groups.tolist(), optimal) for optimal in ("global", "coalition")}
    return chapter3.property_table(games, allocate(design).total_cost.groupby(groups).sum())
