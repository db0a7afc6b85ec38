"""Which way things run: a matrix's rows or columns, a column for the way back, and one-way links."""

import re
from dataclasses import replace
from itertools import combinations

import numpy as np

from hubnet.io.reading import names
from hubnet.io.reading.messages import advise, advise_safely, counted, note, warn
from hubnet.io.reading.tables import Block, Contents
from hubnet.options import NetworkOptions

#: A title that puts the destinations in the rows.
TRANSPOSED = re.compile(
    r"(?i)rows? ?(are|is|=|:) ?(the )?(dest|to\b)|columns? ?(are|is|=|:) ?(the )?(orig|from\b)"
    r"|destinations? (in|on|as|by) (the )?rows?|origins? (in|on|as|by) (the )?col|from col\w* to rows?"
)
#: Words for the way back, and pairs of words by which alone the names of two directions differ.
BACK = (
    "back|backward|backhaul|return|returning|reverse|inbound|incoming|received|ba|ji|21|retour|vuelta|zurück"
)
OPPOSITES = (
    "from to", "in out", "fwd rev", "bwd fwd", "do od", "down up", "export import", "exports imports",
    "eastbound westbound", "northbound southbound", "eb wb", "nb sb", "hin rück",
)  # fmt: skip
#: What a column named one-way may hold. OpenStreetMap writes -1 for a link that runs against its row.
YES, NO = ("yes", "y", "true", "t", "1"), ("no", "n", "false", "f", "0")
WAYS = {"oneway": 1, "twoway": 0, "both": 0, "bothways": 0}


def oriented(block: Block, flow: Block, options: NetworkOptions) -> Block:
    """A matrix has its origins in its rows, unless an option or its corner says otherwise."""
    if block.table:
        return block
    hint = block.corner if _puts_destinations_first(block.corner) else ""
    hint = hint or next(filter(TRANSPOSED.search, block.titles), "")
    given = (names.key(options.origin), names.key(options.destination))
    transposed = replace(block, origin=block.destination, destination=block.origin)
    if {"rows", "columns"} & set(given) and (hint or flow.table or block.sheet.source == flow.sheet.source):
        return transposed if given[0] == "columns" or given[1] == "rows" else block
    if not hint or _is_symmetric(block):
        return block
    is_plain = hint == block.corner and bool(re.fullmatch(r".+\\.+", hint))  # Rows \ columns.
    taken, other = ("columns", "rows") if is_plain else ("rows", "columns")
    warn(
        f"{block.sheet.source}: the matrix at {block.at(0)} says '{hint}' in its corner or title, "
        f"{'so' if is_plain else 'but'} its {taken} were taken as the origins",
        advise_safely("confirm it with", origin=taken),
        advise_safely("or give", origin=other),
    )
    return transposed if is_plain else block


def _puts_destinations_first(corner: str) -> bool:
    if corner.startswith("\\"):  # Only the columns have a heading.
        return names.is_a(f"({names.ORIGIN})s?", corner)
    for word in (*names.words(corner), names.key(corner)):
        if re.fullmatch(f"({names.ORIGIN})s?|von|home|residence", word):
            return False
        if re.fullmatch(f"({names.DESTINATION})s?|nach|work(place)?|tofrom", word):
            return not names.is_whole(corner)
    return False


def _is_symmetric(block: Block) -> bool:
    values = block.cells.numbers.values
    if block.layout != "matrix" or len(values) != block.size**2:
        return False
    matrix = values.reshape(block.size, block.size)
    return np.array_equal(matrix, matrix.T, equal_nan=True)


