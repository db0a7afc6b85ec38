"""The hub solvers on the real data: known optima, limits on time, and refusals."""

import signal
import threading
import warnings
from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from hubnet.hub.multiple import search as tabu
from hubnet.io.bundled import DATA

#: Optima with three hubs, per unit of flow, found by a separate enumeration. They beat the printed rows.
BETTER_THAN_PRINTED = {
    "cab25:3": (933.9826, (4, 12, 17)),
    "cab100:1": (1011.4063, (4, 36, 51)),
    "cab100:2": (1008.6150, (43, 51, 81)),
    "cab100:5": (984.9147, (46, 51, 65)),
    "cab100:6": (973.3257, (46, 51, 65)),
    "cab100:8": (952.7940, (46, 51, 65)),
    "cab100:10": (951.9522, (46, 51, 65)),
    "cab15:1": (1039.3915, (1, 4, 7)),
    "cab15:2": (1039.3915, (1, 4, 7)),
    "cab15:3": (1033.3829, (1, 4, 7)),
}
FLAT_CAB100 = {0.2: 773.1604, 0.3: 822.3787, 0.4: 864.5876, 0.5: 901.1798, 0.6: 932.9355, 0.7: 961.0427}
FLAT_CAB100[0.8] = 983.8010
PRINTED = {
    f"{name}:{row.cost_function}": row
    for name, table in (("cab20", "4_04"), ("cab25", "4_09"), ("cab100", "4_12"))
    for row in pd.read_csv(DATA / f"published/table_{table}.csv").itertuples()
}


def solve(case, p=3, threads=1, **options):
    network = hn.load_network(case.split(":")[0])
    return hn.design_hubs(network, hn.load_curve(case), p, threads=threads, **options)


@pytest.mark.parametrize("case", BETTER_THAN_PRINTED)
def test_optima_that_the_dissertation_missed(case):
    design = solve(case, method="exact")
    cost, hubs = BETTER_THAN_PRINTED[case]
    assert (design.status, design.hubs) == ("optimal", hubs)
    assert design.unit_cost == pytest.approx(cost, abs=5e-5)


@pytest.mark.parametrize("case", [case for case in PRINTED if case not in BETTER_THAN_PRINTED])
def test_every_other_printed_row_is_the_optimum(case):
    design, row = solve(case, method="exact"), PRINTED[case]
    assert design.status == "optimal"
    assert design.unit_cost == pytest.approx(row.total_cost, abs=0.005)
    assert set(design.hubs) == {row.hub_1, row.hub_2, row.hub_3}
    for ends in ("12", "13", "23"):
        k, m = (design.network.index(getattr(row, f"hub_{end}")) for end in ends)
        assert design.pieces[k, m] == getattr(row, f"piece_{ends}")
        ours = design.link_flows[k, m] + design.link_flows[m, k]
        if ours and design.curve.slopes[design.pieces[k, m] - 1] == 1:
            # Undiscounted, the two hubs' own flow costs what a spoke would, and the table leaves it out.
            ours -= 2 * design.network.flow[k, m]
        assert ours == getattr(row, f"flow_{ends}")


@pytest.mark.parametrize("alpha", FLAT_CAB100)
def test_flat_discount_optima_of_cab100(alpha):
    design = hn.design_hubs(hn.load_network("cab100"), p=3, alpha=alpha, method="exact", threads=1)
    assert design.status == "optimal"
    assert design.unit_cost == pytest.approx(FLAT_CAB100[alpha], abs=5e-5)


def test_six_nodes_have_a_cheaper_design_than_the_printed_one():
    design = solve("six-node:3")
    assert (design.status, design.method) == ("optimal", "exact")
    assert design.hubs == (2, 3, 6)  # Its mirror image, 2 4 5, comes later.
    assert design.unit_cost == pytest.approx(6.1817, abs=5e-5)


@pytest.mark.parametrize(("curve", "cost"), [(1, 1068.3664), (2, 1070.3466), (3, 1042.4377)])
def test_fixed_hubs_get_their_best_pieces(curve, cost):
    design = solve(f"cab15:{curve}", hubs=[4, "7", 12])
    assert (design.status, design.hubs) == ("optimal", (4, 7, 12))
    assert design.unit_cost == pytest.approx(cost, abs=5e-5)


