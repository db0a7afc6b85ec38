"""The dissertation's own search: its course, and that it finds the printed results."""

import numpy as np
import pytest

import hubnet as hn

CAB25, CURVE = hn.load_network("cab25"), hn.load_curve("cab25:3")


def search(**options):
    return hn.design_hubs(CAB25, CURVE, method="kim", threads=1, **options)


@pytest.mark.parametrize("case", ["cab20:1", "cab20:11", "cab25:3", "cab15:3"])
def test_it_finds_the_optimum_and_claims_no_proof(case):
    request = hn.load_network(case.split(":")[0]), hn.load_curve(case)
    design, optimum = (hn.design_hubs(*request, method=method, threads=1) for method in ("kim", "exact"))
    assert (design.hubs, design.total_cost) == (optimum.hubs, pytest.approx(optimum.total_cost, rel=1e-12))
    assert (design.method, design.status, design.lower_bound) == ("kim", "feasible", None)


def test_it_starts_from_the_heaviest_nodes_with_their_best_pieces():
    start = search(iterations=0, runs=1)
    assert set(start.hub_nodes) == set(np.argsort(CAB25.flow.sum(axis=0))[-3:])
    assert start.total_cost == pytest.approx(hn.design_hubs(CAB25, CURVE, hubs=start.hubs).total_cost)


def test_the_trace_has_each_swap_of_each_run():
    design = search(iterations=4, runs=3)
    trace = design.trace
    assert trace.run.tolist() == [1] * 5 + [2] * 5 + [3] * 5
    assert trace.best.tolist() == trace.cost.cummin().tolist()
    assert trace.best.iloc[-1] == pytest.approx(design.total_cost)
    assert trace.groupby("run").cost.first().nunique() == 3  # The long-term memory starts elsewhere.


def test_the_tabu_list_keeps_it_from_cycling():
    without, with_list = (search(iterations=12, runs=1, tenure=tenure).trace.cost[-6:] for tenure in (0, 12))
    assert (without.nunique(), with_list.nunique()) == (2, 6)


def test_it_keeps_to_candidates_and_kept_hubs():
    options = {"keep": [1], "candidates": [1, 4, 8, 12, 17, 22], "direct": True, "transfer_cost": 40}
    assert search(**options).hubs == hn.design_hubs(CAB25, CURVE, threads=1, **options).hubs


def test_a_stopped_search_returns_its_start():
    design = search(time_limit=1e-9)
    assert (design.stopped, design.hubs) == ("time limit", search(iterations=0, runs=1).hubs)
