"""The test of the core for point-to-point designs."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import hubnet as hn
from hubnet.games import leavers
from tests.harsh import seeds
from tests.p2p.cases import random_case
from tests.p2p.listing import cheapest_routing, small_case, vehicle_case


@pytest.mark.parametrize("case", [small_case, vehicle_case])
@pytest.mark.parametrize("seed", seeds(14))
def test_the_best_coalition_agrees_with_listing_every_way_to_stay_or_leave(seed, case, monkeypatch):
    network, curve, legs, options = case(seed)
    if cheapest_routing(network, curve, legs, options) == np.inf:
        del options["candidate_links"]
    design = hn.design_p2p(network, curve, legs, method="search", iterations=1, threads=1, **options)
    shares, paid = hn.allocate(design), np.zeros(network.flow.shape)
    shares["total_cost"] *= np.random.default_rng(seed).uniform(0.6, 1.4, len(shares)) ** (seed % 2)
    paid[network.flow > 0] = shares.total_cost
    gain, noise = paid.sum() - cheapest_routing(network, curve, legs, options, paid), 1e-7 * paid.sum()
    found = hn.check_core(design, shares)
    assert (found.gain, found.exhaustive) == (pytest.approx(gain, abs=noise), True)
    if found:
        assert found.pairs.pays.sum() - found.design.total_cost == pytest.approx(found.gain)
    monkeypatch.setattr(leavers, "MAX_CROSSINGS", 0)  # As for a network that is too large for the MIP.
    found = hn.check_core(design, shares)
    assert found.gain - noise <= gain <= found.bound + noise


@pytest.mark.parametrize("seed", seeds(3))
def test_the_tree_for_a_fixed_charge_agrees_with_the_mip(seed):
    """A second piece that no flow can reach changes no cost, but leaves the problem to the MIP."""
    network, _ = random_case(seed, 8)
    options = [{"two_way": True, "transfer_cost": 1}, {}, {"candidates": ["n0", "n1", "n2"]}][seed % 3]
    design = hn.design_p2p(network, hn.CostCurve.from_fixed_charge(40), iterations=1, node_limit=0, **options)
    shares, same = hn.allocate(design), replace(design, curve=hn.CostCurve([1, 0.999], [40, 1e4]))
    tree, mip = hn.check_core(design, shares), hn.check_core(same, shares)
    assert tree.gain == pytest.approx(mip.gain, abs=1e-7 * design.total_cost)
    assert tree.exhaustive


@pytest.fixture(scope="module")
def cab10():
    """An optimum. Its cycle 2-6-3 costs the same the other way round, but the shares then differ."""
    network, curve = hn.load_network("cab10"), hn.load_curve("cab10:3")
    links = hn.design_p2p(network, curve, iterations=4).links
    cycle = links["from"].isin([2, 3, 6]) & links["to"].isin([2, 3, 6])
    links.loc[cycle, ["from", "to"]] = links.loc[cycle, ["to", "from"]].to_numpy()
    design = hn.replay_p2p(network, curve, links)
    return design, hn.allocate(design)


def test_a_coalition_gains_more_than_its_pairs_do_alone(cab10):
    """The gains are from a separate model on HiGHS."""
    found = hn.check_core(*cab10)
    assert (found.gain, found.exhaustive) == (pytest.approx(52_862_227.37, abs=0.01), True)
    alone = found.pairs.query("pays > alone_cost")
    assert (alone.pays - alone.alone_cost).sum() == pytest.approx(48_836_044.16, abs=0.01)
    assert found.design.network.total_flow == found.pairs.flow.sum()
    assert "Exhaustive: no coalition gains more" in repr(found)
    assert found.plot(Figure().subplots()).has_data()


def test_a_stopped_check_says_what_it_has_shown(cab10):
    found = hn.check_core(*cab10, time_limit=1e-9)
    assert 48_836_044 <= found.gain <= 52_862_228 <= found.bound
    assert not found.exhaustive
    assert "Not exhaustive" in repr(found)


def test_leavers_of_a_printed_design_may_fly_on_piece_1():
    flow = np.array([[0, 40, 2], [0, 0, 40], [0, 0, 0]])
    network, curve = hn.Network(tuple("abc"), flow, 1 - np.eye(3)), hn.CostCurve([1, 0.5], None, [0, 15])
    links = pd.DataFrame({"from": ["a", "b"], "to": ["b", "c"], "piece": 2})
    design = hn.replay_p2p(network, curve, links, printed=True, max_legs=2)
    found = hn.check_core(design, hn.allocate(design, "even"))
    assert found.links.values.tolist() == [["a", "c", 1, 0]]
    assert found.gain == pytest.approx(2 * (0.5 * 2 + 7.5 / 2) - 2)
    assert "no coalition with at most 2 legs on every route gains more" in repr(found)


def test_flow_within_a_zone_that_is_charged_leaves_and_builds_nothing():
    network = hn.Network((1, 2), [[5, 5], [0, 0]], 1 - np.eye(2))
    design = hn.design_p2p(network, hn.CostCurve([1], [0]))
    found = hn.check_core(design, hn.allocate(design).assign(total_cost=[3, 2]))
    assert (found.gain, found.exhaustive, len(found.links)) == (3, True, 0)
