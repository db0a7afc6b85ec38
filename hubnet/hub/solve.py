"""The public face of the hub solvers: checks the request and picks the method."""

from collections.abc import Iterable, Sequence
from functools import cache
from math import comb
from numbers import Real

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import HUB_MODELS, Design
from hubnet.hub.bound import Access, Chords
from hubnet.hub.exact import prove_hubs, prove_pieces
from hubnet.hub.kernels import Arrays
from hubnet.hub.mip import hub_variables, solve_hub_mip
from hubnet.hub.routing import HubProblem
from hubnet.hub.tabu import fitted, tabu_search
from hubnet.network import Label, Network
from hubnet.solving.milp import MAX_VARIABLES, SOLVERS
from hubnet.solving.running import DEFAULT_TIME_LIMIT, Run, check_choice, check_count

METHODS = ("exact", "tabu", "mip")
MAX_NODES = 2000
MAX_HUBS = 100
#: ``exact`` refuses more sets of hubs than this unless it has a time limit.
MAX_SETS = 10**11
#: With no method named, a proof is tried up to this many sets of hubs, and links with a choice of piece.
SMALL_SETS, SMALL_LINKS = 10**8, 15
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
    method: str | None = None,
    seed: int = 0,
    iterations: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    solver: str = "highs",
    progress: bool = False,
) -> Design:
    """Choose ``p`` hubs, a piece for each pair of them, and every pair's route.

    Args:
        curve: The cost of interhub links. Give this or ``alpha``.
        p: The number of hubs; by default as many as ``hubs`` names, or 3.
        alpha: One flat discount factor with no fixed cost: the multiple allocation p-hub median.
        model: ``"fdmap"`` (the default with a curve) discounts every leg between two hubs, ``"flowloc"``
            only the middle leg. ``"flat"`` goes with ``alpha``.
        hubs: Labels of the hubs, to fix them all.
        collection, distribution: Weights of the first and last spoke. They are 1, except that the flat
            model takes them, and ``alpha``, from the network's ``leg_weights`` if it has any.
        method: ``"exact"``, ``"tabu"`` or ``"mip"``. By default a small problem is proved, a large one is
            searched, and either stops after a minute.
        seed, iterations: The tabu search's seed and number of steps. They make a run repeatable.
        time_limit: Seconds after which the best design so far is returned, with a valid bound.
        threads: How many cores to use. The result does not depend on it.
        solver: ``"highs"`` or ``"cbc"``, for ``method="mip"``.
        progress: Show progress on standard error.
    """
    problem = _problem(network, curve, alpha, model, collection, distribution)
    fixed = None if hubs is None else _positions(network, hubs)
    p = _hub_count(network, p, fixed)
    check_count("seed", seed, 0)
    check_count("iterations", iterations, 0)
    check_choice("solver", solver, SOLVERS)
    sets = comb(network.size, p) if fixed is None else 1
    if method is None:
        small = sets <= SMALL_SETS and (len(problem.curve) == 1 or comb(p, 2) <= SMALL_LINKS)
        method = "exact" if small else "tabu"
        time_limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    check_choice("method", method, METHODS)
    _check_size(problem, p, method, sets if time_limit is None else 1)
    run = Run(time_limit, threads, progress)
    run.time_limit = max(run.time_limit / 2, run.time_limit - FINISHING * network.size**2)
    _compile()
    with run:
        if method == "mip":
            return _by_mip(problem, p, fixed, solver, run)
        if iterations is None:
            iterations = 10 * p if method == "exact" else 60 + 30 * min(p, 12)
        return _by_search(problem, p, fixed, method, iterations, seed or 0, run)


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


def _by_mip(problem: HubProblem, p: int, fixed: list[int] | None, solver: str, run: Run) -> Design:
    design, bound = solve_hub_mip(problem, p, fixed, solver, run)
    if design is None:  # Stopped before the solver had any design: fall back on the heaviest nodes.
        design = _by_search(problem, p, fixed, "tabu", 0, 0, run)
        bound = design.lower_bound
    return run.finish(design, bound, "mip")


@cache
def _compile() -> None:
    """Solve a tiny problem, so that compiling counts against no clock."""
    apart = 1 - np.eye(3)
    problem = HubProblem(Network((1, 2, 3), apart, apart), CostCurve([1, 0.5], [0, 0.5]))
    with Run(threads=1) as run:
        for fixed in (None, [0, 1]):
            _by_search(problem, 2, fixed, "exact", 1, 0, run)


def _problem(
    network: Network,
    curve: CostCurve | None,
    alpha: float | None,
    model: str | None,
    collection: float | None,
    distribution: float | None,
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
    return HubProblem(network, curve, model, **weights)


def _positions(network: Network, hubs: Iterable[Label]) -> list[int]:
    if isinstance(hubs, str) or not isinstance(hubs, Iterable):
        raise ValueError(f"hubs must be a list of labels, not {hubs!r}; p is their number")
    positions = [network.index(hub) for hub in hubs]
    for node in positions:
        if positions.count(node) > 1:
            raise ValueError(f"hub {network.labels[node]} is named twice")
    if not positions:
        raise ValueError("no hubs are named")
    return positions


def _hub_count(network: Network, p: int | None, fixed: list[int] | None) -> int:
    if p is None:
        p = 3 if fixed is None else len(fixed)
    if isinstance(p, bool) or not isinstance(p, int | np.integer) or not 1 <= p <= network.size:
        raise ValueError(f"p, the number of hubs, must be from 1 to {network.size}, not {p!r}")
    if fixed is not None and len(fixed) != p:
        raise ValueError(f"p is {p}, but {len(fixed)} hubs are fixed")
    return int(p)


def _check_size(problem: HubProblem, p: int, method: str, sets: int) -> None:
    n = problem.network.size
    if n > MAX_NODES or p > MAX_HUBS:
        raise ValueError(
            f"{n:,} nodes with {p} hubs are past every method's limit of {MAX_NODES:,} nodes "
            f"and {MAX_HUBS} hubs; merge small nodes, then use method tabu"
        )
    if method == "exact" and sets > MAX_SETS:
        raise ValueError(
            f"{p} hubs among {n} nodes make over {MAX_SETS:.0e} sets, the limit of method exact; "
            "use method tabu, or give a time limit"
        )
    if method == "mip" and (size := hub_variables(problem)) > MAX_VARIABLES:
        raise ValueError(
            f"method mip would need {size:,} variables, past its limit of {MAX_VARIABLES:,}; "
            "use method exact or tabu"
        )
