"""Multiple allocation without capacities: search, bound and proof."""

from functools import cache
from math import comb

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.hub.bound import Access, Chords
from hubnet.hub.exact import prove_hubs, prove_pieces
from hubnet.hub.kernels import Arrays
from hubnet.hub.routing import HubProblem
from hubnet.hub.tabu import fitted, tabu_search
from hubnet.network import Network
from hubnet.solving.running import Run

SMALL_SETS, SMALL_LINKS = 10**8, 15


def prepare(problem: HubProblem, p: int | None, fixed: list[int] | None, method: str | None) -> None:
    _compile()


def solve_multiple(
    problem: HubProblem,
    p: int | None,
    fixed: list[int] | None,
    method: str | None,
    steps: int | None,
    seed: int,
    run: Run,
) -> Design:
    if p is None or problem.extensions.given:
        raise ValueError("only method mip takes terminals")
    sets = comb(problem.network.size, p) if fixed is None else 1
    small = sets <= SMALL_SETS and (len(problem.curve) == 1 or comb(p, 2) <= SMALL_LINKS)
    method = method or ("exact" if small else "tabu")
    if steps is None:
        steps = 10 * p if method == "exact" else 60 + 30 * min(p, 12)
    return _by_search(problem, p, fixed, method, steps, seed, run)


def _by_search(
    problem: HubProblem, p: int, fixed: list[int] | None, method: str, steps: int, seed: int, run: Run
) -> Design:
    data, chords = Arrays.of(problem), Chords.of(problem)
    access = Access.of(problem, chords, run)
    more = {}
    if fixed is None:
        bound = access.bound(p, run)
        best, more["trace"] = tabu_search(data, p, run, steps, seed)
        if method == "exact":
            best = prove_hubs(data, chords, access, best, run)
            bound = bound if run.stopped else best.cost
    else:
        bound = access.base + access.cost[fixed].min(axis=0).sum()
        best = run.call(fitted, data, run, np.array(fixed), np.zeros((p, p), dtype=np.int64))
        if method == "exact" or comb(p, 2) <= SMALL_LINKS:
            best, bound = prove_pieces(data, chords, best, run)
    return run.finish(problem.design(best.hubs.tolist(), best.pieces + 1), bound, method, **more)


@cache
def _compile() -> None:
    """Solve a tiny problem, so that compiling counts against no clock."""
    apart = 1 - np.eye(3)
    problem = HubProblem(Network((1, 2, 3), apart, apart), CostCurve([1, 0.5], [0, 0.5]))
    with Run(threads=1) as run:
        for fixed in (None, [0, 1]):
            _by_search(problem, 2, fixed, "exact", 1, 0, run)
