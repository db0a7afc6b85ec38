"""Which of several equally cheap designs is returned. The rule uses only the order of the nodes.

On symmetric data a design costs the same with every link reversed, and often with just one of its one-way
cycles reversed. The search runs in single precision, so which it meets first depends on the processor.
"""

from contextlib import suppress

import numpy as np

from hubnet.design import Design
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.routing import TIE, UnroutableError, best_levels, route
from hubnet.p2p.splitting import RoutingError
from hubnet.solving.running import Run


def break_ties(problem: P2PProblem, design: Design, run: Run) -> Design:
    """The design among those that tie with this one that the rule prefers. It never costs more.

    1. A link whose flow is where two pieces meet takes the lower.
    2. Each one-way part is turned to run *forward*, if that costs nothing: of its links whose two directions
       differ, the first in row order has the higher piece from the earlier node to the later one.
    3. The flow is routed afresh, so that the routes depend on the pieces alone.
    """

    def tied(levels: np.ndarray) -> Design | None:
        with suppress(UnroutableError, RoutingError, TimeoutError):
            other = route(problem, levels, run.seconds_left, break_ties=True)
            return other if other.total_cost <= design.total_cost * (1 + TIE) else None
        return None

    levels, best = best_levels(problem, design), None
    parts = _one_way_parts(design, levels) if problem.symmetric and not problem.two_way else []
    for number, part in enumerate(parts):
        first = np.flatnonzero(part & (levels != levels.T))[0]
        if levels.flat[first] < levels.T.flat[first]:
            # Parts that depend on one another can be turned only together.
            for turning in [part, np.any(parts[number:], axis=0)][: len(parts) - number]:
                turned = np.where(turning, levels.T, levels)
                if other := tied(turned):
                    levels, best = turned, other
                    break
    return best or tied(levels) or design


def _one_way_parts(design: Design, levels: np.ndarray) -> list[np.ndarray]:
    """The biconnected components of the links whose two directions differ, as masks in the rule's order.

    Two links are in one component unless taking out some one node parts them.
    """
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    flows = design.link_flows
    tail, head = np.nonzero(np.triu((levels != levels.T) | ~np.isclose(flows, flows.T, rtol=1e-9, atol=0)))
    component = np.zeros(len(tail), dtype=int)
    for node in np.union1d(tail, head):
        kept = (tail != node) & (head != node)
        graph = coo_array((kept[kept], (tail[kept], head[kept])), shape=levels.shape)
        side = connected_components(graph, directed=False)[1][np.where(tail == node, head, tail)]
        component = np.unique(component * len(levels) + side, return_inverse=True)[1]
    parts = []
    for label in dict.fromkeys(component[levels[tail, head] != levels[head, tail]]):
        part = np.zeros(levels.shape, dtype=bool)
        part[tail, head] = part[head, tail] = component == label
        parts.append(part)
    return parts
