"""Whether a long table's two ends are the right columns, and all that tells its nodes apart."""

import re
from collections import Counter, defaultdict
from itertools import combinations

import numpy as np

from hubnet.extensions import listed
from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import EMPTY, distinct, is_number
from hubnet.io.reading.headers import ENDS
from hubnet.io.reading.messages import Advice, ReadError, advise, advise_safely, counted
from hubnet.io.reading.tables import Block, Contents, PairTable, Tables
from hubnet.options import NetworkOptions

#: Areas within which a name or a number may be used again.
REGION = "state|st|province|prov|country|county|region|district|prefecture|canton|department"
#: A pair of columns that shares this much of its values looks like two ends.
SHARED = 0.5

Pair = tuple[int, int]


def check_given(tables: Tables, options: NetworkOptions) -> None:
    """The options ``origin`` and ``destination`` always win, so one that names no end is refused."""
    source, sources = tables.flows.source, (tables.flows, tables.distances)
    known = [x.table for found in sources for x in found.lists if x.table]
    known += [found.unknown for found in sources if found.unknown]
    corners = [x.corner for found in sources for x in found.blocks if not x.table]
    for end, given in enumerate((options.origin, options.destination)):
        if given is None or any(names.key(given) in ("rows", "columns", names.key(x)) for x in corners):
            continue
        having = [table for table in known if headers.named_columns(table.header, given)]
        if not having:
            columns = f"; it has {known[0].titles()}" if known and known[0].header else ""
            raise ValueError(f"{source}: it has no column named {given!r} for the {ENDS[end]}{columns}")
        if any(headers.named_columns(table.header, given) == table.ends[end] for table in having):
            continue
        if getattr(options, ENDS[1 - end]) is None:
            text = f"{source}: the {ENDS[end]} is {given!r}, but no column is named as the {ENDS[1 - end]}"
            raise ReadError(text, *other_ends(having[0], options))
        if end == 1:
            raise ValueError(f"{source}: no table has {options.origin!r} and {given!r} as two of its columns")


def check_ends(block: Block, contents: Contents, options: NetworkOptions) -> None:
    """Say so if the ends are a guess, or if other columns would split a node in two."""
    table = block.table
    if contents.unknown and _is_part_of(block, contents.unknown, options):
        raise _refusal(contents.unknown, options)
    if table and not table.named:
        _say_guess(table, options)
    elif table:
        own, pairs = (table.ends[0][0], table.ends[1][0]), _named_pairs(table)
        # One end may have two columns with usual names, as where ``source`` is that of the data.
        rivals = [pair for pair in pairs if len({*pair, *own}) == 3 and _shared(table, pair) >= SHARED]
        if rivals and not _shared(table, own) and options.origin is None and options.destination is None:
            raise _refusal(table, options)
        _check_nodes(block, table, _companions(table, pairs), options)


def _refusal(table: PairTable, options: NetworkOptions) -> ReadError:
    text = f"{table.sheet.source}: no known name says which of its columns {table.titles()} are the two ends"
    return ReadError(text, *other_ends(table, options))


def _is_part_of(block: Block, table: PairTable, options: NetworkOptions) -> bool:
    """Whether a matrix or bare list is only some rows of a table of pairs, whose header was passed over."""
    own = block.table
    if table.sheet.separator == " " or (own and (own.header or own.width != table.width)):
        return False
    starts = [table.sample(i) for i, j in _likely_pairs(table) if _shared(table, (i, j)) >= SHARED]
    return any((own and options.count_rows) or not any(map(is_number, cells)) for cells in starts)


def other_ends(table: PairTable | None, options: NetworkOptions) -> list[Advice]:
    """Advice to take other columns as the ends, the likeliest first."""
    if not table or not table.header:
        return []
    named = _named_pairs(table)
    pairs = named or [_in_order(table, pair) for pair in _likely_pairs(table)]
    choices: list[headers.Ends] = [((i,), (j,)) for i, j in pairs]
    if len(named) > 1 and not table.named:  # Such as a city and its state.
        choices.insert(0, ((named[0][0], named[1][0]), (named[0][1], named[1][1])))
    for end, option in enumerate(ENDS):
        if given := headers.named_columns(table.header, getattr(options, option)):
            choices = [x for x in (*choices, *(x[::-1] for x in choices)) if x[end] == given]
    lead = "if flow runs from the first of these to the second, give"
    return [_advise_ends(lead, table, *choice) for choice in choices if choice != table.ends][:3]


def _advise_ends(lead: str, table: PairTable, *ends: tuple[int, ...]) -> Advice:
    return advise(lead, origin=table.name_of(ends[0]), destination=table.name_of(ends[1]))


def _in_order(table: PairTable, pair: Pair) -> Pair:
    """Two columns as they stand, unless their names say that the second is the origin."""
    return pair[::-1] if tuple(names.end_of(table.header[k]) for k in pair[::-1]) == ENDS else pair


def _holds_labels(table: PairTable, *columns: int) -> bool:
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


def _named_pairs(table: PairTable) -> list[Pair]:
    pairs = [pair for pair in headers.end_pairs(table.header) if _holds_labels(table, *pair)]
    return [(i, j) for i, j in pairs if len(table.header[i]) == 1 or not names.role(table.header[i])]


