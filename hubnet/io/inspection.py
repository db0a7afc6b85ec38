"""``hubnet inspect``: what a file holds, how it would be read, its flows, and a command to try next."""

import shlex
from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.display import percent
from hubnet.io.reading import names
from hubnet.io.reading.building.flows import flow_matrix
from hubnet.io.reading.choosing.blocks import BlockChooser
from hubnet.io.reading.choosing.directions import oriented
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.messages import FILE, NAME, flags, gathered
from hubnet.io.reading.networks import Attempt, Reader, given_options, is_bundled, load_network
from hubnet.io.reading.tables import Block, Contents
from hubnet.network import Network
from hubnet.options import NetworkOptions

#: A first try keeps this many nodes of a network that has over twice as many.
FIRST_TRY = 50
#: Columns are added up only so far, since a large file is read once for each.
MOST_CELLS, MOST_LINES = 20_000_000, 40


def inspect_network(source: str | PathLike | pd.DataFrame, **options: Any) -> str:
    """A report on a file, for someone who has yet to read it with ``load_network``, whose options it takes.

    Where reading is refused with one piece of advice, the report says so and follows it. Only a source that
    cannot be opened at all raises an error.
    """
    given = given_options(source, options)
    if is_bundled(source):
        network = load_network(source)
        lines = [f"{source} is a bundled network.", *_flows_of(network)]
        return "\n".join(lines + _try_next([_solve(source, {}, network)]))
    with Reader(source) as reader, gathered():
        attempt = reader.attempt(given)
        if not attempt.tables:
            raise ValueError(str(attempt.refusal))
        lines, tables = [], attempt.tables
        for found in {id(x): x for x in (tables.flows, tables.distances, tables.nodes)}.values():
            lines += [f"{found.source} holds", *(_holdings(found) or ["  no table that hubnet knows"]), ""]
        return "\n".join([*lines, "How it would be read", *_readings(reader, attempt, tables.flows.source)])


def _holdings(found: Contents) -> list[str]:
    lines = [f"  a table of {len(x.lines):,} rows between {x.size:,} nodes" for x in found.lists]
    numeric = [x for x in found.blocks if x.cells.numeric and not (x.table and _describes(x.name))]
    add = sum(len(block.lines) for block in numeric[:MOST_LINES]) <= MOST_CELLS
    for block in numeric[:MOST_LINES]:
        listed = any(x.table is block.table for x in found.lists)
        kind = "column" if listed else f"{block.layout} of {block.size:,} nodes"
        lines.append(f"  {'  ' * listed}{found.title(block)}: {kind}{_summary(block) if add else ''}")
    if len(numeric) > MOST_LINES:
        lines.append(f"    and {len(numeric) - MOST_LINES:,} more")
    if words := [found.title(block) for block in found.blocks if block not in numeric]:
        lines.append(f"    other columns: {', '.join(words[:MOST_LINES])}")
    for table in found.tables:
        place = " and ".join(table.axes) if table.axes else "its geometry"
        place = f", placed by {place}" if table.has_places else ""
        title = f"{table.sheet.name!r}: " if table.sheet.name else ""
        columns = ", ".join(list(table.columns)[:20])
        lines.append(f"  {title}a node table of {len(table.lines):,} rows{place}: {columns}")
    return lines + [f"  a part of no known shape ({part.reason})" for part in found.unread[:3]]


def _describes(name: str) -> bool:
    return names.cannot_be("flow", name) and names.cannot_be("distance", name)


def _summary(block: Block) -> str:
    with suppress(ValueError), np.errstate(all="ignore"):
        values = block.cells.numbers.values * block.factor
        if len(values := values[np.isfinite(values)]):
            return f", {values.min():,.10g} to {values.max():,.10g}, total {values.sum():,.12g}"
    return ""


def _readings(reader: Reader, attempt: Attempt, source: str) -> list[str]:
    """Read the network, following advice for as long as there is just one way forward."""
    lines, ways = [], []
    while refusal := attempt.refusal:
        lines.append(f"  Refused: {str(reader.tried(attempt, refusal)).removeprefix(f'{source}: ')}")
        ways = _ways(reader, attempt)
        settings = [way for way in ways if FILE not in way.values()]
        if len(settings) != 1 or NAME in settings[0].values() or len(lines) > MOST_LINES:
            break
        lines.append(f"  With {flags(settings[0])}:")
        attempt = reader.attempt(attempt.given | settings[0])
    lines += [f"  {line}" for line in attempt.summary]
    lines += [f"  Warning: {reader.tried(attempt, warning)}" for warning in attempt.warnings]
    if network := attempt.network:
        return lines + _flows_of(network) + _try_next([_solve(reader.source, attempt.given, network)])
    commands = [_command("inspect", reader.source, attempt.given | way) for way in ways[:8]]
    return lines + _flows_alone(attempt) + _try_next(commands)


