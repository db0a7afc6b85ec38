import os
import signal
from itertools import pairwise, permutations, product

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from hubnet.p2p import stable_prices
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.proof import tree as exact
from hubnet.p2p.routing import route
from hubnet.p2p.search import rounds as search
from hubnet.solving.running import Run
from tests.p2p.cases import VARIANTS, random_case

# Three towns on a line, a mile apart, with 10 travellers from each to each one further on.
LINE = hn.Network(("a", "b", "c"), np.triu(np.full((3, 3), 10), 1), [[0, 1, 2], [1, 0, 1], [2, 1, 0]])
HALF_PRICE = hn.CostCurve.from_thresholds([1, 0.5], [0, 15])


def bundled(name, number):
    return hn.load_network(name), hn.load_curve(f"{name}:{number}")


def links(*rows):
    return pd.DataFrame(rows, columns=["from", "to", "piece"])


def test_a_case_to_check_by_hand():
    bundling = hn.design_p2p(LINE, HALF_PRICE)
    assert (bundling.total_cost, bundling.status) == (2 * (7.5 + 0.5 * 20), "optimal")
    assert bundling.routes.path.tolist() == [["a", "b"], ["a", "b", "c"], ["b", "c"]]
    nonstop = hn.design_p2p(LINE, HALF_PRICE, max_legs=1)
    assert (nonstop.total_cost, nonstop.status) == (40, "optimal")


@pytest.mark.parametrize(
    ("number", "free", "limited"), [(1, 1381.44, 1482.33), (2, 1672.14, 1716.99), (3, 1791.48, 1791.48)]
)
def test_six_nodes(number, free, limited):
    for printed, legs, cost in [(False, None, free), (True, None, free), (True, 3, limited)]:
        design = hn.design_p2p(*bundled("six-node", number), legs, printed=printed, method="exact")
        assert design.status == "optimal"
        # The print adds a transport and a fixed cost that were rounded first.
        assert design.total_cost == pytest.approx(cost, abs=0.02)


@pytest.mark.parametrize(
    ("name", "number", "printed", "legs", "cost"),
    [
        ("cab10", 1, True, None, 682.8733),
        ("cab10", 2, True, None, 643.4027),
        ("cab10", 3, True, None, 531.6853),
        ("cab10", 1, False, None, 605.3677),
        ("cab10", 2, False, None, 553.7128),
        ("cab10", 3, False, None, 531.4377),
        ("cab10", 3, False, 3, 559.1180),
        ("cab15", 4, False, None, 723.8370),
        ("cab15", 4, True, None, 732.4009),
    ],
)
def test_cab_optima_are_proved(name, number, printed, legs, cost):
    design = hn.design_p2p(*bundled(name, number), legs, printed=printed, method="exact")
    assert design.status == "optimal"
    assert design.unit_cost == pytest.approx(cost, abs=5e-5)


