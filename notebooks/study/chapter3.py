"""Chapter 3: the six-node results laid out as the dissertation's tables, and how each is judged."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import compress, product
from math import comb

import pandas as pd

import hubnet as hn
from hubnet import Design
from hubnet.games import Game, TwoStepGame, link_shares
from study.link_bills import LINK, PAIR, among_printed_users, p2p_bills
from study.tables import curve_names, hub_check, hub_row, printed_hubs
from study.verdicts import Check, printed

DATASET = "six-node"
#: The labels of two of the nodes.
H2, B = 3, 5
#: In Table 3.11, the flat discount on the link of a group that stays out.
ALPHA = 0.6
#: The links H1-H2, H1-H3 and H2-H3, as they end the names of columns.
LINKS = ("12", "13", "23")
JOINS = tuple(f"joins_{link}" for link in LINKS)
#: The per-link tables, each with its limit on legs and its piece.
BILLS = {
    "table_3_13": (None, 4),
    "table_3_14": (None, 5),
    "table_3_15": (3, 2),
    "table_3_16": (3, 4),
    "table_3_17": (3, 5),
}


def _by_link(name: str, values: Sequence) -> dict:
    return {f"{name}_{link}": value for link, value in zip(LINKS, values, strict=True)}


def choice_table(
    designs: Mapping[tuple[int, ...], Design], on_curve_1: Mapping[tuple[int, ...], Design]
) -> pd.DataFrame:
    """Table 3.1, from the design for each choice of pieces; and what the same pieces cost on curve 1."""
    rows = []
    for pieces, design in designs.items():
        links = design.links.dropna().query("`from` < to")
        rows.append(
            _by_link("piece", pieces)
            | _by_link("fixed_cost", 2 * links.fixed_cost)
            | _by_link("flow", 2 * links.flow)
            | {"transport_cost": design.transport_cost, "total_cost": design.total_cost}
            | {"total_cost_on_curve_1": on_curve_1[pieces].total_cost}
        )
    return pd.DataFrame(rows)


def p2p_table(designs: Mapping[tuple[int, int | None], Design]) -> pd.DataFrame:
    """Table 3.4, and the status of each solve."""
    names = ("total_cost", "transport_cost", "fixed_cost", "status")
    return pd.DataFrame(
        _p2p_names(*key) | {name: getattr(design, name) for name in names} for key, design in designs.items()
    )


def piece_table(designs: Mapping[tuple[int, int | None], Design]) -> pd.DataFrame:
    """Table 3.5."""
    rows = []
    for key, design in designs.items():
        by_piece = design.links.groupby("piece").transport_cost.sum()
        parts = {f"transport_cost_piece_{q}": by_piece.get(q) for q in range(1, len(design.curve) + 1)}
        rows.append(_p2p_names(*key) | parts | {"transport_cost": design.transport_cost})
    return pd.DataFrame(rows)


def _p2p_names(number: int, max_legs: int | None) -> dict:
    return curve_names(DATASET, number) | {"hop_constraint": int(max_legs is not None)}


def hub_table(designs: Mapping[int, Design]) -> pd.DataFrame:
    """Table 3.6."""
    order = printed_hubs(printed("table_3_06").iloc[0])
    return pd.DataFrame(curve_names(DATASET, number) | hub_row(x, order) for number, x in designs.items())


def share_table(design: Design) -> pd.DataFrame:
    """Table 3.7, and two more columns: the library's rules ``coalition`` and ``core``."""
    by_flow = hn.allocate(design, "proportional")
    return by_flow[[*PAIR, "transport_cost"]].assign(
        total_cost_global=by_flow.total_cost,
        total_cost_coalition=_paying_on_one_link(design),
        total_cost_half_shares=hn.allocate(design, "coalition").total_cost,
        total_cost_stable=hn.allocate(design, "core").total_cost,
    )


