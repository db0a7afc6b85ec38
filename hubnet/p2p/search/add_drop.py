"""Annealing for links with a fixed charge, whose best networks are dense.

Each move adds, drops or moves a few links at one node, and updates only the paths that those touch.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from hubnet.p2p.problem import P2PProblem, at_levels
from hubnet.p2p.search.annealing import copy_levels
from hubnet.p2p.search.costing import AnnealingArrays
from hubnet.p2p.search.moves import near, pick
from hubnet.p2p.search.paths import IN, OUT, PathCosts, change_rate, find_all_paths, restore_costs, set_rate
from hubnet.solving import HUGE
from hubnet.solving.compiled import lean
from hubnet.solving.vectors import greater, lesser

#: A move makes at most so many changes: to three links, each in both directions.
CHANGES = 6
#: The cost of so many moves is remembered. One that missed by far is tried again only with this chance.
MEMORY, RETRY = 1 << 20, 0.03
#: The share of moves that change a terminal, where it has levels to choose from.
TERMINAL_MOVES = 0.02
#: An odd multiplier that scatters the bits of a move's key.
SCATTER = 0x2545F4914F6CDD1D
#: The last temperature, as a part of a link's mean fixed cost.
COLD = 0.001


class AddDropArrays(NamedTuple):
    """A ``P2PProblem`` as this annealing reads it, and scratch space."""

    rates: np.ndarray
    fixed: np.ndarray
    lowest: np.ndarray
    highest: np.ndarray
    nearest: np.ndarray
    two_way: bool
    levels: np.ndarray
    move: np.ndarray  # [change]: tail, head and level
    remembered: np.ndarray  # [hash of a move]: what it added to the cost when it was last tried


@lean
def neighbour(paths: PathCosts, side: int, node: int, rng: Generator) -> int:
    """The other end of one of the node's links; the node itself if it has none."""
    degree = paths.degree[side, node]
    return paths.neighbours[side, node, pick(rng, degree)] if degree else node


@lean
def new_end(data: AddDropArrays, paths: PathCosts, side: int, a: int, b: int, rng: Generator) -> int:
    """A node that ``a`` might be linked to, beside or in place of ``b``."""
    draw = rng.random()
    if draw < 0.35:  # This finds well-linked nodes most often.
        return neighbour(paths, side, pick(rng, len(data.levels)), rng)
    if draw < 0.6:
        return neighbour(paths, side, b, rng)
    return near(data.nearest, b if draw < 0.85 else a, rng)


@lean
def note_change(data: AddDropArrays, count: int, i: int, j: int, level: int) -> int:
    """Add link or terminal i-j to the move's ``count`` changes, if it is new to them; return their count."""
    level = lesser(data.highest[i, j], greater(data.lowest[i, j], level))
    for k in range(count):
        if data.move[k, 0] == i and data.move[k, 1] == j:
            return count
    data.move[count, 0], data.move[count, 1], data.move[count, 2] = i, j, level
    return count + (level != data.levels[i, j])


@lean
def note_link(data: AddDropArrays, count: int, i: int, j: int, level: int, side: int, both: bool) -> int:
    """``note_change`` for link i-j, or on the side ``IN`` for the link back, or for ``both``."""
    for way in range(2 * (i != j)):
        if both or way == side:
            count = note_change(data, count, i, j, level)
        i, j = j, i
    return count


@lean
def level_of(data: AddDropArrays, i: int, j: int, side: int) -> int:
    return data.levels[i, j] if side == OUT else data.levels[j, i]


@lean
def draw_move(data: AddDropArrays, paths: PathCosts, rng: Generator) -> int:
    """Fill ``move`` with changes at a random node ``a``, and return their number, which may be 0."""
    a, top, draw = pick(rng, len(data.levels)), data.rates.shape[2], rng.random()
    if data.highest[a, a] and rng.random() < TERMINAL_MOVES:
        return note_change(data, 0, a, a, pick(rng, top))
    side = OUT if data.two_way or rng.random() < 0.5 else IN
    both = data.two_way or rng.random() < 0.5
    b = neighbour(paths, side, a, rng)
    level = level_of(data, a, b, side)
    if draw < 0.2:  # Drop a-b, or give it another piece.
        return note_link(data, 0, a, b, (level + 1 + pick(rng, top - 1)) % top, side, both)
    c, only_add = new_end(data, paths, side, a, b, rng), draw < 0.45
    level = 1 + pick(rng, top - 1) if only_add else level
    if c == a or level <= level_of(data, a, c, side):
        return 0
    count = note_link(data, 0, a, c, level, side, both)
    if only_add:
        return count
    if draw >= 0.92:  # Link a-c replaces a link of c too.
        count = note_link(data, count, neighbour(paths, 1 - side, c, rng), c, 0, side, both)
    elif draw >= 0.85 and level > level_of(data, c, b, side):  # Node c is a stop on the way to b.
        count = note_link(data, count, c, b, level, side, both)
    return note_link(data, count, a, b, 0, side, both)


