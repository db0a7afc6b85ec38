from dataclasses import replace
from itertools import combinations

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
from hubnet.plot.geography import Seam, locate
from tests.plot.cases import (
    CURVE,
    cycle,
    full_single_allocation,
    hub_design,
    nonstop,
    places,
    round_the_world,
)
from tests.plot.reading import legend, line_sets, marks, shown


@pytest.mark.parametrize("panels", [1, 2])
@pytest.mark.parametrize(
    ("name", "hubs", "least"), [("cab25", (3, 11, 16), 25), ("cab100", (45, 50, 64), 18)]
)
def test_labels_and_legend_hide_nothing(name, hubs, least, panels):
    _, axes = plt.subplots(1, panels, figsize=(10, 6), layout="constrained", squeeze=False)
    design, ax = hub_design(name, hubs), axes[0, 0]
    assert design.plot(ax) is ax
    texts = shown(ax)
    assert len(texts) >= least
    bold = {text.get_text() for text in texts if text.get_fontweight() == "bold"}
    assert bold == {f"{design.network.place(hub)} ({hub})" for hub in design.hubs}
    boxes = [Text.get_window_extent(text) for text in texts]
    assert not any(first.overlaps(second) for first, second in combinations(boxes, 2))
    nodes = ax.transData.transform(locate(design.network)[0])
    assert not any(box.contains(*node) for box in boxes for node in nodes)
    assert all(ax.bbox.contains(*corner) for box in boxes for corner in box.corners())
    key = ax.get_legend().get_window_extent()
    assert key.y1 <= ax.bbox.y0
    assert key.width <= ax.bbox.width


def test_hub_map_gives_interhub_flows_and_dots_the_closed_link():
    design = hub_design()
    ax = design.plot(title="Three hubs")
    both_ways = design.link_flows[3, 16] + design.link_flows[16, 3]
    assert f"Chicago–New York: {both_ways:,.0f} on piece 5" in legend(ax)
    assert "Los Angeles–New York: closed" in legend(ax)
    (dotted,) = [lines for lines in line_sets(ax) if lines.get_linestyle()[0][1]]
    np.testing.assert_allclose(dotted.get_segments(), [locate(design.network)[0][[11, 16]]])
    assert ax.get_title() == "Three hubs"


