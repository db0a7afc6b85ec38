"""Sharing rules, the core and the comparison of two designs."""

import io
from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import hubnet as hn
from hubnet.extensions import Extensions
from hubnet.games import RULES, cost_game, describe_shares, link_shares, terminal_shares
from hubnet.games.pairs import read_shares
from hubnet.hub.problem import HubProblem
from hubnet.io.writing.export import to_csv

COLUMNS = ["origin", "destination", "flow", "transport_cost", "fixed_cost", "total_cost"]
CURVE = hn.CostCurve.from_thresholds([1, 0.6, 0.2], [0, 6, 14])


def replay(name, number, hubs, pieces):
    return hn.replay_hubs(hn.load_network(name), hn.load_curve(f"{name}:{number}"), hubs, pieces)


def best_at(name, number, hubs):
    return min((replay(name, number, hubs, q) for q in product(range(1, 6), repeat=3)), key=total)


def total(design):
    return design.total_cost


def all_designs(seed, hubs=3, players=9):
    """Every design at fixed hubs for a few pairs, self flows among them, on asymmetric non-metric data."""
    rng = np.random.default_rng(seed)
    flow = np.zeros(36)
    flow[rng.choice(36, players, replace=False)] = rng.integers(3, 25, players)
    distance = rng.uniform(1, 10, (6, 6)) * (1 - np.eye(6))
    network = hn.Network(tuple("abcdef"), flow.reshape(6, 6), distance)
    curves = {"fdmap": CURVE, "flowloc": CURVE, "flat": hn.CostCurve([0.5], [0])}
    model = ["fdmap", "flowloc", "fdmap", "fdmap", "flat"][seed % 5]
    problem = HubProblem(network, curves[model], model, *((3, 2) if model == "flat" else (1, 1)))
    designs = []
    for choice in product(range(1, len(problem.curve) + 1), repeat=hubs * (hubs - 1) // 2):
        pieces = np.ones((hubs, hubs), int)
        pieces[np.triu_indices(hubs, 1)] = choice
        designs.append(problem.design(range(hubs), np.maximum(pieces, pieces.T)))
    return designs


def list_coalitions(designs):
    """Membership and cost of every coalition, from the evaluator alone."""
    members = np.array(list(product([0, 1], repeat=len(designs[0].flows))))[1:]
    costs = [members @ design.routes.transport_cost.to_numpy() + design.fixed_cost for design in designs]
    return members, np.min(costs, axis=0)


def by_hand(links, routes, model="envelope"):
    """A point-to-point design on three nodes, 1 apart."""
    flow, pieces = np.zeros((3, 3)), np.zeros((3, 3), int)
    for path, amount in routes:
        flow[path[0], path[-1]] += amount
    for link, piece in links.items():
        pieces[link] = piece
    paths = [[*path, *[path[-1]] * (5 - len(path))] for path, _ in routes]
    network = hn.Network(("a", "b", "c"), flow, 1 - np.eye(3))
    return hn.Design(network, CURVE, model, pieces, paths, [amount for _, amount in routes])


@pytest.fixture(scope="module")
def six():
    return replay("six-node", 1, [2, 3, 4], [5, 5, 1])


@pytest.mark.parametrize(
    ("rule", "on_first_link"),
    [("even", [4.4, 4.4]), ("proportional", [2.2, 6.6]), ("coalition", [5.5, 3.3])],
)
def test_rules_on_a_case_to_check_by_hand(rule, on_first_link):
    design = by_hand({(0, 1): 3, (1, 2): 2}, [([0, 1], 5), ([0, 1, 2], 15)])
    scale = CURVE.fixed_costs[2] / 8.8
    second_link = CURVE.fixed_costs[1]  # Its only user takes two links, so nobody can relieve it.
    expected = np.array(on_first_link) * scale
    assert link_shares(design, rule).fixed_cost.tolist() == pytest.approx([*expected, second_link])
    shares = hn.allocate(design, rule)
    assert list(shares) == COLUMNS
    assert shares.transport_cost.tolist() == pytest.approx([1, 12])
    assert shares.fixed_cost.tolist() == pytest.approx(expected + np.array([0, second_link]))


def test_a_pair_that_splits_or_loops_is_one_user_with_all_its_flow():
    routes = [([0, 1], 10), ([0, 1, 0, 1, 2], 4), ([0, 1, 2], 2), ([2, 2], 7)]
    design = by_hand({(0, 1): 3, (1, 0): 1, (1, 2): 1}, routes)
    for rule in ("even", "proportional"):
        assert link_shares(design, rule).flow.tolist() == [10, 10, 4, 6]
        assert hn.allocate(design, rule).fixed_cost.tolist() == pytest.approx([4, 4, 0])


def test_idle_links_are_paid_for():
    direct = by_hand({(0, 1): 1, (0, 2): 1, (1, 0): 3}, [([0, 1], 1), ([0, 2], 3)])
    assert hn.allocate(direct).fixed_cost.tolist() == pytest.approx([2, 6])
    hubs = hn.replay_hubs(direct.network, CURVE, ["a", "b"], [3])
    assert hn.allocate(hubs).fixed_cost.tolist() == pytest.approx([16, 0])


@pytest.mark.parametrize("seed", range(10))
def test_shares_add_up(seed):
    for design in all_designs(seed)[::4]:
        for rule in RULES:
            shares = hn.allocate(design, rule)
            assert len(shares) == 9
            assert shares.total_cost.sum() == pytest.approx(shares.attrs["recovered"] * design.total_cost)
            assert shares.transport_cost.sum() == pytest.approx(design.transport_cost)
            if rule != "core":
                assert shares.attrs["recovered"] == 1
                assert (shares.fixed_cost >= 0).all()
                assert link_shares(design, rule).fixed_cost.sum() == pytest.approx(design.fixed_cost)


@pytest.mark.parametrize(
    ("case", "gain"),
    [
        (("six-node", 1, [2, 3, 4]), pytest.approx(81.4528, abs=5e-5)),
        (("cab15", 4, [4, 7, 12]), pytest.approx(33_835_576.63, abs=0.005)),
        (("cab15", 3, [4, 7, 12]), None),
        (("cab10", 3, [4, 6, 7]), pytest.approx(4_495_692.42, abs=0.005)),
    ],
)
def test_proportional_shares_are_often_unstable_though_the_core_is_not_empty(case, gain):
    design = best_at(*case)
    found = hn.check_core(design, hn.allocate(design))
    assert (found and found.gain) == gain
    stable = hn.allocate(design, "core")
    assert stable.attrs["core_empty"] is False
    assert stable.total_cost.sum() == pytest.approx(design.total_cost, rel=1e-9)
    assert hn.check_core(design, stable) is None
    assert "in the core" in describe_shares(stable)


@pytest.mark.parametrize("seed", range(15))
def test_check_and_stable_shares_agree_with_listing_every_coalition(seed):
    designs = all_designs(seed, hubs=4 if seed in (0, 1, 2) else 3)
    members, costs = list_coalitions(designs)
    rng = np.random.default_rng(seed)
    for design in (min(designs, key=total), designs[rng.integers(len(designs))]):
        shares = hn.allocate(design)
        target = shares.total_cost.to_numpy()
        for paid in (target, target * rng.uniform(0.7, 1.8, 9)):
            found = hn.check_core(design, shares.assign(total_cost=paid))
            assert (found.gain if found else 0) == pytest.approx(max(0, *members @ paid - costs), abs=1e-7)

        most = -linprog(-np.ones(9), members, costs, bounds=(None, None)).fun
        rows = np.block([[members, -members], [-np.ones(9), np.ones(9)]])
        nearest = linprog(np.ones(18), rows, np.r_[costs - members @ target, target.sum() - most]).fun
        stable = hn.allocate(design, "core")
        assert (members @ stable.total_cost <= costs + 1e-6).all()
        assert stable.total_cost.sum() == pytest.approx(most)
        assert (stable.total_cost - target).abs().sum() == pytest.approx(nearest, abs=1e-5)
        assert stable.attrs["core_empty"] == (most < design.total_cost - 1e-6)


def test_the_coalition_is_named_with_what_it_builds(six):
    found = hn.check_core(six, hn.allocate(six))
    assert found.exhaustive
    assert len(found.pairs) == 8
    assert found.links.query("piece > 1")[["from", "to", "piece"]].values.tolist() == [[3, 4, 3], [4, 3, 3]]
    assert "8 pairs would gain 81.45" in repr(found)
    assert "3–4 on piece 3" in repr(found)


def test_a_wasteful_design_has_an_empty_core(six):
    wasteful = replay("six-node", 1, [2, 3, 4], [5, 5, 5])
    stable = hn.allocate(wasteful, "core")
    assert stable.attrs["recovered"] == pytest.approx(six.total_cost / wasteful.total_cost)
    assert "core is empty" in describe_shares(stable)


def test_five_hubs_and_one_hub():
    five = replay("cab20", 11, [4, 7, 12, 14, 17], [5, 1, 1, 5, 5, 1, 1, 1, 1, 3])
    assert hn.check_core(five, hn.allocate(five)).gain > 0
    assert hn.check_core(five, hn.allocate(five, "core")) is None
    one = replay("six-node", 1, [2], [])
    shares = hn.allocate(one, "core")
    assert hn.check_core(one, shares) is None
    assert hn.check_core(one, shares.assign(total_cost=shares.total_cost + 1)).gain == pytest.approx(30)


def test_leavers_who_may_fly_nonstop_empty_the_core():
    design = replay("cab10", 3, [4, 6, 7], [1, 1, 1])
    network, shares = design.network, hn.allocate(design)
    nonstop = (network.flow * network.distance)[network.flow > 0]
    found = hn.check_core(design, shares, direct=True)
    assert found.gain >= (shares.total_cost - nonstop).clip(lower=0).sum()
    assert found.gain > hn.check_core(design, shares).gain
    assert (found.exhaustive, found.bound) == (True, found.gain)
    assert "keeps these hubs or flies nonstop" in repr(found)
    stable = hn.allocate(design, "core", direct=True)
    assert stable.attrs["core_empty"]
    assert hn.check_core(design, stable, direct=True) is None


@pytest.mark.parametrize("hubs", [[4, 12, 17], [4, 7, 12, 14, 17]])
def test_a_check_that_is_cut_short_says_what_it_has_shown(hubs):
    design = replay("cab20", 11, hubs, [1] * (len(hubs) * (len(hubs) - 1) // 2))
    shares = hn.allocate(design)
    stopped, whole = hn.check_core(design, shares, time_limit=1e-9), hn.check_core(design, shares)
    assert not stopped.exhaustive
    assert stopped.gain <= whole.gain <= stopped.bound
    assert "Not exhaustive" in repr(stopped)
    with pytest.raises(ValueError, match="no shares were proved stable within the time limit"):
        hn.allocate(design, "core", time_limit=1e-9)


def test_a_search_past_the_limit_is_refused():
    design = replay("cab100", 9, range(1, 12), [1] * 55)
    with pytest.raises(ValueError, match="11 hubs is limited to 8,264 pairs"):
        hn.allocate(design, "core")


def test_shares_may_come_back_from_a_file(six):
    text = hn.allocate(six).sample(frac=1, random_state=0).round(2).to_csv(index=False)
    for dtype in (None, str):
        found = hn.check_core(six, pd.read_csv(io.StringIO(text), dtype=dtype))
        assert found.gain == pytest.approx(81.45, abs=0.05)


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda s: s.drop(columns="total_cost"), "column 'total_cost'"),
        (lambda s: s.iloc[1:], "1 to 2 is missing"),
        (lambda s: pd.concat([s, s.head(1)]), "1 to 2 is repeated"),
        (lambda s: s.replace({"origin": {6: 9}}), "unknown node '?9"),
        (lambda s: s.assign(flow=11), "another flow"),
        (lambda s: s.assign(transport_cost=s.total_cost), "1 to 3 has another transport_cost"),
        (lambda s: s.assign(total_cost="x"), "not a finite number"),
        (lambda s: pd.concat([s, pd.DataFrame([[1, 1, 0, 0, 5, 5]], columns=COLUMNS)]), "has no flow"),
    ],
)
def test_shares_that_do_not_fit_are_refused(six, spoil, message):
    with pytest.raises(ValueError, match=message):
        hn.check_core(six, spoil(hn.allocate(six)))


