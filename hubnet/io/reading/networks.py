"""``load_network``: the one path from the tables of up to three sources, by their roles, to a ``Network``."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from hubnet.io.bundled import NETWORKS, bundled_network
from hubnet.io.reading.archives import STREAMS
from hubnet.io.reading.assembly import Assembly, Sources
from hubnet.io.reading.sources import Source
from hubnet.io.reading.text import log, said_once
from hubnet.network import Network
from hubnet.options import NAMES, NetworkOptions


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
    settings = checked(source, options)
    if is_bundled(source):
        return bundled_network(str(source).lower())
    with said_once(), opened(source, settings) as sources:
        assembly = Assembly(sources, settings)
        network = assembly.network()
    log.info(
        f"Read {sources.main.source}: {network.size:,} nodes, total flow {network.total_flow:,.10g}; "
        + "; ".join(assembly.notes)
    )
    return network


def is_bundled(source: Any) -> bool:
    return isinstance(source, str) and source.lower() in NETWORKS


def checked(source: Any, options: dict[str, Any]) -> NetworkOptions:
    for name in options.keys() - NAMES:
        raise ValueError(f"unknown option {name!r} for reading a network; choose from {', '.join(NAMES)}")
    settings = NetworkOptions(**options)
    if is_bundled(source):
        for name, value in options.items():
            if value is not None and value is not False and name not in ("encoding", "decimal"):
                raise ValueError(f"the option {name} is for files, and {source} is a bundled network")
    elif isinstance(source, str | PathLike) and not Path(source).expanduser().exists():
        raise FileNotFoundError(f"{source} is neither a file nor a bundled network ({', '.join(NETWORKS)})")
    return settings


@contextmanager
def opened(source: Any, options: NetworkOptions) -> Iterator[Sources]:
    """What the network's sources hold. Their cells can be read until the context ends."""
    path = Path(source if isinstance(source, str | PathLike) else "network")
    name = Path(path.stem).stem if path.suffix.lower() in STREAMS else path.stem
    with ExitStack() as stack:
        main = Source(source, "network", options, stack).found
        second, nodes = (
            main if given is None else Source(given, what, options, stack).found
            for what, given in (("distances", options.distances), ("nodes", options.nodes))
        )
        formulas = [
            f"{x.source} has formulas that were never calculated (first in {x.formulas[0]}); "
            "open it in a spreadsheet program, and save it"
            for x in {id(x): x for x in (main, second, nodes)}.values()
            if x.formulas
        ]
        try:
            yield Sources(name, main, second, nodes)
        except ValueError as error:
            if formulas:
                raise ValueError(f"{error}. Note that {formulas[0]}") from None
            raise
        for text in formulas:
            log.warning(text)
