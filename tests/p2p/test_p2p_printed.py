"""The printed model's two limits on legs, against a program over whole routes."""

from itertools import pairwise, product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import LinearConstraint, milp

import hubnet as hn
from tests.p2p.cases import random_case


def cheapest_over_routes(network, curve, max_legs):
    """The optimum when each route is limited, by a MIP with a variable for each route; or infinity."""
    n, pieces = network.size, len(curve) - 1
    pairs = [(i, j) for i, j in np.argwhere(network.flow) if i != j]
    routes = [
        (pair, list(pairwise([i, *stops, j])))
        for pair, (i, j) in enumerate(pairs)
        for count in range(max_legs)
        for stops in product(set(range(n)) - {i, j}, repeat=count)
        if all(a != b for a, b in pairwise(stops))
    ]
    serves, crosses = np.zeros((len(pairs), len(routes))), np.zeros((n * n, len(routes)))
    for column, (pair, legs) in enumerate(routes):
        serves[pair, column] = 1
        for a, b in legs:
            crosses[a * n + b, column] += network.flow[pairs[pair]]
    # The variables are the routes' shares, then the flow on each link and piece, then whether that is chosen.
    one, by_link = np.eye(n * n * pieces), np.kron(np.eye(n * n), np.ones(pieces))
    no_route, no_link = np.zeros((len(one), len(routes))), np.zeros((len(pairs), 2 * len(one)))
    rows = [
        ([serves, no_link], 1, 1),
        ([crosses, -by_link, 0 * by_link], 0, 0),
        ([0 * crosses, 0 * by_link, by_link], 0, 1),
        ([no_route, one, -one * np.tile(curve.thresholds[1:], n * n)], 0, np.inf),
        ([no_route, one, -one * network.total_flow], -np.inf, 0),
    ]
    by_piece = [np.outer(network.distance, x[1:]).ravel() for x in (curve.slopes, curve.fixed_costs)]
    result = milp(
        np.concatenate([np.zeros(len(routes)), *by_piece]),
        constraints=[LinearConstraint(np.hstack(row), low, high) for row, low, high in rows],
        integrality=np.repeat([0, 1], [len(routes) + len(one), len(one)]),
        options={"mip_rel_gap": 0},
    )
    return result.fun if result.success else np.inf


@pytest.mark.parametrize(("seed", "max_legs"), [(0, 2), (1, 2), (3, 3), (4, 3), (5, 4), (6, 2), (7, 3)])
def test_a_limit_on_each_route_agrees_with_listing_the_routes(seed, max_legs):
    network, curve = random_case(seed, 4)
    optimum = cheapest_over_routes(network, curve, max_legs)
    model = {"printed": True, "max_legs": max_legs, "legs": "each"}
    for method in ("search", "exact", "mip"):
        design = hn.design_p2p(network, curve, **model, method=method, iterations=2, threads=1)
        assert design.lower_bound / (1 + 1e-6) <= optimum <= design.total_cost * (1 + 1e-6)
        assert design.status == "optimal" or method == "search"
        assert (design.leg_rule, design.routes.path.map(len).max() <= max_legs + 1) == ("each", True)
    assert hn.replay_p2p(network, curve, design.links, **model).total_cost == pytest.approx(optimum)


def test_the_mean_lets_a_part_of_a_pair_take_a_long_route():
    flow = np.zeros((4, 4))
    flow[0, 3] = 40
    network, curve = hn.Network(tuple("abcd"), flow, 1 - np.eye(4)), hn.CostCurve([1, 0.5], None, [0, 15])
    links = pd.DataFrame({"from": list("aabc"), "to": list("dbcd"), "piece": 2})
    design = hn.replay_p2p(network, curve, links, printed=True, max_legs=2)
    assert design.routes.path.map("".join).tolist() == ["ad", "abcd"]
    with pytest.raises(ValueError, match="no other routing meets the model's rules"):
        hn.replay_p2p(network, curve, links, printed=True, max_legs=2, legs="each")


@pytest.mark.parametrize(
    ("max_legs", "legs", "message"), [(3, "all", "unknown legs 'all'"), (51, "each", "at most 50, not 51")]
)
def test_bad_limits(max_legs, legs, message):
    with pytest.raises(ValueError, match=message):
        hn.design_p2p(*random_case(0, 4), max_legs, printed=True, legs=legs)
