"""``load_links`` and ``load_routes``: links that may be run or were flown, and the paths that flow takes."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from hubnet.display import percent
from hubnet.extensions import listed
from hubnet.io.reading import headers, names
from hubnet.io.reading.building.totals import total_rows
from hubnet.io.reading.cells import EMPTY, Row, is_number
from hubnet.io.reading.listings import PATH, STOP, Listing, opened_listing
from hubnet.io.reading.messages import blame, counted
from hubnet.io.reading.parsing.long_tables import read_pairs
from hubnet.network import Label, Network


def load_links(
    source: str | PathLike | pd.DataFrame | Iterable[Any],
    network: Network,
    name: str = "links",
    *,
    with_flow: bool = False,
    encoding: str | None = None,
    decimal: str | None = None,
) -> pd.DataFrame:
    """Read directed links as a table of ``from`` and ``to``, and of ``piece`` if the source has that column.

    Args:
        source: A list of pairs, or a DataFrame or file with a row for each link. Nodes are given by label or
            by name. A link that is listed twice counts once.
        network: Whose nodes are meant. The result holds its labels.
        name: What messages call the links, such as ``candidate_links``. A sheet of this name is preferred.
        with_flow: Read each link's ``flow`` in place of its piece. The rows of one link are added up, and
            those with a node that the network lacks are left out, with a warning.
        encoding, decimal: As for ``load_network``.
    """
    if not isinstance(source, str | PathLike | pd.DataFrame):
        source = _frame_of_pairs(source, name)
    with opened_listing(source, network, name, "link", encoding, decimal) as table:
        ends = table.named_ends() or _guessed_ends(table)
        values = table.flow_column() if with_flow else names.find("piece", table.header)[:1]
        table.warn_of_switches([*ends, *values])
        if table.sheet.separator and not table.rows:
            table.sheet.warn("it has a header, but no links")
        found = _flows(table, ends, values) if with_flow else _pieces(table, ends, values)
    positions = np.array([list(map(network.index, link)) for link in found], dtype=int)
    tails, heads = network.label(positions.reshape(-1, 2).T)
    links = pd.DataFrame({"from": tails, "to": heads})
    if with_flow:
        return links.assign(flow=list(found.values()))
    return links.assign(piece=pd.array(list(found.values()), dtype="Int64")) if values else links


def _frame_of_pairs(pairs: Any, name: str) -> pd.DataFrame:
    if not isinstance(pairs, Iterable):
        raise ValueError(f"{name}: it must be a list of pairs, a DataFrame or a file, not {pairs!r:.60}")
    rows = list(pairs)
    for pair in rows:
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise ValueError(f"{name}: a link is a pair of nodes, unlike {pair!r:.60}")
    return pd.DataFrame(list(map(tuple, rows)), range(1, len(rows) + 1), ["from", "to"], dtype=object)


def _guessed_ends(table: Listing) -> tuple[int, ...]:
    """The one column of links such as ``A > B``, or the only two columns of nodes."""
    values = [k for k, name in enumerate(table.header) if len(name) > 1 and names.role(name)]
    columns = [k for k in table.holding(1) if k not in values + names.find("piece", table.header)]
    if len(columns) == 1 and columns == table.holding(2):
        return tuple(columns)
    columns = [0, 1] if table.width == 2 else columns
    if len(columns) != 2:
        among = f"any of {table.titles(columns)} may be the ends" if columns[2:] else "found no two ends"
        raise ValueError(f"{among}; give it a row for each link, under a header that has from and to")
    is_turned = tuple(names.end_of(table.header[k]) for k in columns[::-1]) == headers.ENDS
    columns = columns[::-1] if is_turned else columns
    if table.named or table.width > 2:
        first, second = (table.header[k] for k in columns)
        table.sheet.warn(
            f"links were taken to run from {first!r} to {second!r}; to confirm it, name them from and to"
        )
    return tuple(columns)


def _stops(table: Listing, row: Row, ends: tuple[int, ...]) -> list[str]:
    stops = table.finder.stops(row.cells[ends[0]]) if len(ends) == 1 else [row.cells[k] for k in ends]
    if len(stops) != 2 or not all(stops):
        raise ValueError(f"a link needs two nodes, and this has {listed(filter(None, stops)) or 'none'}")
    return stops


def _pieces(table: Listing, ends: tuple[int, ...], piece: list[int]) -> dict[tuple[Label, Label], Any]:
    """Each link, with its piece or ``None``."""
    found: dict[tuple[Label, Label], int | None] = {}
    for row in table.rows:
        with blame(table.sheet.at(row.line)):
            tail, head = map(table.finder.node, _stops(table, row, ends))
            cell, known = names.plain_number(row.cells[piece[0]]) if piece else "", found.get((tail, head))
            if tail == head:
                raise ValueError(f"the link {tail} to {head} joins a node to itself")
            if cell not in EMPTY and not re.fullmatch("[1-9][0-9]{0,5}", cell):
                raise ValueError(f"the piece is {cell[:40]!r}; it must be a whole number from 1")
            found[tail, head] = known if cell in EMPTY else int(cell)
            if known not in (None, found[tail, head]):
                raise ValueError(f"the link {tail} to {head} has piece {cell}, and also {known}")
    return found


def _flows(table: Listing, ends: tuple[int, ...], flow: list[int]) -> dict[tuple[Label, Label], Any]:
    """Each link between two of the network's nodes, with the sum of its rows."""
    if not flow or not table.rows:
        raise ValueError("it needs rows under a header that has from, to and flow")
    finder, network, values = table.finder, table.finder.network, np.array(table.flows(flow[0]))
    (block,) = read_pairs(replace(table, ends=(ends[:1], ends[-1:])), {flow[0]: ("flow",)}).blocks
    totals = total_rows(block)
    values = values if totals is None else np.where(totals, 0, values)
    found: dict[tuple[Label, Label], float] = defaultdict(float)
    left_out: dict[str, float] = defaultdict(float)
    for row, value in zip(table.rows, values.tolist(), strict=True):
        with blame(table.sheet.at(row.line)):
            tail, head = _stops(table, row, ends)
            if finder.matches(tail) and finder.matches(head) and finder.node(tail) != finder.node(head):
                found[finder.node(tail), finder.node(head)] += value
            else:
                left_out[f"{tail} to {head}"] += value
    if not found:
        raise ValueError(f"none of its links joins two nodes of {network.name}, such as {network.labels[0]}")
    if left_out:
        share = percent(sum(left_out.values()) / (values.sum() or 1))
        table.sheet.warn(
            f"left out {counted(len(left_out), 'link')}, with {share} of its flow, for not joining two nodes "
            f"of {network.name}: {listed(left_out)}"
        )
    return found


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
    with opened_listing(source, network, "routes", "route", encoding, decimal) as table:
        ends, flow = table.named_ends(), table.flow_column() if table.named else _unnamed_flow(table)
        columns = _path_columns(table, ends, flow)
        table.warn_of_switches([*columns, *ends, *flow])
        _warn_of_numbers(table, [*columns, *ends, *names.find(PATH, table.header)], flow)
        paths = [_path(table, row, columns, ends) for row in table.rows]
        routes = pd.DataFrame({"path": pd.Series(paths, dtype=object)})
        return routes.assign(flow=table.flows(flow[0])) if flow else routes


