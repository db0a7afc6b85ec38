from dataclasses import replace
from itertools import combinations

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from matplotlib.colors import to_hex
from PIL import Image

import hubnet as hn
from hubnet import plot
from study import sketches
from tests.plot.cases import (
    cycle,
    hub_design,
)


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


def test_a_fixed_charge_is_where_the_curve_starts():
    bold = plot.plot_curve(hn.CostCurve.from_fixed_charge(90)).get_lines()[1]
    np.testing.assert_allclose(bold.get_xydata(), [(0, 90), (360, 450)])
