"""The neighbourhoods of the point-to-point search. Each move changes a matrix of levels in place.

Good designs hold one-way cycles, which no change to a single link can build, turn or open. So most moves act
on a *walk*: a random path along discounted links.
"""

import numpy as np
from numpy.random import Generator

from hubnet.solving.compiled import lean
from hubnet.solving.vectors import greater, lesser


@lean
def pick(rng: Generator, count: int) -> int:
    return int(rng.random() * count)


@lean
def near(nearest: np.ndarray, node: int, rng: Generator) -> int:
    """Another node; the k-th nearest is drawn with a chance of about 1 / k."""
    return nearest[node, int(len(nearest) ** rng.random()) - 1]


@lean
def follow(levels: np.ndarray, walk: np.ndarray, length: int, one_way: bool, rng: Generator) -> int:
    """Extend the link ``walk[:2]`` to ``length`` links, or until it meets itself; return the links it has."""
    for last in range(1, length):
        here, choices = walk[last], 0
        for node in range(len(levels)):
            if levels[here, node] and node != walk[last - 1]:
                weight = 1 if one_way and levels[node, here] >= levels[here, node] else 8
                choices += weight
                if pick(rng, choices) < weight:
                    walk[last + 1] = node
        if not choices:
            return last
        for before in range(last):
            if walk[before] == walk[last + 1]:
                for k in range(last + 2 - before):
                    walk[k] = walk[k + before]
                return last + 1 - before
    return length


@lean
def shift(levels: np.ndarray, a: int, b: int, c: int, d: int, both: bool) -> None:
    """Move link a-b to c-d, and if ``both`` the link back too."""
    there, back = levels[a, b], levels[b, a] if both else 0
    levels[a, b] = 0
    levels[b, a] -= back
    levels[c, d], levels[d, c] = greater(levels[c, d], there), greater(levels[d, c], back)


@lean
def strongest(levels: np.ndarray, node: int, inward: bool) -> int:
    """The other end of the node's highest link, in or out."""
    best, most = 0, -1
    for end in range(len(levels)):
        level = levels[end, node] if inward else levels[node, end]
        if level > most:
            best, most = end, level
    return best


@lean
def bypass(levels: np.ndarray, node: int) -> None:
    """Take a node out of the discounted network, joining its strongest links in and out."""
    source, target = strongest(levels, node, np.bool_(True)), strongest(levels, node, np.bool_(False))
    level = lesser(levels[source, node], levels[node, target])
    levels[source, target] = greater(levels[source, target], level)
    for other in range(len(levels)):
        levels[node, other] = levels[other, node] = 0


@lean
def move_link(levels: np.ndarray, a: int, b: int, nearest: np.ndarray, count: int, rng: Generator) -> None:
    """Change link a-b: its level, one of its ends, or the nodes that it stops at."""
    kind, both, level = int(rng.random() * 8), rng.random() < 0.5, levels[a, b]
    c, d = near(nearest, a, rng), near(nearest, b, rng)
    if kind == 0:  # another level
        levels[a, b] = pick(rng, count)
        levels[b, a] = levels[a, b] if both else levels[b, a]
    elif kind == 1:  # another tail
        shift(levels, a, b, c, b, both)
    elif kind == 2:  # another head
        shift(levels, a, b, a, d, both)
    elif kind <= 4:  # a stop on the way, at a node that may leave its old place
        stop = c if rng.random() < 0.5 else d
        if kind == 4 and stop != a and stop != b:
            bypass(levels, stop)
        levels[stop, b] = greater(levels[stop, b], level)
        levels[b, stop] = greater(levels[b, stop], levels[b, a] if both else 0)
        shift(levels, a, b, a, stop, both)
    elif kind == 5:  # trade heads with a link nearby
        other = strongest(levels, c, np.bool_(False))
        shift(levels, a, b, a, other, both)
        shift(levels, c, other, c, b, both)
    else:  # the tail trades all its links with a node nearby, or hands them over and hangs on to it
        for node in range(len(levels)):
            if node != a and node != c and kind == 6:
                levels[a, node], levels[c, node] = levels[c, node], levels[a, node]
                levels[node, a], levels[node, c] = levels[node, c], levels[node, a]
            elif node != a and node != c:
                shift(levels, a, node, c, node, np.bool_(True))
        levels[a, c], levels[c, a] = levels[c, a], levels[a, c]


