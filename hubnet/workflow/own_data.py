"""The config entry ``own_data``: its keys, and the problems that it poses."""

import logging
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from logging.handlers import BufferingHandler
from os import PathLike, fspath
from typing import Annotated, Any, Literal, Self

import pandas as pd
from pydantic import BeforeValidator, Field, create_model, model_validator

from hubnet.cost import CostCurve
from hubnet.io import load_links, load_problem, load_routes
from hubnet.network import Label, Network
from hubnet.options import NAMES, NetworkOptions
from hubnet.problem_options import Option, options_of
from hubnet.workflow.errors import plain_errors
from hubnet.workflow.folders import located
from hubnet.workflow.settings import STRICT, Amount, Count, Grid, Positive

HUB_OPTIONS, P2P_OPTIONS = options_of("hub"), options_of("p2p")
OPTIONS = HUB_OPTIONS | P2P_OPTIONS
#: The keys whose text may name a file.
FILE_KEYS = {"distances", "nodes"} | {
    name for name, option in OPTIONS.items() if option.kind in ("node values", "curve", "links")
}
#: What a network is priced by, apart from its curve; the other options are rules, or steer a solver.
PRICES = ("hub_cost", "transfer_cost", "transfer_curve", "departure_cost", "two_way")
#: What says where hubs may stand. Only these options of the hub model apply where links are vehicles.
SITING = ("p", "hubs", "keep", "candidates")
EXAMPLE = {
    "network": "data/example/parcels.csv",
    "nodes": "data/example/cities.csv",
    "curve": "25%@2000,50%@8000",
    "today_routes": "data/example/routes.csv",
}
QUICK_SECONDS = 5.0

_LabelLists = str | list[list[int | str]]
#: The type of each kind of option. The solvers check the values against the network.
_TYPES: dict[str, Any] = {
    "count": Count,
    "amount": Amount,
    "labels": Annotated[list[int | str], BeforeValidator(lambda x: [x] if isinstance(x, int | str) else x)],
    "node values": Amount | dict[str, Amount] | str,
    "curve": str | dict[str, list[float]],
    "links": _LabelLists,
}


def _field(option: Option) -> tuple[Any, Any]:
    """An option's type and default as a key."""
    if option.kind == "switch":
        return bool, False
    if option.kind == "choice":
        both = (options[option.name] for options in (HUB_OPTIONS, P2P_OPTIONS) if option.name in options)
        choices = tuple(dict.fromkeys(choice for x in both for choice in x.choices))
        return Literal[choices] | None, option.default
    return _TYPES[option.kind] | None, None


_FIELDS: dict[str, Any] = {
    "network": (str, ...),
    **{name: _field(option) for name, option in OPTIONS.items()},
    "curve": (_TYPES["curve"], ...),
    "seed": (Annotated[int, Field(ge=0)] | None, None),
    "time_limit": (Positive, 60.0),
    "hub_counts": (Grid[Count] | None, None),
    "today_links": (_LabelLists | None, None),
    "today_routes": (str | list[str | list[int | str]] | None, None),
    "busiest": (Count | None, None),
    "clusters": (Count | None, None),
    **{name: (Any, getattr(NetworkOptions, name)) for name in NAMES},
    "options": (dict[str, Any], {}),
}
_Keys: Any = create_model("_Keys", __config__=STRICT, **_FIELDS)


