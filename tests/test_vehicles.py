"""Links as vehicles in the evaluator, on a case to check by hand: given routes, files and comparisons."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import hubnet as hn
from hubnet.games import cost_game
from hubnet.io import load_problem

#: Three towns, 3, 4 and 5 apart. The way back from c to b is 6.
TOWNS = hn.Network(list("abc"), [[1, 10, 2], [0, 0, 30], [0, 0, 0]], [[0, 3, 5], [3, 0, 4], [5, 6, 0]])
CHARGE = hn.CostCurve.from_fixed_charge(7)
THROUGH_B = ["a > b", "a > b > c", "b > c"]
NONSTOP = ["a > b", "a > c", "b > c"]


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({}, 3 * (7 + 12) + 4 * (7 + 32)),
        ({"departure_cost": 1}, 4 * (7 + 12) + 5 * (7 + 32)),
        ({"two_way": True}, 3 * (7 + 12) + 4 * (7 + 32) + 7 * (3 + 6)),
        ({"keep_links": [("c", "a")]}, 3 * (7 + 12) + 4 * (7 + 32) + 7 * 5),
        ({"transfer_cost": 2, "hub_cost": 100}, 3 * (7 + 12) + 4 * (7 + 32) + 2 * 2 + 100),
    ],
)
def test_given_routes_are_costed_as_they_stand(options, cost, tmp_path):
    design = hn.replay_routes(TOWNS, CHARGE, THROUGH_B, **options)
    assert design.total_cost == cost
    assert design.service.detour == pytest.approx(2 * (7 - 5) / (30 + 10 + 120))
    assert hn.allocate(design).total_cost.sum() == pytest.approx(cost)
    design.save(tmp_path / "a.json")
    assert repr(hn.load_design(tmp_path / "a.json")) == repr(design)
    assert hn.replay_routes(TOWNS, CHARGE, design.routes, **options).total_cost == cost


def test_a_link_with_no_flow_costs_nothing():
    assert CHARGE.cost([0, 1]).tolist() == [0, 8]


def test_both_directions_share_the_piece_that_suits_them_together():
    curve = hn.CostCurve([1, 0.5], [7, 15])  # The pieces meet at 16.
    one_way, both = (hn.replay_routes(TOWNS, curve, THROUGH_B, two_way=x) for x in (False, True))
    assert (one_way.pieces[1, 2], both.pieces[1, 2], both.pieces[2, 1]) == (2, 1, 1)


def test_a_pair_may_split():
    routes = pd.DataFrame({"path": [*THROUGH_B, "a > c"], "flow": [10, 0.5, 30, 1.5]})
    assert hn.replay_routes(TOWNS, CHARGE, routes).total_cost == 3 * 17.5 + 4 * 37.5 + 5 * 8.5


@pytest.mark.parametrize(
    ("routes", "options", "message"),
    [
        (["a > b", "b > c"], {}, "there is none from a to c"),
        ([*THROUGH_B, "a > c"], {}, "2 routes from a to c; give each its flow"),
        (pd.DataFrame({"path": NONSTOP, "flow": [10, 1, 30]}), {}, "from a to c .* carry 1 of 2"),
        (["a > b", "a > x > c", "b > c"], {}, "row 2.*'x'"),
        (THROUGH_B, {"max_legs": 1}, "from a to c takes more than 1 leg"),
        (THROUGH_B, {"candidates": ["a"]}, "node b is no candidate"),
        (THROUGH_B, {"candidate_links": [("a", "b"), ("c", "b")]}, "link b to c is run, but is no candidate"),
        (THROUGH_B, {"keep_links": [("a", "x")]}, "keep_links: link a to x has an unknown node 'x'"),
        (THROUGH_B, {"keep_links": [("a", "a")]}, "link a to a goes nowhere"),
        (THROUGH_B, {"departure_cost": -1}, "departure_cost must be a number that is not negative"),
        (THROUGH_B, {"transfer_cost": 1, "transfer_curve": CHARGE}, "no fixed charge"),
        (THROUGH_B, {"direct": True}, "takes no direct"),
    ],
)
def test_bad_routes_and_options_are_named(routes, options, message):
    with pytest.raises(ValueError, match=message):
        hn.replay_routes(TOWNS, CHARGE, routes, **options)


@pytest.mark.parametrize(
    ("link", "message"),
    [((1, 0), "a to b has another piece on the way back"), ((0, 2), "a to c is to be kept")],
)
def test_a_design_must_run_its_kept_links_and_ways_back(link, message):
    design = hn.replay_routes(TOWNS, CHARGE, THROUGH_B, two_way=True, keep_links=[("c", "a")])
    pieces = design.pieces.copy()
    pieces[link] = 0
    with pytest.raises(ValueError, match=message):
        replace(design, pieces=pieces)


def test_an_idle_direction_falls_to_the_users_of_the_other():
    design = hn.replay_routes(TOWNS, CHARGE, NONSTOP, two_way=True)
    assert hn.allocate(design).fixed_cost.tolist() == [0, 7 * 6, 7 * 10, 7 * 10]


def test_a_coalition_that_needs_one_direction_pays_for_both():
    network = hn.Network(list("ab"), [[0, 1], [2, 0]], [[0, 3], [3, 0]])
    design = hn.replay_routes(network, CHARGE, ["a > b", "b > a"], two_way=True)
    assert cost_game(design, "pairs", "global").costs.tolist() == [0, 42 + 3, 42 + 6, 42 + 9]


def test_a_comparison_names_the_links_to_open_and_close_and_who_gains():
    through, nonstop = (hn.replay_routes(TOWNS, CHARGE, x, two_way=True) for x in (THROUGH_B, NONSTOP))
    change = hn.compare(nonstop, through)
    assert change.link_changes.to_numpy().tolist() == [["a", "c", "close", 2, 0], ["c", "a", "close", 0, 0]]
    assert hn.compare(through, nonstop).link_changes.change.tolist() == ["open", "open"]
    assert change.nodes.difference.sum() == pytest.approx(70 - 2 * 2)
    for text in ("It saves 66.00", "Two-way links to close (1): a–c", "gains most is a→c"):
        assert text in repr(change)


def test_a_workbook_states_the_vehicles_and_the_version(tmp_path):
    options = {"two_way": True, "departure_cost": 1, "keep_links": [("c", "a")]}
    hn.replay_routes(TOWNS, CHARGE, THROUGH_B, **options).save(tmp_path / "a.xlsx")
    facts = dict(openpyxl.load_workbook(tmp_path / "a.xlsx")["summary"].values)
    assert (facts["two_way"], facts["departure_cost"], facts["hubnet_version"]) == (True, 1, hn.__version__)


def test_links_speak_of_the_network_as_read():
    links = pd.DataFrame({"from": ["a", "a", "b"], "to": ["b", "c", "c"]})
    assert load_problem(TOWNS.to_frame(), busiest=2, keep_links=links)[1] == {"keep_links": [("b", "c")]}
    merged, keywords = load_problem(TOWNS.to_frame(), clusters=2, keep_links=links)
    assert set(keywords["keep_links"]) == {merged.labels}


def test_format_3_still_opens():
    design = hn.load_design(Path(__file__).with_name("data") / "p2p_design_format_3.json")
    assert design.total_cost == 4 * (7 + 12) + 5 * (7 + 32) + 7 * (4 + 7) + 2 * 7 * 6
    assert np.count_nonzero(design.extensions.is_kept_link(3)) == 2
