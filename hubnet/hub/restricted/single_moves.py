"""Compiled local search for single allocation on given hubs.

``slot[i]`` is the place in ``hubs`` of node ``i``'s hub. Each link and terminal is on its best piece.
"""

from typing import NamedTuple

import numpy as np

from hubnet.design import CAPACITY_TOLERANCE
from hubnet.hub.problem import HubProblem
from hubnet.solving.compiled import HUGE, inner, kernel
from hubnet.solving.vectors import greater, lesser

#: Columns of ``Arrays.nodes``.
SENT, HANDLED, OWN, HUB_COST, TRANSFER_COST, CAPACITY, MOVABLE = range(7)
#: In a descent a node tries this many of the hubs that it can reach most cheaply.
NEAR = 5


class Arrays(NamedTuple):
    """A ``HubProblem`` as these kernels read it."""

    flow: np.ndarray  # [0, i, j] from i to j and [1, i, j] back, without flow from a node to itself
    distance: np.ndarray
    access: np.ndarray  # [k, i]: cost of node i's spokes to and from hub k
    nodes: np.ndarray
    curve: np.ndarray  # a row of fixed costs and one of slopes
    node_curve: np.ndarray
    link_capacity: float

    @classmethod
    def of(cls, problem: HubProblem, flow: np.ndarray, movable: np.ndarray) -> "Arrays":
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


class State(NamedTuple):
    hubs: np.ndarray
    slot: np.ndarray
    exchange: np.ndarray  # [0, s, i]: flow from slot s to node i; [1, s, i]: from node i to slot s
    links: np.ndarray  # [s, t]: flow from slot s to slot t
    totals: np.ndarray  # [0, s]: flow sent from slot s; [1, s]: flow that starts or ends in it


@inner
def _on_curve(curve: np.ndarray, length: float, work: float) -> float:
    cost = curve[1, 0] * work
    for q in range(1, curve.shape[1]):
        cost = lesser(cost, curve[0, q] * length + curve[1, q] * work)
    return cost


@inner
def _link(curve: np.ndarray, limit: float, out: float, home: float, there: float, back: float) -> complex:
    """Cost and, as the imaginary part, excess of a link with these two lengths and two flows."""
    cost = _on_curve(curve, out + home, out * there + home * back)
    return complex(cost, greater(0.0, there - limit) + greater(0.0, back - limit))


@inner
def _terminal(curve: np.ndarray, nodes: np.ndarray, hub: int, sent: float, touching: float) -> complex:
    """Cost and excess of a hub. Flow that starts or ends at one of its spokes transfers there."""
    transfers = greater(0.0, touching - nodes[hub, HANDLED] + nodes[hub, OWN])
    cost = nodes[hub, HUB_COST] + nodes[hub, TRANSFER_COST] * _on_curve(curve, 1.0, transfers)
    return complex(cost, greater(0.0, sent - nodes[hub, CAPACITY]))


@inner
def _join(data: Arrays, state: State, i: int, s: int, sign: float) -> None:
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


@inner
def _move(data: Arrays, state: State, i: int, t: int) -> None:
    for s, sign in ((state.slot[i], -1.0), (t, 1.0)):
        _join(data, state, i, s, sign)
    state.slot[i] = t


@kernel
def _state(data: Arrays, hubs: np.ndarray, slot: np.ndarray) -> State:
    p = len(hubs)
    state = State(hubs, slot, np.zeros((2, p, len(slot))), np.zeros((p, p)), np.zeros((2, p)))
    for i in range(len(slot)):
        _join(data, state, i, slot[i], 1.0)
    return state


@inner
def _change(data: Arrays, state: State, i: int, t: int) -> complex:
    """What moving node ``i`` to slot ``t`` adds to the cost and the excess."""
    hubs, slot, exchange, links, totals = state
    _, distance, access, nodes, curve, node_curve, limit = data
    s = slot[i]
    change = complex(access[hubs[t], i] - access[hubs[s], i], 0.0)
    for a, sign in ((s, -1.0), (t, 1.0)):
        k = hubs[a]
        touching = nodes[i, HANDLED] - exchange[0, a, i] - exchange[1, a, i] - nodes[i, OWN]
        sent = totals[0, a] + sign * nodes[i, SENT]
        change += _terminal(node_curve, nodes, k, sent, totals[1, a] + sign * touching)
        change -= _terminal(node_curve, nodes, k, totals[0, a], totals[1, a])
        for b in range(len(hubs)):
            if b not in (a, s):
                there, back = links[a, b] + sign * exchange[1, b, i], links[b, a] + sign * exchange[0, b, i]
                if b == t:
                    there, back = there + exchange[0, s, i], back + exchange[1, s, i]
                out, home = distance[k, hubs[b]], distance[hubs[b], k]
                change += _link(curve, limit, out, home, there, back)
                change -= _link(curve, limit, out, home, links[a, b], links[b, a])
    return change


