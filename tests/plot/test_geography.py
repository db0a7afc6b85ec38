from dataclasses import replace

import numpy as np
import pyproj
import pytest
import shapely
from scipy.spatial.distance import pdist

import hubnet as hn
from hubnet import plot
from hubnet.plot.geography import locate
from tests.plot.cases import (
    places,
)
from tests.plot.reading import shown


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


def test_a_missing_link_does_not_decide_the_layout():
    network = hn.load_network("cab10")
    distance = network.distance.copy()
    distance[0, 1] = 999999999
    xy = locate(replace(network, distance=distance, coordinates=None))[0]
    np.testing.assert_allclose(pdist(xy), network.distance[np.triu_indices(10, 1)], atol=100)


@pytest.mark.parametrize("distance", [1 - np.eye(2), 1 - np.eye(7), np.zeros((4, 4))])
def test_distances_that_suggest_no_layout_still_part_the_nodes(distance):
    network = hn.Network(tuple(range(len(distance))), np.ones_like(distance), distance)
    assert pdist(locate(network)[0]).min() > 0.5
    assert len(shown(plot.plot_network(network))) == network.size
