"""``load_node_values``: a number for each node, such as the cost of a hub there."""

from os import PathLike
from pathlib import Path

import numpy as np

from hubnet.extensions import listed
from hubnet.io.reading import names
from hubnet.io.reading.cells import EMPTY, TITLE_ROWS, Row, Sheet, is_number
from hubnet.io.reading.messages import blame, said_once
from hubnet.io.reading.parsing.sources import read_sheets
from hubnet.network import Label, Network


@said_once()
def load_node_values(
    source: str | PathLike,
    network: Network,
    option: str,
    *,
    encoding: str | None = None,
    decimal: str | None = None,
) -> dict[Label, float]:
    """The values of an option such as ``hub_cost``, by label. Nodes without a value are left out.

    Args:
        source: A column of the node table, a number, or a file. The file has a label and a value in each row;
            or several columns, one of them named like the option; or one bare number for each node, in order.
        network: Whose nodes are meant.
        option: The option's name.
        encoding, decimal: As for ``load_network``.
    """
    columns = network.node_values or {}
    if isinstance(source, str):
        for k in names.find("", list(columns), source)[:1]:
            column = columns.get(source, list(columns.values())[k])
            return {label: x for label, x in zip(network.labels, column, strict=True) if x is not None}
    if not Path(source).expanduser().exists():
        try:
            return dict.fromkeys(network.labels, float(str(source)))
        except ValueError:
            known = f"which has {listed(columns)}" if columns else f"of which {network.name} has none"
            raise ValueError(
                f"{option}: {str(source)!r} is not a number, a file or a numeric column of the node table, "
                + known
            ) from None
    with blame(f"{option}: {source}"):
        sheets = [sheet for sheet in read_sheets(source, str(source), encoding, decimal) if sheet.rows]
        named = [x for x in sheets if names.key(x.name) == names.key(option) or _header(x, option)]
        if len(named or sheets) > 1:
            raise ValueError(f"it has several sheets; name one of them, or one column, {option}")
        sheet = (named or sheets)[0]
        return _checked(sheet, _cells(sheet, network, option), network)


def _header(sheet: Sheet, option: str) -> tuple[int, int] | None:
    """The row and column where the option's name heads one of several columns."""
    for at, row in enumerate(sheet.rows[:TITLE_ROWS]):
        for k in names.find(f"{names.key(option)}s?", row.cells) if len(row.cells) > 1 else ():
            return at, k
    return None


def _cells(sheet: Sheet, network: Network, option: str) -> list[Row]:
    """Rows of a label, spelt as in the network, and its value."""
    labels = list(map(str, network.labels))
    header = _header(sheet, option)
    rows = sheet.rows[header[0] + 1 :] if header else sheet.rows
    numeric = [k for k, row in enumerate(rows) if any(map(is_number, row.cells))]
    if not numeric:
        raise ValueError("it holds no numbers")
    width = max(len(rows[k].cells) for k in numeric)
    if not header and (width == 1 or (len(numeric) == 1 and all(map(is_number, rows[numeric[0]].cells)))):
        cells = [(line, x) for line, row in rows[numeric[0] : numeric[-1] + 1] for x in row]
        if len(cells) == len(labels):
            return [Row(line, [label, x]) for label, (line, x) in zip(labels, cells, strict=True)]
        if width != 2:
            raise ValueError(
                f"it has {len(cells):,} numbers for {len(labels):,} nodes; give one for each node, in order, "
                "or a label and a value in each row"
            )
    if not header and width > 2:
        raise ValueError(f"it has {width} columns, and none is named {option}; name one so, or keep two")
    column = header[1] if header else 1
    if not header:  # A title has one cell, and a header no number for its value.
        known = set(labels)
        start = (k for k, x in enumerate(rows) if x.cells[0] in known or is_number("".join(x.cells[1:])))
        rows = rows[next(start, 0) :]
    rows = [Row(line, cells + [""] * (max(width, column + 1) - len(cells))) for line, cells in rows]
    rows = [row for row in rows if any(row.cells[1:]) or row.cells[0] in labels]
    sides = [[row.cells[k] for row in rows] for k in range(max(width, 2)) if k != column]
    side = max(map(names.labels, sides), key=lambda x: len(set(names.respell(x, labels)) & set(labels)))
    side = names.match(side, labels, sheet.source)
    return [Row(row.line, [label, row.cells[column]]) for label, row in zip(side, rows, strict=True)]


def _checked(sheet: Sheet, rows: list[Row], network: Network) -> dict[Label, float]:
    """The values, or one message with all that is wrong. A file may cover more nodes than the network."""
    labels = {str(label): label for label in network.labels}
    found: dict[str, float] = {}
    unknown, wrong, twice = [], [], []
    for (line, (label, cell)), value in zip(rows, sheet.numbers([x.cells[1] for x in rows]), strict=True):
        if label not in labels:
            unknown.append(label)
        elif label in found:
            twice.append(label)
        else:
            found[label] = float(value)
            if cell not in EMPTY and not 0 <= value < np.inf:
                wrong.append(f"{label} ({cell[:20]!r} in {sheet.at(line)})")
    missing = [label for label in labels if label not in found]
    faults = [f"a value must be a number that is not negative, unlike at {listed(wrong)}"] * bool(wrong)
    faults += [f"node {listed(twice)} is listed twice"] * bool(twice)
    if unknown and missing:
        faults.append(f"it has unknown node {listed(unknown)}, and no value for node {listed(missing)}")
    if faults:
        raise ValueError("; ".join(faults))
    if unknown:
        sheet.warn(f"left out {listed(unknown)}, which {network.name} does not have")
    return {labels[label]: value for label, value in found.items() if not np.isnan(value)}
