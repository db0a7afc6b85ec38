"""The bundled data against the dissertation, against geography and against data/README.md."""

import geopandas
import numpy as np
import pandas as pd
import pyproj
import pytest

import hubnet as hn
from hubnet.io.bundled import DATA

METRES_IN_A_MILE = 1609.344


def printed(table):
    return pd.read_csv(DATA / f"published/table_{table}.csv")


def miles_off_the_geodesic(network):
    origin, destination = network.coordinates[np.indices(network.flow.shape).reshape(2, -1)]
    *_, metres = pyproj.Geod(ellps="WGS84").inv(*origin.T, *destination.T)
    return np.abs(network.distance - metres.reshape(network.flow.shape) / METRES_IN_A_MILE)


def largest_shortcut(network):
    distance = network.distance
    return (distance - (distance[:, :, None] + distance).min(axis=1)).max()


@pytest.mark.parametrize("size", [10, 15, 20, 25, 100])
def test_cab_totals_equal_table_4_1(size):
    network = hn.load_network(f"cab{size}")
    assert network.labels == tuple(range(1, size + 1))
    assert network.total_flow == printed("4_01").set_index("nodes").total_flow[size]
    assert network.symmetric


def test_cab25_coordinates_fit_its_distances():
    assert miles_off_the_geodesic(hn.load_network("cab25")).max() < 30


def test_cab100_coordinates_fit_all_but_a_few_odd_distances():
    network = hn.load_network("cab100")
    error = miles_off_the_geodesic(network)
    assert np.median(error, axis=1).max() < 11  # A misplaced city would be off in its whole row.
    odd = [{network.names[i], network.names[j]} for i, j in np.argwhere(np.triu(error > 40))]
    assert len(odd) == 18
    assert [pair for pair in odd if not pair & {"Bridgeport", "Rockford"}] == [
        {"Akron", "Moline"},
        {"Birmingham", "Syracuse"},
        {"Boston", "Charleston"},
    ]


def test_cab100_has_idle_pairs_and_breaks_the_triangle_inequality():
    network = hn.load_network("cab100")
    assert (network.flow[~np.eye(100, dtype=bool)] == 0).sum() == 166
    assert largest_shortcut(network) == 202
    assert largest_shortcut(hn.load_network("cab25")) < 1e-3


@pytest.mark.parametrize(("size", "table", "swapped"), [(25, "a_01", []), (100, "a_02", [17, 18])])
def test_names_are_as_printed_but_for_the_charlestons(size, table, swapped):
    ours, theirs = pd.read_csv(DATA / f"cab/cab{size}_nodes.csv"), printed(table)
    assert ours.city.tolist() == theirs.city.tolist()
    assert ours.node[ours.state != theirs.state].tolist() == swapped


def test_six_nodes_give_tables_a_3_and_a_4():
    network = hn.load_network("six-node")
    np.testing.assert_allclose(network.distance.ravel(), printed("a_03").distance, atol=0.005)
    np.testing.assert_array_equal(network.flow.ravel(), printed("a_04").flow)


@pytest.mark.parametrize(
    ("dataset", "ranges", "curves"),
    [
        ("six-node", "3_02", "3_03"),
        ("cab10", "5_02", "5_03"),
        ("cab15", "5_10", "5_11"),
        ("cab20", "4_02", "4_03"),
        ("cab25", "4_07", "4_08"),
        ("cab100", "4_10", "4_11"),
    ],
)
def test_curves_are_the_printed_ones(dataset, ranges, curves):
    joined = printed(curves).merge(printed(ranges), on=["flow_range", "piece"])
    assert len(joined) == len(printed(curves))
    for number, rows in joined.groupby("cost_function"):
        curve = hn.load_curve(f"{dataset}:{number}")
        expected = rows[["slope", "fixed_cost", "threshold"]].to_numpy().T
        np.testing.assert_array_equal([curve.slopes, curve.fixed_costs, curve.thresholds], expected)


@pytest.mark.parametrize("size", [25, 100])
def test_each_city_lies_in_its_state_outline(size):
    states = geopandas.read_file(DATA / "geo/us_states.geojson").set_index("name").geometry
    cities = pd.read_csv(DATA / f"cab/cab{size}_nodes.csv")
    points = geopandas.points_from_xy(cities.longitude, cities.latitude)
    outside = [
        city
        for city, state, point in zip(cities.city, cities.state, points, strict=True)
        if states[state].distance(point) > 0.1
    ]
    assert outside == []


@pytest.mark.parametrize("name", ["us_states", "countries"])
def test_outlines_are_small_and_valid(name):
    path = DATA / f"geo/{name}.geojson"
    assert path.stat().st_size < 500_000
    assert geopandas.read_file(path).is_valid.all()


def test_readme_names_every_file():
    readme = (DATA / "README.md").read_text(encoding="utf-8")
    files = [path.relative_to(DATA).as_posix() for path in DATA.rglob("[!.]*.*")]
    unnamed = [file for file in files if f"`{file}`" not in readme and not file.startswith("published/")]
    assert unnamed == ["README.md"]
