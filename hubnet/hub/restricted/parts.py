"""What the search and the tree ask of an allocation rule, and the values that pass between them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from hubnet.design import Design
from hubnet.hub.problem import TIE, HubProblem
from hubnet.hub.restricted.chords import FlowChords, LinearCosts, Ranges
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.running import Run
from hubnet.solving.vectors import greater

CLOSED, FREE, OPEN = -1, 0, 1
#: A design counts as better, and a branch as worth searching, below this share of the best cost.
BETTER = 1 - 1e-10
#: A bound is a difference of sums that can be as large as the cutoff. This share of that is taken off it.
ROUNDING = 1e-12
#: A range of flows is halved before anything else is tried if its chord's error is this share of the gap.
WORTH_HALVING = 0.1


class LoadedHubs(NamedTuple):
    """Hubs with flow on them. ``excess`` is the flow over capacities; ``detail`` is the rule's own."""

    excess: float
    cost: float
    hubs: np.ndarray
    detail: Any

    def beats(self, other: "LoadedHubs") -> bool:
        """Less excess wins, then less cost, and then the fewest and the first hubs."""
        if abs(self.excess - other.excess) > (1 - BETTER) * other.excess:
            return self.excess < other.excess
        if self.cost < other.cost * BETTER or other.cost * (1 + TIE) < self.cost:
            return self.cost < other.cost * BETTER
        return (len(self.hubs), self.hubs.tolist()) < (len(other.hubs), other.hubs.tolist())


@dataclass
class Branch:
    """The designs whose nodes have this ``status`` as hubs, and whose flows are within the ``ranges``.

    ``duals`` are the rule's multipliers and reductions. Branches share them, so they are never changed in
    place. ``hub_reduced_costs`` is what the relaxation would pay more to open each hub; it opens those with
    the least.
    """

    status: np.ndarray
    duals: Any = None
    ranges: Ranges = field(default_factory=dict)
    bound: float = 0.0
    hub_reduced_costs: np.ndarray = field(default_factory=lambda: np.zeros(0))

    def settle(self, p: int | None) -> bool:
        """Decide the hubs that their number decides. False if that number cannot be met."""
        opened, possible = (self.status == OPEN).sum(), (self.status != CLOSED).sum()
        if opened == p or possible == (p or 1):
            self.status = np.where(self.status == FREE, CLOSED if opened == p else OPEN, self.status)
        return bool(possible >= (p or 1) and (p is None or opened <= p))

    def reduce(self, hub_reduced_costs: np.ndarray, room: float) -> None:
        """Reduction test: decide each hub whose other choice would raise the bound by ``room`` or more."""
        decided = (self.status == FREE) & (np.abs(hub_reduced_costs) >= room)
        self.status, self.hub_reduced_costs = (
            np.where(decided, np.where(hub_reduced_costs > 0, CLOSED, OPEN), self.status),
            hub_reduced_costs,
        )


def root_status(problem: HubProblem) -> np.ndarray:
    """Which nodes must, may and may not be hubs, before any branching."""
    root = Branch(np.full(problem.network.size, CLOSED))
    root.status[problem.candidates] = FREE
    root.status[problem.kept] = OPEN
    root.settle(problem.p)
    return root.status


class Rounding(NamedTuple):
    """What a branch's relaxed solution leads to.

    ``flows`` are its flows on links and, on the diagonal, through terminals; ``None`` while hubs are free.
    """

    solution: LoadedHubs | None
    flows: np.ndarray | None


class AllocationRule(ABC):
    """How flow is put on hubs. ``status`` says which nodes must, may and may not be hubs."""

    #: How many sets of hubs one step of the search tries.
    sample: int
    #: How many branches the search may spend on its best sets of hubs.
    branches: int

    def __init__(self, problem: HubProblem, run: Run) -> None:
        self.problem, self.p, self.run = problem, problem.p, run
        self.status, self.chords = root_status(problem), FlowChords(problem)
        self.most_hubs = len(self.status)

    @abstractmethod
    def steps(self, before_proof: bool) -> int:
        """How long to search when the user does not say."""

    @abstractmethod
    def estimate(self, hubs: np.ndarray, seed: int) -> LoadedHubs:
        """A quick look at these hubs, or at better ones nearby. Only ``polish`` vouches for a solution."""

    @abstractmethod
    def polish(self, solution: LoadedHubs, best: LoadedHubs | None, seed: int) -> LoadedHubs | None:
        """A solution with its true cost and excess; ``None`` if it has no hope against the ``best``."""

    @abstractmethod
    def design(self, solution: LoadedHubs) -> Design: ...

    @abstractmethod
    def relax(
        self, branch: Branch, rates: LinearCosts, best: LoadedHubs, cutoff: float, effort: float
    ) -> None:
        """Raise the branch's bound, and rule out what cannot cost less than ``cutoff``."""

    @abstractmethod
    def attempt(self, branch: Branch, rates: LinearCosts, cutoff: float) -> Rounding:
        """Make a design of the relaxed solution. This may raise the branch's bound too."""

    def divide(self, branch: Branch) -> list[Branch]:
        """Parts of a branch whose hubs are decided, the likeliest first; none if its flows are too."""
        return []


@lean
def choose_hubs(values: np.ndarray, status: np.ndarray, p: int, chosen: np.ndarray) -> tuple[float, float]:
    """Mark the hubs of least total value: ``p`` of them, or with ``p`` of 0 at least one.

    Returns that total, and the multiplier on the number of hubs: a threshold between chosen and unchosen.
    """
    total, count, last = 0.0, 0, -HUGE
    for k in range(len(values)):
        chosen[k] = status[k] == OPEN or (status[k] == FREE and p == 0 and values[k] < 0)
        if chosen[k]:
            total, count = total + values[k], count + 1
    while p or not count:
        best = -1
        for k in range(len(values)):
            if status[k] == FREE and not chosen[k] and (best < 0 or values[k] < values[best]):
                best = k
        if best < 0 or count >= greater(p, 1):
            return total, 0.0 if last == -HUGE else last if best < 0 else (last + values[best]) / 2
        chosen[best], last = True, values[best]
        total, count = total + last, count + 1
        if not p:
            return total, last
    return total, 0.0