def _tokens(name: str) -> list[str]:
    name = re.sub(r"(?i)(other|opposite|reverse)[\W_]?(way|direction)", " back", name)
    return re.findall(r"[^\W\d_]+|\d+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name).lower())


def are_opposite(first: str, second: str) -> bool:
    """Whether two names are those of two directions: ``a_to_b`` and ``b_to_a``, ``pax`` and ``return``."""
    one, other = _tokens(first), _tokens(second)
    differing = " ".join(sorted(set(one) ^ set(other)))
    if differing in OPPOSITES or (one != other and sorted(one) == sorted(other)):
        return True
    if differing in ("1 2", "a b") and {"to", "from"} & set(one):
        return True
    for forth, back in ((one, other), (other, one)):
        rest = [word for word in back if word not in forth and not re.fullmatch(BACK, word)]
        alike = not rest or (names.role(first) and names.role(" ".join(rest)) == names.role(" ".join(forth)))
        if _says_back(back) and not _says_back(forth) and alike:
            return True
    return False


def _says_back(tokens: list[str]) -> bool:
    return any(re.fullmatch(BACK, word) for word in tokens)


def _runs_back(block: Block) -> bool:
    """Whether a column's name says that it runs from the destination to the origin."""
    tokens = _tokens(block.name)
    origin, destination = (set(_tokens(x)) for x in block.table.end_names) if block.table else (set(), set())
    marks = dict.fromkeys({"1", "a", "origin"} | origin - destination, 0)
    marks |= dict.fromkeys({"2", "b", "dest", "destination"} | destination - origin, 1)
    named = [marks[word] for word in tokens if word in marks and word not in ("from", "to")]
    if len(set(named)) == 1:
        return ("to" in tokens) == (named[0] == 0)
    return named[:1] == [1] or _says_back(tokens) or "in" in tokens


def both_directions(blocks: list[Block]) -> list[tuple[Block, Block]]:
    """The columns that are named as the way there and the way back, in this order."""
    pairs = [
        sorted(pair, key=_runs_back)
        for pair in combinations(blocks[:40], 2)
        if pair[0].table and pair[0].table is pair[1].table and are_opposite(pair[0].name, pair[1].name)
    ]
    return [(there, back) for there, back in pairs]


def _opposite(block: Block, contents: Contents) -> tuple[Block, Block] | None:
    others = [x for x in contents.beside(block) if x.cells.numeric and are_opposite(block.name, x.name)]
    return both_directions([block, others[0]])[0] if others else None


def warn_of_flow_back(flow: Block, distance: Block | None, contents: Contents) -> bool:
    """Say so if another column may turn flows round, or hold those back. Returns whether one holds them."""
    source = flow.sheet.source
    for column in filter(_is_about_direction, contents.beside(flow)):
        flags = _flags(column)
        is_for_links = flags is not None and distance is not None and distance.table is flow.table
        if not is_for_links and (len(set(column.cells.sample)) > 1 or (flags is not None and flags[0] != 1)):
            warn(f"{source}: its column {column.name!r} was left out; flows run as listed")
    if pair := _opposite(flow, contents):
        other = pair[pair[0] is flow]
        warn(
            f"{source}: its column {other.name!r} was left out, and may hold the flow in the other direction",
            advise("to use both, give", flow=pair[0].name, flow_back=pair[1].name),
        )
    return bool(pair)


def _is_about_direction(column: Block) -> bool:
    named = names.is_a(names.DIRECTION, column.name) or "oneway" in names.key(column.name)
    return named or "oneway" in map(names.key, set(column.cells.sample))


def _flags(column: Block) -> np.ndarray | None:
    """Each row's direction, as in ``Roles.one_way``, or ``None`` if the column's code is not plain."""
    known = dict(WAYS)
    if names.is_a("(is)?(oneway|directed)", column.name):
        known |= dict.fromkeys(YES, 1) | dict.fromkeys((*NO, ""), 0) | {"-1": -1}
    elif names.is_a("(is)?(twoways?|bothways|bothdirections|bidirectional|undirected)", column.name):
        known |= dict.fromkeys(YES, 0) | dict.fromkeys(NO, 1)
    codes, cells = column.cells.categories()
    words = [cell if cell == "-1" else names.key(names.plain_number(cell)) for cell in cells]
    return np.array([known[x] for x in words])[codes] if known.keys() >= set(words) else None


def one_way_links(distance: Block, contents: Contents, options: NetworkOptions) -> np.ndarray | None:
    """What a column says of each link's direction. One that is not used, or not understood, is named."""
    source = distance.sheet.source
    if (pair := _opposite(distance, contents)) and set(_tokens(pair[0].name)) & set(_tokens(pair[1].name)):
        warn(
            f"{source}: its column {pair[pair[0] is distance].name!r} was left out; if it is the distance in "
            "the other direction, give that direction rows of its own"
        )
    for column in filter(_is_about_direction, contents.beside(distance)):
        flags = _flags(column)
        left_out = f"{source}: its column {column.name!r} was left out"
        if flags is None:
            if options.shortest_paths:
                warn(f"{left_out}; to use it, name it oneway and write yes or no in each row")
        elif options.one_way:
            if (flags != 1).any():
                warn(f"{left_out}, since every link was said to be one-way")
        elif options.shortest_paths:
            note(f"{counted(np.count_nonzero(flags), 'one-way link')}, by {column.name!r}")
            return flags
        elif flags.any():
            warn(left_out, advise("if its rows are links, give", shortest_paths=True))
    return None
