"""Cost games small enough to list every coalition."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import compress
from math import comb

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from hubnet.display import amount
from hubnet.games.pairs import TOLERANCE

MAX_PLAYERS = 16


def check_player_count(count: int) -> None:
    if not 1 <= count <= MAX_PLAYERS:
        raise ValueError(
            f"an explicit game has 1 to {MAX_PLAYERS} players, not {count:,}; "
            "group them, or use allocate and check_core, which list no coalitions"
        )


def membership(count: int) -> np.ndarray:
    """One row a coalition, one column a player: 1 for a member."""
    return (np.arange(2**count)[:, None] >> np.arange(count)) & 1


@dataclass(frozen=True, eq=False, repr=False)
class Game:
    """``costs[s]`` is the cost of the coalition that holds player ``i`` if bit ``i`` of ``s`` is set."""

    players: tuple[Hashable, ...]
    costs: np.ndarray

    def __post_init__(self) -> None:
        costs = np.array(self.costs, dtype=float)
        costs.setflags(write=False)
        object.__setattr__(self, "players", tuple(self.players))
        object.__setattr__(self, "costs", costs)
        check_player_count(len(self))
        if len(set(self.players)) < len(self):
            raise ValueError("every player needs a name of its own")
        if costs.shape != (2 ** len(self),) or not np.isfinite(costs).all() or costs[0] != 0:
            raise ValueError(f"{len(self)} players need {2 ** len(self)} finite costs, the first of them 0")

    @classmethod
    def from_function(cls, players: Sequence[Hashable], cost: Callable[[frozenset], float]) -> Game:
        """Ask ``cost`` about every coalition but the empty one."""
        check_player_count(len(players))
        rows = membership(len(players))[1:]
        costs = [cost(frozenset(compress(players, row))) for row in rows]
        return cls(tuple(players), np.array([0, *costs]))

    def __len__(self) -> int:
        return len(self.players)

    def __repr__(self) -> str:
        return f"Game({len(self)} players, who together cost {amount(self.costs[-1])})"

    def cost(self, coalition: Iterable[Hashable]) -> float:
        members = set(coalition)
        for stranger in members - set(self.players):
            raise ValueError(f"unknown player {stranger!r}")
        return float(self.costs[sum(1 << i for i, player in enumerate(self.players) if player in members)])

    @property
    def _noise(self) -> float:
        return TOLERANCE * float(np.abs(self.costs).max())

    @property
    def _alone(self) -> np.ndarray:
        return self.costs[1 << np.arange(len(self))]

    def _marginal(self, player: int) -> np.ndarray:
        """What a player adds to each coalition of the others, with one axis for each of them."""
        return np.diff(self.costs.reshape((2,) * len(self)), axis=len(self) - 1 - player)

    def _vector(self, shares: ArrayLike) -> np.ndarray:
        if isinstance(shares, pd.Series):
            shares = [shares.to_dict().get(player, np.nan) for player in self.players]
        vector = np.asarray(shares, dtype=float)
        if vector.shape != (len(self),) or not np.isfinite(vector).all():
            raise ValueError(f"shares must be one finite number for each of the {len(self)} players")
        return vector

    def _series(self, values: ArrayLike, name: str) -> pd.Series:
        return pd.Series(values, pd.Index(self.players, name="player", tupleize_cols=False), name=name)

    def is_monotone(self) -> bool:
        """Kim's Definition 3.2: no player adds more to a coalition than it costs alone."""
        return all(self._marginal(i).max() <= self._alone[i] + self._noise for i in range(len(self)))

    def is_subadditive(self) -> bool:
        """Definition 3.3: two disjoint coalitions never cost more together than apart."""

        def disjoint(bits: range) -> np.ndarray:
            pairs = np.zeros((1, 2), dtype=int)
            for bit in bits:
                pairs = (pairs[:, None] + [[0, 0], [1 << bit, 0], [0, 1 << bit]]).reshape(-1, 2)
            return pairs

        split = min(len(self), 10)  # Keeps 3^10 pairs of coalitions in memory at a time.
        (s, t), costs, noise = disjoint(range(split)).T, self.costs, self._noise
        return all(
            (costs[s + t + a + b] <= costs[s + a] + costs[t + b] + noise).all()
            for a, b in disjoint(range(split, len(self)))
        )

    def is_concave(self) -> bool:
        """Definition 3.4, with equality allowed: a player never adds more to a larger coalition."""
        return all(
            (np.diff(self._marginal(i), axis=len(self) - 1 - j) <= self._noise).all()
            for i in range(len(self))
            for j in range(i)
        )

    def is_imputation(self, shares: ArrayLike) -> bool:
        """Definition 3.5: the shares add up to the whole cost, and nobody pays more than alone."""
        paid = self._vector(shares)
        adds_up = abs(paid.sum() - self.costs[-1]) <= self._noise
        return bool(adds_up and (paid <= self._alone + self._noise).all())

    def largest_gain(self, shares: ArrayLike) -> float:
        """The most that any coalition saves by leaving; 0 if none does."""
        gain = float((membership(len(self)) @ self._vector(shares) - self.costs).max())
        return gain if gain > self._noise else 0.0

    def in_core(self, shares: ArrayLike) -> bool:
        return self.is_imputation(shares) and not self.largest_gain(shares)

    def shapley(self) -> pd.Series:
        """What each player adds to those before it, averaged over all orders of arrival."""
        count = len(self)
        weights = np.array([1 / (count * comb(count - 1, size)) for size in range(count)])
        by_coalition = weights[membership(count - 1).sum(axis=1)]
        return self._series([by_coalition @ self._marginal(i).ravel() for i in range(count)], "shapley")

    def nucleolus(self) -> pd.Series:
        """The imputation that makes the smallest saving of any coalition largest, then the next, and so on.

        Each linear program settles the coalitions with a positive dual value, which are tight in every
        optimum. One that is merely tight in the optimum at hand may not be.
        """
        from scipy.linalg import null_space
        from scipy.optimize import linprog

        if self._alone.sum() < self.costs[-1] - self._noise:
            raise ValueError("the game has no imputation: its players cost less apart than together")
        count, unit = len(self), float(np.abs(self.costs).max()) / 1e3 or 1.0
        members, costs = membership(count), self.costs / unit
        bounds = [*((None, alone / unit) for alone in self._alone), (None, None)]
        settled, paid = [len(costs) - 1], np.full(count, costs[-1] / count)
        while (freedom := null_space(members[settled])).size:
            unsettled = np.flatnonzero(np.abs(members @ freedom).max(axis=1) > 1e-9)
            result = linprog(
                np.r_[np.zeros(count), -1],
                np.column_stack([members[unsettled], np.ones(len(unsettled))]),
                costs[unsettled],
                np.column_stack([members[settled], np.zeros(len(settled))]),
                members[settled] @ paid,
                bounds,
                options={"presolve": False},
            )
            if not result.success:
                raise RuntimeError(f"the linear program for the nucleolus failed: {result.message}")
            paid = result.x[:-1]
            settled += unsettled[result.ineqlin.marginals < -1e-9].tolist()
        return self._series(paid * unit, "nucleolus")
