"""Which nodes a network has, in what order, and what the rows of a bare matrix stand for."""

import unicodedata
from dataclasses import replace

import numpy as np

from hubnet.io.reading import names
from hubnet.io.reading.choosing.nodes import listed_labels
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.messages import FILE, ReadError, advise, blame, warn
from hubnet.io.reading.tables import Block, NodeTable
from hubnet.options import NetworkOptions


def settle_diagonals(blocks: list[Block], table: NodeTable | None, options: NetworkOptions) -> list[Block]:
    """A bare triangle of n rows, with no zeros along its long side, is of n nodes or of n + 1.

    Another table's number of nodes settles it. Failing that, distances have no diagonal, since theirs is 0.
    """
    sizes = [x.size for x in blocks if not x.triangle] + ([len(table.lines)] if table else [])
    settled = []
    for block in blocks:
        no_zeros = blocks[-1].triangle and len(blocks) == 2 and not options.zero_diagonal
        if block.triangle and block.size not in sizes and (block.size + 1 in sizes or no_zeros):
            warn(
                f"{block.sheet.source}: the triangle at {block.at(0)} was taken to have no diagonal, and so "
                f"to be of {block.size + 1} nodes",
                advise(f"if it has one, and {block.size} nodes, give", zero_diagonal=True),
                topic="triangle",
            )
            is_lower = np.isnan(block.cells.numbers.values[block.origin < block.destination]).all()
            block = block.without_diagonal(bool(is_lower))
        settled.append(block)
    return settled


def label_blocks(
    blocks: list[Block], table: NodeTable | None, along: bool, options: NetworkOptions
) -> tuple[list[Block], list[str], list[str]]:
    """The flows and any distances with their final labels, the nodes of the flows, and those of both.

    ``along`` says that the distances are links, which may pass through nodes that a bare matrix lacks.
    """
    flow, *others = blocks
    with blame(flow.sheet.source):
        check_size(flow.size)
    _warn_of_twins(flow)
    if along and flow.labels is None and flow.size < others[0].size:
        own_table = table if table and len(table.lines) == flow.size else None
        flow = replace(flow, labels=_bare_labels(flow, [], False, own_table, flow.size, options))
    if flow.labels and others and others[0].labels:
        others = [
            replace(others[0], labels=names.match(others[0].labels, flow.labels, others[0].sheet.source))
        ]
    blocks = [flow, *others]
    labelled = [block for block in blocks if block.labels]
    labels = list(dict.fromkeys(label for block in labelled for label in block.labels or ()))
    ordered = any(block.layout == "matrix" for block in labelled)
    if not ordered and all(map(names.is_integer, labels)):
        labels.sort(key=int)
    for k, block in enumerate(blocks):
        if block.labels is None:
            labels = _bare_labels(block, labels, ordered, table, max(x.size for x in blocks), options)
            blocks[k] = replace(block, labels=labels)
    own = set(flow.labels or ()) if len(labelled) == len(blocks) else set(labels)
    return blocks, [label for label in labels if label in own], labels


def _warn_of_twins(block: Block) -> None:
    """Labels stay as typed, but two that differ only in case, spacing or leading zeros are often one node."""
    first: dict[str, str] = {}
    for label in block.labels or ():
        plain = names.fold(unicodedata.normalize("NFKC", label)).rstrip(".").lstrip("0")
        if first.setdefault(plain, label) != label:
            warn(f"{block.sheet.source}: {first[plain]!r} and {label!r} were taken as two different nodes")
            return


def _bare_labels(
    block: Block, known: list[str], ordered: bool, table: NodeTable | None, size: int, options: NetworkOptions
) -> list[str]:
    """A bare matrix takes its labels from what else states an order: a matrix, a node table or 1, 2, 3."""
    numbered = [[str(k + start) for k in range(block.size)] for start in (1, 0)]
    if table and not ordered and (own := listed_labels(table, block.size, options)):
        numbered.insert(0, own)
    orders = [known] if ordered else [x for x in numbered if set(known) <= set(x)]
    if not orders or len(orders[0]) != block.size or block.size < size:
        raise ReadError(
            f"{block.sheet.source}: the {block.size} × {block.size} matrix at {block.at(0)} has no labels "
            f"and cannot be matched to the {size} nodes of the other; label it",
            *[advise("or list its nodes in order with", nodes=FILE)] * (not ordered and block.size >= size),
        )
    return orders[0]
