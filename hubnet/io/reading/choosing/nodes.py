"""Which table places the nodes, and which of its columns holds their labels."""

from dataclasses import replace
from itertools import permutations

from hubnet.extensions import listed
from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import is_number
from hubnet.io.reading.messages import ReadError, advise, advise_one_of, advise_safely, note, warn
from hubnet.io.reading.tables import Block, Contents, NodeTable, Tables
from hubnet.options import NetworkOptions

#: Words that any column of ids may have, and so do not say what it identifies.
GENERIC = {"id", "code", "no", "nr", "number", "name"}


def node_tables(contents: Contents, options: NetworkOptions) -> list[NodeTable]:
    """The tables that could serve as the node table."""
    tables = [table for table in contents.tables if table.has_places] or contents.tables
    if axes := list(map(names.key, options.axes[:2])):
        tables = [table for table in tables if list(map(names.key, table.axes or ())) == axes]
        if not tables:
            raise ValueError(
                f"{contents.source}: it has no table with the coordinates {listed(options.axes)}"
            )
    if options.nodes is not None:
        broken = [part.reason for part in contents.unread if part.broken]
        if not tables:
            need = "found no node table; it needs one, with longitude and latitude, x and y, or id and name"
            raise ValueError(f"{contents.source}: {broken[0] if broken else need}")
        for reason in broken:
            warn(f"{contents.source}: a part that cannot be read was left out ({reason})")
    return tables


def choose_node_table(
    contents: Contents, tables: list[NodeTable], flow: Block, needed: bool
) -> NodeTable | None:
    """Of several sheets or layers, the one that has the most of the flows' nodes."""
    if len(tables) < 2:
        return tables[0] if tables else None
    if flow.labels:
        counts = [max(_matches(_id_columns(x, flow), flow.labels).values(), default=0) for x in tables]
    else:
        counts = [len(table.lines) == flow.size for table in tables]
    best = [table for table, count in zip(tables, counts, strict=True) if count == max(counts)]
    if len(best) == 1 and (needed or max(counts) >= flow.size):
        note(f"places from {_title(best[0])}")
        return best[0]
    option = "sheet" if best[0].points is None else "layer"
    choice = advise_one_of("choose with", option, filter(None, (table.sheet.name for table in best)))
    text = f"{contents.source}: any of its node tables {listed(map(_title, best))} may place the nodes"
    points = [table for table in best if table.points is not None and not table.zones]
    if len(points) == 1:
        warn(f"{text}, and {_title(points[0])} was taken", choice)
        return points[0]
    if needed:
        raise ReadError(text, choice)
    return None


def _title(table: NodeTable) -> str:
    return repr(table.sheet.name) if table.sheet.name else f"the table at row {table.lines[0]}"


def _id_columns(table: NodeTable, block: Block | None = None) -> dict[str, list[str]]:
    """The columns that may identify nodes, the likeliest first; and two together, if an end has two."""
    free = [name for name in table.columns if name not in (table.axes or ())]
    free.sort(key=lambda name: (not names.is_a(names.NODE, name), not names.is_a(names.PLACE, name)))
    columns = {name: names.labels(table.columns[name]) for name in free}
    if block and block.table and len(block.table.ends[0]) > 1:
        for pair in permutations(free[:12], 2):
            columns[",".join(pair)] = list(map(names.joined, *(columns[name] for name in pair)))
    return columns


def _given_column(table: NodeTable, options: NetworkOptions) -> dict[str, list[str]]:
    """The column that ``node_id`` names, if the table has it."""
    header = list(table.columns)
    given = [header[k] for k in headers.named_columns(header, options.node_id)]
    cells = zip(*(names.labels(table.columns[name]) for name in given), strict=True)
    return {",".join(given): [names.joined(*parts) for parts in cells]} if given else {}


def _matches(columns: dict[str, list[str]], labels: list[str]) -> dict[str, int]:
    """How many of the nodes each column has."""
    return {name: len(set(labels) & set(names.respell(cells, labels))) for name, cells in columns.items()}


def listed_labels(table: NodeTable, size: int, options: NetworkOptions) -> list[str] | None:
    """Labels for the rows of a bare matrix, which the table must list in the same order."""
    if len(table.lines) != size:
        raise ValueError(
            f"{table.sheet.source}: it lists {len(table.lines)} nodes, and the matrix has {size}"
        )
    given = _given_column(table, options)
    for name, cells in (given or _id_columns(table)).items():
        usual = given or names.is_a(f"{names.NODE}|{names.PLACE}", name) or not any(map(is_number, cells))
        if usual and all(cells) and len(set(cells)) == size:
            return cells
    return None


