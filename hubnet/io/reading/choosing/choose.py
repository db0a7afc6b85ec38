"""The second step from start to end."""

from dataclasses import replace

from hubnet.io.reading import names
from hubnet.io.reading.choosing import directions, ends
from hubnet.io.reading.choosing.blocks import BlockChooser
from hubnet.io.reading.choosing.labels import label_blocks, settle_diagonals
from hubnet.io.reading.choosing.nodes import check_same_ids, choose_node_table, match_rows, node_tables
from hubnet.io.reading.messages import FILE, ReadError, advise, blame, note
from hubnet.io.reading.roles import Roles
from hubnet.io.reading.tables import Block, Contents, Tables
from hubnet.options import NetworkOptions


def choose_roles(tables: Tables, options: NetworkOptions) -> Roles:
    """Settle each role by an option or a known name. Any other choice is a guess, and is said."""
    ends.check_given(tables, options)
    candidates = node_tables(tables.nodes, options)
    chosen = _blocks(tables, options, measurable=any(table.has_places for table in candidates))
    flow, back, distance = chosen["flow"], chosen.get("flow_back"), chosen.get("distance")
    along = bool(distance and (options.shortest_paths or distance.links))

    ends.check_ends(flow, options)
    if distance and distance.table is not flow.table:
        ends.check_ends(distance, options)
    may_mirror = not back and not directions.warn_of_flow_back(flow, distance, tables.flows)
    one_way = directions.one_way_links(distance, tables.distances, options) if distance else None

    table = choose_node_table(
        tables.nodes, candidates, flow, needed=options.nodes is not None or not distance
    )
    blocks = [flow, distance] if distance else [flow]
    blocks = [directions.oriented(block, flow, options) for block in blocks]
    blocks = settle_diagonals(blocks, table, options)
    try:
        blocks, labels, all_labels = label_blocks(blocks, table, along, options)
        nodes = match_rows(table, blocks[0], all_labels, tables, options) if table else None
        if len(blocks) == 2:
            check_same_ids(blocks[0], blocks[1], nodes)
    except ReadError as error:  # The tables do not join, perhaps because the flows' ends are the wrong ones.
        others = ends.other_ends(flow.table or tables.flows.unknown, options)
        raise ReadError(error.message.text, *error.message.advice, *others, topic="join") from None
    flow, distance = blocks[0], blocks[1] if distance else None
    back = back and replace(back, labels=flow.labels)
    source = tables.flows.source
    return Roles(tables.name, source, labels, all_labels, flow, back, may_mirror, distance, one_way, nodes)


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
        _note_source(role, chosen[role], tables.distances if role == "distance" else tables.flows, tables)
    table = chosen["flow"].table
    if table and table.header and tuple(map(names.key, table.end_names)) != ends.ENDS:
        note("from {!r} to {!r}".format(*table.end_names))
    return chosen


def _note_source(role: str, block: Block, contents: Contents, tables: Tables) -> None:
    where = "" if contents is tables.flows else f" in {contents.source}"
    with blame(contents.source):
        commas = ", decimal commas" if block not in contents.lists and block.sheet.mark == "," else ""
    factor = f", × {block.factor:g}" if block.factor != 1 else ""
    note(f"{role.replace('_', ' ')} from {contents.title(block)}{where} ({block.layout}{commas}{factor})")
