"""The hub solvers and their kernels against plain enumeration and NumPy, on seeded random networks."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import floyd_warshall

import hubnet as hn
from hubnet.design import HUB_MODELS
from hubnet.extensions import Extensions
from hubnet.hub.multiple.bound import shortest_distances
from hubnet.hub.multiple.kernels import Arrays, set_rates, transport_cost
from hubnet.hub.multiple.listing import cheap_sets
from hubnet.hub.multiple.moves import fitted, swap_costs
from hubnet.hub.problem import HubProblem
from hubnet.solving.running import Run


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


def with_terminals(problem, seed):
    rng, network = np.random.default_rng(seed), problem.network
    costs = {
        name: pd.Series(rng.uniform(0, 9, network.size), network.labels)
        for name in ("hub_cost", "transfer_cost")
    }
    return replace(problem, extensions=Extensions.of(network, **costs, direct=seed % 2 == 0))


def kernel_cost(data, hubs, pieces):
    work = data.workspace(len(hubs))
    return set_rates(data, hubs, pieces, work) + transport_cost(data, hubs, work)


@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("p", range(1, 9))
def test_costing_kernels_and_the_evaluator_agree_with_numpy(p, model):
    problem = random_problem(p, 11, model)
    hubs, pieces = random_choice(problem, p, p)
    assert problem.design(hubs, pieces + 1).total_cost == pytest.approx(
        plain_cost(problem, hubs, upper(pieces))
    )
    for each in (problem, with_terminals(problem, p)):
        assert kernel_cost(Arrays.of(each), hubs, pieces) == pytest.approx(
            each.design(hubs, pieces + 1).total_cost
        )


@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("p", range(1, 7))
def test_swap_costs_agree_with_the_evaluator(p, model):
    problem = random_problem(p, 9, model)
    hubs, pieces = random_choice(problem, p, 0)
    others = np.setdiff1d(range(9), hubs)
    for each, out in product((problem, with_terminals(problem, p)), range(p)):
        costs = [each.design(np.where(hubs == hubs[out], x, hubs), pieces + 1).total_cost for x in others]
        np.testing.assert_allclose(swap_costs(Arrays.of(each), hubs, pieces, out, others), costs)


@pytest.mark.parametrize("seed", range(4))
def test_descent_reaches_a_local_optimum_of_the_pieces(seed):
    problem = random_problem(seed, 8, "fdmap")
    with Run(threads=1) as run:
        cost, hubs, pieces = fitted(Arrays.of(problem), run, *random_choice(problem, 4, seed))
    assert cost == pytest.approx(plain_cost(problem, hubs, upper(pieces)))
    for link, q in product(range(6), range(3)):
        assert cost <= plain_cost(problem, hubs, np.where(np.arange(6) == link, q, upper(pieces))) + 1e-6


def test_shortest_paths_agree_with_scipy():
    distance = random_problem(1, 12, "flat").network.distance
    with Run(threads=1) as run:
        np.testing.assert_allclose(shortest_distances(distance, run), floyd_warshall(distance))
        run.halt("interrupt")
        assert not shortest_distances(distance, run).any()


@pytest.mark.parametrize("count", range(5))
def test_cheap_sets_are_those_under_the_budget(count):
    values = np.sort(np.random.default_rng(count).normal(size=9))
    wanted = [list(x) for x in combinations(range(9), count) if values[list(x)].sum() < 0.3]
    assert cheap_sets(values, count, 0.3).tolist() == wanted
    assert count == 0 or cheap_sets(values, count, 0.3, len(wanted) - 1) is None
