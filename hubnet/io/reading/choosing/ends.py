"""Whether a long table's two ends are the right columns, and all that tells its nodes apart."""

import re
from collections import defaultdict
from itertools import combinations

import numpy as np

from hubnet.extensions import listed
from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import EMPTY, is_number
from hubnet.io.reading.columns import distinct
from hubnet.io.reading.messages import Advice, ReadError, advise, advise_safely, counted, warn
from hubnet.io.reading.tables import Block, PairTable, Tables
from hubnet.options import NetworkOptions

ENDS = ("origin", "destination")
#: Areas within which a name or a number may be used again.
REGION = "state|st|province|prov|country|county|region|district|prefecture|canton|department"
#: Words that do not show a column to be an end, but do show which of two ends it is.
LEAVING = (
    "board|on$|load|entry|enter|tapin|pick|send|ship|supplier|von|ab(gang|fahrt)|quelle|orig|from|d[eé]part"
)
ARRIVING = "alight|off$|unload|exit|tapout|drop|receiv|consignee|customer|nach|ankunft|ziel|dest|to$|arriv"
#: A pair of columns that shares this much of its values looks like two ends.
SHARED = 0.5

Pair = tuple[int, int]


def check_given(tables: Tables, options: NetworkOptions) -> None:
    """The options ``origin`` and ``destination`` always win, so one that names no end is refused."""
    sources = (tables.flows, tables.distances)
    found = [block.table for contents in sources for block in contents.lists if block.table]
    matrices = [block for contents in sources for block in contents.blocks if not block.table]
    for end, option in enumerate(ENDS):
        given = getattr(options, option)
        if given is None or any(headers.named_columns(x.header, given) == x.ends[end] for x in found):
            continue
        if any(names.key(given) in ("rows", "columns", names.key(x.corner)) for x in matrices):
            continue
        source, known = tables.flows.source, [*found, *filter(None, (x.unknown for x in sources))]
        for table in known:
            if headers.named_columns(table.header, given) and getattr(options, ENDS[1 - end]) is None:
                raise ReadError(
                    f"{source}: the {option} is {given!r}, but no column is named as the {ENDS[1 - end]}",
                    *other_ends(table, options),
                )
        if not any(headers.named_columns(table.header, given) for table in known):
            columns = f"; it has {known[0].titles()}" if known and known[0].header else ""
            raise ValueError(f"{source}: it has no column named {given!r} for the {option}{columns}")
        if end == 1:
            raise ValueError(f"{source}: no table has {options.origin!r} and {given!r} as two of its columns")


def check_ends(block: Block, options: NetworkOptions) -> None:
    """Say so if the ends are a guess, or if other columns would split a node in two."""
    if not block.table:
        return
    if not block.table.named:
        _say_guess(block.table, options)
        return
    if options.origin is None and options.destination is None:
        _refuse_namesake(block.table, options)
    if pairs := _companions(block.table):
        for pair, values in zip(pairs, _values_of_nodes(block, block.table, pairs), strict=True):
            if _say_split(block, block.table, pair, values, options):
                break


def other_ends(table: PairTable | None, options: NetworkOptions) -> list[Advice]:
    """Advice to take other columns as the ends, the likeliest first."""
    if not table or not table.header:
        return []
    named = [pair for pair in headers.end_pairs(table.header) if _holds_labels(table, pair)]
    choices: list[headers.Ends] = [
        ((i,), (j,)) for i, j in named or [_in_order(table, x) for x in _likely_pairs(table)]
    ]
    if len(named) > 1 and not table.named:
        choices.insert(0, ((named[0][0], named[1][0]), (named[0][1], named[1][1])))
    for end, option in enumerate(ENDS):
        if given := headers.named_columns(table.header, getattr(options, option)):
            choices = [x for x in (*choices, *(x[::-1] for x in choices)) if x[end] == given]
    choices = [choice for choice in choices if choice != table.ends]
    return [
        _advise_ends("if flow runs from the first of these to the second, give", table, *choice)
        for choice in choices[:3]
    ]


def _advise_ends(
    lead: str, table: PairTable, origin: tuple[int, ...], destination: tuple[int, ...]
) -> Advice:
    return advise(lead, origin=table.name_of(origin), destination=table.name_of(destination))


