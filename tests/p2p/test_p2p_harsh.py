"""Every method against a listing of all routings, and against the MIP, on problems built to break them."""

from dataclasses import replace
from itertools import pairwise, permutations

import numpy as np
import pytest

import hubnet as hn
from hubnet.extensions import Extensions
from hubnet.p2p import solve, stable_prices
from hubnet.p2p.bound import working_set
from hubnet.p2p.search import rounds as search
from tests.harsh import harsh_case, harsh_terminals, seeds

#: The most pairs with flow that leave few enough routings to list, by the number of nodes.
PAIRS = {3: 6, 4: 6, 5: 4}
ROUNDING = 1 + 1e-9


def small_case(seed):
    """A network, a curve, a limit on legs and options. A third of the cases have no terminals."""
    rng = np.random.default_rng([seed, 3])
    n = int(rng.integers(3, 6))
    network, curve = harsh_case(seed, n)
    order = (network.flow * rng.random((n, n)) ** 2) * (1 - np.eye(n))
    order = order + order.T if network.symmetric else order
    kept = (order > np.sort(order, axis=None)[-PAIRS[n] - 1]) | np.eye(n, dtype=bool)
    network = replace(network, flow=network.flow * kept)
    options = harsh_terminals(seed, network) if rng.random() < 2 / 3 else {}
    return network, curve, [None, None, 1, 2, 2, 3][rng.integers(6)], options


def cheapest_routing(network, curve, legs, options):
    """Put each pair on each of its paths in turn; the curves alone give the cost of the flows."""
    n, more = network.size, Extensions.of(network, **options)
    loads = np.zeros((1, n, n))
    for origin, destination in np.argwhere(network.flow * (1 - np.eye(n))):
        others = [v for v in np.flatnonzero(more.is_candidate(n)) if v not in (origin, destination)]
        paths = [stops for count in range(legs or n) for stops in permutations(others, count)]
        added = np.zeros((len(paths), n, n))
        for load, stops in zip(added, paths, strict=True):
            for link in [*pairwise([origin, *stops, destination]), *zip(stops, stops, strict=True)]:
                load[link] = network.flow[origin, destination]
        loads = (loads[:, None] + added).reshape(-1, n, n)
    transfers = loads.diagonal(axis1=1, axis2=2)
    nodes = more.node_curve.cost(transfers) @ more.transfer_costs(n) + (transfers > 0) @ more.hub_costs(n)
    return ((curve.cost(loads) * network.distance).sum(axis=(1, 2)) + nodes).min()


@pytest.fixture
def no_annealing(monkeypatch):
    """Annealing finds nearly every optimum, which would hide a bound that cuts it off."""
    monkeypatch.setattr(search, "MOVES", 1e-9)


@pytest.mark.parametrize("seed", seeds(45))
def test_every_method_agrees_with_listing_every_routing(seed, no_annealing):
    network, curve, legs, options = small_case(seed)
    optimum = cheapest_routing(network, curve, legs, options)
    found = hn.design_p2p(network, curve, legs, method="search", iterations=1, threads=1, **options)
    assert found.lower_bound / ROUNDING <= optimum <= found.total_cost * ROUNDING
    for method, tolerance in (("exact", 1e-9), ("mip", 1e-6)):
        design = hn.design_p2p(network, curve, legs, method=method, iterations=1, threads=1, **options)
        assert (design.total_cost, design.status) == (pytest.approx(optimum, rel=tolerance), "optimal")
    prices = stable_prices(design)
    assert prices.sum() <= optimum * ROUNDING
    members = np.random.default_rng(seed).random(prices.shape) < 0.6
    if prices[members].any():
        alone = replace(network, flow=network.flow * members)
        assert prices[members].sum() <= cheapest_routing(alone, curve, legs, options) * ROUNDING


@pytest.mark.parametrize("seed", seeds(27))
def test_a_working_set_that_starts_empty_still_bounds_and_proves(seed, no_annealing, monkeypatch):
    monkeypatch.setattr(solve, "DENSE_NODES", 0)
    monkeypatch.setattr(working_set, "NEIGHBOURS", 0)
    network, curve, legs, options = small_case(seed)
    optimum = cheapest_routing(network, curve, legs, options)
    for method in ("search", "exact"):
        design = hn.design_p2p(network, curve, legs, method=method, iterations=1, threads=1, **options)
        assert design.lower_bound <= optimum * ROUNDING
    assert (design.total_cost, design.status) == (pytest.approx(optimum, rel=1e-9), "optimal")


@pytest.mark.parametrize("seed", sorted({*seeds(12), 97, 331}))  # The simplex method fails on those two.
def test_branching_agrees_with_the_mip_when_all_pairs_travel(seed):
    network, curve = harsh_case(seed, 4)
    printed, legs = seed % 2 == 1, [None, 2][seed // 2 % 2]
    options = {"printed": True} if printed else harsh_terminals(seed, network)

    def design(method, **more):
        try:
            return hn.design_p2p(
                network, curve, legs, method=method, iterations=4, threads=1, **options, **more
            )
        except ValueError as error:
            assert printed
            assert "the printed model" in str(error)

    exact, mip = design("exact", node_limit=200 if printed else None), design("mip")
    assert (exact is None) == (mip is None)
    if exact is not None:
        assert exact.lower_bound <= mip.total_cost * ROUNDING
        assert mip.lower_bound <= exact.total_cost * (1 + 1e-6)
        # The printed model's tree is cut short, since it solves a linear program at each leaf.
        assert exact.status == mip.status == "optimal" or printed
