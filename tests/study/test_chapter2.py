"""Chapter 2: the line of models."""

import pytest

import hubnet as hn
from study import chapter2
from study.cases import Case
from study.parameters import Parameters
from tests.study.running import run_notebook


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_notebook("02_models", tmp_path_factory.mktemp("run"), dataset="cab10", quick=True)


def test_each_model_is_at_least_as_cheap_as_the_one_before_at_the_curves_prices(run):
    assert [x.model for x in run.designs.values()] == ["flat", "flowloc", "fdmap", "envelope"]
    assert run.repriced.total_cost >= run.flowloc.total_cost >= run.fdmap.total_cost > run.fdptp.total_cost
    assert run.single.total_cost > run.flat.total_cost
    links = run.flat.links
    spokes, between = links[links.piece.isna()], links[links.piece.notna()]
    by_hand = spokes.transport_cost.sum() + (run.curve.cost(between.flow) * between.distance).sum()
    assert run.repriced.total_cost == pytest.approx(by_hand)


def test_published_optima_agree_and_a_wrong_one_would_not(run):
    assert run.published.agrees.tolist() == [True] * 5
    assert set(run.published.status) == {"optimal"}
    name, design, published, source = run.checks[0]
    assert not chapter2.optima_table([(name, design, published[:-1] + "8", source)]).agrees[0]


def test_the_job_solves_what_the_notebook_asks_for():
    (job,) = chapter2.jobs(config := Parameters())
    network, curve = hn.load_network("cab20"), hn.load_curve("cab20:11")
    assert [x.key for x in job.cases] == [Case.p2p(network, curve, seed=0, **chapter2.p2p_effort(config)).key]
