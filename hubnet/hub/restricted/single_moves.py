"""Compiled descent and annealing (Kirkpatrick, Gelatt and Vecchi 1983) for single allocation on given hubs.

``slot[i]`` is the place in ``hubs`` of node ``i``'s hub. Each link and terminal is on its best piece.
Whatever is costed yields a pair of numbers: its cost, and its excess of flow over the capacities.
"""

from typing import NamedTuple

import numpy as np

from hubnet.design import CAPACITY_TOLERANCE
from hubnet.hub.problem import HubProblem
from hubnet.solving import HUGE
from hubnet.solving.compiled import kernel, lean
from hubnet.solving.vectors import greater, lesser

#: Columns of ``AllocationArrays.nodes``.
SENT, HANDLED, OWN, HUB_COST, TRANSFER_COST, CAPACITY, MOVABLE = range(7)
#: Places in a ``CostAndExcess``.
COST, EXCESS = range(2)
#: In a descent a node tries this many of the hubs that it can reach most cheaply.
NEAR = 5
#: A change below this share of a cost or a flow is rounding error.
NOISE = 1e-12

CostAndExcess = tuple[float, float]


class AllocationArrays(NamedTuple):
    """A ``HubProblem`` as these kernels read it."""

    flow: np.ndarray  # [0, i, j] from i to j and [1, i, j] back, without flow from a node to itself
    distance: np.ndarray
    access: np.ndarray  # [k, i]: cost of node i's spokes to and from hub k
    nodes: np.ndarray
    curve: np.ndarray  # a row of fixed costs and one of slopes
    node_curve: np.ndarray
    link_capacity: float

    @classmethod
    def of(cls, problem: HubProblem, flow: np.ndarray, movable: np.ndarray) -> "AllocationArrays":
        """For the ``flow`` that goes by hubs. A hub may move only from one ``movable`` node to another."""
        more, distance, size = problem.extensions, problem.network.distance, len(flow)
        sent, received, between = flow.sum(axis=1), flow.sum(axis=0), flow - np.diag(flow.diagonal())
        room = 1 + CAPACITY_TOLERANCE / 2
        capacity = np.full(size, HUGE) if more.hub_capacity is None else more.hub_capacity * room
        costs = more.hub_costs(size), more.transfer_costs(size)
        return cls(
            np.array([between, between.T]),
            distance.copy(),
            np.ascontiguousarray(
                problem.collection * sent * distance.T + problem.distribution * received * distance
            ),
            np.column_stack([sent, sent + received, flow.diagonal(), *costs, capacity, movable]),
            np.array([problem.curve.fixed_costs, problem.curve.slopes]),
            np.array([more.node_curve.fixed_costs, more.node_curve.slopes]),
            HUGE if more.link_capacity is None else more.link_capacity * room,
        )


class AllocationState(NamedTuple):
    hubs: np.ndarray
    slot: np.ndarray
    exchange: np.ndarray  # [0, s, i]: flow from slot s to node i; [1, s, i]: from node i to slot s
    links: np.ndarray  # [s, t]: flow from slot s to slot t
    totals: np.ndarray  # [0, s]: flow sent from slot s; [1, s]: flow that starts or ends in it


@lean
def _plus(a: CostAndExcess, b: CostAndExcess, times: float) -> CostAndExcess:
    return a[0] + times * b[0], a[1] + times * b[1]


@lean
def _on_curve(curve: np.ndarray, length: float, work: float) -> float:
    cost = curve[1, 0] * work
    for q in range(1, curve.shape[1]):
        cost = lesser(cost, curve[0, q] * length + curve[1, q] * work)
    return cost


@lean
def _link(
    curve: np.ndarray, limit: float, out: float, home: float, there: float, back: float
) -> CostAndExcess:
    """Cost and excess of a link with these two lengths and two flows."""
    cost = _on_curve(curve, out + home, out * there + home * back)
    return cost, greater(0.0, there - limit) + greater(0.0, back - limit)


@lean
def _terminal(curve: np.ndarray, nodes: np.ndarray, hub: int, sent: float, touching: float) -> CostAndExcess:
    """Cost and excess of a hub. Flow that starts or ends at one of its spokes transfers there."""
    transfers = touching - nodes[hub, HANDLED] + nodes[hub, OWN]
    transfers *= transfers > NOISE * touching  # A huge transfer cost must not be paid on rounding error.
    cost = nodes[hub, HUB_COST] + nodes[hub, TRANSFER_COST] * _on_curve(curve, 1.0, transfers)
    return cost, greater(0.0, sent - nodes[hub, CAPACITY])


