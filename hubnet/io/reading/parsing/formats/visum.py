"""Visum's matrices as text: $O lists pairs, and $V holds rows.

After the first line come a mode of transport if its letters include M, then a period and a factor unless they
include N. Lines that start with * are comments, and $NAMES may list the zones at the end.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hubnet.io.reading import names
from hubnet.io.reading.cells import Cells, Row, Sheet
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.parsing.long_tables import read_pairs
from hubnet.io.reading.tables import Block, Contents, PairTable

START = re.compile(r"\s*(?:\*.*\n\s*)*\$([OV])([MNR]*)[ \t]*(;.*)?\r?$", re.M)


def read_visum(text: str, source: str, name: str) -> Contents:
    """``name`` is the matrix's title, since the file does not say what it holds."""
    head = START.match(text)
    if not head:
        raise ValueError("a Visum matrix starts with $O or $V")
    first = text.count("\n", 0, head.end()) + 1
    data, _, zones = text[head.end() :].partition("\n$")
    lines = enumerate(data.split("\n"), start=first)
    rows = (Row(k, cells) for k, line in lines if (cells := line.partition("*")[0].split()))
    factor = 1.0
    if "M" in head[2]:
        _next(rows, "the mode of transport", 1)
    if "N" not in head[2]:
        _next(rows, "the period", 2)
        line, (cell,) = _next(rows, "the factor", 1)
        if not re.fullmatch(r"\d+\.?\d*", cell) or not float(cell):
            raise ValueError(f"row {line}: the factor is {cell[:20]!r}; it must be a positive number")
        factor = float(cell)
    sheet, titles = Sheet(source, name, [], " ", "."), (name,) if name else ()
    block = _pairs(sheet, titles, list(rows)) if head[1] == "O" else _matrix(sheet, titles, rows)
    zones = zones if zones.upper().startswith("NAMES") else ""
    listed = re.findall(r'(?m)^[ \t]*(\d+)(?:[ \t]+"?([^"\n]*))?', zones)
    numbers = names.respell([number for number, _ in listed], block.labels or [])
    named = {number: name.strip() for number, (_, name) in zip(numbers, listed, strict=True)}
    if head[1] == "O":  # It leaves out the pairs without trips, and with them whole zones.
        block = block.listing(named)
    places = [named.get(label) or label for label in block.labels or ()] if any(named.values()) else None
    return Contents(source, [replace(block, factor=factor, places=places)])


def _next(rows: Iterator[Row], what: str, width: int) -> Row:
    row = next(rows, None)
    if row is None or len(row.cells) != width:
        where = f"row {row.line}" if row else "its end"
        raise ValueError(f"{where}: a Visum matrix has {what} here, in {width} number{'s' * (width > 1)}")
    return row


def _pairs(sheet: Sheet, titles: tuple[str, ...], rows: list[Row]) -> Block:
    for line, cells in rows:
        if len(cells) != 3:
            raise ValueError(f"row {line}: a row of Visum's $O has an origin, a destination and a value")
    if not rows:
        raise ValueError("it has no pairs")
    return read_pairs(PairTable(sheet, rows), {2: titles}).blocks[0]


def _matrix(sheet: Sheet, titles: tuple[str, ...], rows: Iterator[Row]) -> Block:
    line, (count,) = _next(rows, "the number of zones", 1)
    if not re.fullmatch(r"[1-9][0-9]{0,8}", count):
        raise ValueError(f"row {line}: the number of zones is {count[:20]!r}")
    check_size(size := int(count))
    body = list(rows)
    cells = [cell for row in body for cell in row.cells]
    if len(cells) != size * (size + 1):
        raise ValueError(
            f"row {line}: {size} zones need their numbers and {size * size:,} values, "
            f"{size * (size + 1):,} in all, but {len(cells):,} follow"
        )
    lines = np.repeat([row.line for row in body], [len(row.cells) for row in body])
    return Block.matrix(sheet, titles, cells[:size], Cells.of(sheet, cells[size:]), lines[size::size])
