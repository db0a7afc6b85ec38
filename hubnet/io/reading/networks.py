"""``load_network``: runs the three steps, and tries each piece of advice before it is given."""

from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hubnet.io.bundled import NETWORKS, bundled_network
from hubnet.io.reading.building.network import build_network
from hubnet.io.reading.choosing.choose import choose_roles
from hubnet.io.reading.messages import FILE, Advice, Message, gathered, log, message_of, say
from hubnet.io.reading.parsing.sources import PARSING_OPTIONS, read_tables
from hubnet.io.reading.tables import Tables
from hubnet.network import Network
from hubnet.options import NAMES, NetworkOptions

PARSING, CHOOSING, BUILDING = 1, 2, 3
#: So many values of one option are tried, and so many further pieces of advice after the first.
MOST_CHOICES, MOST_FOLLOWED = 8, 2
#: Shortest paths are not tried past this product of nodes and links, since a message should not take minutes.
MOST_PATH_WORK = 200_000_000


def load_network(source: str | PathLike | pd.DataFrame, **options: Any) -> Network:
    """Read a network from a bundled name, a file, a DataFrame or a GeoDataFrame.

    The layout is recognised from the content, and one line on what was read goes to the ``hubnet`` logger.
    An assumption that could change the answer is logged as a warning. Where the content leaves a doubt, the
    ``ValueError`` names the option that settles it.

    Args:
        source: ``six-node``, ``cab10``, ``cab15``, ``cab20``, ``cab25``, ``cab100``, a path or a table.
        **options: The fields of ``hubnet.options.NetworkOptions``, such as ``distances=`` for a second file,
            ``nodes=`` for coordinates and ``flow=`` to name a column or sheet. See docs/data.md.
    """
    given = given_options(source, options)
    if is_bundled(source):
        return bundled_network(str(source).lower())
    with Reader(source) as reader:
        attempt = reader.attempt(given)
        for warning in attempt.warnings:
            log.warning(str(reader.tried(attempt, warning)))
        if attempt.refusal:
            raise ValueError(str(reader.tried(attempt, attempt.refusal)))
    assert attempt.tables and attempt.network
    log.info(f"Read {attempt.tables.flows.source}: {'; '.join(attempt.summary)}")
    return attempt.network


def is_bundled(source: Any) -> bool:
    return isinstance(source, str) and source.lower() in NETWORKS


def given_options(source: Any, options: dict[str, Any]) -> dict[str, Any]:
    """The options that are set, once they and the source are checked."""
    for name in options.keys() - NAMES:
        raise ValueError(f"unknown option {name!r} for reading a network; choose from {', '.join(NAMES)}")
    NetworkOptions(**options)
    given = {name: value for name, value in options.items() if value is not None and value is not False}
    if is_bundled(source):
        for name in sorted(given.keys() - {"encoding", "decimal"}):
            raise ValueError(f"the option {name} is for files, and {source} is a bundled network")
    elif isinstance(source, str | PathLike) and not Path(source).expanduser().exists():
        raise FileNotFoundError(f"{source} is neither a file nor a bundled network ({', '.join(NETWORKS)})")
    return given


@dataclass
class Attempt:
    """One reading, with the ``given`` options. It ends in a network, or in a refusal at its last ``step``."""

    given: dict[str, Any]
    said: list[Message] = field(default_factory=list)
    step: int = 0
    tables: Tables | None = None
    network: Network | None = None
    refusal: Message | None = None

    @property
    def warnings(self) -> list[Message]:
        return [message for message in self.said if not message.is_note]

    @property
    def summary(self) -> list[str]:
        """What was read, if anything was."""
        if not self.network:
            return []
        size = f"{self.network.size:,} nodes, total flow {self.network.total_flow:,.10g}"
        return [size, *(message.text for message in self.said if message.is_note)]


class Reader(ExitStack):
    """Reads one source, as often as advice needs trying. Unpacked files last until it is closed."""

    def __init__(self, source: Any) -> None:
        super().__init__()
        self.source = source
        self._parsed: dict[str, tuple[Tables, list[Message]]] = {}

    def attempt(self, given: dict[str, Any]) -> Attempt:
        attempt = Attempt(given)
        with gathered() as attempt.said:
            try:
                options = NetworkOptions(**given)
                attempt.step = PARSING
                attempt.tables = self._tables(options, attempt.said)
                attempt.step = CHOOSING
                roles = choose_roles(attempt.tables, options)
                attempt.step = BUILDING
                attempt.network = build_network(roles, options)
            except ValueError as error:
                attempt.refusal = message_of(error)
        return attempt

    def _tables(self, options: NetworkOptions, said: list[Message]) -> Tables:
        """The files are parsed again only for options that change what is found in them."""
        key = repr([getattr(options, name) for name in PARSING_OPTIONS])
        if key not in self._parsed:
            self._parsed[key] = read_tables(self.source, options, self), list(said)
        tables, messages = self._parsed[key]
        for message in messages:
            say(message)
        return tables

    def tried(self, attempt: Attempt, message: Message) -> Message:
        """The message, with only the advice that gets the file further."""
        useful = [advice for advice in message.advice if any(self.ways(attempt, message, advice))]
        return replace(message, advice=tuple(useful))

    def ways(
        self, attempt: Attempt, message: Message, advice: Advice, followed: int = 0
    ) -> Iterator[dict[str, Any]]:
        """The settings of a piece of advice that get further. A file cannot be tried."""
        files = {name for name, value in advice.options.items() if value == FILE}
        adds_paths = "shortest_paths" in advice.options.keys() - attempt.given.keys()
        if files or advice.safe or (adds_paths and _has_many_paths(attempt)):
            if files.isdisjoint(attempt.given) and (attempt.network or not advice.safe):
                yield advice.options
            return
        for options in [advice.options] if advice.choices is None else advice.choices[:MOST_CHOICES]:
            is_new = any(attempt.given.get(name) != value for name, value in options.items())
            if is_new and self._is_further(attempt, message, self.attempt(attempt.given | options), followed):
                yield options

    def _is_further(self, before: Attempt, message: Message, after: Attempt, followed: int) -> bool:
        """Whether the fault is gone, and the file is read or is stopped only by something later."""
        if any(message.repeats(warning) for warning in after.warnings):
            return False
        if after.refusal is None:
            return True
        if before.refusal is None or after.step < before.step or after.refusal.repeats(before.refusal):
            return False
        if after.step > before.step or after.step == BUILDING:  # One cell's fault does not cause another's.
            return True
        onward = after.refusal.advice if followed < MOST_FOLLOWED else ()
        return any(any(self.ways(after, after.refusal, advice, followed + 1)) for advice in onward)


def _has_many_paths(attempt: Attempt) -> bool:
    if not attempt.tables:
        return False
    nodes = max((block.size for block in attempt.tables.flows.blocks + attempt.tables.flows.lists), default=0)
    links = max((min(len(x.lines), x.size**2) for x in attempt.tables.distances.blocks), default=0)
    return nodes * links > MOST_PATH_WORK