@lean
def _join(data: AllocationArrays, state: AllocationState, i: int, s: int, sign: float) -> None:
    """Add node ``i`` to slot ``s``, or with a negative sign take it out."""
    _, _, exchange, links, totals = state
    within = exchange[0, s, i] + exchange[1, s, i] + data.nodes[i, OWN]
    totals[0, s] += sign * data.nodes[i, SENT]
    totals[1, s] += sign * (data.nodes[i, HANDLED] - within)
    for t in range(len(links)):
        links[s, t] += sign * exchange[1, t, i]
        links[t, s] += sign * exchange[0, t, i]
    for way in range(2):
        for j in range(exchange.shape[2]):
            exchange[way, s, j] += sign * data.flow[way, i, j]


@lean
def _move(data: AllocationArrays, state: AllocationState, i: int, t: int) -> None:
    for s, sign in ((state.slot[i], -1.0), (t, 1.0)):
        _join(data, state, i, s, sign)
    state.slot[i] = t


@kernel
def _state(data: AllocationArrays, hubs: np.ndarray, slot: np.ndarray) -> AllocationState:
    p = len(hubs)
    state = AllocationState(hubs, slot, np.zeros((2, p, len(slot))), np.zeros((p, p)), np.zeros((2, p)))
    for i in range(len(slot)):
        _join(data, state, i, slot[i], 1.0)
    return state


@lean
def _change(data: AllocationArrays, state: AllocationState, i: int, t: int) -> CostAndExcess:
    """What moving node ``i`` to slot ``t`` adds to the cost and the excess."""
    hubs, slot, exchange, links, totals = state
    _, distance, access, nodes, curve, node_curve, limit = data
    s = slot[i]
    change = access[hubs[t], i] - access[hubs[s], i], 0.0
    for a, sign in ((s, -1.0), (t, 1.0)):
        k = hubs[a]
        touching = nodes[i, HANDLED] - exchange[0, a, i] - exchange[1, a, i] - nodes[i, OWN]
        sent = totals[0, a] + sign * nodes[i, SENT]
        change = _plus(change, _terminal(node_curve, nodes, k, sent, totals[1, a] + sign * touching), 1.0)
        change = _plus(change, _terminal(node_curve, nodes, k, totals[0, a], totals[1, a]), -1.0)
        for b in range(len(hubs)):
            if b not in (a, s):
                there, back = links[a, b] + sign * exchange[1, b, i], links[b, a] + sign * exchange[0, b, i]
                if b == t:
                    there, back = there + exchange[0, s, i], back + exchange[1, s, i]
                out, home = distance[k, hubs[b]], distance[hubs[b], k]
                change = _plus(change, _link(curve, limit, out, home, there, back), 1.0)
                change = _plus(change, _link(curve, limit, out, home, links[a, b], links[b, a]), -1.0)
    return change


@lean
def _cluster(data: AllocationArrays, state: AllocationState, s: int, hub: int, share: float) -> CostAndExcess:
    """Cost and excess of slot ``s`` if this node is its hub, with a ``share`` of its links'."""
    hubs, slot, _, links, totals = state
    spokes = 0.0
    for i in range(len(slot)):
        spokes += data.access[hub, i] * (slot[i] == s)
    total = _plus((spokes, 0.0), _terminal(data.node_curve, data.nodes, hub, totals[0, s], totals[1, s]), 1.0)
    for t in range(len(hubs)):
        if t != s:
            out, home = data.distance[hub, hubs[t]], data.distance[hubs[t], hub]
            link = _link(data.curve, data.link_capacity, out, home, links[s, t], links[t, s])
            total = _plus(total, link, share)
    return total


@lean
def _total(data: AllocationArrays, state: AllocationState) -> CostAndExcess:
    total = 0.0, 0.0
    for s in range(len(state.hubs)):
        total = _plus(total, _cluster(data, state, s, state.hubs[s], 0.5), 1.0)
    return total


