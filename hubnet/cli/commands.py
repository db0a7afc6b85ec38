"""What each command does. Each takes the parsed flags and returns an exit status."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import hubnet as hn
from hubnet.options import network_options
from hubnet.problem_options import EXTENSIONS, options_of

if TYPE_CHECKING:
    from argparse import Namespace

    from hubnet.cli.outputs import Outputs

INTERRUPTED = 130
#: The options that given routes are costed under.
REPLAYING = ("curve", "max_legs", *(name for name in options_of("p2p") if name in EXTENSIONS))

log = logging.getLogger("hubnet")


def hub(args: Namespace) -> int:
    if args.p is None and args.hubs is None and args.hub_cost is None:
        raise ValueError(
            "give the number of hubs with --hubs P, name them with --fix-hubs, "
            "or leave their number to the solver with --hub-cost"
        )
    if args.curve is not None and args.alpha is not None:
        raise ValueError("--alpha is not allowed with --cost: give a flat discount factor or a cost curve")
    network, keywords, outputs = _read_problem(args, options_of("hub"))
    if args.curve is None and args.alpha is None and not network.leg_weights:
        raise ValueError("give a cost curve with --cost CURVE, or a flat discount factor with --alpha A")
    return _solved(hn.design_hubs(network, **keywords, progress=not args.quiet), args, outputs)


def p2p(args: Namespace) -> int:
    _require_curve(args)
    network, keywords, outputs = _read_problem(args, options_of("p2p"), args.start)
    if args.start is not None:
        keywords["start"] = hn.load_design(args.start)
    return _solved(hn.design_p2p(network, **keywords, progress=not args.quiet), args, outputs)


def replay(args: Namespace) -> int:
    from hubnet.io import load_routes

    _require_curve(args)
    network, keywords, outputs = _read_problem(args, REPLAYING, args.routes)
    routes = load_routes(args.routes, network, encoding=args.encoding, decimal=args.decimal)
    return _solved(hn.replay_routes(network, routes=routes, **keywords), args, outputs)


def inspect(args: Namespace) -> int:
    from hubnet.io import inspect_network

    print(inspect_network(args.network, **network_options(args)))
    return 0


def show(args: Namespace) -> int:
    from hubnet.cli.outputs import Outputs

    design = hn.load_design(args.design)
    outputs = Outputs(design.network, [args.design])
    outputs.check_design(args.output, args.map)
    _solved(design, args, outputs)
    return 0


def allocate(args: Namespace) -> int:
    from hubnet.cli.outputs import Outputs, suffix
    from hubnet.games import describe_shares
    from hubnet.io.writing.export import TABLE_SUFFIXES, save_design, save_table, to_csv

    design = hn.load_design(args.design)
    outputs = Outputs(design.network, [args.design])
    outputs.check(args.output, TABLE_SUFFIXES)
    shares = hn.allocate(design, args.rule, direct=args.direct, time_limit=args.time_limit)
    outputs.write(
        args.output,
        lambda path: (
            save_design(design, path, shares) if suffix(path) == ".xlsx" else save_table(shares, path)
        ),
    )
    if not args.output:
        sys.stdout.write(to_csv(shares))
    remarks = sys.stdout if args.output else sys.stderr
    print(describe_shares(shares), file=remarks, flush=True)
    if args.check:
        deviation = hn.check_core(design, shares, direct=args.direct, time_limit=args.time_limit)
        if deviation is None:
            print("No coalition gains by leaving.", file=remarks)
        elif deviation.tested or args.rule != "core":  # Core shares come with a proof of their own.
            print(deviation, file=remarks)
    outputs.report()
    return 0


def compare(args: Namespace) -> int:
    from hubnet.cli.outputs import MAP_SUFFIXES, Outputs, save_comparison_map
    from hubnet.io.writing.export import TABLE_SUFFIXES, save_table

    first, second = hn.load_design(args.first), hn.load_design(args.second)
    outputs = Outputs(first.network, [args.first, args.second])
    outputs.check(args.output + args.links, TABLE_SUFFIXES)
    outputs.check(args.map, MAP_SUFFIXES)
    comparison = hn.compare(first, second, args.rule)
    outputs.write(args.output, lambda path: save_table(comparison.pairs, path))
    outputs.write(args.links, lambda path: save_table(comparison.link_changes, path))
    outputs.write(args.map, lambda path: save_comparison_map(comparison, path))
    print(comparison)
    outputs.report()
    return 0


def reproduce(args: Namespace) -> int:
    from hubnet.workflow.reproduce import reproduce

    return reproduce(args.folder, args.target, dict(args.config), cores=args.cores, dry_run=args.dry_run)


def _require_curve(args: Namespace) -> None:
    if args.curve is None:
        raise ValueError("the flag --cost CURVE is required, as in --cost power:0.7 or --cost fixed:90")


def _read_problem(
    args: Namespace, names: Iterable[str], *files: str | None
) -> tuple[hn.Network, dict[str, Any], Outputs]:
    """The network, the solver's keywords of these names, and the outputs, which have been checked."""
    from hubnet.cli.outputs import Outputs
    from hubnet.io import load_problem

    given = {name: getattr(args, name, None) for name in (*names, "busiest", "clusters")}
    given |= network_options(args)
    network, keywords = load_problem(args.network, **given)
    outputs = Outputs(network, [args.network, *files, *(x for x in given.values() if isinstance(x, str))])
    outputs.check_design(args.output, args.map)
    return network, keywords, outputs


def _solved(design: hn.Design, args: Namespace, outputs: Outputs) -> int:
    try:
        outputs.write_design(design, args.output, args.map)
    finally:  # Ctrl-C must not cost the answer too.
        print(design)
    outputs.report()
    return INTERRUPTED if design.stopped == "interrupt" else 0
