"""Chapter 2: the line of models."""

import pytest

from hubnet.study import chapter2
from hubnet.workflow import store
from hubnet.workflow.config import Config


def test_each_model_is_at_least_as_cheap_as_the_one_before_at_the_curves_prices(tmp_path):
    cases = chapter2.model_cases(Config(dataset="cab10"))
    flat, flowloc, fdmap, fdptp = (store.solve(case, tmp_path, threads=1) for case in cases.values())
    repriced = chapter2.on_curve(flat, fdmap.curve)
    assert (flat.model, flowloc.model, fdmap.model, fdptp.model) == ("flat", "flowloc", "fdmap", "envelope")
    assert repriced.total_cost >= flowloc.total_cost >= fdmap.total_cost > fdptp.total_cost
    links = flat.links
    spokes, between = links[links.piece.isna()], links[links.piece.notna()]
    by_hand = spokes.transport_cost.sum() + (fdmap.curve.cost(between.flow) * between.distance).sum()
    assert repriced.total_cost == pytest.approx(by_hand)


def test_published_optima_agree_and_a_wrong_one_would_not(tmp_path, monkeypatch):
    monkeypatch.setitem(chapter2.FLAT_OPTIMA, (2, 0.2), 996.023)  # The published value ends in 2.
    table = chapter2.published_table(lambda case: store.solve(case, tmp_path, threads=1), Config(quick=True))
    assert table.problem[~table.agrees].tolist() == ["Flat discount, CAB25, p = 2, α = 0.2"]
    assert set(table.status) == {"optimal"}
