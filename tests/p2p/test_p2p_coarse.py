"""Coarser copies of large problems."""

from dataclasses import replace

import numpy as np
import pytest

import hubnet as hn
from hubnet.extensions import Extensions
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.routing import route
from hubnet.p2p.search.coarse import coarse_problems, lifted
from study.synthetic import synthetic_curve, synthetic_network
from tests.p2p.cases import random_case


def test_each_copy_keeps_the_flow_and_its_own_nodes_distances_and_costs():
    network, costs = synthetic_network(101), np.arange(101.0)
    more = Extensions(hub_cost=costs, transfer_cost=2 * costs)
    coarse, fine = coarse_problems(P2PProblem(network, synthetic_curve(), extensions=more))
    nodes = fine.centres[coarse.centres]
    assert (len(coarse.centres), len(fine.centres)) == (25, 50)
    assert coarse.problem.network.total_flow == pytest.approx(network.total_flow)
    np.testing.assert_array_equal(coarse.problem.network.distance, network.distance[np.ix_(nodes, nodes)])
    np.testing.assert_array_equal(coarse.problem.extensions.hub_cost, nodes)
    np.testing.assert_array_equal(coarse.problem.extensions.transfer_cost, 2 * nodes)


def test_lifting_keeps_links_between_the_same_nodes():
    finer = lifted(np.array([[1, 2], [0, 0]]), np.array([1, 3]), 4)
    assert np.argwhere(finer).tolist() == [[1, 1], [1, 3]]
    assert finer[1, 3] == 2


@pytest.mark.parametrize("options", [{}, {"max_legs": 3}, {"hub_cost": 5, "transfer_cost": 0.2}])
def test_a_search_with_coarse_rounds_repeats_on_any_number_of_threads(options, monkeypatch):
    monkeypatch.setattr("hubnet.p2p.search.coarse.COARSEST", 4)
    network, curve = random_case(0, 16)
    assert len(coarse_problems(P2PProblem(network, curve))) == 2
    one, two = (
        hn.design_p2p(network, curve, iterations=2, node_limit=0, threads=k, **options) for k in (1, 2)
    )
    nonstop = route(P2PProblem(network, curve), np.zeros((16, 16), int))
    assert one.lower_bound <= one.total_cost == two.total_cost < nonstop.total_cost


def test_flow_that_merging_would_hide_gets_no_coarser_copy():
    places = np.repeat(np.arange(24) * 100.0, 2) + np.tile([0, 1], 24)
    flow = np.kron(np.eye(24), [[0, 5], [5, 0]])
    problem = P2PProblem(hn.Network(range(48), flow, abs(places[:, None] - places)), synthetic_curve())
    assert coarse_problems(problem) == []
    assert len(coarse_problems(replace(problem, network=replace(problem.network, flow=flow + 1)))) == 1
