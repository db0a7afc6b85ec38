"""Missing links, failing solvers, working sets, and limits on time and on nodes."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest

import hubnet as hn
from hubnet.extensions import Extensions
from hubnet.p2p import splitting, stable_prices
from hubnet.p2p.bound.ascent import SubgradientAscent
from hubnet.p2p.bound.relaxation import link_values
from hubnet.p2p.bound.working_set import WorkingSetAscent
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.proof import tree as exact
from tests.p2p.cases import random_case

NETWORK, CURVE = hn.load_network("cab10"), hn.load_curve("cab10:3")
GO = np.zeros(1, dtype=bool)


def without_links(network, longer_than, length):
    return replace(network, distance=np.where(network.distance > longer_than, length, network.distance))


@pytest.mark.parametrize("options", [{}, {"max_legs": 4}, {"hub_cost": 5e6, "transfer_cost": 20}])
@pytest.mark.parametrize("longer_than", [1400, 800])
def test_no_such_link_spoils_neither_the_proof_nor_the_prices(longer_than, options):
    """Past 800 miles, half of the pairs have no link of their own."""
    designs = [
        hn.design_p2p(
            without_links(NETWORK, longer_than, length), CURVE, iterations=8, node_limit=400, **options
        )
        for length in (9_999, 999_999_999, 1e99)
    ]
    multipliers = [stable_prices(design).sum() for design in designs]
    assert {design.status for design in designs} == {"optimal"}
    assert [design.total_cost for design in designs] == pytest.approx([designs[0].total_cost] * 3)
    assert multipliers == pytest.approx([multipliers[0]] * 3, rel=2e-3)


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("printed", [False, True])
def test_no_such_link_does_not_spoil_the_mip(printed, solver):
    network = NETWORK.subset(range(1, 6))
    curve = hn.CostCurve.from_thresholds([1, 0.7, 0.4], [0, 10_000, 50_000])
    best = hn.design_p2p(without_links(network, 800, 9_999), curve, printed=printed, iterations=4)
    design = hn.design_p2p(
        without_links(network, 800, 1e9 - 1), curve, printed=printed, method="mip", solver=solver
    )
    assert (design.total_cost, design.status) == (pytest.approx(best.total_cost), "optimal")


def test_a_failed_routing_program_is_no_time_limit(monkeypatch):
    monkeypatch.setattr(
        "scipy.optimize.linprog", lambda *_, **__: SimpleNamespace(status=4, message="singular")
    )
    network, curve = hn.load_network("six-node"), hn.load_curve("six-node:1")
    with pytest.raises(splitting.RoutingError, match="singular"):
        splitting.solve_flows(P2PProblem(network, curve, None, True), 1 - np.eye(6, dtype=int), 10.0)
    with pytest.warns(RuntimeWarning, match="singular"):
        design = hn.design_p2p(network, curve, 3, printed=True, method="exact", iterations=4, node_limit=50)
    assert design.stopped is None
    assert design.lower_bound <= 1482.35


@pytest.mark.parametrize("legs", [None, 3])
@pytest.mark.parametrize(
    "options", [{}, {"hub_cost": 300, "transfer_cost": 0.5, "candidates": ["n1", "n5", "n9"]}]
)
def test_a_working_set_states_the_whole_relaxation(legs, options):
    """Over two blocks of pairs, its bound is the one that all links and pairs give at the same prices."""
    network, curve = random_case(1, 20)
    problem = P2PProblem(network, curve, legs, extensions=Extensions.of(network, **options))
    sparse, dense, allowed = (
        WorkingSetAscent(problem, GO),
        SubgradientAscent(problem, GO),
        problem.allowed_levels(),
    )
    bound = sparse.improve(sparse.first_multipliers(), allowed, sparse.stages[0])
    multipliers, members = dense.first_multipliers().astype(float), sparse._members
    multipliers[:, members[members >= 0]] = bound.multipliers.multipliers.swapaxes(0, 1)[:, members >= 0]
    values = np.zeros(allowed.shape)
    assert len(members) == 2
    assert bound.value == pytest.approx(
        link_values(dense.relaxation(np.float64), multipliers, allowed, values, GO), rel=1e-12
    )
    assert bound.reduced_costs[allowed] == pytest.approx(
        (values - values.min(axis=2, keepdims=True))[allowed]
    )


def test_a_working_set_repeats_on_any_number_of_threads():
    options = {"two_way": True, "iterations": 12, "node_limit": 16}  # Two-way links always get a working set.
    one, three = (hn.design_p2p(NETWORK, CURVE, 3, threads=k, **options) for k in (1, 3))
    assert np.array_equal(one.paths, three.paths)
    assert one.lower_bound == three.lower_bound


def test_a_tree_that_must_forget_prices_still_proves(monkeypatch):
    options = {"two_way": True, "method": "exact", "iterations": 4}
    optimum = hn.design_p2p(NETWORK, CURVE, 3, **options).total_cost
    shed, calls = exact.BranchAndBound._shed_multipliers, []
    monkeypatch.setattr(exact, "MEMORY", 50_000)
    monkeypatch.setattr(exact, "BATCH", 2)
    monkeypatch.setattr(
        exact.BranchAndBound, "_shed_multipliers", lambda *arguments: calls.append(shed(*arguments))
    )
    design = hn.design_p2p(NETWORK, CURVE, 3, **options)
    assert (design.total_cost, design.status) == (pytest.approx(optimum), "optimal")
    assert calls


def test_more_nodes_give_a_better_bound_and_stop_nothing():
    few, more = (hn.design_p2p(NETWORK, CURVE, 3, iterations=4, node_limit=limit) for limit in (0, 30))
    assert few.lower_bound < more.lower_bound < more.total_cost
    assert (more.status, more.stopped) == ("feasible", None)


@pytest.mark.parametrize(
    ("curve", "two_way", "optimum"),
    [
        (CURVE, False, 531.4377),
        (CURVE, True, 540.0081),
        (hn.CostCurve.from_fixed_charge(1e4), True, 776.5382),
    ],
)
def test_a_time_limit_alone_is_spent_until_the_proof_and_traced(curve, two_way, optimum):
    design = hn.design_p2p(NETWORK, curve, two_way=two_way, method="search", time_limit=1e6)
    assert (design.unit_cost, design.status) == (pytest.approx(optimum, abs=5e-5), "optimal")
    trace = design.trace
    assert trace.seconds.is_monotonic_increasing
    assert trace.bound.iloc[0] < trace.bound.iloc[-1] == pytest.approx(design.total_cost)
    assert (trace.bound <= design.total_cost * (1 + 1e-9)).all()


def test_the_shortest_time_limit_leaves_a_design_of_a_large_network():
    design = hn.design_p2p(hn.load_network("cab100"), hn.load_curve("cab100:9"), time_limit=1e-3)
    assert design.stopped == "time limit"
    assert 0 < design.lower_bound < design.total_cost


def test_a_stopped_search_does_no_worse_than_all_nonstop():
    network, curve = random_case(0, 30)
    design = hn.design_p2p(network, curve, hub_cost=1e7, time_limit=1e-6, threads=1)
    assert design.stopped == "time limit"
    assert design.total_cost <= (curve.cost(network.flow) * network.distance).sum() * (1 + 1e-12)


def test_a_network_given_by_name_is_refused():
    with pytest.raises(ValueError, match="must be a Network, not str; see load_network"):
        hn.design_p2p("cab10", CURVE, hub_cost=1)
