"""The tabu search of Kim (2004), section 3.3.3, with pieces chosen by descent instead of by listing them."""

from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from hubnet.hub.kernels import Arrays, fill_legs, total_cost, workspace
from hubnet.solving.compiled import HUGE, kernel
from hubnet.solving.running import Run

#: How many of the most promising swaps get their pieces fitted at each step.
SHORTLIST = 6
#: Pair costs looked at in one step. On networks too large for that, only some nodes are tried as new hubs.
STEP_EFFORT = 2e8
BETTER = 1 - 1e-12


class Solution(NamedTuple):
    cost: float
    hubs: np.ndarray
    pieces: np.ndarray  # from 0


@kernel
def _discount_own_legs(
    data: Arrays,
    hubs: np.ndarray,
    slopes: np.ndarray,
    work: np.ndarray,
    there: np.ndarray,
    back: np.ndarray,
    row: np.ndarray,
    column: np.ndarray,
) -> None:
    """Recost a new hub's own routes by way of the other ``hubs``, now that it has no spokes to them."""
    for i in range(len(row)):
        row[i] = column[i] = HUGE
    for m in range(len(hubs)):
        reach = HUGE
        for k in range(len(hubs)):
            reach = min(reach, back[k] + slopes[k, m] * data.distance[hubs[k], hubs[m]])
        for i in range(len(row)):
            row[i] = min(row[i], reach + work[1, m, i])
            column[i] = min(column[i], work[2, m, i] + there[m])


@kernel
def swap_costs(data: Arrays, hubs: np.ndarray, pieces: np.ndarray, out: int, nodes: np.ndarray) -> np.ndarray:
    """Total cost with hub ``out`` moved to each of ``nodes``, which inherits its pieces.

    Routes that avoid the moved hub are costed once, for all the nodes.
    """
    n, p = len(data.flow), len(hubs) - 1
    rest = np.array([k for k in range(p + 1) if k != out], dtype=np.int64)
    kept, slopes = hubs[rest], np.empty((p, p))
    fixed = 0.0
    for k in range(p):
        for m in range(p):
            piece = pieces[rest[k], rest[m]]
            slopes[k, m] = data.slopes[piece]
            fixed += data.fixed_costs[piece] * data.distance[kept[k], kept[m]]
    work = workspace(data, p)
    fill_legs(data, kept, slopes, work)
    without = np.full((n, n), HUGE)
    for i in range(n):
        for m in range(p):
            for j in range(n):
                without[i, j] = min(without[i, j], work[2, m, i] + work[1, m, j])
    costs = np.empty(len(nodes))
    there, back = np.empty(p), np.empty(p)  # unit costs from each other hub to the new one, and back
    for position, node in enumerate(nodes):
        collect, deliver, cost = data.collect[node].copy(), data.deliver[node].copy(), fixed
        for k in range(p):
            piece, hub = pieces[out, rest[k]], kept[k]
            cost += data.fixed_costs[piece] * (data.distance[hub, node] + data.distance[node, hub])
            there[k] = data.slopes[piece] * data.distance[hub, node]
            back[k] = data.slopes[piece] * data.distance[node, hub]
            if data.every_leg:
                collect[hub], deliver[hub] = there[k], back[k]
        arrive, leave = collect.copy(), deliver.copy()
        for k in range(p):
            for i in range(n):
                arrive[i] = min(arrive[i], work[0, k, i] + there[k])
                leave[i] = min(leave[i], back[k] + work[1, k, i])
        row, column = without[node].copy(), without[:, node].copy()
        if data.every_leg:
            _discount_own_legs(data, kept, slopes, work, there, back, without[node], without[:, node])
        for i in range(n):
            x, y = arrive[i], collect[i]
            for j in range(n):
                cost += data.flow[i, j] * min(without[i, j], x + deliver[j], y + leave[j])
        for i in range(n):
            without[node, i], without[i, node] = row[i], column[i]
        costs[position] = cost
    return costs


@kernel
def fit_pieces(
    data: Arrays, hubs: np.ndarray, pieces: np.ndarray, around: np.ndarray, stop: np.ndarray
) -> float:
    """Improve in place the links at the hubs ``around``, and return the total cost.

    A move gives one link another piece, or lets it trade pieces with a link at its other end.
    """
    p, count = len(hubs), len(data.slopes)
    work = workspace(data, p)
    best, before = total_cost(data, hubs, pieces, work), HUGE
    while count > 1 and best < before:
        before = best
        for k in around:
            for m in range(p):
                for move in range(count + p if m != k else 0):
                    h = move - count if move >= count else m
                    own, other = pieces[k, m], pieces[m, h]
                    new = other if move >= count else move
                    if new == own or (move >= count and h in (k, m)) or stop[0]:
                        continue
                    pieces[k, m] = pieces[m, k] = new
                    pieces[m, h] = pieces[h, m] = own if h != m else 0
                    cost = total_cost(data, hubs, pieces, work)
                    if cost < best * BETTER:
                        best = cost
                    else:
                        pieces[k, m] = pieces[m, k] = own
                        pieces[m, h] = pieces[h, m] = other
    return best


