"""The workbook's parameters, checked in one place for config.yaml, the command line and the notebooks."""

import json
import re
import zlib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from hubnet.cost import CostCurve
from hubnet.io import load_curve, load_network
from hubnet.io.bundled import NETWORKS, bundled_curves
from hubnet.network import Network
from hubnet.options import NAMES, NetworkOptions

Count = Annotated[int, Field(ge=1)]
STRICT = ConfigDict(extra="forbid", frozen=True, strict=True)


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
    curve: str | dict[str, list[float]]
    options: dict[str, Any] = {}
    max_legs: Count | None = None
    time_limit: Annotated[float, Field(gt=0)] = 60

    @field_validator("options")
    @classmethod
    def _known_options(cls, options: dict[str, Any]) -> dict[str, Any]:
        for name in options.keys() - NAMES:
            raise ValueError(f"unknown option {name!r}; choose from {', '.join(NAMES)}")
        NetworkOptions(**options)
        return options

    def load_network(self) -> Network:
        files = {name: _located(self.options[name]) for name in self.options.keys() & {"distances", "nodes"}}
        return load_network(_located(self.network), **self.options | files)

    def load_curve(self) -> CostCurve:
        return load_curve(_located(self.curve))


class Config(BaseModel):
    """The defaults reproduce the dissertation. docs/configuration.md describes each key."""

    model_config = STRICT

    dataset: str | None = None
    p: Count = 3
    curves: Annotated[list[Count | str], Field(min_length=1)] | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    samples: Count = 100
    quick: bool = False
    large: bool = False
    own_data: OwnData | None = None

    @field_validator("dataset")
    @classmethod
    def _bundled(cls, name: str | None) -> str | None:
        if name is not None and name not in NETWORKS:
            raise ValueError(f"{name!r} is none of {', '.join(NETWORKS)}; own_data takes a file")
        return name

    @field_validator("curves", mode="before")
    @classmethod
    def _listed(cls, curves: Any) -> Any:
        """One curve may stand bare, and a number may come as text from Snakemake's ``--config``."""
        curves = [curves] if isinstance(curves, int | str) else curves
        if not isinstance(curves, list | tuple):
            return curves
        return [int(curve) if isinstance(curve, str) and curve.isdecimal() else curve for curve in curves]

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
    def overrides(self) -> dict[str, Any]:
        """The values that are not the defaults."""
        return self.model_dump(exclude_defaults=True)

    @property
    def as_printed(self) -> bool:
        """Whether the problems are the dissertation's own, so that printed numbers may stand beside ours."""
        return not self.overrides.keys() & {"dataset", "p", "curves"}

    @property
    def folder(self) -> str:
        """Where results/ and figures/ go: the root for the reproduction, else a folder under runs/."""
        parts = [_slug(key, value) for key, value in self.overrides.items()]
        return "runs/" + "_".join(parts) if parts else "."

    def only(self, keys: Iterable[str]) -> Self:
        """These keys as they are, and the others at their defaults."""
        return self.parse({key: value for key, value in self.overrides.items() if key in keys})

    def cost_curves(self, dataset: str, default: Iterable[int] | None = None) -> dict[int | str, CostCurve]:
        """The configured curves; else those numbered ``default``; else all that the data set has."""
        chosen = self.curves or default or bundled_curves(dataset).cost_function.unique().tolist()
        return {x: load_curve(f"{dataset}:{x}" if isinstance(x, int) else _located(x)) for x in chosen}

    def files(self) -> list[Path]:
        """The user's files that the values name."""
        values: list[Any] = list(self.curves or ())
        if own := self.own_data:
            values += [own.network, own.curve, own.options.get("distances"), own.options.get("nodes")]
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
