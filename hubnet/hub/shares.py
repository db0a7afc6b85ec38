"""A pair's variables in the hub model, and the routes that a solver's values for them stand for."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np

from hubnet.design import CAPACITY_TOLERANCE, FLOW_TOLERANCE, Design
from hubnet.hub.problem import HubProblem

#: A smaller share of a pair is the solver's rounding error, and no route.
NOISE = 1e-9


@dataclass
class PairShares:
    """The shares of one pair's flow, as python-mip variables and expressions. Nodes are positions."""

    origin: int
    destination: int
    flow: float
    #: The share that travels nonstop.
    nonstop: Any
    #: By the first hub, by the first and the second, and by the second.
    first: dict[int, Any] = field(default_factory=dict)
    middle: dict[tuple[int, int], Any] = field(default_factory=dict)
    last: dict[int, Any] = field(default_factory=dict)
    #: The same variables again: by interhub link and piece (from 0), and by the ends of any other leg.
    on_link: dict[tuple[int, int, int], list[Any]] = field(default_factory=lambda: defaultdict(list))
    on_spoke: dict[tuple[int, int], list[Any]] = field(default_factory=lambda: defaultdict(list))

    def transferring_at(self, k: int) -> Any:
        """The share that visits hub ``k`` in the middle of its route."""
        arrives, leaves, alone = float(k != self.origin), float(k != self.destination), self.middle[k, k]
        return arrives * (self.first[k] - alone) + leaves * (self.last[k] - alone) + arrives * leaves * alone


def chosen_piece(binaries: Sequence[Any]) -> int:
    """Which of these variables is set, from 1."""
    return 1 + int(np.argmax([binary.x for binary in binaries]))


def solved_routes(
    problem: HubProblem, pairs: Sequence[PairShares], hubs: Sequence[int], merged: bool
) -> tuple[np.ndarray, np.ndarray]:
    """Paths and their flows. Where a pair was ``merged`` with its opposite, that takes them backwards."""
    routes, flow = [], problem.network.flow
    least = 0.5 if problem.extensions.single else NOISE
    for pair in pairs:
        i, j = pair.origin, pair.destination
        shares = {
            (i, k, m, j): pair.middle[k, m].x for k, m in product(hubs, repeat=2) if (k, m) in pair.middle
        }
        shares = {path: share for path, share in shares.items() if share > least}
        if pair.nonstop.x > least and i not in hubs and j not in hubs:
            shares[i, i, j, j] = pair.nonstop.x
        for path, share in shares.items():
            for way in (path, path[::-1]) if merged and i != j else (path,):
                routes.append((way, flow[way[0], way[-1]] * (share / sum(shares.values()))))
    paths, flows = zip(*sorted(route for route in routes if route[1] > 0), strict=True)
    return np.array(paths), np.array(flows)


def within_capacities(
    problem: HubProblem, hubs: Sequence[int], pieces: np.ndarray, paths: np.ndarray, flows: np.ndarray
) -> Design | None:
    """The design with these routes; ``None`` if they pass a capacity.

    A solver meets a capacity less closely than ``Design`` does. Where pairs may split, all flows are trimmed
    by that little.
    """
    free = problem.uncapacitated.with_routes(hubs, pieces, paths, flows)
    loads, capacities = (
        (free.link_flows + np.diag(free.hub_loads))[np.ix_(hubs, hubs)],
        problem.capacities(hubs),
    )
    over = loads > capacities * (1 + CAPACITY_TOLERANCE)
    fitting = (capacities[over] / loads[over]).min(initial=1.0)
    if over.any() and (problem.extensions.single or fitting < 1 - FLOW_TOLERANCE / 2):
        return None
    return problem.with_routes(hubs, pieces, paths, flows * fitting)
