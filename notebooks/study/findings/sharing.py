"""Findings on who pays for a hub network, in the dissertation's two games.

In the *global* game a coalition keeps its routes, and pays for the links on them. In the *coalition-optimal*
game it keeps the hubs, and picks its own pieces and routes.
"""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet.design import Design
from hubnet.games import Game, cost_game, link_shares
from hubnet.games.pairs import TOLERANCE
from hubnet.games.sharing import LINK_RULES
from study.chapter6_samples import two_link_pairs
from study.findings.finding import Finding, always, as_a_rule, count
from study.link_bills import PAIR
from study.verdicts import printed

GLOBAL, COALITION = "global game", "coalition-optimal game"
#: How far a printed share can be from the one that was rounded.
ROUNDING = 0.005


def on_sharing(designs: Sequence[Design]) -> Iterator[Finding]:
    """Findings on the shares of these hub networks, each the optimum of its problem."""
    yield from _on_the_core(designs)
    yield from _on_links(designs)


def _on_the_core(designs: Sequence[Design]) -> Iterator[Finding]:
    shares = [hn.allocate(design) for design in designs]
    fixed = [_global_game(design, paid) for design, paid in zip(designs, shares, strict=True)]
    stay = [game.in_core(paid) for game, paid in fixed]
    yield Finding(
        "3.5.3, 6.4",
        "If nobody may change the network, shares by flow are in the core.",
        always(stay),
        f"So they are in {count(stay)} networks.",
        GLOBAL,
    )
    stable = [not hn.allocate(design, "core").attrs["core_empty"] for design in designs]
    yield Finding(
        "6.4, 7.1",
        "The whole cost of a hub network can be shared so that no coalition leaves: the core is not empty.",
        as_a_rule(stable),
        f"Such shares exist for {count(stable)} networks.",
        COALITION,
    )
    leavers = {rule: [hn.check_core(x, hn.allocate(x, rule)) for x in designs] for rule in LINK_RULES}
    leave = {rule: [bool(x) for x in found] for rule, found in leavers.items()}
    most = max((x.gain / x.design_cost for x in leavers["proportional"] if x), default=0)
    by_network = pd.Series(leave["proportional"]).groupby([x.network.name for x in designs], sort=False)
    each = ", ".join(f"{count(x.tolist())} on {str(name).upper()}" for name, x in by_network)
    yield Finding(
        "3.5.3, 6.4, 7.1",
        "Relief for the pairs on two interhub links keeps every coalition from leaving.",
        always(not x for x in leave["coalition"]),
        "Under the coalition rule, our reading of Tables 6.7–6.10, some coalition gains by leaving in "
        f"{count(leave['coalition'])} networks. Under even shares one does in {count(leave['even'])}, and "
        f"under shares by flow in {count(leave['proportional'])} ({each}), where it gains up to {most:.2%} "
        "of the total cost.",
        COALITION,
    )
    covered = [_subsidy(game, paid) == 0 for game, paid in fixed]
    subsidies = [
        _subsidy(*_split_game(design, paid, found.pairs)) if found else 0.0
        for design, paid, found in zip(designs, shares, leavers["proportional"], strict=True)
    ]
    yield Finding(
        "3.5.3",
        "Under shares by flow every group pays at least what it adds to the cost, as (3.28) demands.",
        as_a_rule([all(covered), not any(subsidies)]),
        f"In the global game that is so in {count(covered)} networks. In the coalition-optimal game it is so "
        f"in {count([not x for x in subsidies])}: elsewhere the pairs that would stay pay less than they "
        f"add, by up to {max(subsidies):.2%} of the total cost. Where shares add up to the whole cost, "
        "(3.28) for a group is just (3.27) for all the rest, so it asks nothing new.",
        "both games",
    )
    by_groups = [_stable_among_groups(design, paid) for design, paid in zip(designs, shares, strict=True)]
    hidden = [leaves for leaves, passes in zip(leave["proportional"], by_groups, strict=True) if passes]
    yield Finding(
        "3.5.4, 6.4, 7.1",
        "It is enough to check groups of pairs that use the same links.",
        always(not missed for missed in hidden),
        f"Shares by flow pass that check in {count(by_groups)} networks. In {sum(hidden)} of those, "
        "some coalition that cuts across the groups still gains by leaving.",
        COALITION,
    )


def _game(design: Design, shares: pd.DataFrame, groups: list, optimal: str) -> tuple[Game, np.ndarray]:
    """The game among these groups of pairs, and what each group pays."""
    game = cost_game(design, groups, optimal)
    return game, shares.total_cost.groupby(np.array(groups)).sum()[list(game.players)].to_numpy()


def _by_links(design: Design, shares: pd.DataFrame, directed: bool) -> list[str]:
    """For each pair, a name for the set of interhub links that it pays for."""
    used = link_shares(design)
    ends = used[["from", "to"]].to_numpy()
    names = used[list(PAIR)].assign(link=[f"{a}-{b} " for a, b in (ends if directed else np.sort(ends))])
    groups = names.sort_values("link").groupby(list(PAIR)).link.sum()
    return shares.join(groups, on=list(PAIR)).link.fillna("none").tolist()