@pytest.mark.parametrize("case", ["cab20:11", "cab25:3", "cab100:5"])
def test_tabu_search_finds_the_optimum_but_claims_no_proof(case):
    optimum = BETTER_THAN_PRINTED[case][0] if case in BETTER_THAN_PRINTED else PRINTED[case].total_cost
    for seed in range(3):
        design = solve(case, method="tabu", seed=seed)
        assert design.unit_cost == pytest.approx(optimum, abs=0.005)
        assert design.status == "feasible"
        assert 0 < design.lower_bound < design.total_cost


@pytest.mark.parametrize(
    ("options", "cost", "hubs"),
    [
        ({"transfer_cost": 50}, 656.5743, (4, 6, 7)),
        ({"transfer_cost": 200, "transfer_curve": "75%@100000"}, 687.6534, (4, 6, 7)),
        ({"direct": True}, 575.9401, (3, 4, 9)),
        ({"hub_cost": 5e7, "p": 1}, 981.1028, None),
        ({"hub_cost": 5e7, "p": 2}, 821.3009, None),
        ({"hub_cost": 5e7, "p": 4}, 790.7068, None),
        ({"hub_cost": 5e7, "p": None}, 774.2248, (4, 6, 7)),
    ],
)
def test_terminals_on_cab10(options, cost, hubs):
    for method in (None, "tabu"):
        design = solve("cab10:3", method=method, **options)
        assert design.unit_cost == pytest.approx(cost, abs=5e-5)
        assert design.hubs == (hubs or design.hubs)
        assert design.status == "optimal" or method == "tabu"


@pytest.mark.parametrize(
    ("n", "loose", "tight"),
    [
        (10, 221032.73, 257558.09),
        (20, 230385.45, 266877.48),
        (25, 232406.75, 292032.08),
        (40, 237114.75, 293164.84),
    ],
)
def test_australia_post_with_hub_costs(outside, n, loose, tight):
    network = hn.load_network(outside / f"ap/ap{n}.txt")
    for kind, cost in (("L", loose), ("T", tight)):
        design = hn.design_hubs(network, hub_cost=outside / f"ap/Fcost{kind}.{n}", threads=1)
        assert (design.status, design.total_cost) == ("optimal", pytest.approx(cost, abs=0.015))


def test_one_way_distances_and_a_dominant_flow():
    curve, labels = hn.CostCurve([1, 0.2], [0, 240]), tuple("ABCD")
    flow = [[0, 1000, 20, 10], [10, 0, 0, 20], [20, 10, 0, 20], [10, 10, 10, 0]]
    distance = [[0, 70, 60, 40], [40, 0, 10, 70], [20, 10, 0, 90], [70, 70, 70, 0]]
    design = hn.design_hubs(hn.Network(labels, flow, distance), curve, p=3)
    assert (design.status, design.total_cost) == ("optimal", pytest.approx(42_700))


@pytest.mark.parametrize("p", [3, 6])
def test_links_written_as_999999999_change_nothing(p):
    base, designs = hn.load_network("cab20"), []
    for far in (99_999, 999_999_999):
        network = hn.Network(base.labels, base.flow, np.where(base.distance > 2200, far, base.distance))
        designs.append(hn.design_hubs(network, hn.load_curve("cab20:11"), p, method="exact", threads=1))
    assert [design.status for design in designs] == ["optimal"] * 2
    assert designs[0].total_cost == pytest.approx(designs[1].total_cost)


def test_many_hubs_get_a_bound_worth_reading():
    searched, proved = (solve("cab25:3", 7, method=method, iterations=20) for method in ("tabu", "exact"))
    assert proved.status == "optimal"
    assert 0.98 * proved.total_cost < searched.lower_bound <= proved.total_cost <= searched.total_cost


