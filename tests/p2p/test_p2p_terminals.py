"""Terminals in point-to-point networks."""

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from hubnet.p2p import stable_prices

CAB10 = hn.load_network("cab10"), hn.load_curve("cab10:3")


@pytest.mark.parametrize(
    ("options", "cost", "terminals"),
    [
        ({"transfer_cost": 50}, 580.4600, [4, 6, 7, 9]),
        ({"transfer_cost": 200}, 617.7563, []),
        ({"transfer_cost": 200, "transfer_curve": "75%@100000"}, 613.6238, [4, 9]),
        ({"hub_cost": 20_000_000}, 608.1256, [9]),
        ({"candidates": []}, 617.7563, []),
        ({"hub_cost": 0, "transfer_cost": 0}, 531.4377, None),
    ],
)
def test_cab10_optima_are_proved_replayed_and_priced(options, cost, terminals):
    """The costs are from a separate model on HiGHS."""
    design = hn.design_p2p(*CAB10, iterations=8, **options)
    assert (design.unit_cost, design.status) == (pytest.approx(cost, abs=5e-5), "optimal")
    assert terminals is None or (np.flatnonzero(design.terminals) + 1).tolist() == terminals
    replayed = hn.replay_p2p(*CAB10, design.links, **options)
    assert replayed.total_cost == pytest.approx(design.total_cost)
    assert (replayed.method, replayed.lower_bound) == ("replay", None)
    assert 0.98 < stable_prices(design).sum() / design.total_cost < 1 + 1e-9


def test_replay_keeps_the_links_and_opens_only_terminals_that_pay():
    flow = np.triu(np.full((3, 3), 10), 1)
    line = hn.Network(("a", "b", "c"), flow, [[0, 1, 2], [1, 0, 1], [2, 1, 0]])
    curve = hn.CostCurve.from_thresholds([1, 0.5], [0, 15])
    links = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "piece": 2})
    # A transfer at b saves the 10 travellers from a to c one each.
    for hub_cost, total, transfers in ((9, 35 + 9, 10), (11, 35 + 10, 0)):
        design = hn.replay_p2p(line, curve, links, hub_cost=hub_cost)
        assert (design.total_cost, design.transfer_flows[1]) == (total, transfers)
        assert design.pieces[0, 1] == design.pieces[1, 2] == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"printed": True, "hub_cost": 1, "candidates": [1]}, "printed model .* no hub_cost or candidates"),
        ({"transfer_cost": -1}, "transfer_cost must be"),
        ({"candidates": [99]}, "unknown node .?99"),
        ({"hub_cost": {1: 5}}, "no value for node 2"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(ValueError, match=message):
        hn.design_p2p(*CAB10, **options)
    with pytest.raises(ValueError, match=message):
        hn.replay_p2p(*CAB10, pd.DataFrame(columns=["from", "to", "piece"]), **options)
