"""Design hub-and-spoke and point-to-point networks under economies of scale, and share their cost."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hubnet import _moved
from hubnet._version import __version__ as __version__

if TYPE_CHECKING:
    from hubnet.cost import CostCurve
    from hubnet.design import Design
    from hubnet.games import allocate, check_core, compare
    from hubnet.hub import design_hubs, hub_model, replay_hubs
    from hubnet.io import load_curve, load_design, load_network
    from hubnet.network import Network
    from hubnet.p2p import design_p2p, p2p_model, replay_p2p, replay_routes
    from hubnet.scoring import score_design

__all__ = [
    "CostCurve",
    "Design",
    "Network",
    "allocate",
    "check_core",
    "compare",
    "design_hubs",
    "design_p2p",
    "hub_model",
    "load_curve",
    "load_design",
    "load_network",
    "p2p_model",
    "replay_hubs",
    "replay_p2p",
    "replay_routes",
    "score_design",
]

# Names are imported on first use, so that `hubnet --help` does not wait for Numba or pandas.
_HOMES = {
    "cost": ["CostCurve"],
    "design": ["Design"],
    "games": ["allocate", "check_core", "compare"],
    "hub": ["design_hubs", "hub_model", "replay_hubs"],
    "io": ["load_curve", "load_design", "load_network"],
    "network": ["Network"],
    "p2p": ["design_p2p", "p2p_model", "replay_p2p", "replay_routes"],
    "scoring": ["score_design"],
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"hubnet.{module}"), name)
    raise AttributeError(f"module 'hubnet' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__


_moved.forward()
