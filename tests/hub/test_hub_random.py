"""The hub solvers and their kernels against plain enumeration and NumPy, on seeded random networks."""

from itertools import combinations, product

import numpy as np
import pytest
from scipy.sparse.csgraph import floyd_warshall

import hubnet as hn
from hubnet.design import HUB_MODELS
from hubnet.hub.bound import Access, Chords, close_paths
from hubnet.hub.exact import best_pieces
from hubnet.hub.kernels import Arrays, fill_legs, total_cost, transport_cost, workspace
from hubnet.hub.routing import HubProblem
from hubnet.hub.tabu import fit_pieces, swap_costs
from hubnet.solving.running import Run

GO = np.zeros(1, dtype=bool)


def random_problem(seed, n, model, pieces=3):
    """Flows are asymmetric, partly zero and partly from a node to itself. Two seeds in three have asymmetric
    distances and weighted spokes; none obeys the triangle inequality; the first slope may be above 1."""
    rng = np.random.default_rng(seed)
    flow = rng.integers(1, 20, (n, n)) * (rng.random((n, n)) < 0.8)
    distance = rng.uniform(1, 30, (n, n)) * (1 - np.eye(n))
    weights = rng.uniform(0.7, 2.5, 2)
    if seed % 3 == 0:
        distance, weights = distance + distance.T, (1, 1)
    slopes = np.sort(rng.uniform(0.1, 1.2, 1 if model == "flat" else pieces))[::-1]
    starts = [0, *np.sort(rng.uniform(0, flow.sum() / 5, len(slopes) - 1))]
    network = hn.Network(tuple(range(1, n + 1)), flow, distance)
    return HubProblem(network, hn.CostCurve.from_thresholds(slopes, starts), model, *weights)


def solve(problem, p, **options):
    cost = {"alpha": problem.curve.slopes[0]} if problem.model == "flat" else {"curve": problem.curve}
    weights = {"collection": problem.collection, "distribution": problem.distribution}
    return hn.design_hubs(problem.network, p=p, model=problem.model, threads=1, **cost, **weights, **options)


def plain_cost(problem, hubs, pieces):
    """The model as defined, sharing nothing with the library. ``pieces`` go with pairs of hubs, from 0."""
    distance, curve = problem.network.distance, problem.curve
    slope, fixed = np.zeros_like(distance), 0
    for (k, m), q in zip(combinations(hubs, 2), pieces, strict=True):
        slope[k, m] = slope[m, k] = curve.slopes[q]
        fixed += curve.fixed_costs[q] * (distance[k, m] + distance[m, k])
    discounted = (slope > 0) & (problem.model == "fdmap")
    first = np.where(discounted, slope, problem.collection) * distance
    last = np.where(discounted, slope, problem.distribution) * distance
    routes = [first[:, [k]] + slope[k, m] * distance[k, m] + last[m] for k in hubs for m in hubs]
    return fixed + (problem.network.flow * np.min(routes, axis=0)).sum()