@pytest.mark.parametrize(("printed", "legs"), VARIANTS)
@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, 6])
def test_bound_mip_exact_and_search_line_up(seed, printed, legs):
    network, curve = random_case(seed, 4 + seed // 4)
    solver = "cbc" if seed < 2 else "highs"
    solve = {
        method: hn.design_p2p(
            network, curve, legs, printed=printed, method=method, iterations=1, solver=solver
        )
        for method in ("mip", "exact", "search")
    }
    optimum = solve["mip"].total_cost
    assert solve["mip"].status == solve["exact"].status == "optimal"
    assert solve["exact"].total_cost == pytest.approx(optimum, rel=1e-7)
    assert solve["search"].lower_bound <= optimum * (1 + 1e-7)
    assert solve["search"].total_cost >= optimum * (1 - 1e-7)
    for design in solve.values():
        routes = design.routes.assign(legs=lambda table: table.path.map(len) - 1)
        for (origin, destination), own in routes.groupby(["origin", "destination"]):
            assert own.flow.sum() == pytest.approx(
                network.flow[network.index(origin), network.index(destination)]
            )
            most = np.average(own.legs, weights=own.flow) if printed else own.legs.max()
            assert most <= (legs or np.inf) + 1e-7
        assert routes.flow.sum() == pytest.approx(network.total_flow)


@pytest.mark.parametrize(("printed", "legs"), VARIANTS)
@pytest.mark.parametrize("seed", [10, 11])
def test_branching_alone_finds_the_optimum(seed, printed, legs, monkeypatch):
    """With no annealing and no room for open nodes, the tree must do all the work, depth first."""
    network, curve = random_case(seed, 6)
    optimum = hn.design_p2p(network, curve, legs, printed=printed, method="exact", iterations=8).total_cost
    monkeypatch.setattr(search, "MOVES", 1e-9)
    monkeypatch.setattr(search, "DOUBLINGS", {"envelope": 0, "printed": 0})
    monkeypatch.setattr(exact, "MEMORY", 0)
    design = hn.design_p2p(network, curve, legs, printed=printed, method="exact", iterations=1)
    assert (design.total_cost, design.status) == (pytest.approx(optimum, rel=1e-8), "optimal")


@pytest.mark.parametrize("seed", range(4))
def test_exact_agrees_with_listing_every_design(seed):
    network, curve = random_case(seed, 3)
    problem, levels = P2PProblem(network, curve), np.zeros((3, 3), dtype=int)
    costs = []
    for choice in product(range(3), repeat=6):
        levels[~np.eye(3, dtype=bool)] = choice
        costs.append(route(problem, levels).total_cost)
    assert hn.design_p2p(network, curve, method="exact").total_cost == pytest.approx(min(costs))


@pytest.mark.parametrize("seed", range(8))
def test_the_envelope_optimum_costs_no_more_than_a_hub_network(seed):
    network, curve = random_case(seed, 6)
    direct = hn.design_p2p(network, curve, 3, method="exact", iterations=4)
    for p in (1, 2, 3):
        assert direct.total_cost <= hn.design_hubs(network, curve, p).total_cost * (1 + 1e-9)


def test_a_seed_repeats_on_any_number_of_threads():
    first, second = (
        hn.design_p2p(*bundled("cab10", 3), 3, method="search", iterations=8, seed=5, threads=threads)
        for threads in (1, 3)
    )
    assert np.array_equal(first.pieces, second.pieces)
    assert first.lower_bound == second.lower_bound < first.total_cost
    assert first.status == "feasible"
    assert first.trace.equals(second.trace)
    assert first.trace.best.is_monotonic_decreasing


@pytest.mark.parametrize("method", ["search", "exact", "mip"])
@pytest.mark.parametrize("printed", [False, True])
def test_a_time_limit_leaves_a_design_and_a_valid_bound(method, printed):
    design = hn.design_p2p(*bundled("cab15", 4), printed=printed, method=method, time_limit=1e-3)
    assert (design.status, design.stopped) == ("feasible", "time limit")
    assert 0 < design.lower_bound / design.network.total_flow < 723.837


def test_ctrl_c_while_branching_leaves_the_best_design(monkeypatch):
    bound = exact.BranchAndBound._bound

    def interrupted(tree, node):
        if not tree.search.run.stopped and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))
        return bound(tree, node)

    sent = []
    monkeypatch.setattr(exact.BranchAndBound, "_bound", interrupted)
    design = hn.design_p2p(*bundled("cab10", 3), 3, method="exact", iterations=4, threads=1)
    assert (design.status, design.stopped) == ("feasible", "interrupt")
    assert 540 < design.lower_bound / design.network.total_flow < 559.118


def test_units_do_not_matter():
    network, curve = random_case(3, 6)
    scaled = hn.Network(network.labels, network.flow * 1e6, network.distance * 1e-4)
    dearer = hn.CostCurve(np.array(curve.slopes) * 50, np.array(curve.fixed_costs) * 50e6)
    plain, other = hn.design_p2p(network, curve), hn.design_p2p(scaled, dearer)
    assert (other.total_cost, other.status) == (pytest.approx(plain.total_cost * 5000), "optimal")


@pytest.mark.parametrize("printed", [False, True])
def test_two_nodes_in_one_place(printed):
    network, curve = random_case(2, 4)
    twins = np.ix_([0, 1, 2, 2], [0, 1, 2, 2])
    network = hn.Network(network.labels, network.flow, network.distance[twins])
    found, stated = (hn.design_p2p(network, curve, printed=printed, method=m) for m in ("exact", "mip"))
    assert (found.total_cost, found.status) == (pytest.approx(stated.total_cost), "optimal")


def test_a_curve_of_one_piece_gives_shortest_paths():
    design = hn.design_p2p(LINE, hn.CostCurve([2], [0]))
    assert (design.total_cost, design.status) == (80, "optimal")


