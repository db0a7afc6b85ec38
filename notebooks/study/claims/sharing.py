"""Claims 21 to 29, on who pays for a hub network, in the dissertation's two games.

In the *global* game a coalition keeps its routes, and pays for the links on them. In the *coalition-optimal*
game it keeps the hubs, and picks its own pieces and routes.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet import Design
from hubnet.games import Game, cost_game, link_shares
from study.claims.claim import TOLERANCE, Claim, always, as_a_rule, below, count
from study.link_bills import PAIR
from study.verdicts import printed

GLOBAL, COALITION = "global game", "coalition-optimal game"
#: How far a printed share can be from the one that was rounded.
ROUNDING = 0.005


def stability_table(designs: Sequence[Design]) -> pd.DataFrame:
    """A row for each hub network: what the best coalition gains, and whether any shares would hold.

    Gains are parts of the total cost, in the coalition-optimal game. ``nonstop_cost`` is that of flying every
    pair nonstop at the full rate. If it is below ``cost``, all pairs together gain by leaving any shares, so
    the game that allows them to has an empty core.
    """
    rows = []
    for design in designs:
        network = design.network
        rows.append(
            {
                "network": network.name,
                "cost": design.unit_cost,
                "nonstop_cost": (network.flow * network.distance).sum() / network.total_flow,
                "gain_proportional": _gain(design, "proportional"),
                "gain_coalition": _gain(design, "coalition"),
                "core_empty": hn.allocate(design, "core").attrs["core_empty"],
            }
        )
    return pd.DataFrame(rows)


def _gain(design: Design, rule: str) -> float:
    found = hn.check_core(design, hn.allocate(design, rule))
    return found.gain / design.total_cost if found else 0.0


def on_sharing(designs: Sequence[Design], stability: pd.DataFrame) -> Iterator[Claim]:
    """Claims on the shares of these optimal hub networks, whose ``stability_table`` is given."""
    shares = [hn.allocate(design) for design in designs]
    stay = [_stable_among_groups(*x, "global") for x in zip(designs, shares, strict=True)]
    leave = (stability.gain_proportional > 0).tolist()
    yield Claim(
        number=21,
        claim="If nobody may change the network, no coalition gains by leaving shares by flow.",
        sections="3.5.3, 6.1",
        wording="“none of the players”",
        verdict=always(stay),
        evidence=f"None does in {count(stay)} networks. Kim warns that this need not hold where coalitions "
        f"choose their own links, and there one gains in {count(leave)}.",
        model=GLOBAL,
    )
    stable = [not empty for empty in stability.core_empty]
    yield Claim(
        number=22,
        claim="The core of the hub game is not empty.",
        sections="6.4",
        wording="“shown to be”",
        verdict=as_a_rule(stable),
        evidence=f"Stable shares of the whole cost exist for {count(stable)} networks. That is his game, in "
        "which leavers keep the hubs. His chapter 6 opens with another way out, point-to-point service. If "
        "leavers may fly nonstop at the full rate, the core is empty for at least "
        f"{count((stability.nonstop_cost < stability.cost).tolist())}, which cost more than that would.",
        model=COALITION,
    )
    yield _on_relief((stability.gain_coalition > 0).tolist())
    whole = [
        np.isclose(x.total_cost.sum(), design.total_cost) for design, x in zip(designs, shares, strict=True)
    ]
    covered = [bool(a and b) for a, b in zip(stay, whole, strict=True)]
    yield Claim(
        number=24,
        claim="Under shares by flow every group pays at least what it adds to the cost, as (3.28) asks.",
        sections="3.5.3",
        wording="“for all” groups",
        verdict=always(covered),
        evidence="Where shares add up to the whole cost, (3.28) for a group is (3.27) for all the rest, so "
        f"this is claim 21 again. It is so in {count(covered)} networks.",
        model=GLOBAL,
    )
    passes = [_stable_among_groups(*x, "coalition") for x in zip(designs, shares, strict=True)]
    missed = [leaves for leaves, passed in zip(leave, passes, strict=True) if passed]
    yield Claim(
        number=25,
        claim="It is enough to test groups of pairs that use the same links.",
        sections="3.5.4, 6.4, 7.1",
        wording="“makes it possible”",
        verdict=as_a_rule([True, not any(missed)]),
        evidence="In the global game it is, as a coalition loses nothing by taking in the rest of a group. "
        f"In the coalition-optimal game shares by flow pass that test in {count(passes)} networks, and in "
        f"{sum(missed)} of those a coalition that cuts across the groups still gains.",
        model="both games",
    )
    yield from _on_links(designs)


def _on_relief(leave: list[bool]) -> Claim:
    example = hn.design_hubs(hn.load_network("cab15"), hn.load_curve("cab15:4"), hubs=[4, 7, 12], threads=1)
    gain = _gain(example, "coalition")
    return Claim(
        number=23,
        claim="Relief for the pairs on two interhub links keeps everybody from leaving.",
        sections="3.5.3, 6.1, 7.1",
        wording="“guarantee”, “no one”",
        verdict=always(not x for x in [gain > 0, *leave]),
        evidence=f"Under the shares of his Tables 6.7–6.10, a coalition gains {gain:.2%} of the total cost "
        "by leaving. Under the rule that we infer from those tables, one gains in "
        f"{count(leave)} other networks.",
        model=COALITION,
    )


def group_game(design: Design, shares: pd.DataFrame, optimal: str) -> tuple[Game, np.ndarray]:
    """The game among groups of pairs that pay for the same interhub links, and what each group pays.

    In the global game the groups tell a link's two directions apart. They then cover every coalition of
    pairs, provided that each pair pays at least for its own transport.
    """
    used = link_shares(design)
    ends = used[["from", "to"]].to_numpy()
    names = [f"{a}-{b} " for a, b in (ends if optimal == "global" else np.sort(ends))]
    links = used[list(PAIR)].assign(links=names).sort_values("links").groupby(list(PAIR)).links.sum()
    groups = shares.join(links, on=list(PAIR)).links.fillna("none")
    game = cost_game(design, groups.tolist(), optimal)
    return game, shares.total_cost.groupby(groups).sum()[list(game.players)].to_numpy()


def _stable_among_groups(design: Design, shares: pd.DataFrame, optimal: str) -> bool:
    game, paid = group_game(design, shares, optimal)
    return game.in_core(paid)


def _on_links(designs: Sequence[Design]) -> Iterator[Claim]:
    added = [bool(np.isclose(link_shares(x).fixed_cost.sum(), x.fixed_cost)) for x in designs]
    separate = [_savings_add_up(x) for x in designs if (x.links.piece > 1).sum() > 2]
    yield Claim(
        number=26,
        claim="The game can be played one interhub link at a time.",
        sections="3.5.3, 6.1, 6.4",
        wording="the results “prove” it",
        verdict=as_a_rule(added + separate),
        evidence="With the routes held fixed, the links' bills add up to the network's fixed cost in "
        f"{count(added)} networks. With pairs free to reroute, the links' separate savings add up to their "
        f"joint saving in {count(separate)} networks that enlarge two links or more.",
        model="both games",
    )
    by_flow, relieved = (_fixed_cost_rates(designs, rule) for rule in ("proportional", "coalition"))
    more = [below(on_one, on_two) for on_one, on_two in by_flow]
    less = [below(on_two, on_one) for on_one, on_two in relieved]
    yield Claim(
        number=27,
        claim="A passenger on two interhub links pays more fixed cost than one on a single link under shares "
        "by flow, and less with relief.",
        sections="6.1, 6.4, 7.1",
        wording="stated plainly; “often” in 6.4",
        verdict=as_a_rule(more + less),
        evidence=f"Where there are both kinds of payer, it is more by flow in {count(more)} networks, and "
        f"less under the coalition rule in {count(less)}.",
        model="each game's own sharing rule",
    )


def _savings_add_up(design: Design) -> bool:
    """Whether enlarging the links one at a time saves as much in all as enlarging them together."""

    def cost(pieces: np.ndarray) -> float:
        return hn.replay_hubs(design.network, design.curve, design.hubs, pieces.tolist()).total_cost

    piece_of = design.links.set_index(["from", "to"]).piece
    built = np.array([piece_of.get(link, 1) for link in combinations(design.hubs, 2)], dtype=int)
    bare = cost(np.ones_like(built))
    alone = sum(bare - cost(np.where(only, built, 1)) for only in np.eye(len(built), dtype=bool))
    return bool(abs(alone - (bare - design.total_cost)) <= TOLERANCE * bare)


def _fixed_cost_rates(designs: Sequence[Design], rule: str) -> Iterator[list[float]]:
    """The fixed cost a passenger of those who pay for one link and for two, where there are both."""
    for design in designs:
        paid = link_shares(design, rule).query("fixed_cost > 0 and flow > 0").groupby(list(PAIR))
        payers = paid.agg(fixed_cost=("fixed_cost", "sum"), flow=("flow", "max"))
        sums = payers.groupby(paid.size() > 1).sum()
        if len(sums) == 2:
            yield (sums.fixed_cost / sums.flow).tolist()


def on_printed_shares(design: Design) -> Iterator[Claim]:
    """Whether each column of Table 3.7 is in the core of its own game. ``design`` is the table's network."""
    table = hn.allocate(design)[list(PAIR)].merge(printed("table_3_07"))
    slack = ROUNDING * len(table)
    game, paid = group_game(design, table.assign(total_cost=table.total_cost_global), "global")
    gain, short = game.largest_gain(paid), abs(paid.sum() - design.total_cost)
    yield Claim(
        number=28,
        claim="Table 3.7's shares for the global game are in its core.",
        sections="3.5.3",
        wording="said of that table",
        verdict=always([max(gain, short) <= slack]),
        evidence=f"They add up to {paid.sum():,.2f}, of a cost of {design.total_cost:,.2f}, and no coalition "
        f"gains more than {gain:.2f}. Rounding to cents can account for {slack:.2f}.",
        model=GLOBAL,
    )
    found = hn.check_core(design, table.assign(total_cost=table.total_cost_coalition))
    gain = found.gain if found else 0.0
    yield Claim(
        number=29,
        claim="Table 3.7's shares for the coalition-optimal game are in its core.",
        sections="3.5.3",
        wording="said of that table",
        verdict=always([gain <= slack]),
        evidence=f"The best coalition gains {gain:.2f} by leaving, of a cost of {design.total_cost:,.2f}. "
        f"Rounding to cents can account for {slack:.2f}.",
        model=COALITION,
    )
