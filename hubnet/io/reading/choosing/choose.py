"""The second step from start to end: the blocks in use, and the nodes for which their rows stand."""

import unicodedata
from dataclasses import replace

import numpy as np

from hubnet.io.reading import headers, names
from hubnet.io.reading.choosing import directions, ends, nodes
from hubnet.io.reading.choosing.blocks import BlockChooser
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.messages import FILE, ReadError, advise, blame, note
from hubnet.io.reading.tables import Block, NodeTable, Roles, Tables
from hubnet.options import NetworkOptions


def choose_roles(tables: Tables, options: NetworkOptions) -> Roles:
    """Settle each role by an option or a known name. Any other choice is a guess, and is said."""
    ends.check_given(tables, options)
    candidates = nodes.node_tables(tables.nodes, options)
    chosen = _blocks(tables, options, measurable=any(table.has_places for table in candidates))
    flow, back, distance = chosen["flow"], chosen.get("flow_back"), chosen.get("distance")
    along = bool(distance and (options.shortest_paths or distance.links))

    ends.check_ends(flow, tables.flows, options)
    if distance and (distance.table is not flow.table or not flow.table):
        ends.check_ends(distance, tables.distances, options)
    may_mirror = not back and not directions.warn_of_flow_back(flow, distance, tables.flows)
    one_way = directions.one_way_links(distance, tables.distances, options) if distance else None

    needed = options.nodes is not None or not distance
    table = nodes.choose_node_table(tables.nodes, candidates, flow, needed)
    blocks = [directions.oriented(block, flow, options) for block in (flow, distance) if block]
    blocks = _settle_diagonals(blocks, table, options)
    try:
        blocks, labels, all_labels = _label_blocks(blocks, table, along, options)
        table = table and nodes.match_rows(table, blocks[0], all_labels, tables, options)
        if len(blocks) == 2:
            nodes.check_same_ids(blocks[0], blocks[1], table)
    except ReadError as error:  # The tables do not join, perhaps because the flows' ends are the wrong ones.
        others = ends.other_ends(flow.table or tables.flows.unknown, options)
        raise ReadError(error.message.text, *error.message.advice, *others, topic="join") from None
    flow, distance = blocks[0], blocks[1] if distance else None
    back = back and replace(back, labels=flow.labels)
    source = tables.flows.source
    return Roles(tables.name, source, labels, all_labels, flow, back, may_mirror, distance, one_way, table)


def _blocks(tables: Tables, options: NetworkOptions, measurable: bool) -> dict[str, Block]:
    """The flows, any flows back, and the distances unless they are to be measured."""
    measured = names.key(options.distance) == "coordinates"
    together = tables.distances is tables.flows and not measured
    with blame(tables.flows.source):
        if measured and not measurable:
            raise ReadError("it has no coordinates to measure", advise("give them with", nodes=FILE))
        if measured and options.shortest_paths:
            raise ValueError("distances are either measured between coordinates or shortest paths, not both")
        chosen = BlockChooser(tables.flows, options, measurable).choose("flow", *["distance"] * together)
        if options.shortest_paths and together and "distance" not in chosen:
            raise ReadError("shortest paths need the lengths of links", advise("give", distances=FILE))
    if not together and not measured:
        with blame(tables.distances.source):
            chosen |= BlockChooser(tables.distances, options).choose("distance")
    for role in filter(chosen.__contains__, ("flow", "flow_back", "distance")):
        _note_source(role, chosen[role], tables)
    table = chosen["flow"].table
    if table and table.header and tuple(map(names.key, table.end_names)) != headers.ENDS:
        note("from {!r} to {!r}".format(*table.end_names))
    return chosen


def _note_source(role: str, block: Block, tables: Tables) -> None:
    contents = tables.distances if role == "distance" else tables.flows
    where = "" if contents is tables.flows else f" in {contents.source}"
    with blame(contents.source):
        commas = ", decimal commas" if block not in contents.lists and block.sheet.mark == "," else ""
    factor = f", × {block.factor:g}" if block.factor != 1 else ""
    note(f"{role.replace('_', ' ')} from {contents.title(block)}{where} ({block.layout}{commas}{factor})")


def _settle_diagonals(blocks: list[Block], table: NodeTable | None, options: NetworkOptions) -> list[Block]:
    """A bare triangle of n rows, with no zeros along its long side, is of n nodes or of n + 1.

    Another table's number of nodes settles it. Failing that, distances have no diagonal, since theirs is 0.
    """
    sizes = [x.size for x in blocks if not x.triangle] + ([len(table.lines)] if table else [])
    settled = []
    for block in blocks:
        no_zeros = blocks[-1].triangle and len(blocks) == 2 and not options.zero_diagonal
        if block.triangle and block.size not in sizes and (block.size + 1 in sizes or no_zeros):
            block.sheet.warn(
                f"the triangle at {block.at(0)} was taken to be of {block.size + 1} nodes, with no diagonal",
                advise(f"if it has one, and {block.size} nodes, give", zero_diagonal=True),
                topic="triangle",
            )
            is_lower = np.isnan(block.cells.numbers.values[block.origin < block.destination]).all()
            block = block.without_diagonal(bool(is_lower))
        settled.append(block)
    return settled


def _label_blocks(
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
        spelt = names.match(others[0].labels, flow.labels, others[0].sheet.source)
        others = [replace(others[0], labels=spelt)]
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
            block.sheet.warn(f"{first[plain]!r} and {label!r} were taken as two different nodes")
            return


def _bare_labels(
    block: Block, known: list[str], ordered: bool, table: NodeTable | None, size: int, options: NetworkOptions
) -> list[str]:
    """A bare matrix takes its labels from what else states an order: a matrix, a node table or 1, 2, 3."""
    numbered = [[str(k + start) for k in range(block.size)] for start in (1, 0)]
    if table and not ordered and (own := nodes.listed_labels(table, block.size, options)):
        numbered.insert(0, own)
    orders = [known] if ordered else [x for x in numbered if set(known) <= set(x)]
    if not orders or len(orders[0]) != block.size or block.size < size:
        raise ReadError(
            f"{block.sheet.source}: the {block.size} × {block.size} matrix at {block.at(0)} has no labels "
            f"and cannot be matched to the {size} nodes of the other; label it",
            *[advise("or list its nodes in order with", nodes=FILE)] * (not ordered and block.size >= size),
        )
    return orders[0]
