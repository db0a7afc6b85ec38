"""Costs so high that they stand for a ban, whether or not a design can avoid them."""

from dataclasses import replace

import numpy as np
import pytest

import hubnet as hn
from tests.harsh import seeds
from tests.p2p.cases import random_case
from tests.p2p.listing import cheapest_routing, vehicle_case


def with_a_remote_town(network, length):
    """One more node, all of whose links are barred, with a little flow to the first."""
    flow, distance = np.pad(network.flow, (0, 1)), np.pad(network.distance, (0, 1), constant_values=length)
    flow[-1, 0], distance[-1, -1] = network.total_flow / 200, 0
    return hn.Network((*network.labels, "remote"), flow, distance)


def cost_of_the_rest(design):
    links = design.links.query("distance < 1e8")
    return (links.transport_cost + links.fixed_cost).sum()


@pytest.mark.parametrize(
    ("curve", "length", "rest"), [("cab10:3", 999_999_999, 531.4377), ("fixed:10000", 1e99, 776.5382)]
)
def test_a_barred_link_that_must_be_flown_hides_nothing(curve, length, rest):
    network = hn.load_network("cab10")
    design = hn.design_p2p(with_a_remote_town(network, length), hn.load_curve(curve), iterations=4)
    assert cost_of_the_rest(design) / network.total_flow == pytest.approx(rest, abs=5e-5)
    assert (design.status, design.method) == ("optimal", "exact")


@pytest.mark.parametrize("method", ["search", "mip"])
def test_nor_does_one_that_is_kept(method):
    network, curve = random_case(2, 5)
    curve = hn.CostCurve(curve.slopes, np.add(curve.fixed_costs, 10))
    remote = with_a_remote_town(network, 1e15)
    remote = replace(remote, flow=np.pad(network.flow, (0, 1)))
    design = hn.design_p2p(remote, curve, method=method, iterations=4, keep_links=[("n0", "remote")])
    assert cost_of_the_rest(design) == pytest.approx(hn.design_p2p(network, curve, iterations=4).total_cost)


@pytest.mark.parametrize("seed", seeds(18))
def test_every_method_agrees_with_listing_when_some_cost_is_prohibitive(seed):
    network, curve, legs, options = vehicle_case(seed)
    rng = np.random.default_rng([seed, 5])
    huge, kind = rng.choice([1e9 - 1, 1e15, 1e30]).item(), seed % 6
    if kind < 2:
        barred = (rng.random(network.flow.shape) < 0.5) & (network.distance > 0)
        network = replace(network, distance=np.where(barred, huge, network.distance))
    elif kind < 4:
        name = "hub_cost" if kind == 2 else "transfer_cost"
        options[name] = {label: rng.choice([5, huge, huge]).item() for label in network.labels}
    elif kind == 4:
        options["departure_cost"] = huge
    else:
        curve = hn.CostCurve.from_fixed_charge(huge)
    if (optimum := cheapest_routing(network, curve, legs, options)) == np.inf:
        del options["candidate_links"]
        optimum = cheapest_routing(network, curve, legs, options)
    for method, tolerance in (("search", None), ("exact", 2e-9), ("mip", 1e-6)):
        design = hn.design_p2p(network, curve, legs, method=method, iterations=1, threads=1, **options)
        assert design.lower_bound <= optimum * (1 + 2e-9)
        assert method == "search" or (design.total_cost, design.status) == (
            pytest.approx(optimum, rel=tolerance),
            "optimal",
        )
