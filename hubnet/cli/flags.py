"""The commands and their flags."""

from __future__ import annotations

import argparse
import csv
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import TYPE_CHECKING, Any, NoReturn

import hubnet as hn
from hubnet.cli import commands
from hubnet.options import add_network_options

if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace

RULES = ("even", "proportional", "coalition", "core")
NETWORK = "six-node, cab10, 15, 20, 25 or 100, or a file"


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

    _hub_flags(command(commands.hub, "design a hub-and-spoke network"))
    _p2p_flags(command(commands.p2p, "design a point-to-point network"))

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

    compare = command(commands.compare, "compare two designs, and find which one each pair prefers")
    compare.add_argument("first", metavar="FIRST", help="a design.json")
    compare.add_argument("second", metavar="SECOND", help="another, for the same network")
    _sharing_flags(compare, "write each pair's two bills to a .csv or .xlsx")
    compare.add_argument(
        "--map", metavar="FILE", action="append", default=[], help="an interactive .html map of both"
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


def _hub_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--hubs",
        metavar="P",
        type=int,
        help="the number of hubs; with --hub-cost it may be left to the solver",
    )
    add("--fix-hubs", metavar="A,B,C", type=_labels, help="use these nodes as the hubs")
    cost = parser.add_mutually_exclusive_group()
    _cost_flag(cost, required=False)
    cost.add_argument("--alpha", metavar="A", type=float, help="a flat discount factor between hubs")
    add("--model", choices=("fdmap", "flowloc", "flat"), help="default: fdmap with --cost, flat with --alpha")
    add("--collection", metavar="W", type=float, help="the weight of a route's first spoke")
    add("--distribution", metavar="W", type=float, help="the weight of a route's last spoke")
    _terminal_flags(parser, "being a hub", "may be hubs")
    add = parser.add_argument_group("rules and capacities").add_argument
    add("--keep-hubs", dest="keep", metavar="A,B", type=_labels, help="these are hubs; the rest are chosen")
    add("--direct", action="store_true", help="flow between two nodes that are no hubs may travel nonstop")
    single: dict[str, Any] = {"action": "store_const", "const": "single", "default": "multiple"}
    add("--single", dest="allocation", help="single allocation: each node uses one hub", **single)
    add("--link-capacity", metavar="FLOW", type=float, help="the most flow each way between two hubs")
    add("--hub-capacity", metavar="VALUES", help="the most flow that may have a node as its first hub")
    _solving_flags(parser, ("exact", "tabu", "mip"))


def _p2p_flags(parser: ArgumentParser) -> None:
    _cost_flag(parser, required=True)
    parser.add_argument("--max-legs", metavar="N", type=int, help="the most legs that a route may have")
    parser.add_argument(
        "--printed", action="store_true", help="the dissertation's model: every link must reach a threshold"
    )
    parser.add_argument("--node-limit", metavar="N", type=int, help="branch on at most this many tree nodes")
    _terminal_flags(parser, "having any transfer", "flow may transfer at")
    _solving_flags(parser, ("search", "exact", "mip"))


def _terminal_flags(parser: ArgumentParser, role: str, allowed: str) -> None:
    text = "VALUES is one number for all nodes, a column of the node table, or a file"
    add = parser.add_argument_group("terminals", text).add_argument
    add("--hub-cost", metavar="VALUES", help=f"what a node pays for {role}")
    add("--transfer-cost", metavar="VALUES", help="what a unit of flow pays to transfer, as a distance")
    add("--transfer-curve", metavar="CURVE", help="economies of scale in transfers, in any form of --cost")
    add("--candidates", metavar="A,B,C", type=_labels, help=f"the only nodes that {allowed}")


def _cost_flag(parser: argparse._ActionsContainer, required: bool) -> None:
    text = "power:0.7 (scaled to the flows), discounts such as 20%%@1000,40%%@5000, a file, or cab20:11"
    parser.add_argument("--cost", metavar="CURVE", required=required, help=text)


def _solving_flags(parser: ArgumentParser, methods: Sequence[str]) -> None:
    parser.add_argument("network", metavar="NETWORK", help=NETWORK)
    add = parser.add_argument_group("making the network smaller").add_argument
    add("--busiest", metavar="N", type=int, help="keep the N nodes that send and receive the most")
    add("--clusters", metavar="N", type=int, help="merge near nodes into N, keeping the total flow")
    add = parser.add_argument_group("solving").add_argument
    add("--method", choices=methods, help="default: prove a small problem, search a large one, for a minute")
    add("--seed", metavar="N", type=int, default=0, help="the search's seed (default: 0)")
    add("--iterations", metavar="N", type=int, help="the search's length; unlike a time limit, it repeats")
    add("--time-limit", metavar="SECONDS", type=float, help="then return the best design so far")
    add("--threads", metavar="N", type=int, help="how many cores to use (default: all, up to 8)")
    add("--solver", choices=("highs", "cbc"), default="highs", help="the MIP solver (default: highs)")
    add("-q", "--quiet", action="store_true", help="show no progress and no line on what was read")
    _design_output_flags(parser)
    add_network_options(parser)


def _design_output_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("output (each may be repeated)").add_argument
    files: dict[str, Any] = {"metavar": "FILE", "action": "append", "default": []}
    add("-o", "--output", help="save the design as .json, .xlsx, .geojson or .gpkg", **files)
    add("--map", help="draw it as .png, .pdf or .svg, or as an interactive .html page", **files)


def _sharing_flags(parser: ArgumentParser, output: str) -> None:
    parser.add_argument("--rule", choices=RULES, default="proportional", help="default: proportional")
    parser.add_argument("-o", "--output", metavar="FILE", action="append", default=[], help=output)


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