def _ways(reader: Reader, attempt: Attempt) -> list[dict[str, Any]]:
    """The options that get a refused file further."""
    refusal, ways = attempt.refusal, []
    for advice in refusal.advice if refusal else ():
        found = list(reader.ways(attempt, refusal, advice)) if refusal else []
        ways += [advice.options] if found and advice.doubtful else found
    beside = _files_beside(reader.source, attempt.given) if {"distances": FILE} in ways else {}
    return [beside] if beside and reader.attempt(attempt.given | beside).network else ways


def _files_beside(source: Any, given: dict[str, Any]) -> dict[str, Path]:
    """TNTP keeps its links and nodes in files beside the trips."""
    path = Path(source if isinstance(source, str | PathLike) else "")
    files = {
        option: path.parent / path.name.replace("_trips", part)
        for option, part in (("distances", "_net"), ("nodes", "_node"))
        if "_trips" in path.name and option not in given
    }
    return {option: file for option, file in files.items() if file.exists()}


def _try_next(commands: list[str]) -> list[str]:
    title = "Try next" + (", one of" if len(commands) > 1 else "")
    return ["", title, *(f"  {command}" for command in commands)] if commands else []


def _flows_alone(attempt: Attempt) -> list[str]:
    """The flows of a file that is refused for something else, such as its distances."""
    if attempt.tables:
        with suppress(ValueError):
            options = replace(NetworkOptions(**attempt.given), sum_repeats=True)
            chosen = BlockChooser(attempt.tables.flows, options).choose("flow")
            block = oriented(chosen["flow"], chosen["flow"], options)
            check_size(block.size)
            labels = block.labels or [str(k + 1) for k in range(block.size)]
            return _flows(np.nan_to_num(flow_matrix(block, chosen.get("flow_back"), labels, options)), labels)
    return []


def _flows_of(network: Network) -> list[str]:
    return _flows(network.flow, list(map(network.place, network.labels)))


def _flows(flow: np.ndarray, places: list[str]) -> list[str]:
    size, total = len(flow), flow.sum()
    between = flow[~np.eye(size, dtype=bool) & (flow > 0)]
    if not len(between):
        return []
    traffic = flow.sum(axis=0) + flow.sum(axis=1)
    order = np.argsort(-traffic, kind="stable")
    quantiles = np.quantile(between, [0, 0.25, 0.5, 0.75, 0.95, 1], method="nearest")
    steps = zip(("least", "25%", "median", "75%", "95%", "most"), quantiles, strict=True)
    lines = [
        f"{total:,.10g} in all, on {len(between):,} of the {size * (size - 1):,} pairs of {size:,} nodes; "
        f"{percent(np.trace(flow) / total)} stays within a node",
        "by pair: " + ", ".join(f"{name} {value:,.7g}" for name, value in steps),
        "busiest nodes: " + "; ".join(f"{places[k]} ({percent(traffic[k] / total / 2)})" for k in order[:5]),
    ]
    shares = [
        f"{n}: {percent(flow[np.ix_(order[:n], order[:n])].sum() / total)}" for n in (25, 50, 100) if n < size
    ]
    lines += ["flow among the busiest " + ", ".join(shares)] * bool(shares)
    return ["", "Flows", *(f"  {line}" for line in lines)]


def _command(name: str, source: Any, options: dict[str, Any]) -> str:
    """A DataFrame cannot be typed, so FILE stands for it."""
    typed = {option: FILE if isinstance(x, pd.DataFrame) else x for option, x in options.items()}
    file = FILE if isinstance(source, pd.DataFrame) else shlex.quote(str(source))
    return f"hubnet {name} {file} {flags(typed)}".rstrip()


def _solve(source: Any, given: dict[str, Any], network: Network) -> str:
    more: dict[str, Any] = {"busiest": FIRST_TRY} if network.size > 2 * FIRST_TRY else {}
    more |= {"hubs": min(3, network.size - 1)} | ({} if network.leg_weights else {"cost": "power:0.7"})
    return _command("hub", source, given | more | {"time_limit": 30, "map": "hubs.png"})
