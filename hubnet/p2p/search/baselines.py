"""The plain designs that no solve may do worse than."""

import numpy as np

from hubnet.design import Design
from hubnet.p2p.problem import P2PProblem, at_levels
from hubnet.p2p.routing import best_levels, levels_for_flows, nonstop_levels
from hubnet.p2p.search.costing import AnnealingArrays, AnnealingScratch, add_legs, close_paths, load_links

#: Slope scaling ends after so many routings, unless the flows repeat before.
MOST_ROUTINGS = 50


def baselines(
    problem: P2PProblem, data: AnnealingArrays, start: Design | None, stop: np.ndarray
) -> list[np.ndarray]:
    """The levels of slope scaling, of nonstop links for all, and of the design that the user starts from."""
    found = [] if problem.printed else [slope_scaling(problem, data, stop)]
    return [*found, nonstop_levels(problem), *([best_levels(problem, start)] if start else [])]


def slope_scaling(problem: P2PProblem, data: AnnealingArrays, stop: np.ndarray) -> np.ndarray:
    """Route on average costs, update them, and repeat (D. Kim and Pardalos 1999), in the envelope model.

    Returns the levels of the cheapest design that this meets. They give every pair a route.

    At first a link is costed as if it carried just its own pair, and a terminal as if it had all the flow.
    One that falls idle keeps its last average cost.
    """
    work, total = AnnealingScratch.of(data), problem.network.total_flow
    sunk = at_levels(problem.fixed, problem.lowest)
    flows = np.maximum(problem.flow, problem.flow[problem.flow > 0].min()) + np.eye(len(sunk))
    levels = levels_for_flows(problem, flows * total, flows.diagonal() * total)
    best, least, averages = levels, np.inf, np.zeros(flows.shape)
    for _ in range(MOST_ROUTINGS):
        carried, fixed = problem.both_ways(flows), problem.both_ways(at_levels(problem.fixed, levels) - sunk)
        used = carried > 0
        averages[used] = at_levels(problem.rates, levels)[used] + fixed[used] / carried[used]
        before, flows = flows, _flows_at(averages, data, work)
        levels = levels_for_flows(problem, flows * total, flows.diagonal() * total)
        cost = (at_levels(problem.fixed, levels) + at_levels(problem.rates, levels) * flows).sum()
        if cost < least:
            best, least = levels, cost
        if stop[0] or np.array_equal(flows, before):
            break
    return best


def _flows_at(rates: np.ndarray, data: AnnealingArrays, work: AnnealingScratch) -> np.ndarray:
    """The flow on each link and terminal if every pair takes its cheapest route at these rates."""
    n = len(rates)
    work.cost[0, :, :n], work.tolls[:] = rates * (1 - np.eye(n)), rates.diagonal()
    work.step[0] = np.arange(work.step.shape[2])
    if data.limit:
        add_legs(work, True)
    else:
        close_paths(work.cost[0], work.step[0], work.tolls, work.row, True)
    load_links(data, work)
    return work.flows.copy()
