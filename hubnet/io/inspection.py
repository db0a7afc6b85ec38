"""``hubnet inspect``: what a file holds, how it would be read, its flows, and a command to try next."""

import logging
import shlex
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from hubnet.display import percent
from hubnet.io.reading import names
from hubnet.io.reading.assembly import Assembly, Sources
from hubnet.io.reading.limits import check_size
from hubnet.io.reading.matrices import flow_matrix
from hubnet.io.reading.networks import checked, is_bundled, load_network, opened
from hubnet.io.reading.roles import Roles
from hubnet.io.reading.tables import Block, Contents
from hubnet.io.reading.text import NAME, Doubt, log
from hubnet.network import Network
from hubnet.options import flag

#: A first try keeps this many nodes of a network that has over twice as many.
FIRST_TRY = 50
#: Columns are added up only so far, since a large file is read once for each.
MOST_CELLS, MOST_LINES = 20_000_000, 40


def inspect_network(source: str | PathLike | pd.DataFrame, **options: Any) -> str:
    """A report on a file, for someone who has yet to read it with ``load_network``, whose options it takes.

    Where reading is refused with one piece of advice, the report says so and follows it. Only a source that
    cannot be opened at all raises an error.
    """
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    settings = checked(source, options)
    if is_bundled(source):
        network = load_network(source)
        lines = [
            f"{source} is a bundled network.",
            *_flows(network.flow, list(map(network.place, network.labels))),
        ]
        return "\n".join([*lines, "", "Try next", f"  {_solve(source, {}, network)}"])
    with _warnings() as heard, opened(source, settings) as sources:
        lines = []
        for found in {id(x): x for x in (sources.main, sources.second, sources.nodes)}.values():
            lines += [f"{found.source} holds", *(_holdings(found) or ["  no table that hubnet knows"]), ""]
        lines += _trial(source, sources, given, heard)
        count = len(heard)
    return "\n".join(lines + [f"Warning: {record.getMessage()}" for record in heard[count:]])


@contextmanager
def _warnings() -> Iterator[list[logging.LogRecord]]:
    """Gather what the library would log, in place of showing it."""
    heard: list[logging.LogRecord] = []

    def hold(record: logging.LogRecord) -> bool:
        heard.extend([record] * (record.levelno >= logging.WARNING))
        return False

    level = log.level
    log.setLevel(logging.WARNING)
    log.addFilter(hold)
    try:
        yield heard
    finally:
        log.removeFilter(hold)
        log.setLevel(level)


def _holdings(found: Contents) -> list[str]:
    lines = [f"  a table of {len(x.lines):,} rows between {x.size:,} nodes" for x in found.lists]
    numeric = [x for x in found.blocks if x.cells.numeric and not (x.ends and _describes(x.name))]
    add = sum(len(block.lines) for block in numeric[:MOST_LINES]) <= MOST_CELLS
    for block in numeric[:MOST_LINES]:
        listed = any(x.origin is block.origin for x in found.lists)
        kind = "column" if listed else f"{block.layout} of {block.size:,} nodes"
        lines.append(f"  {'  ' * listed}{found.title(block)}: {kind}{_summary(block) if add else ''}")
    if len(numeric) > MOST_LINES:
        lines.append(f"    and {len(numeric) - MOST_LINES:,} more")
    if words := [found.title(block) for block in found.blocks if block not in numeric]:
        lines.append(f"    other columns: {', '.join(words[:MOST_LINES])}")
    for table in found.tables:
        place = " and ".join(table.axes) if table.axes else "its geometry"
        place = f", placed by {place}" if table.has_places else ""
        lines.append(
            f"  a node table of {len(table.lines):,} rows{place}: {', '.join(list(table.columns)[:20])}"
        )
    return lines + [f"  numbers of no known shape ({part.reason})" for part in found.unread[:3]]


def _describes(name: str) -> bool:
    return names.cannot_be("flow", name) and names.cannot_be("distance", name)


def _summary(block: Block) -> str:
    with suppress(ValueError), np.errstate(all="ignore"):
        values = block.cells.numbers()[0] * block.factor
        if len(values := values[np.isfinite(values)]):
            return f", {values.min():,.10g} to {values.max():,.10g}, total {values.sum():,.12g}"
    return ""