@inner
def _cluster(data: Arrays, state: State, s: int, hub: int, share: float) -> complex:
    """Cost and excess of slot ``s`` if this node is its hub, with a ``share`` of its links'."""
    hubs, slot, _, links, totals = state
    spokes = 0.0
    for i in range(len(slot)):
        spokes += data.access[hub, i] * (slot[i] == s)
    total = spokes + _terminal(data.node_curve, data.nodes, hub, totals[0, s], totals[1, s])
    for t in range(len(hubs)):
        if t != s:
            out, home = data.distance[hub, hubs[t]], data.distance[hubs[t], hub]
            total += share * _link(data.curve, data.link_capacity, out, home, links[s, t], links[t, s])
    return total


@inner
def _total(data: Arrays, state: State) -> complex:
    total = 0j
    for s in range(len(state.hubs)):
        total += _cluster(data, state, s, state.hubs[s], 0.5)
    return total


@inner
def _is_gain(change: complex, noise: complex) -> bool:
    return change.imag < -noise.imag or (change.imag <= noise.imag and change.real < -noise.real)


@inner
def _descend(data: Arrays, state: State, passes: int, noise: complex) -> None:
    """Move nodes to other hubs, and hubs to other nodes of their own, while excess or else cost falls."""
    hubs, slot = state.hubs, state.slot
    for _ in range(passes):
        moved = False
        for i in range(len(slot)):
            for t in range(len(hubs) if hubs[slot[i]] != i else 0):
                nearer = 0
                if len(hubs) > NEAR and noise.imag == 0:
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
                    if _is_gain(then - now, noise):
                        hubs[s], now, moved = i, then, True
        if not moved:
            break


@kernel
def _anneal(
    data: Arrays, state: State, now: complex, rounds: int, noise: complex, rng: np.random.Generator
) -> None:
    """Shift and exchange nodes at a falling temperature, and leave the best allocation in ``slot``.

    Excess has a price, which rises while there is any and falls while there is none.
    """
    hubs, slot = state.hubs, state.slot
    n, p = len(slot), len(hubs)
    best, kept, sent = now, slot.copy(), 0.0
    for i in range(n):
        sent += data.nodes[i, SENT]
    price = usual = 0.2 * now.real / sent + 1e-30
    growth = 1 + 3 / np.sqrt(rounds)
    for step in range(rounds):
        temperature = 0.25 * best.real / n * 0.02 ** (step / rounds)
        for i in range(n):
            j = int(rng.random() * n)
            s, t = slot[i], slot[j] if step % 3 else int(rng.random() * p)
            if s == t or hubs[s] == i:
                continue
            allowance = -temperature * np.log(1 - rng.random())
            change = _change(data, state, i, t)
            if change.real + price * change.imag < allowance:
                _move(data, state, i, t)
            elif step % 3 and hubs[t] != j and (change.real < allowance or change.imag > 0):
                _move(data, state, i, t)
                change += _change(data, state, j, s)
                accepted = change.real + price * change.imag < allowance
                _move(data, state, j if accepted else i, s)
                if not accepted:
                    continue
            else:
                continue
            now += change
            if _is_gain(now - best, noise):
                best = now
                for node in range(n):
                    kept[node] = slot[node]
        over = now.imag > noise.imag
        price = lesser(HUGE, price * growth) if over else greater(usual / 100, price / growth**3)
    for i in range(n):
        if slot[i] != kept[i]:
            _move(data, state, i, kept[i])


@kernel
def allocate(
    data: Arrays, hubs: np.ndarray, slot: np.ndarray, rounds: int, passes: int, rng: np.random.Generator
) -> complex:
    """Improve ``hubs`` and ``slot`` in place, by annealing and then descent. Returns cost + excess × i."""
    state = _state(data, hubs, slot)
    total, largest = _total(data, state), 0.0
    for i in range(len(slot)):
        if lesser(data.link_capacity, data.nodes[i, CAPACITY]) < HUGE:
            largest = greater(largest, data.nodes[i, SENT])
    noise = complex(1e-12 * total.real, 1e-12 * largest)
    if rounds:
        _anneal(data, state, total, rounds, noise, rng)
    _descend(data, state, passes, noise)
    return _total(data, _state(data, hubs, slot))