def test_unknown_rules_are_refused(six):
    with pytest.raises(ValueError, match="not 'fair'"):
        hn.allocate(six, "fair")
    with pytest.raises(ValueError, match="not 'core'"):
        link_shares(six, "core")


@pytest.mark.parametrize(("seed", "max_legs", "printed"), [(0, None, False), (1, 2, False), (2, None, True)])
def test_no_coalition_beats_the_stable_shares_of_a_point_to_point_design(seed, max_legs, printed):
    rng = np.random.default_rng(seed)
    flow = np.zeros((4, 4))
    flow[[0, 0, 1, 1, 2, 3], [2, 3, 2, 3, 3, 3]] = rng.integers(6, 15, 6)
    network = hn.Network(tuple("abcd"), flow, rng.uniform(2, 9, (4, 4)) * (1 - np.eye(4)))
    design = hn.design_p2p(network, CURVE, max_legs, printed=printed, method="mip", threads=1)
    stable = hn.allocate(design, "core")
    assert stable.total_cost.sum() == pytest.approx(stable.attrs["recovered"] * design.total_cost)
    assert 0.9 < stable.attrs["recovered"] <= 1
    assert stable.total_cost.iloc[-1] == 0  # The flow from d to itself.
    found = hn.check_core(design, stable)
    assert (bool(found), found.exhaustive, found.gain) == (False, True, 0)
    for members in list(product([0, 1], repeat=5))[1:]:
        theirs = np.zeros((4, 4))
        theirs[flow > 0] = stable.flow * [*members, 0]
        alone = hn.design_p2p(replace(network, flow=theirs), CURVE, max_legs, method="mip", threads=1)
        assert stable.total_cost[:5] @ members <= alone.total_cost * (1 + 1e-9)