def _trial(source: Any, sources: Sources, given: dict[str, Any], heard: list[logging.LogRecord]) -> list[str]:
    """Read the network, following advice for as long as it is plain."""
    lines, start = ["How it would be read"], len(heard)
    while True:
        del heard[start:]
        advice: tuple[dict[str, Any], ...] = ()
        assembly, network = Assembly(_fresh(sources), checked(source, given)), None
        try:
            network = assembly.network()
            break
        except ValueError as error:
            lines.append(f"  Refused: {str(error).removeprefix(f'{sources.main.source}: ')}")
            advice = _plainest(error.advice) if isinstance(error, Doubt) else ()
        # Columns of coordinates are chosen when a file is opened.
        if len(advice) != 1 or "coordinates" in advice[0]:
            break
        if advice[0].items() <= given.items() or NAME in advice[0].values():
            break
        given = given | advice[0]
        lines.append(f"  With {_flags(advice[0])}:")
    if network:
        lines += [f"  {network.size:,} nodes, total flow {network.total_flow:,.10g}"]
        lines += [f"  {note}" for note in assembly.notes]
    lines += [f"  Warning: {text}" for text in dict.fromkeys(record.getMessage() for record in heard)]
    if network:
        lines += _flows(network.flow, list(map(network.place, network.labels)))
        commands = [_solve(source, given, network)]
    else:
        lines += _flows_alone(sources, assembly)
        commands = [_command("inspect", source, given | x) for x in advice[:8]] or _with_more(source, given)
    return [*lines, "", "Try next" + (", one of" if len(commands) > 1 else ""), *(f"  {x}" for x in commands)]


def _fresh(sources: Sources) -> Sources:
    """A reading labels its blocks, so each gets copies."""
    found = {id(x): x for x in (sources.main, sources.second)}
    found = {k: replace(x, blocks=list(map(copy, x.blocks))) for k, x in found.items()}
    return replace(sources, main=found[id(sources.main)], second=found[id(sources.second)])


def _plainest(advice: tuple[dict[str, Any], ...]) -> tuple[dict[str, Any], ...]:
    """Of several columns of flow, one that is called all or total."""
    totals = tuple(x for x in advice if names.is_total(str(x.get("flow"))))
    return totals if len(totals) == 1 else advice


def _flows_alone(sources: Sources, assembly: Assembly) -> list[str]:
    """The flows of a file that is refused for something else, such as its distances."""
    if assembly.labels:
        return _flows(assembly.flow, assembly.labels)
    with suppress(ValueError):
        options = replace(assembly.options, sum_repeats=True)
        block = Roles(sources.main, options).choose("flow")["flow"]
        check_size(block.size)
        labels = block.labels or [str(k + 1) for k in range(block.size)]
        return _flows(np.nan_to_num(flow_matrix(block, labels, options)), labels)
    return []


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


def _flags(options: dict[str, Any]) -> str:
    words = []
    for name, value in options.items():
        value = ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        words += [flag(name)] if value is True else [flag(name), _word(value)]
    return " ".join(words)


def _word(value: Any) -> str:
    return "FILE" if isinstance(value, pd.DataFrame) else shlex.quote(str(value))


def _command(name: str, source: Any, options: dict[str, Any]) -> str:
    return f"hubnet {name} {_word(source)} {_flags(options)}".rstrip()


def _solve(source: Any, given: dict[str, Any], network: Network) -> str:
    more: dict[str, Any] = {"busiest": FIRST_TRY} if network.size > 2 * FIRST_TRY else {}
    more |= {"hubs": min(3, network.size - 1)} | ({} if network.leg_weights else {"cost": "power:0.7"})
    return _command("hub", source, given | more | {"time_limit": 30, "map": "hubs.png"})


def _with_more(source: Any, given: dict[str, Any]) -> list[str]:
    """What to add when no option is advised. TNTP keeps its links and nodes in files beside the trips."""
    path = Path(source if isinstance(source, str | PathLike) else "")
    beside = {
        option: path.parent / path.name.replace("_trips", part)
        for option, part in (("distances", "_net"), ("nodes", "_node"))
        if "_trips" in path.name and option not in given
    }
    if beside := {option: file for option, file in beside.items() if file.exists()}:
        return [_command("inspect", source, given | beside)]
    more = [{option: "FILE"} for option in ("nodes", "distances") if option not in given]
    return [_command("inspect", source, given | x) for x in more or [{}]]