@lean
def _is_gain(change: CostAndExcess, noise: CostAndExcess) -> bool:
    return change[EXCESS] < -noise[EXCESS] or (
        change[EXCESS] <= noise[EXCESS] and change[COST] < -noise[COST]
    )


@lean
def _descend(data: AllocationArrays, state: AllocationState, passes: int, noise: CostAndExcess) -> None:
    """Move nodes to other hubs, and hubs to other nodes of their own, while excess or else cost falls."""
    hubs, slot = state.hubs, state.slot
    for _ in range(passes):
        moved = False
        for i in range(len(slot)):
            for t in range(len(hubs) if hubs[slot[i]] != i else 0):
                nearer = 0
                if len(hubs) > NEAR and noise[EXCESS] == 0:
                    if data.access[hubs[t], i] > 3 * data.access[hubs[slot[i]], i]:
                        continue
                    for hub in hubs:
                        nearer += data.access[hub, i] < data.access[hubs[t], i]
                if t != slot[i] and nearer < NEAR and _is_gain(_change(data, state, i, t), noise):
                    _move(data, state, i, t)
                    moved = True
        for s in range(len(hubs)):
            now = _cluster(data, state, s, hubs[s], 1.0)
            for i in range(len(slot) if data.nodes[hubs[s], MOVABLE] else 0):
                if slot[i] == s and data.nodes[i, MOVABLE]:
                    then = _cluster(data, state, s, i, 1.0)
                    if _is_gain(_plus(then, now, -1.0), noise):
                        hubs[s], now, moved = i, then, True
        if not moved:
            break


@kernel
def _anneal(
    data: AllocationArrays,
    state: AllocationState,
    now: CostAndExcess,
    rounds: int,
    noise: CostAndExcess,
    rng: np.random.Generator,
) -> None:
    """Shift and exchange nodes at a falling temperature, and leave the best allocation in ``slot``.

    Excess has a price, which rises while there is any and falls while there is none.
    """
    hubs, slot = state.hubs, state.slot
    n, p = len(slot), len(hubs)
    best, kept, sent = now, slot.copy(), 0.0
    for i in range(n):
        sent += data.nodes[i, SENT]
    price = usual = 0.2 * now[COST] / sent + 1e-30
    growth = 1 + 3 / np.sqrt(rounds)
    for step in range(rounds):
        temperature = 0.25 * best[COST] / n * 0.02 ** (step / rounds)
        for i in range(n):
            j = int(rng.random() * n)
            s, t = slot[i], slot[j] if step % 3 else int(rng.random() * p)
            if s == t or hubs[s] == i:
                continue
            allowance = -temperature * np.log(1 - rng.random())
            change = _change(data, state, i, t)
            if change[COST] + price * change[EXCESS] < allowance:
                _move(data, state, i, t)
            elif step % 3 and hubs[t] != j and (change[COST] < allowance or change[EXCESS] > 0):
                _move(data, state, i, t)
                change = _plus(change, _change(data, state, j, s), 1.0)
                accepted = change[COST] + price * change[EXCESS] < allowance
                _move(data, state, j if accepted else i, s)
                if not accepted:
                    continue
            else:
                continue
            now = _plus(now, change, 1.0)
            if _is_gain(_plus(now, best, -1.0), noise):
                best = now
                for node in range(n):
                    kept[node] = slot[node]
        over = now[EXCESS] > noise[EXCESS]
        price = lesser(HUGE, price * growth) if over else greater(usual / 100, price / growth**3)
    for i in range(n):
        if slot[i] != kept[i]:
            _move(data, state, i, kept[i])


@kernel
def allocate(
    data: AllocationArrays,
    hubs: np.ndarray,
    slot: np.ndarray,
    rounds: int,
    passes: int,
    rng: np.random.Generator,
) -> CostAndExcess:
    """Improve ``hubs`` and ``slot`` in place, by annealing and then descent. Returns the cost and excess."""
    state = _state(data, hubs, slot)
    total, largest = _total(data, state), 0.0
    for i in range(len(slot)):
        if lesser(data.link_capacity, data.nodes[i, CAPACITY]) < HUGE:
            largest = greater(largest, data.nodes[i, SENT])
    noise = NOISE * total[COST], NOISE * largest
    if rounds:
        _anneal(data, state, total, rounds, noise, rng)
    _descend(data, state, passes, noise)
    return _total(data, _state(data, hubs, slot))
