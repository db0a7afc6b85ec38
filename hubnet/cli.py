"""The ``hubnet`` command; docs/cli.md is its manual. The library is imported late, so that help is quick."""

from __future__ import annotations

import argparse
import csv
import io
import logging
import os
import sys
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn

import hubnet as hn
from hubnet.options import add_network_options, network_options

if TYPE_CHECKING:
    from argparse import ArgumentParser, Namespace

BAD_INPUT, INTERRUPTED, PIPE_CLOSED = 2, 130, 141
RULES = ("even", "proportional", "coalition", "core")
#: The flags that both solvers take as keywords of the same name.
SOLVING = ("method", "seed", "iterations", "time_limit", "threads", "solver")

log = logging.getLogger("hubnet")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A console may lack a label's letters.
    handler, level = logging.StreamHandler(), log.level
    log.addHandler(handler)
    try:
        args = _parser().parse_args(arguments)
        log.setLevel(logging.WARNING if getattr(args, "quiet", False) else logging.INFO)
        status = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        status = PIPE_CLOSED
    except (ValueError, OSError, MemoryError) as error:
        print(f"hubnet: {str(error) or 'out of memory'}", file=sys.stderr)
        status = BAD_INPUT
    except KeyboardInterrupt:
        print("hubnet: interrupted", file=sys.stderr)
        status = INTERRUPTED
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
    _leave_solver_behind(status)
    return status


def _leave_solver_behind(status: int) -> None:
    """A MIP solver cannot be interrupted, and would crash if Python were torn down around it."""
    milp = sys.modules.get("hubnet.solving.milp")
    if milp and any(thread.name == milp.THREAD_NAME for thread in threading.enumerate()):
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)


def _hub(args: Namespace) -> int:
    if args.hubs is None and args.fix_hubs is None:
        raise ValueError("give the number of hubs with --hubs P, or name them with --fix-hubs")
    network, curve = _read_problem(args)
    if curve is None and args.alpha is None and not network.leg_weights:
        raise ValueError("give a cost curve with --cost CURVE, or a flat discount factor with --alpha A")
    keywords = _keywords(args, "alpha", "model", "collection", "distribution")
    return _solved(hn.design_hubs(network, curve, args.hubs, hubs=args.fix_hubs, **keywords), args)


def _p2p(args: Namespace) -> int:
    network, curve = _read_problem(args)
    return _solved(hn.design_p2p(network, curve, **_keywords(args, "max_legs", "printed")), args)


def _show(args: Namespace) -> int:
    design = hn.load_design(args.design)
    _check_design_outputs(args, design.network, args.design)
    _deliver(design, args)
    return 0


def _allocate(args: Namespace) -> int:
    from hubnet.games import describe_shares
    from hubnet.io.writing.export import TABLE_SUFFIXES, save_design, save_table, to_csv

    design = hn.load_design(args.design)
    _check_outputs(args.output, TABLE_SUFFIXES, [args.design])
    shares = hn.allocate(design, args.rule)
    for path in args.output:
        if Path(path).suffix.lower() == ".xlsx":
            save_design(design, path, shares)
        else:
            save_table(shares, path)
    if not args.output:
        sys.stdout.write(to_csv(shares))
    remarks = sys.stdout if args.output else sys.stderr
    print(describe_shares(shares), file=remarks)
    if args.check:
        deviation = hn.check_core(design, shares)
        print("No coalition gains by leaving." if deviation is None else deviation, file=remarks)
    return 0


def _compare(args: Namespace) -> int:
    from hubnet.io.writing.export import TABLE_SUFFIXES, save_table

    first, second = hn.load_design(args.first), hn.load_design(args.second)
    _check_outputs(args.output, TABLE_SUFFIXES, [args.first, args.second])
    comparison = hn.compare(first, second, args.rule)
    for path in args.output:
        save_table(comparison.pairs, path)
    print(comparison)
    return 0


def _reproduce(args: Namespace) -> int:
    from hubnet.workflow.reproduce import reproduce

    return reproduce(args.folder, args.target, dict(args.config), cores=args.cores, dry_run=args.dry_run)


def _read_problem(args: Namespace) -> tuple[hn.Network, Any]:
    spelling = {"encoding": args.encoding, "decimal": args.decimal}
    curve = None if args.cost is None else hn.load_curve(args.cost, **spelling)
    network = hn.load_network(args.network, **network_options(args))
    _check_design_outputs(args, network, args.network, args.distances, args.nodes, args.cost)
    return network, curve


def _keywords(args: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(args, name) for name in (*SOLVING, *names)} | {"progress": not args.quiet}


def _check_design_outputs(args: Namespace, network: hn.Network, *inputs: str | None) -> None:
    from hubnet.io.writing.export import DESIGN_SUFFIXES, FIGURE_SUFFIXES

    _check_outputs(args.output, DESIGN_SUFFIXES, inputs, network)
    _check_outputs(args.map, FIGURE_SUFFIXES, inputs)


