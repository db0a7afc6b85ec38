"""What still and interactive maps both say of a design: its kinds of link, its terminals, what is full."""

import matplotlib as mpl
import numpy as np
from matplotlib.colors import to_hex

from hubnet.design import FLOW_TOLERANCE, Design
from hubnet.network import Network
from hubnet.plot.style import FAINT, PALETTE, piece_colours

#: Colours of a nonstop trip between two spokes, of transfer flow, and of whatever is at its capacity.
NONSTOP, TRANSFER, FULL = PALETTE["sky"], "#f0c419", "#c1121f"


def is_flat(design: Design) -> bool:
    """Whether the design's only piece is a flat discount, which is no piece of a cost curve."""
    return design.model == "flat" and len(design.curve) == 1


def link_colours(design: Design, spoke: str = FAINT) -> list[str]:
    """The colour of a spoke, and then of each piece."""
    return [spoke, *([PALETTE["red"]] if is_flat(design) else piece_colours(len(design.curve)))]


def link_names(design: Design) -> list[str]:
    """What a legend calls a spoke, and then each piece."""
    if is_flat(design):
        return ["Spoke", f"Flat rate {design.curve.slopes[0]:.3g}"]
    return ["Spoke", *(f"Piece {q}, slope {slope:.3g}" for q, slope in enumerate(design.curve.slopes, 1))]


def is_nonstop(design: Design, ends: np.ndarray) -> np.ndarray:
    """Which ``(tail, head)`` rows are direct trips of a hub network: they touch no hub."""
    return bool(design.hub_nodes) & ~design.terminals[ends].any(axis=1)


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
    colours = [PALETTE[name] for name in ("red", "sky", "green", "purple", "orange", "blue")]
    if count > len(colours):
        colours = list(map(to_hex, mpl.colormaps["turbo"](np.linspace(0.05, 0.95, count))))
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
