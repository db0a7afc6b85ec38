"""Reading networks and curves; saving and opening designs."""

from hubnet.io.bundled import bundled_curve
from hubnet.io.bundled import bundled_network as load_network


def load_curve(name):
    a, b = name.split(":")
    return bundled_curve(a, int(b))
