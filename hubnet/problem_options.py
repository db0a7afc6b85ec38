"""The options of a design problem, each declared once.

The command line, ``own_data``, ``Extensions`` and design.json follow from this list, and
tests/test_options.py holds the solvers' signatures and the manual to it. It imports nothing heavy, so that
``hubnet --help`` is quick.
"""

from typing import Any, Literal, NamedTuple

#: What an option's value is. ``node values`` is one number for all nodes, a mapping or Series by label, a
#: column of the node table, or a file. ``links`` is a list of pairs, a table with from and to, or a file.
Kind = Literal["count", "amount", "switch", "choice", "labels", "node values", "curve", "links"]

HUB, P2P, BOTH = ("hub",), ("p2p",), ("hub", "p2p")
HUB_MODELS = ("fdmap", "flowloc", "flat")
P2P_MODELS = ("envelope", "printed")


class Option(NamedTuple):
    """A keyword of ``design_hubs``, of ``design_p2p`` or of both, as its ``networks`` say.

    ``spelling`` is its flag, where that is not its name with hyphens. ``value`` stands for its value in help.
    """

    name: str
    networks: tuple[str, ...]
    kind: Kind
    help: str
    value: str = ""
    choices: tuple[str, ...] = ()
    default: Any = None
    spelling: str = ""

    @property
    def flag(self) -> str:
        return self.spelling or "--" + self.name.replace("_", "-")


MODEL = (
    Option("p", HUB, "count", "the number of hubs; optional with a hub cost", "P", spelling="--hubs"),
    Option("hubs", HUB, "labels", "use these nodes as the hubs", spelling="--fix-hubs"),
    Option(
        "curve",
        BOTH,
        "curve",
        "power:0.7 (scaled to the flows), discounts such as 20%@1000,40%@5000, a fixed charge such as "
        "fixed:90 (point-to-point only), a file, or cab20:11",
        spelling="--cost",
    ),
    Option("alpha", HUB, "amount", "a flat discount factor between hubs, in place of a curve", "A"),
    Option("model", HUB, "choice", "default: fdmap with a curve, flat with alpha", choices=HUB_MODELS),
    Option("collection", HUB, "amount", "the weight of a route's first spoke", "W"),
    Option("distribution", HUB, "amount", "the weight of a route's last spoke", "W"),
    Option("max_legs", P2P, "count", "the most legs that a route may have"),
    Option("printed", P2P, "switch", "the dissertation's model: every link must reach a threshold"),
    Option(
        "legs",
        P2P,
        "choice",
        "in the printed model, limit each pair's mean number of legs (the default) or each route's",
        choices=("mean", "each"),
        default="mean",
    ),
)

TERMINALS = (
    Option("hub_cost", BOTH, "node values", "what a node pays for being a hub, or for having any transfer"),
    Option("transfer_cost", BOTH, "node values", "what a unit of flow pays to transfer, as a distance"),
    Option("transfer_curve", BOTH, "curve", "economies of scale in a node's transfers"),
    Option("candidates", BOTH, "labels", "the only nodes that may be hubs, or that flow may transfer at"),
)

RULES_FOR_HUBS = (
    Option("keep", HUB, "labels", "these are hubs; the rest are chosen", default=(), spelling="--keep-hubs"),
    Option("direct", HUB, "switch", "flow between two nodes that are no hubs may travel nonstop"),
    Option(
        "allocation",
        HUB,
        "choice",
        "single allocation: each node uses one hub",
        choices=("multiple", "single"),
        default="multiple",
        spelling="--single",
    ),
    Option("link_capacity", HUB, "amount", "the most flow each way between two hubs", "FLOW"),
    Option("hub_capacity", HUB, "node values", "the most flow that may have a node as its first hub"),
)

VEHICLES = (
    Option("departure_cost", P2P, "amount", "a length added to every link that is run", "LENGTH", default=0),
    Option("two_way", P2P, "switch", "vehicles come back: a link runs in both directions, on one piece"),
    Option("candidate_links", P2P, "links", "the only links that may be run"),
    Option("keep_links", P2P, "links", "links that are run whatever they carry", default=()),
)

SOLVING = (
    Option("method", HUB, "choice", "default: try a proof", choices=("exact", "tabu", "kim", "mip")),
    Option(
        "method", P2P, "choice", "default: prove if small, else search", choices=("search", "exact", "mip")
    ),
    Option("seed", BOTH, "count", "the search's seed (default: 0)", default=0),
    Option("iterations", BOTH, "count", "the search's length; unlike a time limit, it repeats"),
    Option("tenure", HUB, "count", "method kim: for how many swaps a former hub stays tabu (default: 5)"),
    Option("runs", HUB, "count", "method kim: the number of runs (default: 5)"),
    Option("node_limit", P2P, "count", "branch on about this many nodes of the tree"),
    Option(
        "time_limit", BOTH, "amount", "then return the best design so far (with no method: 60)", "SECONDS"
    ),
    Option("threads", BOTH, "count", "how many cores to use (default: all, up to 8)"),
    Option("solver", BOTH, "choice", "the MIP solver", choices=("highs", "cbc"), default="highs"),
)

#: What a problem adds to the dissertation's models. These are the fields of ``Extensions``.
EXTENSIONS = {option.name: option for option in (*TERMINALS, *RULES_FOR_HUBS, *VEHICLES)}
#: Every option, under the heading that it has in the command's help.
GROUPS = {
    "the model": MODEL,
    "terminals": TERMINALS,
    "rules and capacities": RULES_FOR_HUBS,
    "links as vehicles": VEHICLES,
    "solving": SOLVING,
}


def options_of(network: str) -> dict[str, Option]:
    """The options that a ``"hub"`` or a ``"p2p"`` problem takes, by name."""
    return {x.name: x for group in GROUPS.values() for x in group if network in x.networks}
