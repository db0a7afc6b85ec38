from dataclasses import replace

import numpy as np
import pytest

import hubnet as hn
from hubnet._released import chapter8_words as words
from hubnet.workflow import store
from study import chapter8
from study.chapter8_flows import capacity_table, largest_moves, payers
from study.parameters import Parameters
from tests.study.running import run_notebook

FULL_RATE = hn.CostCurve([1], [0])


def routed(size, *routes, **options):
    """Nodes that are 1 apart, with each (flow, path) routed as given."""
    flow = np.zeros((size, size))
    for amount, path in routes:
        flow[path[0], path[-1]] += amount
    network = hn.Network(tuple("ABCDEFGH"[:size]), flow, 1 - np.eye(size))
    longest = max(len(path) for _, path in routes)
    paths = [[*path, *path[-1:] * (longest - len(path))] for _, path in routes]
    hubs = options.get("hub_nodes")
    linked = np.isin(np.arange(size), hubs or range(size))
    pieces = np.outer(linked, linked) * (1 - np.eye(size))
    model = "fdmap" if hubs else "envelope"
    return hn.Design(network, FULL_RATE, model, pieces, paths, [x for x, _ in routes], **options)


@pytest.mark.parametrize(
    ("routes", "name"),
    [
        ([(995, [0, 1]), (5, [0, 1, 2, 3, 4])], "all nonstop"),
        ([(80, [0, 1]), (20, [0, 1, 2, 3, 4])], "long chains"),
        ([(80, [0, 1]), (20, [0, 1, 2, 3, 4]), (900, [5, 5])], "long chains"),
        ([(80, [0, 1]), (20, [0, 1, 2, 3])], "a few hubs"),
        ([(10, [k, (k + 1) % 6, (k + 2) % 6]) for k in range(6)], "scattered transfers"),
    ],
)
def test_shapes_are_told_apart(routes, name):
    assert chapter8.shape(routed(6, *routes)) == name


def test_on_cab25_the_deepest_curve_is_the_dissertations():
    *_, deepest, _ = chapter8.jobs(Parameters())
    curve, printed = deepest.cases[0].curve, hn.load_curve("cab25:3")
    assert curve.slopes == printed.slopes
    assert curve.fixed_costs == pytest.approx(printed.fixed_costs)


def test_no_solve_is_bounded_by_the_clock():
    cases = [case for job in chapter8.jobs(Parameters()) for case in job.cases]
    assert all(case.options["method"] and "time_limit" not in case.options for case in cases)


def test_the_grids_follow_the_units_of_the_data():
    network = hn.load_network("cab10")
    other = replace(network, flow=network.flow * 1e3, distance=network.distance * 1e-6)
    costs, other_costs = (np.array(chapter8.grids(x, Parameters())[1]) for x in (network, other))
    assert other_costs == pytest.approx(costs * 1e-6)
    assert chapter8.thresholds_for(other) == pytest.approx(chapter8.thresholds_for(network) * 1e3)
    assert chapter8.hub_costs_for(other) == pytest.approx(np.array(chapter8.hub_costs_for(network)) * 1e-3)


def test_a_quick_run_keeps_the_users_grids():
    config = Parameters(quick=True, depths=[0.5, 0.3], transfer_costs=[9, 0, 9])
    assert chapter8.grids(hn.load_network("cab10"), config) == ([0.3, 0.5], [0, 9])


def test_a_gap_is_not_called_a_proof():
    design = routed(3, (10, [0, 1, 2]))
    best = {(0.5, 0): design.with_bound(20), (0.5, 1): design.with_bound(19)}
    text = words.shapes(chapter8.sweep_table(best), design.network)
    assert "proved for 1 of the 2 designs, and the largest gap is 5.00%" in text
    assert "**All nonstop** in no cell" in text


def test_those_who_transfer_pay_for_a_point_to_point_terminal():
    design = routed(4, (10, [0, 1, 2]), (30, [0, 1]), (60, [2, 3]))
    design = replace(design, extensions=design.extensions.of(design.network, hub_cost=50, transfer_cost=2))
    groups = payers(design, hn.allocate(design))
    assert groups["%_of_flow"].tolist() == [10, 30, 60]
    assert groups.for_terminals.tolist() == [7, 0, 0]
    assert groups["%_paying_more_than_alone"].tolist() == [100, 0, 0]


def test_displaced_flow_is_counted_once_and_followed():
    free = routed(4, (10, [0, 1, 2, 3]), (10, [3, 2, 1, 0]), hub_nodes=(1, 2))
    capped = routed(4, (6, [0, 1, 2, 3]), (4, [0, 1, 1, 3]), (10, [3, 2, 1, 0]), hub_nodes=(1, 2))
    row = capacity_table(free, {("link_capacity", 6): capped.with_bound(0)}).iloc[0]
    assert (row["%_displaced"], row["%_to_no_interhub_link"], row.status) == (20, 100, "gap 100.0%")
    assert largest_moves(free, capped).to_numpy().tolist() == [[4, "A → B → C → D", "A → B → D"]]
    assert largest_moves(free, free).empty


def test_one_hub_has_no_capacity_to_tighten():
    assert chapter8.capacities_for(routed(3, (10, [0, 1, 1, 2]), hub_nodes=(1,))) == []


def test_the_notebook_finds_all_its_solves_in_the_store_and_each_rule_adds_cost(tmp_path):
    parameters = {"dataset": "six-node", "depths": [0.6], "transfer_costs": [0, 1], "p": 2}
    for job in chapter8.jobs(Parameters(**parameters)):
        for case in job.cases:
            store.solve(case, tmp_path, threads=1)
        job.then(lambda case: store.solve(case, tmp_path, threads=1))
    stored = set((tmp_path / store.STORE).iterdir())

    run = run_notebook("08_terminals", tmp_path, **parameters)
    assert set((tmp_path / store.STORE).iterdir()) == stored
    for cell, design in run.best.items():
        costs = [design.total_cost, *(designs[cell].total_cost for designs in run.rules.values())]
        assert costs == pytest.approx(sorted(costs))
    assert len(run.capped) + len(run.refused) >= 3
    assert all(design.total_cost >= run.free.total_cost * (1 - 1e-9) for design in run.capped.values())