def plain_optimum(problem, p, hubs=None):
    sets = [hubs] if hubs else combinations(range(problem.network.size), p)
    choices = product(range(len(problem.curve)), repeat=p * (p - 1) // 2)
    return min(plain_cost(problem, *both) for both in product(sets, choices))


def random_choice(problem, p, seed):
    rng = np.random.default_rng(seed)
    pieces = np.triu(rng.integers(len(problem.curve), size=(p, p)), 1)
    return rng.permutation(problem.network.size)[:p], pieces + pieces.T


def upper(pieces):
    return pieces[np.triu_indices(len(pieces), 1)]


@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("seed", range(12))
def test_exact_search_agrees_with_enumeration_and_tabu_brackets_it(seed, model):
    p = 1 + seed % 4
    problem = random_problem(seed, *((5, model, 3) if p == 4 else (7, model, 4)))
    optimum = plain_optimum(problem, p)
    design = solve(problem, p, method="exact", iterations=0)  # The proof must find the optimum unaided.
    assert design.status == "optimal"
    assert design.total_cost == pytest.approx(optimum, rel=1e-9)
    rough = solve(problem, p, method="tabu", iterations=2)
    assert rough.lower_bound * (1 - 1e-9) <= optimum <= rough.total_cost * (1 + 1e-9)


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("seed", range(4))
def test_mip_agrees_with_enumeration(seed, model, solver):
    problem, p = random_problem(seed, 4, model), (3, 3, 2, 1)[seed]
    design = solve(problem, p, method="mip", solver=solver)
    assert design.status == "optimal"
    assert design.total_cost == pytest.approx(plain_optimum(problem, p), rel=1e-7)


@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("seed", range(3))
def test_every_method_agrees_with_enumeration_on_fixed_hubs(seed, model):
    problem = random_problem(20 + seed, 5, model)
    optimum = plain_optimum(problem, 3, (0, 2, 3))
    for method, solver in (("exact", "highs"), ("tabu", "highs"), ("mip", "highs"), ("mip", "cbc")):
        design = solve(problem, None, hubs=[4, 1, 3], method=method, solver=solver)
        assert (design.status, design.hubs) == ("optimal", (1, 3, 4))
        assert design.total_cost == pytest.approx(optimum, rel=1e-7)


@pytest.mark.parametrize("method", ["exact", "tabu", "mip"])
def test_every_node_may_be_a_hub(method):
    problem = random_problem(1, 3, "fdmap")
    assert solve(problem, 3, method=method).total_cost == pytest.approx(plain_optimum(problem, 3))


@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("p", range(1, 9))
def test_costing_kernels_and_the_evaluator_agree_with_numpy(p, model):
    problem = random_problem(p, 11, model)
    hubs, pieces = random_choice(problem, p, p)
    data, slopes = Arrays.of(problem), np.array(problem.curve.slopes)[pieces]
    work, design = workspace(data, p), problem.design(hubs, pieces + 1)
    first, middle, last = problem.leg_costs(hubs, slopes)
    fill_legs(data, hubs, slopes, work)
    np.testing.assert_allclose(work[:3], [first.T, last, (first[:, :, None] + middle).min(axis=1).T])
    assert design.total_cost == pytest.approx(plain_cost(problem, hubs, upper(pieces)))
    assert transport_cost(data, hubs, slopes, work) == pytest.approx(design.transport_cost)
    assert total_cost(data, hubs, pieces, work) == pytest.approx(design.total_cost)


@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("p", range(1, 7))
def test_swap_costs_agree_with_numpy(p, model):
    problem = random_problem(p, 9, model)
    hubs, pieces = random_choice(problem, p, 0)
    others = np.setdiff1d(range(9), hubs)
    for out in range(p):
        costs = [plain_cost(problem, np.where(hubs == hubs[out], x, hubs), upper(pieces)) for x in others]
        np.testing.assert_allclose(swap_costs(Arrays.of(problem), hubs, pieces, out, others), costs)


@pytest.mark.parametrize("seed", range(4))
def test_piece_kernels_reach_a_local_and_the_global_optimum(seed):
    problem = random_problem(seed, 8, "fdmap")
    data, (hubs, pieces) = Arrays.of(problem), random_choice(problem, 4, seed)
    cost = fit_pieces(data, hubs, pieces, np.arange(4), GO)
    assert cost == pytest.approx(plain_cost(problem, hubs, upper(pieces)))
    for link, q in product(range(6), range(3)):
        assert cost <= plain_cost(problem, hubs, np.where(np.arange(6) == link, q, upper(pieces))) + 1e-6
    cost = best_pieces(data, Chords.of(problem), hubs, 1e30, pieces, workspace(data, 4), GO)
    assert cost == pytest.approx(plain_optimum(problem, 4, tuple(hubs)))
    assert cost == pytest.approx(plain_cost(problem, hubs, upper(pieces)))


def test_shortest_paths_agree_with_scipy():
    distance = random_problem(1, 12, "flat").network.distance
    shortest = distance.copy()
    assert close_paths(shortest, GO)
    np.testing.assert_allclose(shortest, floyd_warshall(distance))
    assert not close_paths(shortest, ~GO)


@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("seed", range(3))
def test_the_access_bound_holds_for_every_set_of_hubs(seed, model):
    problem = random_problem(seed, 6, model)
    with Run(threads=1) as run:
        access = Access.of(problem, Chords.of(problem), run)
        overall = access.bound(3, run)
    for hubs in combinations(range(6), 3):
        bound = access.base + access.cost[list(hubs)].min(axis=0).sum()
        assert overall - 1e-6 <= bound <= plain_optimum(problem, 3, hubs) + 1e-6
