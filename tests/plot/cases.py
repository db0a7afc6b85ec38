"""Small designs to draw, none of which needs a solver."""

from dataclasses import replace

import numpy as np
from scipy.sparse.csgraph import shortest_path

import hubnet as hn
from hubnet.design import best_pieces
from hubnet.extensions import Extensions

CURVE = hn.CostCurve([1, 0.8, 0.5], thresholds=[0, 10, 20])


def hub_design(name="cab25", hubs=(3, 11, 16), **options):
    """The first hub is joined to the others on pieces 4 and 5, and the third link is left on piece 1."""
    network = hn.load_network(name)
    labels = [network.labels[node] for node in hubs]
    return hn.replay_hubs(network, hn.load_curve(f"{name}:3"), labels, [4, 5, 1], **options)


def cycle(labels=("a", "b", "c")):
    """The cycle a → b → c → a on piece 3, and b → a on piece 2. 30 go from a to c, 4 + 6 from b to a."""
    flow = np.array([[0, 0, 30], [10, 0, 0], [0, 0, 0]])
    network = hn.Network(labels, flow, 1 - np.eye(3), coordinates=[(0, 0), (4, 0), (2, 3)])
    pieces = [[0, 3, 0], [2, 0, 3], [3, 0, 0]]
    return hn.Design(network, CURVE, "envelope", pieces, [[0, 1, 2], [1, 0, 0], [1, 2, 0]], [30, 4, 6])


def places(coordinates, crs="EPSG:4326"):
    ones = 1 - np.eye(len(coordinates))
    return hn.Network(tuple(range(len(ones))), ones, ones, coordinates=coordinates, crs=crs)


def nonstop(network, pieces=None):
    """Every pair flies nonstop, by default on piece 1."""
    pieces = 1 - np.eye(network.size) if pieces is None else pieces
    return hn.Design(
        network, CURVE, "envelope", pieces, np.argwhere(network.flow), network.flow[network.flow > 0]
    )


def round_the_world():
    """London, New York, Los Angeles and Tokyo. The map is cut between Tokyo and London."""
    return nonstop(places([(0, 51.5), (-74, 40.7), (-118.4, 33.9), (140.4, 35.8)]), 2 - 2 * np.eye(4))


def full_single_allocation():
    """Each of CAB25's cities has its nearest hub. The busiest hub and the busiest link are at capacity."""
    design = hub_design()
    network, hubs = design.network, np.array(design.hub_nodes)
    hub_of = hubs[network.distance[:, hubs].argmin(axis=1)]
    origin, destination = np.nonzero(network.flow)
    paths = np.column_stack([origin, hub_of[origin], hub_of[destination], destination])
    design = replace(design, paths=paths, flows=network.flow[origin, destination])
    limits = {"link_capacity": design.link_flows.max(), "hub_capacity": design.hub_loads.max()}
    return replace(design, extensions=Extensions.of(network, allocation="single", **limits))


def on_links(network, links, curve=None, **options):
    """Every pair takes its shortest path over a matrix of links, which by default pay a fixed charge."""
    curve, extensions = curve or hn.CostCurve.from_fixed_charge(1000), Extensions.of(network, **options)
    _, before = shortest_path(extensions.link_lengths(network) * links, return_predecessors=True)
    origin, node = np.nonzero(network.flow)
    backwards, flows, loads = [node], network.flow[origin, node], np.zeros(links.shape)
    while (node != origin).any():
        previous = np.where(node == origin, origin, before[origin, node])
        np.add.at(loads, (previous, node), flows * (previous != node))
        backwards.append(node := previous)
    pieces, paths = best_pieces(network, curve, extensions, loads), np.transpose(backwards[::-1])
    return hn.Design(network, curve, "envelope", pieces, paths, flows, extensions=extensions)


def star(network, *centres, **options):
    """Only the links that touch these positions are run."""
    is_centre = np.isin(range(network.size), centres)
    return on_links(network, is_centre[:, None] | is_centre, **options)


def without_hubs():
    """A hub network in which every trip is direct."""
    network = hn.load_network("cab10")
    pairs, extensions = np.argwhere(network.flow), Extensions.of(network, direct=True)
    paths, flows = pairs[:, [0, 0, 1, 1]], network.flow[network.flow > 0]
    return hn.Design(network, CURVE, "fdmap", np.zeros((10, 10)), paths, flows, extensions=extensions)
