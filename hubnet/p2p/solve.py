"""The public face of the point-to-point solvers: checks the request and picks the method."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.extensions import Links, NodeValues
from hubnet.io import load_extensions
from hubnet.network import Label, Network
from hubnet.p2p.bound.ascent import SubgradientAscent
from hubnet.p2p.bound.choice import ascent_for
from hubnet.p2p.model import P2PModel, UnflyableError, any_levels, check_model_size, no_design, p2p_variables
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.prohibitive import solve_in_parts
from hubnet.p2p.proof.schedule import by_counts, by_the_clock
from hubnet.p2p.proof.tree import BranchAndBound
from hubnet.p2p.routing import improve
from hubnet.p2p.search.baselines import baselines
from hubnet.p2p.search.costing import AnnealingArrays
from hubnet.p2p.search.rounds import FIRST_ROUNDS, ROUNDS, P2PSearch
from hubnet.p2p.ties import break_ties
from hubnet.p2p.warming import compile_kernels
from hubnet.problem_options import EXTENSIONS, options_of
from hubnet.solving.milp import MAX_VARIABLES, SOLVERS
from hubnet.solving.modelling import InfeasibleError
from hubnet.solving.running import DEFAULT_TIME_LIMIT, Run, check_choice, check_count

METHODS = ("search", "exact", "mip")
MAX_NODES, MAX_EXACT_NODES = 500, 100
#: The printed model routes by linear programming, which a limit on legs makes far slower.
MAX_PRINTED_NODES, MAX_PRINTED_NODES_WITH_LIMIT = 50, 30
#: With no method named, a proof is tried up to this many nodes.
SMALL_NODES = 20
#: Past this many nodes the envelope model's bound is worked out on a working set of links; and past the
#: second, if there is a time limit to spend.
DENSE_NODES, DENSE_NODES_TIMED = 25, 15
#: Up to this many nodes, a plain proof finds its designs by rounding, and need not compile the annealing.
TINY_NODES = 12


def design_p2p(
    network: Network,
    curve: CostCurve,
    max_legs: int | None = None,
    *,
    printed: bool = False,
    legs: str = "mean",
    hub_cost: NodeValues | None = None,
    transfer_cost: NodeValues | None = None,
    transfer_curve: CostCurve | str | None = None,
    candidates: Iterable[Label] | None = None,
    departure_cost: float = 0,
    two_way: bool = False,
    candidate_links: Links | None = None,
    keep_links: Links | None = None,
    start: Design | None = None,
    method: str | None = None,
    seed: int = 0,
    iterations: int | None = None,
    node_limit: int | None = None,
    time_limit: float | None = None,
    threads: int | None = None,
    solver: str = "highs",
    progress: bool = False,
) -> Design:
    """Choose a piece for every directed link, and every pair's route.

    Args:
        max_legs: The most legs of any route; but see ``legs`` for the printed model.
        printed: Solve the dissertation's equations as printed, in which every link that is used must reach
            a discount threshold. By default any link may run on piece 1 (the envelope model).
        legs: What ``max_legs`` limits in the printed model: the ``"mean"`` of each pair, which gives the
            dissertation's tables, or ``"each"`` route, which its text describes.
        hub_cost: What a node pays if any flow transfers there: one number, a mapping or Series by label, a
            column of the node table, or a file.
        transfer_cost: What a unit of flow pays to transfer at a node, in units of distance; given likewise.
        transfer_curve: Economies of scale in a node's transfer flow.
        candidates: The only nodes at which flow may transfer.
        departure_cost: A length that is added to every link that is run.
        two_way: Vehicles come back: a link's two directions share one piece, and both pay its fixed cost.
        candidate_links: The only links that may be run: a list of pairs, a table with ``from`` and ``to``, or
            a file.
        keep_links: Links that are run, and pay, whatever they carry; given likewise.
        start: A design on the same nodes, such as today's. If its routes keep to this problem's rules, the
            result costs no more than they would.
        method: ``"search"``, ``"exact"`` or ``"mip"``. By default a small problem is proved, a large one is
            searched, and either stops after a minute.
        seed, iterations: The search's seed and its rounds of annealing, which make a run repeatable. There
            are 28 by default, or 120 in the printed model. Early rounds are short: 2 give a rough answer.
        node_limit: Branch for about this many nodes of the tree. Unlike a time limit, it repeats exactly.
        time_limit: Seconds after which the best design so far is returned, with a valid bound. Given
            alone, it is spent on more annealing and branching, unless the optimum is proved first.
        threads: How many cores to use. Only a solve that goes by the clock depends on it.
        solver: ``"highs"`` or ``"cbc"``, for ``method="mip"``.
        progress: Show progress on standard error.
    """
    extensions = load_extensions(
        network,
        hub_cost=hub_cost,
        transfer_cost=transfer_cost,
        transfer_curve=transfer_curve,
        candidates=candidates,
        departure_cost=departure_cost,
        two_way=two_way,
        candidate_links=candidate_links,
        keep_links=keep_links,
    )
    problem = P2PProblem.of(network, curve, max_legs, printed, extensions, legs)
    _check_start(network, start)
    check_count("seed", seed, 0)
    check_count("iterations", iterations, 1)
    check_count("node_limit", node_limit, 0)
    check_choice("solver", solver, SOLVERS)
    timed = time_limit is not None and time_limit != np.inf and iterations is None and node_limit is None
    if method is None:
        method = _default_method(network)
        time_limit = DEFAULT_TIME_LIMIT if time_limit is None else time_limit
    check_choice("method", method, METHODS)
    _check_size(problem, method)
    _check_thresholds(problem)
    Run(time_limit, threads)  # This checks both.

    def solve(part: P2PProblem, seconds: float | None, start: Design | None, instead: str | None) -> Design:
        run, chosen = Run(seconds, threads, progress), instead or method
        proving = chosen == "exact" and iterations is None and node_limit is None
        anneals = not (proving and _is_tiny(part))
        _compile(part, timed and chosen != "mip", run, anneals)
        with run:
            if chosen == "mip":
                return _by_mip(part, solver, run, start)
            rounds = iterations if anneals else 0
            return _by_search(part, chosen, rounds, seed or 0, run, node_limit, timed, start)

    return solve_in_parts(problem, solve, time_limit, start)


def p2p_model(
    network: Network,
    curve: CostCurve,
    max_legs: int | None = None,
    *,
    printed: bool = False,
    legs: str = "mean",
    solver: str = "highs",
    **options: Any,
) -> P2PModel:
    """The python-mip model that ``method="mip"`` solves, for you to add constraints to.

    ``options`` describe terminals and vehicles as in ``design_p2p``. ``P2PModel`` has the equations. ::

        model = hn.p2p_model(network, curve)
        model.mip += model.flow[4, 7] <= 100_000
        design = model.solve()
    """
    known = [name for name in options_of("p2p") if name in EXTENSIONS]
    if unknown := [name for name in options if name not in known]:
        raise TypeError(f"p2p_model takes no option {unknown[0]!r}; its options are {', '.join(known)}")
    problem = P2PProblem.of(network, curve, max_legs, printed, load_extensions(network, **options), legs)
    check_model_size(problem)
    model = P2PModel(problem, solver)
    model.hand_over()
    return model


def choose_the_rest(problem: P2PProblem) -> Design:
    """Solve a replay for what its given links leave open, with a short search and a limited time."""
    run = Run(DEFAULT_TIME_LIMIT)
    _compile(problem, False, run)
    with run:
        return _by_search(problem, _default_method(problem.network), FIRST_ROUNDS, 0, run)


def _default_method(network: Network) -> str:
    return "exact" if network.size <= SMALL_NODES else "search"


def _ascent_for(problem: P2PProblem, timed: bool) -> type[SubgradientAscent]:
    return ascent_for(problem, DENSE_NODES_TIMED if timed else DENSE_NODES)


def _is_tiny(problem: P2PProblem) -> bool:
    plain = not (problem.printed or problem.limit or _ascent_for(problem, False).width)
    return plain and problem.network.size <= TINY_NODES


def _compile(problem: P2PProblem, timed: bool, run: Run, anneals: bool = True) -> None:
    working_set = _ascent_for(problem, timed).width > 0
    compile_kernels(problem.charged, problem.limit > 0, working_set, anneals, run.threads > 1)


def _by_search(
    problem: P2PProblem,
    method: str,
    rounds: int | None,
    seed: int,
    run: Run,
    node_limit: int | None = None,
    timed: bool = False,
    start: Design | None = None,
) -> Design:
    rounds, ascent = ROUNDS[problem.model] if rounds is None else rounds, _ascent_for(problem, timed)
    search = P2PSearch(problem, run, seed, ascent, start, anneals=rounds > 0)
    tree = BranchAndBound(search, to_the_end=method == "exact" and node_limit is None)
    if timed and ascent.width:
        by_the_clock(tree)
    else:
        search.first_rounds(min(rounds, FIRST_ROUNDS))
        if search.best is None:
            _find_any_design(search, node_limit)
        by_counts(tree, rounds, method == "exact", np.inf if timed else node_limit)
    bound, best = tree.close(0), search.best
    assert best is not None
    search.note()
    bound = best.total_cost if bound >= search.cost else bound * problem.scale
    return _finish(problem, best, bound, method, run, trace=search.trace_table(timed))


def _finish(problem: P2PProblem, design: Design, bound: float, method: str, run: Run, **more: Any) -> Design:
    """Every method ends here. A stopped run has no time to break ties, and would not repeat anyway."""
    if not run.stopped and problem.given is None:
        design = break_ties(problem, design, run)
    return run.finish(design, min(bound, design.total_cost), method, **more)


def _find_any_design(search: P2PSearch, node_limit: int | None) -> None:
    """Where thresholds are so high that annealing met none of them, the MIP decides if a design exists.

    With a limit on each route that can take many minutes, so a solve of limited effort does not wait for it.
    """
    problem, run = search.problem, search.run
    if problem.route_limit:
        search.restart_until_found()
    patient = not problem.route_limit or node_limit is None
    if search.best is None and patient and p2p_variables(problem) <= MAX_VARIABLES:
        levels = any_levels(problem, run)
        search.keep(None if levels is None else improve(problem, levels))
        if search.best is None:  # The first design found may need loops that nobody can fly.
            search.keep(_cheapest_by_mip(problem, "highs", run)[0])
    if search.best is None:
        raise ValueError(no_design(proved=False))


def _cheapest_by_mip(problem: P2PProblem, solver: str, run: Run) -> tuple[Design | None, float | None]:
    try:
        return P2PModel(problem, solver, run).minimise_cost(run)
    except InfeasibleError:
        raise InfeasibleError(no_design(proved=True)) from None
    except UnflyableError:
        return None, None


def _by_mip(problem: P2PProblem, solver: str, run: Run, start: Design | None) -> Design:
    design, bound = _cheapest_by_mip(problem, solver, run)
    if design is None:  # Stopped before the solver had any design: fall back on the start of the search.
        design = _by_search(problem, "search", 1, 0, run, start=start)
        return run.finish(design, design.lower_bound, "mip")
    others = [problem.levels_of(design)]  # Routed again, they lose what the solver's tolerances left.
    if bound != design.total_cost:
        others += baselines(problem, AnnealingArrays.of(problem), start, np.zeros(1, dtype=np.bool_))
    designs = filter(None, [*(improve(problem, levels) for levels in others), design])
    design = min(designs, key=lambda design: design.total_cost)
    bound = max(bound or 0.0, problem.shortest_path_bound * problem.scale)
    return _finish(problem, design, bound, "mip", run)


def _check_start(network: Network, start: Design | None) -> None:
    if start is not None and not isinstance(start, Design):
        raise ValueError(f"start must be a Design, not {type(start).__name__}; see load_design")
    if start is not None and start.network.labels != network.labels:
        raise ValueError(
            "start is a design on other nodes than the network's, or on the same in another order"
        )


def _check_thresholds(problem: P2PProblem) -> None:
    if problem.printed and problem.thresholds[1] > problem.flow.sum() * (1 + 1e-12):
        raise ValueError(
            f"the printed model has no design: every link must carry {problem.curve.thresholds[1]:,.10g}, "
            "which is more than all the flow; use the envelope model, or a curve with lower thresholds"
        )


def _check_size(problem: P2PProblem, method: str) -> None:
    n = problem.network.size
    if n > MAX_NODES:
        raise ValueError(
            f"{n:,} nodes are past the point-to-point limit of {MAX_NODES}; "
            "merge small nodes, or design a hub network by method tabu"
        )
    if problem.printed and n > (MAX_PRINTED_NODES_WITH_LIMIT if problem.limit else MAX_PRINTED_NODES):
        raise ValueError(
            f"{n} nodes are past the printed model's limit of {MAX_PRINTED_NODES}, or "
            f"{MAX_PRINTED_NODES_WITH_LIMIT} with a limit on legs; use the envelope model with method search"
        )
    ascent = _ascent_for(problem, False)(problem, np.zeros(1))
    if method == "exact" and (n > MAX_EXACT_NODES or not ascent.affordable):
        raise ValueError(
            f"method exact has a limit of {MAX_EXACT_NODES} nodes, and of {ascent.most_multipliers:,} for "
            f"nodes × pairs × legs; use method search for these {n} nodes"
        )
    if method == "mip":
        check_model_size(problem)
