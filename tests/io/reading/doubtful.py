"""Files that are easy to misread, each with what must be said of it and its right result.

The right result is that of the file as it is read or, if it is refused, after the first piece of advice.
"""

from typing import Any, NamedTuple

XY = "id,x,y\nA,0,0\nB,300,0\nC,0,400\nD,300,400\nE,600,0\n"
RING = "from,to,flow\nA,B,10\nB,C,20\nC,A,30\n"
ZONES = "1,2,100\n2,1,90\n1,3,40\n3,2,30\n"
SHUFFLED = "1,3,0,0\n2,1,300,0\n3,2,0,400\n"
LOPSIDED = ",A,B,C\nA,0,10,20\nB,900,0,30\nC,800,40,0\n"
MODES = (
    "from,to,mode,trips,km\nA,B,bus,60,3\nA,B,rail,40,3\nA,B,{0},100,{1}\nB,C,bus,30,5\nB,C,rail,20,5\n"
    "B,C,{0},50,{2}\nC,A,bus,5,4\nC,A,rail,15,4\nC,A,{0},20,4\n"
)
SUMMED = ",A,B,C,{0}\nA,0,1,2,3\nB,3,0,4,7\nC,5,6,0,11\n{0},8,7,6,21\n"
FAIRVIEWS = "Fair,N,Alder,N,40,30\nFair,S,Birch,S,30,25\nAlder,N,Birch,S,20,400\n"
STATIONS = "Quay,11,Mill,12,40,3\nChapel,13,Quay,11,20,1.5\nChapel,14,Mill,12,25,6\n"
METERED = "A,B,5\nA,B,0.1\nA,B,5.1\nB,C,4\nA,C,8\nA,C,7.9\nA,C,8.1\n"
ALONG = {"shortest_paths": True}


class Doubtful(NamedTuple):
    """``right`` may hold the ``size``, the ``total``, and the flows or distances of pairs."""

    text: str
    options: dict[str, Any]
    said: str
    right: dict[Any, float]


def flow(origin, destination, value):
    return {("flow", origin, destination): value}


def distance(origin, destination, value):
    return {("distance", origin, destination): value}


def roads(column, one_way, two_way):
    return {"distances": f"from,to,km,{column}\nA,B,2,{one_way}\nB,C,5,{two_way}\nC,A,6,{two_way}\n"} | ALONG


