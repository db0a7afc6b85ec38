"""Chapter 8's definitions, and the order that its results must have."""

import contextlib

import numpy as np
import pytest

import hubnet as hn
from hubnet.workflow import Workbook

FULL_RATE = hn.CostCurve([1], [0])


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    values = {"dataset": "six-node", "depths": [0.8, 0.3], "transfer_costs": [1, 0, 1, 30], "p": 2}
    with contextlib.chdir(tmp_path_factory.mktemp("terminals")):
        return Workbook(quick=True, **values).experiments("08_terminals")


def routed(size, *routes):
    """Nodes that are 1 apart, with each (flow, path) routed as given."""
    flow = np.zeros((size, size))
    for amount, path in routes:
        flow[path[0], path[-1]] += amount
    network = hn.Network(tuple("ABCDEFGH"[:size]), flow, 1 - np.eye(size))
    longest = max(len(path) for _, path in routes)
    paths = [[*path, *path[-1:] * (longest - len(path))] for _, path in routes]
    return hn.Design(network, FULL_RATE, "envelope", 1 - np.eye(size), paths, [x for x, _ in routes])


@pytest.mark.parametrize(
    ("routes", "name"),
    [
        ([(995, [0, 1]), (5, [0, 1, 2, 3, 4])], "all nonstop"),
        ([(80, [0, 1]), (20, [0, 1, 2, 3, 4])], "long chains"),
        ([(80, [0, 1]), (20, [0, 1, 2, 3, 4]), (900, [5, 5])], "long chains"),
        ([(80, [0, 1]), (20, [0, 1, 2, 3])], "a few hubs"),
        ([(10, [k, (k + 1) % 6, (k + 2) % 6]) for k in range(6)], "scattered transfers"),
    ],
)
def test_shapes_are_told_apart(run, routes, name):
    assert run.shape(routed(6, *routes)) == name


def test_a_quick_run_keeps_the_users_grids(run):
    assert list(run.best) == [(depth, charge) for depth in (0.3, 0.8) for charge in (0, 1, 30)]


def test_the_deepest_curve_is_kims_scaled_to_the_flow(run):
    curve, printed = run.curve_for(0.8), hn.load_curve("cab25:3")
    scale = run.network.total_flow / hn.load_network("cab25").total_flow
    assert curve.slopes == printed.slopes
    assert curve.fixed_costs == pytest.approx(scale * np.array(printed.fixed_costs))


def test_the_saving_over_nonstop_trips_falls_to_nothing_as_transfers_get_dearer(run):
    free, cheap, dear = (run.saving(run.best[0.8, charge]) for charge in (0, 1, 30))
    assert free > cheap > 0
    assert dear == pytest.approx(0, abs=1e-12)