def match_rows(
    table: NodeTable, flow: Block, all_labels: list[str], tables: Tables, options: NetworkOptions
) -> NodeTable:
    """The table with the node of each row, by the column that has the flows' labels, or else in order."""
    source, labels = table.sheet.source, flow.labels or []
    given = _given_column(table, options)
    is_lookup = names.find("", tables.flows.lookups, options.node_id)
    if options.node_id is not None and not given and not is_lookup:
        raise ValueError(f"{source}: it has no column {options.node_id!r}; it has {listed(table.columns)}")
    columns = given or _id_columns(table, flow)
    counts = _matches(columns, labels)
    if any(counts.values()):
        column = _id_column(table, columns, counts, flow)
        return replace(table, id_column=column, labels=names.match(columns[column], all_labels, source))
    for start in () if given else (0, 1):
        numbers = [str(start + k) for k in range(len(table.lines))]
        if set(numbers) in (set(labels), set(all_labels)):
            if columns:
                warn(f"{source}: no column has the nodes' numbers; rows were taken in order")
            return replace(table, labels=numbers)
    which = f"its column {options.node_id!r} does not hold" if given else "none of its columns holds"
    raise ReadError(f"{source}: {which} the network's nodes, such as {labels[0]}")


def _is_named_like_ends(name: str, block: Block) -> bool:
    """Whether a column is named as ``zone_code`` is for the end ``origin_zone``."""
    end = block.table.end_names[0] if block.table and block.table.header else ""
    return names.is_id(name) and bool((set(names.words(name)) - GENERIC) & set(names.words(end)))


def _id_column(table: NodeTable, columns: dict[str, list[str]], counts: dict[str, int], flow: Block) -> str:
    """The column with the most of the nodes. If another has them in other rows, that is said."""
    labels, most = flow.labels or [], max(counts.values())
    wanted = set(labels)
    rows = {
        name: [(k, label) for k, label in enumerate(names.respell(cells, labels)) if label in wanted]
        for name, cells in columns.items()
        if 2 * counts[name] > most
    }
    once = [name for name in rows if len(rows[name]) == counts[name]]
    best = [name for name in rows if counts[name] == most]
    chosen = next((x for x in best if x in once and _is_named_like_ends(x, flow)), best[0])
    others = [name for name in rows if name and not name.startswith("Unnamed")]
    others = [name for name in others if name in once or _is_named_like_ends(name, flow)]
    if rivals := [name for name in others if not set(rows[name]) <= set(rows[chosen])]:
        titles = listed(map(repr, rivals))
        table.sheet.warn(
            f"the nodes were found by its column {chosen!r}, but {titles} has them too, in other rows",
            advise_safely("confirm it with", node_id=chosen),
            *(advise("or give", node_id=name) for name in rivals[:3]),
        )
    elif len(columns) > 1 and not names.is_a(f"{names.NODE}|{names.PLACE}", chosen):
        note(f"nodes found by {chosen!r}")
    return chosen


def check_same_ids(flow: Block, distance: Block, table: NodeTable | None) -> None:
    """Refuse flows and distances that name their nodes in different ways, as by zone and by junction."""
    ours, theirs = flow.labels or [], distance.labels or []
    source, wanted = distance.sheet.source, set(ours)
    remedy = 'give both the same ids, as the manual does under "Other layouts"'
    if table and table.id_column and not (flow.table and flow.table is distance.table):
        columns = _id_columns(table)
        counts = _matches(columns, theirs)
        fit = {name: (counts[name], _is_named_like_ends(name, distance)) for name in columns}
        other = max(fit, key=fit.__getitem__)
        is_better = fit[other][0] and fit[other] > fit.get(table.id_column, fit[other])
        if is_better and (wanted.isdisjoint(theirs) or names.is_id(other)):
            rows = zip(table.labels, names.respell(columns[other], ours), strict=True)
            if any(own != its for own, its in rows if own in wanted):
                raise ReadError(
                    f"{source}: the flows are by {table.id_column!r} of {table.sheet.source}, but these "
                    f"distances or links are by {other!r}; {remedy}"
                )
    if wanted.isdisjoint(theirs):
        raise ReadError(
            f"{source}: the flows are between nodes such as {ours[0]} but these distances or links are "
            f"between others, such as {theirs[0]}; {remedy}"
        )