def test_stable_shares_recover_the_bound_of_the_linear_relaxation():
    links = pd.DataFrame(columns=["from", "to", "piece"])
    design = hn.replay_p2p(hn.load_network("cab10"), hn.load_curve("cab10:3"), links)
    stable = hn.allocate(design, "core")
    assert stable.total_cost.sum() / design.network.total_flow == pytest.approx(524.53, abs=0.02)
    assert stable.attrs["core_empty"] is None
    assert "not known" in describe_shares(stable)


def test_even_shares_are_the_shapley_value_of_the_global_game():
    for design in all_designs(3)[::5]:
        game = cost_game(design, "pairs", "global")
        assert game.shapley().tolist() == pytest.approx(hn.allocate(design, "even").total_cost.tolist())
        assert game.is_concave()
        assert game.in_core(hn.allocate(design).total_cost.to_numpy())


def test_the_explicit_coalition_game_has_the_listed_costs():
    designs = all_designs(0)
    game = cost_game(designs[0], "pairs")
    members, costs = list_coalitions(designs)
    assert game.costs[members @ 2 ** np.arange(9)] == pytest.approx(costs)
    cities = cost_game(designs[0], "cities")
    for group in combinations(cities.players, 2):
        assert cities.cost(group) == pytest.approx(game.cost(p for p in game.players if p[0] in group))