def _in_order(table: PairTable, pair: Pair) -> Pair:
    """Two columns as they stand, unless their names say that the second is the origin."""
    first, second = (names.key(table.header[k]) for k in pair)
    return pair[::-1] if re.match(ARRIVING, first) and re.match(LEAVING, second) else pair


def _holds_labels(table: PairTable, columns: tuple[int, ...]) -> bool:
    """Whether these columns could name nodes, unlike times, dates and measurements."""
    cells = {cell for k in columns for cell in table.sample(k)} - set(EMPTY)
    timed = any(re.match(r"\d\d?:\d\d|\d+([-/.])\d+\1\d+", cell) for cell in cells)
    return bool(cells) and not timed and not names.has_fractions([x for x in cells if is_number(x)])


def _shared(table: PairTable, pair: Pair) -> float:
    first, second = (set(table.sample(k)) - set(EMPTY) for k in pair)
    return len(first & second) / max(len(first | second), 1)


def _is_numeric(table: PairTable, pair: Pair) -> bool:
    return all(is_number(cell) for k in pair for cell in table.sample(k) if cell)


def _may_be_end(table: PairTable, k: int) -> bool:
    name = table.header[k] if table.header else ""
    return not (len(name) > 1 and names.is_whole(name)) and not names.describes_rows(name)


def _likely_pairs(table: PairTable) -> list[Pair]:
    """The ends hold the same nodes. If no two columns do, as with plants and markets, any two may serve."""
    columns = [k for k in range(min(table.width, 40)) if _may_be_end(table, k) and _holds_labels(table, (k,))]
    shares = {pair: _shared(table, pair) for pair in combinations(columns, 2)}
    least = max(SHARED, 0.75 * max(shares.values(), default=0))
    alike = sorted((pair for pair in shares if shares[pair] >= least), key=lambda pair: -shares[pair])
    return alike or sorted(shares, key=lambda pair: (_is_numeric(table, pair), pair[1] - pair[0]))


def _say_guess(table: PairTable, options: NetworkOptions) -> None:
    """No name says which columns are the ends, and the first two were taken."""
    source, first = table.sheet.source, (0, 1)
    rivals = [pair for pair in _likely_pairs(table) if pair != first]
    better = [pair for pair in rivals if _shared(table, pair) >= max(SHARED, 2 * _shared(table, first))]
    if not table.header:
        for i, j in better[:1]:
            warn(
                f"{source}: it has no header, and its first two columns were taken as the ends, though "
                f"columns {i + 1} and {j + 1} look more like them; if so, add a header with from and to"
            )
        return
    named = [pair for pair in headers.end_pairs(table.header) if _holds_labels(table, pair)]
    better = [pair for pair in better if _is_numeric(table, first) or not _is_numeric(table, pair)]
    unfit = rivals and not all(_may_be_end(table, k) for k in first)
    is_reversed = _in_order(table, first) != first and options.origin is None
    if better or unfit or is_reversed or (named and first not in named and _shared(table, first) < SHARED):
        raise ReadError(
            f"{source}: no known name says which of its columns {table.titles()} are the two ends",
            *other_ends(table, options),
        )
    origin, destination = table.end_names
    others = sorted({k for pair in rivals for k in pair} - set(first))
    rest = f", and not {table.titles(others)}" if others else ""
    warn(
        f"{source}: {origin!r} and {destination!r} were taken as origin and destination{rest}",
        advise_safely("confirm it with", origin=origin, destination=destination),
        *(other_ends(table, options) if others else ()),
    )


def _refuse_namesake(table: PairTable, options: NetworkOptions) -> None:
    """One end may have two columns with usual names, as where ``source`` is that of the data."""
    own = (table.ends[0][0], table.ends[1][0])
    for pair in headers.end_pairs(table.header):
        if len({*pair, *own}) == 3 and _shared(table, pair) >= SHARED and not _shared(table, own):
            raise ReadError(
                f"{table.sheet.source}: the ends may be {table.titles(own)} or {table.titles(pair)}",
                *other_ends(table, options),
            )


