"""Rows and nodes that are the sum of the others, and so would count every trip twice.

The numbers show them, under any name. If the name also says total, they are left out. Otherwise they stay,
since a sum may come about by chance. Both draw a warning.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.messages import warn
from hubnet.io.reading.tables import Block, PairTable

#: A total may differ from its parts by this share, through rounding; and this share of totals must fit.
ROUNDING, MOST = 0.01, 0.9
#: A column sorts rows into categories if it has at most so many values.
CATEGORIES = 30
#: In a longer table, a column is read for its categories only if its first rows name a total.
MANY_ROWS = 200_000


def _fits(totals: np.ndarray, parts: np.ndarray) -> np.ndarray:
    return np.abs(totals - parts) <= ROUNDING * totals


def total_rows(block: Block) -> np.ndarray | None:
    """The rows to leave out, as the totals of their pairs' other rows; ``None`` if there are none."""
    if not block.table or block.adds_up:
        return None
    pairs = pd.factorize(block.origin.astype(np.int64) * (block.size + 1) + block.destination)[0]
    if pairs.max() + 1 == len(pairs):
        return None
    values = np.nan_to_num(block.cells.numbers.values, posinf=0, neginf=0)
    source, left_out = block.sheet.source, np.zeros(len(pairs), dtype=bool)
    for rows, which, is_named, needed in _suspects(block.table, pairs, values):
        live = np.where(left_out, 0, values)
        totals, parts = (np.bincount(pairs, live * chosen) for chosen in (rows, ~rows))
        counts = np.bincount(pairs, (live > 0) & ~rows)
        both, fits = (totals > 0) & (counts > 0), _fits(totals, parts)
        if not both.any():
            continue
        agree = fits[both].mean() >= MOST
        rows = rows & both[pairs] & ~left_out
        text = f"{source}: the {rows.sum():,} rows {which}, such as {block.at(int(rows.argmax()))},"
        if is_named and agree:
            warn(f"{text} are the sums of their pairs' other rows, and were left out")
            left_out |= rows
        elif is_named and (totals >= parts)[both].mean() >= 0.5:
            warn(f"{text} count beside their pairs' other rows; if they are totals, remove one or the other")
        elif agree and np.count_nonzero(both & fits & (counts > 1)) >= needed:
            warn(f"{text} are the sums of their pairs' other rows; if they are totals, remove them")
            break
    return left_out if left_out.any() else None


def _suspects(
    table: PairTable, pairs: np.ndarray, values: np.ndarray
) -> Iterator[tuple[np.ndarray, str, bool, int]]:
    """Rows that may be totals, their description, whether they are named so, and how many sums show it."""
    unnamed = []
    for k in sorted(set(range(len(table.header))) - {*table.ends[0], *table.ends[1]}):
        sample = set(table.sample(k))
        few = len(sample) <= CATEGORIES and len(pairs) <= MANY_ROWS and not names.role(table.header[k])
        if not few and not any(map(names.says_total, sample)):
            continue
        codes, cells = table.column(k).categories()
        largest = int(np.bincount(codes, values).argmax())
        for code, cell in enumerate(cells):
            which = f"with {repr(cell) if cell else 'nothing'} in {table.header[k]!r}"
            if names.says_total(cell):
                yield codes == code, which, True, 2
            elif code == largest and 2 < len(cells) <= CATEGORIES:
                unnamed.append((codes == code, which, False, 2))
    yield from unnamed
    rows = np.zeros(len(pairs), dtype=bool)
    rows[pd.Series(values).groupby(pairs).idxmax().to_numpy()] = True
    yield rows, "with the most flow of each pair", False, 3


def total_nodes(flow: np.ndarray, labels: list[str], source: str) -> set[int]:
    """The nodes to leave out, as the totals of the others."""
    found: dict[int, list[str]] = {}
    for matrix, way in ((flow, "from"), (flow.T, "to")):
        node, last = int(matrix.sum(axis=1).argmax()), int(matrix.sum(axis=0).argmax())
        totals, parts = matrix[node], matrix.sum(axis=0) - matrix[node]
        checked = np.arange(len(flow)) != node
        checked[last] &= totals[last] > 0  # The corner of two totals may be empty.
        several = np.count_nonzero(matrix, axis=0) - (totals > 0) > 1
        needed = 1 if names.says_total(labels[node]) else 2
        if _fits(totals, parts)[checked].all() and np.count_nonzero(several & checked) >= needed:
            found.setdefault(node, []).append(way)
    ends = [int(k) for k in np.unravel_index(flow.argmax(), flow.shape)]  # One row may hold the grand total.
    alone = np.count_nonzero(flow[ends]) + np.count_nonzero(flow[:, ends]) == 2 + 2 * (ends[0] == ends[1])
    if alone and np.count_nonzero(flow) > 3 and _fits(flow.max(), flow.sum() - flow.max()):
        found = {node: ["of"] for node in ends}
    for node, label in enumerate(labels):
        if names.key(label) in ("total", "grandtotal") and node not in found:
            warn(f"{source}: {label!r} was taken as a node; if it is a total, remove it")
    named = {node for node in found if names.says_total(labels[node])}
    for node, ways in found.items():
        fate = ", so it was left out" if node in named else "; if it is a total and no node, remove it"
        warn(f"{source}: the flow {' and '.join(ways)} {labels[node]!r} is the sum of the other nodes'{fate}")
    return named