def _path(table: Listing, row: Row, columns: list[int], ends: tuple[int, ...]) -> list[Label]:
    with blame(table.sheet.at(row.line)):
        stops = [table.finder.node(x) for k in columns for x in table.finder.stops(row.cells[k])]
        if not stops:
            raise ValueError("the path is missing")
        for end, k, node in zip(headers.ENDS, ends, (stops[0], stops[-1]), strict=False):
            if not row.cells[k]:
                raise ValueError(f"the {end} is missing")
            if table.finder.node(row.cells[k]) != node:
                raise ValueError(
                    f"the {end} is {row.cells[k]}, but the path is {' > '.join(map(str, stops))}; a column "
                    "of only the stops in between must be named via"
                )
    return [node for node, _ in groupby(stops)]


def _unnamed_flow(table: Listing) -> list[int]:
    """Without a header, a last column of numbers is the flow, unless it may be a stop."""
    last, is_numbered = table.width - 1, is_number(table.rows[0].cells[0])
    if last and all(map(is_number, table.sample(last))) and (0 in table.holding(2) or not is_numbered):
        table.sheet.warn(
            "it has no header, and its last column was taken as the flow; to confirm it, add one"
        )
        return [last]
    if last and is_numbered:
        table.sheet.warn("it has no header, and every number was taken as a stop; if one is a flow, add one")
    return []


def _path_columns(table: Listing, ends: tuple[int, ...], flow: list[int]) -> list[int]:
    """The columns whose cells make up a path, in the order of travel."""
    header, free = table.header, [k for k in range(table.width) if k not in (*ends, *flow)]
    if not table.named:
        return free
    named = [k for k in names.find(PATH, header) if k in free]
    stops = [k for k in names.find(STOP, header) if k in free and k not in named]
    whole = [k for k in table.holding(2) if k in free and k not in stops]
    whole = [k for k in named if k in whole] or whole
    if not whole and not stops:  # Beside the ends, a column called route may only number the rows.
        whole = names.find("path", header) if ends else named
    if len(whole) > 1:
        raise ValueError(f"any of {table.titles(whole)} may be the path; keep one, and name it path")
    if whole:
        return whole
    if all(re.search("[0-9]", header[k]) for k in stops):
        stops.sort(key=lambda k: int(re.findall("[0-9]+", header[k])[0]))
    others = [k for k in table.holding(1) if k in free and k not in stops]
    others = [k for k in others if not (ends or stops) or not all(map(is_number, table.sample(k)))]
    columns = [*ends[:1], *(sorted(stops + others) if others else stops), *ends[1:]]
    if len(columns) < 2:
        raise ValueError("it needs a column path, as in A > B > C, or a column for each stop")
    if others:
        order = f"{table.titles(columns)}, in this order"
        table.sheet.warn(
            f"the stops were taken from {order}; to confirm it, name them stop1, stop2 and so on"
        )
    return columns


def _warn_of_numbers(table: Listing, used: list[int], flow: list[int]) -> None:
    """Any other column of numbers may be a stop, if they are nodes; or the flow, if there is none."""
    others = table.holding(1) if flow else range(table.width)
    left = [k for k in others if table.header[k] and k not in (*used, *flow)]
    left = [k for k in left if not (names.role(table.header[k]) or names.cannot_be("flow", table.header[k]))]
    if left := [k for k in left if any(is_number(cell.rstrip("% ")) for cell in table.sample(k))]:
        table.sheet.warn(f"{table.titles(left)} was left out; to use it, name it via or flow")
