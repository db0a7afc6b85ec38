"""The cheapest paths between all pairs, kept up to date while links and terminals change one at a time.

A change to link i-j touches only the pairs whose origin reaches j best by way of that link, and whose
destination is best reached from i by way of it (compare Ramalingam and Reps 1996). In a dense network those
are few. Every cost that a change overwrites is logged, so that a move can be taken back.
"""

from typing import NamedTuple

import numpy as np

from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import lesser

#: A path that costs this many times the cheapest may be the cheapest, given the rounding of single precision.
TIE = 1 + 1e-5
#: The two sides of a node: the links that leave it, and those that reach it.
OUT, IN = 0, 1


class PathCosts(NamedTuple):
    """With a limit on legs, layer ``h`` has the paths of at most ``h`` legs; with none there is one layer."""

    flow: np.ndarray  # if ``symmetric``, that of both directions
    symmetric: bool  # whether every link costs the same as the link back, and changes with it
    climb: int  # the layers that a leg climbs: 1 or 0
    rates: np.ndarray  # [i, j]: ``HUGE`` where no link is run
    tolls: np.ndarray
    cost: np.ndarray  # [layer, origin, destination]
    neighbours: np.ndarray  # [side, node, k]
    degree: np.ndarray  # [side, node]
    ends: np.ndarray  # [side, layer, k]: the destinations, and the origins, that a change touches
    end_costs: np.ndarray  # what it costs to go between each of those and the link
    end_counts: np.ndarray
    log: np.ndarray  # [entry]: layer, origin and destination
    old_costs: np.ndarray  # [entry]

    @classmethod
    def of(cls, flow: np.ndarray, limit: int, symmetric: bool) -> "PathCosts":
        n, layers = len(flow), limit + 1
        entries = (4 + min(layers, 4)) * n * n
        return cls(
            np.ascontiguousarray(flow + flow.T * symmetric, np.float32),
            symmetric,
            int(limit > 0),
            np.zeros((n, n), np.float32),
            np.zeros(n, np.float32),
            np.zeros((layers, n, n), np.float32),
            np.zeros((2, n, n), np.int16),
            np.zeros((2, n), np.int64),
            np.zeros((2, layers, n), np.int16),
            np.zeros((2, layers, n), np.float32),
            np.zeros((2, layers), np.int64),
            np.zeros((entries, 3), np.int16),
            np.zeros(entries, np.float32),
        )


@lean
def set_rate(paths: PathCosts, i: int, j: int, rate: float) -> None:
    """Set the rate of link i-j, or of terminal i if j is i, and leave the paths as they are."""
    if i == j:
        paths.tolls[i] = rate
        return
    for _ in range(1 + paths.symmetric):
        opened = int(rate < HUGE / 2) - int(paths.rates[i, j] < HUGE / 2)
        paths.rates[i, j] = rate
        for side in range(2 * abs(opened)):
            node, other = (i, j) if side == OUT else (j, i)
            last = paths.degree[side, node]
            paths.degree[side, node] += opened
            if opened > 0:
                paths.neighbours[side, node, last] = other
            else:
                place = last - 1
                while paths.neighbours[side, node, place] != other:
                    place -= 1
                paths.neighbours[side, node, place] = paths.neighbours[side, node, last - 1]
        i, j = j, i


@lean
def set_cost(paths: PathCosts, layer: int, origin: int, destination: int, cost: float) -> None:
    paths.cost[layer, origin, destination] = cost
    if paths.symmetric:
        paths.cost[layer, destination, origin] = cost


@lean
def by_neighbours(paths: PathCosts, layer: int, origin: int, destination: int) -> float:
    """A pair's least cost over its first legs, or over its last legs if there are fewer of those."""
    rates, tolls, rest = paths.rates, paths.tolls, paths.cost[layer - paths.climb]
    best = rates[origin, destination]
    if paths.degree[OUT, origin] <= paths.degree[IN, destination]:
        for k in range(paths.degree[OUT, origin]):
            stop = paths.neighbours[OUT, origin, k]
            best = lesser(best, rates[origin, stop] + tolls[stop] + rest[stop, destination])
    else:
        for k in range(paths.degree[IN, destination]):
            stop = paths.neighbours[IN, destination, k]
            best = lesser(best, rest[origin, stop] + tolls[stop] + rates[stop, destination])
    return best


