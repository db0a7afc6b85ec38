"""Which column is the flow, the distance or an end: taken only where the name settles it."""

import numpy as np
import pytest

from hubnet import load_network
from tests.io.reading.test_layouts import write_workbook
from tests.io.reading.towns import FLOW, KM, LONGEST, NODES, TOWNS, table


@pytest.mark.parametrize(
    ("header", "row", "message"),
    [
        ("zone1,zone2,all,bus,car_passenger", "{a},{b},{flow},20,5", "'all', 'bus', 'car_passenger' may be"),
        ("from,to,count,bus_trips", "{a},{b},{flow},5", "'count', 'bus_trips' may be the flow"),
        ("tripduration,origin,destination", "30{k},{a},{b}", "no flow.*--count-rows"),
        ("trip_id,origin,destination", "90{k},{a},{b}", "no flow.*--count-rows"),
        ("TripNo,origin,destination", "90{k},{a},{b}", "no flow.*--count-rows"),
        ("start_station,end_station,bike", "{a},{b},B{k}", "no flow.*--count-rows"),
        ("Origin,Dest,2018,2019", "{a},{b},1,{flow}", "among '2018', '2019'.*--flow"),
        ("from,to,flow,empty_km", "{a},{b},{flow},3", "'empty_km', 'coordinates' may be the distance"),
    ],
)
def test_half_a_name_decides_nothing(read, header, row, message):
    with pytest.raises(ValueError, match=message):
        read(table(header, row), nodes=NODES, sum_repeats=True)


@pytest.mark.parametrize("name", ["TransitTime", "total_cost"])
def test_coordinates_come_before_a_time_or_a_total_cost(read, warned, name):
    text = table(f"origin,destination,flow,{name}", "{a},{b},{flow},7")
    assert read(text, nodes=NODES).distance.max() == pytest.approx(LONGEST, abs=0.01)
    assert name in warned()
    assert read(text, nodes=NODES, distance=name).distance.max() == 7


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("market_1,market_2,sample_passengers,great_circle_miles,mean_fare", "{a},{b},{flow},{km},9"),
        ("PASSENGERS,DISTANCE,ORIGIN_AIRPORT_ID,ORIGIN,DEST_AIRPORT_ID,DEST", "{flow},{km},1,{a},2,{b}"),
        ("fromUNLOCODe,ToUNLOCODE,FFEPerWeek,Revenue_1,Distance", "{a},{b},{flow},9,{km}"),
        ("PULocationID,DOLocationID,Trips per day,seats,road_km", "{a},{b},{flow},9,{km}"),
        ("year,Area of residence,Area of workplace,commuters,km", "2021,{a},{b},{flow},{km}"),
        ("trip_id,from,to,total_trips,trip_purpose,km", "{k},{a},{b},{flow},work,{km}"),
    ],
)
def test_whole_names_need_no_option_and_draw_no_warning(read, warned, header, row):
    network = read(table(header, row), nodes=NODES)
    assert (network.labels, warned()) == (TOWNS, "")
    assert np.array_equal(network.flow, FLOW)
    assert np.array_equal(network.distance, KM)


@pytest.mark.parametrize("name", ["car_passenger", "value"])
def test_the_only_column_is_taken_with_a_warning(read, warned, name):
    assert read(table(f"from,to,{name}", "{a},{b},{flow}"), nodes=NODES).total_flow == 3642
    assert f"{name!r} was taken as the flow" in warned()


def test_a_year_is_chosen_by_its_name(read):
    assert read(table("Origin,Dest,2019,2020", "{a},{b},1,{flow}"), nodes=NODES, flow=2020).total_flow == 3642


def test_one_named_end_finds_its_partner(read):
    text = table("ORIGIN,ORIGIN_CITY,DEST,DEST_CITY,trips,km", "x{k},{a},y{k},{b},{flow},{km}")
    assert read(text, origin="ORIGIN_CITY").labels == TOWNS


def test_a_small_data_set_in_a_workbook_is_not_dropped(tmp_path):
    large = (1 - np.eye(16)).tolist()
    sheets = {
        "North Flow": FLOW.tolist(),
        "North Cost": KM.tolist(),
        "South Flow": large,
        "South Cost": large,
    }
    path = write_workbook(tmp_path / "a.xlsx", **sheets)
    with pytest.raises(ValueError, match="'North Flow', 'South Flow' may be the flow"):
        load_network(path)
    assert load_network(path, flow="North Flow", distance="North Cost").total_flow == 3642


def test_two_columns_are_two_matrices_side_by_side(read, warned):
    text = "4\n" + "".join(f"{x:g}\t{y}\n" for x, y in zip(FLOW.ravel(), KM.ravel(), strict=True))
    network = read(text, flow=1)
    assert np.array_equal(network.flow, FLOW)
    assert np.array_equal(network.distance, KM)
    assert "block 2 was taken as the distance" in warned()


@pytest.mark.parametrize(
    ("text", "flows"),
    [
        (",Cedar,Dunes\nAlder,5,7\nBirch,1,2\n", {(0, 2): 5, (0, 3): 7, (1, 2): 1, (1, 3): 2}),
        (
            "origin,Alder,Birch,Cedar\nAlder,0,5,7\nBirch,1,0,2\n",
            {(0, 1): 5, (0, 2): 7, (1, 0): 1, (1, 2): 2},
        ),
        (",Alder,Birch\nAlder,0,1\nBirch,2,0\nCedar,3,4\n", {(0, 1): 1, (1, 0): 2, (2, 0): 3, (2, 1): 4}),
        ("From/To,Dunes,Total\nAlder,5,5\nBirch,1,1\nTotal,6,6\nSource: a survey\n", {(0, 3): 5, (1, 3): 1}),
        ("Plant,Cedar,Dunes\nAlder,5,7\nBirch,1,2\n", {(0, 2): 5, (0, 3): 7, (1, 2): 1, (1, 3): 2}),
        (",Cedar,Dunes,Remarks\nAlder,5,7,checked\n", {(0, 2): 5, (0, 3): 7}),
    ],
)
def test_origins_may_differ_from_destinations(read, text, flows):
    pairs = read(text, nodes=NODES).to_frame().query("flow > 0")
    assert {(TOWNS.index(a), TOWNS.index(b)): x for a, b, x, _ in pairs.to_numpy()} == flows


@pytest.mark.parametrize("header", ["", "u,v,n\n", "origin,ziel,anzahl\n"])
def test_a_short_list_is_no_rectangle(read, header):
    network = read(header + "Alder,Birch,1\nBirch,Cedar,2\nCedar,Dunes,3\n", nodes=NODES)
    assert network.flow.diagonal(1).tolist() == [1, 2, 3]


def test_a_list_of_two_numbered_columns_is_no_matrix(read):
    network = read(
        "PULocationID,DOLocationID\n1,2\n2,1\n1,2\n", nodes="id,x,y\n1,0,0\n2,1,1\n", count_rows=True
    )
    assert network.flow.tolist() == [[0, 2], [1, 0]]


def test_labels_that_differ_only_in_spelling_draw_a_warning(read, warned):
    assert read("from,to,flow,km\nYork,Leeds,1,2\nYORK,Leeds,1,2\nYork,YORK,1,2\n").size == 3
    assert "'York' and 'YORK' were taken as two different nodes" in warned()
