"""The order of work: search, bound, search again, and branch."""

from dataclasses import replace
from functools import cache

import numpy as np

from hubnet.cost import CostCurve
from hubnet.extensions import Extensions
from hubnet.hub.multiple.sites import Sites
from hubnet.hub.multiple.solve import is_covered, prepare_multiple, solve_multiple
from hubnet.hub.multiple.tree import FEW_HUBS, STAGES, is_small
from hubnet.hub.problem import HubProblem, HubResult, unmet_capacities
from hubnet.hub.restricted.parts import FREE, AllocationRule, root_status
from hubnet.hub.restricted.refusals import check_capacities
from hubnet.hub.restricted.search import HubSetSearch
from hubnet.hub.restricted.single import SingleAllocation
from hubnet.hub.restricted.single_tree import SingleTree
from hubnet.hub.restricted.split import MultipleAllocation, check_routing_size
from hubnet.hub.restricted.tree import DepthFirstTree
from hubnet.network import Network
from hubnet.solving.modelling import InfeasibleError
from hubnet.solving.running import Run

#: With ``iterations`` and no method, a proof is tried only up to this many nodes. With no more free nodes
#: than this, branching is quicker than the bound without these restrictions.
SMALL = 15
#: Steps of the search that goes before the bound without these restrictions.
STEPS = 30


def prepare_restricted(problem: HubProblem, method: str | None, iterations: int | None) -> None:
    """Refuse what cannot be solved, and compile what is needed, before the clock starts."""
    if not problem.extensions.single:
        check_routing_size(problem)
    check_capacities(problem)
    _compile(problem.extensions.allocation)
    if _shifts_spokes(problem):
        _compile_shifts()
    elif _borrows_bound(problem):
        prepare_multiple(unrestricted(problem), method, STEPS)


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
        if _shifts_spokes(problem) and not run.stopped:
            _branch_on_pieces(problem, tree, prove=method == "exact")
        elif _borrows_bound(problem) and not run.stopped:
            tree.accept_bound(_bound_of(unrestricted(problem), seed, run))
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


def _borrows_bound(problem: HubProblem) -> bool:
    """Whether the bound without these restrictions may beat that of chords."""
    return len(problem.curve) > 1 and (root_status(problem) == FREE).sum() > SMALL


def _shifts_spokes(problem: HubProblem) -> bool:
    """Whether the strong bound for single allocation applies, and chords alone would be slow."""
    more, sites = problem.extensions, Sites.of(problem)
    slow = _borrows_bound(problem) or (len(problem.curve) > 1 and sites.most > FEW_HUBS)
    return slow and more.single and not more.direct and is_covered(problem, sites)


def _branch_on_pieces(problem: HubProblem, tree: DepthFirstTree, prove: bool) -> None:
    """Give the tree the strong bound. With no capacities that can go on to a proof, and leave it no work."""
    uncapacitated = not problem.extensions.capacitated
    rule = SingleAllocation(problem.uncapacitated, tree.rule.run)
    strong = SingleTree(unrestricted(problem), rule, tree.best._replace(excess=0.0))
    strong.relax(STAGES, finish=prove and uncapacitated)
    if prove and uncapacitated:
        strong.close()
    if uncapacitated:
        tree.offer(strong.solution)
    tree.accept_bound(strong.floor)


def unrestricted(problem: HubProblem) -> HubProblem:
    """The problem with multiple allocation and no capacities, in which every design costs the same."""
    model = "flowloc" if problem.extensions.single else problem.model
    extensions = replace(problem.uncapacitated.extensions, allocation="multiple")
    return replace(problem, model=model, extensions=extensions)


def _bound_of(problem: HubProblem, seed: int, run: Run) -> float | None:
    method = "exact" if is_small(problem, Sites.of(problem)) else "tabu"
    return solve_multiple(problem, method, STEPS, seed, run).bound


def _none_found(run: Run, excess: float) -> ValueError:
    advice = (
        f"the solver was stopped ({run.stopped})" if run.stopped else "method exact can tell if there is one"
    )
    return ValueError(
        "no design within the capacities was found, and the nearest is over them by a flow of "
        f"{excess:,.6g} in all; {advice}"
    )


def _tiny(extensions: Extensions) -> HubProblem:
    apart = 1 - np.eye(4)
    network, curve = Network((1, 2, 3, 4), apart, apart), CostCurve([1, 0.5], [0, 0.5])
    return HubProblem(network, curve, extensions=extensions, p=2)


@cache
def _compile(allocation: str) -> None:
    """Solve a tiny problem, so that compiling counts against no clock."""
    with Run(threads=1) as run:
        solve_restricted(_tiny(Extensions(allocation=allocation, link_capacity=9.0)), "exact", 0, 0, run)


@cache
def _compile_shifts() -> None:
    problem = _tiny(Extensions(allocation="single"))
    with Run(threads=1) as run:
        rule = SingleAllocation(problem, run)
        strong = SingleTree(unrestricted(problem), rule, rule.estimate(np.arange(2), 0))
        strong.relax((STAGES[0]._replace(steps=1),), finish=False)
