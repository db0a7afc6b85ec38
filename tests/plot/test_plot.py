from dataclasses import replace
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pyproj
import pytest
import shapely
from matplotlib.collections import LineCollection
from matplotlib.colors import to_hex
from matplotlib.text import Text
from PIL import Image
from scipy.spatial.distance import pdist

import hubnet as hn
from hubnet import plot
from hubnet.hub.routing import HubProblem
from hubnet.plot.geography import locate
from hubnet.study import sketches

CURVE = hn.CostCurve([1, 0.8, 0.5], thresholds=[0, 10, 20])


@pytest.fixture(autouse=True)
def clean_pyplot():
    with plt.rc_context():
        yield
    plt.close("all")


def hub_design(name="cab25", hubs=(3, 11, 16)):
    """The first hub is joined to the others on pieces 4 and 5, and the third link is left on piece 1."""
    problem = HubProblem(hn.load_network(name), hn.load_curve(f"{name}:3"))
    return problem.design(hubs, np.array([[1, 4, 5], [4, 1, 1], [5, 1, 1]]))


def cycle(labels=("a", "b", "c")):
    """The cycle a → b → c → a on piece 3, and b → a on piece 2. 30 go from a to c, 4 + 6 from b to a."""
    flow = np.array([[0, 0, 30], [10, 0, 0], [0, 0, 0]])
    network = hn.Network(labels, flow, 1 - np.eye(3), coordinates=[(0, 0), (4, 0), (2, 3)])
    pieces = [[0, 3, 0], [2, 0, 3], [3, 0, 0]]
    return hn.Design(network, CURVE, "envelope", pieces, [[0, 1, 2], [1, 0, 0], [1, 2, 0]], [30, 4, 6])


def places(coordinates, crs="EPSG:4326"):
    ones = 1 - np.eye(len(coordinates))
    return hn.Network(tuple(range(len(ones))), ones, ones, coordinates=coordinates, crs=crs)


def shown(ax):
    ax.figure.draw_without_rendering()
    return [text for text in ax.texts if text.get_visible()]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def line_sets(ax):
    return [lines for lines in ax.collections if isinstance(lines, LineCollection)]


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
    problem = HubProblem(hn.load_network("cab10"), CURVE)
    ax = problem.design(range(count), np.full((count, count), 3)).plot(named=0)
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
    paths = np.argwhere(network.flow)
    design = hn.Design(network, CURVE, "envelope", 1 - np.eye(100), paths, network.flow[network.flow > 0])
    (lines,) = line_sets(design.plot())
    assert len(lines.get_segments()) == len(paths)
    assert lines.get_alpha() < 0.1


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
    ],
)
def test_bad_options_are_refused_before_a_figure_opens(options, message):
    with pytest.raises(ValueError, match=message):
        cycle().plot(**options)
    assert not plt.get_fignums()


def test_labels_are_never_mathtext():
    labels = (r"$\nonsense$", "_İzmir", "$a^^b$")
    design = HubProblem(cycle(labels).network, CURVE).design([0, 1, 2], np.full((3, 3), 2))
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


@pytest.mark.parametrize(
    "cities",
    [
        [(-105.0, 39.7), (-118.2, 34.1), (-84.4, 33.7)],  # Denver, Los Angeles, Atlanta
        [(32.9, 39.9), (28.0, 38.5), (43.4, 38.5)],  # Turkey
        [(178.0, -17.8), (175.3, -37.8), (-172.4, -13.6)],  # Across the date line
        [(-3.7, 40.4), (-8.4, 40.2), (-0.9, 41.6)],  # Opposite New Zealand
        [(-1.9, 52.5), (139.1, 36.4), (149.1, -35.3), (-72.0, -13.5)],  # The world
    ],
)
def test_any_region_keeps_areas_and_has_land_under_its_cities(cities):
    corners = np.array([(0, 0), (0.01, 0), (0, 0.01)])
    triangles = np.array(cities)[:, None] + corners
    xy, land = locate(places(triangles.reshape(-1, 2)))
    true_areas = [pyproj.Geod(ellps="WGS84").polygon_area_perimeter(*points.T)[0] for points in triangles]
    np.testing.assert_allclose(shapely.area(shapely.polygons(xy.reshape(-1, 3, 2))), true_areas, rtol=1e-3)
    assert [sum(path.contains_point(point) for path in land) for point in xy[::3]] == [1] * len(cities)


def test_projected_coordinates_give_the_same_map():
    degrees = np.array([(32.9, 39.9), (28.0, 38.5), (43.4, 38.5)])
    metres = np.column_stack(pyproj.Proj("EPSG:3857")(*degrees.T))
    np.testing.assert_allclose(locate(places(metres, "EPSG:3857"))[0], locate(places(degrees))[0], atol=0.01)
    with pytest.raises(ValueError, match="not a place in EPSG:4326"):
        locate(places(metres))
    with pytest.raises(ValueError, match="coordinate system 'flat earth'"):
        locate(places(degrees, "flat earth"))


