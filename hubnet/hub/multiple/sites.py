"""The choices of hubs that are left in a part of the problem."""

from typing import NamedTuple

import numpy as np

from hubnet.hub.problem import HubProblem


class Sites(NamedTuple):
    """Where hubs may go: at all the ``open`` nodes and some ``free`` ones, ``least`` to ``most`` in all."""

    open: np.ndarray
    free: np.ndarray
    least: int
    most: int

    @classmethod
    def of(cls, problem: HubProblem) -> "Sites":
        opened = np.array(problem.kept, dtype=np.int64)
        free = np.setdiff1d(problem.candidates, opened)
        return cls(opened, free, problem.p or 1, problem.p or problem.network.size).tidy()

    def tidy(self) -> "Sites":
        """The same choices, with nothing free that is not. There are none if ``least`` exceeds ``most``."""
        opened, free = self.open, self.free
        least, most = max(self.least, len(opened)), min(self.most, len(opened) + len(free))
        if least == len(opened) + len(free):
            opened, free = np.concatenate([opened, free]), free[:0]
        return Sites(opened, free if most > len(opened) else free[:0], least, most)

    @property
    def nodes(self) -> np.ndarray:
        return np.concatenate([self.open, self.free])

    def places(self, among: np.ndarray) -> np.ndarray:
        """Where ``nodes`` stand in a list that holds them all."""
        order = np.argsort(among)
        return order[np.searchsorted(among[order], self.nodes)]

    @property
    def extra(self) -> range:
        """How many of the free nodes may be hubs."""
        return range(self.least - len(self.open), self.most - len(self.open) + 1)

    def heaviest(self, flow: np.ndarray) -> np.ndarray:
        """The places in ``nodes`` of as few hubs as will do: the open ones, then those with the most flow."""
        return self.cheapest(-(flow.sum(axis=0) + flow.sum(axis=1))[self.nodes])[: self.least]

    def cheapest(self, values: np.ndarray) -> np.ndarray:
        """The choice with the least sum of ``values``, which go with the open nodes and then the free."""
        opened = len(self.open)
        order = np.concatenate([np.arange(opened), opened + np.argsort(values[opened:], kind="stable")])
        return order[: min(max(opened + np.count_nonzero(values[opened:] < 0), self.least), self.most)]
