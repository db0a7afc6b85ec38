"""What each command does. Each takes the parsed flags and returns an exit status."""

from __future__ import annotations

import logging
import sys
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import hubnet as hn
from hubnet.options import network_options

if TYPE_CHECKING:
    from argparse import Namespace

    from hubnet.cli.outputs import Outputs

INTERRUPTED = 130
#: The flags that both solvers take as keywords of the same name.
SOLVING = ("method", "seed", "iterations", "time_limit", "threads", "solver", "candidates")
#: The flags that give a value for each node.
BY_NODE = ("hub_cost", "transfer_cost", "hub_capacity")

log = logging.getLogger("hubnet")


def hub(args: Namespace) -> int:
    if args.hubs is None and args.fix_hubs is None and args.hub_cost is None:
        raise ValueError(
            "give the number of hubs with --hubs P, name them with --fix-hubs, "
            "or leave their number to the solver with --hub-cost"
        )
    own = "alpha", "model", "collection", "distribution", "keep", "direct", "allocation", "link_capacity"
    network, keywords, outputs = _read_problem(args, *own)
    if args.cost is None and args.alpha is None and not network.leg_weights:
        raise ValueError("give a cost curve with --cost CURVE, or a flat discount factor with --alpha A")
    return _solved(hn.design_hubs(network, p=args.hubs, hubs=args.fix_hubs, **keywords), args, outputs)


def p2p(args: Namespace) -> int:
    network, keywords, outputs = _read_problem(args, "max_legs", "printed", "node_limit")
    return _solved(hn.design_p2p(network, **keywords), args, outputs)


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
    shares = hn.allocate(design, args.rule)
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
        deviation = hn.check_core(design, shares)
        if deviation is None:
            print("No coalition gains by leaving.", file=remarks)
        elif deviation or args.rule != "core":  # Core shares come with a proof, which a partial test lacks.
            print(deviation, file=remarks)
        elif deviation.tested:
            print("The check agrees: no pair pays more than flying direct alone.", file=remarks)
    outputs.report()
    return 0


def compare(args: Namespace) -> int:
    from hubnet.cli.outputs import PAGE_SUFFIXES, Outputs
    from hubnet.io.writing.export import TABLE_SUFFIXES, save_table

    first, second = hn.load_design(args.first), hn.load_design(args.second)
    outputs = Outputs(first.network, [args.first, args.second])
    outputs.check(args.output, TABLE_SUFFIXES)
    outputs.check(args.map, PAGE_SUFFIXES)
    comparison = hn.compare(first, second, args.rule)
    outputs.write(args.output, lambda path: save_table(comparison.pairs, path))
    outputs.write(args.map, lambda path: first.explore(second, rule=args.rule).save(path))
    print(comparison)
    outputs.report()
    return 0


def reproduce(args: Namespace) -> int:
    from hubnet.workflow.reproduce import reproduce

    return reproduce(args.folder, args.target, dict(args.config), cores=args.cores, dry_run=args.dry_run)


def _read_problem(args: Namespace, *own: str) -> tuple[hn.Network, dict[str, Any], Outputs]:
    """The network, the solver's keywords, and the outputs, which have been checked."""
    from hubnet.cli.outputs import Outputs

    network = whole = hn.load_network(args.network, **network_options(args))
    if args.busiest is not None:
        network = network.busiest(args.busiest)
    if args.clusters is not None:
        network = network.clustered(args.clusters)
    keywords = {name: getattr(args, name) for name in (*SOLVING, *own)} | {"progress": not args.quiet}
    for name, spec in (("curve", args.cost), ("transfer_curve", args.transfer_curve)):
        if spec is not None:
            keywords[name] = hn.load_curve(spec, network, encoding=args.encoding, decimal=args.decimal)
    by_node = {name: source for name in BY_NODE if (source := getattr(args, name, None)) is not None}
    keywords |= {name: _node_values(name, source, whole, network) for name, source in by_node.items()}
    inputs = args.network, args.distances, args.nodes, args.cost, args.transfer_curve, *by_node.values()
    outputs = Outputs(network, inputs)
    outputs.check_design(args.output, args.map)
    return network, keywords, outputs


def _node_values(name: str, source: str, whole: hn.Network, network: hn.Network) -> Any:
    """A file speaks of the ``whole`` network, of which only some nodes may be left."""
    from hubnet.io import load_node_values

    if source not in (whole.node_values or ()):
        with suppress(ValueError):
            return float(source)
    values = load_node_values(source, whole, name)
    return {label: values[label] for label in network.labels if label in values}


def _solved(design: hn.Design, args: Namespace, outputs: Outputs) -> int:
    try:
        outputs.write_design(design, args.output, args.map)
    finally:  # Ctrl-C must not cost the answer too.
        print(design)
    outputs.report()
    return INTERRUPTED if design.stopped == "interrupt" else 0
