"""Prohibitive costs that cannot be avoided, such as a link of length 999999999 that a pair has to fly.

Beside such a cost the rest of the network is lost in rounding. But a design's cost is linear in the lengths
and in the terminals' costs. So the problem is the sum of two that are each well scaled: one in which the
prohibitive costs are *shrunk* until they are merely dear, and one that has only what was taken off them, the
*excess*. The first gives the design, and the sum of their bounds is a bound.
"""

import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from hubnet.cost import NoDiscountWarning
from hubnet.design import PROOF_TOLERANCE, Design
from hubnet.p2p.model import p2p_variables
from hubnet.p2p.problem import P2PProblem, cheapest_routes

#: Costs are prohibitive from where one is this many times the next lower. The least of them is shrunk to the
#: second number times that.
GAP, DEAR = 1000, 20
#: The excess is minimised by the MIP if that has no more variables than this.
SMALL_MIP = 50_000

#: Takes a problem, a time limit, a design to start from, and a method in place of the user's.
Solve = Callable[[P2PProblem, float | None, Design | None, str | None], Design]


def solve_in_parts(
    problem: P2PProblem, solve: Solve, time_limit: float | None, start: Design | None
) -> Design:
    """Solve the problem as it is, unless it has a prohibitive cost that every design must pay."""
    parts = _parts(problem)
    if parts is None:
        return solve(problem, time_limit, start, None)
    shrunk, excess = parts
    seconds = 0.0

    def time_left(share: float = 1.0) -> float | None:
        return time_limit and share * max(time_limit - seconds, 1e-3)

    with warnings.catch_warnings(action="ignore", category=NoDiscountWarning):
        least = solve(
            excess, time_left(0.25), None, "mip" if p2p_variables(excess) <= SMALL_MIP else "search"
        )
    seconds, interrupted = least.seconds, least.stopped == "interrupt"
    found = solve_in_parts(shrunk, solve, 1e-3 if interrupted else time_left(), start)
    seconds += found.seconds
    design = problem.design(found.pieces, found.paths, found.flows)
    paid, owed = design.total_cost - found.total_cost, least.lower_bound or 0.0
    bound, stopped = owed + (found.lower_bound or 0.0), "interrupt" if interrupted else found.stopped
    shifts = {"cost": paid, "best": paid, "bound": owed}
    trace = found.trace.assign(**{x: found.trace[x] + shifts[x] for x in shifts if x in found.trace})
    if paid > owed * (1 + PROOF_TOLERANCE) and not stopped:  # Some other design may pay less of the excess.
        whole = solve(problem, time_left(), design, None)
        design = whole if whole.total_cost < design.total_cost * (1 - PROOF_TOLERANCE) else design
        bound, seconds, stopped = max(bound, whole.lower_bound or 0.0), seconds + whole.seconds, whole.stopped
    bound = min(bound, design.total_cost)
    return design.with_bound(bound, method=found.method, seconds=seconds, stopped=stopped, trace=trace)


def _parts(problem: P2PProblem) -> tuple[P2PProblem, P2PProblem] | None:
    """The shrunk problem and that of the excess, at the highest gap in the costs that flow must cross."""
    network, more = problem.network, problem.extensions
    size, is_link = network.size, problem.is_candidate_link
    lengths, at_nodes = more.link_lengths(network), more.transfer_costs(size)
    hub_lengths = more.hub_costs(size) / network.total_flow
    values = np.sort(np.concatenate([lengths[is_link], at_nodes, hub_lengths]))
    values = values[values > 0]
    for below in np.flatnonzero(values[1:] >= GAP * values[:-1])[::-1]:
        cut, kept = values[below + 1], DEAR * values[below] / values[below + 1]
        if np.count_nonzero(lengths[is_link] < cut) <= size:  # These are a few nodes that stand very close.
            break
        huge = [lengths >= cut, at_nodes >= cut, hub_lengths >= cut]
        forced = _forced_pairs(problem, huge[0], huge[1] | huge[2])
        pays_anyway = (_running(problem, huge[0]) & more.is_kept_link(size)).any()
        if forced.any() or pays_anyway:
            shrunk = _scaled(problem, *(np.where(x, kept, 1.0) for x in huge))
            return shrunk, _relaxed(_scaled(problem, *(x * (1 - kept) for x in huge)), forced)
    return None


def _running(problem: P2PProblem, huge: np.ndarray) -> np.ndarray:
    """The links that cannot be run without paying for one of these."""
    return huge | (huge.T & problem.two_way & problem.charged)


def _forced_pairs(problem: P2PProblem, links: np.ndarray, nodes: np.ndarray) -> np.ndarray:
    """The pairs with flow that have no route but over one of these links or through one of these nodes."""
    crossings = np.where(problem.is_candidate_link, _running(problem, links), np.inf)
    tolls = np.where(problem.extensions.is_candidate(len(nodes)), nodes, np.inf)
    return (problem.flow > 0) & (cheapest_routes(crossings, tolls, min(problem.limit, len(nodes))) > 0)


def _scaled(problem: P2PProblem, links: np.ndarray, transfers: np.ndarray, hubs: np.ndarray) -> P2PProblem:
    """The problem with each length, transfer cost and hub cost times its factor."""
    network, more = problem.network, problem.extensions
    costs = replace(
        more,
        departure_cost=0.0,
        transfer_cost=None if more.transfer_cost is None else more.transfer_cost * transfers,
        hub_cost=None if more.hub_cost is None else more.hub_cost * hubs,
    )
    network = replace(network, distance=more.link_lengths(network) * links)
    return replace(problem, network=network, extensions=costs)


def _relaxed(problem: P2PProblem, pairs: np.ndarray) -> P2PProblem:
    """The envelope model for just these pairs, or else for any one. No design for all the flow costs less."""
    if not pairs.any():
        pairs = np.arange(pairs.size).reshape(pairs.shape) == problem.flow.argmax()
    network = replace(problem.network, flow=problem.network.flow * pairs)
    return P2PProblem(network, problem.curve, problem.route_limit or None, extensions=problem.extensions)
