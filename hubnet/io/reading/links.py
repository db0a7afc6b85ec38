"""``load_links`` and ``load_routes``: tables whose cells name the nodes of a network that is already read."""

import ast
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.extensions import listed
from hubnet.io.reading import ends, names
from hubnet.io.reading.cells import EMPTY, Row, Sheet, as_cell, is_number
from hubnet.io.reading.formats.frames import frame_sheet
from hubnet.io.reading.sources import read_sheets
from hubnet.io.reading.text import blame, log
from hubnet.network import Label, Network
from hubnet.options import NetworkOptions

#: What people write between the stops of a path, the surest first.
ARROWS = (r"\s*(?:-*>|=>|→)\s*", r"\s*[-–—]\s*", r"\s*[;|/:]\s*", r"\s*,\s*", r"\s+")
PATH = "(full)?(path|route|routing|itinerary|stops|nodes)"
STOP = (
    "(first|second|third|[0-9](st|nd|rd|th))?"
    "(via|stop(over)?|hub|transfer|connection|through|node)s?(id|code|name)?[0-9]*"
)
YES_OR_NO = {"yes", "no", "y", "n", "true", "false", "0", "1", ""}
#: A header is looked for among so many rows.
TITLE_ROWS = 50


def load_links(
    source: str | PathLike | pd.DataFrame | Iterable[Any],
    network: Network,
    name: str = "links",
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read directed links as a table of ``from`` and ``to``, and of ``piece`` if the source has that column.

    Args:
        source: A list of pairs, or a DataFrame or file with a row for each link. Nodes are given by label or
            by name. A link that is listed twice counts once.
        network: Whose nodes are meant. The result holds its labels.
        name: What messages call the links, such as ``candidate_links``. A sheet of this name is preferred.
        encoding, decimal: As for ``load_network``.
    """
    if not isinstance(source, str | PathLike | pd.DataFrame):
        with blame(name):
            source = _frame_of_pairs(source)
    where = name if isinstance(source, pd.DataFrame) else f"{name}: {source}"
    with blame(where):
        table = _table(_sheets(source, where, encoding, decimal), network, name, "link")
        return _links(table)


def load_routes(
    source: str | PathLike | pd.DataFrame | Iterable[Any],
    network: Network,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read routes as a table of ``path``, a list of labels, and of ``flow`` if the source has that column.

    Args:
        source: A list of paths, or a DataFrame or file with a row for each route. A path is one column, such
            as ``A > B > C``, or a column for each stop. Nodes are given by label or by name.
        network: Whose nodes are meant.
        encoding, decimal: As for ``load_network``.
    """
    if not isinstance(source, str | PathLike | pd.DataFrame):
        if not isinstance(source, Iterable) or isinstance(source, dict):
            raise ValueError(f"routes must be a list of paths, a DataFrame or a file, not {source!r:.60}")
        paths = list(source)
        source = pd.DataFrame({"path": paths}, index=range(1, len(paths) + 1))
    where = "routes" if isinstance(source, pd.DataFrame) else f"routes: {source}"
    with blame(where):
        return _routes(_table(_sheets(source, where, encoding, decimal), network, "routes", "route"))


def _frame_of_pairs(pairs: Any) -> pd.DataFrame:
    if not isinstance(pairs, Iterable):
        raise ValueError(f"it must be a list of pairs, a DataFrame or a file, not {pairs!r:.60}")
    rows = list(pairs)
    for pair in rows:
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise ValueError(f"a link is a pair of nodes, unlike {pair!r:.60}")
    return pd.DataFrame(list(map(tuple, rows)), range(1, len(rows) + 1), ["from", "to"], dtype=object)


def _sheets(source: Any, where: str, encoding: str | None, decimal: str | None) -> list[Sheet]:
    NetworkOptions(decimal=decimal)
    if isinstance(source, pd.DataFrame):
        return [frame_sheet(source, where, decimal)]
    return read_sheets(Path(source), encoding, decimal)


class NodeFinder:
    """Finds the nodes that cells name: by label, or else by place name, in any letter case."""

    def __init__(self, network: Network) -> None:
        self.network = network
        labels = network.labels
        places = network.names or ()
        self._spellings: list[tuple[Any, dict[str, list[Label]]]] = []
        for spell in (str, names.fold, names.plain_number):
            known: dict[str, list[Label]] = {}
            for label in labels:
                known.setdefault(spell(str(label)), []).append(label)
            self._spellings.append((spell, known))
        known = {}
        for place, label in zip(places, labels, strict=False):
            known.setdefault(names.fold(place), []).append(label)
        self._spellings.append((names.fold, known))

    def matches(self, cell: str) -> list[Label]:
        for text in (cell, cell.removeprefix("'")):  # Our CSV files put ' before text such as =A1.
            for spell, known in self._spellings:
                if found := known.get(spell(text)):
                    return found
        return []

    def node(self, cell: str) -> Label:
        found = self.matches(cell)
        if len(found) > 1:
            raise ValueError(f"{cell!r} may be any of the nodes {listed(found)}; give its label")
        if not found:
            known = f"{self.network.name} has {listed(self.network.labels)}"
            raise ValueError(f"unknown node {cell[:60]!r}; {known}")
        return found[0]

    def stops(self, cell: str) -> list[str]:
        """The stops in a cell, such as ``A > B > C``. Some may be unknown, if no reading knows them all."""
        if self.matches(cell):
            return [cell]
        if cell in EMPTY:
            return []
        if cell[0] in "[(":
            with suppress(ValueError, SyntaxError, TypeError, RecursionError):
                return [as_cell(stop) for stop in ast.literal_eval(cell)]
        readings = []
        for arrow in ARROWS:
            readings.append(list(self.cut(cell, arrow)))
            if all(map(self.matches, readings[-1])):
                return readings[-1]
        return max(readings, key=lambda stops: sum(bool(self.matches(stop)) for stop in stops))

    def cut(self, cell: str, arrow: str) -> Iterator[str]:
        """Cut at the arrows, but not inside a node's own name, as in ``Winston-Salem-Boston``."""
        parts = re.split(f"({arrow})", cell)
        while parts:
            lengths = range(min(len(parts), 9), 0, -2)
            length = next((k for k in lengths if self.matches("".join(parts[:k]))), 1)
            yield "".join(parts[:length])
            parts = parts[length + 1 :]


@dataclass
class Listing:
    """A table of links or routes. Its rows are all of full width, and its header is empty if it has none."""

    sheet: Sheet
    header: list[str]
    rows: list[Row]
    finder: NodeFinder

    def column(self, k: int) -> list[str]:
        return [row.cells[k] for row in self.rows]

    def title(self, k: int) -> str:
        return repr(self.header[k]) if self.header and self.header[k] else f"column {k + 1}"

    def titles(self, columns: Iterable[int]) -> str:
        return listed(map(self.title, columns))

    def warn(self, text: str) -> None:
        log.warning(f"{self.sheet.source}: {text}")

    @property
    def width(self) -> int:
        return len(self.header or self.rows[0].cells)

    @cached_property
    def of_nodes(self) -> list[int]:
        """The columns in which most cells name a node, or several."""
        return [k for k in range(self.width) if self._mostly(k, 1)]

    @cached_property
    def of_paths(self) -> list[int]:
        """The columns in which most cells name a node, and some name several."""
        return [k for k in self.of_nodes if any(_known(self.finder, x) > 1 for x in self.column(k)[:1000])]

    def _mostly(self, k: int, count: int) -> bool:
        cells = [cell for cell in self.column(k)[:1000] if self.finder.stops(cell)]
        return 2 * sum(_known(self.finder, cell) >= count for cell in cells) > len(cells)

    def ends(self) -> tuple[int, int] | None:
        """The columns that are named as the two ends. Of ids and names, those that the network knows."""
        first = ends.find_ends(self.header, None, None, paired=True)
        header, found = [x if k in self.of_nodes else "" for k, x in enumerate(self.header)], []
        while pair := ends.find_ends(header, None, None, paired=True):
            found.append(pair)
            header = ["" if k in pair else x for k, x in enumerate(header)]
        for other in found[1:]:
            if self._nodes_in(other) != self._nodes_in(found[0]):
                raise ValueError(
                    f"the ends may be {self.titles(found[0])} or {self.titles(other)}, which differ; "
                    "keep one pair of columns"
                )
        return found[0] if found else first

    def _nodes_in(self, columns: Iterable[int]) -> list[list[Label]]:
        return [self.finder.matches(cell) for k in columns for cell in self.column(k)]

    def warn_of_switches(self, used: Iterable[int], noun: str) -> None:
        """A column of yes and no may say that some rows do not count, or count in both directions."""
        for k in sorted(set(range(len(self.header))) - set(used)):
            values = {cell.lower() for cell in self.column(k)}
            switch = values <= YES_OR_NO and len(values) > 1 and not names.role(self.header[k])
            if switch or names.is_a(names.DIRECTION, self.header[k]):
                self.warn(
                    f"its column {self.title(k)} was left out, so each row is one {noun} in the direction "
                    "given; if that is not meant, add or remove rows"
                )


def _known(finder: NodeFinder, cell: str) -> int:
    """How many nodes a cell names. A number such as 1,200 is one cell, and no path."""
    stops = [cell] if is_number(cell) and " " not in cell else finder.stops(cell)
    return sum(bool(finder.matches(stop)) for stop in stops)


def _table(sheets: list[Sheet], network: Network, name: str, noun: str) -> Listing:
    """The one table of links or of routes among the sheets."""
    finder = NodeFinder(network)
    for title in (name, noun + "s"):
        sheets = [sheet for sheet in sheets if names.key(sheet.name) == names.key(title)] or sheets
    tables = [table for sheet in sheets if (table := _listing(sheet, finder, noun))]
    if len(tables) > 1:
        found = listed(repr(table.sheet.name) for table in tables)
        raise ValueError(f"any of its sheets {found} may hold the {noun}s; name one of them {name}")
    if not tables:
        form = "from and to" if noun == "link" else "path, as in A > B > C, or one for each stop"
        raise ValueError(
            f"found no {noun}s between nodes such as {listed(network.labels[:3])}; it needs a column {form}"
        )
    return tables[0]


def _listing(sheet: Sheet, finder: NodeFinder, noun: str) -> Listing | None:
    """The rows below a sheet's titles and header, and above its total and footnotes."""
    rows = [row for row in sheet.rows if not row.cells[0].startswith("#") or finder.matches(row.cells[0])]
    if sheet.separator == " ":
        rows = [Row(line, _rejoined(cells, finder)) for line, cells in rows]
    counts = (sum(_known(finder, cell) for cell in row.cells) for row in rows[:TITLE_ROWS])
    start = next((k for k, count in enumerate(counts) if count > 1), len(rows))
    headers = [k for k, row in enumerate(rows[:TITLE_ROWS][:start]) if _is_header(row.cells)]
    if headers:
        start = headers[-1] + 1
    elif start == len(rows):
        return None
    else:  # A row with an unknown node, or with one node alone, is still a row of the table.
        while start and any(_known(finder, cell) for cell in rows[start - 1].cells):
            start -= 1
    above, body = rows[start - 1].cells if start else [], rows[start:]
    header = above if headers or (len(above) >= len(body[0].cells) > 1) else []
    while body and _is_footnote(body[-1].cells, finder, len(header)):
        body.pop()
    body = [row for row in body if row.cells != header]
    for line, cells in body:
        if len(cells) > len(header) > 0:
            raise ValueError(f"{sheet.at(line)} has {len(cells)} cells, and its header {len(header)}")
    width = len(header) or max(len(row.cells) for row in body)
    body = [Row(line, cells + [""] * (width - len(cells))) for line, cells in body]
    if "kind" in header and any(row.cells[header.index("kind")] == noun for row in body):  # Our own GeoJSON.
        body = [row for row in body if row.cells[header.index("kind")] == noun]
    return Listing(sheet, header, body, finder)


def _rejoined(words: list[str], finder: NodeFinder) -> list[str]:
    """The cells of a line that was cut at its spaces, also at those in ``New York > Boston``."""
    line = " ".join(words)
    if any(all(map(finder.matches, finder.cut(line, arrow))) for arrow in ARROWS[:2]):
        return [line]
    cells: list[str] = []
    while words:
        length = next((k for k in range(len(words), 1, -1) if finder.matches(" ".join(words[:k]))), 1)
        length = 1 if all(map(is_number, words[:length])) else length
        cell, words = " ".join(words[:length]), words[length:]
        if cells and (re.fullmatch("-*>|=>|[→–—-]", cell) or re.search("[>→]$| [–—-]$", cells[-1])):
            cells[-1] += " " + cell
        else:
            cells.append(cell)
    return cells


def _is_header(cells: list[str]) -> bool:
    return bool(names.find(f"{PATH}|{STOP}", cells) or ends.find_ends(cells, None, None, paired=True))


def _is_footnote(cells: list[str], finder: NodeFinder, width: int) -> bool:
    if names.is_total(cells[0]) and not finder.matches(cells[0]):
        return True
    prose = " " in cells[0] and not re.search("[>→]", cells[0])
    return len(cells) == 1 and (width > 1 or prose) and not _known(finder, cells[0])


def _links(table: Listing) -> pd.DataFrame:
    columns = table.ends() or _guessed_ends(table)
    piece = names.find("piece", table.header)[:1]
    table.warn_of_switches([*columns, *piece], "link")
    found: dict[tuple[Label, ...], int | None] = {}
    for line, cells in table.rows:
        with blame(table.sheet.at(line)):
            link = _link([cells[k] for k in columns], table.finder)
            number = _piece(cells[piece[0]]) if piece else None
            if number and found.get(link) not in (None, number):
                raise ValueError(
                    f"the link {link[0]} to {link[1]} has piece {number}, and also {found[link]}"
                )
            found[link] = number or found.get(link)
    positions = np.array([list(map(table.finder.network.index, link)) for link in found], dtype=int)
    tails, heads = table.finder.network.label(positions.reshape(-1, 2).T)
    links = pd.DataFrame({"from": tails, "to": heads})
    return links.assign(piece=pd.array(list(found.values()), dtype="Int64")) if piece else links


def _guessed_ends(table: Listing) -> tuple[int, ...]:
    columns = [k for k in table.of_nodes if not (table.header and names.is_a("piece", table.header[k]))]
    if len(table.of_paths) == 1 == len(columns):
        return tuple(columns)
    if table.width == 2:
        columns = [0, 1]
    if len(columns) != 2:
        among = f"any of {table.titles(columns)} may be the ends" if columns[2:] else "found no two ends"
        raise ValueError(f"{among}; give it a row for each link, under a header that has from and to")
    if table.header or table.width > 2:
        first, second = map(table.title, columns)
        table.warn(f"links were taken to run from {first} to {second}; to confirm it, name them from and to")
    return tuple(columns)


def _link(cells: list[str], finder: NodeFinder) -> tuple[Label, ...]:
    stops = finder.stops(cells[0]) if len(cells) == 1 else cells
    if len(stops) != 2 or not all(stops):
        raise ValueError(f"a link needs two nodes, and this has {listed(filter(None, stops)) or 'none'}")
    link = tuple(map(finder.node, stops))
    if link[0] == link[1]:
        raise ValueError(f"the link {link[0]} to {link[1]} joins a node to itself")
    return link


def _piece(cell: str) -> int | None:
    if cell in EMPTY:
        return None
    if not re.fullmatch(r"0*[1-9][0-9]{0,5}([.,]0+)?", cell):
        raise ValueError(f"the piece is {cell[:40]!r}; it must be a whole number from 1")
    return int(re.split("[.,]", cell)[0])


def _routes(table: Listing) -> pd.DataFrame:
    pair = table.ends()
    flow = _flow_column(table)
    columns = _path_columns(table, pair, flow)
    used = [*columns, *(pair or ()), *flow]
    table.warn_of_switches(used, "route")
    if not flow:
        _warn_of_numbers(table, used)
    paths = []
    for line, cells in table.rows:
        with blame(table.sheet.at(line)):
            stops = [table.finder.node(x) for k in columns for x in table.finder.stops(cells[k])]
            paths.append([node for node, _ in groupby(stops)])
            _check_path(paths[-1], [cells[k] for k in pair or ()], table.finder)
    routes = pd.DataFrame({"path": pd.Series(paths, dtype=object)})
    return routes.assign(flow=_flows(table, flow[0])) if flow else routes


def _check_path(path: list[Label], stated: list[str], finder: NodeFinder) -> None:
    if not path:
        raise ValueError("the path is missing")
    for end, cell, node in zip(("origin", "destination"), stated, (path[0], path[-1]), strict=False):
        if not cell:
            raise ValueError(f"the {end} is missing")
        if finder.node(cell) != node:
            raise ValueError(
                f"the {end} is {cell}, but the path is {' > '.join(map(str, path))}; a column of only the "
                "stops in between must be named via"
            )


def _flow_column(table: Listing) -> list[int]:
    """The column of flows, if there is one."""
    if not table.header:
        last = table.width - 1
        amounts = last > 0 and all(map(is_number, table.column(last)))
        if amounts and (table.of_paths[:1] == [0] or not is_number(table.rows[0].cells[0])):
            table.warn("it has no header, and its last column was taken as the flow; to confirm it, add one")
            return [last]
        if last > 0 and is_number(table.rows[0].cells[0]):
            table.warn(
                "it has no header, and every number was taken as a stop; if one is a flow, add a header"
            )
        return []
    named = [k for k, x in enumerate(table.header) if (names.role(x) or ("",))[0] == "flow"]
    named = [k for k in named if len(table.header[k]) > 1 and not names.cannot_be("flow", table.header[k])]
    whole = [k for k in named if names.is_whole(table.header[k])]
    found = names.find("flow", table.header) or whole or named
    if len(found) > 1:
        raise ValueError(f"any of {table.titles(found)} may be the flow; name one of them flow")
    if found and not whole:
        table.warn(f"{table.title(found[0])} was taken as the flow; to confirm it, name it flow")
    return found


def _path_columns(table: Listing, pair: tuple[int, int] | None, flow: list[int]) -> list[int]:
    """The columns whose cells make up a path, in the order of travel."""
    free = [k for k in range(table.width) if k not in (*(pair or ()), *flow)]
    if not table.header:
        return free
    named = [k for k in names.find(PATH, table.header) if k in free]
    stops = [k for k in names.find(STOP, table.header) if k in free and k not in named]
    whole = [k for k in table.of_paths if k in free and k not in stops]
    whole = [k for k in named if k in whole] or whole or ([] if stops or pair else named)
    if len(whole) > 1:
        raise ValueError(f"any of {table.titles(whole)} may be the path; keep one, and name it path")
    if whole:
        return whole
    whole = [k for k in named if names.key(table.header[k]) == "path"]
    if whole and not stops:
        return whole
    numbers = {k: int(x[0]) for k in stops if (x := re.search("[0-9]+", table.header[k]))}
    if len(numbers) == len(stops):
        stops.sort(key=numbers.__getitem__)
    others = [k for k in table.of_nodes if k in free and k not in stops]
    others = [k for k in others if not all(map(is_number, table.column(k))) or not (pair or stops)]
    middle = sorted(stops + others) if others else stops
    columns = [pair[0], *middle, pair[1]] if pair else middle
    if len(columns) < 2:
        raise ValueError("it needs a column path, as in A > B > C, or a column for each stop")
    if others:
        table.warn(
            f"the stops were taken from {table.titles(columns)}, in this order; to confirm it, name them "
            "stop1, stop2 and so on"
        )
    return columns


def _warn_of_numbers(table: Listing, used: list[int]) -> None:
    """Without a column of flows, any other column of numbers may have been meant as one, or as a stop."""
    left = [k for k, x in enumerate(table.header) if k not in used and x and not names.role(x)]
    left = [k for k in left if not names.cannot_be("flow", table.header[k])]
    if left := [k for k in left if any(is_number(cell.rstrip("% ")) for cell in table.column(k))]:
        table.warn(
            f"{table.titles(left)} was left out; name a column flow, or via, if it holds flows or stops"
        )


def _flows(table: Listing, k: int) -> np.ndarray:
    cells = table.column(k)
    values = table.sheet.numbers(cells)
    for row in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
        raise ValueError(table.sheet.complaint(table.rows[row].line, "the flow", cells[row]))
    return values
