"""Tables whose cells name the nodes of a network that is already read: links and routes."""

import ast
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any

import numpy as np
import pandas as pd

from hubnet.extensions import listed
from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import DASHES, EMPTY, Row, Sheet, as_cell, is_number
from hubnet.io.reading.choosing.directions import are_opposite
from hubnet.io.reading.messages import warn
from hubnet.io.reading.parsing.formats.frames import frame_sheet
from hubnet.io.reading.parsing.sources import read_sheets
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


def _spelling(
    spell: Callable[[str], str], texts: Sequence[Label], labels: Sequence[Label]
) -> tuple[Callable[[str], str], dict[str, list[Label]]]:
    """A way to spell, and the nodes that each text stands for when it is spelt so."""
    known: dict[str, list[Label]] = {}
    for text, label in zip(texts, labels, strict=False):
        known.setdefault(spell(str(text)), []).append(label)
    return spell, known


class NodeFinder:
    """Finds the nodes that cells name: by label, or else by place name, in any letter case."""

    def __init__(self, network: Network) -> None:
        self.network = network
        labels = network.labels
        self._spellings = [
            _spelling(spell, labels, labels) for spell in (str, names.fold, names.plain_number)
        ]
        self._spellings.append(_spelling(names.fold, network.names or (), labels))
        self.matches = cache(self._matches)

    def _matches(self, cell: str) -> list[Label]:
        for text in dict.fromkeys((cell, cell.removeprefix("'"))):  # Our CSV files put ' before =A1.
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
        warn(f"{self.sheet.source}: {text}")

    @property
    def width(self) -> int:
        return len(self.header or self.rows[0].cells)

    @cached_property
    def of_nodes(self) -> list[int]:
        """The columns in which most cells name a node, or several."""
        return [k for k in range(self.width) if self._is_of_nodes(k)]

    @cached_property
    def of_paths(self) -> list[int]:
        """The columns in which most cells name a node, and some name several."""
        return [k for k in self.of_nodes if any(_known(self.finder, x) > 1 for x in self.column(k)[:1000])]

    def _is_of_nodes(self, k: int) -> bool:
        cells = [cell for cell in self.column(k)[:1000] if self.finder.stops(cell)]
        return 2 * sum(_known(self.finder, cell) > 0 for cell in cells) > len(cells)

    def ends(self) -> tuple[int, int] | None:
        """The columns that are named as the two ends. Of ids and names, those that the network knows."""
        first = headers.find_ends(self.header, paired=True)
        header, found = [x if k in self.of_nodes else "" for k, x in enumerate(self.header)], []
        while pair := headers.find_ends(header, paired=True):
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

    def flow_column(self) -> list[int]:
        """The column that is named as the flow, if there is one."""
        header = self.header
        named = [k for k, x in enumerate(header) if (names.role(x) or ("",))[0] == "flow"]
        named = [k for k in named if len(header[k]) > 1 and not names.cannot_be("flow", header[k])]
        whole = [k for k in named if names.is_whole(header[k])]
        found = names.find("flow", header) or whole or named
        if len(found) > 1:
            raise ValueError(f"any of {self.titles(found)} may be the flow; name one of them flow")
        if found and not whole:
            self.warn(f"{self.title(found[0])} was taken as the flow; to confirm it, name it flow")
        for k in range(len(header)) if found else ():
            if are_opposite(header[found[0]], header[k]):
                self.warn(f"{self.title(k)} was left out; if it is the flow back, give that rows of its own")
        return found

    def flows(self, k: int) -> np.ndarray:
        cells = self.column(k)
        values = self.sheet.numbers(cells)
        for row in np.flatnonzero(~(np.isfinite(values) & (values >= 0)))[:1]:
            raise ValueError(self.sheet.complaint(self.rows[row].line, "the flow", cells[row]))
        return values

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


def read_listing(
    source: Any, where: str, network: Network, name: str, noun: str, encoding: str | None, decimal: str | None
) -> Listing:
    """The one table of links or of routes in a DataFrame or file.

    ``noun`` is ``link`` or ``route``. A sheet that is called ``name``, or links or routes, is preferred.
    """
    NetworkOptions(decimal=decimal)
    is_frame = isinstance(source, pd.DataFrame)
    sheets = [frame_sheet(source, where, decimal)] if is_frame else read_sheets(source, encoding, decimal)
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
    if noun == "link" and (links := _links_of_matrix(rows, finder)):
        return Listing(sheet, ["from", "to", "flow"], links, finder)
    counts = (sum(_known(finder, cell) for cell in row.cells) for row in rows[:TITLE_ROWS])
    start = next((k for k, count in enumerate(counts) if count > 1), len(rows))
    headings = [k for k, row in enumerate(rows[:TITLE_ROWS][:start]) if _is_header(row.cells)]
    if headings:
        start = headings[-1] + 1
    elif start == len(rows):
        return None
    else:  # A row with an unknown node, or with one node alone, is still a row of the table.
        while start and any(_known(finder, cell) for cell in rows[start - 1].cells):
            start -= 1
    above, body = rows[start - 1].cells if start else [], rows[start:]
    header = above if headings or (len(above) >= len(body[0].cells) > 1) else []
    while body and _is_footnote(body[-1].cells, finder, len(header)):
        body.pop()
    body = [row for row in body if row.cells != header]
    if (
        header
        and body
        and body[0].cells[0] in DASHES
        and not any(_known(finder, x) or is_number(x) for x in body[0].cells)
    ):
        del body[0]  # Units.
    for line, cells in body:
        if len(cells) > len(header) > 0:
            raise ValueError(f"{sheet.at(line)} has {len(cells)} cells, and its header {len(header)}")
    width = len(header) or max(len(row.cells) for row in body)
    body = [Row(line, cells + [""] * (width - len(cells))) for line, cells in body]
    if "kind" in header and any(row.cells[header.index("kind")] == noun for row in body):  # Our own GeoJSON.
        body = [row for row in body if row.cells[header.index("kind")] == noun]
    return Listing(sheet, header, body, finder)


def _links_of_matrix(rows: list[Row], finder: NodeFinder) -> list[Row]:
    """If the rows are a square matrix of nodes, a row for each of its cells that is not 0."""
    for at, (_, (corner, *top)) in enumerate(rows[:TITLE_ROWS]):
        body = rows[at + 1 : at + 1 + len(top)]
        side = [row.cells[0] for row in body]
        is_square = len(top) > 1 and sorted(side) == sorted(top) and all(map(finder.matches, top))
        if is_square and not finder.matches(corner):
            step = -1 if names.is_a(names.DESTINATION, corner.partition("\\")[0]) and "\\" in corner else 1
            return [
                Row(line, [*[tail, head][::step], cell])
                for line, (tail, *cells) in body
                for head, cell in zip(top, cells, strict=False)
                if head != tail and cell.strip("0.,").lower() not in ("", "-", "no", "n", "false")
            ]
    return []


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
    return bool(names.find(f"{PATH}|{STOP}", cells) or headers.find_ends(cells, paired=True))


def _is_footnote(cells: list[str], finder: NodeFinder, width: int) -> bool:
    if names.is_total(cells[0]) and not finder.matches(cells[0]):
        return True
    prose = " " in cells[0] and not re.search("[>→]", cells[0])
    return len(cells) == 1 and (width > 1 or prose) and not _known(finder, cells[0])