def test_tabu_search_starts_from_the_heaviest_nodes_and_keeps_a_trace():
    start = solve("cab25:3", method="tabu", iterations=0)
    assert set(start.hub_nodes) == set(np.argsort(start.network.flow.sum(axis=0))[-3:])
    design = solve("cab25:3", method="tabu", iterations=20)
    trace = design.trace
    assert trace.step.tolist() == list(range(21))
    assert trace.best.tolist() == pytest.approx(trace.cost.cummin().tolist())
    assert trace.best.iloc[[0, -1]].tolist() == pytest.approx([start.total_cost, design.total_cost])
    assert (trace.cost.diff() > 0).any()  # It climbs out of local optima.


def test_published_flat_discount_optima_of_cab(outside):
    for row in pd.read_csv(outside / "optima/cab.csv").itertuples():
        design = hn.design_hubs(hn.load_network(f"cab{row.n}"), p=row.p, alpha=row.alpha, threads=1)
        assert design.status == "optimal"
        assert design.unit_cost == pytest.approx(row.optimum_per_unit_flow, abs=0.001), row


@pytest.mark.parametrize("n", [10, 20, 25, 40, 50])
def test_published_optima_of_australia_post(outside, n):
    network = hn.load_network(outside / f"ap/ap{n}.txt")
    for row in pd.read_csv(outside / "optima/ap.csv").query(f"n == {n} and status == 'optimal'").itertuples():
        design = hn.design_hubs(network, p=row.p, method="exact", threads=1)
        assert design.total_cost == pytest.approx(row.objective, abs=0.015), row  # Printed to the cent.
        assert design.status == "optimal"


@pytest.mark.parametrize(("method", "p"), [("tabu", 6), ("exact", 4), ("exact", 7)])
def test_threads_do_not_change_the_result(method, p):
    one, three = (solve("cab20:11", p, method=method, iterations=15, seed=4, threads=n) for n in (1, 3))
    assert (one.hubs, one.lower_bound) == (three.hubs, three.lower_bound)
    assert np.array_equal(one.pieces, three.pieces)
    assert one.trace.equals(three.trace)


def test_the_seed_changes_the_course_of_the_search():
    first, second = (solve("cab25:3", 5, method="tabu", iterations=40, seed=seed) for seed in (1, 2))
    assert not first.trace.equals(second.trace)


@pytest.mark.parametrize("method", ["exact", "tabu", "mip"])
def test_a_time_limit_returns_a_design_and_claims_no_more_than_it_knows(method):
    design = solve("cab25:3", 3, method=method, iterations=10**9, time_limit=0.05)
    assert (design.status, design.stopped) == ("feasible", "time limit")
    assert design.lower_bound / design.network.total_flow < BETTER_THAN_PRINTED["cab25:3"][0]


def test_a_proof_cut_short_for_fixed_hubs_has_a_valid_bound():
    optimum = solve("cab25:3", 5, hubs=[1, 4, 7, 12, 17])
    design = solve("cab25:3", 5, hubs=[1, 4, 7, 12, 17], time_limit=1e-9)
    assert design.status == "feasible"
    assert 0 < design.lower_bound < optimum.total_cost <= design.total_cost


@pytest.mark.skipif(threading.current_thread() is not threading.main_thread(), reason="needs signals")
def test_ctrl_c_returns_the_best_design_so_far(monkeypatch):
    optimum, handler = solve("cab25:3"), signal.getsignal(signal.SIGINT)
    swap = tabu._best_swap
    monkeypatch.setattr(tabu, "_best_swap", lambda *x: signal.raise_signal(signal.SIGINT) or swap(*x))
    design = solve("cab25:3", method="exact", iterations=30)
    assert (design.status, design.stopped) == ("feasible", "interrupt")
    assert design.lower_bound < optimum.total_cost <= design.total_cost
    assert signal.getsignal(signal.SIGINT) is handler


