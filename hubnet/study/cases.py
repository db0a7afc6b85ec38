"""A problem to solve, and the store that solves it once for all the notebooks."""

import json
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any, Self

import hubnet
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.io import load_design
from hubnet.network import Network
from hubnet.study.sources import digest, solver_digest

STORE = "solves"


@dataclass(frozen=True, eq=False)
class Case:
    """The arguments of one call of ``design_hubs`` or ``design_p2p``."""

    kind: str
    network: Network
    curve: CostCurve | None
    options: Mapping[str, Any]

    @classmethod
    def hub(cls, network: Network, curve: CostCurve | None = None, **options: Any) -> Self:
        return cls("hub", network, curve, MappingProxyType(options))

    @classmethod
    def p2p(cls, network: Network, curve: CostCurve, **options: Any) -> Self:
        return cls("p2p", network, curve, MappingProxyType(options))

    @cached_property
    def key(self) -> str:
        """A name that changes with the network, the curve, the options and the solver's source."""
        network, curve = self.network, self.curve
        pieces = curve and (curve.slopes, curve.fixed_costs, curve.thresholds)
        given = {name: value for name, value in self.options.items() if value is not None}
        about = (network.labels, network.name, network.names, network.crs, network.leg_weights, pieces, given)
        arrays = (x.tobytes() for x in (network.flow, network.distance, network.coordinates) if x is not None)
        text = json.dumps(about, sort_keys=True, default=lambda x: x.tolist())
        return f"{_plain(network.name)}-{self.kind}-{digest([text, *arrays, solver_digest(self.kind)])}"

    def solve(self, root: Path, threads: int | None = None, progress: bool = False) -> Design:
        """The design in the store under ``root``. If there is none, or a damaged one, solve and store it."""
        path = root / STORE / f"{self.key}.json"
        with suppress(FileNotFoundError, ValueError):
            return load_design(path)
        solver = getattr(hubnet, "design_hubs" if self.kind == "hub" else "design_p2p")
        design = solver(self.network, self.curve, **self.options, threads=threads, progress=progress)
        if design.stopped == "interrupt":
            raise KeyboardInterrupt
        design.save(path)
        return load_design(path)  # So that the first run sees just what later runs will.


@dataclass(frozen=True, eq=False)
class Job:
    """Cases that Snakemake solves ahead of a notebook, in one process, and the most that this needs."""

    name: str
    cases: Sequence[Case]
    minutes: int = 10
    memory_mb: int = 1000
    threads: int = 1

    @property
    def key(self) -> str:
        return f"{_plain(self.name)}-{digest(case.key for case in self.cases)}"


def _plain(name: str) -> str:
    return re.sub("[^A-Za-z0-9]+", "-", name)[:60].strip("-") or "network"
