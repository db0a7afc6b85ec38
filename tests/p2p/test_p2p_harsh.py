"""Every method against a listing of all routings, and against the MIP, on problems built to break them."""

import numpy as np
import pytest

import hubnet as hn
from hubnet.p2p import solve
from hubnet.p2p.bound import working_set
from hubnet.p2p.search import rounds
from tests.harsh import harsh_case, harsh_terminals, seeds
from tests.p2p.listing import cheapest_routing, small_case, vehicle_case

ROUNDING = 1 + 1e-9


@pytest.fixture
def no_annealing(monkeypatch):
    """Annealing finds nearly every optimum, which would hide a bound that cuts it off."""
    monkeypatch.setattr(rounds, "MOVES", 1e-9)
    monkeypatch.setattr(rounds, "ADD_DROP_MOVES", 1e-9)


@pytest.mark.parametrize("case", [small_case, vehicle_case])
@pytest.mark.parametrize("seed", seeds(27))
def test_every_method_agrees_with_listing_every_routing(seed, case, no_annealing):
    network, curve, legs, options = case(seed)
    optimum = cheapest_routing(network, curve, legs, options)
    if optimum == np.inf:
        with pytest.raises(ValueError, match="candidate_links leave no route from"):
            hn.design_p2p(network, curve, legs, **options)
        return
    found = hn.design_p2p(network, curve, legs, method="search", iterations=1, threads=1, **options)
    assert found.lower_bound / ROUNDING <= optimum <= found.total_cost * ROUNDING
    for method, tolerance in (("exact", 1e-9), ("mip", 1e-6)):
        design = hn.design_p2p(network, curve, legs, method=method, iterations=1, threads=1, **options)
        assert (design.total_cost, design.status) == (pytest.approx(optimum, rel=tolerance), "optimal")
    prices = np.zeros(network.flow.shape)
    prices[network.flow > 0] = hn.allocate(design, "core").total_cost
    assert prices.sum() <= cheapest_routing(network, curve, legs, options, prices) * ROUNDING


@pytest.mark.parametrize("case", [small_case, vehicle_case])
@pytest.mark.parametrize("seed", seeds(18))
def test_a_working_set_that_starts_empty_still_bounds_and_proves(seed, case, no_annealing, monkeypatch):
    monkeypatch.setattr(solve, "DENSE_NODES", 0)
    monkeypatch.setattr(working_set, "NEIGHBOURS", (0, 0))
    network, curve, legs, options = case(seed)
    if (optimum := cheapest_routing(network, curve, legs, options)) == np.inf:
        del options["candidate_links"]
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