@pytest.mark.parametrize("count", [1, 6])
def test_any_number_of_hubs(count):
    pieces = [3] * (count * (count - 1) // 2)
    ax = hn.replay_hubs(hn.load_network("cab10"), CURVE, range(1, count + 1), pieces).plot(named=0)
    assert len(shown(ax)) == count
    assert ("Piece 3, slope 0.5" in legend(ax)) == (count > 1)


def test_direct_links_show_flow_piece_and_direction():
    ax = cycle().plot()
    (lines,), heads = line_sets(ax), ax.collections[-1]
    curves = np.array(lines.get_segments())
    ends = [tuple(curve[[0, -1]].round(9).ravel()) for curve in curves]
    b_to_c, a_to_b, c_to_a, b_to_a = (4, 0, 2, 3), (0, 0, 4, 0), (2, 3, 0, 0), (4, 0, 0, 0)
    assert ends == [b_to_c, a_to_b, c_to_a, b_to_a]
    widths = lines.get_linewidths()
    np.testing.assert_allclose(
        (widths - widths[-1]) / (widths[0] - widths[-1]), np.array([32, 26, 2, 0]) / 32
    )
    _, second, third = plot.piece_colours(3)
    assert [to_hex(colour) for colour in lines.get_colors()] == [third, third, third, second]
    assert curves[1, 12, 1] < 0 < curves[3, 12, 1]  # Each direction keeps to its right.
    for curve, head in zip(curves, heads.get_paths(), strict=True):
        assert (head.vertices[0] - head.vertices[2]) @ (curve[-1] - curve[0]) > 0


def test_a_crowd_of_undiscounted_links_recedes():
    network = hn.load_network("cab100")
    (lines,) = line_sets(nonstop(network).plot())
    assert len(lines.get_segments()) == np.count_nonzero(np.triu(network.flow + network.flow.T))
    assert lines.get_alpha() < 0.1


@pytest.mark.parametrize("name", ["six-node", "cab25"])
def test_the_undiscounted_way_back_has_its_own_lane_even_in_a_crowd(name):
    network = hn.load_network(name)
    pieces = 1 - np.eye(network.size)
    pieces[0, 1] = 3
    lines = line_sets(nonstop(network, pieces).plot())[-1]
    out, back = lines.get_segments()
    assert [to_hex(colour) for colour in lines.get_colors()] == plot.piece_colours(3)[::-2]
    assert lines.get_alpha() is None
    np.testing.assert_allclose(out[[0, -1]], back[[-1, 0]])
    chord = (out[0] + out[-1]) / 2
    assert (out[12] - chord) @ (back[12] - chord) < 0
    assert np.prod(lines.get_offsets(), axis=0).sum() < 0


def test_short_thick_links_keep_arrowheads_wider_than_the_line_and_over_it():
    ax = nonstop(places([(0, 0), (0.09, 0), (1, 0.5)], crs=None), 3 - 3 * np.eye(3)).plot()
    (lines,), heads = line_sets(ax), ax.collections[-1]
    spans = [np.linalg.norm(head.vertices[1] - head.vertices[3]) for head in heads.get_paths()]
    assert len(spans) == 6
    assert (spans > np.add(lines.get_linewidths(), 2)).all()
    assert heads.zorder > lines.zorder


def test_links_go_round_the_world_the_shorter_way():
    design = round_the_world()
    ax = design.plot()
    strokes = np.array(line_sets(ax)[0].get_segments())
    assert len(strokes) == 12 + 2  # London to Tokyo and back are cut in two.
    xy, sides = locate(design.network)[0], Seam(design.network).sides
    assert np.ptp(strokes[..., 0], axis=1).max() < xy[0, 0] - xy[3, 0]
    cuts = [end for end in strokes[:, [0, -1]].reshape(-1, 2) if not np.isclose(end, xy).all(axis=1).any()]
    assert len(cuts) == 4
    assert (shapely.distance(shapely.points(cuts), shapely.multilinestrings(sides)) < 20_000).all()
    assert all(ax.viewLim.contains(*cut) for cut in cuts)


def test_a_pacific_network_is_drawn_across_the_pacific():
    network = places([(140.4, 35.8), (202.1, 21.3), (-118.4, 33.9)])
    tokyo, honolulu, los_angeles = locate(network)[0][:, 0]
    assert tokyo < honolulu < los_angeles
    assert len(line_sets(nonstop(network).plot())[0].get_segments()) == 6


def test_a_flat_discount_is_not_called_or_coloured_a_piece():
    ax = hn.replay_hubs(hn.load_network("cab10"), None, [4, 7], [1], alpha=0.2).plot()
    assert legend(ax)[2].endswith("at the flat rate")
    (line,), key = line_sets(ax)[-1].get_colors(), ax.get_legend().get_lines()[2]
    assert to_hex(line) == key.get_color() not in plot.piece_colours(5)


def test_transfer_flow_shows_where_terminals_are_priced_or_on_request():
    assert not marks(hub_design().plot(), 1.8)
    assert marks(cycle().plot(transfers=True), 1.8)
    design = hub_design(transfer_cost=50)
    assert not marks(design.plot(transfers=False), 1.8)
    (discs,) = marks(design.plot(), 1.8)
    flows = np.sort(design.transfer_flows[[3, 11, 16]])[::-1]
    np.testing.assert_allclose(discs.get_sizes() / discs.get_sizes()[0], flows / flows[0])


def test_direct_trips_are_told_from_spokes():
    design = hub_design(direct=True)
    ax = design.plot()
    trips = {frozenset(path) for path in design.routes.path if not set(path) & set(design.hubs)}
    (lines,) = [x for x in line_sets(ax) if to_hex(x.get_colors()[0]) == symbols.NONSTOP]
    assert len(lines.get_segments()) == len(trips) > 0
    assert "Direct trip" in legend(ax)


def test_nodes_take_their_hubs_colour_and_what_is_full_is_edged():
    design = full_single_allocation()
    ax, xy = design.plot(), locate(design.network)[0]
    (others,), (hubs,) = marks(ax, 6), marks(ax, 7)
    colour_of = dict(zip(design.hub_nodes, map(to_hex, hubs.get_facecolors()), strict=True))
    assert len(set(colour_of.values())) == 3
    assigned = np.delete(design.assignment, design.hub_nodes)
    assert list(map(to_hex, others.get_facecolors())) == [colour_of[hub] for hub in assigned]
    assert [to_hex(edge) == symbols.FULL for edge in hubs.get_edgecolors()] == [False, False, True]
    (full,) = [x for x in line_sets(ax) if to_hex(x.get_colors()[0]) == symbols.FULL]
    np.testing.assert_allclose(full.get_segments(), [xy[[3, 16]]])
    assert {"Hub at capacity", "Link at capacity", "Node in its hub's colour"} <= set(legend(ax))


def test_numbered_map_shows_every_label():
    texts = [
        text.get_text() for text in shown(plot.plot_network(hn.load_network("cab25"), named=2, numbered=True))
    ]
    assert texts[:2] == ["New York (17)", "Chicago (4)"]
    assert sorted(map(int, texts[2:])) == sorted(set(range(1, 26)) - {4, 17})


def test_zoom_names_only_what_is_in_view():
    texts = {text.get_text() for text in shown(hub_design().plot(around=[17, 25]))}
    assert texts == {"New York (17)", "Philadelphia", "Baltimore", "Washington"}


def test_ring_spaces_the_nodes_evenly_in_their_order():
    corridor = places([(0, 0), (10, 0), (10, 1), (10, 2)], crs=None)
    ring = marks(nonstop(corridor).plot(ring=True), 6)[0].get_offsets() @ [1, 1j]
    np.testing.assert_allclose(np.roll(ring, -1) / ring, 1j, atol=1e-9)
    assert ring[0].real < 0


def test_pairs_by_origin_share_one_scale():
    pairs = pd.DataFrame({"origin": ["a", "b", "b"], "destination": ["c", "a", "c"], "flow": [2, 2, 8]})
    first, second = plot.plot_pairs_by_origin(cycle().network, pairs).axes
    assert (first.get_title(), second.get_title()) == ("From b: 10", "From a: 2")
    (thin, thick), (same,) = (line_sets(ax)[0].get_linewidths() for ax in (first, second))
    assert same == thin < thick
    with pytest.raises(ValueError, match="0 origins"):
        plot.plot_pairs_by_origin(cycle().network, pairs.head(0))


def test_tiny_amounts_keep_their_figures():
    network = replace(cycle().network, flow=cycle().network.flow * 1e-6)
    assert legend(nonstop(network).plot())[-2:] == ["Flow 5e-06", "Flow 2.5e-05"]


def test_highlight_shows_the_flow_of_the_chosen_pair_alone():
    texts = [text.get_text() for text in shown(cycle().plot(highlight=[("b", "a")]))]
    assert sorted(texts) == ["4", "6", "6", "a", "b", "c"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"highlight": [("a", "z")]}, "unknown node 'z'"),
        ({"highlight": [("a", "b")]}, "no flow travels from a to b"),
        ({"highlight": ("a", "c")}, "list of .origin, destination. pairs"),
        ({"named": -1}, "cannot be -1"),
        ({"around": ["a", "z"]}, "around: unknown node 'z'"),
        ({"around": ["a"]}, "at least 2 nodes"),
        ({"inset": ["a", "z"]}, "inset: unknown node 'z'"),
    ],
)
def test_bad_options_are_refused_before_a_figure_opens(options, message):
    with pytest.raises(ValueError, match=message):
        cycle().plot(**options)
    assert not plt.get_fignums()


