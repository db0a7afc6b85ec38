"""What a design, a curve and a comparison say of themselves."""

from dataclasses import replace

import numpy as np
import pytest

import hubnet as hn
from tests.io.test_design_json import RULES, TERMINALS, extended, hub_design, split_design


def test_what_travellers_get():
    # Of 15 who travel, 2 take one leg and 13 take three. All routes are straight.
    assert hub_design().service == pytest.approx((2 / 15, 41 / 15, 3, 0, 2, 14 / 27, 1))
    around = hn.replay_hubs(hub_design().network, hub_design().curve, ["NA"], [])
    assert around.service.detour == pytest.approx((13 * 6 + 2 * 6) / (13 * 6 + 2 * 4) - 1)
    assert "60.0% nonstop, 1.40 legs on average, 2 at most" in repr(split_design())


def test_the_summary_has_terminals_and_loads():
    text = repr(extended(hub_design(), **TERMINALS, **RULES))
    for part in ("single allocation", "terminals 63.00", "1 full", "007: 13 of 13; İzmir: 3 of 13"):
        assert part in text


def test_tiny_costs_do_not_read_as_zero():
    design = hub_design()
    network = replace(design.network, distance=design.network.distance * 1e-7)
    tiny = replace(design, network=network, lower_bound=7e-6)
    assert "7.400e-06" in repr(tiny)
    for text in (repr(tiny), repr(hn.compare(tiny, tiny))):
        assert not {"0.00", "0.0000"} & set(text.replace(",", " ").replace(")", " ").split())


def test_labels_stay_text_in_jupyter():
    design = hub_design()
    design = replace(design, network=replace(design.network, name="<i>", names=("a", "<b>x</b>", "c", "d")))
    assert "&lt;b&gt;x" in design._repr_html_()
    for page in (design._repr_html_(), hn.compare(design, design)._repr_html_()):
        assert ("&lt;i&gt;" in page, "<i>" in page, "<b>" in page) == (True, False, False)
    assert design.curve._repr_html_().count("<tr>") == 3


@pytest.mark.parametrize("exponent", [0.05, 0.7, 0.999])
@pytest.mark.parametrize("scale", [1e-9, 1, 1e9])
def test_a_power_curve_is_scaled_to_the_flows(exponent, scale):
    network = hn.load_network("cab25")
    network = replace(network, flow=network.flow * scale)
    curve, mean = hn.CostCurve.from_power(exponent, network), network.total_flow / 600
    flows = np.array([*curve.breakpoints[1:], network.total_flow / 4])
    assert (curve.slopes[0], flows[0] / mean) == pytest.approx((1, 1))
    assert curve.cost(flows) / mean == pytest.approx((flows / mean) ** exponent)


def test_the_edges_of_a_power_curve():
    one_pair = hn.Network((1, 2), [[50, 3], [0, 0]], 1 - np.eye(2))
    assert hn.CostCurve.from_power(0.5, one_pair).breakpoints[1] == pytest.approx(3)
    assert hn.CostCurve.from_power(1, one_pair).slopes == (1,)
    for exponent in (0, 1.5, np.nan, "0.7", True):
        with pytest.raises(ValueError, match="exponent"):
            hn.CostCurve.from_power(exponent, one_pair)
