"""The public face of the hub solvers: checks the request and hands it to a method."""

from collections.abc import Iterable, Sequence
from math import comb
from numbers import Real
from typing import Any

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import HUB_MODELS, Design
from hubnet.extensions import Extensions, NodeValues, listed, positions
from hubnet.hub.model import hub_variables, solve_hub_mip
from hubnet.hub.multiple import solve as multiple
from hubnet.hub.problem import HubProblem
from hubnet.network import Label, Network
from hubnet.solving.milp import MAX_VARIABLES, SOLVERS
from hubnet.solving.running import DEFAULT_TIME_LIMIT, Run, check_choice, check_count

METHODS = ("exact", "tabu", "mip")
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
            pay; else 3.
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
        method: ``"exact"``, ``"tabu"`` or ``"mip"``. By default a proof is tried for up to a minute.
        seed, iterations: The tabu search's seed and number of steps. They make a run repeatable: with
            ``iterations`` and no ``method``, a large problem is only searched and bounded.
        time_limit: Seconds after which the best design so far is returned, with a valid bound.
        threads: How many cores to use. The result does not depend on it.
        solver: ``"highs"`` or ``"cbc"``, for ``method="mip"``.
        progress: Show progress on standard error.
    """
    problem = _problem(
        network,
        curve,
        alpha,
        model,
        collection,
        distribution,
        hub_cost=hub_cost,
        transfer_cost=transfer_cost,
        transfer_curve=transfer_curve,
        candidates=candidates,
        keep=keep,
        direct=direct,
        allocation=allocation,
        link_capacity=link_capacity,
        hub_capacity=hub_capacity,
    )
    fixed = None if hubs is None else _positions(network, hubs)
    p = _hub_count(problem, p, fixed)
    check_count("seed", seed, 0)
    check_count("iterations", iterations, 0)
    check_choice("solver", solver, SOLVERS)
    if method is None:
        time_limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    else:
        check_choice("method", method, METHODS)
    _check_size(problem, p or 1, method, endless=time_limit is None and fixed is None)
    run = Run(time_limit, threads, progress)
    run.time_limit = max(run.time_limit / 2, run.time_limit - FINISHING * network.size**2)
    if problem.extensions.single or problem.extensions.capacitated:
        from hubnet.hub.restricted import solve as restricted

        prepare, solve = restricted.prepare, restricted.solve_restricted
    else:
        prepare, solve = multiple.prepare, multiple.solve_multiple
    prepare(problem, p, fixed, method)
    with run:
        if method != "mip":
            return solve(problem, p, fixed, method, iterations, seed or 0, run)
        design, bound = solve_hub_mip(problem, p, fixed, solver, run)
        if design is None:  # Stopped before the solver had any design: fall back on the start of the search.
            design = solve(problem, p, fixed, "tabu", 0, 0, run)
            bound = design.lower_bound
        return run.finish(design, bound, "mip")


def replay_hubs(
    network: Network, curve: CostCurve, hubs: Sequence[Label], pieces: Sequence[int], *, model: str = "fdmap"
) -> Design:
    """Route and cost given hubs and pieces. ``pieces`` go with the pairs of ``hubs``: 1-2, 1-3, …, 2-3, …."""
    nodes = _positions(network, hubs)
    if len(pieces) != comb(len(nodes), 2) or not all(q in range(1, len(curve) + 1) for q in pieces):
        raise ValueError(
            f"{len(nodes)} hubs need {comb(len(nodes), 2)} pieces from 1 to {len(curve)}, not {pieces}"
        )
    matrix = np.ones((len(nodes), len(nodes)), dtype=int)
    matrix[np.triu_indices(len(nodes), 1)] = pieces
    return _problem(network, curve, None, model, None, None).design(nodes, np.maximum(matrix, matrix.T))


def _problem(
    network: Network,
    curve: CostCurve | None,
    alpha: float | None,
    model: str | None,
    collection: float | None,
    distribution: float | None,
    **options: Any,
) -> HubProblem:
    if not isinstance(network, Network):
        raise ValueError(f"network must be a Network, not {type(network).__name__}; see load_network")
    model = model or ("flat" if curve is None else "fdmap")
    check_choice("model", model, HUB_MODELS)
    defaults = network.leg_weights if model == "flat" and network.leg_weights else (1.0, None, 1.0)
    given = {"collection": collection, "alpha": alpha, "distribution": distribution}
    weights = {}
    for (name, value), default in zip(given.items(), defaults, strict=True):
        if value is not None and not (isinstance(value, Real) and 0 <= value < np.inf):
            raise ValueError(f"{name} must be a number that is not negative, not {value!r}")
        if (weight := default if value is None else value) is not None:
            weights[name] = float(weight)
    if (curve is None) == ("alpha" not in weights) or (curve is None) != (model == "flat"):
        raise ValueError("give either a cost curve (models fdmap and flowloc) or alpha (the flat model)")
    if curve is None:
        curve = CostCurve([weights.pop("alpha")], [0])
    elif not isinstance(curve, CostCurve):
        raise ValueError(f"curve must be a CostCurve, not {curve!r}; see load_curve")
    extensions = Extensions.of(network, **options)
    return HubProblem(network, curve, model, weights["collection"], weights["distribution"], extensions)


def _positions(network: Network, hubs: Iterable[Label]) -> list[int]:
    if isinstance(hubs, str) or not isinstance(hubs, Iterable):
        raise ValueError(f"hubs must be a list of labels, not {hubs!r}; p is their number")
    if not (nodes := positions(network, "hubs", hubs, "hub")):
        raise ValueError("no hubs are named")
    return nodes


def _hub_count(problem: HubProblem, p: int | None, fixed: list[int] | None) -> int | None:
    """The number of hubs, or ``None`` where the solver chooses it."""
    network, more = problem.network, problem.extensions
    if p is None:
        p = len(fixed) if fixed else None if more.hub_cost is not None else 3
    least = 1 if p is None else p
    if isinstance(least, bool) or not isinstance(least, int | np.integer) or not 1 <= least <= network.size:
        raise ValueError(f"p, the number of hubs, must be from 1 to {network.size}, not {p!r}")
    if fixed is not None and len(fixed) != p:
        raise ValueError(f"p is {p}, but {len(fixed)} hubs are fixed")

    def named(nodes: Iterable[int]) -> str:
        return listed(network.labels[node] for node in sorted(nodes)) or "none"

    if more.candidates is not None:
        if barred := set(fixed or ()) - set(more.candidates):
            raise ValueError(f"hubs names {named(barred)}, which candidates does not")
        if len(more.candidates) < least:
            raise ValueError(
                f"there are fewer candidates ({len(more.candidates)}: {named(more.candidates)}) "
                f"than hubs ({least}); name more, or lower p"
            )
    if fixed and (dropped := set(more.keep) - set(fixed)):
        raise ValueError(f"keep names {named(dropped)}, which hubs does not")
    if p is not None and len(more.keep) > p:
        raise ValueError(f"p is {p}, but {len(more.keep)} hubs are to be kept ({named(more.keep)}); raise p")
    return None if p is None else int(p)


def _check_size(problem: HubProblem, p: int, method: str | None, endless: bool) -> None:
    n, more = problem.network.size, problem.extensions
    if n > MAX_NODES or p > MAX_HUBS:
        raise ValueError(
            f"{n:,} nodes with {p} hubs are past every method's limit of {MAX_NODES:,} nodes "
            f"and {MAX_HUBS} hubs; merge small nodes, then use method tabu"
        )
    sets = comb(int(more.is_candidate(n).sum()) - len(more.keep), max(0, p - len(more.keep)))
    if method == "exact" and endless and len(problem.curve) > 1 and sets > MAX_SETS:
        raise ValueError(
            f"{p} hubs among {n} nodes make over {MAX_SETS:.0e} sets, the limit of method exact; "
            "use method tabu, or give a time limit"
        )
    if method == "mip" and (size := hub_variables(problem)) > MAX_VARIABLES:
        raise ValueError(
            f"method mip would need {size:,} variables, past its limit of {MAX_VARIABLES:,}; "
            "use method exact or tabu"
        )
