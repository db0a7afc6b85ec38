"""A rival that solved another problem would make the benchmarks meaningless."""

import pytest

import hubnet as hn
from benchmarks import rivals

NETWORK = hn.load_network("cab10").subset(range(1, 8))
CURVE = hn.load_curve("20%@20000,60%@50000")


@pytest.mark.parametrize("p", [2, 4])
def test_rivals_reach_our_optima(p):
    for row, options in (
        (rivals.single_three_index(NETWORK, p, 600, alpha=0.6), {"alpha": 0.6, "allocation": "single"}),
        (rivals.flat_paths(NETWORK, p, 600, alpha=0.6), {"alpha": 0.6}),
        (rivals.fdmap_legs(NETWORK, CURVE, p, 600), {"curve": CURVE}),
    ):
        ours = hn.design_hubs(NETWORK, p=p, method="exact", threads=1, **options)
        assert row["status"] == "optimal"
        assert row["cost"] == pytest.approx(ours.unit_cost, rel=1e-7)
