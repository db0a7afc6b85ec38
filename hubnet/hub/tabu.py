"""The tabu search of Kim (2004), sections 3.2.1 and 3.3.3, after Glover (1989).

What Kim describes:

1. Start from the p nodes with the most flow.
2. Cost a set of hubs by listing every choice of pieces, each pair of nodes taking its cheapest route.
3. Swap one hub for another node. A tabu node may not move, unless that beats the best cost so far.
4. Stop after a set number of swaps. Make several such runs, guided by how often each node has been a hub (the
   long-term memory), and return the best design of all.

What he leaves open, and we chose: the numbers in ``TabuSettings``; that every swap is tried and the best is
taken; that the node which leaves becomes tabu; and that a new run starts from the nodes which have been hubs
least often. Nothing is random, and the search proves nothing.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import product
from math import comb
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubnet.hub.problem import TIE, HubProblem, HubResult, first_cheapest
from hubnet.solving.running import Run, check_count

#: The positions of some hubs, in rising order.
Hubs = tuple[int, ...]
#: The total cost of given hubs under each of many choices of pieces; see ``piece_choices``.
Costing = Callable[[Hubs, np.ndarray], np.ndarray]
#: The most choices of pieces that are listed for each set of hubs. Five pieces allow four hubs.
MAX_CHOICES = 100_000


class TabuSettings(NamedTuple):
    """The numbers that the dissertation does not give."""

    #: Swaps in one run.
    swaps: int = 10
    #: For how many swaps a node that has left the hubs may not come back.
    tenure: int = 5
    #: Runs in all: one from the heaviest nodes, and the rest from the long-term memory.
    runs: int = 5

    @classmethod
    def of(cls, swaps: int | None, tenure: int | None, runs: int | None) -> "TabuSettings":
        check_count("tenure", tenure, 0)
        check_count("runs", runs, 1)
        given = {"swaps": swaps, "tenure": tenure, "runs": runs}
        return cls(**{name: number for name, number in given.items() if number is not None})


def kim_search(problem: HubProblem, costing: Costing, settings: TabuSettings, run: Run) -> HubResult:
    """The best design found, and a trace with a row for each set of hubs that the search stood on."""
    choices = piece_choices(problem)
    costs: dict[Hubs, float] = {}

    def cost(hubs: Hubs) -> float:
        """Steps 2 to 6 of section 3.3.3."""
        if hubs not in costs:
            costs[hubs] = costing(hubs, choices).min()
        return costs[hubs]

    frequency: Counter[int] = Counter()
    trace: list[tuple[int, float, float, int]] = []
    best = np.inf
    with run.bar("tabu search", settings.runs * (settings.swaps + 1), "steps") as bar:
        for number in range(1, settings.runs + 1):
            hubs = starting_hubs(problem, frequency)
            tabu_until: dict[int, int] = {}
            for swap in range(settings.swaps + 1):
                if swap:
                    tabu = {node for node, last in tabu_until.items() if last >= swap}
                    if (moved := best_swap(problem, hubs, cost, tabu, best, run)) is None:
                        break
                    (leaving,) = set(hubs) - set(moved)
                    hubs, tabu_until[leaving] = moved, swap + settings.tenure
                frequency.update(hubs)
                best = min(best, cost(hubs))
                trace.append((len(trace), cost(hubs), best, number))
                bar.update()
            if run.stopped:
                break

    hubs = cheapest(sorted(costs), cost)
    pieces = choices[first_cheapest(costing(hubs, choices))]
    design = problem.design(hubs, pieces * ~np.eye(len(hubs), dtype=bool) + 1, pieces.diagonal() + 1)
    return HubResult(design, None, "kim", pd.DataFrame(trace, columns=["step", "cost", "best", "run"]))


def starting_hubs(problem: HubProblem, frequency: Counter[int]) -> Hubs:
    """Step 1: the nodes that have been hubs least often, and among equals those with the most flow."""
    flow, kept = problem.network.flow, set(problem.kept)
    weight = flow.sum(axis=0) + flow.sum(axis=1)
    order = sorted(problem.candidates, key=lambda node: (node not in kept, frequency[node], -weight[node]))
    return tuple(sorted(order[: problem.p]))


def piece_choices(problem: HubProblem) -> np.ndarray:
    """Step 2: every way to give each pair of hubs a piece, counted from 0, as matrices over the hubs.

    The diagonal has each hub's piece of the transfer curve, which is ours. Without one it is 0.
    """
    p, pieces, node_pieces = problem.fewest_hubs, len(problem.curve), len(problem.extensions.node_curve)
    k, m = np.triu_indices(p)
    ways = list(product(*(range(node_pieces if same else pieces) for same in k == m)))
    choices = np.zeros((len(ways), p, p), dtype=np.int64)
    choices[:, k, m] = choices[:, m, k] = ways
    return choices


def swaps(problem: HubProblem, hubs: Hubs) -> Iterator[tuple[int, Hubs]]:
    """Each node that could replace a hub, with the hubs that would result."""
    for leaving, entering in product(set(hubs) - set(problem.kept), set(problem.candidates) - set(hubs)):
        yield entering, tuple(sorted({*hubs, entering} - {leaving}))


def best_swap(
    problem: HubProblem, hubs: Hubs, cost: Callable[[Hubs], float], tabu: set[int], best: float, run: Run
) -> Hubs | None:
    """Step 7: the cheapest swap, even if it is uphill. A tabu node enters only to beat the ``best`` cost."""
    allowed = []
    for entering, moved in swaps(problem, hubs):
        if run.stopped:
            return None
        beats_best = cost(moved) < best * (1 - TIE)
        if entering not in tabu or beats_best:
            allowed.append(moved)
    return cheapest(sorted(allowed), cost) if allowed else None


def cheapest(sets: list[Hubs], cost: Callable[[Hubs], float]) -> Hubs:
    return sets[first_cheapest([cost(hubs) for hubs in sets])]


def check_kim_applies(problem: HubProblem) -> None:
    """Refuse what the search cannot do."""
    extensions, p = problem.extensions, problem.p
    if extensions.single or extensions.capacitated:
        raise ValueError(
            "method kim sends each pair its cheapest way, so it takes neither single allocation nor "
            "capacities; use method tabu"
        )
    if p is None:
        raise ValueError("method kim only swaps hubs, so it needs their number; give p, or use method tabu")
    if len(problem.curve) ** comb(p, 2) * len(extensions.node_curve) ** p > MAX_CHOICES:
        raise ValueError(
            f"method kim lists every choice of pieces, and {p} hubs have over {MAX_CHOICES:,}; "
            "use fewer hubs or pieces, or method tabu"
        )
