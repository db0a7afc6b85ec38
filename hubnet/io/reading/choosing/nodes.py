"""Which table places the nodes, and which of its columns holds their labels."""

from itertools import permutations

from hubnet.extensions import listed
from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import is_number
from hubnet.io.reading.messages import ReadError, advise, advise_one_of, advise_safely, note, warn
from hubnet.io.reading.roles import NodeRows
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
    points = [table for table in best if table.geometry == "Point"]
    if len(points) == 1:
        others = [table for table in best if table is not points[0]]
        warn(
            f"{contents.source}: the nodes were placed by {_title(points[0])}, and not by "
            f"{listed(map(_title, others))}",
            *advise_one_of("choose with", option, (table.sheet.name for table in best)),
        )
        return points[0]
    if not needed:
        return None
    raise ReadError(
        f"{contents.source}: any of its node tables {listed(map(_title, best))} may place the nodes",
        *advise_one_of("choose with", option, filter(None, (table.sheet.name for table in best))),
    )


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
) -> NodeRows:
    """The node of each row, by the column that has the flows' labels, or else by the rows' order."""
    source, labels = table.sheet.source, flow.labels or []
    given = _given_column(table, options)
    if options.node_id is not None and not given and not tables.flows.has_lookup(options.node_id):
        raise ValueError(
            f"{source}: it has no column {options.node_id!r} of labels; it has {listed(table.columns)}"
        )
    columns = given or _id_columns(table, flow)
    counts = _matches(columns, labels)
    if any(counts.values()):
        column = _id_column(table, columns, counts, flow)
        return NodeRows(table, column, names.match(columns[column], all_labels, source))
    for start in () if given else (0, 1):
        numbers = [str(start + k) for k in range(len(table.lines))]
        if set(numbers) in (set(labels), set(all_labels)):
            if columns:
                warn(f"{source}: no column has the nodes' numbers; rows were taken in order")
            return NodeRows(table, None, numbers)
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

    def is_rival(name: str) -> bool:
        if not name or name.startswith("Unnamed") or set(rows[name]) <= set(rows[chosen]):
            return False
        beside_numbering = names.is_id(name) and names.counts_rows(columns[chosen]) > names.counts_rows(
            columns[name]
        )
        return _is_named_like_ends(name, flow) or (name in once and (name in best or beside_numbering))

    if rivals := list(filter(is_rival, rows)):
        warn(
            f"{table.sheet.source}: the nodes were found by its column {chosen!r}, but "
            f"{listed(map(repr, rivals))} has them too, in other rows",
            advise_safely("confirm it with", node_id=chosen),
            *(advise("or give", node_id=name) for name in rivals[:3]),
        )
    elif len(columns) > 1 and not names.is_a(f"{names.NODE}|{names.PLACE}", chosen):
        note(f"nodes found by {chosen!r}")
    return chosen


def check_same_ids(flow: Block, distance: Block, nodes: NodeRows | None) -> None:
    """Refuse flows and distances that name their nodes in different ways, as by zone and by junction."""
    ours, theirs = flow.labels or [], distance.labels or []
    source, disjoint = distance.sheet.source, set(ours).isdisjoint(theirs)
    remedy = 'give both the same ids, as the manual does under "Other layouts"'
    if nodes and nodes.column and not (flow.table and flow.table is distance.table):
        columns = _id_columns(nodes.table)
        counts = _matches(columns, theirs)
        fit = {name: (counts[name], _is_named_like_ends(name, distance)) for name in columns}
        other = max(fit, key=fit.__getitem__)
        if (
            fit[other] > fit.get(nodes.column, fit[other])
            and counts[other]
            and (disjoint or names.is_id(other))
        ):
            spelt, wanted = names.respell(columns[other], ours), set(ours)
            if any(a != b for a, b in zip(nodes.labels, spelt, strict=True) if a in wanted):
                raise ReadError(
                    f"{source}: the flows are by {nodes.column!r} of {nodes.table.sheet.source}, but these "
                    f"distances or links are by {other!r}; {remedy}"
                )
    if disjoint:
        raise ReadError(
            f"{source}: the flows are between nodes such as {_example(flow)}, but these distances or links "
            f"are between others, such as {_example(distance)}; {remedy}"
        )


def _example(block: Block) -> str:
    column = f" (in {block.table.end_names[0]!r})" if block.table and block.table.header else ""
    return f"{(block.labels or [''])[0]}{column}"
