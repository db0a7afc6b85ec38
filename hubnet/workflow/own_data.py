"""The two problems that the config entry ``own_data`` poses, and the files made from their designs."""

import logging
import math
from collections.abc import Callable
from contextlib import suppress
from logging.handlers import BufferingHandler
from pathlib import Path

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.games import allocate
from hubnet.io import save_design, save_table
from hubnet.io.bundled import DATA
from hubnet.network import Network
from hubnet.study.cases import Case, Job
from hubnet.workflow.config import Config, OwnData

EXAMPLE = OwnData(
    network=str(DATA / "example/parcels.csv"),
    options={"nodes": str(DATA / "example/cities.csv")},
    curve="25%@2000,50%@8000",
)
QUICK_SECONDS = 5.0
#: How many other numbers of hubs are tried by default, and the steps of the search for each.
OTHER_COUNTS, STEPS = 5, 60


def settings(config: Config) -> OwnData:
    """The entry, or else the example, with the number of hubs and the time limit that the run asks for."""
    own = config.own_data or EXAMPLE
    # config.yaml always has a p, so its default cannot mean that the user wants three hubs.
    p = own.p or (config.p if own.hub_cost is None else config.overrides.get("p"))
    limit = min(own.time_limit, QUICK_SECONDS) if config.quick else own.time_limit
    return own.model_copy(update={"p": p, "time_limit": float(limit)})


def cases(config: Config) -> tuple[Case, Case]:
    """The hub and the point-to-point problem. Each is proved if it is small, and else searched."""
    own = settings(config)
    network = own.load_network()
    curve = own.load_curve(network)
    budget = {"seed": config.seed, "time_limit": own.time_limit}
    return (
        Case.hub(network, curve, p=own.p, **own.extensions(network, "hub"), **budget),
        Case.p2p(network, curve, max_legs=own.max_legs, **own.extensions(network, "p2p"), **budget),
    )


def other_counts(own: OwnData, design: Design) -> list[int]:
    """The numbers of hubs to set beside a design's: ``hub_counts``, or the nearest that the rules allow."""
    count, more = len(design.hubs), design.extensions
    allowed = range(max(1, len(more.keep)), int(more.is_candidate(design.network.size).sum()) + 1)
    nearest = sorted(allowed, key=lambda other: abs(other - count))[: OTHER_COUNTS + 1]
    return sorted(set(own.hub_counts or nearest) - {count})


def jobs(config: Config) -> list[Job]:
    if (own := config.own_data) is None:
        return []
    hub, direct = cases(config)

    def vary_count(solve: Callable[[Case], Design]) -> None:
        for count in other_counts(own, solve(hub)):
            with suppress(ValueError):  # The notebook says which numbers of hubs have no design.
                solve(Case.hub(hub.network, hub.curve, **{**hub.options, "p": count, "iterations": STEPS}))

    each, others = math.ceil(own.time_limit / 60), len(own.hub_counts or ()) or OTHER_COUNTS
    return [
        Job("own data hub", [hub], 10 + each * (1 + others), memory_mb=3000, threads=2, then=vary_count),
        Job("own data p2p", [direct], 10 + each, memory_mb=3000, threads=2),
    ]


def load(own: OwnData) -> tuple[Network, CostCurve, str]:
    """The network, the curve and what the readers said. Files go by name, since notebooks get passed on."""
    log, said = logging.getLogger("hubnet"), BufferingHandler(capacity=1000)
    level = log.level
    log.addHandler(said)
    log.setLevel(logging.INFO)
    try:
        network = own.load_network()
        curve = own.load_curve(network)
    finally:
        log.removeHandler(said)
        log.setLevel(level)
    text = "\n".join(record.getMessage() for record in said.buffer)
    for path in Config(own_data=own).files():
        text = text.replace(str(path), path.name)
    return network, curve, text or repr(network)


def export(design: Design, folder: Path) -> list[str]:
    """Write a design and its proportional shares in every form that it allows. Returns the files' names."""
    stem, shares = "hub" if design.hubs else "point_to_point", allocate(design)
    suffixes = [".json", ".xlsx"] + [".gpkg"] * (design.network.coordinates is not None)
    for suffix in suffixes:
        save_design(design, folder / (stem + suffix), shares)
    save_table(shares, folder / f"{stem}_shares.csv")
    return [stem + ending for ending in (*suffixes, "_shares.csv")]
