"""TNTP, the format of the Transportation Networks for Research: a file of trips, or one of links.

Both start with <TAGS>, have comments after ~, and end their entries with semicolons. A file of nodes is a
plain table.
"""

import re
from dataclasses import replace

import numpy as np

from hubnet.io.reading.cells import Row, Sheet
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.messages import warn
from hubnet.io.reading.parsing.long_tables import read_pairs
from hubnet.io.reading.tables import Contents, LinkRules, PairTable

START = re.compile(r"(?im)^\s*<(NUMBER OF (ZONES|NODES|LINKS)|END OF METADATA)>")
#: A link's columns after its two nodes, in their standard order. The length is the distance.
COLUMNS = ("capacity", "length", "free_flow_time", "b", "power", "speed", "toll", "link_type")


def read_tntp(text: str, source: str) -> Contents:
    tags: dict[str, str] = {}
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        if tag := re.match(r"\s*<([^>]*)>(.*)", line):
            tags[tag[1].strip().upper()] = tag[2].partition("~")[0].strip()
        elif data := line.partition("~")[0].strip():
            lines.append((number, data))
    if not lines:
        raise ValueError("it has TNTP's tags, but neither trips nor links")
    trips = "TOTAL OD FLOW" in tags or lines[0][1].lower().startswith("origin")
    return (_trips if trips else _links)(lines, tags, source)


def _stated(tags: dict[str, str], name: str) -> float | None:
    if name in tags and not re.fullmatch(r"\d{1,18}\.?\d*([eE][-+]?0*\d\d?)?", tags[name]):
        raise ValueError(f"<{name}> is {tags[name][:20]!r}; it must be a number")
    return float(tags[name]) if name in tags else None


def _trips(lines: list[tuple[int, str]], tags: dict[str, str], source: str) -> Contents:
    zones = int(_stated(tags, "NUMBER OF ZONES") or 0)
    check_size(zones)
    rows, origin = [], None
    for number, line in lines:
        if head := re.match(r"(?i)origin\s*(\d{1,18})\b", line):
            origin, line = str(int(head[1])), line[head.end() :]
        for entry in filter(str.strip, line.split(";")):
            parts = re.fullmatch(r"\s*0*(\d+)\s*[:,]\s*(\S+)\s*", entry)
            if not parts or origin is None:
                raise ValueError(
                    f"row {number}: TNTP trips are 'Origin 1', and then entries like '2 : 100.0;'"
                )
            rows.append(Row(number, [origin, parts[1], parts[2]]))
    if not rows:
        raise ValueError("it has no trips")
    (block,) = read_pairs(PairTable(Sheet(source, "", rows, " ", "."), rows), {2: ("flow", "trips")}).blocks
    numbers = [str(k) for k in range(1, zones + 1)]
    if set(block.labels or ()) <= set(numbers):
        block = block.listing(numbers)
    read, total = block.cells.numbers.values.sum(), _stated(tags, "TOTAL OD FLOW")
    if total is not None and np.isfinite(read) and abs(read - total) > 1e-4 * total + 0.5:
        warn(f"{source}: its trips add up to {read:,.10g}, not to the {total:,.10g} that it states")
    return Contents(source, [block])


def _links(lines: list[tuple[int, str]], tags: dict[str, str], source: str) -> Contents:
    rows = [
        Row(number, entry.split()) for number, line in lines for entry in line.split(";") if entry.strip()
    ]
    rows = rows[bool(rows) and rows[0].cells[0][0].isalpha() :]  # A header that is no comment.
    for line, cells in rows:
        if len(cells) < 4 or not (cells[0].isdecimal() and cells[1].isdecimal()):
            raise ValueError(f"row {line}: a TNTP link has two nodes' numbers, a capacity and a length")
    if not rows:
        raise ValueError("it has no links")
    if (count := _stated(tags, "NUMBER OF LINKS")) not in (None, len(rows)):
        warn(f"{source}: it has {len(rows):,} links, not the {count:,.0f} that it states")
    width = min(len(COLUMNS) + 2, *(len(row.cells) for row in rows))
    titles: dict[int, tuple[str, ...]] = {k: (COLUMNS[k - 2],) for k in range(2, width)}
    blocks = read_pairs(PairTable(Sheet(source, "", rows, " ", "."), rows), titles).blocks
    first = _stated(tags, "FIRST THRU NODE") or 0
    closed = frozenset(label for label in blocks[0].labels or () if 0 < float(label) < first)
    return Contents(source, [replace(x, links=LinkRules(one_way=True, closed=closed)) for x in blocks])