def fitted(data: Arrays, run: Run, hubs: np.ndarray, pieces: np.ndarray, out: int | None = None) -> Solution:
    """These hubs with better pieces: on every link, or just at hub ``out``."""
    pieces = pieces.copy()
    around = np.arange(len(hubs)) if out is None else np.array([out])
    return Solution(fit_pieces(data, hubs, pieces, around, run.stop), hubs, pieces)


def _candidates(data: Arrays, hubs: np.ndarray, out: int, rng: np.random.Generator) -> np.ndarray:
    """Nodes that may replace a hub: all others, or its nearest and a random sample where that is too many."""
    n = len(data.flow)
    others = np.argsort(data.distance[hubs[out]], kind="stable")
    others = others[~np.isin(others, hubs)]
    half = max(8, int(STEP_EFFORT / (2 * len(hubs) * n * n)))
    return np.concatenate([others[:half], rng.permutation(others[half:])[:half]])


def _best_swap(
    data: Arrays, run: Run, current: Solution, tabu: np.ndarray, record: float, rng: np.random.Generator
) -> Solution:
    """The best swap that moves no tabu node, or that does but beats the ``record`` (aspiration)."""
    _, hubs, pieces = current
    nodes = np.array([_candidates(data, hubs, out, rng) for out in range(len(hubs))])
    estimates = np.array(list(run.map(partial(swap_costs, data, hubs, pieces), range(len(hubs)), nodes)))
    barred = (tabu[hubs][:, None] | tabu[nodes]).ravel()
    order = np.argsort(estimates, axis=None, kind="stable")
    size = SHORTLIST if len(data.slopes) > 1 else 1
    shortlist = [*order[~barred[order]][:size], *order[barred[order]][:1]]

    def swapped(move: int) -> Solution:
        out = move // nodes.shape[1]
        return fitted(data, run, np.where(hubs == hubs[out], nodes.flat[move], hubs), pieces, out)

    tried = list(run.map(swapped, shortlist))
    allowed = [
        x for x, move in zip(tried, shortlist, strict=True) if not barred[move] or x.cost < record * BETTER
    ]
    chosen = min(allowed or tried, key=lambda solution: solution.cost)
    return run.call(fitted, data, run, chosen.hubs, chosen.pieces)


def _diversify(
    best: Solution, frequency: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Long-term memory: give some of the best design's hubs to the nodes that have been hubs least often."""
    hubs, pieces = best.hubs.copy(), best.pieces.copy()
    rare = np.argsort(frequency + rng.random(len(frequency)))
    rare = rare[~np.isin(rare, hubs)]
    count = min(rng.integers(2, max(2, len(hubs)) + 1), len(hubs), len(rare))
    out = rng.permutation(len(hubs))[:count]
    hubs[out] = rare[:count]
    pieces[out, :] = pieces[:, out] = 0
    return hubs, pieces


def tabu_search(data: Arrays, p: int, run: Run, steps: int, seed: int) -> tuple[Solution, pd.DataFrame]:
    """Search from the ``p`` heaviest nodes by swapping a hub for a node; return the best and a trace."""
    n = len(data.flow)
    rng = np.random.default_rng(seed)
    heaviest = np.argsort(-(data.flow.sum(axis=0) + data.flow.sum(axis=1)), kind="stable")[:p]
    best = current = run.call(fitted, data, run, heaviest, np.zeros((p, p), dtype=np.int64))
    tabu_until, frequency = np.zeros(n), np.zeros(n)
    phase_best, stalled = current.cost, 0
    trace = [(0, current.cost, best.cost)]
    with run.bar("tabu search", steps, "steps") as bar:
        for step in range(1, steps + 1 if p < n else 0):
            if run.stopped:
                break
            if stalled > 3 + p // 2:
                current = run.call(fitted, data, run, *_diversify(best, frequency, rng))
                tabu_until[:], phase_best = 0, np.inf
            else:
                before = current.hubs
                current = _best_swap(data, run, current, tabu_until >= step, best.cost, rng)
                moved = before != current.hubs
                tabu_until[before[moved]] = step + rng.integers(3, 8)
                tabu_until[current.hubs[moved]] = step + rng.integers(p > 1, p // 3 + 1 + (p > 1))
            frequency[current.hubs] += 1
            stalled = 0 if current.cost < phase_best * BETTER else stalled + 1
            phase_best = min(phase_best, current.cost)
            if current.cost < best.cost * BETTER:
                best = current
            trace.append((step, current.cost, best.cost))
            bar.update()
    return best, pd.DataFrame(trace, columns=["step", "cost", "best"])
