"""Node tables, zones, reference systems, links, and the nodes that lack any of these."""

import re

import geopandas
import numpy as np
import pandas as pd
import pytest
import shapely

from hubnet import load_network
from tests.io.reading.towns import FLOW, FLOWS, KM, LONGEST, NODES, PLACES, TOWNS, WHOLE, nodes, table

ROADS = "from,to,km\nAlder,Birch,50\nBirch,Fork,30\nFork,Cedar,37\nAlder,Dunes,78\n"


def layer(shapes, crs=4326):
    return geopandas.GeoDataFrame({"zone": [*TOWNS, "Spare"][: len(shapes)]}, geometry=list(shapes), crs=crs)


def test_a_zone_is_placed_at_its_centroid(read):
    zones = layer([shapely.box(x - 0.1, y - 0.2, x + 0.1, y + 0.2) for x, y in PLACES] + [None])
    zones.to_file("zones.geojson")
    assert read(FLOWS, nodes="zones.geojson").coordinates == pytest.approx(np.array(PLACES))


def test_a_zone_across_the_antimeridian(read):
    halves = shapely.MultiPolygon([shapely.box(179, 0, 180, 2), shapely.box(-180, 0, -177, 2)])
    network = read("from,to,flow\nAlder,Birch,1\n", nodes=layer([halves, shapely.box(0, 0, 2, 2)]))
    assert network.coordinates[0] == pytest.approx([-179, 1])


@pytest.mark.parametrize(
    ("crs", "unit", "warns"), [(3857, 1000, True), (32632, 1000, False), (4807, 1, False)]
)
def test_distances_are_true_in_any_reference_system(read, warned, crs, unit, warns):
    points = layer(shapely.points(PLACES)).to_crs(crs)
    columns = pd.DataFrame({"id": TOWNS, "x": points.geometry.x, "y": points.geometry.y})
    for network in (read(FLOWS, nodes=points), read(FLOWS, nodes=columns, crs=f"EPSG:{crs}")):
        assert network.distance.max() / unit == pytest.approx(LONGEST, rel=0.003)
    assert ("measured on the globe" in warned()) == warns


@pytest.mark.parametrize(
    ("names", "options"),
    [
        ("s_lat,s_lon,e_lat,e_lon", {}),
        ("start station latitude,start station longitude,end station latitude,end station longitude", {}),
        ("pickup_latitude,pickup_longitude,dropoff_latitude,dropoff_longitude", {}),
        ("lat1,lng1,lat2,lng2", {}),
        ("oy,ox,dy,dx", {"crs": "EPSG:4326"}),
        ("north,east,north2,east2", {"coordinates": "east,north,east2,north2", "crs": "EPSG:4326"}),
    ],
)
def test_coordinates_in_the_flow_table(read, names, options):
    text = table(f"origin,destination,flow,{names}", "{a},{b},{flow},{p[1]},{p[0]},{q[1]},{q[0]}")
    network = read(text, **options)
    assert (network.coordinates.tolist(), network.crs) == (list(map(list, PLACES)), "EPSG:4326")


def test_a_place_may_waver_a_little_and_a_trips_more(read, warned):
    text = "from,to,flow,from_lat,from_lon,to_lat,to_lon\nA,B,5,50.1,10.1,50.6,10.5\n"
    text += "B,A,4,50.60001,10.5,50.1,10.1\n"
    assert read(text).total_flow == 9
    assert read(text + "A,B,1,50.2,10.1,50.6,10.5\n", count_rows=True).coordinates[0].tolist() == [10.1, 50.1]
    assert "at several places" in warned()


@pytest.mark.parametrize(
    ("text", "hint"),
    [
        (nodes("node,X,Y"), "look like degrees.*--crs EPSG:4326"),
        (nodes(places=[*PLACES[:3], (0, 0)]), "Dunes is at 0,0"),
        (nodes("id,lat,lon"), "may be swapped"),
    ],
)
def test_hints_on_coordinates(read, warned, text, hint):
    true = read(FLOWS, nodes=NODES)
    assert not warned()
    read(true.to_frame().to_csv(index=False), nodes=text)
    assert re.search(hint, warned())


def test_the_advice_on_swapped_columns_mends_them(read):
    text = nodes("id,lat,lon", places=[(x - 110, y) for x, y in PLACES])
    with pytest.raises(ValueError, match=r"look swapped.*--coordinates lat,lon"):
        read(FLOWS, nodes=text)
    assert read(FLOWS, nodes=text, coordinates="lat,lon").distance.max() == pytest.approx(LONGEST, abs=0.01)


def test_leading_zeros_are_matched_with_a_warning(read, warned):
    codes = ("01001", "01003", "06005", "36061")
    network = read(table("from,to,flow", "{a},{b},{flow}", codes), nodes=nodes(labels=map(int, codes)))
    assert (network.labels, network.coordinates[2].tolist()) == (codes, [11.3, 50.3])
    assert "1001 was taken to be 01001" in warned()


