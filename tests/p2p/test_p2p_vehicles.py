"""Links as vehicles: a fixed charge, a departure cost, two-way links, and candidate and kept links."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from hubnet.extensions import Extensions
from hubnet.p2p import stable_prices
from hubnet.p2p.problem import P2PProblem, at_levels, cheapest_routes
from hubnet.p2p.routing import route
from hubnet.p2p.search.add_drop import add_and_drop
from hubnet.p2p.search.baselines import slope_scaling
from hubnet.p2p.search.costing import AnnealingArrays
from tests.p2p.cases import random_case

CAB10, CHARGE = hn.load_network("cab10"), hn.CostCurve.from_fixed_charge(10_000)
SKEWED = replace(CAB10, flow=CAB10.flow * (np.triu(np.ones((10, 10))) + 0.5))
AIRLINE = {"two_way": True, "departure_cost": 400, "transfer_cost": 100}
SPOKES = [(hub, node) for hub in (4, 7) for node in CAB10.labels if node != hub]
QUICK = {"iterations": 2, "threads": 1}
GO = np.zeros(1, dtype=bool)


def charged_case(seed, n):
    network, curve = random_case(seed, n)
    return network, hn.CostCurve(curve.slopes, np.add(curve.fixed_costs, 25))


def links(*rows):
    return pd.DataFrame(rows, columns=["from", "to", "piece"])


@pytest.mark.parametrize(
    ("network", "curve", "options", "optimum", "relaxed"),
    [  # The optima and the linear relaxations' bounds are from HiGHS.
        (CAB10, CHARGE, {}, 776.5382, 776.1300),
        (CAB10, CHARGE, {"two_way": True}, 776.5382, 776.1300),
        (CAB10, CHARGE, {"max_legs": 2}, 824.9099, None),
        (SKEWED, CHARGE, {}, 775.2980, None),
        (SKEWED, CHARGE, {"two_way": True}, 776.5382, None),
        (CAB10, CHARGE, AIRLINE, 1526.2941, 1526.2941),
        (CAB10, CHARGE, AIRLINE | {"candidate_links": SPOKES}, 1606.8240, None),
        # Coalitions need not run the kept link, so the prices are those without it.
        (CAB10, CHARGE, AIRLINE | {"keep_links": [(3, 8)]}, 1563.8472, 1526.2941),
        (CAB10, hn.CostCurve([1, 0.6], [5e3, 25e3]), AIRLINE | {"transfer_cost": 0}, 1258.7539, 1253.4585),
        (CAB10, hn.load_curve("cab10:3"), {"two_way": True}, 540.0081, 524.5307),
    ],
)
def test_optima_are_proved_and_stable_prices_recover_the_relaxation(
    network, curve, options, optimum, relaxed
):
    design = hn.design_p2p(network, curve, method="exact", **QUICK, **options)
    assert (design.unit_cost, design.status) == (pytest.approx(optimum, abs=1e-4), "optimal")
    if relaxed:
        assert relaxed - 0.02 < stable_prices(design).sum() / network.total_flow < relaxed + 1e-4


@pytest.mark.parametrize("legs", [None, 1, 2, 3])
@pytest.mark.parametrize(("seed", "two_way"), [(0, False), (0, True), (1, False), (3, True)])
def test_adding_and_dropping_keeps_count_of_the_cost(seed, two_way, legs):
    """Thousands of updates to the paths, many taken back, must end at what routing afresh finds."""
    network, curve = charged_case(seed, 9)
    terminals = {"hub_cost": 20, "transfer_cost": 0.5, "transfer_curve": hn.CostCurve([1, 0.3], [0, 30])}
    more = Extensions.of(network, two_way=two_way, keep_links=[("n0", "n5")], **terminals)
    problem = P2PProblem.of(network, curve, legs, False, more)
    levels, rng = problem.highest.copy(), np.random.default_rng(seed)
    cost = add_and_drop(problem, AnnealingArrays.of(problem), levels, 5000, 1.0, rng, GO)

    def plain_cost(levels):
        rates = at_levels(problem.rates, levels)
        routes = cheapest_routes(rates, rates.diagonal(), problem.route_limit)
        return at_levels(problem.fixed, levels).sum() + (problem.flow * routes).sum()

    assert np.array_equal(problem.nearest_levels(levels), levels)
    assert cost == pytest.approx(plain_cost(levels), rel=1e-5)
    assert cost < plain_cost(problem.highest)


def test_slope_scaling_drops_a_link_that_its_own_pair_cannot_pay_for():
    flow, distance = [[0, 100, 1], [0, 0, 100], [0, 0, 0]], 1 - np.eye(3)
    problem = P2PProblem(hn.Network((1, 2, 3), flow, distance), hn.CostCurve.from_fixed_charge(10))
    levels = slope_scaling(problem, AnnealingArrays.of(problem), GO)
    assert np.argwhere(levels).tolist() == [[0, 1], [1, 2]]


def test_one_short_round_beats_slope_scaling_and_bounds_a_large_network():
    network, curve = hn.load_network("cab100").busiest(40), hn.CostCurve.from_fixed_charge(3000)
    design = hn.design_p2p(network, curve, iterations=1, node_limit=0, threads=1, **AIRLINE)
    problem = P2PProblem(network, curve, extensions=design.extensions)
    scaled = route(problem, slope_scaling(problem, AnnealingArrays.of(problem), GO))
    assert design.total_cost < scaled.total_cost
    assert design.gap < 0.005


def test_a_solve_repeats_on_any_number_of_threads():
    options = {"method": "search", "iterations": 8, "node_limit": 20}
    one, two = (hn.design_p2p(*charged_case(1, 12), threads=count, **options) for count in (1, 2))
    assert np.array_equal(one.pieces, two.pieces)
    assert one.lower_bound == two.lower_bound


@pytest.mark.parametrize("method", ["search", "mip"])
@pytest.mark.parametrize("curve", [CHARGE, hn.load_curve("cab10:3")])
def test_a_solve_that_is_stopped_at_once_is_no_dearer_than_its_start(curve, method):
    best = hn.design_p2p(CAB10, curve, method="exact", two_way=True, **QUICK)
    stopped = hn.design_p2p(CAB10, curve, method=method, two_way=True, time_limit=1e-6, start=best)
    assert stopped.total_cost == pytest.approx(best.total_cost)


def test_a_start_may_break_the_rules_but_must_have_the_same_nodes():
    start = hn.design_p2p(CAB10, CHARGE, **QUICK)
    assert hn.design_p2p(CAB10, CHARGE, 2, start=start, **QUICK).unit_cost == pytest.approx(824.9099)
    with pytest.raises(ValueError, match="start is a design on other nodes"):
        hn.design_p2p(hn.load_network("cab15"), CHARGE, start=start)
    with pytest.raises(ValueError, match="start must be a Design"):
        hn.design_p2p(CAB10, CHARGE, start=SPOKES)


def test_links_that_are_both_candidates_and_kept_are_only_routed():
    design = hn.design_p2p(
        CAB10, CHARGE, method="search", candidate_links=SPOKES, keep_links=SPOKES, **AIRLINE
    )
    assert (np.count_nonzero(design.pieces), design.status) == (2 * 17, "optimal")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, r"no route from 1 to 2 \(nor for 71 more"),
        ({"two_way": True, "max_legs": 1}, "no route from 1 to 2 within max_legs 1"),
        ({"two_way": True, "candidates": [1]}, "no route from 1 to 2 that transfers only at candidates"),
    ],
)
def test_a_pair_that_the_candidates_cut_off_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        hn.design_p2p(CAB10, CHARGE, candidate_links=SPOKES, **options)


@pytest.mark.parametrize(
    ("curve", "options"), [(CHARGE, {}), (hn.load_curve("cab10:3"), {"two_way": True, "departure_cost": 1})]
)
def test_the_printed_model_says_what_to_use(curve, options):
    with pytest.raises(ValueError, match="use the envelope model"):
        hn.design_p2p(CAB10, curve, printed=True, **options)


def test_a_replay_adds_the_links_that_pay_unless_they_are_no_candidates():
    added = hn.replay_p2p(CAB10, CHARGE, links((8, 3, 1)), **AIRLINE)
    assert added.unit_cost == pytest.approx(1563.8472, abs=1e-4)
    given = links(*((*link, 1) for link in SPOKES))
    just_those = hn.replay_p2p(CAB10, CHARGE, given, candidate_links=given, **AIRLINE)
    assert np.count_nonzero(just_those.pieces) == 2 * 17


def test_a_replay_keeps_each_given_piece_in_both_directions():
    design = hn.replay_p2p(CAB10, hn.load_curve("cab10:3"), links((3, 8, 4)), two_way=True)
    assert np.argwhere(design.pieces > 1).tolist() == [[2, 7], [7, 2]]
    assert design.pieces[7, 2] == 4


@pytest.mark.parametrize(
    ("given", "options", "message"),
    [
        (links((1, 2, 1)), {"candidate_links": SPOKES}, "link 1 to 2 is given, but is not among"),
        (links((1, 2, 1), (2, 1, 2)), {}, "link 2 to 1 has piece 2, but piece 1 on the way back"),
    ],
)
def test_a_replay_refuses_links_that_break_its_options(given, options, message):
    with pytest.raises(ValueError, match=message):
        hn.replay_p2p(CAB10, hn.load_curve("cab10:3"), given, two_way=True, **options)


def test_stable_prices_are_stable_however_soon_they_are_stopped():
    design = hn.design_p2p(SKEWED, CHARGE, **AIRLINE, **QUICK)
    prices, members = stable_prices(design, stop=np.ones(1, dtype=bool)), np.tri(10, dtype=bool)
    alone = hn.design_p2p(replace(SKEWED, flow=SKEWED.flow * members), CHARGE, **AIRLINE, **QUICK)
    assert 0 < prices[members].sum() <= alone.lower_bound
    assert prices.sum() <= design.total_cost
