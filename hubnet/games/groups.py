"""Games among groups of pairs: few enough players to list their coalitions."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.games.coalitions import Choice, HubGame, has_exact_test
from hubnet.games.explicit import Game, check_player_count, membership
from hubnet.games.pairs import (
    link_payers,
    link_users,
    pair_table,
    terminal_payers,
    transfer_costs,
    transport_costs,
)

#: The most choices of pieces that these games list: four hubs with five pieces.
MAX_CHOICES = 5**6
NO_LINK = "no link"


def cost_game(
    design: Design, players: str | Sequence[Hashable] = "links", optimal: str = "coalition"
) -> Game:
    """A design's cost as an explicit game.

    Args:
        players: ``"pairs"``; ``"cities"``, each answering for the flow that starts there; ``"links"``, which
            groups the pairs that use the same links; or a group's name for each row of ``allocate``.
        optimal: In the ``"global"`` game a coalition keeps its routes and pays for the links and terminals on
            them. In the ``"coalition"`` game, which is the default and is for hub designs, it keeps the hubs
            and picks its own pieces.
    """
    if optimal not in ("global", "coalition"):
        raise ValueError(f"optimal must be 'global' or 'coalition', not {optimal!r}")
    group, names = pd.factorize(pd.Series(_group_names(design, players)), use_na_sentinel=False)
    check_player_count(len(names))
    members = membership(len(names)).astype(float)
    if optimal == "global":
        costs = members @ np.bincount(group, transport_costs(design) + transfer_costs(design))
        for table in (link_payers(design), *terminal_payers(design)):
            link = table[["tail", "head"]].to_numpy()
            if design.extensions.two_way:  # Whoever needs one direction must run both.
                link = np.sort(link, axis=1)
            for _, payers in table.groupby([*link.T]):
                charge = payers.drop_duplicates("tail").charge.sum()
                costs += charge * members[:, np.unique(group[payers.player])].any(axis=1)
    else:
        game = _listed_game(design)
        costs = np.full(len(members), np.inf)
        for choice in game.choices():
            travel = np.bincount(group, game.transport(choice))
            served = np.isfinite(travel)
            built = members @ np.where(served, travel, 0) + game.fixed_costs(choice).sum()
            np.minimum(costs, built, out=costs, where=members @ ~served == 0)
    return Game(tuple(names), costs)


class TwoStepGame:
    """The game of Kim (2004), sections 3.5.4 and 3.5.5: first groups of pairs, then single pairs.

    Each interhub link has a group: the pairs whose middle leg it is when every link is on the last piece.
    The groups that join pick the pieces of their own links, to make their joint cost least. The link of a
    group that stays out has the flat discount ``alpha`` and no fixed cost or, without ``alpha``, piece 1.

    Attributes:
        links: The groups' names, such as ``"2–3"``.
        pairs: ``origin``, ``destination``, ``flow`` and ``group``.
    """

    def __init__(self, design: Design, alpha: float | None = None) -> None:
        if alpha is not None and not 0 <= alpha <= 1:
            raise ValueError(f"alpha must be from 0 to 1, not {alpha}")
        if design.pays_for_terminals or design.extensions.direct:
            raise ValueError("the two-step game has neither terminal costs nor direct trips")
        self._game = game = _listed_game(design)
        self._outside = design.curve.slopes[0] if alpha is None else alpha
        self._ends = np.array(game.hubs)[np.column_stack(game.links)]
        self.links = tuple(_link_name(design, *ends) for ends in self._ends)
        if not 1 <= len(self.links) <= 6:
            raise ValueError(f"the two-step game needs 2 to 4 hubs, not {len(game.hubs)}")
        paths = self._route(game.slopes(game.deepest)).paths
        groups = [_link_name(design, k, m) if k != m else NO_LINK for k, m in paths[:, 1:3]]
        self.pairs = pair_table(design.network, group=np.array(groups))

    def outcome(self, coalition: Iterable[str]) -> pd.DataFrame:
        """What happens when these groups join, with one row for each link and its group.

        ``piece`` is missing for a link that stays out. ``flow`` and ``fixed_cost`` are the link's, in both
        directions. ``group_cost`` is the transport cost of its group, ``user_cost`` that of all pairs that
        now use it, and ``network_cost`` the total cost of all pairs and links.
        """
        joins, choice = self._build(coalition)
        routed = self._route(self._slopes(joins, choice))
        transport, users = transport_costs(routed), link_users(routed)
        on_link = [users[users["tail"].isin(ends) & users["head"].isin(ends)] for ends in self._ends]
        columns = {
            "joins": joins,
            "piece": pd.Series(choice, dtype="Int64").where(joins).array,
            "flow": [rows.flow.sum() for rows in on_link],
            "fixed_cost": self._game.fixed_costs(choice),
            "group_cost": [transport[self.pairs.group == link].sum() for link in self.links],
            "user_cost": [transport[rows.player.unique()].sum() for rows in on_link],
            "network_cost": transport.sum() + self._game.fixed_costs(choice).sum(),
        }
        return pd.DataFrame(columns, pd.Index(self.links, name="link"))

    def normal_form(self) -> pd.DataFrame:
        """Step one: the ``outcome`` of every way in which the groups can join or stay out."""
        coalitions = [c for size in range(len(self.links) + 1) for c in combinations(self.links, size)]
        outcomes = {" + ".join(coalition) or "nobody": self.outcome(coalition) for coalition in coalitions}
        return pd.concat(outcomes, names=["coalition"])

    def shares(self, coalition: Iterable[str]) -> pd.DataFrame:
        """Step two: the pairs of the groups that join share all their fixed costs by flow."""
        joins, choice = self._build(coalition)
        transport = self._game.transport_at(self._slopes(joins, choice))
        weight = self._game.flow * self._members(joins)
        fixed = self._game.fixed_costs(choice).sum() * weight / (weight.sum() or 1)
        return self.pairs.assign(transport_cost=transport, fixed_cost=fixed, total_cost=transport + fixed)

    def _members(self, joins: np.ndarray) -> np.ndarray:
        return self.pairs.group.isin(np.array(self.links)[joins]).to_numpy()

    def _slopes(self, joins: np.ndarray, choice: Choice) -> np.ndarray:
        return np.where(joins, self._game.slopes(choice), self._outside)

    def _build(self, coalition: Iterable[str]) -> tuple[np.ndarray, Choice]:
        names = list(coalition)
        for name in set(names) - set(self.links):
            raise ValueError(f"unknown group {name!r}; the groups are {', '.join(self.links)}")
        game, joins = self._game, np.array([link in names for link in self.links])
        members = self._members(joins)

        def cost(choice: Choice) -> float:
            return (
                game.transport_at(self._slopes(joins, choice))[members].sum() + game.fixed_costs(choice).sum()
            )

        return joins, min(product(*(game.pieces if joined else [1] for joined in joins)), key=cost)

    def _route(self, slopes: np.ndarray) -> Design:
        """Routes at any slopes, through a curve that has just those slopes; its fixed costs mean nothing."""
        rising, position = np.unique(slopes, return_inverse=True)
        curve = CostCurve.from_thresholds(rising[::-1].tolist(), range(len(rising)))
        problem = replace(self._game.problem, curve=curve)
        return problem.design(self._game.hubs, self._game.matrix(len(rising) - position))


def _listed_game(design: Design) -> HubGame:
    if not design.is_hub_network:
        raise ValueError("only a hub design has this game; a point-to-point design has the 'global' one")
    if not has_exact_test(design):
        raise ValueError("under single allocation or capacities a design has only the 'global' game")
    game = HubGame(design)
    if game.choice_count > MAX_CHOICES:
        raise ValueError(
            f"this game lists at most {MAX_CHOICES:,} choices of pieces, and {len(game.hubs)} hubs with "
            f"{len(game.curve)} pieces have more; allocate and check_core list none"
        )
    return game


def _link_name(design: Design, *ends: int) -> str:
    return "–".join(str(design.network.labels[node]) for node in sorted(ends))


def _group_names(design: Design, players: str | Sequence[Hashable]) -> list[Hashable]:
    pairs = pair_table(design.network)
    if not isinstance(players, str):
        if len(players) != len(pairs):
            raise ValueError(f"each of the {len(pairs)} pairs needs a group, but {len(players)} were given")
        return list(players)
    if players == "pairs":
        return list(zip(pairs.origin, pairs.destination, strict=True))
    if players == "cities":
        return pairs.origin.tolist()
    if players != "links":
        raise ValueError(
            f"players must be 'pairs', 'cities', 'links' or a group for each pair, not {players!r}"
        )
    used: list[set[str]] = [set() for _ in range(len(pairs))]
    for tail, head, player, *_ in link_users(design).itertuples(index=False):
        used[player].add(_link_name(design, tail, head))
    return [" + ".join(sorted(links)) or NO_LINK for links in used]
