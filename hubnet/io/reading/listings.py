"""Tables whose cells name the nodes of a network that is already read: links and routes."""

import ast
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from hubnet.extensions import listed
from hubnet.io.reading import headers, names
from hubnet.io.reading.cells import DASHES, EMPTY, TITLE_ROWS, Row, Sheet, as_cell, is_number
from hubnet.io.reading.messages import blame, said_once
from hubnet.io.reading.parsing.sources import read_sheets
from hubnet.io.reading.tables import PairTable
from hubnet.network import Label, Network

#: What people write between the stops of a path, the surest first.
ARROWS = (r"\s*(?:-*>|=>|→)\s*", r"\s*[-–—]\s*", r"\s*[;|/:]\s*", r"\s*,\s*", r"\s+")
PATH = "(full)?(path|route|routing|itinerary|stops|nodes)"
STOP = (
    "(first|second|third|[0-9](st|nd|rd|th))?"
    "(via|stop(over)?|hub|transfer|connection|through|node)s?(id|code|name)?[0-9]*"
)


def _plain(text: str) -> str:
    """A name without letter case or leading zeros, nor the mark that our CSV files put before ``=A1``."""
    return " ".join(map(names.fold, names.plain_number(text.removeprefix("'")).split()))


class NodeFinder:
    """Finds the nodes that cells name: by label, or else by place name."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self._exact = {str(label): [label] for label in network.labels}
        self._labels: dict[str, list[Label]] = defaultdict(list)
        self._names: dict[str, list[Label]] = defaultdict(list)
        for label in network.labels:
            self._labels[_plain(str(label))].append(label)
        for label, name in zip(network.labels, network.names or (), strict=False):
            self._names[_plain(name)].append(label)

    def matches(self, cell: str) -> list[Label]:
        return self._exact.get(cell) or self._labels.get(_plain(cell)) or self._names.get(_plain(cell), [])

    def node(self, cell: str) -> Label:
        found = self.matches(cell)
        if len(found) > 1:
            raise ValueError(f"{cell!r} may be any of the nodes {listed(found)}; give its label")
        if not found:
            raise ValueError(f"unknown node {cell[:60]!r}; {self.network.name} has {listed(self._exact)}")
        return found[0]

    def count(self, cell: str) -> int:
        """How many nodes a cell names. A number such as 1,200 is one cell, and no path."""
        stops = [cell] if is_number(cell) and " " not in cell else self.stops(cell)
        return sum(bool(self.matches(stop)) for stop in stops)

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

    def rejoined(self, words: list[str]) -> list[str]:
        """The cells of a line that was cut at its spaces, also at those in ``New York > Boston``."""
        line = " ".join(words)
        if any(all(map(self.matches, self.cut(line, arrow))) for arrow in ARROWS[:2]):
            return [line]
        return re.sub(r"\t(-*>|=>|[→–—-])\t", " > ", "\t".join(self.cut(line, " "))).split("\t")


@dataclass(frozen=True, eq=False)
class Listing(PairTable):
    """A table of links or routes. Unless it is ``named``, its header only numbers the columns."""

    finder: NodeFinder = field(kw_only=True)

    def holding(self, count: int) -> list[int]:
        """The columns in which most cells name a node, and some at least ``count`` of them."""
        found = []
        for k in range(self.width):
            counts = [self.finder.count(cell) for cell in self.sample(k) if self.finder.stops(cell)]
            if 2 * sum(map(bool, counts)) > len(counts) and max(counts) >= count:
                found.append(k)
        return found

    def named_ends(self) -> tuple[int, ...]:
        """The columns that are named as the two ends. Of ids and names, those that the network knows."""
        known, found = self.holding(1), []
        header = [name if k in known else "" for k, name in enumerate(self.header)]
        while pair := headers.find_ends(header, paired=True):
            found.append(pair)
            header = ["" if k in pair else name for k, name in enumerate(header)]
        nodes = [[self.finder.matches(row.cells[k]) for row in self.rows for k in pair] for pair in found]
        if any(other != nodes[0] for other in nodes):
            raise ValueError(f"the ends may be {' or '.join(map(self.titles, found))}; keep one pair of them")
        return found[0] if found else headers.find_ends(self.header, paired=True) or ()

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
            self.sheet.warn(f"{self.titles(found)} was taken as the flow; to confirm it, name it flow")
        for name in [x for x in header if found and names.runs_back(x, header[found[0]])]:
            self.sheet.warn(f"{name!r} was left out; if it is the flow back, give that rows of its own")
        return found

    def flows(self, k: int) -> list[float]:
        return self.sheet.amounts(self.rows, [row.cells[k] for row in self.rows], "flow").tolist()

    def warn_of_switches(self, used: Iterable[int]) -> None:
        others = sorted(set(range(self.width)) - set(used))
        if left := [k for k in others if names.is_switch(self.header[k], self.sample(k))]:
            self.sheet.warn(f"{self.titles(left)} was left out; every row counts, in the direction given")


@contextmanager
def opened_listing(
    source: Any, network: Network, name: str, noun: str, encoding: str | None, decimal: str | None
) -> Iterator[Listing]:
    """The one table of a DataFrame or file. A refusal that is raised while it is open names that source.

    ``noun`` is ``link`` or ``route``. A sheet that is called ``name``, or links or routes, is preferred.
    """
    where, finder = name if isinstance(source, pd.DataFrame) else f"{name}: {source}", NodeFinder(network)
    with said_once(), blame(where):
        sheets = read_sheets(source, where, encoding, decimal)
        for title in (name, noun + "s"):
            sheets = [sheet for sheet in sheets if names.key(sheet.name) == names.key(title)] or sheets
        tables = [table for sheet in sheets if (table := _listing(sheet, finder, noun))]
        if len(tables) > 1:
            found = listed(repr(table.sheet.name) for table in tables)
            raise ValueError(f"any of its sheets {found} may hold the {noun}s; name one of them {name}")
        if not tables:
            raise ValueError(f"found no table of {noun}s between nodes such as {listed(network.labels[:3])}")
        yield tables[0]


def _listing(sheet: Sheet, finder: NodeFinder, noun: str) -> Listing | None:
    """The rows below a sheet's titles and header, and above its total and footnotes."""
    rows = [row for row in sheet.rows if not row.cells[0].startswith("#") or finder.matches(row.cells[0])]
    if sheet.separator == " ":
        rows = [Row(line, finder.rejoined(cells)) for line, cells in rows]
    counts = [sum(map(finder.count, row.cells)) for row in rows[:TITLE_ROWS]]
    start = next((k for k, count in enumerate(counts) if count > 1), len(counts))
    headings = [k for k, row in enumerate(rows[:start]) if _is_header(row.cells)]
    if not headings and start == len(counts):
        return None
    while not headings and start and counts[start - 1]:  # A row with an unknown node belongs to the table.
        start -= 1
    start = headings[-1] + 1 if headings else start
    above, body = rows[start - 1].cells if start else [], rows[start:]
    header = above if headings or len(above) >= len(body[0].cells) > 1 else []
    top, side = body[0].cells[1:] if body else [], [row.cells[0] for row in body[1:]]
    if len(top) > 1 and sorted(top) == sorted(side[: len(top)]) and not finder.count(body[0].cells[0]):
        raise ValueError(f"it is a matrix; give it a row for each {noun}")
    has_values = any(is_number(cell) or finder.count(cell) for cell in top)
    if header and top and body[0].cells[0] in DASHES and not has_values:
        del body[0]  # Units.
    while body and _is_footnote(body[-1].cells, finder, len(header)):
        body.pop()
    width = len(header) or max(len(row.cells) for row in body)
    body = sheet.padded([row for row in body if row.cells != header], width)
    if "kind" in header:  # Our own GeoJSON holds nodes, links and routes together.
        body = [row for row in body if row.cells[header.index("kind")] == noun] or body
    titles = header or [f"column {k + 1}" for k in range(width)]
    return Listing(sheet, body, titles, named=bool(header), finder=finder)


def _is_header(cells: list[str]) -> bool:
    return bool(names.find(f"{PATH}|{STOP}", cells) or headers.find_ends(cells, paired=True))


def _is_footnote(cells: list[str], finder: NodeFinder, width: int) -> bool:
    is_prose = " " in cells[0] and not re.search("[>→]", cells[0])
    is_note = len(cells) == 1 and (width > 1 or is_prose)
    return (is_note or names.is_total(cells[0])) and not finder.count(cells[0])