class OwnData(_Keys):
    """A user's own network. Every option of ``load_network`` and of the two solvers is a key.

    Those of ``load_network`` may also stand under ``options``. ``time_limit`` is for each solve.
    """

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, entry: Any) -> Any:
        if not isinstance(entry, dict):
            return entry
        for key in (key for key in entry if key not in _FIELDS):
            raise ValueError(f"unknown key {key!r}; choose from {', '.join(_FIELDS)}")
        return _as_json(entry)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        for name in self.options:
            if name not in NAMES:
                raise ValueError(f"unknown option {name!r}; choose from {', '.join(NAMES)}")
            if getattr(self, name) not in (getattr(NetworkOptions, name), self.options[name]):
                raise ValueError(f"{name} has one value under options and another beside it")
        with _advice_as_keys():
            NetworkOptions(**self.reading_options)
        if self.busiest and self.clusters:
            raise ValueError("give busiest or clusters, not both")
        if self.today_links and self.today_routes:
            raise ValueError("give today_links or today_routes, not both")
        if (self.today_links or self.today_routes) and (self.busiest or self.clusters):
            raise ValueError("today's network serves all the nodes, so it cannot go with busiest or clusters")
        return self

    @property
    def reading_options(self) -> dict[str, Any]:
        """The options of ``load_network`` that are set."""
        return self.model_dump(include=set(NAMES), exclude_defaults=True) | self.options

    def load(self, *names: str) -> tuple[Network, dict[str, Any]]:
        """The network, and those of the named options that are set, as the command line would load them."""
        given = self.reading_options | self.model_dump(include=set(names), exclude_defaults=True)
        given = {name: located(x) if name in FILE_KEYS else x for name, x in given.items()}
        with plain_errors(), _advice_as_keys():
            return load_problem(located(self.network), busiest=self.busiest, clusters=self.clusters, **given)

    def load_network(self) -> Network:
        """The network, made smaller if ``busiest`` or ``clusters`` says so."""
        return self.load()[0]


@dataclass(frozen=True)
class OwnProblem:
    """What an entry asks for, with its files read.

    Attributes:
        reading: What the readers said of the files.
        options: All the solvers' options that are set, with the ``curve``.
        today_links, today_routes: Today's network as a table, if the entry has one.
    """

    entry: OwnData
    network: Network
    reading: str
    options: dict[str, Any] = field(repr=False)
    today_links: pd.DataFrame | None = None
    today_routes: pd.DataFrame | None = None

    @property
    def curve(self) -> CostCurve:
        return self.options["curve"]

    @property
    def has_vehicles(self) -> bool:
        """Whether a link costs money however little it carries, which the hub model cannot price."""
        return bool(self.curve.fixed_charge or self.options.get("departure_cost"))

    @property
    def p2p_options(self) -> dict[str, Any]:
        """The keywords of ``design_p2p``."""
        return self._among(P2P_OPTIONS)

    @property
    def hub_options(self) -> dict[str, Any]:
        """The keywords of ``design_hubs``. With vehicles it only sites the hubs, by a flat discount."""
        options = self._among(HUB_OPTIONS)
        if self.has_vehicles:
            first, last = self.curve.slopes[0], self.curve.slopes[-1]
            siting = {name: x for name, x in options.items() if name in (*SITING, "seed", "time_limit")}
            return siting | {"alpha": last / first if first else 1.0}
        return options | {"curve": None} if "alpha" in options else options

    def through(self, hubs: Sequence[Label]) -> dict[str, Any]:
        """The keywords of ``design_p2p`` for a network whose links all touch one of these hubs."""
        links = [(a, b) for a in self.network.labels for b in self.network.labels if a != b]
        rules = {
            "candidates": list(hubs),
            "candidate_links": [x for x in links if x[0] in hubs or x[1] in hubs],
        }
        return {name: x for name, x in self.p2p_options.items() if name != "max_legs"} | rules

    @property
    def today_options(self) -> dict[str, Any]:
        """The keywords of ``replay_routes`` for today's routes, or of ``design_p2p`` for today's links."""
        if self.today_routes is None:
            links = {"candidate_links": self.today_links, "keep_links": self.today_links}
            return {
                name: x for name, x in self.p2p_options.items() if name not in ("printed", "legs")
            } | links
        options = {name: x for name, x in self.options.items() if name in ("curve", *PRICES)}
        if "candidates" in self.options:  # Only these need prices, and today may transfer elsewhere.
            stops = [label for path in self.today_routes["path"] for label in path[1:-1]]
            options["candidates"] = sorted({*map(str, [*self.options["candidates"], *stops])})
        return options | {"routes": self.today_routes}

    def _among(self, declared: dict[str, Option]) -> dict[str, Any]:
        """The options that one solver takes. A ``method`` is for the solvers that have it."""
        options = {name: value for name, value in self.options.items() if name in declared}
        if options.get("method") not in declared["method"].choices:
            options.pop("method", None)
        return options