@lean
def move_key(data: AddDropArrays, count: int) -> int:
    """Where the move is remembered: a hash of its links and their levels before and after."""
    key = 0
    for k in range(count):
        i, j, level = data.move[k, 0], data.move[k, 1], data.move[k, 2]
        part = (((i * len(data.levels) + j) * 128 + level) * 128 + data.levels[i, j]) * SCATTER
        key += (part ^ (part >> 29)) * SCATTER
    return (key >> 32) % MEMORY


@lean
def try_move(data: AddDropArrays, paths: PathCosts, count: int, most: float) -> float:
    """Make the move if it adds less than ``most`` to the cost, and return what it adds.

    Rates that fall go first. So no pair is cut off on the way, and the work can end once ``most`` is passed.
    """
    levels, move, added = data.levels, data.move, 0.0
    for k in range(count):
        i, j = move[k, 0], move[k, 1]
        added += data.fixed[i, j, move[k, 2]] - data.fixed[i, j, levels[i, j]]
    logged = 0
    for dearer in range(2):
        for k in range(count):
            i, j, level = move[k, 0], move[k, 1], move[k, 2]
            if (level < levels[i, j]) != dearer or (paths.symmetric and i > j) or added > HUGE / 2:
                continue
            if not dearer or added < most:
                change, logged = change_rate(paths, i, j, np.float32(data.rates[i, j, level]), logged)
                added += change
    if added >= most:
        restore_costs(paths, logged)
    for k in range(count):
        i, j = move[k, 0], move[k, 1]
        if added < most:
            levels[i, j] = move[k, 2]
        else:
            set_rate(paths, i, j, np.float32(data.rates[i, j, levels[i, j]]))
    return added


@lean
def anneal_links(
    data: AddDropArrays,
    paths: PathCosts,
    best: np.ndarray,
    moves: int,
    hot: float,
    cold: float,
    rng: Generator,
    stop: np.ndarray,
) -> float:
    """Improve the levels ``best`` in place, cooling from ``hot`` to ``cold``.

    Returns their cost. They must give every pair a route.
    """
    n, cost = len(best), 0.0
    copy_levels(best, data.levels)
    for i in range(n):
        paths.degree[OUT, i] = paths.degree[IN, i] = 0
        for j in range(n):
            paths.rates[i, j] = HUGE
    for i in range(n):
        for j in range(n):
            set_rate(paths, i, j, np.float32(data.rates[i, j, best[i, j]]))
            cost += data.fixed[i, j, best[i, j]]
    record = cost = cost + find_all_paths(paths)
    heat, cooling = hot, (cold / hot) ** (1 / greater(moves, 1))
    for _ in range(moves):
        if stop[0]:
            break
        heat *= cooling
        count = draw_move(data, paths, rng)
        key, most = move_key(data, count), -heat * np.log(1 - rng.random())
        if not count or (data.remembered[key] > most + heat and rng.random() > RETRY):
            continue
        added = try_move(data, paths, count, most)
        data.remembered[key] = added
        if added < most:
            cost += added
            if cost < record:
                record = cost
                copy_levels(data.levels, best)
    return record


def add_and_drop(
    problem: P2PProblem,
    data: AnnealingArrays,
    levels: np.ndarray,
    moves: int,
    hot: float,
    rng: Generator,
    stop: np.ndarray,
) -> float:
    """Anneal these levels in place, and return their cost. ``hot`` is a part of a link's mean fixed cost."""
    scratch = np.empty_like(levels), np.zeros((CHANGES, 3), np.int64), np.zeros(MEMORY, np.float32)
    arrays = AddDropArrays(
        data.rates, data.fixed, data.lowest, data.highest, data.nearest, data.two_way, *scratch
    )
    paths = PathCosts.of(problem.flow, data.limit, problem.reversible)
    running = (levels > 0) & ~problem.barred & ~np.eye(len(levels), dtype=bool)
    unit = problem.both_ways(at_levels(data.fixed, levels))[running].sum() / max(1, running.sum()) or 1.0
    return anneal_links(arrays, paths, levels, moves, hot * unit, COLD * unit, rng, stop)
