"""Of several equally cheap designs, every method and seed returns the same one."""

import numpy as np
import pytest

import hubnet as hn


def distinct(designs):
    return len({(x.pieces.tobytes(), x.paths.tobytes(), x.flows.round(6).tobytes()) for x in designs})


@pytest.mark.parametrize("printed", [False, True])
def test_two_cycles_that_turn_separately_both_run_forward(printed):
    """The optimum has the cycles 1-5-6-9-4-7 and 2-3-6, which meet only at node 6."""
    network, curve = hn.load_network("cab10"), hn.load_curve("cab10:3")
    designs = [hn.design_p2p(network, curve, printed=printed, seed=seed, iterations=4) for seed in range(3)]
    assert distinct(designs) == 1
    pieces = designs[0].pieces
    assert pieces[0, 4] > pieces[4, 0]
    assert pieces[1, 2] > pieces[2, 1]


def test_the_methods_agree_on_the_way_round_a_cycle():
    flow = np.full((4, 4), 10) * (1 - np.eye(4))
    distance = [[0, 3, 4, 8], [3, 0, 5, 9], [4, 5, 0, 4.5], [8, 9, 4.5, 0]]
    network, curve = hn.Network((1, 2, 3, 4), flow, distance), hn.CostCurve([1, 0.6, 0.1], None, [0, 15, 25])
    for model in ({}, {"printed": True}):
        designs = [hn.design_p2p(network, curve, seed=seed, iterations=2, **model) for seed in range(3)]
        designs.append(hn.design_p2p(network, curve, method="mip", **model))
        assert distinct(designs) == 1
        assert not np.array_equal(designs[0].pieces, designs[0].pieces.T)


def test_routes_that_split_are_the_same_from_either_mirror_image():
    network, curve = hn.load_network("six-node"), hn.load_curve("six-node:1")
    model = {"printed": True, "max_legs": 3, "iterations": 8, "node_limit": 0}
    designs = [hn.design_p2p(network, curve, seed=seed, **model) for seed in range(4)]
    assert distinct(designs) == 1
    assert len(designs[0].flows) > 30


def test_a_flow_where_two_pieces_meet_takes_the_lower():
    network = hn.Network((1, 2), [[0, 30], [15, 0]], 1 - np.eye(2))
    for method in ("search", "mip"):
        design = hn.design_p2p(network, hn.CostCurve([1, 0.7, 0.1], None, [0, 15, 30]), method=method)
        assert design.pieces.tolist() == [[0, 2], [1, 0]]
