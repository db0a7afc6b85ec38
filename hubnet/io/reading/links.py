"""``load_links``: directed links, such as those that may be run, or the legs that were flown."""

import re
from collections.abc import Iterable
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from hubnet.display import percent
from hubnet.extensions import listed
from hubnet.io.reading import names
from hubnet.io.reading.building.totals import total_rows
from hubnet.io.reading.cells import EMPTY
from hubnet.io.reading.listings import Listing, NodeFinder, read_listing
from hubnet.io.reading.messages import blame, counted, said_once
from hubnet.io.reading.parsing.long_tables import read_pairs
from hubnet.io.reading.tables import PairTable
from hubnet.network import Label, Network


@said_once()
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
        with blame(name):
            source = _frame_of_pairs(source)
    where = name if isinstance(source, pd.DataFrame) else f"{name}: {source}"
    with blame(where):
        table = read_listing(source, where, network, name, "link", encoding, decimal)
        return _links_with_flow(table) if with_flow else _links(table)


def _frame_of_pairs(pairs: Any) -> pd.DataFrame:
    if not isinstance(pairs, Iterable):
        raise ValueError(f"it must be a list of pairs, a DataFrame or a file, not {pairs!r:.60}")
    rows = list(pairs)
    for pair in rows:
        if not isinstance(pair, list | tuple | np.ndarray) or len(pair) != 2:
            raise ValueError(f"a link is a pair of nodes, unlike {pair!r:.60}")
    return pd.DataFrame(list(map(tuple, rows)), range(1, len(rows) + 1), ["from", "to"], dtype=object)


def _links(table: Listing) -> pd.DataFrame:
    columns = table.ends() or _guessed_ends(table)
    piece = names.find("piece", table.header)[:1]
    table.warn_of_switches([*columns, *piece], "link")
    if table.sheet.separator and not table.rows:
        table.warn("it has a header, but no links")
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
    links = _frame(found, table.finder.network)
    return links.assign(piece=pd.array(list(found.values()), dtype="Int64")) if piece else links


def _links_with_flow(table: Listing) -> pd.DataFrame:
    flow = table.flow_column()
    if not flow or not table.rows:
        raise ValueError("it needs rows under a header that has from, to and flow")
    columns = table.ends() or _guessed_ends(table)
    table.warn_of_switches([*columns, *flow], "link")
    values = table.flows(flow[0])
    pairs = PairTable(table.sheet, table.rows, table.header, (columns[:1], columns[-1:]))
    if (totals := total_rows(read_pairs(pairs, {flow[0]: ("flow",)}).blocks[0])) is not None:
        values = np.where(totals, 0, values)
    found: dict[tuple[Label, ...], float] = {}
    left_out: dict[str, float] = {}
    for (line, cells), value in zip(table.rows, values.tolist(), strict=True):
        ends = [cells[k] for k in columns]
        stops = table.finder.stops(ends[0]) if len(ends) == 1 else ends
        if all(stops) and (len(set(stops)) == 1 < len(stops) or not all(map(table.finder.matches, stops))):
            left_out[" to ".join(stops)] = left_out.get(" to ".join(stops), 0) + value
            continue
        with blame(table.sheet.at(line)):
            link = _link(ends, table.finder)
        found[link] = found.get(link, 0) + value
    network = table.finder.network
    if not found:
        raise ValueError(
            f"none of its links joins two nodes of {network.name}, such as {listed(network.labels[:3])}"
        )
    if left_out:
        share = percent(sum(left_out.values()) / (values.sum() or 1))
        table.warn(
            f"left out {counted(len(left_out), 'link')}, with {share} of its flow, for not joining two nodes "
            f"of {network.name}: {listed(left_out)}"
        )
    return _frame(found, network).assign(flow=list(found.values()))


def _frame(links: Iterable[tuple[Label, ...]], network: Network) -> pd.DataFrame:
    positions = np.array([list(map(network.index, link)) for link in links], dtype=int)
    tails, heads = network.label(positions.reshape(-1, 2).T)
    return pd.DataFrame({"from": tails, "to": heads})


def _guessed_ends(table: Listing) -> tuple[int, ...]:
    header = table.header
    values = [k for k, x in enumerate(header) if names.is_a("piece", x) or (len(x) > 1 and names.role(x))]
    columns = [k for k in table.of_nodes if k not in values]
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
