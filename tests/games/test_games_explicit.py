"""Explicit games, against hand calculations, their definitions and coopgame-py."""

from itertools import product

import coopgame
import numpy as np
import pytest

import hubnet as hn
from hubnet.games import Game, TwoStepGame, cost_game
from hubnet.games.explicit import membership


def random_game(seed, count):
    """Whole-number costs, so that many coalitions tie."""
    rng = np.random.default_rng(seed)
    members = membership(count)
    costs = np.ceil((members @ rng.integers(2, 9, count)) ** 0.8) + rng.integers(0, seed % 3 + 1, 2**count)
    return Game(tuple(range(count)), costs * members.any(axis=1))


@pytest.fixture(scope="module")
def six():
    return hn.replay_hubs(hn.load_network("six-node"), hn.load_curve("six-node:1"), [2, 3, 4], [5, 5, 1])


@pytest.mark.parametrize(
    ("estate", "awards"), [(100, [100 / 3] * 3), (200, [50, 75, 75]), (300, [50, 100, 150])]
)
def test_the_nucleolus_divides_the_talmud_estates(estate, awards):
    game = Game.from_function([100, 200, 300], lambda claims: min(estate, sum(claims)))
    assert game.nucleolus().tolist() == pytest.approx(awards)


@pytest.mark.parametrize("seed", range(24))
def test_values_agree_with_coopgame(seed):
    game = random_game(seed, 3 + seed % 7)
    oracle = coopgame.Game(game.costs[1:].tolist())
    assert game.shapley().tolist() == pytest.approx(coopgame.shapley(oracle))
    assert game.nucleolus().tolist() == pytest.approx(coopgame.cost_nucleolus(oracle), abs=1e-6)


def test_fifteen_cities():
    design = hn.replay_hubs(hn.load_network("cab15"), hn.load_curve("cab15:4"), [4, 7, 12], [5, 1, 4])
    game = cost_game(design, "cities")
    assert game.cost(game.players) == pytest.approx(design.total_cost)
    assert game.is_subadditive()
    assert game.in_core(game.nucleolus())


def test_properties_agree_with_their_definitions():
    seen = set()
    for seed in range(60):
        game = random_game(seed, 3 + seed % 2)
        c, alone = game.costs, membership(len(game)) @ [game.cost([i]) for i in game.players]
        both = list(product(range(len(c)), repeat=2))
        expected = (
            all(c[s | t] - c[s] <= alone[t & ~s] for s, t in both),
            all(c[s] + c[t] >= c[s | t] for s, t in both if not s & t),
            all(c[s] + c[t] >= c[s | t] + c[s & t] for s, t in both),
        )
        assert (game.is_monotone(), game.is_subadditive(), game.is_concave()) == expected
        seen.update(enumerate(expected))
    assert len(seen) == 6


def test_subadditivity_is_checked_among_the_last_players_too():
    costs = membership(12).sum(axis=1).astype(float)
    assert Game(tuple(range(12)), costs).is_subadditive()
    costs[0b1100_0000_0000] += 1
    assert not Game(tuple(range(12)), costs).is_subadditive()


def test_imputations_and_the_core():
    game = Game(("a", "b", "c"), [0, 4, 4, 5, 4, 8, 8, 9])
    assert game.in_core([2.5, 2.5, 4])
    assert game.is_imputation([3, 3, 3])
    assert game.largest_gain([3, 3, 3]) == 1
    assert not game.is_imputation([2, 2, 5])
    assert not game.is_imputation([2, 2, 4])
    assert game.in_core(game.shapley().iloc[::-1])


def test_groups_by_link(six):
    game = cost_game(six)
    assert set(game.players) == {"no link", "2–3", "2–4", "2–3 + 2–4"}
    assert game.cost(game.players) == pytest.approx(six.total_cost)


def test_two_step_game(six):
    game = TwoStepGame(six)
    assert game.pairs.group.value_counts().to_dict() == {"2–3": 8, "2–4": 8, "3–4": 8, "no link": 6}
    everyone = game.outcome(game.links)
    assert everyone.piece.tolist() == [5, 5, 1]
    assert everyone.flow.tolist() == [140, 140, 0]
    shares = game.shares(game.links)
    assert shares.total_cost.sum() == pytest.approx(six.total_cost)
    assert shares.fixed_cost[shares.group != "no link"].tolist() == pytest.approx([six.fixed_cost / 24] * 24)
    form = TwoStepGame(six, alpha=0.5).normal_form()
    assert len(form) == 8 * 3
    assert form.piece.isna().tolist() == (~form.joins).tolist()
    assert form.group_cost["nobody", "3–4"] == pytest.approx(80 * (13**0.5 + 0.5 * 4))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda six: cost_game(six, "pairs"), "1 to 16 players, not 30"),
        (lambda six: cost_game(six, "hubs"), "not 'hubs'"),
        (lambda six: cost_game(six, [1, 2]), "30 pairs needs a group"),
        (lambda six: cost_game(six, optimal="local"), "not 'local'"),
        (lambda six: cost_game(six).cost(["9–9"]), "unknown player"),
        (lambda six: cost_game(six).in_core([1]), "each of the 4 players"),
        (lambda six: TwoStepGame(six).outcome(["1–2"]), "unknown group"),
        (lambda six: TwoStepGame(six, alpha=2), "alpha"),
        (lambda six: TwoStepGame(hn.replay_hubs(six.network, six.curve, range(1, 6), [1] * 10)), "15,625"),
        (lambda six: Game(("a", "b"), [0, 1, 1]), "4 finite costs"),
        (lambda six: Game(("a", "b"), [0, 1, 1, 3]).nucleolus(), "no imputation"),
    ],
)
def test_bad_input_is_refused(six, call, message):
    with pytest.raises(ValueError, match=message):
        call(six)
