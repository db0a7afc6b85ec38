"""The core test and stable shares against a plain list of every coalition, on harsh instances."""

from dataclasses import replace
from itertools import combinations, groupby, pairwise, product

import numpy as np
import pytest
from scipy.optimize import linprog

import hubnet as hn
from hubnet.extensions import Extensions
from hubnet.games import cost_game, terminal_shares
from hubnet.games.coalitions import HubGame
from hubnet.games.explicit import membership
from hubnet.games.program import solve_for_choice
from hubnet.hub.problem import HubProblem
from hubnet.solving.running import Run
from tests.harsh import harsh_case, harsh_terminals, seeds

PLAYERS = 6


def harsh_design(seed):
    """Any pieces at up to three hubs; every other case has terminals, and some have direct trips."""
    rng = np.random.default_rng([seed, 9])
    network, curve = harsh_case(seed, 5, pieces=rng.choice([1, 2, 3, 3]))
    flow = network.flow.ravel().copy()
    keep = np.argmax((network.flow * (1 - np.eye(5))).ravel())
    flow[rng.permutation(np.setdiff1d(np.flatnonzero(flow), keep))[PLAYERS - 1 :]] = 0
    part = flow.sum() / network.total_flow
    network = replace(network, flow=flow.reshape(5, 5))
    curve = hn.CostCurve(curve.slopes, np.array(curve.fixed_costs) * part * rng.choice([0.1, 1]))
    options = harsh_terminals(seed, network) | {"candidates": None} if seed % 2 else {}
    more = Extensions.of(network, **options, direct=rng.random() < 0.25)
    weights = rng.choice([1, 1, 3], 2)
    problem = HubProblem(network, curve, rng.choice(["fdmap", "fdmap", "flowloc"]), *weights, more)
    hubs = sorted(rng.permutation(5)[: rng.choice([1, 2, 3, 3, 3])].tolist())
    tried = []
    for _ in range(rng.choice([1, 8])):
        pieces = np.triu(rng.integers(1, len(curve) + 1, (len(hubs),) * 2))
        tried.append(problem.design(hubs, np.maximum(pieces, pieces.T)))
    return min(tried, key=lambda design: design.total_cost)


def coalition_costs(design, direct):
    """Every coalition's cost, from the definitions and with none of the library's routing."""
    distance, hubs, more = design.network.distance, design.hub_nodes, design.extensions
    curve, node_curve, tolls = design.curve, more.node_curve, more.transfer_costs(5)
    pairs, links = np.argwhere(design.network.flow).tolist(), list(combinations(hubs, 2))
    subsets = [set(x) for size in range(len(hubs) + 1) for x in combinations(hubs, size)]
    members, best = membership(len(pairs)) > 0, np.inf

    def routes(i, j):
        if i != j and (direct or (more.direct and not {i, j} & set(hubs))):
            yield distance[i, j], set()
        for path in ((i, k, m, j) for k in hubs for m in hubs):
            cost = sum(tolls[k] * node_curve.slopes[at[k]] for k in [x for x, _ in groupby(path)][1:-1])
            for step, (a, b) in enumerate(pairwise(path)):
                link = (min(a, b), max(a, b))
                spoke = link not in on or (step != 1 and design.model != "fdmap")
                rate = (design.collection, 0, design.distribution)[step] if spoke else curve.slopes[on[link]]
                cost += rate * distance[a, b]
            yield cost, set(path) & set(hubs)

    for chosen in product(*[range(len(curve))] * len(links), *[range(len(node_curve))] * len(hubs)):
        on, at = dict(zip(links, chosen, strict=False)), dict(zip(hubs, chosen[len(links) :], strict=True))
        fixed = sum(curve.fixed_costs[q] * (distance[a, b] + distance[b, a]) for (a, b), q in on.items())
        fixed += sum(node_curve.fixed_costs[q] * tolls[k] for k, q in at.items())
        ways = [list(routes(i, j)) for i, j in pairs]
        for paid in subsets if more.hub_cost is not None else subsets[-1:]:
            rates = [min((cost for cost, used in way if used <= paid), default=np.inf) for way in ways]
            travel = np.where(members, rates * design.network.flow[design.network.flow > 0], 0).sum(axis=1)
            best = np.minimum(best, travel + fixed + more.hub_costs(5)[list(paid)].sum())
    return members, best


@pytest.mark.parametrize("seed", seeds(36))
def test_the_core_test_and_stable_shares_agree_with_listing_every_coalition(seed):
    design, direct = harsh_design(seed), seed % 3 == 0
    members, costs = coalition_costs(design, direct)
    noise = 2e-9 * design.total_cost
    assert direct or cost_game(design, "pairs").costs == pytest.approx(costs, rel=1e-12)
    shares, stable = hn.allocate(design), hn.allocate(design, "core", direct=direct)
    assert shares.total_cost.sum() == pytest.approx(design.total_cost, rel=1e-12)
    assert (members @ stable.total_cost.to_numpy() <= costs + noise).all()
    unit = design.total_cost / 1e4 or 1
    most = -unit * linprog(-np.ones(len(shares)), members, costs / unit, bounds=(None, None)).fun
    assert stable.total_cost.sum() == pytest.approx(most, abs=noise * len(shares))

    jolt = np.random.default_rng(seed).uniform(0.7, 1.8, len(shares))
    game = HubGame(design, direct)
    for paid in (shares.total_cost, shares.total_cost * jolt, stable.total_cost * 1.001):
        found = hn.check_core(design, shares.assign(total_cost=paid), direct=direct)
        gain = pytest.approx((members @ paid.to_numpy() - costs).max(), abs=noise)
        assert (found.gain if found else 0) == gain
        with Run() as run:  # These games are small enough to list, so the program is asked directly.
            choice, bound, proved = solve_for_choice(game, paid.to_numpy(), run)
        assert (game.gain(paid.to_numpy(), choice), bound, proved) == (gain, gain, True)


@pytest.mark.parametrize("seed", range(1, 24, 2))
def test_terminals_are_shared_like_links(seed):
    design = harsh_design(seed)
    game = cost_game(design, "pairs", "global")
    assert game.shapley().tolist() == pytest.approx(
        hn.allocate(design, "even").total_cost.tolist(), abs=1e-9 * design.total_cost
    )
    for rule in ("even", "proportional", "coalition") * design.pays_for_terminals:
        by_node = terminal_shares(design, rule).groupby("node").total_cost.sum()
        assert by_node.reindex(design.network.labels, fill_value=0).tolist() == pytest.approx(
            design.nodes.cost.tolist()
        )
        assert hn.allocate(design, rule).terminal_cost.sum() == pytest.approx(design.terminal_cost)
