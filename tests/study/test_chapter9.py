"""Chapter 9's definitions, and the order that its results must have."""

import contextlib
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

import hubnet as hn
from hubnet.workflow import Workbook


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    with contextlib.chdir(tmp_path_factory.mktemp("vehicles")):
        return Workbook(quick=True, dataset="six-node", p=2).experiments("09_vehicles")


@pytest.mark.parametrize("curve", [hn.CostCurve([1], [7]), hn.CostCurve([1, 0.5], [7, 10])])
def test_flying_nonstop_saves_nothing_even_where_flow_goes_one_way(run, curve):
    network = hn.Network(list("abc"), [[1, 10, 2], [0, 0, 30], [0, 0, 0]], [[0, 3, 5], [3, 0, 4], [5, 6, 0]])
    nonstop = hn.replay_routes(network, curve, ["a > b", "a > c", "b > c"], two_way=True, departure_cost=2)
    assert run.saving(nonstop) == pytest.approx(0, abs=1e-12)
    assert run.shape(nonstop) == "all nonstop"


def test_the_ratios_do_not_depend_on_the_units(run):
    network = hn.load_network("cab10")
    scaled = replace(network, flow=7 * network.flow, distance=network.distance / 3)
    first, second = (hn.design_p2p(x, **run.prices(x, 1, 0.5)) for x in (network, scaled))
    assert np.array_equal(first.pieces, second.pieces)
    assert run.saving(first) == pytest.approx(run.saving(second))


def test_a_boundary_is_narrowed_and_the_saving_rises_with_the_charge(run):
    line = run.maps["six-node"].query("transfer == 2")
    assert len(line) > len(run.effort(run.network)[1])
    assert line["shape"].iloc[0] == "all nonstop" != line["shape"].iloc[-1]
    assert all(low <= high + 1e-12 for low, high in pairwise(line.saving))


def test_each_rule_costs_at_least_as_much_as_the_one_before(run):
    for name in run.scenarios:
        costs = [design.unit_cost for (prices, _), design in run.ruled.items() if prices == name]
        assert len(costs) == 3
        assert all(low <= high * (1 + 1e-9) for low, high in pairwise(costs))