@lean
def move_walk(levels: np.ndarray, walk: np.ndarray, rng: Generator) -> None:
    """Follow the link ``walk[:2]`` for a while, then turn, close, open or shorten that walk."""
    kind, both = int(rng.random() * 7), rng.random() < 0.5
    length = len(levels) if kind <= 1 else 2 + int(-2 * np.log(1 - rng.random()))
    length = follow(levels, walk, lesser(length, len(levels)), kind <= 1, rng)
    first, last, level = walk[0], walk[length], levels[walk[0], walk[1]]
    for k in range(length):
        a, b = walk[k], walk[k + 1]
        if kind == 0 or (kind == 2 and 0 < k < length - 1):  # turn it round
            levels[a, b], levels[b, a] = levels[b, a], levels[a, b]
        elif kind == 1:  # open a cycle into a two-way path
            levels[a, b] = levels[b, a] = greater(levels[a, b], levels[b, a]) if k else 0
        elif kind == 3:  # close a two-way path into a cycle
            level = greater(level, levels[a, b])
            levels[b, a] = 0
        elif kind == 4:  # run it both ways
            levels[b, a] = levels[a, b]
        elif kind == 5:  # skip its stops
            shift(levels, a, b, first, last, both)
    if kind == 2 and length > 2:  # visit its inner nodes in the opposite order
        shift(levels, first, walk[1], first, walk[length - 1], both)
        shift(levels, walk[length - 1], last, walk[1], last, both)
    elif kind == 3:
        levels[last, first] = greater(levels[last, first], level)
    elif kind == 6:  # its last link starts earlier, or its first ends later
        if rng.random() < 0.5:
            shift(levels, walk[length - 1], last, first, last, both)
        else:
            shift(levels, first, walk[1], first, last, both)


@lean
def move(
    levels: np.ndarray, links: np.ndarray, nearest: np.ndarray, count: int, walk: np.ndarray, rng: Generator
) -> None:
    """Make one random move. ``links`` lists the discounted links; the curve has ``count`` levels."""
    n, draw = len(levels), rng.random()
    if draw < 0.15 or not len(links):  # a new link
        a = links[pick(rng, len(links)), 0] if draw < 0.1 and len(links) else pick(rng, n)
        b = near(nearest, a, rng) if rng.random() < 0.5 else pick(rng, n)
        a, b = (a, b) if rng.random() < 0.5 else (b, a)
        levels[a, b] = count - 1 - pick(rng, count - 1)
        levels[b, a] = levels[a, b] if rng.random() < 0.5 else levels[b, a]
    else:
        link = pick(rng, len(links))
        walk[0], walk[1] = links[link, 0], links[link, 1]
        if draw < 0.6:
            move_link(levels, walk[0], walk[1], nearest, count, rng)
        else:
            move_walk(levels, walk, rng)
    for node in range(n):
        levels[node, node] = 0


@lean
def move_terminal(
    levels: np.ndarray,
    terminals: np.ndarray,
    links: np.ndarray,
    nearest: np.ndarray,
    count: int,
    tops: np.ndarray,
    rng: Generator,
) -> None:
    """Change the level of one of the ``terminals``, or two, along with the links that make that pay."""
    n, kind = len(levels), int(rng.random() * 6)
    node = pick(rng, n)
    for _ in range(4 * n if kind >= 3 else 0):  # These moves want a terminal that is in use.
        node = node if terminals[node] else pick(rng, n)
    other = near(nearest, node, rng)
    for _ in range(n if kind == 1 or kind == 3 else 0):  # And these want another nearby.
        other = other if terminals[other] else near(nearest, node, rng)
    if kind == 0:  # another level
        terminals[node] = pick(rng, tops[node] + 1)
    elif kind == 1:  # open, joined to a terminal nearby
        terminals[node] = tops[node]
        levels[node, other] = levels[other, node] = count - 1
    elif kind == 2 and len(links):  # open, as a stop on a link
        link = pick(rng, len(links))
        a, b = links[link, 0], links[link, 1]
        node = near(nearest, a if rng.random() < 0.5 else b, rng)
        terminals[node] = tops[node]
        levels[node, b], levels[b, node] = levels[a, b], levels[b, a]
        shift(levels, a, b, a, node, np.bool_(True))
    elif kind == 3 or kind == 4:  # close, and hand the links over to another node
        terminals[node], terminals[other] = 0, tops[other]
        for end in range(n):
            if end != node and end != other:
                shift(levels, node, end, other, end, np.bool_(True))
        levels[node, other] = levels[other, node] = pick(rng, count)
    else:
        terminals[node] = 0
