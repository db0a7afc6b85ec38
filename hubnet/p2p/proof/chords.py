"""A weak bound for the envelope model, which needs no multipliers and so is exact to double precision.

It sees what the ascent cannot: costs a millionth of the total, or a pair cut off by closed terminals.
"""

import numpy as np

from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.routing import shortest_paths


def chord_bound(problem: P2PProblem, allowed: np.ndarray) -> tuple[float, np.ndarray, np.ndarray]:
    """The bound; and for its routes, each link's best level and how much of its cost the bound left out.

    Over its allowed levels a link's cost is concave, and no link has more than all the flow. So the cost is
    at least the chord from no flow to all of it, and at those linear costs the shortest paths are best.
    """
    total, pairs = problem.flow.sum(), np.nonzero(problem.flow)
    fixed = np.where(allowed, problem.fixed, np.inf)
    idle = fixed.min(axis=2)
    rates = ((fixed - idle[:, :, None]) / total + problem.rates).min(axis=2)
    paths = shortest_paths(rates * (1 - np.eye(len(rates))), rates.diagonal(), pairs, problem.limit)
    route, leg = np.nonzero(paths[:, :-1] != paths[:, 1:])
    tail, head, flow = paths[route, leg], paths[route, leg + 1], problem.flow[pairs][route]
    loads = np.zeros(idle.shape)
    np.add.at(loads, (tail, head), flow)
    np.add.at(loads, (head, head), flow * (head != pairs[1][route]))
    charged, costs = idle + rates * loads, fixed + problem.rates * loads[:, :, None]
    return float(charged.sum()), costs.argmin(axis=2), costs.min(axis=2) - charged
