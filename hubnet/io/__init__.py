"""Reading networks and curves; saving and opening designs."""

from hubnet.io.bundled import bundled_curve
from hubnet.io.bundled import bundled_network as load_network
from hubnet.io.design_json import load_design
from hubnet.io.export import save_design

__all__ = ["load_curve", "load_design", "load_network", "save_design"]


def load_curve(name):
    a, b = name.split(":")
    return bundled_curve(a, int(b))
