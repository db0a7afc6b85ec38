"""Scoring a design against flown legs, on four towns in a row."""

import numpy as np
import pandas as pd
import pytest

import hubnet as hn

PLACES = np.array([0, 1, 3, 6])
FLOW = [[0, 10, 2, 1], [0, 0, 20, 0], [0, 0, 0, 30], [0, 0, 0, 0]]
ROW = hn.Network(list("abcd"), FLOW, abs(PLACES[:, None] - PLACES))
CURVE = hn.CostCurve.from_fixed_charge(5)
CHAIN = hn.replay_routes(ROW, CURVE, ["a>b", "a>b>c", "a>b>c>d", "b>c", "c>d"], transfer_cost=2)


def rows(score):
    return score.table.set_index("network")


def test_a_design_agrees_with_its_own_links():
    table = rows(hn.score_design(CHAIN, CHAIN.links[["from", "to", "flow"]]))
    assert table.loc["design"].equals(table.loc["flown"])
    assert table.loc["flown", ["overlap", "correlation", "links_flown"]].tolist() == pytest.approx([1, 1, 1])
    assert table.loc["flown", "cost"] == pytest.approx(CHAIN.unit_cost)
    assert table.loc["design", "most_connections"] == "b, c"
    assert table.loc["a link for each pair with 10 or more"].equals(table.loc["design"])


def test_each_score_on_a_case_to_check_by_hand(tmp_path):
    # The three who start at a for c and d fly to c directly, and one of them changes there.
    (tmp_path / "legs.csv").write_text(
        "origin,destination,passengers\na,b,10\na,c,3\nb,c,20\nc,d,30\nc,d,1\n"
    )
    score = hn.score_design(CHAIN, tmp_path / "legs.csv", busy=15)
    table = rows(score)
    assert table.legs_a_trip.iloc[:4].tolist() == pytest.approx(np.array([64, 67, 63, 63]) / 63)
    assert table.links.iloc[:4].tolist() == [4, 3, 5, 5]
    assert table.loc["all nonstop", "links_flown"] == 4 / 5
    assert table.loc["design", "flow_covered"] == 61 / 64
    assert table.loc["design", "overlap"] == pytest.approx(10 / 64 + 20 / 64 + 31 / 67)
    assert table.loc["design", "correlation"] == pytest.approx(np.corrcoef([0, 3, 1, 0], [0, 0, 1, 0])[0, 1])
    assert table.loc["flown", "cost"] == pytest.approx((15 + 3 * 8 + 2 * 25 + 3 * 36 + 2) / 63)
    assert np.isnan(table.loc["all nonstop", "correlation"])
    assert table.loc["connections by size", "most_connections"] == "c, b, a"
    assert score.connections.flown.tolist() == [0, 0, 1, 0]
    assert score.links.iloc[1].tolist() == ["a", "c", 3, 0]
    assert "all nonstop" in repr(score)
    assert "all nonstop" in score._repr_html_()


def test_a_hub_design_is_scored_with_its_spokes():
    design = hn.replay_hubs(ROW, hn.CostCurve([1], [0]), ["b", "c"], [1])
    table = rows(hn.score_design(design, CHAIN.links[["from", "to", "flow"]]))
    assert table.loc["design", "flow_covered"] == pytest.approx(1)
    assert table.cost.count() == 1


def test_legs_in_another_unit_are_refused():
    with pytest.raises(ValueError, match="same period"):
        hn.score_design(CHAIN, pd.DataFrame({"from": ["a"], "to": ["b"], "flow": [9000]}))