def test_without_a_method_a_large_problem_is_searched():
    assert solve("cab100:9", 8, iterations=1).method == "tabu"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"p": 0}, "must be from 1 to 100, not 0"),
        ({"p": 101}, "must be from 1 to 100, not 101"),
        ({"p": 2.5}, "number of hubs.*not 2.5"),
        ({"hubs": [1, 2, 999]}, "unknown node 999"),
        ({"hubs": [1, 2, "2"]}, "hub 2 is named twice"),
        ({"hubs": []}, "no hubs are named"),
        ({"hubs": "12"}, "hubs must be a list of labels"),
        ({"hubs": [1, 2], "p": 3}, "p is 3, but 2 hubs are fixed"),
        ({"hub_cost": -1}, "hub_cost must be a number that is not negative.*not -1"),
        ({"hub_cost": {1: 5, 777: 5}}, "hub_cost: unknown node 777"),
        ({"transfer_cost": {1: 5, 2: -3}}, r"transfer_cost must be .* unlike at 2 \(-3\)"),
        ({"transfer_cost": {1: 5}, "candidates": [1, 2, 3]}, "transfer_cost has no value for node 2, 3$"),
        ({"transfer_curve": "20%@10"}, "transfer_curve needs a transfer_cost"),
        ({"candidates": [1, 2]}, r"fewer candidates \(2: 1, 2\) than hubs \(3\)"),
        ({"candidates": [1, 2, 3], "keep": [4]}, "keep names 4, which candidates does not"),
        ({"candidates": [1, 2, 3], "hubs": [1, 9]}, "hubs names 9, which candidates does not"),
        ({"keep": [1, 2, 3, 4]}, "p is 3, but 4 hubs are to be kept"),
        ({"keep": [5], "hubs": [1, 2]}, "keep names 5, which hubs does not"),
        ({"allocation": "double"}, "unknown allocation 'double'"),
        ({"alpha": 0.5}, "either a cost curve"),
        ({"curve": None}, "either a cost curve"),
        ({"model": "flat"}, "either a cost curve"),
        ({"curve": None, "alpha": -1}, "alpha must be a number that is not negative, not -1"),
        ({"collection": float("nan")}, "collection must be a number"),
        ({"curve": "cab100:1"}, "curve must be a CostCurve"),
        ({"network": "cab100"}, "network must be a Network"),
        ({"model": "star"}, "unknown model 'star'"),
        ({"method": "guess"}, "unknown method 'guess'"),
        ({"solver": "cplex"}, "unknown solver 'cplex'"),
        ({"seed": -1}, "seed must be a whole number"),
        ({"iterations": 1.5}, "iterations must be a whole number"),
        ({"threads": 0}, "threads must be a whole number"),
        ({"time_limit": 0}, "time limit must be a positive number"),
        ({"curve": hn.CostCurve.from_fixed_charge(90)}, "no fixed charge on piece 1 .*design_p2p"),
        ({"tenure": 3}, "tenure and runs are for method kim"),
        ({"method": "kim", "runs": 0}, "runs must be a whole number, at least 1"),
        ({"method": "kim", "p": 5}, "lists every choice of pieces, and 5 hubs have over 100,000"),
        ({"method": "kim", "hub_cost": 5}, "method kim .* needs their number"),
        ({"method": "kim", "allocation": "single"}, "method kim .* neither single allocation"),
        ({"method": "exact", "p": 20}, "limit of method exact; use method tabu"),
        ({"method": "mip"}, "method mip would need .* variables"),
    ],
)
def test_a_bad_request_is_refused_by_name(options, message):
    with pytest.raises(ValueError, match=message):
        hn.design_hubs(**{"network": hn.load_network("cab100"), "curve": hn.load_curve("cab100:1")} | options)


@pytest.mark.parametrize("pieces", [[1, 1], [1, 1, 6], [0, 1, 1]])
def test_a_replay_needs_one_known_piece_for_each_pair_of_hubs(pieces):
    with pytest.raises(ValueError, match="3 hubs need 3 pieces from 1 to 5"):
        hn.replay_hubs(hn.load_network("cab10"), hn.load_curve("cab10:1"), [1, 2, 3], pieces)


@pytest.mark.parametrize(
    "options",
    [
        {"transfer_cost": 200, "transfer_curve": "75%@100000"},
        {"hub_cost": 5e6, "direct": True, "collection": 2},
        {"curve": None, "alpha": 0.6, "transfer_cost": 30},
    ],
)
def test_a_replay_takes_the_options_of_the_solve(options):
    request = {"network": hn.load_network("cab10"), "curve": hn.load_curve("cab10:3")} | options
    design = hn.design_hubs(**request, threads=1)
    pieces = [design.pieces[link] for link in combinations(design.hub_nodes, 2)]
    replayed = hn.replay_hubs(**request, hubs=design.hubs, pieces=pieces)
    assert replayed.total_cost == pytest.approx(design.total_cost, rel=1e-12)


