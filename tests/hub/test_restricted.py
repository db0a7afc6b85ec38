"""Single allocation and capacities on known values, and what happens when capacities cannot be met."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hubnet as hn

CAB10, CURVE = hn.load_network("cab10"), hn.load_curve("cab10:3")
#: From a separate enumeration: options, cost per unit of flow, hubs.
KNOWN = [
    ({"allocation": "single"}, 706.9913, (4, 6, 7)),
    ({"link_capacity": 80_000}, 643.6704, (4, 6, 7)),
    ({"hub_capacity": 350_000}, 634.2867, (4, 6, 7)),
    ({"allocation": "single", "link_capacity": 120_000}, 753.7250, (7, 8, 9)),
]
#: Every pair of four nodes has flow 10 and distance 1.
EVEN = hn.Network(tuple("abcd"), 10 * (1 - np.eye(4)), 1 - np.eye(4))


@pytest.mark.parametrize("method", ["exact", "tabu"])
@pytest.mark.parametrize(("options", "cost", "hubs"), KNOWN)
def test_known_values(options, cost, hubs, method):
    design = hn.design_hubs(CAB10, CURVE, method=method, threads=1, **options)
    assert (round(design.unit_cost, 4), design.hubs) == (cost, hubs)
    assert design.status == "optimal" or method == "tabu"


def test_five_hubs_with_single_allocation_are_proved_and_bounded_under_a_capacity():
    """The optima are those of the depth-first tree alone, which takes half a minute over them."""
    options = {"p": 5, "allocation": "single", "threads": 1}
    design = hn.design_hubs(CAB10, CURVE, **options)
    assert (round(design.unit_cost, 4), design.hubs, design.status) == (660.3911, (1, 4, 6, 7, 8), "optimal")
    limited = hn.design_hubs(CAB10, CURVE, link_capacity=100_000, method="tabu", iterations=0, **options)
    assert (
        0.99 * design.unit_cost < limited.lower_bound / CAB10.total_flow < 693.8161 < limited.unit_cost + 1e-3
    )


@pytest.mark.parametrize(
    ("options", "cost", "hubs"),
    [
        *KNOWN,
        ({"direct": True}, 575.9401, (3, 4, 9)),
        ({"transfer_cost": 200, "transfer_curve": "75%@100000"}, 687.6534, (4, 6, 7)),
        ({"hub_cost": 50_000_000}, 774.2248, (4, 6, 7)),
    ],
)
def test_mip_gives_known_values(options, cost, hubs):
    design = hn.design_hubs(CAB10, CURVE, method="mip", candidates=[1, *hubs], **options)
    assert (round(design.unit_cost, 4), design.hubs, design.status) == (cost, hubs, "optimal")


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("far", [999_999_999, 1e12])
def test_mip_with_no_such_link(far, solver):
    six, curve = CAB10.subset(range(1, 7)), hn.load_curve("20%@20000,40%@50000,60%@90000")
    distance = six.distance.copy()
    distance[0, 1] = distance[1, 0] = far
    design = hn.design_hubs(hn.Network(six.labels, six.flow, distance), curve, method="mip", solver=solver)
    assert design.status == "optimal"
    assert design.total_cost == pytest.approx(196_625_932.36344, rel=1e-9)


@pytest.mark.parametrize("method", ["exact", "mip"])
def test_a_sliver_takes_the_long_link_when_it_must(method):
    """The second hub is a billion away, and has to take the thousandth of a unit that the first cannot."""
    distance = np.array([[0, 1, 1e9], [1, 0, 1e9], [1e9, 1e9, 0]])
    network = hn.Network((1, 2, 3), [[0, 100, 0], [0, 0, 0], [0, 0, 0]], distance)
    room = {1: 99.999, 3: 100}
    design = hn.design_hubs(network, alpha=1, p=2, candidates=[1, 3], hub_capacity=room, method=method)
    assert design.status == "optimal"
    assert design.total_cost == pytest.approx(99.999 + 0.001 * 2e9)


@pytest.mark.parametrize("method", [None, "tabu", "exact", "mip"])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            {"hub_capacity": 50},
            "needs a hub is 120, but the hub_capacity of 2 hubs is at most 100, which is 20",
        ),
        ({"hub_capacity": 29, "allocation": "single", "direct": True, "p": 4}, "at most 116, which is 4 too"),
        (
            {"link_capacity": 7, "allocation": "single", "keep": "ac"},
            "hub a to hub c is 10, .* is 3 too little",
        ),
        ({"link_capacity": 25, "allocation": "single"}, "over them by a flow of 10 in all"),
        ({"hub_capacity": 45, "allocation": "single", "p": 3}, "over them by a flow of 15 in all"),
        ({"link_capacity": 4}, "over them by a flow of 12 in all"),
    ],
)
def test_capacities_that_cannot_be_met(options, message, method):
    options = {"p": 2} | options | {"keep": list(options.get("keep", ""))}
    if options.get("direct") and method in ("tabu", "exact"):
        message = f"method {method} cannot take direct trips .* method mip can"
    with pytest.raises(ValueError, match=message):
        hn.design_hubs(EVEN, CURVE, method=method, **options)


@pytest.mark.parametrize("method", ["tabu", "exact", "mip"])
@pytest.mark.parametrize("allocation", ["single", "multiple"])
def test_capacities_that_are_met_exactly(allocation, method):
    design = hn.design_hubs(EVEN, alpha=0.5, p=2, hub_capacity=60, allocation=allocation, method=method)
    assert design.hub_loads[list(design.hub_nodes)] == pytest.approx([60, 60])


def test_a_pair_may_not_split_under_single_allocation():
    design = hn.design_hubs(EVEN, alpha=0.5, hubs=["a"], direct=True, allocation="single")
    nonstop = np.flatnonzero(design.direct_trips)[0]
    flows = np.append(design.flows, 5)
    flows[nonstop] = 5
    with pytest.raises(ValueError, match="the flow from b to c may not split"):
        replace(design, paths=[*design.paths, [1, 0, 0, 2]], flows=flows)


def test_the_default_method_takes_what_only_the_mip_can():
    design = hn.design_hubs(EVEN, alpha=0.5, p=2, direct=True, allocation="single", hub_capacity=50)
    assert (design.method, design.status, design.total_cost) == ("mip", "optimal", 130)


@pytest.mark.parametrize("options", [{"allocation": "single", "hub_capacity": 4e5}, {"link_capacity": 9e4}])
def test_search_repeats_on_any_number_of_threads(options):
    one, two = (
        hn.design_hubs(CAB10, CURVE, method="tabu", seed=3, iterations=6, threads=threads, **options)
        for threads in (1, 2)
    )
    assert one.trace.equals(two.trace) and np.array_equal(one.paths, two.paths)


@pytest.mark.parametrize(("options", "cost", "_"), KNOWN[:3])
def test_a_stopped_solve_has_a_design_and_a_valid_bound(options, cost, _):
    design = hn.design_hubs(CAB10, CURVE, method="exact", time_limit=1e-9, threads=1, **options)
    assert (design.stopped, design.status) == ("time limit", "feasible")
    assert design.lower_bound / CAB10.total_flow < cost < design.unit_cost + 1e-4


def scattered(n, seed=0):
    rng = np.random.default_rng(seed)
    xy, size = rng.random((n, 2)) * 1000, rng.lognormal(0, 1, n)
    return hn.Network(range(n), np.outer(size, size) * (1 - np.eye(n)), np.hypot(*(xy[:, None] - xy).T))


def test_a_large_problem_that_is_stopped_gets_a_greedy_routing_within_its_capacities():
    network = scattered(120)
    capacities = {"hub_capacity": 0.21 * network.total_flow, "link_capacity": 0.02 * network.total_flow}
    design = hn.design_hubs(network, alpha=0.5, p=5, time_limit=1e-9, threads=1, **capacities)
    assert (design.stopped, design.status) == ("time limit", "feasible")
    assert design.hub_loads.max() == pytest.approx(capacities["hub_capacity"])


def test_single_allocation_bounds_the_links_of_a_network_too_large_for_messages_between_nodes():
    network = scattered(330)
    design = hn.design_hubs(network, alpha=0.4, p=3, allocation="single", iterations=3, threads=1)
    assert design.gap < 0.05  # The links alone are a fifth of the cost.


def test_the_hubs_that_capacities_call_for_count_against_the_limit_on_size():
    network = scattered(300)
    with pytest.raises(ValueError, match=r"pairs × hubs² may be up to .* \(it takes 70 hubs\)"):
        hn.design_hubs(network, alpha=0.5, hub_cost=1000, hub_capacity=network.total_flow / 70)


@pytest.mark.parametrize("method", ["exact", "mip"])
def test_no_route_leaves_a_full_hub_and_comes_back_through_it(method):
    flow, distance = [[0, 0, 100], [0, 0, 0], [0, 0, 0]], [[0, 100, 50], [100, 0, 150], [50, 150, 0]]
    design = hn.design_hubs(
        hn.Network("ABC", flow, distance), alpha=0.5, hubs=["A", "B"], hub_capacity=60, method=method
    )
    routes = dict(zip(map("".join, design.routes.path), design.routes.flow, strict=True))
    assert routes == pytest.approx({"AC": 60, "ABC": 40})


def test_a_design_saved_with_a_route_that_turns_back_still_opens(tmp_path):
    flow, distance = [[0, 0, 100], [0, 0, 0], [0, 0, 0]], [[0, 100, 50], [100, 0, 150], [50, 150, 0]]
    design = hn.design_hubs(hn.Network("ABC", flow, distance), alpha=0.5, hubs=["A", "B"], hub_capacity=60)
    replace(design, paths=[[0, 0, 0, 2], [0, 1, 0, 2]], flows=[60, 40], lower_bound=None).save(
        tmp_path / "d.json"
    )
    assert hn.load_design(tmp_path / "d.json").routes.path.tolist() == [["A", "C"], ["A", "B", "A", "C"]]


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_a_capacity_twelve_orders_below_the_flows(solver):
    network = hn.Network(
        "ABC", [[152.5, 0, 3e-6], [0, 0, 0], [5.6e-5, 0, 3e-5]], [[0, 1, 1], [9, 0, 3], [5, 5, 0]]
    )
    options = {
        "alpha": 0,
        "hub_cost": {"A": 1e12, "B": 162985, "C": 999999999},
        "keep": ["A"],
        "solver": solver,
    }
    for more in ({"direct": True, "allocation": "single"}, {}, {"method": "mip"}):
        design = hn.design_hubs(network, link_capacity=5.6e-11, transfer_cost=1, **options, **more)
        assert (design.hubs, design.status) == (("A",), "optimal")


@pytest.mark.parametrize("large", [1e6, 999_999_999, 1e99])
def test_single_allocation_keeps_its_bound_beside_a_prohibitive_transfer_cost(large):
    options = {"alpha": 0.6, "allocation": "single", "threads": 1}
    barred = hn.design_hubs(CAB10, transfer_cost=50, candidates=range(2, 11), **options)
    design = hn.design_hubs(CAB10, transfer_cost=dict.fromkeys(CAB10.labels, 50) | {1: large}, **options)
    assert (design.status, design.total_cost) == ("optimal", pytest.approx(barred.total_cost, rel=1e-9))


def test_a_capacity_that_does_not_bind_is_proved_by_the_problem_without_it():
    network, curve = hn.load_network("cab20"), hn.load_curve("cab20:11")
    free = hn.design_hubs(network, curve, threads=1)
    design = hn.design_hubs(network, curve, link_capacity=1e7, method="tabu", iterations=6, threads=1)
    assert design.status == "optimal"
    assert design.total_cost == pytest.approx(free.total_cost, rel=1e-9)


def test_the_proof_holds_where_messages_would_not_fit_in_memory(monkeypatch):
    network, options = CAB10.subset(range(1, 8)), {"alpha": 0.4, "allocation": "single", "method": "exact"}
    usual = hn.design_hubs(network, **options)
    monkeypatch.setattr("hubnet.hub.restricted.single.MAX_MESSAGES", 70)
    design = hn.design_hubs(network, iterations=0, **options)
    assert design.lower_bound == pytest.approx(usual.total_cost, rel=1e-9)


def test_plain_solves_do_not_load_these_kernels():
    program = (
        "import sys, hubnet as hn; hn.design_hubs(hn.load_network('six-node'), alpha=0.5);"
        "sys.exit(any('restricted' in name for name in sys.modules if name.startswith('hubnet')))"
    )
    assert subprocess.run([sys.executable, "-c", program], check=False).returncode == 0


def test_australia_post_with_p_hubs(outside):
    for known in pd.read_csv(outside / "optima/ap_single.csv").query("n <= 50").itertuples():
        network = hn.load_network(outside / f"ap/ap{known.n}.txt")
        design = hn.design_hubs(network, p=known.p, allocation="single", method="exact", threads=1)
        assert design.status == "optimal"
        assert design.total_cost == pytest.approx(known.objective, abs=0.015)


def test_australia_post_with_capacities(outside):
    for known in pd.read_csv(outside / "optima/ap_single_hub_costs.csv").query("n <= 25").itertuples():
        network = hn.load_network(outside / f"ap/ap{known.n}.txt")
        cost, capacity = (
            pd.Series(np.loadtxt(outside / "ap" / file), network.labels)
            for file in (known.fixed_cost_file, known.capacity_file)
        )
        design = hn.design_hubs(
            network, allocation="single", hub_cost=cost, hub_capacity=capacity, method="exact"
        )
        assert (design.status, design.hubs) == ("optimal", tuple(map(int, known.hubs.split())))
        assert design.total_cost == pytest.approx(known.objective, abs=0.05)