def _companions(table: PairTable) -> list[Pair]:
    """Other pairs of columns about the two ends, such as their ids or their states."""
    used = {*table.ends[0], *table.ends[1], *headers.end_axes(table.header, ())}
    pairs = headers.end_pairs(table.header)
    beside = (table.ends[0][-1] + 1, table.ends[1][-1] + 1)  # As in From, State, To, State.
    if (
        max(beside) < len(table.header)
        and len({re.sub(r"\W*\d*$", "", table.header[k]) for k in beside}) == 1
    ):
        pairs.append(beside)
    pairs = [pair for pair in dict.fromkeys(pairs) if not used & set(pair) and _holds_labels(table, pair)]
    return [pair for pair in pairs if _is_about_nodes(table, pair)]


def _is_about_nodes(table: PairTable, pair: Pair) -> bool:
    """By its name, or because most nodes have one value in it, unlike the purpose of a trip."""
    name = table.header[pair[0]]
    if "seq" in names.words(name) or names.role(name):  # The version of an airport's record, or an amount.
        return False
    if names.is_id(name) and all(len(set(table.sample(k))) == 1 for k in pair):
        return False
    if headers.is_place(_kind(name)) or not _kind(name):
        return True
    values = defaultdict(list)
    for end, k in zip(table.ends, pair, strict=True):
        for node, value in zip(table.sample(end[0]), table.sample(k), strict=True):
            values[node].append(value)
    steady = [len(set(x)) == 1 for x in values.values() if len(x) > 1]
    return 2 * sum(steady) >= len(steady) > 0


def _kind(name: str) -> str:
    """What is left of ``start_station_id`` without the end and the form of its label: ``station``."""
    return re.sub("(id|code|no|nr|number|name|label|abr|abbr|nm)s?$", "", headers.without_mark(name))


def _values_of_nodes(block: Block, table: PairTable, pairs: list[Pair]) -> list[dict[int, set[str]]]:
    """For each pair of columns, the values that each node has in them. The table is read once for all."""
    found: list[dict[int, set[str]]] = [defaultdict(set) for _ in pairs]
    start = 0
    for lines, chunks in table.chunks([k for pair in pairs for k in pair]):
        for position, (codes, cells) in enumerate(map(distinct, chunks)):
            nodes = (block.origin, block.destination)[position % 2][start : start + len(lines)]
            for key in np.unique(nodes.astype(np.int64) * len(cells) + codes % len(cells)).tolist():
                node, code = divmod(key, len(cells))
                if node >= 0 and cells[code] not in ("", "-"):
                    found[position // 2][node].add(names.plain_number(cells[code]))
        start += len(lines)
    return found


def _say_split(
    block: Block, table: PairTable, pair: Pair, values: dict[int, set[str]], options: NetworkOptions
) -> bool:
    """Say so if a node has two values in these columns, or a name two ids. Returns whether it did."""
    source, labels = table.sheet.source, block.labels or []
    own, other = table.header[table.ends[0][0]], table.header[pair[0]]
    same_kind = _kind(other) in (_kind(own), "")
    if same_kind and names.key(other).endswith(("name", "label")):  # Names may be spelt in several ways.
        nodes = defaultdict(list)
        for node in sorted(values):
            for name in sorted(values[node]):
                nodes[name].append(labels[node])
        for name, ids in [x for x in nodes.items() if len(x[1]) > 1][:1]:
            warn(
                f"{source}: the name {name!r} has the ids {listed(ids)}, which were taken as different nodes",
                _advise_ends("if they are one, give", table, pair[:1], pair[1:]),
            )
        return False
    split = [node for node in sorted(values) if len(set(map(names.fold, values[node]))) > 1]
    if not split:
        return False
    text = (
        f"{source}: {labels[split[0]]!r} has {listed(sorted(values[split[0]]))} in {table.titles(pair)}, "
        f"so it may be several nodes"
        + (f", and so may {counted(len(split) - 1, 'other label')}" if split[1:] else "")
    )
    is_region = any(re.fullmatch(REGION, word) for word in (_kind(other), *names.words(other)))
    is_id = same_kind and names.is_id(other) and not names.is_id(own)
    if same_kind and not is_region:
        apart = _advise_ends("to tell them apart, give", table, pair[:1], pair[1:])
    else:
        both = [(*end, k) for end, k in zip(table.ends, pair, strict=True)]
        apart = _advise_ends("to tell them apart, give", table, *both)
    if (is_region or is_id) and options.origin is None and options.destination is None:
        raise ReadError(text, apart)
    warn(f"{text}; it was taken as one", apart)
    return True
