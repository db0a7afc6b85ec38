"""The commands and their flags."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Callable
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NoReturn

import hubnet as hn
from hubnet.cli import commands
from hubnet.options import add_network_options
from hubnet.problem_options import GROUPS, Option, options_of

if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace

RULES = ("even", "proportional", "coalition", "core")
NETWORK = "six-node, cab10, 15, 20, 25 or 100, or a file"
FILES: dict[str, Any] = {"metavar": "FILE", "action": "append", "default": []}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


def parser() -> ArgumentParser:
    example = "example: hubnet hub cab25 --hubs 3 --cost cab25:3 -o design.json --map design.png"
    parser = _Parser(prog="hubnet", description=hn.__doc__, epilog=example, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"hubnet {hn.__version__}")
    choices = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(run: Callable[[Namespace], int], text: str) -> ArgumentParser:
        name = run.__name__
        new = choices.add_parser(name, help=text, description=f"{text.capitalize()}.", allow_abbrev=False)
        new.set_defaults(run=run)
        return new

    _solving_flags(command(commands.hub, "design a hub-and-spoke network"), "hub")
    p2p = command(commands.p2p, "design a point-to-point network")
    p2p.add_argument("--start", metavar="DESIGN", help="a design.json to improve on, such as today's network")
    _solving_flags(p2p, "p2p")

    replay = command(commands.replay, "cost given routes as they stand")
    replay.add_argument("--routes", metavar="FILE", required=True, help="a path for each pair: A > B > C")
    _problem_flags(replay, [x for name, x in options_of("p2p").items() if name in commands.REPLAYING])

    inspect = command(commands.inspect, "show what a file holds, how it would be read, and what to try next")
    inspect.add_argument("network", metavar="NETWORK", help=NETWORK)
    add_network_options(inspect)

    show = command(commands.show, "print, map or export a saved design")
    show.add_argument("design", metavar="DESIGN", help="a design.json")
    _design_output_flags(show)

    allocate = command(commands.allocate, "share a design's cost among its origin-destination pairs")
    allocate.add_argument("design", metavar="DESIGN", help="a design.json")
    _sharing_flags(allocate, "write the shares to a .csv, or with the design to an .xlsx; else print them")
    allocate.add_argument("--check", action="store_true", help="find who gains most by leaving these shares")
    allocate.add_argument("--direct", action="store_true", help="leavers may fly nonstop, past the hubs")
    allocate.add_argument(
        "--time-limit", metavar="SECONDS", type=float, help="for --check (default: 60) and for --rule core"
    )

    compare = command(commands.compare, "compare two designs, and find which one each pair prefers")
    compare.add_argument("first", metavar="FIRST", help="a design.json")
    compare.add_argument("second", metavar="SECOND", help="another, for the same network")
    _sharing_flags(compare, "write each pair's two bills to a .csv or .xlsx")
    compare.add_argument("--links", help="write the links to open and to close to a .csv or .xlsx", **FILES)
    compare.add_argument(
        "--map", help="draw those links as .png, .pdf or .svg, or both designs as .html", **FILES
    )

    _reproduce_flags(command(commands.reproduce, "lay the workbook out in a folder and run it"))
    return parser


def _reproduce_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("folder", metavar="FOLDER", nargs="?", default=".", help="default: this one; edited files are kept")
    add("--target", metavar="NAME", help="make only these, such as chapter4 or own_data", **several)
    add("--config", metavar="KEY=VALUE", type=_setting, help="such as quick=true or p=4", **several)
    add("--cores", metavar="N", type=int, help="how many to use (default: all)")
    add("-n", "--dry-run", action="store_true", help="list the jobs and run none")


def _solving_flags(parser: ArgumentParser, network: str) -> None:
    add = parser.add_argument_group("making the network smaller").add_argument
    add("--busiest", metavar="N", type=int, help="keep the N nodes that send and receive the most")
    add("--clusters", metavar="N", type=int, help="merge near nodes into N, keeping the total flow")
    _problem_flags(parser, list(options_of(network).values()))


def _problem_flags(parser: ArgumentParser, options: list[Option]) -> None:
    parser.add_argument("network", metavar="NETWORK", help=NETWORK)
    parser.add_argument("-q", "--quiet", action="store_true", help="show no progress, nor what was read")
    parser.epilog = "VALUES is one number for all nodes, a column of the node table, or a file."
    for title, members in GROUPS.items():
        group = parser.add_argument_group(title)
        for option in (x for x in members if x in options):
            text = option.help.replace("%", "%%")
            group.add_argument(option.flag, dest=option.name, help=text, **_parsing(option))
    _design_output_flags(parser)
    add_network_options(parser)


def _parsing(option: Option) -> dict[str, Any]:
    """How argparse takes an option's value. One that is not given is ``None``, and is left to the solver."""
    match option.kind:
        case "switch":
            return {"action": "store_const", "const": True}
        case "choice" if option.flag.removeprefix("--") in option.choices:
            return {"action": "store_const", "const": option.flag.removeprefix("--")}
        case "choice":
            return {"choices": option.choices}
        case "count":
            return {"type": int, "metavar": option.value or "N"}
        case "amount":
            return {"type": float, "metavar": option.value}
        case "labels":
            return {"type": _labels, "metavar": "A,B,C"}
    return {"metavar": {"node values": "VALUES", "curve": "CURVE", "links": "FILE"}[option.kind]}


def _design_output_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output (each may be repeated)").add_argument
    add("-o", "--output", help="save the design as .json, .xlsx, .geojson or .gpkg", **FILES)
    add("--map", help="draw it as .png, .pdf or .svg, or as an interactive .html page", **FILES)


def _sharing_flags(parser: ArgumentParser, output: str) -> None:
    parser.add_argument("--rule", choices=RULES, default="proportional", help="default: proportional")
    parser.add_argument("-o", "--output", help=output, **FILES)


def _setting(text: str) -> tuple[str, Any]:
    import yaml

    key, equals, value = text.partition("=")
    with suppress(yaml.YAMLError):
        if equals:
            return key, yaml.safe_load(value)
    raise argparse.ArgumentTypeError(f"{text!r} is not KEY=VALUE with a value in YAML")


def _labels(text: str) -> list[str]:
    """A CSV row, so that a label with a comma can be quoted."""
    return [label.strip() for row in csv.reader(text.splitlines(), skipinitialspace=True) for label in row]
