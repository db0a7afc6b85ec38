"""Which way things run: a matrix's rows or columns, a column for the way back, and one-way links."""

import re
from dataclasses import replace
from itertools import permutations

import numpy as np

from hubnet.io.reading import names
from hubnet.io.reading.headers import ENDS
from hubnet.io.reading.messages import advise, advise_safely, counted, note
from hubnet.io.reading.tables import Block, Contents
from hubnet.options import NetworkOptions

#: A title that puts the destinations in the rows.
TRANSPOSED = re.compile(
    r"(?i)rows? ?(are|is|=|:) ?(the )?(dest|to\b)|columns? ?(are|is|=|:) ?(the )?(orig|from\b)"
    r"|destinations? (in|on|as|by) (the )?rows?|origins? (in|on|as|by) (the )?col|from col\w* to rows?"
)


def oriented(block: Block, flow: Block, options: NetworkOptions) -> Block:
    """A matrix has its origins in its rows, unless an option or its corner says otherwise."""
    if block.table:
        return block
    hint = block.corner if _is_doubtful(block.corner) else next(filter(TRANSPOSED.search, block.titles), "")
    given = (names.key(options.origin), names.key(options.destination))
    transposed = replace(block, origin=block.destination, destination=block.origin)
    if {"rows", "columns"} & set(given) and (hint or flow.table or block.sheet.source == flow.sheet.source):
        return transposed if given[0] == "columns" or given[1] == "rows" else block
    if not hint or _is_symmetric(block):
        return block
    rows, mark, columns = block.corner.partition("\\")
    is_turned = (names.end_of(columns), names.end_of(rows)) == ENDS or names.is_a(names.DESTINATION, rows)
    taken, other = ("columns", "rows") if mark and is_turned else ("rows", "columns")
    block.sheet.warn(
        f"the matrix at {block.at(0)} is headed '{hint}', and its {taken} were taken as the origins",
        advise_safely("confirm it with", origin=taken),
        advise_safely("or give", origin=other),
    )
    return transposed if taken == "columns" else block


def _is_doubtful(corner: str) -> bool:
    """Whether a corner puts the destinations first, or heads rows and columns in words that are not known."""
    rows, *columns = re.split(r"[\\/]", corner)
    if end := names.end_of(rows):
        return end == "destination" and not names.is_whole(corner)
    end = names.end_of(" ".join(columns))
    return end == "origin" or bool(columns and not end and not names.role(corner))


def _is_symmetric(block: Block) -> bool:
    values, size = block.cells.numbers.values, block.size
    is_full = block.layout == "matrix" and len(values) == size**2
    return is_full and np.array_equal(values, values.reshape(size, size).T.ravel(), equal_nan=True)


def both_directions(blocks: list[Block]) -> list[tuple[Block, Block]]:
    """The columns that are named as the way there and the way back, in this order."""
    pairs = permutations([block for block in blocks[:40] if block.table], 2)
    return [(x, back) for x, back in pairs if x.table is back.table and names.runs_back(back.name, x.name)]


def _opposites(block: Block, contents: Contents) -> list[Block]:
    return [x for x in contents.beside(block) if x.cells.numeric and both_directions([block, x])]


def warn_of_flow_back(flow: Block, distance: Block | None, contents: Contents) -> bool:
    """Say so if another column may turn flows round, or hold those back. Returns whether one holds them."""
    for column in [x for x in contents.beside(flow) if names.is_direction(x.name, x.cells.sample)]:
        flags = _flags(column)
        is_for_links = flags is not None and distance is not None and distance.table is flow.table
        if not is_for_links and (len(set(column.cells.sample)) > 1 or (flags is not None and flags[0] != 1)):
            flow.sheet.warn(f"its column {column.name!r} was left out; flows run as listed")
    others = [x for x in _opposites(flow, contents) if (x.role or ("flow",))[0] == "flow"]
    for other in [x for x in others if not names.cannot_be("flow", x.name)]:
        there, back = both_directions([flow, other])[0]
        flow.sheet.warn(
            f"its column {other.name!r} was left out, and may hold the flow in the other direction",
            advise("to use both, give", flow=there.name, flow_back=back.name),
        )
        return True
    return False


def _flags(column: Block) -> np.ndarray | None:
    """Each row's direction, as in ``Roles.one_way``, or ``None`` if the column's code is not plain."""
    known = {"oneway": 1, "twoway": 0, "both": 0, "bothways": 0}
    if names.is_a("(is)?(oneway|directed)", column.name):  # OpenStreetMap writes -1 for the other way.
        known |= dict.fromkeys(names.YES, 1) | dict.fromkeys((*names.NO, ""), 0) | {"-1": -1}
    elif names.is_a("(is)?(twoways?|bothways|bothdirections|bidirectional|undirected)", column.name):
        known |= dict.fromkeys(names.YES, 0) | dict.fromkeys(names.NO, 1)
    codes, cells = column.cells.categories()
    words = [cell if cell == "-1" else names.key(names.plain_number(cell)) for cell in cells]
    return np.array([known[x] for x in words])[codes] if known.keys() >= set(words) else None


def one_way_links(distance: Block, contents: Contents, options: NetworkOptions) -> np.ndarray | None:
    """What a column says of each link's direction. One that is not used, or not understood, is named."""
    warn, found = distance.sheet.warn, None
    for other in _opposites(distance, contents):
        if set(names.tokens(other.name)) & set(names.tokens(distance.name)):
            warn(f"its column {other.name!r} was left out; if it is the way back, give that rows of its own")
    matters = names.is_switch if options.shortest_paths else names.is_direction
    for column in [x for x in contents.beside(distance) if matters(x.name, x.cells.sample)]:
        flags, left_out = _flags(column), f"its column {column.name!r} was left out"
        if flags is None:
            if options.shortest_paths:
                warn(f"{left_out}; if it marks one-way links, name it oneway and write yes or no in each row")
        elif options.one_way:
            if (flags != 1).any():
                warn(f"{left_out}, since every link was said to be one-way")
        elif options.shortest_paths and found is None:
            note(f"{counted(np.count_nonzero(flags), 'one-way link')}, by {column.name!r}")
            found = flags
        elif flags.any():
            warn(left_out, advise("if its rows are links, give", shortest_paths=True))
    return found
