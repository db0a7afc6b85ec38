"""Branch and bound for the best coalition where a link is simply run or not, for a fixed charge.

The linear relaxation of the leavers' problem is far weaker than that of the design problem, and a MIP solver
spends too long on each node. Here a node is solved roughly, by the restarted Halpern primal-dual method (Lu
and Yang 2024), which only proposes *charges*: what each pair pays towards each link that it crosses. The
bound is then exact for any charges that are not negative: it is the Lagrangian relaxation of x <= y, in which
each pair takes its cheapest route or stays, and a link is run if its charges exceed its fixed cost.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hubnet.p2p.problem import P2PProblem, cheapest_routes
from hubnet.solving import HUGE
from hubnet.solving.compiled import kernel
from hubnet.solving.running import Run
from hubnet.solving.vectors import greater, lesser

#: Steps between two restarts, at each of which the bound is stated; and the most restarts at a node.
STEPS, RESTARTS, ROOT_RESTARTS = 40, 3, 60
#: A pair's charges move in steps of this part of what its share leaves over for fixed costs.
PACE = 0.7


class StayOrLeaveGraph(NamedTuple):
    """Each pair has its own copy of the nodes, its *stops*, with an arc for each link that it may cross.

    One more arc stands for staying. It crosses the last link, which is free and always run.
    """

    start: np.ndarray  # [arc]
    end: np.ndarray
    link: np.ndarray
    cost: np.ndarray
    pace: np.ndarray
    origins: np.ndarray  # [pair]
    destinations: np.ndarray
    fixed: np.ndarray  # [link]


def stay_or_leave_graph(
    problem: P2PProblem, paid: np.ndarray, usable: np.ndarray
) -> tuple[StayOrLeaveGraph, np.ndarray]:
    """The graph of the crossings that are ``usable[pair, link]``, and each link's number in it, or -1."""
    n, is_link = problem.network.size, problem.is_candidate_link
    (origin, destination), (tail, head) = np.nonzero(problem.flow), np.nonzero(is_link)
    own, number = np.triu(is_link) if problem.two_way else is_link, np.full((n, n), -1)
    number[own] = np.arange(np.count_nonzero(own))
    number = np.maximum(number, number.T) if problem.two_way else number
    pair, link = np.nonzero(usable & (head != origin[:, None]) & (tail != destination[:, None]))
    tail, head, pairs, rates = tail[link], head[link], np.arange(len(origin)), problem.rates[:, :, 1]
    tolls = problem.rates[head, head, 0] * (head != destination[pair])
    costs = problem.flow[origin, destination][pair] * (rates[tail, head] + tolls) * problem.scale
    fixed, shares = problem.both_ways(problem.fixed[:, :, 1])[own] * problem.scale, paid[origin, destination]
    least = cheapest_routes(rates, problem.rates[:, :, 0].diagonal(), 0) * problem.flow * problem.scale
    spare = np.maximum(shares - least[origin, destination], 1e-9 * paid.sum())
    graph = StayOrLeaveGraph(
        start=np.append(pair * n + tail, pairs * n + origin).astype(np.uint32),
        end=np.append(pair * n + head, pairs * n + destination).astype(np.uint32),
        link=np.append(number[tail, head], np.full(len(pairs), len(fixed))).astype(np.uint32),
        cost=np.append(costs, shares),
        pace=PACE * np.append(spare[pair], spare),
        origins=pairs * n + origin,
        destinations=pairs * n + destination,
        fixed=np.append(fixed, 0),
    )
    return graph, number


@kernel
def primal_dual_steps(
    graph: StayOrLeaveGraph,
    arcs: np.ndarray,
    lowest: np.ndarray,
    highest: np.ndarray,
    solution: tuple[np.ndarray, ...],
    steps: int,
) -> None:
    """Improve the LP's solution in place, on just these arcs and with each y within its range.

    ``flows`` is x and ``runs`` is y; ``charges`` and ``potentials`` are the duals of x <= y and of flow
    conservation. Each step reflects the solution in its primal-dual update, and pulls it back to the start.
    """
    flows, charges, potentials, runs = solution
    start, end, link = graph.start[arcs], graph.end[arcs], graph.link[arcs]
    cost, pace = graph.cost[arcs], graph.pace[arcs]
    x, w = flows[arcs], charges[arcs]
    x0, w0, y0, p0 = x.copy(), w.copy(), runs.copy(), potentials.copy()
    degree, stop_pace = np.zeros(len(potentials)), np.zeros(len(potentials))
    link_pace = np.full(len(runs), 1e-30)
    supply, paid, free = np.zeros(len(potentials)), np.zeros(len(runs)), highest - lowest
    for a in range(len(x)):
        w[a] = w0[a] = w[a] * free[link[a]]
        degree[start[a]] += 1
        degree[end[a]] += 1
        stop_pace[start[a]] = stop_pace[end[a]] = pace[a]
        link_pace[link[a]] += pace[a]
        paid[link[a]] += w[a]
    supply[graph.origins], supply[graph.destinations] = -1, 1
    stop_pace /= np.maximum(degree, 1)
    arc_pace, charge_pace = 1 / (3 * pace), pace / 2 * free[link]
    ahead, lacking = runs.copy(), supply.copy()
    for step in range(steps):
        last = step == steps - 1  # The last step is a plain one, so that the result keeps to its bounds.
        reflected, anchored = (0.5, 0.0) if last else ((step + 1) / (step + 2), 1 / (step + 2))
        kept = 0.5 if last else 0.0
        for k in range(len(runs)):
            moved = runs[k] - (graph.fixed[k] - paid[k]) / link_pace[k]
            moved = lesser(highest[k], greater(lowest[k], moved))
            ahead[k], paid[k] = 2 * moved - runs[k], 0
            runs[k] = reflected * ahead[k] + anchored * y0[k] + kept * runs[k]
        for a in range(len(x)):
            i, j, k = start[a], end[a], link[a]
            moved = x[a] - arc_pace[a] * (cost[a] + w[a] - potentials[j] + potentials[i])
            beyond = 2 * lesser(1.0, greater(0.0, moved)) - x[a]
            charge = greater(0.0, w[a] + charge_pace[a] * (beyond - ahead[k]))
            x[a] = reflected * beyond + anchored * x0[a] + kept * x[a]
            w[a] = reflected * (2 * charge - w[a]) + anchored * w0[a] + kept * w[a]
            lacking[j] -= beyond
            lacking[i] += beyond
            paid[k] += w[a]
        for v in range(len(potentials)):
            beyond = potentials[v] + 2 * stop_pace[v] * lacking[v]
            potentials[v] = reflected * beyond + anchored * p0[v] + kept * potentials[v]
            lacking[v] = supply[v]
    flows[arcs], charges[arcs] = x, np.maximum(w, 0)


