"""The two problems that the config entry ``own_data`` poses, and the files made from their designs."""

import logging
from dataclasses import fields
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, field_validator, model_validator

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.extensions import HUB_ONLY, Extensions
from hubnet.games import allocate
from hubnet.io import load_curve, load_network, save_design, save_table
from hubnet.io.bundled import DATA
from hubnet.network import Network
from hubnet.options import NAMES, NetworkOptions
from hubnet.workflow.folders import located
from hubnet.workflow.settings import STRICT, Amount, Count, Grid, Positive, files_named

Curve = str | dict[str, list[float]]
Labels = Annotated[list[int | str], BeforeValidator(lambda x: [x] if isinstance(x, int | str) else x)]
#: One number, a number by label, a column of the node table, or a file.
NodeValues = Amount | dict[int | str, Amount] | str
#: Options of ``load_network`` that may also stand beside ``network``.
READING_FLAGS = {"count_rows", "drop_self_flows", "drop_unplaced", "shortest_paths"}


class OwnData(BaseModel):
    """A user's own network. ``options`` go to ``load_network``; ``time_limit`` is for each solve."""

    model_config = STRICT

    network: str
    curve: Curve
    options: dict[str, Any] = {}
    count_rows: bool = False
    drop_self_flows: bool = False
    drop_unplaced: bool = False
    shortest_paths: bool = False
    busiest: Count | None = None
    clusters: Count | None = None

    p: Count | None = None
    hub_counts: Grid[Count] | None = None
    max_legs: Count | None = None
    time_limit: Positive = 60
    hub_cost: NodeValues | None = None
    transfer_cost: NodeValues | None = None
    transfer_curve: Curve | None = None
    candidates: Labels | None = None
    keep: Labels | None = None
    direct: bool = False
    allocation: Literal["multiple", "single"] = "multiple"
    link_capacity: Amount | None = None
    hub_capacity: NodeValues | None = None

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, entry: Any) -> Any:
        for key in entry.keys() - cls.model_fields.keys() if isinstance(entry, dict) else ():
            raise ValueError(f"unknown key {key!r}; choose from {', '.join(cls.model_fields)}")
        return entry

    @field_validator("options")
    @classmethod
    def _known_options(cls, options: dict[str, Any]) -> dict[str, Any]:
        for name in options.keys() - NAMES:
            raise ValueError(f"unknown option {name!r}; choose from {', '.join(NAMES)}")
        NetworkOptions(**options)
        return options

    @field_validator("hub_cost", "transfer_cost", "hub_capacity")
    @classmethod
    def _labels_as_text(cls, values: Any) -> Any:
        """As they will be once they have passed through JSON."""
        return {str(label): x for label, x in values.items()} if isinstance(values, dict) else values

    @model_validator(mode="after")
    def _one_reduction(self) -> Self:
        if self.busiest and self.clusters:
            raise ValueError("give busiest or clusters, not both")
        return self

    def load_network(self) -> Network:
        """The network, made smaller if ``busiest`` or ``clusters`` says so."""
        files = {name: located(self.options[name]) for name in self.options.keys() & {"distances", "nodes"}}
        flags = self.model_dump(include=READING_FLAGS, exclude_defaults=True)
        network = load_network(located(self.network), **self.options | files | flags)
        if self.busiest:
            return network.busiest(self.busiest)
        return network.clustered(self.clusters) if self.clusters else network

    def load_curve(self, network: Network | None = None) -> CostCurve:
        return _curve(self.curve, network or self.load_network())

    def extensions(self, network: Network, kind: str) -> dict[str, Any]:
        """The options that are set, for the ``hub`` or the ``p2p`` solver."""
        names = {x.name for x in fields(Extensions) if kind == "hub" or x.name not in HUB_ONLY}
        given = self.model_dump(include=names, exclude_defaults=True)
        return {
            name: _curve(x, network) if name == "transfer_curve" else located(x) for name, x in given.items()
        }


def _curve(spec: Curve, network: Network) -> CostCurve:
    return load_curve(located(spec), network)


EXAMPLE = OwnData(
    network=str(DATA / "example/parcels.csv"),
    options={"nodes": str(DATA / "example/cities.csv")},
    curve="25%@2000,50%@8000",
)
QUICK_SECONDS = 5.0
#: How many other numbers of hubs are tried by default, and the steps of the search for each.
OTHER_COUNTS, STEPS = 5, 60


def settings(config: Any) -> OwnData:
    """The entry, or else the example, with the number of hubs and the time limit that the run asks for."""
    own = config.own_data or EXAMPLE
    # config.yaml always has a p, so its default cannot mean that the user wants three hubs.
    p = own.p or (config.p if own.hub_cost is None else config.overrides.get("p"))
    limit = min(own.time_limit, QUICK_SECONDS) if config.quick else own.time_limit
    return own.model_copy(update={"p": p, "time_limit": float(limit)})


def other_counts(own: OwnData, design: Design) -> list[int]:
    """The numbers of hubs to set beside a design's: ``hub_counts``, or the nearest that the rules allow."""
    count, more = len(design.hubs), design.extensions
    allowed = range(max(1, len(more.keep)), int(more.is_candidate(design.network.size).sum()) + 1)
    nearest = sorted(allowed, key=lambda other: abs(other - count))[: OTHER_COUNTS + 1]
    return sorted(set(own.hub_counts or nearest) - {count})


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
    for path in files_named(own.model_dump()):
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
