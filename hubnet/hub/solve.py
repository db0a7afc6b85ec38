"""The public functions for hub networks. They check the request and hand it to a method."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from math import comb
from typing import Any

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.extensions import NodeValues
from hubnet.hub.mip import needs_mip, solve_by_mip
from hubnet.hub.model import HubModel, check_model_size
from hubnet.hub.problem import TIE, HubProblem, HubResult
from hubnet.hub.request import hub_problem
from hubnet.hub.scaling import scaled_down, scaled_up
from hubnet.hub.tabu import TabuSettings, check_kim_applies, kim_search
from hubnet.network import Label, Network
from hubnet.problem_options import MODEL, RULES_FOR_HUBS, TERMINALS, options_of
from hubnet.solving.milp import SOLVERS
from hubnet.solving.running import DEFAULT_TIME_LIMIT, Run, check_choice, check_count

METHODS = options_of("hub")["method"].choices
#: The arguments of ``design_hubs`` that describe the problem, and not how it is solved.
PROBLEM_OPTIONS = [x.name for x in (*MODEL, *TERMINALS, *RULES_FOR_HUBS) if "hub" in x.networks]
MAX_NODES = 2000
MAX_HUBS = 100
#: With a cost curve, ``exact`` refuses more sets of hubs than this unless it has a time limit.
MAX_SETS = 10**11
#: Seconds of a time limit that are kept, for each pair of nodes, to route and check the final design.
FINISHING = 1.5e-6


def design_hubs(
    network: Network,
    curve: CostCurve | None = None,
    p: int | None = None,
    *,
    alpha: float | None = None,
    model: str | None = None,
    hubs: Iterable[Label] | None = None,
    collection: float | None = None,
    distribution: float | None = None,
    hub_cost: NodeValues | None = None,
    transfer_cost: NodeValues | None = None,
    transfer_curve: CostCurve | str | None = None,
    candidates: Iterable[Label] | None = None,
    keep: Iterable[Label] | None = None,
    direct: bool = False,
    allocation: str = "multiple",
    link_capacity: float | None = None,
    hub_capacity: NodeValues | None = None,
    method: str | None = None,
    seed: int = 0,
    iterations: int | None = None,
    tenure: int | None = None,
    runs: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    solver: str = "highs",
    progress: bool = False,
) -> Design:
    """Choose ``p`` hubs, a piece for each pair of them, and every pair's route.

    A value for each node is one number, a mapping or Series by label, a column of the node table, or a file.

    Args:
        curve: The cost of interhub links. Give this or ``alpha``.
        p: The number of hubs. By default as many as ``hubs`` names; else, with a ``hub_cost``, as many as
            pay, which with ``direct`` may be none; else 3.
        alpha: One flat discount factor with no fixed cost: the p-hub median.
        model: ``"fdmap"`` (the default with a curve) discounts every leg between two hubs, ``"flowloc"``
            only the middle leg. ``"flat"`` goes with ``alpha``.
        hubs: Labels of the hubs, to fix them all.
        collection, distribution: Weights of the first and last spoke. They are 1, except that the flat
            model takes them, and ``alpha``, from the network's ``leg_weights`` if it has any.
        hub_cost: What each node costs if it is a hub.
        transfer_cost: What a unit of flow pays to transfer at each node, in units of distance.
        transfer_curve: Economies of scale in transfers: a node pays ``transfer_cost`` × this curve.
        candidates: Labels of the only nodes that may be hubs.
        keep: Labels of nodes that must be hubs; the rest are chosen.
        direct: Let flow between two nodes that are no hubs travel nonstop, at distance × flow.
        allocation: ``"multiple"``, or ``"single"`` for one hub a node.
        link_capacity: The most flow in each direction of an interhub link.
        hub_capacity: The most flow that may have each node as its first hub.
        method: ``"exact"``, ``"tabu"``, ``"mip"``, or ``"kim"`` for the dissertation's own search. By default
            a proof is tried for up to a minute.
        seed, iterations: The tabu search's seed and number of steps. They make a run repeatable: with
            ``iterations`` and no ``method``, a large problem is only searched and bounded.
        tenure, runs: For ``method="kim"``: for how many swaps a node that has left stays tabu (5), and the
            number of runs (5). There ``iterations`` is the number of swaps in a run (10).
        time_limit: Seconds after which the best design so far is returned, with a valid bound.
        threads: How many cores to use. The result does not depend on it.
        solver: ``"highs"`` or ``"cbc"``, for ``method="mip"``.
        progress: Show progress on standard error.
    """
    arguments = locals()
    problem = hub_problem(network, **{name: arguments[name] for name in PROBLEM_OPTIONS})
    check_count("seed", seed, 0)
    check_count("iterations", iterations, 0)
    check_choice("solver", solver, SOLVERS)
    if method is None:
        time_limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    else:
        check_choice("method", method, METHODS)
    if method != "kim" and (tenure, runs) != (None, None):
        raise ValueError("tenure and runs are for method kim")
    _check_size(problem, method, endless=time_limit is None)
    run = Run(time_limit, threads, progress)
    run.time_limit = max(run.time_limit / 2, run.time_limit - FINISHING * network.size**2)

    scaled, unit = scaled_down(problem)
    if method == "kim":
        solve = _kim(scaled, TabuSettings.of(swaps=iterations, tenure=tenure, runs=runs))
    else:
        solve = _engine(scaled, method, iterations, seed or 0, solver)
    with run:
        result = _or_no_hub(problem, scaled_up(solve(run), problem, unit))
        trace = {} if result.trace is None else {"trace": result.trace}
        return run.finish(result.design, result.bound, result.method, **trace)


def hub_model(
    network: Network,
    curve: CostCurve | None = None,
    p: int | None = None,
    *,
    solver: str = "highs",
    **options: Any,
) -> HubModel:
    """The python-mip model that ``method="mip"`` solves, for you to add constraints to.

    ``options`` describe the problem as in ``design_hubs``. ``HubModel`` has the equations. ::

        model = hn.hub_model(network, curve, p=3)
        model.mip += model.hub[4] + model.hub[7] <= 1
        design = model.solve()
    """
    problem = hub_problem(network, curve, p, **options)
    check_model_size(problem)
    model = HubModel(problem, solver)
    model.hand_over()
    return model


def replay_hubs(
    network: Network, curve: CostCurve | None, hubs: Sequence[Label], pieces: Sequence[int], **options: Any
) -> Design:
    """Route and cost given hubs and pieces. ``pieces`` go with the pairs of ``hubs``: 1-2, 1-3, …, 2-3, ….

    ``options`` describe the problem as in ``design_hubs``, but for single allocation and capacities, under
    which a pair cannot just take its cheapest route. Terminals get their best pieces.
    """
    problem = hub_problem(network, curve, hubs=hubs, **options)
    if problem.extensions.single or problem.extensions.capacitated:
        raise ValueError(
            "replay_hubs sends each pair its cheapest way, so it takes neither single allocation nor "
            "capacities; use design_hubs with hubs=, or hub_model to fix the pieces too"
        )
    p, count = len(problem.fixed), len(problem.curve)
    if len(pieces) != comb(p, 2) or not all(q in range(1, count + 1) for q in pieces):
        raise ValueError(f"{p} hubs need {comb(p, 2)} pieces from 1 to {count}, not {pieces}")
    matrix = np.ones((p, p), dtype=int)
    matrix[np.triu_indices(p, 1)] = pieces
    return problem.with_best_terminals(problem.fixed, np.maximum(matrix, matrix.T))


def _check_size(problem: HubProblem, method: str | None, endless: bool) -> None:
    n, p, kept = problem.network.size, problem.fewest_hubs, len(problem.kept)
    if n > MAX_NODES or p > MAX_HUBS:
        raise ValueError(
            f"{n:,} nodes with {p} hubs are past every method's limit of {MAX_NODES:,} nodes "
            f"and {MAX_HUBS} hubs; merge small nodes, then use method tabu"
        )
    sets = comb(len(problem.candidates) - kept, p - kept)
    if method == "exact" and endless and len(problem.curve) > 1 and sets > MAX_SETS:
        raise ValueError(
            f"{p} hubs among {n} nodes make over {MAX_SETS:.0e} sets, the limit of method exact; "
            "use method tabu, or give a time limit"
        )
    if method == "mip":
        check_model_size(problem)


def _kim(problem: HubProblem, settings: TabuSettings) -> Callable[[Run], HubResult]:
    from hubnet.hub.multiple.listing import compiled_costing

    check_kim_applies(problem)
    return partial(kim_search, problem, compiled_costing(problem), settings)


def _engine(
    problem: HubProblem, method: str | None, iterations: int | None, seed: int, solver: str
) -> Callable[[Run], HubResult]:
    """Choose the compiled engine and compile it, before the clock starts. Only then is Numba imported."""
    if needs_mip(problem, method):
        from hubnet.hub.restricted.refusals import check_capacities

        check_capacities(problem)
        return partial(solve_by_mip, problem, solver, None)
    if problem.extensions.single or problem.extensions.capacitated:
        from hubnet.hub.restricted.solve import prepare_restricted as prepare
        from hubnet.hub.restricted.solve import solve_restricted as solve
    else:
        from hubnet.hub.multiple.solve import prepare_multiple as prepare
        from hubnet.hub.multiple.solve import solve_multiple as solve
    prepare(problem, method, iterations)
    if method == "mip":
        return partial(solve_by_mip, problem, solver, partial(solve, problem, "tabu", 0, 0))
    return partial(solve, problem, method, iterations, seed)


def _or_no_hub(problem: HubProblem, result: HubResult) -> HubResult:
    """The engines look only at designs with a hub. The one without any may be as cheap."""
    if not problem.may_have_no_hub:
        return result
    nonstop = problem.nonstop_design()
    if nonstop.total_cost > result.design.total_cost * (1 + TIE):
        return result
    return result._replace(design=nonstop, bound=result.bound and min(result.bound, nonstop.total_cost))
