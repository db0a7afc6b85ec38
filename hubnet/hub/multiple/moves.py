"""The tabu search's two compiled moves: put a hub somewhere else, and fit pieces to given hubs."""

import numpy as np

from hubnet.hub.multiple.kernels import (
    BETTER,
    COLLECT,
    DELIVER,
    ENDING,
    ENTER,
    FLOW,
    LEAVE,
    LENGTH,
    LINK,
    RATE,
    SPARE,
    TERMINAL,
    THROUGH,
    HubArrays,
    HubChoice,
    fill_legs,
    first_destination,
    set_rates,
    transport_cost,
)
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.running import Run
from hubnet.solving.vectors import lesser


@lean
def add_hub_costs(
    data: HubArrays,
    hubs: np.ndarray,
    pieces: np.ndarray,
    nodes: np.ndarray,
    work: np.ndarray,
    scratch: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Add to ``costs`` the cost of all travel, and of the new hub, with each of ``nodes`` beside ``hubs``.

    ``work`` holds the legs of ``hubs``, and ``pieces`` those of the new hub's links and, last, its terminal.
    Routes that avoid the new hub are costed once, for all the nodes, in the first n rows of ``scratch``.
    """
    matrices, n, p = data.matrices, len(data.hub_costs), len(hubs)
    collect, deliver, arrive, leave = n, n + 1, n + 2, n + 3
    row, column, old_row, old_column = n + 4, n + 5, n + 6, n + 7
    for i in range(n):
        for m in range(p):
            x = work[THROUGH, m, i]
            for j in range(n):
                scratch[i, j] = lesser(scratch[i, j], x + work[LEAVE, m, j])
        for m in range(p):
            scratch[i, hubs[m]] = lesser(scratch[i, hubs[m]], work[ENDING, m, i])
    for position in range(len(nodes)):
        node = nodes[position]
        toll = data.slopes[TERMINAL, pieces[p]] * matrices[LENGTH, node, node]
        cost = data.hub_costs[node] + data.fixed_costs[TERMINAL, pieces[p]] * matrices[LENGTH, node, node]
        for i in range(n):
            scratch[collect, i] = scratch[arrive, i] = matrices[COLLECT, node, i] + toll
            scratch[deliver, i] = scratch[leave, i] = matrices[DELIVER, node, i]
            scratch[row, i], scratch[column, i] = HUGE, matrices[COLLECT, node, i]
        for k in range(p):
            hub, slope = hubs[k], data.slopes[LINK, pieces[k]]
            there, back = matrices[LENGTH, hub, node], matrices[LENGTH, node, hub]
            cost += data.fixed_costs[LINK, pieces[k]] * (there + back)
            work[SPARE, k, 0], work[SPARE, k, 1] = slope * there, slope * back
            if data.every_leg:
                scratch[collect, hub] = scratch[arrive, hub] = slope * there + toll
                scratch[deliver, hub] = scratch[leave, hub] = slope * back
                scratch[column, hub] = slope * there
        for m in range(p):
            # The new hub's own flow has no spokes to the other hubs, unless only middle legs are discounted.
            hub, there, back, hub_toll = hubs[m], work[SPARE, m, 0], work[SPARE, m, 1], work[RATE, m, m]
            reach = back if data.every_leg else work[ENDING, m, node]
            end = there if data.every_leg else work[LEAVE, m, node]
            for k in range(p if data.every_leg else 0):
                reach = lesser(reach, work[SPARE, k, 1] + work[RATE, k, k] + work[RATE, k, m])
            on_back, on_reach = back + hub_toll, reach + hub_toll
            for i in range(n):
                entered = work[ENTER, m, i] + there
                scratch[arrive, i] = lesser(scratch[arrive, i], entered + toll)
                scratch[leave, i] = lesser(scratch[leave, i], on_back + work[LEAVE, m, i])
                scratch[row, i] = lesser(scratch[row, i], on_reach + work[LEAVE, m, i])
                scratch[column, i] = lesser(scratch[column, i], entered, work[THROUGH, m, i] + end)
            scratch[leave, hub] = lesser(scratch[leave, hub], back)
            scratch[row, hub] = lesser(scratch[row, hub], reach)
        scratch[collect, node] = scratch[arrive, node] = scratch[deliver, node] = scratch[leave, node] = 0
        for i in range(n):
            scratch[old_row, i], scratch[old_column, i] = scratch[node, i], scratch[i, node]
        for i in range(n):
            scratch[node, i], scratch[i, node] = scratch[row, i], scratch[column, i]
        for i in range(n):
            x, y, start = scratch[arrive, i], scratch[collect, i], first_destination(data, i)
            flow, without = matrices[FLOW, i, start:], scratch[i, start:]
            u, v = scratch[deliver, start:], scratch[leave, start:]
            for j in range(len(flow)):
                cost += flow[j] * lesser(without[j], x + u[j], y + v[j])
        for i in range(n):
            scratch[node, i], scratch[i, node] = scratch[old_row, i], scratch[old_column, i]
        costs[position] += cost


def swap_costs(
    data: HubArrays, hubs: np.ndarray, pieces: np.ndarray, out: int, nodes: np.ndarray
) -> np.ndarray:
    """Total cost with hub ``out`` moved to each of ``nodes``, which inherits its pieces."""
    rest, n = np.flatnonzero(hubs != hubs[out]), data.size
    kept, work, scratch = hubs[rest], data.workspace(len(rest)), np.full((n + 8, n), HUGE)
    costs = np.full(len(nodes), set_rates(data, kept, np.ascontiguousarray(pieces[rest][:, rest]), work))
    fill_legs(data, kept, work)
    if data.direct:
        scratch[:n] = data.matrices[LENGTH]
        scratch[kept] = scratch[:, kept] = scratch[range(n), range(n)] = HUGE
    add_hub_costs(data, kept, pieces[out, [*rest, out]], nodes, work, scratch, costs)
    return costs


@lean
def fit_pieces(
    data: HubArrays,
    hubs: np.ndarray,
    pieces: np.ndarray,
    first: int,
    last: int,
    best: float,
    work: np.ndarray,
    stop: np.ndarray,
) -> float:
    """Improve in place the pieces at the hubs from ``first`` to before ``last``, which cost ``best``.

    Returns the new cost. A move gives a link or terminal another piece, or lets a link trade pieces
    with one at its other end.
    """
    p, before = len(hubs), HUGE
    while best < before:
        before = best
        for k in range(first, last):
            for m in range(p):
                count = data.counts[TERMINAL if m == k else LINK]
                for move in range(count + (p if m != k else 0)):
                    trade = move >= count
                    h = move - count if trade else m
                    own, other = pieces[k, m], pieces[m, h]
                    new = other if trade else move
                    if new == own or (trade and (h - k) * (h - m) == 0) or stop[0]:
                        continue
                    pieces[m, h] = pieces[h, m] = own if trade else other
                    pieces[k, m] = pieces[m, k] = new
                    cost = set_rates(data, hubs, pieces, work) + transport_cost(data, hubs, work)
                    if cost < best * BETTER:
                        best = cost
                    else:
                        pieces[m, h] = pieces[h, m] = other
                        pieces[k, m] = pieces[m, k] = own
    return best


def fitted(
    data: HubArrays, run: Run, hubs: np.ndarray, pieces: np.ndarray, out: int | None = None
) -> HubChoice:
    """These hubs with better pieces: everywhere, or just at hub ``out``."""
    pieces, around = pieces.copy(), (0, len(hubs)) if out is None else (int(out), int(out) + 1)
    work = data.workspace(len(hubs))
    cost = set_rates(data, hubs, pieces, work) + transport_cost(data, hubs, work)
    return HubChoice(fit_pieces(data, hubs, pieces, *around, cost, work, run.stop), hubs, pieces)
