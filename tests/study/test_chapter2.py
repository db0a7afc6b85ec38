"""Chapter 2: the line of models."""

import pytest

from tests.study.running import run_notebook


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_notebook("02_models", tmp_path_factory.mktemp("run"), dataset="cab10", quick=True)


def test_each_model_is_at_least_as_cheap_as_the_one_before_at_the_curves_prices(run):
    assert [x.model for x in run.designs.values()] == ["flat", "flowloc", "fdmap", "envelope"]
    assert run.tables["models"].total_cost[1:].is_monotonic_decreasing
    assert run.single.total_cost > run.flat.total_cost


def test_the_flat_models_routes_are_repriced_on_the_envelope(run):
    links = run.flat.links
    spokes, between = links[links.piece.isna()], links[links.piece.notna()]
    by_hand = spokes.transport_cost.sum() + (run.curve.cost(between.flow) * between.distance).sum()
    assert run.repriced["total_cost"] == pytest.approx(by_hand / run.network.total_flow)


def test_published_optima_agree(run):
    assert run.published.agrees.tolist() == [True] * 6
    assert set(run.published.status) == {"optimal"}
