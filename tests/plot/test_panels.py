"""Maps that are compared, insets, and the maps of links that are run as vehicles."""

from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
import shapely
from matplotlib.colors import to_hex
from matplotlib.text import Text

import hubnet as hn
from hubnet import plot
from hubnet.plot import symbols
from hubnet.plot.geography import locate
from tests.plot.cases import cycle, full_single_allocation, hub_design, nonstop, on_links, star, without_hubs
from tests.plot.reading import legend, line_sets, lines_in, marks, shown

NORTH_EAST = {"Washington", "Baltimore", "Philadelphia", "New York"}


def shared_legend(figure):
    (only,) = figure.legends
    assert not any(ax.get_legend() for ax in figure.axes)
    return {text.get_text(): key for text, key in zip(only.get_texts(), only.get_lines(), strict=True)}


def corridor():
    """CAB25, all nonstop, with a discount between Washington, Baltimore, Philadelphia and New York."""
    pieces = 1 - np.eye(25)
    pieces[[24, 1, 17], [1, 17, 16]] = 3
    return nonstop(hn.load_network("cab25"), pieces)


@pytest.mark.parametrize("columns", [1, 2])
def test_panels_share_one_scale_and_one_legend_and_give_their_costs(columns):
    small = cycle()
    large = replace(small, network=replace(small.network, flow=5 * small.network.flow), flows=5 * small.flows)
    figure = plot.plot_designs({"Small": small, "Large": large}, columns=columns, unit="pallet")
    keys = shared_legend(figure)
    assert list(keys) == ["Piece 2, slope 0.8", "Piece 3, slope 0.5", "Flow 20", "Flow 100"]
    low, high = (keys[f"Flow {flow}"].get_linewidth() for flow in (20, 100))
    for ax, name, design in zip(figure.axes, ["Small", "Large"], [small, large], strict=True):
        assert ax.get_title() == f"{name}\n{design.unit_cost:.4g} per pallet"
        flows = 20 + 80 * (np.array(line_sets(ax)[0].get_linewidths()) - low) / (high - low)
        np.testing.assert_allclose(flows[:2], np.sort(design.link_flows.flat)[::-1][:2])
    assert legend(small.plot(alongside=[large]))[-2:] == ["Flow 20", "Flow 100"]


def test_a_panel_gives_interhub_flows_beside_the_links():
    design = hub_design()
    figure = plot.plot_designs({"Hubs": design, "Nonstop": nonstop(design.network)}, named=0)
    both_ways = design.link_flows[3, 16] + design.link_flows[16, 3]
    assert f"{both_ways:,.0f}" in [text.get_text() for text in shown(figure.axes[0])]
    assert {"Hub", "Spoke", "Closed link", "Piece 5, slope 0.2"} < set(shared_legend(figure))


@pytest.mark.parametrize(
    ("designs", "options", "message"),
    [
        ({}, {}, "each panel's name and design"),
        ([cycle()], {}, "each panel's name and design"),
        ({"a": cycle()}, {"columns": 0}, "columns must be"),
        ({"a": cycle()}, {"named": -1}, "cannot be -1"),
        ({"a": cycle()}, {"changes": True}, "needs two designs"),
        ({"a": cycle(), "b": cycle(("x", "y", "z"))}, {"changes": True}, "different networks"),
    ],
)
def test_bad_panels_are_refused_before_a_figure_opens(designs, options, message):
    with pytest.raises(ValueError, match=message):
        plot.plot_designs(designs, **options)
    assert not plt.get_fignums()


def test_a_crowded_region_is_enlarged_and_named_in_an_inset_that_hides_no_node():
    design = corridor()
    ax = design.plot()
    (inset,) = ax.child_axes
    assert {text.get_text() for text in shown(inset)} == NORTH_EAST
    assert len(shown(ax)) == 25 - len(NORTH_EAST)
    assert inset.bbox.width / inset.viewLim.width > 2.5 * ax.bbox.width / ax.viewLim.width
    assert not any(inset.bbox.contains(*node) for node in ax.transData.transform(locate(design.network)[0]))
    assert not any(inset.bbox.overlaps(Text.get_window_extent(text)) for text in shown(ax))