def test_without_coordinates_the_layout_comes_from_distances():
    network = hn.load_network("six-node")
    bare = replace(network, coordinates=None)
    np.testing.assert_allclose(pdist(locate(bare)[0]), pdist(network.coordinates))
    assert "inferred" in plot.plot_network(bare).get_legend().get_title().get_text()


@pytest.mark.parametrize("distance", [1 - np.eye(2), 1 - np.eye(7), np.zeros((4, 4))])
def test_distances_that_suggest_no_layout_still_part_the_nodes(distance):
    network = hn.Network(tuple(range(len(distance))), np.ones_like(distance), distance)
    assert pdist(locate(network)[0]).min() > 0.5
    assert len(shown(plot.plot_network(network))) == network.size


@pytest.mark.parametrize("count", [1, 5, 6, 12])
def test_curve_chart_draws_the_envelope_in_distinct_colours(count):
    curve = hn.CostCurve(np.linspace(1, 0.2, count), thresholds=100 * np.arange(count))
    pieces = [line for line in plot.plot_curve(curve).lines if line.get_label().startswith("Piece")]
    assert len({line.get_color() for line in pieces}) == count
    for q, line in enumerate(pieces):
        flow, cost = line.get_data()
        assert flow[0] == pytest.approx(100 * q)
        np.testing.assert_allclose(cost, curve.fixed_costs[q] + curve.slopes[q] * flow)


def test_trace_chart_is_per_unit_of_flow():
    trace = pd.DataFrame({"step": [0, 1, 2], "cost": [400, 480, 200], "best": [400, 400, 200]})
    ax = plot.plot_trace(replace(cycle(), trace=trace, lower_bound=40))
    assert [list(line.get_ydata()) for line in ax.lines] == [[10, 12, 5], [10, 10, 5], [1, 1, 1]]
    with pytest.raises(ValueError, match="no search trace"):
        plot.plot_trace(cycle())


@pytest.mark.parametrize("suffix", [".png", ".pdf", ".svg"])
def test_saved_figures_repeat_byte_for_byte(tmp_path, suffix):
    first, second = (hub_design("cab10", (3, 5, 6)).plot().figure for _ in range(2))
    paths = [tmp_path / f"{name}{suffix}" for name in "abc"]
    for figure, path in zip((first, first, second), paths, strict=True):
        plot.save_figure(figure, path)
    (content,) = {path.read_bytes() for path in paths}
    assert b"CreationDate" not in content
    assert b"dc:date" not in content
    assert len(content) < 400_000


def test_png_is_small_and_keeps_its_colours(tmp_path):
    plot.save_figure(hub_design().plot().figure, tmp_path / "map.png")
    assert (tmp_path / "map.png").stat().st_size < 150_000
    with Image.open(tmp_path / "map.png") as image:
        colours = {to_hex(np.divide(colour, 255)) for _, colour in image.convert("RGB").getcolors()}
    assert {"#ffffff", *plot.piece_colours(5)[3:]} <= colours


def test_a_refused_or_failed_save_leaves_the_old_file(tmp_path):
    figure, path = plt.figure(), tmp_path / "map.svg"
    with pytest.raises(ValueError, match=r"map\.jpg.*\.png or \.pdf or \.svg"):
        plot.save_figure(figure, tmp_path / "map.jpg")
    path.write_text("old")
    figure.text(0, 0, r"$\nonsense$")
    with pytest.raises(ValueError, match="nonsense"):
        plot.save_figure(figure, path)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]


def test_style_gives_other_charts_the_palette():
    plot.use_style()
    assert [line.get_color() for line in plt.plot(np.eye(3))] == list(plot.PALETTE.values())[:3]


@pytest.mark.parametrize(
    ("sketch", "words"),
    [
        (sketches.sketch_framework, "Hub network game"),
        (lambda: sketches.sketch_link_types(hn.load_curve("cab25:3")), "180,000"),
        (sketches.sketch_link_users, "Dallas"),
        (sketches.sketch_rival_routes, "Over link 1–3"),
        (sketches.sketch_hub_connections, "2–3 closed"),
    ],
)
def test_sketches_have_no_colliding_text(sketch, words):
    figure = sketch()
    figure.draw_without_rendering()
    texts = [text for ax in figure.axes for text in [*ax.texts, ax.title] if text.get_text()]
    assert words in [text.get_text() for text in texts]
    assert not any(a.get_window_extent().overlaps(b.get_window_extent()) for a, b in combinations(texts, 2))
