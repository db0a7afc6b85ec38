"""The order of work: search, bound, search again, and branch."""

import warnings
from dataclasses import replace

import numpy as np

from hubnet.cost import CostCurve, NoDiscountWarning
from hubnet.design import Design
from hubnet.extensions import Extensions
from hubnet.hub.loading import uncapacitated, unmet
from hubnet.hub.model import hub_variables, solve_hub_mip
from hubnet.hub.multiple import solve as multiple
from hubnet.hub.multiple.tree import is_small
from hubnet.hub.problem import HubProblem, Sites
from hubnet.hub.restricted.parts import CLOSED, FREE, OPEN, Branch, Rule
from hubnet.hub.restricted.refusals import check_capacities
from hubnet.hub.restricted.search import Search
from hubnet.hub.restricted.tree import Tree
from hubnet.network import Network
from hubnet.solving.compiled import warm_up
from hubnet.solving.milp import MAX_VARIABLES
from hubnet.solving.running import Run

#: With ``iterations`` and no method, a proof is tried only up to this many nodes. With no more free nodes
#: than this, branching is quicker than the bound without these restrictions.
SMALL = 15
#: Under multiple allocation, the most pairs with flow × candidates, or × routes. Each takes memory.
MAX_ROUTES = 30_000_000


def prepare(problem: HubProblem, p: int | None, fixed: list[int] | None, method: str | None) -> None:
    """Refuse what cannot be solved, and compile what is needed, before the clock starts."""
    more, status = problem.extensions, _status(problem, p, fixed)
    if _needs_mip(problem):
        if method in ("tabu", "exact"):
            raise ValueError(
                f"method {method} cannot take direct trips with both single allocation and capacities; "
                "method mip can"
            )
        if hub_variables(problem) > MAX_VARIABLES:
            raise ValueError(
                "only method mip takes direct trips with both single allocation and capacities, and this "
                "network is too large for it; name fewer candidates, or merge small nodes"
            )
    size = np.count_nonzero(problem.network.flow) * max((status != CLOSED).sum(), (p or 0) ** 2)
    if not more.single and size > MAX_ROUTES:
        raise ValueError(
            f"with capacities and multiple allocation, pairs × candidates and pairs × hubs² may be up to "
            f"{MAX_ROUTES:,}, not {size:,}; name fewer candidates or hubs, merge small nodes, "
            "or use single allocation"
        )
    check_capacities(problem, p, status)
    if not _needs_mip(problem):  # A MIP that is stopped too early falls back on the search.
        _compile(more.allocation)
        if (relaxation := _unrestricted(problem, status)) is not None:
            multiple.prepare(relaxation, p, fixed, method)


def solve_restricted(
    problem: HubProblem,
    p: int | None,
    fixed: list[int] | None,
    method: str | None,
    iterations: int | None,
    seed: int,
    run: Run,
) -> Design:
    """The best design found, with a bound. With ``p`` of ``None`` the number of hubs is free."""
    if _needs_mip(problem):
        design, bound = solve_hub_mip(problem, p, fixed, "highs", run)
        if design is None:
            raise _none_found(run)
        return run.finish(design, bound, "mip")
    method = method or ("exact" if iterations is None or problem.network.size <= SMALL else "tabu")
    rule = _rule(problem, p, _status(problem, p, fixed), run)
    search = Search(rule, seed)
    steps = rule.steps(method == "exact") if iterations is None else iterations
    search.advance(steps // 3)
    tree = Tree(rule, search.best, rule.status)
    tree.bound_root()
    if tree.bound < tree.cutoff:
        search.advance(steps - steps // 3)
        search.intensify()
        tree.offer(search.best)
        if (relaxation := _unrestricted(problem, rule.status)) and not run.stopped:
            tree.accept_bound(_bound_of(relaxation, p, fixed, seed, run))
        if method == "exact":
            tree.search()
        else:
            tree.search(10 * rule.branches, first_design=True)
    if tree.best.excess:
        raise (
            unmet(tree.best.excess, proved=False)
            if tree.bound == np.inf
            else _none_found(run, tree.best.excess)
        )
    design = rule.design(tree.best)
    return run.finish(design, min(tree.bound, design.total_cost), method, trace=search.trace)


def _unrestricted(problem: HubProblem, status: np.ndarray) -> HubProblem | None:
    """The problem with multiple allocation and no capacities, where its bound may beat that of chords.

    Every design is one of that problem too, at the same cost.
    """
    if len(problem.curve) == 1 or (status == FREE).sum() <= SMALL:
        return None
    model = "flowloc" if problem.extensions.single else problem.model
    return replace(
        problem, model=model, extensions=replace(uncapacitated(problem).extensions, allocation="multiple")
    )


def _bound_of(
    problem: HubProblem, p: int | None, fixed: list[int] | None, seed: int, run: Run
) -> float | None:
    method = "exact" if is_small(problem, Sites.of(problem, p, fixed)) else "tabu"
    with warnings.catch_warnings(action="ignore", category=NoDiscountWarning):
        return multiple.solve_multiple(problem, p, fixed, method, 30, seed, run).lower_bound


def _none_found(run: Run, excess: float | None = None) -> ValueError:
    nearest = "" if excess is None else f", and the nearest is over them by a flow of {excess:,.6g} in all"
    advice = (
        f"the solver was stopped ({run.stopped})" if run.stopped else "method exact can tell if there is one"
    )
    return ValueError(f"no design within the capacities was found{nearest}; {advice}")


def _needs_mip(problem: HubProblem) -> bool:
    return problem.extensions.single and problem.extensions.capacitated and problem.extensions.direct


def _status(problem: HubProblem, p: int | None, fixed: list[int] | None) -> np.ndarray:
    root = Branch(np.where(problem.extensions.is_candidate(problem.network.size), FREE, CLOSED))
    root.status[list(fixed or problem.extensions.keep)] = OPEN
    root.settle(p)
    return root.status


def _rule(problem: HubProblem, p: int | None, status: np.ndarray, run: Run) -> Rule:
    if problem.extensions.single:
        from hubnet.hub.restricted.single import Single

        return Single(problem, p, status, run)
    from hubnet.hub.restricted.split import Split

    return Split(problem, p, status, run)


@warm_up
def _compile(allocation: str) -> None:
    """Solve a tiny problem, so that compiling counts against no clock."""
    apart, more = 1 - np.eye(4), Extensions(allocation=allocation, link_capacity=9.0)
    problem = HubProblem(Network((1, 2, 3, 4), apart, apart), CostCurve([1, 0.5], [0, 0.5]), extensions=more)
    with Run(threads=1) as run:
        solve_restricted(problem, 2, None, "exact", 0, 0, run)