@lean
def mend(paths: PathCosts, first: int, last: int) -> None:
    """Work out afresh the logged costs from ``first`` to ``last``, which stand at ``HUGE``."""
    changed = True
    while changed:
        changed = False
        for entry in range(first, last):
            layer, origin, destination = paths.log[entry, 0], paths.log[entry, 1], paths.log[entry, 2]
            cost = by_neighbours(paths, layer, origin, destination)
            if cost < paths.cost[layer, origin, destination]:
                set_cost(paths, layer, origin, destination, cost)
                changed = not paths.climb  # A layer rests only on the one below, which is logged before it.


@lean
def log_cost(paths: PathCosts, entry: int, layer: int, origin: int, destination: int) -> None:
    paths.log[entry, 0], paths.log[entry, 1], paths.log[entry, 2] = layer, origin, destination
    paths.old_costs[entry] = paths.cost[layer, origin, destination]


@lean
def find_all_paths(paths: PathCosts) -> float:
    """Fill ``cost`` from nothing, and return the transport cost."""
    layers, n, _ = paths.cost.shape
    for layer in range(layers):
        logged = 0
        for origin in range(n):
            for destination in range(n):
                paths.cost[layer, origin, destination] = HUGE * (origin != destination)
                if origin < destination or (origin > destination and not paths.symmetric):
                    log_cost(paths, logged, layer, origin, destination)
                    logged += layer >= paths.climb
        mend(paths, 0, logged)
    total = 0.0
    for origin in range(n):
        for destination in range(origin * paths.symmetric, n):
            total += np.float64(paths.flow[origin, destination]) * paths.cost[-1, origin, destination]
    return total


@lean
def list_ends(paths: PathCosts, i: int, j: int, rate: float, tie: float) -> None:
    """List the destinations and origins for which link i-j at this rate is as good as any other way."""
    layers, n, _ = paths.cost.shape
    climb = paths.climb * (i != j)
    for side in range(2):
        near, far = (j, i) if side == OUT else (i, j)
        by_row = side == OUT or paths.symmetric
        toll = paths.tolls[near] if i != j else np.float32(0)
        for layer in range(layers - climb):
            this, above, count = paths.cost[layer], paths.cost[layer + climb], 0
            for end in range(n):
                cost = (this[near, end] if by_row else this[end, near]) + (toll if end != near else 0)
                rival = above[far, end] if by_row else above[end, far]
                if end != far and cost < HUGE / 2 and (i == j or cost + rate < rival * tie + 1e-30):
                    paths.ends[side, layer, count], paths.end_costs[side, layer, count] = end, cost
                    count += 1
            paths.end_counts[side, layer] = count


@lean
def change_rate(paths: PathCosts, i: int, j: int, rate: float, logged: int) -> tuple[float, int]:
    """Set a rate and update the paths; return what that adds to the transport cost, and the log's length.

    If the log fills up the change is left half made and adds ``HUGE``, so that the caller takes it back.
    """
    old = paths.tolls[i] if i == j else paths.rates[i, j]
    dearer, least = rate > old, lesser(rate, old)
    tie, climb, layers = np.float32(TIE if dearer else 1), paths.climb * (i != j), len(paths.cost)
    list_ends(paths, i, j, least, tie)
    set_rate(paths, i, j, rate)
    first, added = logged, 0.0
    for layer in range(paths.climb, layers):
        costs = paths.cost[layer]
        for before in range(layer - climb + 1):
            after = layer - climb - before
            for k in range(paths.end_counts[IN, before]):
                origin, so_far = paths.ends[IN, before, k], paths.end_costs[IN, before, k] + least
                if logged + len(costs) > len(paths.log):
                    return HUGE, logged
                for m in range(paths.end_counts[OUT, after]):
                    destination, through = paths.ends[OUT, after, m], so_far + paths.end_costs[OUT, after, m]
                    cost = costs[origin, destination]
                    touched = (through <= cost * tie and cost < HUGE / 2) if dearer else through < cost
                    if touched and origin != destination:
                        log_cost(paths, logged, layer, origin, destination)
                        logged += 1
                        set_cost(paths, layer, origin, destination, HUGE if dearer else through)
                        if not dearer and layer == layers - 1:
                            added += paths.flow[origin, destination] * (np.float64(through) - cost)
    if dearer:
        mend(paths, first, logged)
        for entry in range(first, logged):
            layer, origin, destination = paths.log[entry, 0], paths.log[entry, 1], paths.log[entry, 2]
            if layer == layers - 1:
                rise = np.float64(paths.cost[layer, origin, destination]) - paths.old_costs[entry]
                added += paths.flow[origin, destination] * rise
    return added, logged


@lean
def restore_costs(paths: PathCosts, logged: int) -> None:
    for entry in range(logged - 1, -1, -1):
        set_cost(paths, paths.log[entry, 0], paths.log[entry, 1], paths.log[entry, 2], paths.old_costs[entry])
