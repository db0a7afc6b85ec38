"""The search's kernels against the evaluator. A wrong estimate would only make the search worse, unseen."""

from itertools import combinations, product

import numpy as np
import pytest

import hubnet as hn
from hubnet.design import HUB_MODELS
from hubnet.hub.multiple.kernels import HubArrays
from hubnet.hub.multiple.listing import cheap_sets
from hubnet.hub.multiple.moves import fitted, swap_costs
from hubnet.hub.request import hub_problem
from hubnet.solving.running import Run
from tests.hub.plain import plain_optima

pytestmark = pytest.mark.filterwarnings("ignore:the curve's first slope")


def random_request(seed, n, model, terminals=False):
    """Flows are asymmetric, partly zero and partly from a node to itself. Two seeds in three have asymmetric
    distances and weighted spokes; none obeys the triangle inequality; the first slope may be above 1."""
    rng = np.random.default_rng(seed)
    flow = rng.integers(1, 20, (n, n)) * (rng.random((n, n)) < 0.8)
    distance = rng.uniform(1, 30, (n, n)) * (1 - np.eye(n))
    weights = rng.uniform(0.7, 2.5, 2)
    if seed % 3 == 0:
        distance, weights = distance + distance.T, (1, 1)
    slopes = np.sort(rng.uniform(0.1, 1.2, 3))[::-1]
    curve = hn.CostCurve.from_thresholds(slopes, [0, *np.sort(rng.uniform(0, flow.sum() / 5, 2))])
    request = {"network": hn.Network(range(n), flow, distance), "model": model}
    request |= {"curve": None, "alpha": slopes[0]} if model == "flat" else {"curve": curve}
    if terminals:
        request |= {name: dict(enumerate(rng.uniform(0, 9, n))) for name in ("hub_cost", "transfer_cost")}
        request["direct"] = seed % 2 == 0
    return request | {"collection": weights[0], "distribution": weights[1]}


def random_choice(problem, p, seed):
    """Hubs, and a matrix of pieces from 0."""
    rng = np.random.default_rng(seed)
    pieces = np.triu(rng.integers(len(problem.curve), size=(p, p)), 1)
    return rng.permutation(problem.network.size)[:p], pieces + pieces.T


def replayed_cost(request, hubs, pieces):
    return hn.replay_hubs(**request, hubs=hubs, pieces=pieces[np.triu_indices(len(hubs), 1)] + 1).total_cost


@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize(("seed", "hubs"), [(20, [3, 0, 2]), (21, [3, 0, 2]), (22, [0, 1, 2, 3])])
def test_every_method_agrees_with_enumeration_on_fixed_hubs(seed, hubs, model):
    request = random_request(seed, 4, model)
    (optimum,) = plain_optima(request | {"p": len(hubs), "keep": hubs}).values()
    for method, solver in [*product(["exact", "tabu", "kim", "mip"], ["highs"]), ("mip", "cbc")]:
        design = hn.design_hubs(**request, hubs=hubs, method=method, solver=solver, threads=1)
        assert design.hubs == tuple(sorted(hubs))
        assert design.total_cost == pytest.approx(optimum, rel=1e-7)
        assert design.status == ("feasible" if method == "kim" else "optimal")


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize(("seed", "p"), [(0, 3), (1, 3), (2, 2), (3, 1)])
def test_mip_agrees_with_enumeration(seed, p, model, solver):
    request = random_request(seed, 4, model) | {"p": p}
    design = hn.design_hubs(**request, method="mip", solver=solver)
    assert design.status == "optimal"
    assert design.total_cost == pytest.approx(min(plain_optima(request).values()), rel=1e-7)


@pytest.mark.parametrize("terminals", [False, True])
@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("p", [1, 2, 3, 4, 6])
def test_swap_costs_agree_with_the_evaluator(p, model, terminals):
    request = random_request(p, 8, model, terminals)
    problem = hub_problem(**request)
    hubs, pieces = random_choice(problem, p, 0)
    others = np.setdiff1d(range(8), hubs)
    for out in range(p):
        costs = [replayed_cost(request, np.where(hubs == hubs[out], x, hubs), pieces) for x in others]
        np.testing.assert_allclose(swap_costs(HubArrays.of(problem), hubs, pieces, out, others), costs)


@pytest.mark.parametrize("model", HUB_MODELS)
@pytest.mark.parametrize("p", range(1, 9))
def test_descent_costs_its_pieces_truly_and_reaches_a_local_optimum(p, model):
    request = random_request(p, 19, model, terminals=p % 4 > 1 or p > 6)
    problem = hub_problem(**request)
    with Run(threads=1) as run:
        cost, hubs, pieces = fitted(HubArrays.of(problem), run, *random_choice(problem, p, p))
    assert cost == pytest.approx(replayed_cost(request, hubs, pieces))
    for m, q in product(range(1, p), range(len(problem.curve))):
        changed = pieces.copy()
        changed[0, m] = q
        assert cost <= replayed_cost(request, hubs, changed) + 1e-6


@pytest.mark.parametrize("count", range(5))
def test_cheap_sets_are_those_under_the_budget(count):
    values = np.sort(np.random.default_rng(count).normal(size=9))
    wanted = [list(x) for x in combinations(range(9), count) if values[list(x)].sum() < 0.3]
    assert cheap_sets(values, count, 0.3).tolist() == wanted
    assert count == 0 or cheap_sets(values, count, 0.3, len(wanted) - 1) is None
