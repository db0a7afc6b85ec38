"""The workbook's parameters, checked in one place for config.yaml, the command line and the notebooks."""

import json
import re
import zlib
from collections.abc import Mapping
from dataclasses import fields
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ValidationError, field_validator, model_validator

from hubnet.cost import CostCurve
from hubnet.extensions import HUB_ONLY, Extensions
from hubnet.io import load_curve, load_network
from hubnet.network import Network
from hubnet.options import NAMES, NetworkOptions
from hubnet.study.parameters import STRICT, Amount, Count, Grid, Parameters, Positive

Curve = str | dict[str, list[float]]
Labels = Annotated[list[int | str], BeforeValidator(lambda x: [x] if isinstance(x, int | str) else x)]
#: One number, a number by label, a column of the node table, or a file.
NodeValues = Amount | dict[int | str, Amount] | str
#: Options of ``load_network`` that may also stand beside ``network``.
READING_FLAGS = {"count_rows", "drop_self_flows", "drop_unplaced", "shortest_paths"}
#: The longest name of a run's folder.
NAME_LENGTH = 120


def workbook_root() -> Path:
    """The nearest folder, from the current one up, that holds a Snakefile; else the current one."""
    here = Path.cwd()
    return next((folder for folder in (here, *here.parents) if (folder / "Snakefile").is_file()), here)


def _located(value: Any) -> Any:
    """The file that a value names, seen from the workbook's root; any other value as it is."""
    if isinstance(value, str) and (path := workbook_root() / Path(value).expanduser()).is_file():
        return path
    return value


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
        files = {name: _located(self.options[name]) for name in self.options.keys() & {"distances", "nodes"}}
        flags = self.model_dump(include=READING_FLAGS, exclude_defaults=True)
        network = load_network(_located(self.network), **self.options | files | flags)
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
            name: _curve(x, network) if name == "transfer_curve" else _located(x) for name, x in given.items()
        }


def _curve(spec: Curve, network: Network) -> CostCurve:
    return load_curve(_located(spec), network)


class Config(Parameters):
    """The study's parameters, the user's own data, and the files and folder that go with them."""

    own_data: OwnData | None = None

    @classmethod
    def parse(cls, values: Mapping[str, Any]) -> Self:
        """Check the values, and raise ``ValueError`` with one message on the first that is wrong."""
        try:
            return cls.model_validate(dict(values))
        except ValidationError as errors:
            error = errors.errors()[0]
        place = error["loc"][: 2 if error["loc"][0] == "own_data" else 1]
        key = ".".join(map(str, place))
        if error["type"] == "extra_forbidden":
            known = (OwnData if len(place) > 1 else cls).model_fields
            raise ValueError(f"unknown config key {key!r}; choose from {', '.join(known)}")
        if error["type"] == "missing":
            raise ValueError(f"config key {key!r} is missing")
        if error["type"] == "value_error":
            raise ValueError(f"config key {key!r}: {error['ctx']['error']}")
        raise ValueError(f"config key {key!r} cannot be {error['input']!r}: {error['msg'].lower()}")

    @property
    def folder(self) -> str:
        """Where results/ and figures/ go: the root for the reproduction, else a folder under runs/."""
        name = "_".join(_slug(key, value) for key, value in self.overrides.items())
        if len(name) > NAME_LENGTH:
            name = f"{name[: NAME_LENGTH - 9]}-{zlib.crc32(name.encode()):08x}"
        return f"runs/{name}" if name else "."

    def network(self, default: str) -> Network:
        return self.own_data.load_network() if self.own_data else super().network(default)

    def curve(self, spec: str, network: Network) -> CostCurve:
        return _curve(spec, network)

    def files(self) -> list[Path]:
        """The user's files that the values name."""
        values: list[Any] = [*(self.curves or ()), self.sample_curve]
        if own := self.own_data:
            values += [own.network, own.curve, own.options.get("distances"), own.options.get("nodes")]
            values += [own.hub_cost, own.transfer_cost, own.transfer_curve, own.hub_capacity]
        return [path for path in map(_located, values) if isinstance(path, Path)]


def _slug(key: str, value: Any) -> str:
    """``p-4``, ``quick`` or ``curves-3-11``; with a checksum where a folder's name cannot hold the value."""
    if value is True:
        return key
    if isinstance(value, dict):
        text = Path(value["network"]).stem
    else:
        text = "-".join(map(str, value)) if isinstance(value, list) else str(value)
    plain = "-".join(re.findall("[A-Za-z0-9]+", text))[:40]
    if plain != text or isinstance(value, dict):
        plain += f"-{zlib.crc32(json.dumps(value, sort_keys=True).encode()):08x}"
    return f"{key}-{plain}"
