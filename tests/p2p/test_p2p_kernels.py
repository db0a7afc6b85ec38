"""Each compiled kernel against plain NumPy, or against the routing that designs are costed by."""

import numpy as np
import pytest

from hubnet.p2p.bound.ascent import SubgradientAscent
from hubnet.p2p.bound.relaxation import fill_threshold, link_values, relax
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.routing import route
from hubnet.p2p.search.annealing import anneal, list_links
from hubnet.p2p.search.costing import AnnealingArrays, AnnealingScratch, fit_levels, load_links, route_cost
from hubnet.p2p.search.moves import move
from hubnet.p2p.splitting import solve_flows
from tests.p2p.cases import VARIANTS, random_case

GO = np.zeros(1, dtype=bool)


def random_levels(seed, n):
    rng = np.random.default_rng(seed)
    return (rng.integers(0, 3, (n, n)) * (rng.random((n, n)) < 0.5) * (1 - np.eye(n))).astype(np.int8)


@pytest.mark.parametrize("legs", [None, 1, 2, 3])
@pytest.mark.parametrize("seed", [1, 3])
def test_costs_and_flows(seed, legs):
    problem, levels = P2PProblem(*random_case(seed, 8), legs), random_levels(seed, 8)
    data, design = AnnealingArrays.of(problem), route(problem, levels)
    work = AnnealingScratch.of(data)
    for trace in (False, True):
        assert route_cost(data, levels, work, trace) * problem.scale == pytest.approx(design.total_cost)
    load_links(data, work)
    assert work.flows * problem.network.total_flow == pytest.approx(
        design.link_flows + np.diag(design.transfer_flows), abs=1e-4
    )
    settled = fit_levels(data, levels, work, 0.0) * problem.scale
    flows = work.flows * problem.network.total_flow
    assert settled == pytest.approx((problem.curve.cost(flows) * problem.network.distance).sum())
    assert settled < design.total_cost


def test_blended_routes_cost_what_the_linear_program_finds():
    network, curve = random_case(1, 6)
    problem = P2PProblem(network, curve.from_thresholds([1, 0.9, 0.01], [0, 1e-4, 2e-4]), 2, True)
    levels = (1 - np.eye(6) + np.roll(np.eye(6), 1, axis=1)).astype(np.int8)  # Every link, and a cheap ring.
    data = AnnealingArrays.of(problem)
    rough = route_cost(data, levels, AnnealingScratch.of(data), False) * problem.scale
    assert rough == pytest.approx(solve_flows(problem, levels).cost, rel=1e-4)
    assert len(route(problem, levels).flows) > np.count_nonzero(network.flow)


def test_moves_keep_levels_in_range_and_reach_every_link():
    data, rng = AnnealingArrays.of(P2PProblem(*random_case(0, 6))), np.random.default_rng(0)
    levels, seen = np.zeros((6, 6), np.int8), np.zeros((6, 6, 3), bool)
    links, walk = np.zeros((36, 2), np.int64), np.zeros(8, np.int64)
    for _ in range(3000):
        count = list_links(levels, links)
        assert np.array_equal(links[:count], np.argwhere(levels))
        move(levels, links[:count], data.nearest, 3, walk, rng)
        assert levels.min() >= 0
        seen |= np.eye(3, dtype=bool)[levels]
    assert np.array_equal(seen.all(axis=2), ~np.eye(6, dtype=bool))


def test_annealing_returns_the_cost_of_its_levels():
    problem, levels = P2PProblem(*random_case(1, 8)), np.zeros((8, 8), np.int8)
    data, before = AnnealingArrays.of(problem), route(problem, levels).total_cost
    rng, unsteered = np.random.default_rng(0), np.zeros((0, 0, 0), np.float32)
    cost = anneal(data, AnnealingScratch.of(data), levels, 2000, 0.01, 0.001, 0.01, 0.0, unsteered, rng, GO)
    assert cost * problem.scale == pytest.approx(route(problem, levels).total_cost)
    assert cost * problem.scale < before


def test_boarding_fills_the_threshold_at_least_loss():
    gain, weight = np.array([5.0, 1, 2, 0, 1]), np.array([1.0, 1.5, 2, 9, 0.5])
    assert fill_threshold(gain, weight, 3.0, 4.0, 1e30) == pytest.approx((2 * 1 + 1 * 2, 1, 0.5))
    assert 2.5 <= fill_threshold(gain, weight, 3.0, 4.0, 2.5)[0] <= 4  # It gives up, and overstates nothing.
    assert fill_threshold(gain, weight, 3.0, 15.0, 1e30)[0] > 1e20


def noisy_prices(problem):
    ascent = SubgradientAscent(problem, GO)
    multipliers = ascent.improve(
        ascent.first_multipliers(), problem.allowed_levels(), SubgradientAscent.stages[0]
    ).multipliers
    return ascent, multipliers


def test_link_values_follow_their_formula():
    problem = P2PProblem(*random_case(1, 6))
    ascent, multipliers = noisy_prices(problem)
    data, values = ascent.relaxation(np.float64), np.zeros((6, 6, 3))
    bound = link_values(data, multipliers.astype(float), problem.allowed_levels(), values, GO)
    pairs = np.arange(len(data.origin))
    price, weight = multipliers[:6, pairs].astype(float), data.weight[pairs]
    gain = price[None, :, :] - price[:, None, :]
    gain[:, data.origin, pairs] = gain[data.destination, :, pairs] = -np.inf
    plain = problem.fixed - np.maximum(gain[:, :, None] - problem.rates[..., None], 0) @ weight
    assert values[problem.allowed_levels()] == pytest.approx(plain[problem.allowed_levels()])
    ends = weight @ (price[data.destination, pairs] - price[data.origin, pairs])
    assert bound == pytest.approx(ends + plain.min(axis=2).sum())


@pytest.mark.parametrize(("printed", "legs"), VARIANTS)
def test_relax_gives_the_bound_and_a_subgradient(printed, legs):
    problem, rng = P2PProblem(*random_case(3, 6), legs, printed), np.random.default_rng(0)
    ascent, multipliers = noisy_prices(problem)
    data, allowed, subgradient = (
        ascent.relaxation(np.float32),
        problem.allowed_levels(),
        np.zeros_like(multipliers),
    )
    value = relax(data, multipliers, allowed, subgradient, np.zeros((6, 6), np.int8), GO)

    def precise(step):
        return link_values(
            ascent.relaxation(np.float64), multipliers + step, allowed, np.zeros((6, 6, 3)), GO
        )

    assert value == pytest.approx(precise(np.zeros(multipliers.shape)), abs=1e-5)
    for step in rng.normal(0, 0.003, (50, *multipliers.shape)):
        step[-1] *= bool(data.mean_legs)
        assert precise(step) <= value + (subgradient * step * data.weight).sum() + 1e-5
