"""The store of solves, and what a piece of code depends on."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from hubnet.workflow import store
from hubnet.workflow.cases import Case
from hubnet.workflow.sources import PACKAGE, library_files
from hubnet.workflow.workbook import Workbook


def test_code_depends_only_on_the_library_files_that_it_can_reach():
    def reached(code):  # The interactive map shows bills, so by way of plots everything reaches both solvers.
        files = library_files(code, skip=("hubnet.plot",))
        return {file.relative_to(PACKAGE).as_posix() for file in files}

    hubs = reached("import hubnet as hn\nhn.design_hubs")
    assert {"hub/solve.py", "solving/compiled.py", "design/evaluator.py"} <= hubs
    assert not any(file.startswith("p2p/") for file in hubs)
    assert "p2p/__init__.py" in reached("Case.p2p(network, curve)")


def six_node_case(curve="six-node:1", **options):
    return Case.hub(hn.load_network("six-node"), hn.load_curve(curve), method="exact", **options)


def test_a_solve_is_named_by_its_inputs_and_the_solvers_source(monkeypatch):
    case = six_node_case()
    busier = replace(case, network=replace(case.network, flow=2 * case.network.flow))
    keys = {
        store.stored_file(x)
        for x in (case, busier, six_node_case("six-node:2"), six_node_case(p=2), six_node_case(seed=1))
    }
    assert len(keys) == 5
    assert six_node_case().key == case.key
    monkeypatch.setattr(store, "solver_digest", lambda kind: "edited")
    assert store.stored_file(case) not in keys


def test_the_store_reuses_a_solve_but_not_a_damaged_or_interrupted_one(tmp_path, monkeypatch):
    case = six_node_case()
    design = store.solve(case, tmp_path, threads=1)
    (file,) = (tmp_path / "solves").iterdir()
    monkeypatch.setattr(
        hn, "design_hubs", lambda *_, **__: replace(design, stopped="interrupt"), raising=False
    )
    assert store.solve(case, tmp_path).total_cost == design.total_cost
    file.write_text(file.read_text()[:200])
    with pytest.raises(KeyboardInterrupt):
        store.solve(case, tmp_path)
    assert len(file.read_text()) == 200


def test_a_problem_has_one_key_however_it_is_written():
    labels = hn.load_network("six-node").labels
    rents = dict(zip(labels, range(6), strict=True))
    plain = six_node_case(hub_cost=rents, time_limit=5, keep=labels[:2])
    series = pd.Series(rents, dtype=float)[::-1]
    other = {"time_limit": np.float64(5), "seed": 0, "direct": False, "threads": 2, "progress": True}
    assert six_node_case(hub_cost=series, keep=iter(labels[1::-1]), **other).key == plain.key
    assert six_node_case(hub_cost=series + 1, time_limit=5, keep=labels[:2]).key != plain.key
    assert six_node_case(hubs=iter(labels[:3])).key == six_node_case(hubs=np.array(labels[:3])).key
    curves = ("20%@5", hn.load_curve("20%@5"), "20%@6")
    keys = [six_node_case(transfer_cost=1, transfer_curve=curve).key for curve in curves]
    assert keys[0] == keys[1] != keys[2]


def test_a_notebook_finds_what_a_job_solved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hubnet.workflow.workbook.use_style", lambda: None)
    case = six_node_case(p=2)
    ahead = store.solve(case, tmp_path, threads=1)
    assert Workbook().design_hubs(case.network, case.curve, 2, method="exact", seed=0).hubs == ahead.hubs
    assert len(list((tmp_path / "solves").iterdir())) == 1


def test_a_start_counts_by_its_routes():
    network, curve = hn.load_network("six-node"), hn.load_curve("six-node:1")
    first, second = (hn.replay_hubs(network, curve, hubs, [1, 1, 1]) for hubs in ([1, 2, 3], [2, 3, 4]))
    keys = [Case.p2p(network, curve, start=x).key for x in (first, replace(first, seconds=9.0), second, None)]
    assert keys[0] == keys[1]
    assert len(set(keys)) == 3
