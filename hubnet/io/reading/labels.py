"""Which nodes a network has, and in what order."""

import re
import unicodedata

from hubnet.io.reading import names
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.places import own_labels
from hubnet.io.reading.tables import Block, NodeTable
from hubnet.io.reading.text import blame, log
from hubnet.network import Label
from hubnet.options import spell


def node_labels(
    flows: Block, distances: Block | None, table: NodeTable | None, along: bool
) -> tuple[list[str], list[str]]:
    """The nodes of the flows, and those of both blocks, which get their final labels here.

    ``along`` says that the distances are links, which may pass through nodes that a bare matrix lacks.
    """
    with blame(flows.sheet.source):
        check_size(flows.size)
    _warn_of_twins(flows)
    blocks = [flows, distances] if distances else [flows]
    if along and distances and flows.labels is None and flows.size < distances.size:
        _label_bare(flows, [], False, table if table and len(table.lines) == flows.size else None, flows.size)
    labelled = [block for block in blocks if block.labels]
    for block in labelled[1:]:
        block.labels = names.match(block.labels or [], labelled[0].labels or [], block.sheet.source)
    labels = list(dict.fromkeys(label for block in labelled for label in block.labels or ()))
    ordered = any(block.layout == "matrix" for block in labelled)
    if not ordered and all(map(_is_integer, labels)):
        labels.sort(key=int)
    for block in blocks:
        if block.labels is None:
            labels = _label_bare(block, labels, ordered, table, max(x.size for x in blocks))
    own = set(flows.labels or ()) if len(labelled) == len(blocks) else set(labels)
    return [label for label in labels if label in own], labels


def _warn_of_twins(block: Block) -> None:
    """Labels stay as typed, but two that differ only in case, spacing or leading zeros are often one node."""
    first: dict[str, str] = {}
    for label in block.labels or ():
        plain = "".join(unicodedata.normalize("NFKC", label).casefold().split()).rstrip(".").lstrip("0")
        if first.setdefault(plain, label) != label:
            log.warning(
                f"{block.sheet.source}: {first[plain]!r} and {label!r} were taken as two different nodes"
            )
            return


def _label_bare(
    block: Block, known: list[str], ordered: bool, table: NodeTable | None, size: int
) -> list[str]:
    """A bare matrix takes its labels from what else states an order: a matrix, a node table or 1, 2, 3."""
    numbered = [[str(k + start) for k in range(block.size)] for start in (1, 0)]
    if table and not ordered:
        with blame(table.sheet.source):
            own = own_labels(table, block.size)
        numbered = [own, *numbered] if own else numbered
    orders = [known] if ordered else [x for x in numbered if set(known) <= set(x)]
    if not orders or len(orders[0]) != block.size or block.size < size:
        raise ValueError(
            f"{block.sheet.source}: the {block.size} × {block.size} matrix at {block.at(0)} has no labels "
            f"and cannot be matched to the {size} nodes of the other; label it, or list its nodes in order "
            f"with {spell('nodes', 'FILE')}"
        )
    block.labels = orders[0]
    return orders[0]


def _is_integer(label: str) -> bool:
    return bool(re.fullmatch("0|-?[1-9][0-9]{0,14}", label))


def typed(labels: list[str]) -> tuple[Label, ...]:
    """The labels as integers, if all are."""
    return tuple(map(int, labels)) if all(map(_is_integer, labels)) else tuple(labels)
