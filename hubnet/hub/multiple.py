"""Multiple allocation without capacities: search, bound and proof."""

from math import comb

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.hub.bound import Access, Chords, shortest_distances
from hubnet.hub.kernels import Arrays
from hubnet.hub.listing import best_of, cheap_sets
from hubnet.hub.routing import HubProblem, Sites
from hubnet.hub.tabu import tabu_search
from hubnet.network import Network
from hubnet.solving.compiled import warm_up
from hubnet.solving.running import Run

SMALL_SETS, SMALL_LINKS = 10**7, 15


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
    sites, data, chords = Sites.of(problem, p, fixed), Arrays.of(problem), Chords.of(problem)
    sets = sum(comb(len(sites.free), count) for count in sites.extra)
    small = sets <= SMALL_SETS and (len(problem.curve) == 1 or comb(sites.most, 2) <= SMALL_LINKS)
    method = method or ("exact" if small else "tabu")
    if steps is None:
        steps = 10 * sites.least if method == "exact" else 60 + 30 * min(sites.least, 12)
    access = Access.of(problem, chords, shortest_distances(problem.network.distance, run))
    bound = access.bound(sites, data.hub_costs, run)
    best, trace = tabu_search(data, sites, run, steps, seed)
    proved = method == "exact" or (small and sets == 1)
    nodes, opened = np.concatenate([sites.open, sites.free]), len(sites.open)
    for count in sites.extra if proved else ():
        rest = opened + cheap_sets(np.zeros(len(sites.free)), count, 1)
        rows = np.hstack([np.tile(np.arange(opened), (len(rest), 1)), rest])
        best = (
            run.call(
                best_of, data, chords, access, nodes, chords.ranges(len(nodes)), rows, best.cost, run.stop
            )
            or best
        )
    design = problem.design(best.hubs.tolist(), best.pieces + 1, best.pieces.diagonal() + 1)
    return run.finish(design, design.total_cost if proved and not run.stopped else bound, method, trace=trace)


@warm_up
def _compile() -> None:
    apart = 1 - np.eye(3)
    problem = HubProblem(Network((1, 2, 3), apart, apart), CostCurve([1, 0.5], [0, 0.5]))
    with Run(threads=1) as run:
        solve_multiple(problem, 2, None, "exact", 1, 0, run)
