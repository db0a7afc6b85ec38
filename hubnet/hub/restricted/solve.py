"""The order of work: search, bound, search again, and branch."""

from dataclasses import replace
from functools import cache

import numpy as np

from hubnet.cost import CostCurve
from hubnet.extensions import Extensions
from hubnet.hub.multiple.sites import Sites
from hubnet.hub.multiple.solve import prepare_multiple, solve_multiple
from hubnet.hub.multiple.tree import is_small
from hubnet.hub.problem import HubProblem, HubResult, unmet_capacities
from hubnet.hub.restricted.parts import FREE, AllocationRule, root_status
from hubnet.hub.restricted.refusals import check_capacities
from hubnet.hub.restricted.search import HubSetSearch
from hubnet.hub.restricted.single import SingleAllocation
from hubnet.hub.restricted.split import MultipleAllocation, check_routing_size
from hubnet.hub.restricted.tree import DepthFirstTree
from hubnet.network import Network
from hubnet.solving.modelling import InfeasibleError
from hubnet.solving.running import Run

#: With ``iterations`` and no method, a proof is tried only up to this many nodes. With no more free nodes
#: than this, branching is quicker than the bound without these restrictions.
SMALL = 15


def prepare_restricted(problem: HubProblem, method: str | None) -> None:
    """Refuse what cannot be solved, and compile what is needed, before the clock starts."""
    if not problem.extensions.single:
        check_routing_size(problem)
    check_capacities(problem)
    _compile(problem.extensions.allocation)
    if (relaxation := _unrestricted(problem)) is not None:
        prepare_multiple(relaxation, method)


def solve_restricted(
    problem: HubProblem, method: str | None, iterations: int | None, seed: int, run: Run
) -> HubResult:
    """The best design found, with a bound."""
    method = method or ("exact" if iterations is None or problem.network.size <= SMALL else "tabu")
    rule = allocation_rule(problem, run)
    search = HubSetSearch(rule, seed)
    steps = rule.steps(method == "exact") if iterations is None else iterations
    search.advance(steps // 3)
    tree = DepthFirstTree(rule, search.best, rule.status)
    tree.bound_root()
    if tree.bound < tree.cutoff:
        search.advance(steps - steps // 3)
        search.intensify()
        tree.offer(search.best)
        if (relaxation := _unrestricted(problem)) and not run.stopped:
            tree.accept_bound(_bound_of(relaxation, seed, run))
        if method == "exact":
            tree.search()
        else:
            tree.search(10 * rule.branches, first_design=True)
    if not tree.best.excess:
        design = rule.design(tree.best)
    elif problem.may_have_no_hub:
        design = problem.nonstop_design()
    elif tree.bound == np.inf:
        raise InfeasibleError(unmet_capacities(tree.best.excess, proved=False))
    else:
        raise _none_found(run, tree.best.excess)
    return HubResult(design, min(tree.bound, design.total_cost), method, search.trace)


def allocation_rule(problem: HubProblem, run: Run) -> AllocationRule:
    return (SingleAllocation if problem.extensions.single else MultipleAllocation)(problem, run)


def _unrestricted(problem: HubProblem) -> HubProblem | None:
    """The problem with multiple allocation and no capacities, where its bound may beat that of chords.

    Every design is one of that problem too, at the same cost.
    """
    if len(problem.curve) == 1 or (root_status(problem) == FREE).sum() <= SMALL:
        return None
    model = "flowloc" if problem.extensions.single else problem.model
    extensions = replace(problem.uncapacitated.extensions, allocation="multiple")
    return replace(problem, model=model, extensions=extensions)


def _bound_of(problem: HubProblem, seed: int, run: Run) -> float | None:
    method = "exact" if is_small(problem, Sites.of(problem)) else "tabu"
    return solve_multiple(problem, method, 30, seed, run).bound


def _none_found(run: Run, excess: float) -> ValueError:
    advice = (
        f"the solver was stopped ({run.stopped})" if run.stopped else "method exact can tell if there is one"
    )
    return ValueError(
        "no design within the capacities was found, and the nearest is over them by a flow of "
        f"{excess:,.6g} in all; {advice}"
    )


@cache
def _compile(allocation: str) -> None:
    """Solve a tiny problem, so that compiling counts against no clock."""
    apart, extensions = 1 - np.eye(4), Extensions(allocation=allocation, link_capacity=9.0)
    network, curve = Network((1, 2, 3, 4), apart, apart), CostCurve([1, 0.5], [0, 0.5])
    with Run(threads=1) as run:
        solve_restricted(HubProblem(network, curve, extensions=extensions, p=2), "exact", 0, 0, run)
