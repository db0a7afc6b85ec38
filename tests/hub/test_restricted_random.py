"""The MIP, the search and the exact method against plain enumeration, on problems built to break them."""

import re
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

import hubnet as hn
from hubnet.hub.multiple.tree import STAGES
from hubnet.hub.request import hub_problem
from hubnet.hub.restricted.search import HubSetSearch
from hubnet.hub.restricted.single_clusters import cluster_charges
from hubnet.hub.restricted.single_tree import SingleTree
from hubnet.hub.restricted.solve import allocation_rule, unrestricted
from hubnet.hub.restricted.tree import DepthFirstTree
from hubnet.hub.scaling import scaled_down
from hubnet.solving.running import Run
from tests.harsh import harsh_case, harsh_terminals, seeds
from tests.hub.plain import prohibitive
from tests.hub.restricted_plain import hub_sets, is_simple, optimum

pytestmark = pytest.mark.filterwarnings("ignore:the curve's first slope")


def case(seed):
    """Arguments of ``design_hubs``."""
    rng = np.random.default_rng([seed, 14])
    single, links, hubs = rng.random(3) < (0.55, 0.45, 0.45)
    direct, model = bool(rng.random() < 0.3), ("fdmap", "fdmap", "flowloc", "flat")[rng.integers(4)]
    n = int(rng.integers(3, 6 + (single and not direct)))
    p = int(rng.integers(1, 4))
    network, curve = harsh_case(seed, n, 1 if model == "flat" else 2 + (p < 3))
    options = harsh_terminals(seed, network, p) | {
        "direct": direct,
        "allocation": "single" if single else "multiple",
    }
    if "hub_cost" in options and rng.random() < 0.6 and (n < 5 or model == "flat"):
        p = None
    if rng.random() < 0.25:
        options["keep"] = [rng.choice(options.get("candidates", network.labels))]
    total = network.total_flow
    if links:
        options["link_capacity"] = float(np.round(total * rng.choice([0, 0.05, 0.1, 0.15, 0.25, 0.5])))
    if hubs:
        sizes = np.round(total * rng.choice([0, 0.7, 1, 1.2, 1.5, 2], n) / (p or 2))
        options["hub_capacity"] = dict(
            zip(network.labels, sizes + network.flow.sum(axis=1) * single, strict=True)
        )
    weights = rng.choice([1, 1, 0.3, 3], 2) if rng.random() < 0.4 else (1.0, 1.0)
    options |= {"alpha": curve.slopes[0]} if model == "flat" else {"curve": curve}
    options |= {"collection": weights[0], "distribution": weights[1]}
    return options | {"network": network, "model": model, "p": p}


def bound_from_a_poor_start(problem):
    """The search finds most tiny optima, which would hide a bound that is too high."""
    with Run(threads=1) as run:
        rule = allocation_rule(problem, run)
        start = HubSetSearch(rule, 0).best
        tree = DepthFirstTree(rule, start._replace(cost=start.cost * 1.3), rule.status)
        tree.search()
    return min(tree.bound, problem.nonstop_design().total_cost) if problem.may_have_no_hub else tree.bound


def check_every_method(request, solver="highs"):
    problem = hub_problem(**request)
    best, more = optimum(problem, problem.p), problem.extensions
    methods = ["mip"]
    if (more.single or more.capacitated) and not (more.single and more.capacitated and more.direct):
        methods += ["exact", "tabu"]
    for method in methods:
        arguments = request | {"method": method, "solver": solver, "threads": 1}
        if best == np.inf:
            with pytest.raises(ValueError, match="the capacities cannot be met") as refusal:
                hn.design_hubs(**arguments)
            assert re.search(r"by a flow of [1-9]|is [1-9].* too little", str(refusal.value))
            continue
        design = hn.design_hubs(**arguments)
        assert design.lower_bound <= best * (1 + 1e-8) and best <= design.total_cost * (1 + 1e-8), method
        assert method == "tabu" or design.status == "optimal", method
        assert problem.p in (None, len(design.hubs))
        assert all(is_simple(*path) for path in design.paths), method
    return problem, best, methods