def test_labels_are_never_mathtext():
    labels = (r"$\nonsense$", "_İzmir", "$a^^b$")
    design = hn.replay_hubs(cycle(labels).network, CURVE, labels, [2, 2, 2])
    ax = design.plot(title=labels[0])
    assert {text.get_text() for text in shown(ax)} == set(labels)
    assert any(text.startswith("_İzmir–$a^^b$") for text in legend(ax))


def test_network_map_has_area_for_flow():
    sizes = plot.plot_network(cycle().network).collections[-1].get_sizes()
    np.testing.assert_allclose(sizes / sizes[0], [1, 30 / 40, 10 / 40])


def test_pairs_map():
    network = cycle().network
    pairs = pd.DataFrame({"origin": ["c", "a", "b"], "destination": ["a", "a", "c"], "flow": [5, 1, 0]})
    ((curve,),) = (lines.get_segments() for lines in line_sets(plot.plot_pairs(network, pairs)))
    np.testing.assert_allclose(curve[[0, -1]], [(2, 3), (0, 0)])
    assert legend(plot.plot_pairs(network, pairs.head(0))) == ["No pairs"]
    with pytest.raises(ValueError, match="no column 'flow'"):
        plot.plot_pairs(network, pairs.drop(columns="flow"))
    with pytest.raises(ValueError, match="a flow is -5"):
        plot.plot_pairs(network, pairs.assign(flow=-pairs.flow))


def test_a_hubs_long_name_stays_inside_a_crowded_map():
    grid = places(np.indices((40, 20)).reshape(2, -1).T, crs=None)
    network = replace(grid, names=("New York City, NY (Metropolitan Area)",) * grid.size)
    ax = hn.replay_hubs(network, CURVE, [790], []).plot(named=0)
    (name,) = shown(ax)
    assert all(ax.bbox.contains(*corner) for corner in Text.get_window_extent(name).corners())
