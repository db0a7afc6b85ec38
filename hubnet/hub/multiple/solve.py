"""Multiple allocation without capacities: search, then bound, then prove."""

from functools import cache

import numpy as np
import pandas as pd

from hubnet.cost import CostCurve
from hubnet.hub.multiple.ascent import AscentSchedule, HubRelaxation, relaxed_pairs
from hubnet.hub.multiple.kernels import HubArrays
from hubnet.hub.multiple.search import tabu_search
from hubnet.hub.multiple.sites import Sites
from hubnet.hub.multiple.tree import FEW_HUBS, FLAT_STAGES, SETTLED_HUBS, STAGES, BestFirstTree, is_small
from hubnet.hub.problem import HubProblem, HubResult
from hubnet.network import Network
from hubnet.solving.running import Run

#: The relaxation is worth its time only where the pairs with multipliers carry this much of the flow.
COVERED = 0.8
#: A search of fewer steps than this is meant to be rough, and gets only the quick bound.
ROUGH = 10
#: Up to this many nodes, listing a few hubs is so quick that no search need go before it.
TINY = 25


def prepare_multiple(problem: HubProblem, method: str | None, iterations: int | None) -> None:
    """Compile what the solve will need, so that this counts against no clock."""
    sites = Sites.of(problem)
    _compile(searching=not _only_lists(problem, sites, method, iterations))
    if method != "mip" and not is_small(problem, sites):
        _compile_relaxation()


def solve_multiple(
    problem: HubProblem, method: str | None, iterations: int | None, seed: int, run: Run
) -> HubResult:
    """With no ``method``, prove; but only search a large problem that is given ``iterations``."""
    sites, data, flat = Sites.of(problem), HubArrays.of(problem), len(problem.curve) == 1
    only_lists = _only_lists(problem, sites, method, iterations)
    small, few = is_small(problem, sites), flat or sites.most <= SETTLED_HUBS
    covered = small or is_covered(problem, sites)
    brief = method == "exact" or (method is None and covered and few)  # The proof will make up for it.
    steps = 10 * (problem.p or FEW_HUBS) if brief else 60 + 30 * min(sites.least, 12)
    steps = steps if iterations is None else iterations
    method = method or ("exact" if covered and (small or few or iterations is None) else "tabu")
    prove = method == "exact" or (few and not len(sites.free))
    tree = BestFirstTree(problem, data, sites, run)
    if only_lists:
        tree.start_from_heaviest()
        trace = pd.DataFrame({"step": [0], "cost": tree.best.cost, "best": tree.best.cost})
    else:
        tree.best, trace = tabu_search(data, sites, run, steps, seed)
    stages = FLAT_STAGES if flat else STAGES
    if small and prove:
        tree.list_all()
    elif prove:
        tree.relax(stages, finish=True)
        tree.close()
    elif covered and not small and steps >= ROUGH:
        tree.relax(stages[: None if iterations is None and run.time_limit < np.inf else 1], finish=False)
    _, hubs, pieces = tree.best
    design = problem.design(hubs.tolist(), pieces * ~np.eye(len(hubs), dtype=bool) + 1, pieces.diagonal() + 1)
    return HubResult(design, min(tree.bound, design.total_cost), method, None if problem.fixed else trace)


def _only_lists(problem: HubProblem, sites: Sites, method: str | None, iterations: int | None) -> bool:
    proving = method in (None, "exact") and iterations is None
    return proving and problem.network.size <= TINY and sites.most <= FEW_HUBS


def is_covered(problem: HubProblem, sites: Sites) -> bool:
    """Whether the strong bound is worth its time."""
    return problem.routed_flow[relaxed_pairs(problem, sites)].sum() >= COVERED * problem.network.total_flow


def _tiny() -> HubProblem:
    apart = 1 - np.eye(3)
    return HubProblem(Network((1, 2, 3), apart, apart), CostCurve([1, 0.5], [0, 0.5]), p=2)


@cache
def _compile(searching: bool) -> None:
    with Run(threads=1) as run:
        solve_multiple(_tiny(), "exact", 1 if searching else None, 0, run)


@cache
def _compile_relaxation() -> None:
    problem = _tiny()
    sites, distance = Sites.of(problem), problem.network.distance
    with Run(threads=1) as run:
        relaxation = HubRelaxation(problem, HubArrays.of(problem), sites, distance, 1.0, run)
        ranges, multipliers = (
            np.zeros((2, 3, 3), dtype=np.int16),
            relaxation.first_multipliers(sites, distance),
        )
        relaxation.improve(sites, ranges, multipliers, AscentSchedule(1, 0.1, 0.1, 0.9), np.inf, alone=False)