def test_compare(six):
    other = replay("six-node", 1, [2, 3, 4], [5, 5, 5])
    shuffled = hn.replay_hubs(six.network.subset([6, 5, 4, 3, 2, 1]), six.curve, [2, 3, 4], [5, 5, 5])
    result = hn.compare(six, other)
    assert result.counts == {"first": 18, "second": 6, "neither": 6}
    assert result.market_share["second"] == pytest.approx(6 / 30)
    assert result.pairs.difference.sum() == pytest.approx(six.total_cost - other.total_cost)
    assert result.degrees["second"].tolist() == [2, 6, 6, 6, 2, 2]
    assert "more than the first" in repr(result)
    pd.testing.assert_frame_equal(hn.compare(six, shuffled).pairs, result.pairs)
    pd.testing.assert_frame_equal(hn.compare(six, shuffled).degrees, result.degrees)


def test_compare_refuses_different_networks(six):
    with pytest.raises(ValueError, match="node 10 is in only one"):
        hn.compare(six, replay("cab10", 3, [4], []))
    doubled = hn.replay_hubs(replace(six.network, flow=2 * six.network.flow), six.curve, [2], [])
    with pytest.raises(ValueError, match="flow from 1 to 2 is 10 in one and 20"):
        hn.compare(six, doubled)