def test_missing_nodes_are_listed_together_and_can_be_dropped(read, warned):
    some = nodes(labels=TOWNS[:2]) + "Cedar,,\n"
    with pytest.raises(ValueError, match=r"91\.5% of the flow, have no place: Cedar, Dunes.*--drop-unplaced"):
        read(FLOWS, nodes=some)
    network = read(WHOLE, nodes=some, drop_unplaced=True)
    assert (network.labels, network.total_flow, network.distance[0, 1]) == (TOWNS[:2], 311, 50)
    assert "Cedar, Dunes" in warned()


def test_trips_without_an_end_can_be_dropped(read, warned):
    trips = "start,end,rider\nAlder,Birch,a\nAlder,,b\n,Birch,c\nAlder,Birch,d\n"
    with pytest.raises(ValueError, match=r"row 3: the destination is missing.*2 of 4.*--drop-unplaced"):
        read(trips, nodes=NODES, count_rows=True)
    assert read(trips, nodes=NODES, count_rows=True, drop_unplaced=True).total_flow == 2
    assert "left out 2 rows" in warned()


def test_faults_in_rows_that_are_not_needed_do_not_matter(read):
    distances = table("from,to,km", "{a},{b},{km}") + "Elm,Fir,10\nElm,Fir,12\nElm,Alder,?\n,Fir,-1\n"
    network = read(FLOWS, distances=distances, nodes=NODES + "Elm,x,999\nElm,,\n")
    assert network.labels == TOWNS
    assert np.array_equal(network.distance, KM)


def test_a_node_with_every_distance_and_no_flow_stays(read, warned):
    assert read("from,to,flow\nAlder,Birch,1\n", distances=WHOLE).labels == TOWNS
    assert "Cedar, Dunes has distances but no flow" in warned()


def test_a_month_without_flights_has_no_distance(read):
    assert read(WHOLE + "Alder,Birch,0,0\nAlder,Birch,5,\n", sum_repeats=True).distance[0, 1] == 50


def test_flow_within_a_zone_draws_a_warning_and_can_be_dropped(read, warned):
    text = WHOLE + "Alder,Alder,20000,0\n"
    assert np.array_equal(read(text, drop_self_flows=True).flow, FLOW)
    assert not warned()
    assert read(text).total_flow == 23642
    assert "84.6% of the flow stays within a node" in warned()


def test_shortest_paths_pass_through_nodes_without_flow(read):
    with pytest.raises(ValueError, match="--shortest-paths"):
        read(FLOWS, distances=ROADS)
    network = read(FLOWS, distances=ROADS + "Alder,Birch,60\n", shortest_paths=True)
    assert (network.labels, network.distance[2].tolist()) == (TOWNS, [117, 67, 0, 195])


def test_one_way_links(read):
    ring = "from,to,km\nAlder,Birch,1\nBirch,Cedar,2\nCedar,Dunes,0\nDunes,Alder,4\n"
    assert read(FLOWS, distances=ring, shortest_paths=True, one_way=True).distance[1].tolist() == [6, 0, 2, 2]


def test_unreachable_pairs_are_named(read):
    roads = ROADS.replace("Alder,Dunes", "Elm,Dunes")
    with pytest.raises(ValueError, match=r"no path leads from Alder to Dunes.*cut off from the rest: Dunes"):
        read(FLOWS, distances=roads, shortest_paths=True)
    assert read(FLOWS, distances=roads, shortest_paths=True, drop_unplaced=True).labels == TOWNS[:3]


@pytest.mark.parametrize(
    ("folder", "flows", "options", "size", "total"),
    [
        ("census", "od.csv", {"nodes": "zones.geojson", "flow": "all"}, 7, 6555),
        ("linerlib", "Demand_Baltic.csv", {"distances": "dist_dense.csv", "nodes": "ports.csv"}, 12, 4904),
        ("mandl", "mandl1_demand.txt", {"distances": "mandl1_links.txt", "shortest_paths": True}, 14, 15570),
        ("sndlib", "polska.txt", {}, 12, 9943),
        ("tntp", "SiouxFalls_trips.tntp", {"distances": "SiouxFalls_net.tntp"}, 24, 360_600),
        ("tntp", "EMA_trips.tntp", {"distances": "EMA_net.tntp"}, 74, 65_576.375),
        (
            "us2025",
            "market_pairs_2025q2.csv",
            {"nodes": "markets.csv", "distance": "coordinates"},
            376,
            15_024_234,
        ),
    ],
)
def test_planners_files(outside, monkeypatch, folder, flows, options, size, total):
    monkeypatch.chdir(outside / folder)
    network = load_network(flows, **options)
    assert (network.size, network.total_flow) == (size, pytest.approx(total))
