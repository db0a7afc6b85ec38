"""The benchmarks' baseline and bookkeeping. Nothing here is timed."""

import re

import pandas as pd
import pytest

from benchmarks import page
from benchmarks.__main__ import PAGE, parts
from benchmarks.hubs import enumerate_designs
from benchmarks.measure import measure, over_seeds, solve


def test_the_baseline_finds_the_optimum_that_a_fresh_process_proves():
    ours = measure(solve, "hubs", "six-node:3", p=3, method="exact", threads=1)
    assert ours["cost"] == ours["bound"] == pytest.approx(enumerate_designs("six-node:3", 3)["cost"])
    assert 20 < ours["peak_mb"] < 5000


def test_an_extrapolated_baseline_says_so_and_claims_no_cost():
    row = enumerate_designs("cab100:9", 4)
    assert row["status"] == "extrapolated"
    assert "cost" not in row


def test_seeds_are_summed_up_by_the_best_cost_and_the_worst_time():
    runs = [{"cost": 100, "seconds": 1, "peak_mb": 9}, {"cost": 125, "seconds": 3, "peak_mb": 5}]
    row = over_seeds(runs, lambda run: run["cost"] < 110)
    assert row == {"cost": 100, "seconds": 3, "peak_mb": 9, "spread": 0.25, "seeds": 2, "good_seeds": 1}


def test_the_page_shows_a_missed_target_and_keeps_its_text(tmp_path):
    rows = {"case": ["a", "b"], "group": "g", "seconds": [1, 7], "target": "5 s", "met": [True, False]}
    pd.DataFrame(rows | {"machine": "an abacus"}).to_csv(tmp_path / "one.csv", index=False)
    path = tmp_path / "page.md"
    path.write_text("Before\n<!-- one -->\nstale\n<!-- end -->\nBetween\n<!-- two -->\n<!-- end -->\n")
    page.update(path, tmp_path)
    text = path.read_text()
    assert "| g | 2 | 7.00 | 5 s | **no** |" in text
    assert "stale" not in text
    assert text.endswith("Between\n<!-- two -->\nNot measured.\n<!-- end -->\n")


def test_every_part_has_its_place_on_the_page():
    assert set(re.findall(r"<!-- (\w+) -->", PAGE.read_text("utf-8"))) == {*parts(None), "end"}