def load_own_data(config: Any) -> OwnProblem:
    """Read the run's ``own_data``, or else the example, with the run's ``p``, ``seed`` and ``quick``."""
    entry = config.own_data or OwnData(**EXAMPLE)
    spelling = {name: x for name, x in entry.reading_options.items() if name in ("encoding", "decimal")}
    with plain_errors(), _advice_as_keys(), _remarks() as remarks:
        network, options = entry.load(*OPTIONS)
        links = entry.today_links and load_links(
            located(entry.today_links), network, "today_links", **spelling
        )
        routes = entry.today_routes and load_routes(located(entry.today_routes), network, **spelling)
        options = {"seed": config.seed} | options
        options["time_limit"] = min(entry.time_limit, QUICK_SECONDS) if config.quick else entry.time_limit
        reading = _with_keys("\n".join(record.getMessage() for record in remarks.buffer)) or repr(network)
        for path in _files(entry):  # Files go by name, since notebooks get passed on.
            reading = reading.replace(str(path), path.name)
        today = [x if isinstance(x, pd.DataFrame) else None for x in (links, routes)]
        problem = OwnProblem(entry, network, reading, options, *today)
        _check_hub_options(problem)
    # config.yaml always has a p, so its default cannot mean that the user wants three hubs.
    is_free = "hub_cost" in options and not problem.has_vehicles
    if "hubs" not in options:
        options.setdefault("p", config.overrides.get("p") if is_free else config.p)
    return problem


def _check_hub_options(problem: OwnProblem) -> None:
    names = [name for name in problem.options if name not in P2P_OPTIONS and name not in SITING]
    if names and problem.has_vehicles:
        raise ValueError(
            f"{', '.join(names)} cannot go with a fixed charge or a departure_cost. The hub model cannot "
            f"price those, so here it only chooses the hubs, by {', '.join(SITING)}"
        )


def _files(entry: OwnData) -> list[Any]:
    values = [*entry.model_dump().values(), *entry.options.values()]
    names = (x for x in values if isinstance(x, str))
    return [path for path in map(located, names) if isinstance(path, PathLike)]


def _as_json(value: Any) -> Any:
    """A value from a notebook as config.yaml could hold it, so that both name the same run."""
    if isinstance(value, PathLike):
        return fspath(value)
    if isinstance(value, dict | pd.Series):
        return {str(key): _as_json(x) for key, x in value.items()}
    value = value.tolist() if hasattr(value, "tolist") else value
    return [_as_json(x) for x in value] if isinstance(value, list | tuple | range) else value


def _with_keys(text: str) -> str:
    """Advice for the command line and Python, such as ``--mirror (mirror=True in Python)``, as a key."""
    keys = {option.flag: name for name, option in OPTIONS.items()}

    def as_key(advice: re.Match[str]) -> str:
        key = keys.get(advice["flag"], advice["flag"].removeprefix("--").replace("-", "_"))
        return f"'{key}: {advice['value'] or 'true'}' in own_data" if key in _FIELDS else advice[0]

    return re.sub(r"(?P<flag>--[a-z-]+)(?: (?P<value>(?:(?!--)[^()])+))? \([^()]* in Python\)", as_key, text)


@contextmanager
def _advice_as_keys() -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        error.args = (_with_keys(str(error)),)
        raise


@contextmanager
def _remarks() -> Iterator[BufferingHandler]:
    """Collect what the readers say."""
    log, said = logging.getLogger("hubnet"), BufferingHandler(capacity=10_000)
    level = log.level
    log.addHandler(said)
    log.setLevel(logging.INFO)
    try:
        yield said
    finally:
        log.removeHandler(said)
        log.setLevel(level)