def _check_outputs(
    paths: list[str], suffixes: Sequence[str], inputs: Sequence[str | None], network: hn.Network | None = None
) -> None:
    from hubnet.io.writing.export import check_target

    read = {Path(path).expanduser().resolve() for path in inputs if path}
    for path in paths:
        check_target(path, suffixes, network)
        if Path(path).resolve() in read:
            raise ValueError(f"cannot write {path}: it is also an input")


def _solved(design: hn.Design, args: Namespace) -> int:
    _deliver(design, args)
    return INTERRUPTED if design.stopped == "interrupt" else 0


def _deliver(design: hn.Design, args: Namespace) -> None:
    try:
        for path in args.output:
            design.save(path)
        if args.map:
            import matplotlib

            matplotlib.use("Agg")
            from hubnet.plot import save_figure

            figure: Any = design.plot().figure
            for path in args.map:
                save_figure(figure, path)
    finally:  # A full disk must not cost the answer too.
        print(design)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}; see {self.prog} --help")


def _parser() -> ArgumentParser:
    example = "example: hubnet hub cab25 --hubs 3 --cost cab25:3 -o design.json --map design.png"
    parser = _Parser(prog="hubnet", description=hn.__doc__, epilog=example, allow_abbrev=False)
    parser.add_argument("--version", action="version", version=f"hubnet {hn.__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(run: Callable[[Namespace], int], text: str) -> ArgumentParser:
        name = run.__name__.lstrip("_")
        new = commands.add_parser(name, help=text, description=f"{text.capitalize()}.", allow_abbrev=False)
        new.set_defaults(run=run)
        return new

    _hub_flags(command(_hub, "design a hub-and-spoke network"))
    _p2p_flags(command(_p2p, "design a point-to-point network"))

    show = command(_show, "print, map or export a saved design")
    show.add_argument("design", metavar="DESIGN", help="a design.json")
    _design_output_flags(show)

    allocate = command(_allocate, "share a design's cost among its origin-destination pairs")
    allocate.add_argument("design", metavar="DESIGN", help="a design.json")
    _sharing_flags(allocate, "write the shares to a .csv, or with the design to an .xlsx; else print them")
    allocate.add_argument("--check", action="store_true", help="find who gains most by leaving these shares")

    compare = command(_compare, "compare two designs, and find which one each pair prefers")
    compare.add_argument("first", metavar="FIRST", help="a design.json")
    compare.add_argument("second", metavar="SECOND", help="another, for the same network")
    _sharing_flags(compare, "write each pair's two bills to a .csv or .xlsx")

    _reproduce_flags(command(_reproduce, "lay the workbook out in a folder and run it"))
    return parser


def _reproduce_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    several: dict[str, Any] = {"nargs": "+", "action": "extend", "default": []}
    add("folder", metavar="FOLDER", nargs="?", default=".", help="default: this one; no file is overwritten")
    add("--target", metavar="NAME", help="make only these, such as chapter4 or own_data", **several)
    add("--config", metavar="KEY=VALUE", type=_setting, help="such as quick=true or p=4", **several)
    add("--cores", metavar="N", type=int, help="how many to use (default: all)")
    add("-n", "--dry-run", action="store_true", help="list the jobs and run none")


def _hub_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--hubs", metavar="P", type=int, help="the number of hubs")
    add("--fix-hubs", metavar="A,B,C", type=_labels, help="use these nodes as the hubs")
    cost = parser.add_mutually_exclusive_group()
    _cost_flag(cost, required=False)
    cost.add_argument("--alpha", metavar="A", type=float, help="a flat discount factor between hubs")
    add("--model", choices=("fdmap", "flowloc", "flat"), help="default: fdmap with --cost, flat with --alpha")
    add("--collection", metavar="W", type=float, help="the weight of a route's first spoke")
    add("--distribution", metavar="W", type=float, help="the weight of a route's last spoke")
    _solving_flags(parser, ("exact", "tabu", "mip"))


def _p2p_flags(parser: ArgumentParser) -> None:
    _cost_flag(parser, required=True)
    parser.add_argument("--max-legs", metavar="N", type=int, help="the most legs that a route may have")
    parser.add_argument(
        "--printed", action="store_true", help="the dissertation's model: every link must reach a threshold"
    )
    _solving_flags(parser, ("search", "exact", "mip"))


def _cost_flag(parser: argparse._ActionsContainer, required: bool) -> None:
    text = "a bundled curve such as cab20:11, a file, or discounts such as 20%%@1000,40%%@5000"
    parser.add_argument("--cost", metavar="CURVE", required=required, help=text)


def _solving_flags(parser: ArgumentParser, methods: Sequence[str]) -> None:
    parser.add_argument("network", metavar="NETWORK", help="six-node, cab10, 15, 20, 25 or 100, or a file")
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
    add("--map", help="draw it as .png, .pdf or .svg", **files)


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
