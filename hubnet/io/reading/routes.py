"""``load_routes``: the paths that flow takes, such as those of a planner's present network."""

import re
from collections.abc import Iterable
from itertools import groupby
from os import PathLike
from typing import Any

import pandas as pd

from hubnet.io.reading import names
from hubnet.io.reading.cells import is_number
from hubnet.io.reading.listings import PATH, STOP, Listing, NodeFinder, read_listing
from hubnet.io.reading.messages import blame, said_once
from hubnet.network import Label, Network


@said_once()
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
        return _routes(read_listing(source, where, network, "routes", "route", encoding, decimal))


def _routes(table: Listing) -> pd.DataFrame:
    pair = table.ends()
    flow = table.flow_column() if table.header else _unnamed_flow(table)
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
    return routes.assign(flow=table.flows(flow[0])) if flow else routes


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


def _unnamed_flow(table: Listing) -> list[int]:
    """Without a header, a last column of numbers is the flow, unless it may be a stop."""
    last, is_numbered = table.width - 1, is_number(table.rows[0].cells[0])
    if last and all(map(is_number, table.column(last))) and (table.of_paths[:1] == [0] or not is_numbered):
        table.warn("it has no header, and its last column was taken as the flow; to confirm it, add one")
        return [last]
    if last and is_numbered:
        table.warn("it has no header, and every number was taken as a stop; if one is a flow, add a header")
    return []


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
