"""Our tabu search over hubs (Glover 1989). Unlike Kim's, in ``hub.tabu``, it fits the pieces by descent."""

from functools import partial

import numpy as np
import pandas as pd

from hubnet.hub.multiple.kernels import BETTER, FLOW, LENGTH, HubArrays, HubChoice
from hubnet.hub.multiple.moves import fitted, swap_costs
from hubnet.hub.multiple.sites import Sites
from hubnet.hub.problem import first_cheapest
from hubnet.solving.running import Run

#: How many of the most promising swaps get their pieces fitted at each step.
SHORTLIST = 6
#: Pair costs looked at in one step. On networks too large for that, only some nodes are tried as new hubs.
STEP_EFFORT = 2e8
#: Where the number of hubs is free: steps for each number, and how many numbers in a row may fail to pay.
COUNT_STEPS, PATIENCE = 4, 3


def _spare(nodes: np.ndarray, sites: Sites, hubs: np.ndarray) -> np.ndarray:
    """From all the nodes in some order, those that could become hubs."""
    spare = np.zeros(len(nodes), dtype=bool)
    spare[sites.free], spare[hubs] = True, False
    return nodes[spare[nodes]]


def _candidates(
    data: HubArrays, sites: Sites, hubs: np.ndarray, out: int, rng: np.random.Generator
) -> np.ndarray:
    """Nodes that may replace a hub: all others, or its nearest and a random sample where that is too many."""
    others = _spare(np.argsort(data.matrices[LENGTH, hubs[out]], kind="stable"), sites, hubs)
    half = max(8, int(STEP_EFFORT / (2 * len(hubs) * data.size**2)))
    return np.concatenate([others[:half], rng.permutation(others[half:])[:half]])


def _best_swap(
    data: HubArrays,
    sites: Sites,
    run: Run,
    current: HubChoice,
    tabu: np.ndarray,
    record: float,
    rng: np.random.Generator,
) -> HubChoice:
    """The best swap that moves no tabu node, or that does but beats the ``record`` (aspiration)."""
    _, hubs, pieces = current
    outs = np.arange(len(sites.open), len(hubs))
    nodes = np.array([_candidates(data, sites, hubs, out, rng) for out in outs.tolist()])
    estimates = np.array(list(run.map(partial(swap_costs, data, hubs, pieces), outs, nodes)))
    barred = (tabu[hubs[outs]][:, None] | tabu[nodes]).ravel()
    # Mirror images differ by rounding error, which must not decide their order.
    order = np.argsort(np.round(estimates / (record or 1.0), 10), axis=None, kind="stable")
    size = SHORTLIST if max(data.counts) > 1 else 1
    shortlist = [*order[~barred[order]][:size], *order[barred[order]][:1]]

    def swapped(move: int) -> HubChoice:
        out = outs[move // nodes.shape[1]]
        return fitted(data, run, np.where(hubs == hubs[out], nodes.flat[move], hubs), pieces, out)

    tried = list(run.map(swapped, shortlist))
    allowed = [
        x for x, move in zip(tried, shortlist, strict=True) if not barred[move] or x.cost < record * BETTER
    ]
    allowed = allowed or tried
    chosen = allowed[first_cheapest([solution.cost for solution in allowed])]
    return run.call(fitted, data, run, chosen.hubs, chosen.pieces)


def _diversify(
    best: HubChoice, sites: Sites, frequency: np.ndarray, rng: np.random.Generator
) -> tuple[np.ndarray, np.ndarray]:
    """Long-term memory: give some of the best design's hubs to the nodes that have been hubs least often."""
    hubs, pieces, movable = best.hubs.copy(), best.pieces.copy(), len(best.hubs) - len(sites.open)
    rare = _spare(np.argsort(frequency + rng.random(len(frequency))), sites, hubs)
    count = min(rng.integers(2, max(2, movable) + 1), movable, len(rare))
    out = len(sites.open) + rng.permutation(movable)[:count]
    hubs[out] = rare[:count]
    pieces[out, :] = pieces[:, out] = 0
    return hubs, pieces


def _walk(
    data: HubArrays, sites: Sites, run: Run, start: HubChoice, steps: int, rng: np.random.Generator
) -> tuple[HubChoice, pd.DataFrame]:
    """Swap a hub for a node so many times. The hubs that must stay come first, and never move."""
    best = current = start
    p, movable = len(start.hubs), len(start.hubs) - len(sites.open)
    tabu_until, frequency = np.zeros(data.size), np.zeros(data.size)
    phase_best, stalled = current.cost, 0
    trace = [(0, current.cost, best.cost)]
    with run.bar("tabu search", steps, "steps") as bar:
        for step in range(1, steps + 1 if 0 < movable < len(sites.free) else 0):
            if run.stopped:
                break
            if stalled > 3 + p // 2:
                current = run.call(fitted, data, run, *_diversify(best, sites, frequency, rng))
                tabu_until[:], phase_best = 0, np.inf
            else:
                before = current.hubs
                current = _best_swap(data, sites, run, current, tabu_until >= step, best.cost, rng)
                moved, stay = before != current.hubs, movable > 1
                tabu_until[before[moved]] = step + rng.integers(3, 8)
                tabu_until[current.hubs[moved]] = step + rng.integers(stay, movable // 3 + 1 + stay)
            frequency[current.hubs] += 1
            stalled = 0 if current.cost < phase_best * BETTER else stalled + 1
            phase_best = min(phase_best, current.cost)
            if current.cost < best.cost * BETTER:
                best = current
            trace.append((step, current.cost, best.cost))
            bar.update()
    return best, pd.DataFrame(trace, columns=["step", "cost", "best"])


def _with_another_hub(data: HubArrays, sites: Sites, run: Run, current: HubChoice) -> HubChoice:
    others, p = np.setdiff1d(sites.free, current.hubs), len(current.hubs)
    hubs, pieces = np.append(current.hubs, others[0]), np.pad(current.pieces, (0, 1))
    hubs[p] = others[first_cheapest(swap_costs(data, hubs, pieces, p, others))]
    return fitted(data, run, hubs, pieces, p)


def tabu_search(
    data: HubArrays, sites: Sites, run: Run, steps: int, seed: int
) -> tuple[HubChoice, pd.DataFrame]:
    """Search from the heaviest nodes; return the best design and a trace.

    Where the number of hubs is free, hubs are first added one by one while that pays.
    """
    rng, p = np.random.default_rng(seed), sites.least
    hubs = sites.nodes[sites.heaviest(data.matrices[FLOW])]
    best = current = run.call(fitted, data, run, hubs, np.zeros((p, p), dtype=np.int64))
    while sites.least < sites.most and not run.stopped:
        current, _ = _walk(data, sites, run, current, min(steps, COUNT_STEPS), rng)
        best = current if current.cost < best.cost * BETTER else best
        if len(current.hubs) in (sites.most, len(best.hubs) + PATIENCE):
            break
        current = run.call(_with_another_hub, data, sites, run, current)
    return _walk(data, sites, run, best, steps, rng)
