"""SNDlib's native format for networks: sections of nodes, links and demands, with comments after #.

A link runs both ways and has no length, so it is measured between its ends.
"""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from hubnet.io.reading.cells import Cells, Row, Sheet
from hubnet.io.reading.geodesy import DEGREES, great_circle
from hubnet.io.reading.parsing.long_tables import read_pairs
from hubnet.io.reading.tables import Contents, LinkRules, NodeTable, PairTable

START = re.compile(r"\s*\?SNDlib native format")
_ENDS = r"\S+?\s*\(\s*([^\s()]+)\s+([^\s()]+)\s*\)\s*"
#: Each section's entries, with the cells that we take from them, and their form in words.
ENTRIES = {
    "NODES": (r"([^\s()]+)(?:\s*\(\s*([^\s,]+)[\s,]+(\S+?)\s*\))?", "name ( longitude latitude )"),
    "LINKS": (
        _ENDS + r"\S+\s+\S+\s+(\S+)\s+(\S+?)\s*\(.*\)",
        "name ( source target ), 4 numbers, ( modules )",
    ),
    "DEMANDS": (_ENDS + r"\S+\s+(\S+)\s+\S+", "name ( source target ) unit value longest-path"),
}


def read_sndlib(text: str, source: str) -> Contents:
    sections, sheet = _sections(text), Sheet(source, "", [], " ", ".")
    if not sections["NODES"]:
        raise ValueError("it has no section of NODES; only SNDlib's networks are read")
    labels = [row.cells[0] for row in sections["NODES"]]
    known = {label: k for k, label in enumerate(labels)}
    for line, cells in sections["LINKS"] + sections["DEMANDS"]:
        for label in cells[:2]:
            if label not in known:
                raise ValueError(f"row {line}: node {label} is not among its NODES")
    found = Contents(source)
    if rows := sections["DEMANDS"]:
        (demands,) = read_pairs(PairTable(sheet, rows), {2: ("flow", "demands")}).blocks
        found.blocks.append(replace(demands, adds_up=True))
    points = sheet.numbers([x for row in sections["NODES"] for x in row.cells[1:]]).reshape(-1, 2)
    if placed := any(row.cells[1] for row in sections["NODES"]):
        found.tables.append(NodeTable.from_rows(sheet, ["node", "x", "y"], sections["NODES"]))
        found.tables[0].crs = None if (np.abs(points) > (180, 90)).any() else DEGREES  # Some are pixels.
    if rows := sections["LINKS"]:
        links = read_pairs(PairTable(sheet, rows), {2: ("routing_cost",), 3: ("setup_cost",)})
        found.blocks += [replace(block, links=LinkRules(one_way=False)) for block in links.blocks]
        if placed and np.isfinite(points).all():
            tails, heads = (points[[known[row.cells[k]] for row in rows]] for k in (0, 1))
            lengths = great_circle(tails, heads) if found.tables[0].crs else np.hypot(*(tails - heads).T)
            measured = links.lists[0].holding(("length",), Cells.of(sheet, pd.Series(lengths)))
            found.blocks.append(replace(measured, links=LinkRules(one_way=False, measured=True)))
    return found


def _sections(text: str) -> dict[str, list[Row]]:
    sections: dict[str, list[Row]] = {name: [] for name in ENTRIES}
    section, depth = "", 0
    for number, raw in enumerate(text.split("\n"), start=1):
        line = raw.partition("#")[0].strip()
        if not depth:
            head = re.fullmatch(r"([A-Z_]+)\s*\(\s*\)?", line)
            if line and not head and not START.match(line):
                raise ValueError(f"row {number} is in no section, such as NODES ( … )")
            section, line = (head[1], line) if head else ("", "")
        elif section in ENTRIES and line not in ("", ")"):
            pattern, form = ENTRIES[section]
            if not (entry := re.fullmatch(pattern, line)):
                raise ValueError(f"row {number}: an entry of SNDlib's {section} is: {form}")
            sections[section].append(Row(number, list(entry.groups(""))))
        depth += line.count("(") - line.count(")")
    if depth:
        raise ValueError(f"its section {section} is not closed; the file may be cut short")
    return sections