def test_a_replay_refuses_what_it_cannot_route():
    request = hn.load_network("cab10"), hn.load_curve("cab10:3"), [4, 7], [2]
    with pytest.raises(ValueError, match="neither single allocation nor capacities; use design_hubs"):
        hn.replay_hubs(*request, link_capacity=5)
    with pytest.raises(TypeError, match="a hub problem has no option 'two_way'"):
        hn.replay_hubs(*request, two_way=True)


@pytest.mark.parametrize("method", [None, "tabu", "mip"])
@pytest.mark.parametrize("more", [{}, {"allocation": "single"}, {"hub_capacity": 0}])
def test_with_direct_trips_no_hub_may_be_best(method, more):
    network = hn.Network("ABC", 10 * (1 - np.eye(3)), [[0, 100, 120], [100, 0, 100], [120, 100, 0]])
    design = hn.design_hubs(network, alpha=0.5, hub_cost=1e6, direct=True, method=method, **more)
    assert (design.hubs, design.total_cost, design.status) == ((), 6400, "optimal")


@pytest.mark.parametrize("rate", [0.12, 3])
def test_a_curve_in_money_warns_and_the_cure_keeps_the_design(rate):
    network, curve = hn.load_network("cab10"), hn.load_curve("cab10:3")
    in_money = hn.CostCurve(np.multiply(rate, curve.slopes), np.multiply(rate, curve.fixed_costs))
    with pytest.warns(UserWarning, match=f"first slope is {rate}.* spokes .*scale={rate}") as caught:
        hn.design_hubs(network, in_money, threads=1)
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        cured = hn.design_hubs(replace(network, distance=rate * network.distance), curve, threads=1)
        weighted = hn.design_hubs(network, in_money, collection=rate, distribution=rate, threads=1)
    assert [cured.unit_cost, weighted.unit_cost] == pytest.approx([624.0786 * rate] * 2, rel=1e-7)


def test_none_of_the_dissertation_s_curves_is_taken_for_money():
    curves = pd.read_csv(DATA / "curves.csv")[["dataset", "cost_function"]].drop_duplicates()
    with warnings.catch_warnings(record=True, action="always") as caught:
        for name, number in curves.itertuples(index=False):
            hn.replay_hubs(hn.load_network("six-node"), hn.load_curve(f"{name}:{number}"), [1], [])
    assert not caught


def test_no_warning_of_a_missing_discount_where_one_direction_has_the_flow_for_it():
    network = hn.Network("AB", [[0, 100], [0, 0]], [[0, 1], [1, 0]])
    with warnings.catch_warnings(action="error"):
        design = hn.design_hubs(network, hn.CostCurve.from_discounts([0.5], [80]), p=2)
    assert design.pieces.max() == 1


@pytest.mark.parametrize("method", ["exact", "tabu", "kim"])
def test_rounding_error_does_not_choose_between_mirror_images(method):
    six, curve, chosen = hn.load_network("six-node"), hn.load_curve("six-node:3"), set()
    for seed in range(8):
        noise = 1 + 2e-16 * np.random.default_rng(seed).integers(-3, 4, six.distance.shape)
        network = hn.Network(six.labels, six.flow, six.distance * np.minimum(noise, noise.T))
        design = hn.design_hubs(network, curve, method=method, iterations=6, threads=1)
        chosen.add((design.hubs, design.pieces.tobytes(), design.paths.tobytes()))
    assert len(chosen) == 1


def test_the_order_in_which_hubs_are_named_does_not_choose_between_equal_routes():
    request = hn.load_network("six-node"), hn.load_curve("six-node:1")
    first, second = (hn.replay_hubs(*request, hubs, [5, 5, 1]) for hubs in ([2, 3, 4], [2, 4, 3]))
    assert np.array_equal(first.paths, second.paths)
