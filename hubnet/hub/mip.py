"""``method="mip"``: the solver chooses hubs and pieces, and the flow is routed as by the other methods."""

from collections.abc import Callable
from functools import partial

import numpy as np

from hubnet.design import Design
from hubnet.hub.model import HubModel, check_model_size
from hubnet.hub.problem import HubProblem, HubResult
from hubnet.hub.shares import chosen_piece
from hubnet.solving.modelling import InfeasibleError
from hubnet.solving.running import Run


def needs_mip(problem: HubProblem, method: str | None) -> bool:
    """Whether no other method can solve the problem. If so, a request for one is refused."""
    extensions = problem.extensions
    if not (extensions.single and extensions.capacitated and extensions.direct):
        return False
    if method not in (None, "mip"):
        raise ValueError(
            f"method {method} cannot take direct trips with both single allocation and capacities; "
            "method mip can"
        )
    check_model_size(
        problem,
        "no other method takes direct trips with both single allocation and capacities, so name fewer "
        "candidates, or merge small nodes",
    )
    return True


def solve_by_mip(
    problem: HubProblem, solver: str, fallback: Callable[[Run], HubResult] | None, run: Run
) -> HubResult:
    """``fallback`` makes a quick design, in case the solver is stopped before it has any."""
    model = HubModel(problem, solver, run, merge=True)
    try:
        design, bound = model.minimise_cost(run, partial(_rerouted, model))
    except InfeasibleError:
        raise model.explain_infeasibility(run) from None
    if design is not None:
        return HubResult(design, bound, "mip")
    if fallback is not None:
        return fallback(run)._replace(method="mip", trace=None)
    if problem.may_have_no_hub:
        return HubResult(problem.nonstop_design(), None, "mip")
    raise ValueError(f"no design within the capacities was found; the solver was stopped ({run.stopped})")


def _rerouted(model: HubModel) -> Design | None:
    """The solver's hubs, with routes and pieces that owe nothing to its tolerances."""
    problem, (hubs, pieces) = model.problem, model.solved_hubs()
    if not hubs:
        return problem.nonstop_design()
    if problem.extensions.single:
        design = model.solved_design()
        return design and problem.with_best_pieces(hubs, design.paths, design.flows)
    node_pieces = np.array([chosen_piece(model.u[k]) for k in hubs]) if model.u else None
    if not problem.extensions.capacitated:
        return problem.design(hubs, pieces, node_pieces)
    from hubnet.hub.restricted.splitting import RoutingProgram

    slopes = np.array(problem.curve.slopes)[pieces - 1]
    routing = RoutingProgram(problem, hubs, slopes, problem.tolls(hubs, node_pieces)).solve()
    if routing is None:
        model.exclude(model.z)
        return None
    return problem.with_best_pieces(hubs, routing.paths, routing.flows)