@pytest.mark.parametrize("seed", sorted({*seeds(45), 1118}))  # HiGHS's presolve never ends on that one.
def test_every_method_agrees_with_enumeration(seed, monkeypatch):
    if seed % 2:  # Only networks of over a hundred nodes would be bounded by clusters.
        monkeypatch.setattr("hubnet.hub.restricted.single.MANY_LABELS", 0)
    problem, best, methods = check_every_method(case(seed), ("highs", "cbc")[seed % 5 == 0])
    if "exact" in methods:
        assert bound_from_a_poor_start(problem) == pytest.approx(best, rel=1e-8)


@pytest.mark.parametrize("seed", seeds(12))
def test_prohibitive_values_mislead_no_method(seed):
    request, large = case(10**6 + seed), (1e9, 1e20, 1e99)[seed % 3]
    capacities = [name for name in ("link_capacity", "hub_capacity") if name in request]
    if request["allocation"] == "multiple":  # The oracle's linear program cannot take such costs.
        without = {name: x for name, x in request.items() if name not in capacities}
        request = without | dict.fromkeys(capacities, large)
    check_every_method(prohibitive(request, large, seed))


def single_case(seed):
    """A request that the bound on shifted spokes covers. Every third has prohibitive values."""
    network, curve = harsh_case(seed, 4 + seed % 2, 2 + seed % 3 // 2)
    p = 2 + seed // 2 % 2
    options = harsh_terminals(seed, network, p)
    p = None if "hub_cost" in options and seed % 4 == 0 else p
    weights = np.random.default_rng(seed).choice([1, 1, 1, 0.3, 3], 2)
    options |= {"collection": weights[0], "distribution": weights[1], "allocation": "single"}
    request = options | {"network": network, "curve": curve, "p": p}
    return prohibitive(request, (1e9, 1e99)[seed % 2], seed) if seed % 3 == 0 else request


def test_branching_on_shifted_spokes_agrees_with_enumeration_and_no_bound_passes_the_cost_of_any_hubs():
    checked = 0
    for seed in seeds(18):
        problem, _ = scaled_down(hub_problem(**single_case(seed)))
        sets = list(filter(None, hub_sets(problem, problem.p)))
        only = {
            hubs: replace(problem, extensions=replace(problem.extensions, candidates=hubs)) for hubs in sets
        }
        optima = {hubs: optimum(only[hubs], len(hubs)) for hubs in sets}
        with Run(threads=1) as run:
            rule = allocation_rule(problem, run)
            start = rule.estimate(np.array(max(sets, key=optima.get)), 0)
            tree = SingleTree(unrestricted(problem), rule, start._replace(cost=start.cost * 1.3))
            tree._rounded = lambda *_, tree=tree: tree.best  # It would hide a bound that is too high.
            tree.relax((STAGES[0]._replace(steps=(30, 200)[seed % 2]),), finish=True)
            for root, (hubs, cost) in product(
                [node.known for node in tree.stack if node.known], optima.items()
            ):
                assert root.base + root.hub_values[np.isin(root.nodes, hubs)].sum() <= cost * (1 + 1e-9), seed
                checked += 1
            tree.close()
        assert (tree.floor, tree.best.cost) == pytest.approx([min(optima.values())] * 2, rel=1e-8), seed
    assert checked


def test_clusters_never_charge_an_allocation_more_than_its_middle_legs_cost():
    for seed in seeds(30):
        network, rng = harsh_case(seed, 5)[0], np.random.default_rng(seed)
        flow, middle = network.flow * (1 - np.eye(5)), network.distance
        charges = cluster_charges(flow, middle, rng.integers(5, size=5), np.ones(5, dtype=bool), [False])
        hubs = np.array(list(product(range(5), repeat=5)))
        costs = (flow * middle[hubs[:, :, None], hubs[:, None, :]]).sum(axis=(1, 2))
        assert (charges[range(5), hubs].sum(axis=1) <= costs + 1e-14 * flow.sum() * middle.max()).all(), seed
