"""What still and interactive maps both say of a design: its kinds of link, its terminals, what is full."""

from collections.abc import Iterable
from colorsys import hsv_to_rgb

import numpy as np
import pandas as pd
from matplotlib.colors import to_hex

from hubnet.design import FLOW_TOLERANCE, Design
from hubnet.games import Comparison
from hubnet.network import Label, Network
from hubnet.plot.style import FAINT, PALETTE, format_amount, piece_colours

#: Colours of a nonstop trip between two spokes, of transfer flow, and of whatever is at its capacity.
NONSTOP, TRANSFER, FULL = PALETTE["sky"], "#f0c419", "#c1121f"
#: Colours of a closed interhub link, of the band under a kept link, and of piece 1 where it is a main link.
CLOSED, KEPT, MAIN_FIRST_PIECE = "#767c85", "#d9c7f0", "#27496d"
#: Colours of the links that a better design would open, and close. No piece has either.
TO_OPEN, TO_CLOSE = "#5527c4", "#d7191c"
#: Colours of the nodes of each hub under single allocation. No link has any of them.
ALLOCATION_COLOURS = ("#8c6bd8", "#f0e442", "#7fe3e0", "#8c510a", "#b2df5b", "#882255")


def is_flat(design: Design) -> bool:
    """Whether the design's only piece is a flat discount, which is no piece of a cost curve."""
    return design.model == "flat" and len(design.curve) == 1


def link_colours(design: Design, spoke: str = FAINT) -> list[str]:
    """The colour of a spoke, and then of each piece."""
    if is_flat(design):
        return [spoke, PALETTE["red"]]
    first, *others = piece_colours(len(design.curve))
    if design.is_hub_network or design.curve.fixed_charge:  # Grey would be lost in the background.
        first = MAIN_FIRST_PIECE
    return [spoke, first, *others]


def link_names(design: Design) -> list[str]:
    """What a legend calls a spoke, and then each piece."""
    if is_flat(design):
        return ["Spoke", f"Flat rate {design.curve.slopes[0]:.3g}"]
    names = [f"Piece {q}, slope {slope:.3g}" for q, slope in enumerate(design.curve.slopes, 1)]
    if design.is_hub_network:
        names[0] += ", between hubs"
    elif design.curve.fixed_charge:
        names[0] += f", fixed charge {format_amount(design.curve.fixed_charge)}"
    return ["Spoke", *names]


def is_run(design: Design) -> np.ndarray:
    """A matrix of the links that belong on a map even with no flow: they pay a fixed cost, or are kept."""
    pays = np.array([0, *design.curve.fixed_costs])[design.pieces] > 0
    return pays | design.extensions.is_kept_link(design.network.size)


def link_changes(comparison: Comparison) -> pd.DataFrame:
    """The ``tail``, ``head`` and ``change`` (open, close or stay) of every directed link of two designs.

    Nodes are positions in the first design. ``flow`` is the second design's, unless the link is to close.
    """
    network, size = comparison.first.network, comparison.first.network.size
    flows, exists = np.zeros((2, size, size)), np.zeros((size, size), dtype=bool)
    for flow, design in zip(flows, (comparison.first, comparison.second), strict=True):
        place = node_positions(network, design.network.labels)
        np.add.at(flow, (place[design.legs.tail], place[design.legs.head]), design.legs.flow)
        exists[np.ix_(place, place)] |= is_run(design)
    table = comparison.link_changes
    change = np.where(exists | (flows > 0).any(axis=0), "stay", "").astype(object)
    change[node_positions(network, table["from"]), node_positions(network, table["to"])] = table.change
    tail, head = np.nonzero(change)
    shown = np.where(change == "close", flows[0], flows[1])
    return pd.DataFrame({"tail": tail, "head": head, "change": change[tail, head], "flow": shown[tail, head]})


def node_positions(network: Network, labels: Iterable[Label]) -> np.ndarray:
    """The position of each label, of which there may be many repeats."""
    codes, distinct = pd.factorize(pd.Series(labels, dtype=object), use_na_sentinel=False)
    return np.array([network.index(label) for label in distinct], dtype=int)[codes]


def is_nonstop(design: Design, ends: np.ndarray) -> np.ndarray:
    """Which ``(tail, head)`` rows are direct trips of a hub network: they touch no hub."""
    return design.is_hub_network & ~design.terminals[ends].any(axis=1)


def has_terminals(design: Design) -> bool:
    """Whether transfers cost something or are restricted, so that it matters where they are made."""
    return bool({"hub_cost", "transfer_cost", "candidates"} & set(design.extensions.given))


def full_links(design: Design) -> np.ndarray:
    """A matrix of the directed interhub links that are at their capacity."""
    return (design.pieces > 0) & _at_capacity(design.link_flows, design.extensions.link_capacity)


def full_hubs(design: Design) -> np.ndarray:
    """Which nodes are hubs at their capacity."""
    if design.extensions.hub_capacity is None:
        return np.zeros(design.network.size, dtype=bool)
    return design.terminals & _at_capacity(design.hub_loads, design.extensions.hub_capacity)


def _at_capacity(load: np.ndarray, capacity: np.ndarray | float | None) -> np.ndarray:
    return load >= (np.inf if capacity is None else capacity) * (1 - FLOW_TOLERANCE)


def allocation_colours(design: Design) -> np.ndarray:
    """Under single allocation, the colour of each node's hub."""
    count = len(design.hub_nodes)
    colours = list(ALLOCATION_COLOURS)
    if count > len(colours):
        colours = [to_hex(hsv_to_rgb(k / count, 0.45, 1 - 0.3 * (k % 2))) for k in range(count)]
    of_hub = dict(zip(design.hub_nodes, colours, strict=False))
    return np.array([of_hub[hub] for hub in design.assignment])


def numbered_name(network: Network, node: int) -> str:
    """A node's name, followed by the label that tables use if that is another."""
    label = network.labels[node]
    name = network.place(label)
    return name if name == str(label) else f"{name} ({label})"


def busiest_first(network: Network) -> np.ndarray:
    """The nodes in order of the flow that starts or ends at them."""
    return np.argsort(-(network.flow + network.flow.T).sum(axis=0), kind="stable")