@kernel
def cheapest_ways(graph: StayOrLeaveGraph, arcs: np.ndarray, charges: np.ndarray, stops: int) -> float:
    """What all pairs pay on their cheapest routes, or by staying, at these charges (Bellman and Ford)."""
    reach, changed = np.full(stops, HUGE), True
    reach[graph.origins] = 0
    while changed:
        changed = False
        for a in arcs:
            onward = reach[graph.start[a]] + (graph.cost[a] + charges[a])
            if onward < reach[graph.end[a]]:
                reach[graph.end[a]], changed = onward, True
    return reach[graph.destinations].sum()


class OpenChoice(NamedTuple):
    """A node of the tree: the range of each link's y, and its parent's bound and solution."""

    bound: float
    lowest: np.ndarray
    highest: np.ndarray
    solution: tuple[np.ndarray, ...]  # flows, charges, potentials and runs
    branch: tuple[int, int, float] | None = None  # side and link of the split, and how far it moved y


def least_cost(
    graph: StayOrLeaveGraph, stops: int, cutoff: float, offer: Callable[[np.ndarray], float], run: Run
) -> float:
    """A bound on what all pairs pay, leavers and others. It is the last ``cutoff`` if the tree is closed.

    ``offer`` takes which links to run, and returns the new cutoff. The tree goes depth first, and chooses
    splits by pseudo-costs.
    """
    links = len(graph.fixed)
    used = np.bincount(graph.link, minlength=links) > 0
    solution = tuple(np.zeros(size) for size in (len(graph.link), len(graph.link), stops, links))
    stack = [OpenChoice(0.0, 1.0 * (np.arange(links) == links - 1), 1.0 * used, solution)]
    gains, trials = np.zeros((2, 2, links))
    while stack and not run.stopped:
        node = stack.pop()
        if node.bound >= cutoff:
            continue
        bound, reduced, solution = _relax(graph, node, cutoff, run)
        if node.branch:
            side, link, moved = node.branch
            gains[side, link] += max(0.0, min(bound, cutoff) - node.bound) / moved
            trials[side, link] += 1
        if bound >= cutoff:
            continue
        lowest = np.where(bound - reduced >= cutoff, node.highest, node.lowest)
        highest = np.where(bound + reduced >= cutoff, node.lowest, node.highest)
        runs = np.clip(solution[3], lowest, highest)
        cutoff = offer(runs[:-1] > 0.5)
        if (highest > lowest).any():
            typical = (gains.sum() + 1e-12) / ((trials * graph.fixed).sum() + 1e-10)
            rates, part = (gains + typical * graph.fixed) / (trials + 1), np.clip(runs, 0.01, 0.99)
            score = rates[0] * rates[1] * (part * (1 - part)) ** 2
            link = int(np.where(highest > lowest, score, -1).argmax())
            chosen, bound = np.arange(links) == link, max(bound, node.bound)
            closed = OpenChoice(bound, lowest, highest - chosen, solution, (0, link, part[link]))
            opened = OpenChoice(bound, lowest + chosen, highest, solution, (1, link, 1 - part[link]))
            stack += [closed, opened] if part[link] > 0.5 else [opened, closed]
    return min([cutoff, *(node.bound for node in stack)])


def _relax(
    graph: StayOrLeaveGraph, node: OpenChoice, cutoff: float, run: Run
) -> tuple[float, np.ndarray, tuple[np.ndarray, ...]]:
    """The node's bound, each link's fixed cost less its charges at that bound, and the LP's solution."""
    _, charges, potentials, runs = solution = tuple(values.copy() for values in node.solution)
    arcs, best, reduced = np.flatnonzero(node.highest[graph.link]), -np.inf, graph.fixed
    for _ in range(RESTARTS if node.branch else ROOT_RESTARTS):
        primal_dual_steps(graph, arcs, node.lowest, node.highest, solution, STEPS)
        unpaid = graph.fixed - np.bincount(graph.link[arcs], charges[arcs], len(runs))
        bound = cheapest_ways(graph, arcs, charges, len(potentials))
        bound += np.minimum(unpaid * node.lowest, unpaid * node.highest).sum()
        if bound > best:
            best, reduced = bound, unpaid
        if best >= cutoff or run.stopped:
            break
    return best, reduced, solution
