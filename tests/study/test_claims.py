"""Verdicts on Kim's claims must follow his wording, and turn with the evidence."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import hubnet as hn
from hubnet.games import cost_game
from study import chapter6, claims
from study.claims.claim import CONDITIONAL, FAILS, HOLDS, UNTESTED, always, as_a_rule, sometimes
from study.claims.sharing import group_game


def by_number(found):
    return {claim.number: claim for claim in found}


def verdicts(found, *numbers):
    found = by_number(found)
    return [found[number].verdict for number in numbers]


@pytest.fixture(scope="module")
def six_nodes():
    return hn.replay_hubs(hn.load_network("six-node"), hn.load_curve("six-node:1"), [2, 3, 4], [5, 5, 1])


@pytest.fixture(scope="module")
def cab20():
    return hn.design_hubs(hn.load_network("cab20"), hn.load_curve("cab20:11"), 3, threads=1)


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        (sometimes, [HOLDS, HOLDS, FAILS, UNTESTED]),
        (as_a_rule, [HOLDS, CONDITIONAL, FAILS, UNTESTED]),
        (always, [HOLDS, FAILS, FAILS, UNTESTED]),
    ],
)
def test_a_verdict_depends_on_the_strength_of_the_wording(rule, expected):
    assert [rule(tests) for tests in ([True, True], [True, False], [False, False], [])] == expected


def test_a_link_on_the_wrong_piece_fails_the_claims_on_pieces(cab20):
    best = {("cab20", 11): cab20}
    wasteful = {("cab20", 11): hn.replay_hubs(cab20.network, cab20.curve, [4, 7, 17], [5, 5, 5])}
    assert verdicts(claims.on_hub_networks(best, best), 1, 2, 4, 7) == [FAILS, HOLDS, HOLDS, HOLDS]
    assert verdicts(claims.on_hub_networks(wasteful, best), 2, 3, 4) == [FAILS, FAILS, FAILS]


def test_the_slip_in_table_4_8_is_not_held_against_the_search():
    best = {("cab25", 3): hn.design_hubs(hn.load_network("cab25"), hn.load_curve("cab25:3"), 3, threads=1)}
    assert verdicts(claims.on_hub_networks(best, best), 7) == [HOLDS]


def test_one_example_answers_bryans_always(cab20):
    mild, deep = (hn.design_hubs(cab20.network, alpha=alpha, threads=1) for alpha in (0.8, 0.2))
    best = {1: cab20, 2: cab20}
    assert verdicts(claims.on_flat_discounts(best, {1: mild, 2: deep}), 8) == [HOLDS]
    assert verdicts(claims.on_flat_discounts(best, {1: deep, 2: deep}), 8) == [FAILS]


def test_b_to_c_would_take_four_legs(six_nodes):
    (claim,) = claims.on_longer_routes(six_nodes)
    assert claim.verdict == HOLDS
    assert f"costs 10.89, and would cost {13**0.5 * 2.4:.2f}" in claim.evidence
    plain = hn.replay_hubs(six_nodes.network, six_nodes.curve, [2, 3, 4], [1, 1, 1])
    assert verdicts(claims.on_longer_routes(plain), 9) == [FAILS]


def test_claims_on_thresholds_turn_with_the_evidence():
    cheap, dear = chapter6.printed_p2p_design(None), chapter6.printed_p2p_design(3)  # Of 15 and 20 links.

    def found(low, high):
        return by_number(claims.on_the_sweep({(0.8, 1, "printed"): low, (0.8, 2, "printed"): high}))

    rising, falling = found(cheap, dear), found(dear, cheap)
    assert [rising[10].verdict, falling[10].verdict] == [HOLDS, FAILS]
    assert [rising[11].verdict, falling[11].verdict] == [FAILS, CONDITIONAL]
    assert "go from 15 links to 16" in falling[11].evidence
    assert [rising[x].verdict for x in range(16, 21)] == [HOLDS, HOLDS, FAILS, UNTESTED, UNTESTED]
    assert "0 would leave Table 5.7's network and 1 Table 5.8's" in rising[20].evidence


@pytest.mark.parametrize(
    ("wide", "expected"),
    [
        ("stretch == 4 and model != 'printed'", [CONDITIONAL, FAILS, HOLDS]),
        ("stretch == 4", [HOLDS, FAILS, FAILS]),
        ("discount == 0.8", [FAILS, HOLDS, FAILS]),
    ],
)
def test_claims_on_difficulty_follow_the_root_gaps(wide, expected):
    points = product([0.8, 0.2], [4, 1], ["printed", "printed, three legs"])
    gaps = pd.DataFrame(points, columns=["discount", "stretch", "model"])
    gaps["root_gap"] = 0.1 * gaps.eval(wide)
    assert verdicts(claims.on_difficulty(gaps), 13, 14, 15) == expected
    assert verdicts(claims.on_difficulty(gaps.head(0)), 13, 14, 15) == [UNTESTED] * 3


def test_the_core_is_not_empty_but_the_dissertations_shares_are_outside_it():
    design = hn.design_hubs(hn.load_network("cab15"), hn.load_curve("cab15:4"), hubs=[4, 7, 12], threads=1)
    stability = claims.stability_table([design])
    assert stability.gain_proportional.item() * design.total_cost == pytest.approx(33_835_576.63)
    found = list(claims.on_sharing([design], stability))
    assert verdicts(found, 21, 22, 23, 24) == [HOLDS, HOLDS, FAILS, HOLDS]
    assert "the core is empty for at least 1 of 1" in by_number(found)[22].evidence
    assert hn.allocate(design, "core", direct=True).attrs["core_empty"]


def test_groups_cover_every_coalition_of_the_global_game():
    network = hn.load_network("cab10").subset([2, 4, 6, 7])
    design = hn.replay_hubs(network, hn.load_curve("cab10:3"), [4, 6, 7], [5, 3, 1])
    shares, rng = hn.allocate(design), np.random.default_rng(0)
    shares["total_cost"] = shares.transport_cost + design.fixed_cost * rng.dirichlet(np.ones(len(shares)))
    game, paid = group_game(design, shares, "global")
    gain = cost_game(design, "pairs", "global").largest_gain(shares.total_cost.to_numpy())
    assert game.largest_gain(paid) == pytest.approx(gain)
    assert gain > 0


def test_table_3_7_is_stable_only_in_the_global_game(six_nodes):
    found = list(claims.on_printed_shares(six_nodes))
    assert verdicts(found, 28, 29) == [HOLDS, FAILS]
    assert "gains 11.43" in found[1].evidence


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        (["ppo"], [HOLDS, HOLDS]),
        (["pph"], [FAILS, HOLDS]),
        (["pph", "phh"], [FAILS, CONDITIONAL]),
        (["poo"], [HOLDS, FAILS]),
        (["ooo"], [UNTESTED, UNTESTED]),
    ],
)
def test_a_tendency_survives_an_exception_and_always_does_not(settings, expected):
    names = {"p": "point-to-point", "h": "hub", "o": "unsettled"}
    winners = {letters: pd.Series(list(letters)).map(names) for letters in settings}
    assert verdicts(claims.on_winners(winners), 30, 31) == expected


@pytest.mark.parametrize(("pieces", "expected"), [([5, 5, 1], HOLDS), ([1, 5, 5], FAILS), ([5, 5, 5], FAILS)])
def test_whether_the_longest_link_is_closed(six_nodes, pieces, expected):
    design = hn.replay_hubs(six_nodes.network, six_nodes.curve, [2, 3, 4], pieces)
    assert verdicts(claims.on_closed_links([design], []), 33) == [expected]


def test_only_proved_designs_bear_on_the_claims_about_bills():
    result = chapter6.printed_comparison()
    assert verdicts(claims.on_rivals([(result.first, result.second)]), 34, 35, 36) == [UNTESTED] * 3
    proved = [design.with_bound(design.total_cost) for design in (result.first, result.second)]
    found = list(claims.on_rivals([proved]))
    assert verdicts(found, 35, 36) == [HOLDS, HOLDS]
    assert "0 of 10 such pairs" in found[1].evidence
