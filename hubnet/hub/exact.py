"""Branch and bound: every set of hubs, and for those that could win, ranges of pieces on their links."""

from math import comb

import numpy as np

from hubnet.hub.bound import Access, Chords
from hubnet.hub.kernels import Arrays, transport_cost, workspace
from hubnet.hub.tabu import BETTER, Solution
from hubnet.solving.compiled import HUGE, kernel
from hubnet.solving.running import Run


@kernel
def best_pieces(
    data: Arrays,
    chords: Chords,
    hubs: np.ndarray,
    cutoff: float,
    pieces: np.ndarray,
    work: np.ndarray,
    stop: np.ndarray,
) -> float:
    """The least cost of these hubs, with ``pieces`` set to match; or ``cutoff`` if they cannot beat it.

    Each link has a range of pieces and is charged that range's chord. The search is depth first, and splits
    the range whose chord could be furthest wrong.
    """
    p = len(hubs)
    low, high = np.zeros((p, p), dtype=np.int64), np.full((p, p), chords.top)
    slopes = np.zeros((p, p))
    stack = np.empty((p * p * chords.top + 1, 5), dtype=np.int64)  # link, its range, and which half is next
    depth = 0
    while not stop[0]:
        bound, worst, a, b = 0.0, 0.0, 0, 0
        for k in range(p):
            for m in range(k):
                length = data.distance[hubs[k], hubs[m]] + data.distance[hubs[m], hubs[k]]
                slopes[k, m] = slopes[m, k] = chords.slope[low[k, m], high[k, m]]
                bound += length * chords.fixed[low[k, m], high[k, m]]
                if length * chords.error[low[k, m], high[k, m]] > worst:
                    worst, a, b = length * chords.error[low[k, m], high[k, m]], k, m
        bound += transport_cost(data, hubs, slopes, work)
        if bound < cutoff * BETTER and worst > 0:
            stack[depth, 0], stack[depth, 1] = a, b
            stack[depth, 2], stack[depth, 3], stack[depth, 4] = low[a, b], high[a, b], 1
            high[a, b] = chords.split[low[a, b], high[a, b]] - 1
            depth += 1
            continue
        if bound < cutoff * BETTER:
            cutoff = bound
            for k in range(p):
                for m in range(k):
                    pieces[k, m] = pieces[m, k] = low[k, m]
        while depth and not stack[depth - 1, 4]:
            depth -= 1
            a, b = stack[depth, 0], stack[depth, 1]
            low[a, b], high[a, b] = stack[depth, 2], stack[depth, 3]
        if not depth:
            break
        a, b = stack[depth - 1, 0], stack[depth - 1, 1]
        low[a, b], high[a, b] = high[a, b] + 1, stack[depth - 1, 3]
        stack[depth - 1, 4] = 0
    return cutoff


@kernel
def best_hubs(
    data: Arrays,
    chords: Chords,
    access: Access,
    first: int,
    cutoff: float,
    best: np.ndarray,
    pieces: np.ndarray,
    stop: np.ndarray,
) -> float:
    """As ``best_pieces``, over every set whose first hub is ``first``; the winner goes into ``best``."""
    n, p = len(data.flow), len(best)
    hubs = np.arange(first, first + p)
    work = workspace(data, p)
    nearest = np.full((p + 1, access.cost.shape[1]), HUGE)  # row k: least access cost to the first k hubs
    changed = 0
    while not stop[0]:
        bound = 0.0
        for k in range(changed, p):
            bound, hub = access.base, hubs[k]
            for column in range(nearest.shape[1]):
                nearest[k + 1, column] = min(nearest[k, column], access.cost[hub, column])
                bound += nearest[k + 1, column]
        if bound < cutoff:
            cost = best_pieces(data, chords, hubs, cutoff, pieces, work, stop)
            if cost < cutoff:
                cutoff = cost
                for k in range(p):
                    best[k] = hubs[k]
        changed = p - 1
        while changed and hubs[changed] == n - p + changed:
            changed -= 1
        if not changed:
            break
        hubs[changed] += 1
        for k in range(changed + 1, p):
            hubs[k] = hubs[k - 1] + 1
    return cutoff


def prove_pieces(data: Arrays, chords: Chords, start: Solution, run: Run) -> tuple[Solution, float]:
    """The best pieces for the hubs of ``start``, and a bound that holds while those hubs stay."""
    p, pieces = len(start.hubs), start.pieces.copy()
    work = workspace(data, p)
    cost = run.call(best_pieces, data, chords, start.hubs, start.cost, pieces, work, run.stop)
    root = transport_cost(data, start.hubs, np.full((p, p), chords.slope[0, chords.top]), work)
    return Solution(cost, start.hubs, pieces), root if run.stopped else cost


def prove_hubs(data: Arrays, chords: Chords, access: Access, start: Solution, run: Run) -> Solution:
    """The best design of all, unless the run is stopped first."""
    n, p = len(data.flow), len(start.hubs)

    def search(first: int) -> Solution:
        hubs, pieces = start.hubs.copy(), start.pieces.copy()
        return Solution(
            best_hubs(data, chords, access, first, start.cost, hubs, pieces, run.stop), hubs, pieces
        )

    best = start
    with run.bar("proof", 100, "%") as bar:
        for first, found in enumerate(run.map(search, range(n - p + 1))):
            best = found if found.cost < best.cost * BETTER else best
            bar.update(100 * comb(n - first - 1, p - 1) / comb(n, p))
    return best