def test_a_coalition_pays_for_the_terminals_that_it_uses():
    # a and d lie at the ends of a line with hubs b and c. The pair b→a needs only hub b.
    line = np.array([0, 1, 5, 6])
    flow = np.zeros((4, 4))
    flow[0, 3], flow[1, 0] = 30, 10
    network = hn.Network(tuple("abcd"), flow, abs(line[:, None] - line))
    more = Extensions.of(network, hub_cost=8, transfer_cost=2)
    design = HubProblem(network, CURVE, extensions=more).design([1, 2], np.full((2, 2), 3))
    shares = hn.allocate(design)
    assert shares.terminal_cost.tolist() == pytest.approx([2 * 60 + 6 + 8, 2])
    assert terminal_shares(design).hub_cost.tolist() == pytest.approx([6, 2, 8])
    found = hn.check_core(design, shares.assign(total_cost=[0, 10 + 8 + 1]))
    assert (found.gain, found.terminals.node.tolist()) == (pytest.approx(1), ["b"])
    assert "pays for the terminals b\n" in repr(found)


def test_a_point_to_point_terminal_falls_to_those_who_transfer():
    design = by_hand({(0, 1): 1, (1, 2): 1}, [([0, 1], 5), ([0, 1, 2], 15)])
    design = replace(design, extensions=Extensions.of(design.network, hub_cost=8, transfer_cost=2))
    assert hn.allocate(design, "even").terminal_cost.tolist() == [0, 38]
    assert hn.check_core(design, hn.allocate(design)).gain == pytest.approx(30 + 38 - CURVE.cost(15))


@pytest.mark.parametrize("rule", [{"allocation": "single"}, {"link_capacity": 1e3}, {"hub_capacity": 1e3}])
def test_nothing_is_claimed_where_the_exact_test_does_not_carry_over(rule):
    one = replay("six-node", 1, [2], [])
    design = replace(one, extensions=Extensions.of(one.network, **rule))
    found = hn.check_core(design, hn.allocate(design))
    assert (bool(found), found.exhaustive, found.tested) == (False, False, False)
    assert "does not carry over" in repr(found)
    with pytest.raises(ValueError, match="only the 'global' game"):
        cost_game(design)


@pytest.mark.parametrize("hubs", [[4, 6, 7], [1, 4, 6, 7, 8]], ids=["listed", "by the program"])
def test_a_link_that_does_not_exist_changes_nothing(hubs):
    base, results = hn.load_network("cab10"), []
    for length in (1e5, 999_999_999):
        distance = base.distance.copy()
        distance[[5, 6], [6, 5]] = length
        curve = hn.CostCurve.from_discounts([0.5, 1], [40_000, 400_000])
        pieces = [1 if link == (6, 7) else 2 for link in combinations(hubs, 2)]
        design = hn.replay_hubs(replace(base, distance=distance), curve, hubs, pieces)
        results.append(
            [hn.check_core(design, hn.allocate(design)).gain, *hn.allocate(design, "core").total_cost]
        )
    assert results[1] == pytest.approx(results[0], rel=1e-9)


def test_labels_that_look_like_formulas_come_back_from_a_csv():
    apart = 1 - np.eye(4)
    design = hn.replay_hubs(hn.Network(("@a", "'@a", "'s", "s"), 10 * apart, apart), CURVE, ["s", "@a"], [2])
    shares = hn.allocate(design)
    back = pd.read_csv(io.StringIO(to_csv(shares)), dtype=str, keep_default_na=False)
    assert read_shares(design, back) == pytest.approx(shares.total_cost.to_numpy())


def test_compare_says_when_flow_within_a_zone_drives_the_result(six):
    links = pd.DataFrame(columns=["from", "to", "piece"])
    for own, drives in ((0.01, False), (1000, True)):
        network = replace(six.network, flow=six.network.flow + own * np.eye(6))
        hubs = hn.replay_hubs(network, six.curve, [2], [])
        result = hn.compare(hubs, hn.replay_p2p(network, six.curve, links))
        assert result.within_zones == pytest.approx(
            {"first": 2 * own * network.distance[1].sum(), "second": 0}
        )
        assert ("Flow within a zone drives" in repr(result)) == drives