def _global_game(design: Design, shares: pd.DataFrame) -> tuple[Game, np.ndarray]:
    """The global game among the pairs that pay for the same directed links.

    That covers every coalition of pairs, provided that each pays at least for its own transport: a coalition
    then loses nothing by taking in the rest of a member's group, which needs no further link.
    """
    return _game(design, shares, _by_links(design, shares, directed=True), "global")


def _split_game(design: Design, shares: pd.DataFrame, leavers: pd.DataFrame) -> tuple[Game, np.ndarray]:
    """The coalition-optimal game between these pairs and all the others."""
    leaves = shares.set_index(list(PAIR)).index.isin(leavers.set_index(list(PAIR)).index)
    return _game(design, shares, np.where(leaves, "leave", "stay").tolist(), "coalition")


def _subsidy(game: Game, paid: np.ndarray) -> float:
    """The most by which a coalition pays less than c(N) - c(N - S), as a part of c(N)."""
    members = (np.arange(len(game.costs))[:, None] >> np.arange(len(game))) & 1
    shortfall = (game.costs[-1] - game.costs[::-1] - members @ paid).max() / game.costs[-1]
    return float(shortfall) if shortfall > TOLERANCE else 0.0


def _stable_among_groups(design: Design, shares: pd.DataFrame) -> bool:
    game, paid = _game(design, shares, _by_links(design, shares, directed=False), "coalition")
    return game.in_core(paid)


def _on_links(designs: Sequence[Design]) -> Iterator[Finding]:
    added = [_bills_add_up(design) for design in designs]
    separate = [_links_are_independent(x) for x in designs if (x.pieces > 1).sum() > 2]
    yield Finding(
        "3.5.3, 6.4",
        "The game can be played one interhub link at a time.",
        as_a_rule(added + separate),
        "With the routes held fixed, the links' bills add up to the network's fixed cost in "
        f"{count(added)} networks. With pairs free to reroute, the links' separate savings add up to their "
        f"joint saving in {count(separate)} networks that enlarge two links or more.",
        "both games",
    )
    rates = [rate for design in designs if (rate := _fixed_cost_rates(design))]
    more, less = [x["proportional"] > 1 for x in rates], [x["coalition"] < 1 for x in rates]
    yield Finding(
        "6.4, 7.1",
        "A passenger on two interhub links pays more fixed cost than one on a single link under shares by "
        "flow, and less under the coalition rule.",
        as_a_rule(more + less),
        f"Of the networks with both kinds of payer, more by flow in {count(more)}, and less under the "
        f"coalition rule in {count(less)}.",
        "each game's own sharing rule",
    )


def _bills_add_up(design: Design) -> bool:
    return bool(np.isclose(link_shares(design).fixed_cost.sum(), design.fixed_cost))


def _links_are_independent(design: Design) -> bool:
    def cost(pieces: np.ndarray) -> float:
        return hn.replay_hubs(design.network, design.curve, design.hubs, pieces.tolist()).total_cost

    built = np.array([design.pieces[link] for link in combinations(design.hub_nodes, 2)])
    bare = cost(np.ones_like(built))
    alone = sum(bare - cost(np.where(only, built, 1)) for only in np.eye(len(built), dtype=bool))
    return bool(abs(alone - (bare - design.total_cost)) <= TOLERANCE * bare)


def _fixed_cost_rates(design: Design) -> dict[str, float]:
    """Fixed cost a passenger of the pairs on two links, over that of the other payers, under each rule."""
    two, rates = two_link_pairs(design), {}
    for rule in ("proportional", "coalition"):
        shares = hn.allocate(design, rule)
        kinds = [shares[(two == kind) & (shares.fixed_cost > 0)] for kind in (True, False)]
        if all(len(payers) for payers in kinds):
            double, single = (payers.fixed_cost.sum() / payers.flow.sum() for payers in kinds)
            rates[rule] = double / single
    return rates


def on_printed_shares(design: Design) -> Iterator[Finding]:
    """Whether each column of Table 3.7 is in the core of its own game. ``design`` is the table's network."""
    table = hn.allocate(design)[list(PAIR)].merge(printed("table_3_07"))
    slack = ROUNDING * len(table)
    game, paid = _global_game(design, table.assign(total_cost=table.total_cost_global))
    gain, short = game.largest_gain(paid), abs(paid.sum() - design.total_cost)
    yield Finding(
        "3.5.3",
        "Table 3.7's shares under the global optimum are in the core.",
        always([max(gain, short) <= slack]),
        f"They add up to {paid.sum():,.2f}, of a cost of {design.total_cost:,.2f}, and no coalition gains "
        f"more than {gain:.2f}. Rounding to cents can account for {slack:.2f}.",
        GLOBAL,
    )
    found = hn.check_core(design, table.assign(total_cost=table.total_cost_coalition))
    gain, margins = (found.gain, found.pairs.eval("pays - transport_cost")) if found else (0.0, pd.Series())
    yield Finding(
        "3.5.3",
        "Table 3.7's shares under the coalition optimum are in the core.",
        always([gain <= slack]),
        f"The best coalition has {len(margins)} of the {len(table)} pairs, and gains {gain:.2f} by leaving. "
        f"Rounding to cents brings in {(margins <= ROUNDING).sum()} of those pairs, but can account for no "
        f"more than {slack:.2f}.",
        COALITION,
    )