def _paying_on_one_link(design: Design) -> pd.Series:
    """Each pair's bill under the rule of Table 3.7, in the order of ``allocate``.

    A pair on two links pays on H1-H2 if it starts or ends at B, else on H1-H3. A link's payers pay equally.
    """
    users, bills = link_shares(design), hn.allocate(design)
    users["link_cost"] = users.groupby(["from", "to"]).fixed_cost.transform("sum")
    on_one_link = ~users.duplicated(list(PAIR), keep=False)
    at_b, on_h1_h2 = users[list(PAIR)].eq(B).any(axis=1), users[["from", "to"]].eq(H2).any(axis=1)
    payers = users[on_one_link | (at_b == on_h1_h2)]
    share = payers.link_cost / payers.groupby(["from", "to"]).flow.transform("size")
    paid = bills[list(PAIR)].merge(payers[list(PAIR)].assign(share=share), how="left").share
    return bills.transport_cost + paid.fillna(0)


def group_tables(design: Design) -> dict[str, pd.DataFrame]:
    """Tables 3.8-3.12, from the best hub network on Table 3.1's curve."""
    game, with_discount = TwoStepGame(design), TwoStepGame(design, alpha=ALPHA)
    coalitions = [(1, 1, 0), (1, 0, 1), (0, 1, 1), (1, 1, 1)]
    strategies = [(a, b, c) for c, a, b in product((1, 0), repeat=3)]
    return {
        "table_3_08": coalition_counts(len(game.links) * group_size(game)),
        "table_3_09": coalition_counts(len(game.links)),
        "table_3_10": coalition_table(game, outcomes_of(game, coalitions)),
        "table_3_11": strategy_table(with_discount, outcomes_of(with_discount, strategies), ALPHA),
        "table_3_12": group_share_table(game),
    }


def outcomes_of(game: TwoStepGame, choices: Iterable[Sequence[int]]) -> dict[tuple[int, ...], pd.DataFrame]:
    """What follows when the groups marked 1 join. As in print, a group that joins alone stays out."""
    return {tuple(x): game.outcome(compress(game.links, x) if sum(x) > 1 else []) for x in choices}


def coalition_counts(players: int) -> pd.DataFrame:
    """Tables 3.8 and 3.9."""
    counts = {str(size): comb(players, size) for size in range(1, players + 1)}
    counts["all"] = sum(counts.values())
    return pd.DataFrame({"players": players, "coalition_size": list(counts), "coalitions": counts.values()})


def group_size(game: TwoStepGame) -> int:
    """The players in a group. The dissertation counts a pair and its reverse as one."""
    return int((game.pairs.group == game.links[0]).sum()) // 2


def coalition_table(game: TwoStepGame, outcomes: Mapping[tuple[int, ...], pd.DataFrame]) -> pd.DataFrame:
    """Table 3.10. A link's cost is the transport cost of all who then use it, per unit of all flow."""
    rows, flow = [], game.pairs.flow.sum()
    for joins, outcome in outcomes.items():
        total, fixed = outcome.network_cost.iloc[0] / flow, outcome.fixed_cost.sum() / flow
        costs = {"total_cost": total, "transport_cost": total - fixed, "fixed_cost": fixed}
        rows.append(_by_link("joins", joins) | _by_link("group_cost", outcome.user_cost / flow) | costs)
    return pd.DataFrame(rows)


def strategy_table(
    game: TwoStepGame, outcomes: Mapping[tuple[int, ...], pd.DataFrame], alpha: float
) -> pd.DataFrame:
    """Table 3.11. A group's cost is its transport cost one way."""
    rows = []
    for joins, outcome in outcomes.items():
        rows.append(
            _by_link("joins", joins)
            | _by_link("group_cost", outcome.group_cost / 2)
            | _by_link("piece", outcome.piece)
            | {"alpha": None if outcome.joins.all() else alpha}
            | {"total_cost": outcome.network_cost.iloc[0] / game.pairs.flow.sum()}
        )
    return pd.DataFrame(rows)