def _likely_pairs(table: PairTable) -> list[Pair]:
    """The ends hold the same nodes. If no two columns do, as with plants and markets, any two may serve."""
    columns = [k for k in range(min(table.width, 40)) if _may_be_end(table, k) and _holds_labels(table, k)]
    shares = {pair: _shared(table, pair) for pair in combinations(columns, 2)}
    least = max(SHARED, 0.75 * max(shares.values(), default=0))
    alike = sorted((pair for pair in shares if shares[pair] >= least), key=lambda pair: -shares[pair])
    return alike or sorted(shares, key=lambda pair: (_is_numeric(table, pair), pair[1] - pair[0]))


def _say_guess(table: PairTable, options: NetworkOptions) -> None:
    """No name says which columns are the ends, and the first two were taken."""
    first, named = (0, 1), _named_pairs(table)
    rivals = [pair for pair in _likely_pairs(table) if pair != first]
    better = [pair for pair in rivals if _shared(table, pair) >= max(SHARED, 2 * _shared(table, first))]
    if not table.header:
        for i, j in better[:1]:
            table.sheet.warn(
                f"it has no header, and its first two columns were taken as the ends, though columns {i + 1} "
                f"and {j + 1} look more like them; if so, add a header with from and to"
            )
        return
    better += named if first not in named and _shared(table, first) < SHARED else []
    better = [pair for pair in better if _is_numeric(table, first) or not _is_numeric(table, pair)]
    unfit = rivals and table.width > 3 and not all(_may_be_end(table, k) for k in first)
    if better or unfit or (_in_order(table, first) != first and options.origin is None):
        raise _refusal(table, options)
    origin, destination = table.end_names
    others = sorted({k for pair in rivals for k in pair} - set(first))
    rest = f", and not {table.titles(others)}" if others else ""
    table.sheet.warn(
        f"{origin!r} and {destination!r} were taken as origin and destination{rest}",
        advise_safely("confirm it with", origin=origin, destination=destination),
        *(other_ends(table, options) if others else ()),
    )


def _companions(table: PairTable, named: list[Pair]) -> list[Pair]:
    """Other pairs of columns about the two ends, such as their ids or their states."""
    used = {*table.ends[0], *table.ends[1], *headers.end_axes(table.header, ())}
    pairs, beside = set(named), (table.ends[0][-1] + 1, table.ends[1][-1] + 1)
    if max(beside) < len(table.header) and _holds_labels(table, *beside):  # As in From, State, To, State.
        is_named_alike = len({re.sub(r"\W*\d*$", "", table.header[k]) for k in beside}) == 1
        if is_named_alike or (_shared(table, beside) and not _is_numeric(table, beside)):
            pairs.add(beside)
    return [pair for pair in sorted(pairs) if not used & set(pair) and _is_about_nodes(table, pair)]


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


def _check_nodes(block: Block, table: PairTable, pairs: list[Pair], options: NetworkOptions) -> None:
    """Gather the values that each node has in each pair of columns. The table is read once for all."""
    found: list[dict[str, set[str]]] = [defaultdict(set) for _ in pairs]
    labels, start = block.labels or [], 0
    for lines, chunks in table.chunks([k for pair in pairs for k in pair]) if pairs else ():
        for position, (codes, cells) in enumerate(map(distinct, chunks)):
            nodes = (block.origin, block.destination)[position % 2][start : start + len(lines)]
            for key in np.unique(nodes.astype(np.int64) * len(cells) + codes % len(cells)).tolist():
                node, code = divmod(key, len(cells))
                if node >= 0 and cells[code] not in ("", "-"):
                    found[position // 2][labels[node]].add(names.plain_number(cells[code]))
        start += len(lines)
    for pair, values in zip(pairs, found, strict=True):
        if _say_split(table, pair, values, options):
            break


def _say_split(table: PairTable, pair: Pair, values: dict[str, set[str]], options: NetworkOptions) -> bool:
    """Say so if a node has two values in these columns, or a name two ids. Returns whether to stop."""
    own, other = table.header[table.ends[0][0]], table.header[pair[0]]
    same_kind = _kind(other) in (_kind(own), "")
    if same_kind and names.key(other).endswith(("name", "label")):  # Names may be spelt in several ways.
        counts = Counter(name for found in values.values() for name in sorted(found))
        for name in [name for name, count in counts.items() if count > 1][:1]:
            ids = listed(label for label, found in values.items() if name in found)
            table.sheet.warn(f"the name {name!r} has the ids {ids}, which were taken as different nodes")
        return False
    split = [label for label, found in values.items() if len(set(map(names.fold, found))) > 1]
    if not split:
        return False
    more = f", and so may {counted(len(split) - 1, 'other label')}" if split[1:] else ""
    its = f"{listed(sorted(values[split[0]]))} in {table.titles(pair)}"
    text = f"{split[0]!r} has {its}, so it may be several nodes{more}"
    is_region = any(re.fullmatch(REGION, word) for word in (_kind(other), *names.tokens(other)))
    is_id = same_kind and names.is_id(other) and not names.is_id(own)
    is_enough = same_kind and not is_region and other != table.header[pair[1]]
    ends = [(k,) if is_enough else (*end, k) for end, k in zip(table.ends, pair, strict=True)]
    apart = _advise_ends("to tell them apart, give", table, *ends)
    if (is_region or is_id) and options.origin is None and options.destination is None:
        raise ReadError(f"{table.sheet.source}: {text}", apart)
    table.sheet.warn(f"{text}; it was taken as one", apart)
    return True
