"""The two problems that the config entry ``own_data`` poses, and the files made from their designs."""

import logging
import math
from logging.handlers import BufferingHandler
from pathlib import Path

from hubnet.design import Design
from hubnet.games import allocate
from hubnet.io import save_design, save_table
from hubnet.io.bundled import DATA
from hubnet.study.cases import Case, Job
from hubnet.workflow.config import Config, OwnData

EXAMPLE = OwnData(
    network=str(DATA / "example/parcels.csv"),
    options={"nodes": str(DATA / "example/cities.csv")},
    curve="25%@2000,50%@8000",
)
QUICK_SECONDS = 5.0


def cases(config: Config) -> tuple[Case, Case]:
    """The hub and the point-to-point problem. Each is proved if it is small, and else searched."""
    own = config.own_data or EXAMPLE
    network = own.load_network()
    curve = own.load_curve(network)
    # config.yaml always has a p, so its default cannot mean that the user wants three hubs.
    p = own.p or (config.p if own.hub_cost is None else config.overrides.get("p"))
    limit = min(own.time_limit, QUICK_SECONDS) if config.quick else own.time_limit
    budget = {"seed": config.seed, "time_limit": float(limit)}
    return (
        Case.hub(network, curve, p=p, **own.extensions(network, "hub"), **budget),
        Case.p2p(network, curve, max_legs=own.max_legs, **own.extensions(network, "p2p"), **budget),
    )


def jobs(config: Config) -> list[Job]:
    if config.own_data is None:
        return []
    minutes = 10 + math.ceil(config.own_data.time_limit / 60)
    return [
        Job(f"own data {case.kind}", [case], minutes, memory_mb=3000, threads=2) for case in cases(config)
    ]


def read(config: Config) -> tuple[Case, Case, str]:
    """The cases, and what the readers said. Files go by their names, since notebooks get passed on."""
    log, said = logging.getLogger("hubnet"), BufferingHandler(capacity=1000)
    level = log.level
    log.addHandler(said)
    log.setLevel(logging.INFO)
    try:
        hub, direct = cases(config)
    finally:
        log.removeHandler(said)
        log.setLevel(level)
    text = "\n".join(record.getMessage() for record in said.buffer)
    for path in Config(own_data=config.own_data or EXAMPLE).files():
        text = text.replace(str(path), path.name)
    return hub, direct, text or repr(hub.network)


def export(design: Design, folder: Path) -> list[str]:
    """Write a design and its proportional shares in every form that it allows. Returns the files' names."""
    stem, shares = "hub" if design.hubs else "point_to_point", allocate(design)
    suffixes = [".json", ".xlsx"] + [".gpkg"] * (design.network.coordinates is not None)
    for suffix in suffixes:
        save_design(design, folder / (stem + suffix), shares)
    save_table(shares, folder / f"{stem}_shares.csv")
    return [stem + ending for ending in (*suffixes, "_shares.csv")]