def group_share_table(game: TwoStepGame) -> pd.DataFrame:
    """Table 3.12. A group's share is its link's fixed cost per unit of flow on that link.

    The coalition's players pool these shares. A group that stays out builds its link alone.
    """
    rows = []
    for joins in ((1, 1, 1), (1, 1, 0)):
        outcome = game.outcome(compress(game.links, joins))
        for link in outcome.index[~outcome.joins]:
            outcome.loc[link, ["flow", "fixed_cost"]] = game.outcome([link]).loc[link, ["flow", "fixed_cost"]]
        group = (outcome.fixed_cost / outcome.flow).fillna(0)
        individual = group.mask(outcome.joins, group[outcome.joins].mean()) / group_size(game)
        for player, shares in (("group", group), ("individual", individual)):
            rows.append(_by_link("joins", joins) | {"player": player} | _by_link("fixed_cost", shares))
    return pd.DataFrame(rows)


def property_table(games: Mapping[str, Game], by_flow: pd.Series) -> pd.DataFrame:
    """Definitions 3.2-3.5 in each game, and which solutions are in its core."""
    columns = {}
    for optimal, game in games.items():
        columns[f"{optimal}_game"] = {
            "monotone": game.is_monotone(),
            "subadditive": game.is_subadditive(),
            "concave": game.is_concave(),
            "proportional shares are an imputation": game.is_imputation(by_flow),
            "proportional shares are in the core": game.in_core(by_flow),
            "the Shapley value is in the core": game.in_core(game.shapley()),
            "the nucleolus is in the core": game.in_core(game.nucleolus()),
        }
    return pd.DataFrame(columns).rename_axis("test").reset_index()


def bill_tables(designs: Mapping[int | None, Design]) -> dict[str, pd.DataFrame]:
    """Tables 3.13-3.17, from the design for each limit on legs."""
    bills = {
        legs: p2p_bills(x).eval("difference = total_cost_2 - total_cost_1") for legs, x in designs.items()
    }
    return {name: bills[legs][bills[legs].piece == piece] for name, (legs, piece) in BILLS.items()}


def _first_row_of_table_3_1(table: pd.DataFrame) -> pd.DataFrame:
    flows, costs = [f"flow_{link}" for link in LINKS], ["transport_cost", "total_cost"]
    total_flow = hn.load_network(DATASET).total_flow
    table.loc[0, flows] = table.loc[2, flows]
    table.loc[:0, costs] = (table.loc[:0, costs] / total_flow).round(3) * total_flow
    return table


def _from_half_shares(table: pd.DataFrame) -> pd.DataFrame:
    """The notebooks of earlier releases fill Table 3.7's last column by the library's rule ``coalition``."""
    design = hn.design_hubs(hn.load_network(DATASET), hn.load_curve(f"{DATASET}:1"), p=3, threads=1)
    change = _paying_on_one_link(design) - hn.allocate(design, "coalition").total_cost
    return table.assign(total_cost_coalition=table.total_cost_coalition + change)


def _one_fixed_cost(table: pd.DataFrame) -> pd.DataFrame:
    table.loc[table.eval("joins_12 == 1 and joins_13 == 1"), "fixed_cost"] /= 2
    return table.assign(transport_cost=table.total_cost - table.fixed_cost)


def _rounded_before_dividing(table: pd.DataFrame) -> pd.DataFrame:
    shares = [f"fixed_cost_{link}" for link in LINKS]
    group, individual = (table.loc[table.player == x, shares] for x in ("group", "individual"))
    table.loc[individual.index, shares] = individual.mul((group.round(2) / group).fillna(1).to_numpy())
    return table


def _fifth_of_fixed_cost(table: pd.DataFrame) -> pd.DataFrame:
    totals = ("total_cost_1", "total_cost_2")
    return table.assign(**{x: table.transport_cost + (table[x] - table.transport_cost) / 5 for x in totals})


