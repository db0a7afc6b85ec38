"""The benchmarks' bookkeeping. Nothing here is timed."""

import re

import pandas as pd
import pytest

import hubnet as hn
from benchmarks import page
from benchmarks.__main__ import PAGES, PARTS, RESULTS
from benchmarks.measure import load, measure, solve
from benchmarks.rivals import fdmap_legs, fixed_charge_arcs


def test_the_rival_finds_the_optimum_that_a_fresh_process_proves():
    ours = measure(solve, "hubs", "six-node:3", p=3, method="exact", threads=1)
    assert ours["cost"] == ours["bound"] == pytest.approx(fdmap_legs(*load("six-node:3"), 3, 600)["cost"])
    assert 20 < ours["peak_mb"] < 5000


@pytest.mark.parametrize(("two_way", "legs"), [(True, None), (False, 2)])
def test_the_rival_for_vehicles_solves_the_same_problem(two_way, legs):
    network, curve = hn.load_network("cab10").busiest(7), hn.CostCurve([1, 0.6], [30_000, 45_000])
    options = {"two_way": two_way, "departure_cost": 100, "transfer_cost": 50}
    ours = hn.design_p2p(network, curve, legs, iterations=1, threads=1, **options)
    rival = fixed_charge_arcs(network, curve, 600, two_legs=legs == 2, **options)
    assert rival["cost"] == pytest.approx(ours.unit_cost)


def test_the_page_shows_the_worst_of_a_group_and_keeps_its_text(tmp_path):
    rows = {"case": ["a", "b"], "group": "g", "seconds": [1, 7], "status": ["optimal", "feasible"]}
    pd.DataFrame(rows | {"machine": "an abacus"}).to_csv(tmp_path / "one.csv", index=False)
    path = tmp_path / "page.md"
    path.write_text("Before\n[start one]: #\nstale\n[end one]: #\nBetween\n[start two]: #\n[end two]: #\n")
    page.update(path, tmp_path)
    text = path.read_text()
    assert "| g | 2 | 1 | 7.00 |" in text
    assert "stale" not in text
    assert text.endswith("Between\n[start two]: #\n\nNot measured.\n\n[end two]: #\n")


def test_the_page_has_every_part_as_it_was_saved():
    text = "".join(path.read_text("utf-8") for path in PAGES)
    assert set(re.findall(r"\[start (\w+)\]", text)) == {*PARTS, "machine"}
    for path in RESULTS.glob("*.csv"):
        assert page.markdown(pd.read_csv(path)) in text, path.name