def test_flow_circles_where_only_that_reaches_the_thresholds(tmp_path):
    flow = np.zeros((4, 4))
    flow[0, 1] = 20
    network = hn.Network((1, 2, 3, 4), flow, 1 - np.eye(4))
    loop = links((1, 3, 2), (3, 2, 2), (3, 4, 2), (4, 3, 2))
    design = hn.replay_p2p(network, HALF_PRICE, loop, printed=True)
    assert dict(zip(map(tuple, design.routes.path), design.flows, strict=True)) == pytest.approx(
        {(1, 3, 2): 5, (1, 3, 4, 3, 2): 15}
    )
    design.save(tmp_path / "design.json")
    assert hn.load_design(tmp_path / "design.json").routes.equals(design.routes)


def test_replay_costs_the_links_it_is_given():
    design = hn.replay_p2p(LINE, HALF_PRICE, links(("a", "c", 2)))
    assert (design.total_cost, design.lower_bound) == (2 * (7.5 + 5) + 20, None)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([("a", "b", 2)], "no route leads from a to c"),
        ([("a", "b", 2), ("b", "c", 2), ("a", "c", 2)], "below its threshold, and no other routing"),
        ([("a", "b", 1)], "link a to b has piece 1, not one from 2 to 2"),
        ([("a", "b", 2), ("a", "b", 2)], "listed twice"),
        ([("a", "z", 2)], "unknown node 'z'"),
    ],
)
def test_replay_refuses(rows, message):
    with pytest.raises(ValueError, match=message):
        hn.replay_p2p(LINE, HALF_PRICE, links(*rows), printed=True)


@pytest.mark.parametrize("method", ["search", "exact", "mip"])
def test_a_printed_model_with_no_design_says_so(method):
    with pytest.raises(ValueError, match="the printed model has no design"):
        hn.design_p2p(LINE, HALF_PRICE, 1, printed=True, method=method, iterations=4)
    with pytest.raises(ValueError, match="the printed model has no design"):
        hn.design_p2p(*random_case(2, 4), 2, printed=True, method=method, iterations=4)


@pytest.mark.parametrize(
    ("n", "options", "message"),
    [
        (3, {"max_legs": 0}, "max_legs must be a whole number, at least 1"),
        (3, {"method": "tabu"}, "unknown method 'tabu'"),
        (3, {"solver": "cplex"}, "unknown solver 'cplex'"),
        (3, {"printed": True}, "more than all the flow"),
        (30, {"method": "mip"}, "use method search"),
        (51, {"printed": True}, "use the envelope model"),
        (101, {"method": "exact"}, "use method search"),
        (501, {}, "limit of 500"),
    ],
)
def test_bad_requests(n, options, message):
    network = hn.Network(tuple(range(n)), 1 - np.eye(n), 1 - np.eye(n))
    with pytest.raises(ValueError, match=message):
        hn.design_p2p(network, hn.load_curve("cab25:3"), **options)


def test_the_bound_and_the_stable_prices_reach_the_lp_bound():
    network, curve = bundled("cab10", 3)
    with Run() as run:
        state = search.P2PSearch(P2PProblem(network, curve), run, 0)
        state.first_rounds(1)
    assert state.bound() * state.problem.scale / network.total_flow == pytest.approx(524.53, abs=0.02)
    assert stable_prices(state.best).sum() / network.total_flow == pytest.approx(524.53, abs=0.02)


@pytest.mark.parametrize("legs", [None, 2])
def test_no_coalition_beats_the_stable_prices(legs):
    network, curve = random_case(5, 5)
    prices = stable_prices(hn.design_p2p(network, curve, legs))
    rng = np.random.default_rng(0)
    for part in np.linspace(0.3, 1, 8):
        members = rng.random((5, 5)) <= part
        alone = hn.Network(network.labels, network.flow * members, network.distance)
        cost = hn.design_p2p(alone, curve, legs, method="exact", iterations=1).total_cost
        assert prices[members].sum() <= cost * (1 + 1e-9)


@pytest.mark.parametrize("legs", [None, 1, 2, 3])
def test_routes_are_the_cheapest_of_all_paths(legs):
    network, curve = random_case(7, 5)
    levels = np.random.default_rng(0).integers(0, 3, (5, 5)) * (1 - np.eye(5, dtype=int))
    rates = np.array(curve.slopes)[levels] * network.distance
    cost = sum(
        network.flow[i, j]
        * min(
            sum(rates[leg] for leg in pairwise([i, *calls, j]))
            for count in range(legs or 4)
            for calls in permutations(range(5), count)
        )
        for i, j in permutations(range(5), 2)
    )
    assert route(P2PProblem(network, curve, legs), levels).transport_cost == pytest.approx(cost)