def test_an_inset_can_be_chosen_or_dropped_and_all_panels_get_it():
    assert not corridor().plot(inset=False).child_axes
    assert not hub_design().plot().child_axes
    (inset,) = hub_design().plot(inset=[6, 9]).child_axes
    assert {text.get_text() for text in shown(inset)} == {"Cleveland", "Detroit"}
    figure = plot.plot_designs({"Hubs": hub_design(), "Corridor": corridor()})
    assert [len(ax.child_axes) for ax in figure.axes] == [1, 1]


def test_names_stay_off_the_main_links():
    ax = star(hn.load_network("cab10"), 3).plot()
    boxes = [shapely.box(*Text.get_window_extent(text).extents) for text in shown(ax)]
    links = shapely.multilinestrings([ax.transData.transform(x) for x in line_sets(ax)[0].get_segments()])
    assert len(boxes) == 10
    assert not shapely.intersects(boxes, links).any()


def test_no_link_has_the_colour_of_an_allocation_or_an_interhub_link_that_of_a_spoke():
    ax = full_single_allocation().plot()
    links = {to_hex(colour) for lines in line_sets(ax) for colour in lines.get_colors()}
    assert not {*links, *plot.PALETTE.values()} & {to_hex(x) for x in marks(ax, 6)[0].get_facecolors()}
    spokes, *_, interhub = line_sets(ax)
    assert interhub.get_colors()[0, :3].mean() < spokes.get_colors()[0, :3].mean() / 2  # It is on piece 1.


def test_pairs_have_hubs_groups_and_a_width_legend():
    network = cycle().network
    pairs = pd.DataFrame({"origin": list("aab"), "destination": list("acc"), "flow": 5, "group": [9, 1, 2]})
    ax = plot.plot_pairs(network, pairs, hubs=["b"], color="group")
    assert legend(ax) == ["Hub", "Group 1", "Group 2", "Flow 1", "Flow 5"]
    np.testing.assert_allclose(marks(ax, 7)[0].get_offsets(), [(4, 0)])
    assert len(set(map(to_hex, line_sets(ax)[0].get_colors()))) == 2
    assert (
        list(shared_legend(plot.plot_pairs_by_origin(network, pairs, hubs=["b"])))
        == legend(ax)[:1] + legend(ax)[3:]
    )
    with pytest.raises(ValueError, match="no 'team'"):
        plot.plot_pairs(network, pairs, color="team")


def test_a_two_way_link_is_one_line_and_kept_and_idle_links_show():
    design = star(hn.load_network("cab10"), 3, two_way=True, keep_links=[(3, 8), (4, 7)])
    ax, xy = design.plot(), locate(design.network)[0]
    idle, used = lines_in(ax, symbols.MAIN_FIRST_PIECE)
    np.testing.assert_allclose(idle.get_segments(), [xy[[2, 7]]])
    assert len(used.get_segments()) == 9
    assert len(lines_in(ax, symbols.KEPT)[0].get_segments()) == 2
    assert legend(ax)[:3] == ["Piece 1, slope 1, fixed charge 1,000", "Kept link", "Run with no flow"]


def test_in_a_dense_network_thin_links_fade_and_busy_ones_lie_on_top():
    network = hn.load_network("cab100")
    ax = on_links(network, network.flow > 0).plot()
    (lines,) = line_sets(ax)
    assert len(lines.get_segments()) > 3000
    opacity = lines.get_colors()[:, 3]
    assert (np.diff(opacity) >= 0).all()
    assert np.median(opacity) < 0.15 < 0.9 < opacity[-1]


def test_a_hub_design_with_no_hubs_is_all_direct_trips():
    ax = without_hubs().plot()
    assert len(lines_in(ax, symbols.NONSTOP)[0].get_segments()) == 45
    assert legend(ax)[0] == "Direct trip"


def test_the_links_to_open_and_to_close_whatever_the_order_of_the_nodes():
    network = hn.load_network("cab10")
    backwards = hn.Network(network.labels[::-1], network.flow[::-1, ::-1], network.distance[::-1, ::-1])
    today, best = star(network, 3), star(backwards, 4)
    *_, ax = plot.plot_designs({"Today": today, "Best": best}, changes=True).axes
    xy = locate(network)[0]
    for colour, centre in ((symbols.TO_CLOSE, 3), (symbols.TO_OPEN, 5)):
        (lines,) = lines_in(ax, colour)
        assert [(ends == xy[centre]).all(axis=1).sum() for ends in lines.get_segments()] == [1] * 8
    assert ax.get_title().endswith("16 to open, 16 to close")
    assert f"{abs(hn.compare(today, best).saving):.1%}" in ax.get_title()