def _half_transport_two_rows_lost(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(transport_cost=table.transport_cost / 2).query("not (origin == 5 and link_from == 2)")


def _totals_swapped(table: pd.DataFrame) -> pd.DataFrame:
    return table.assign(
        total_cost_1=table.total_cost_2, total_cost_2=table.total_cost_1, difference=-table.difference
    )


def _bill_check(slip: Callable[[pd.DataFrame], pd.DataFrame] | None, note: str) -> Check:
    return Check((*LINK, *PAIR), slip=slip, note=note, reversible=True, tie=among_printed_users)


#: The most that rounding a distance to four decimals, such as √13 to 3.6056, changes a cost.
_ROUNDING = 1.4e-5
_EXAMPLE = "As in print, piece 5 costs 32 once for each pair of hubs, not curve 1's 30 each way."
_SWAPPED = "The two totals are swapped: in print the first is by flow and the second is even."
_WRONG_RANGE = Check(
    ("cost_function", "hop_constraint"),
    slip=lambda table: table.assign(flow_range=1),
    note="The footnote puts every curve on flow range 1; the costs are those of ranges 1, 2 and 3.",
)

CHECKS = {
    "table_3_01": Check(
        slip=_first_row_of_table_3_1,
        note="The first row's flows are the last row's. Its cost of 1870.50, where ours is 1870.39, is very "
        f"likely the cost per unit of flow, rounded to 6.235, times the flow of 300. {_EXAMPLE}",
        relative=_ROUNDING,
    ),
    "table_3_02": Check(("flow_range", "piece"), given=True),
    "table_3_03": Check(("cost_function", "piece"), given=True),
    "table_3_04": _WRONG_RANGE,
    "table_3_05": _WRONG_RANGE,
    "table_3_06": hub_check(DATASET),
    "table_3_07": Check(
        PAIR,
        slip=_from_half_shares,
        note="The last column is deliberate: section 3.5.3 charges less to the pairs on two interhub links. "
        "It gives no formula, so ours is inferred from this table: each such pair pays on one link only, and "
        "a link's payers pay equally. The column adds up to the whole cost, 1729.18.",
    ),
    "table_3_10": Check(
        JOINS,
        slip=_one_fixed_cost,
        note="Where H1-H2 and H1-H3 are built, the fixed cost of one of them is counted as transport cost. "
        + _EXAMPLE,
    ),
    "table_3_11": Check(
        JOINS,
        undetermined=tuple(
            f"joins_12 {a}, joins_13 {b}, joins_23 {c}" for a, b, c in ((1, 1, 0), (1, 0, 1), (0, 1, 1))
        ),
        note="The three rows in which two groups join use piece 4, whose fixed cost on this curve is not "
        "printed, and the text gives no rule for their group costs 200.04 and 230.13. The other five "
        f"rows agree, if a group that joins alone is taken to stay out. {_EXAMPLE}",
    ),
    "table_3_12": Check(
        (*JOINS, "player"),
        slip=_rounded_before_dividing,
        unexplained={
            ("joins_12 1, joins_13 1, joins_23 0, player group", "fixed_cost_23"): 1.60,
            ("joins_12 1, joins_13 1, joins_23 0, player individual", "fixed_cost_23"): 0.40,
        },
        note="The text gives no formula. Ours, a link's fixed cost per unit of its flow, gives the other ten "
        "shares if the groups' are rounded before they are divided. It would give these two if that link "
        "alone paid Table 3.3's 30 for piece 5 where the others pay 32, but nothing in the text says so.",
    ),
    "table_3_13": _bill_check(
        _fifth_of_fixed_cost, "Each share of the fixed cost is a fifth of the right one."
    ),
    "table_3_14": _bill_check(
        _half_transport_two_rows_lost,
        "The transport costs are halved, though the totals are right, and pairs 5-4 and 5-6 are missing "
        "from link 2-4.",
    ),
    "table_3_15": _bill_check(_totals_swapped, _SWAPPED),
    "table_3_16": _bill_check(None, ""),
    "table_3_17": _bill_check(_totals_swapped, _SWAPPED),
}