GUESSES = {
    "a row number beside the zone's code": Doubtful(
        "origin_zone,destination_zone,trips\n" + ZONES,
        {"nodes": "id,zone_code,x,y\n" + SHUFFLED},
        "by its column 'zone_code', but 'id'.*--node-id id",
        distance(1, 2, 500),
    ),
    "two ids, neither named like the ends": Doubtful(
        "from,to,trips\n" + ZONES, {"nodes": "no,taz,x,y\n" + SHUFFLED}, "--node-id taz", distance(1, 2, 300)
    ),
    "the id is given": Doubtful(
        "from,to,trips\n" + ZONES,
        {"nodes": "no,taz,x,y\n" + SHUFFLED, "node_id": "TAZ"},
        "^$",
        distance(1, 2, 500),
    ),
    "the ends come after a year and a carrier": Doubtful(
        "year,carrier,boarding,alighting,pax,km\n2022,Z,A,B,100,3\n2022,Y,B,C,9,4\n2023,Z,C,A,8,5\n",
        {},
        "--origin boarding --destination alighting",
        {"size": 3} | flow("A", "B", 100),
    ),
    "the ends come after unknown words": Doubtful(
        "Firma,Ware,Abgang,Ankunft,Menge\nP,Öl,A,B,1\nQ,Holz,B,C,2\nP,Holz,C,A,3\n",
        {"nodes": XY},
        "--origin Abgang --destination Ankunft",
        flow("B", "C", 2),
    ),
    "a table that fills a square": Doubtful(
        "year,line,boarding,alighting,pax\n" + "2022,Z,A,B,5\n2022,Y,B,C,9\n2023,Z,C,A,8\n" * 2,
        {"nodes": XY.removesuffix("D,300,400\nE,600,0\n"), "sum_repeats": True},
        "--origin boarding --destination alighting",
        flow("A", "B", 10),
    ),
    "counted trips of which the first look like a matrix": Doubtful(
        "cab,day,hour,on,off\n" + "1,1,1,41,42\n2,2,2,42,43\n1,1,1,43,41\n" * 3,
        {"count_rows": True, "nodes": "id,x,y\n41,0,0\n42,3,0\n43,0,4\n"},
        "--origin on --destination off",
        {"total": 9},
    ),
    "a corner in other words": Doubtful(
        "importer\\exporter" + LOPSIDED, {"nodes": XY}, "its columns were taken", flow("A", "B", 900)
    ),
    "a corner in unknown words": Doubtful(
        "mihin\\mistä" + LOPSIDED, {"nodes": XY}, "its rows were taken.*--origin columns", flow("A", "B", 10)
    ),
    "labels in the last column": Doubtful(
        "A,B,C,town\n0,1,2,A\n3,0,4,B\n5,6,0,C\n", {"nodes": XY}, "the labels are in the last column", {}
    ),
    "the same with numbers": Doubtful(
        "1,2,3,\n0,7,8,1\n9,0,4,2\n5,6,0,3\n", {"nodes": XY}, "the labels are in the last column", {}
    ),
    "a source that is not the origin": Doubtful(
        "source,from,to,trips\nsurvey,A,B,5\ncount,B,C,6\nsurvey,C,A,1\n",
        {"nodes": XY},
        "--origin from --destination to",
        flow("B", "C", 6),
    ),
    "the destination comes first": Doubtful(
        "alighting,boarding,pax\nA,B,1\nB,C,2\n", {"nodes": XY}, "--origin boarding", flow("B", "A", 1)
    ),
    "the ends come first, under unknown names": Doubtful(
        "Werk,Kunde,Ware,Menge\nA,C,Öl,1\nB,D,Holz,2\n",
        {"nodes": XY},
        "'Werk' and 'Kunde' were taken as origin and destination, and not 'Ware'",
        flow("B", "D", 2),
    ),
    "numbered trips that look like a matrix": Doubtful(
        "cab,board,alight\n" + "1,41,42\n2,42,43\n1,43,41\n" * 2,
        {"count_rows": True, "nodes": "id,x,y\n41,0,0\n42,3,0\n43,0,4\n"},
        "'cab', 'board', 'alight'.*--origin board --destination alight",
        {"total": 6} | flow(41, 42, 2),
    ),
    "one end is given, and is not the first column": Doubtful(
        "Ziel,Quelle,Menge\nA,B,1\nB,C,2\n",
        {"nodes": XY, "origin": "Quelle"},
        "--origin Quelle --destination Ziel",
        flow("B", "A", 1),
    ),
    "the options win between spaces": Doubtful(
        "to n from\nA 5 B\nB 7 C\n",
        {"nodes": XY, "origin": "from", "destination": "to", "flow": "n"},
        "^$",
        flow("C", "B", 7),
    ),
    "the options name the ends of the second file": Doubtful(
        RING,
        {"distances": "year,u,v,km\n2020,A,B,3\n2020,B,C,4\n2020,C,A,5\n"},
        "--origin u --destination v",
        distance("A", "C", 5),
    ),
    "the node table knows the ids, not the names": Doubtful(
        "from_name,to_name,from_id,to_id,trips\nQuay,Mill,A,B,1\nMill,Dock,B,C,2\n",
        {"nodes": XY},
        "--origin from_id --destination to_id",
        flow("B", "C", 2),
    ),
    "destinations down the side": Doubtful(
        "to\\from" + LOPSIDED, {"nodes": XY}, "its columns were taken as the origins", flow("A", "B", 900)
    ),
    "the same in a rectangle": Doubtful(
        "Destination \\ Origin,A,B\nC,1,2\nD,3,4\n", {"nodes": XY}, "its columns were", flow("B", "C", 2)
    ),
    "the same in two headings": Doubtful(
        ",From\nTo" + LOPSIDED, {"nodes": XY}, "its columns were taken", flow("A", "B", 900)
    ),
    "a row of units in a matrix": Doubtful(
        LOPSIDED.replace("\n", "\n,(t),(t),-\n", 1), {"nodes": XY}, "^$", flow("B", "A", 900)
    ),
    "a corner that may mean either": Doubtful(
        "To/From" + LOPSIDED, {"nodes": XY}, "its rows were taken.*--origin columns", flow("A", "B", 10)
    ),
    "a title that turns the matrix": Doubtful(
        "Rows are destinations\n" + LOPSIDED, {"nodes": XY}, "--origin columns", flow("A", "B", 10)
    ),
    "the matrix is turned by the option": Doubtful(
        LOPSIDED, {"nodes": XY, "origin": "columns"}, "^$", flow("A", "B", 900)
    ),
    "a lower triangle without a diagonal": Doubtful(
        ",A,B,C\nB,120,,\nC,45,210,\nD,80,54,66\n",
        {"nodes": XY},
        "--mirror",
        {"total": 575} | flow("B", "A", 120),
    ),
    "the same between spaces": Doubtful(
        "A B C\nB 120\nC 45 210\nD 80 54 66\n", {"nodes": XY}, "--mirror", {"total": 575} | flow("D", "C", 66)
    ),
    "an upper triangle of distances": Doubtful(
        RING, {"distances": ",B,C\nA,3,5\nB,,4\n"}, "^$", distance("C", "B", 4)
    ),
    "a bare triangle of distances": Doubtful(
        "from,to,flow\n1,2,1\n3,4,1\n", {"distances": "3\n5 4\n6 7 8\n"}, "no diagonal", distance(1, 4, 6)
    ),
    "a bare triangle of flows": Doubtful(
        "1 2 3\n4 5\n6\n", {"nodes": XY.removesuffix("E,600,0\n")}, "no diagonal", flow("C", "D", 6)
    ),
    "a first column that is a node, and no id": Doubtful(
        ",A,B,C\nB,1,0,2\nC,3,4,0\n", {"nodes": XY}, "node A has only", {"size": 3} | flow("C", "A", 3)
    ),
}
LEFT_OUT = {
    "a state for each city": Doubtful(
        "origin_city,origin_state,dest_city,dest_state,shipments,miles\n" + FAIRVIEWS,
        ALONG,
        "'Fair' has N, S.*--origin origin_city,origin_state --destination dest_city,dest_state",
        {"size": 4} | distance("Alder, N", "Birch, S", 400),
    ),
    "states with the end in the middle of their names": Doubtful(
        "ship_from_city,ship_from_state,ship_to_city,ship_to_state,tons,km\n" + FAIRVIEWS,
        ALONG,
        "--origin ship_from_city,ship_from_state",
        {"size": 4},
    ),
    "states under one heading": Doubtful(
        "From,State,To,State,tons,km\n" + FAIRVIEWS,
        ALONG,
        "--origin From,State",
        flow("Fair, S", "Birch, S", 30),
    ),
    "states that are in the node table too": Doubtful(
        "from,from_country,to,to_country,flow\nFair,N,Alder,N,4\nAlder,N,Fair,S,3\n",
        {"nodes": "country,city,x,y\nN,Fair,0,0\nS,Fair,0,9\nN,Alder,3,4\n"},
        "from,from_country",
        distance("Fair, N", "Fair, S", 9),
    ),
    "counties numbered within states": Doubtful(
        "o_state,o_county,d_state,d_county,flow,km\n6,1,8,1,5,70\n8,1,6,3,4,60\n6,3,6,1,3,10\n",
        {},
        "--origin o_state,o_county --destination d_state,d_county",
        {"size": 3},
    ),
    "the city is given": Doubtful(
        "origin_city,origin_state,dest_city,dest_state,shipments,miles\n" + FAIRVIEWS,
        ALONG | {"origin": "origin_city"},
        "'origin_state', 'dest_state'.*taken as one",
        {"size": 3},
    ),
    "states that split nothing": Doubtful(
        "from,from_state,to,to_state,flow\nA,N,B,S,1\nB,S,C,S,2\n", {"nodes": XY}, "^$", {"size": 3}
    ),
    "a flow back": Doubtful(
        "city1,city2,pax_from_city2,pax_to_city2\nA,B,80,100\nB,A,6,4\n",
        {"nodes": XY},
        "--flow pax_to_city2 --flow-back pax_from_city2",
        flow("A", "B", 106) | flow("B", "A", 84),
    ),
    "a flow back in letters": Doubtful(
        "a_node,b_node,BA,AB\nA,B,8,1\nB,C,6,4\n",
        {"nodes": XY},
        "--flow AB --flow-back BA",
        flow("B", "A", 8),
    ),
    "a flow back beside a whole name": Doubtful(
        "from,to,tons,return_tons\nA,B,8,1\nB,C,6,4\n",
        {"nodes": XY},
        "--flow-back return_tons",
        {"total": 14},
    ),
    "a flow back in one word": Doubtful(
        "from,to,flow,counterflow\nA,B,8,1\nB,C,6,4\n", {"nodes": XY}, "--flow-back counterflow", {}
    ),
    "one-way links under an unknown name": Doubtful(
        RING, roads("senso_unico", "true", "false"), "'senso_unico' was left out", {}
    ),
    "a distance back": Doubtful(
        RING,
        {"distances": "from,to,km,reverse_km\nA,B,3,9\nB,C,4,4\nC,A,5,5\n"},
        "'reverse_km' was left out",
        {},
    ),
    "one-way links": Doubtful(
        RING, roads("oneway", "yes", "no"), "^$", distance("B", "A", 11) | distance("A", "C", 6)
    ),
    "two-way links": Doubtful(RING, roads("Two way", "FALSE", "TRUE"), "^$", distance("B", "A", 11)),
    "a link against its row": Doubtful(RING, roads("oneway", -1, ""), "^$", distance("A", "B", 11)),
    "directions in a code": Doubtful(
        RING, roads("dir", "FT", "B"), "'dir' was left out", distance("B", "A", 2)
    ),
    "a row below a matrix with gaps": Doubtful(
        ",A,B\nA,,1\nB,5,\nC,2,3\n", {"nodes": XY}, "node C has only a row", flow("C", "B", 3)
    ),
    "a short row below a matrix": Doubtful(
        ",A,B\nA,0,1\nB,5,0\nC,2\n", {"nodes": XY}, "row 4 was left out", {}
    ),
    "a link without a length": Doubtful(
        RING, ALONG | {"distances": "from,to,km\nA,B,\nB,C,5\nC,A,6\n"}, "1 row without a length", {"size": 3}
    ),
    "a zone without trips": Doubtful(RING + XY, {}, "node D, E is listed but has no flow", {"size": 3}),
    "withheld counts": Doubtful(
        RING + "B,A,(D)\nA,C,<5\n", {"nodes": XY}, r"\(2 cells\).*--withheld-as-zero", {"total": 60}
    ),
    "withheld counts in a rectangle": Doubtful(
        ",C,D\nA,7,s\nB,..,s\n", {"nodes": XY}, r"\(3 cells\)", {"size": 4, "total": 7}
    ),
}
IMPOSSIBLE = {
    "rows of totals": Doubtful(MODES.format("Total", 6, 10), {}, "--sum-repeats", {"total": 170}),
    "totals in other words": Doubtful(
        MODES.format("All modes", 3, 5),
        {"sum_repeats": True},
        "'All modes' in 'mode'.*left out",
        {"total": 170},
    ),
    "totals under any name": Doubtful(
        MODES.format("Yhteensä", 3, 5), {"sum_repeats": True}, "'Yhteensä' in 'mode'.*are the sums", {}
    ),
    "totals under no name": Doubtful(MODES.format("", 3, 5), {"sum_repeats": True}, "nothing in 'mode'", {}),
    "a node that is a total": Doubtful(
        SUMMED.format("Summe"), {"nodes": XY}, "'Summe' is the sum.*left out", {"size": 3, "total": 21}
    ),
    "the same under any name": Doubtful(
        SUMMED.format("Region"), {"nodes": XY}, "'Region' is the sum of the other nodes'", {"total": 21}
    ),
    "a row with the grand total": Doubtful(
        RING + "All,All,60\n", {"nodes": XY}, "'All' is the sum", {"total": 60}
    ),
    "a column that is a total": Doubtful(
        "from,to,bus,rail,kaikki\nA,B,1,2,3\nB,C,4,5,9\n", {"nodes": XY}, "'kaikki' seems to be the total", {}
    ),
    "a huge distance": Doubtful(
        RING,
        {"distances": ",A,B,C\nA,0,30,1e6\nB,30,0,40\nC,1e6,40,0\n"},
        "are 1000000.*--shortest-paths",
        {},
    ),
    "all nines": Doubtful(RING, {"distances": "from,to,km\nA,B,300\nB,C,400\nA,C,999\n"}, "are 999,", {}),
    "two nodes at one place": Doubtful(
        RING,
        {"nodes": "id,lon,lat\nA,10.1,50\nB,11,51\nC,11,51\n"},
        "^[^\n]*B and C are at one place[^\n]*$",
        {},
    ),
    "one name with two ids": Doubtful(
        "start_station_name,start_station_id,end_station_name,end_station_id,trips,km\n" + STATIONS,
        ALONG,
        "'Chapel' has 13, 14.*--origin start_station_id",
        {"size": 4} | distance(14, 12, 6),
    ),
    "the same when the ids come first": Doubtful(
        "from_id,from_name,to_id,to_name,trips\nA,Quay,B,Mill,1\nC,Quay,B,Mill,2\n",
        {"nodes": XY},
        "'Quay' has the ids A, C",
        {"size": 3},
    ),
    "counted trips of different lengths": Doubtful(
        "pickup_zone,dropoff_zone,km\n" + METERED,
        ALONG | {"count_rows": True},
        "median",
        distance("A", "B", 5) | distance("A", "C", 8),
    ),
    "shipments of different lengths": Doubtful(
        "from,to,km,tons\n" + METERED.replace("\n", ",1\n"),
        {"sum_repeats": True},
        '^(?!.*shortest).*another distance.*"Other layouts"',
        {},
    ),
    "flows by zone and links by node": Doubtful(
        "o_zone_id,d_zone_id,volume\n1,2,5\n",
        ALONG
        | {"nodes": "node_id,zone_id,x,y\n1,,0,0\n2,1,3,0\n3,2,3,4\n"}
        | {"distances": "from_node_id,to_node_id,length\n1,2,3\n2,3,4\n"},
        "the flows are by 'zone_id'.*links are by 'node_id'",
        {},
    ),
    "the same without a node table": Doubtful(
        "from,to,flow\n" + ZONES,
        ALONG | {"distances": "from,to,km\n101,102,3\n"},
        "such as 1 .*such as 101",
        {},
    ),
    "nodes in columns": Doubtful(RING, {"nodes": "id,A,B,C\nx,0,3,0\ny,0,0,4\n"}, "its nodes in columns", {}),
}
DOUBTFUL = GUESSES | LEFT_OUT | IMPOSSIBLE
