"""Any network written in any layout reads back the same, and a mangled file never gives a traceback."""

import json
import logging

import numpy as np
import openpyxl
import pytest

from hubnet import Network, load_curve, load_design, load_network

PLACES = ["NA", "007", "İzmir", "São Paulo", "=A1", "null", "Zone 7", "Washington, DC", "x", "y", "1e5", "d"]


def random_network(seed, labelled):
    """Flows too uneven to pass for distances, and distances that differ a little by direction."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(7, 13))
    points = rng.uniform(0, 3000, (size, 2))
    distance = np.linalg.norm(points[:, None] - points, axis=2) * rng.uniform(1, 1.05, (size, size))
    flow = rng.lognormal(6, 2, (size, size)).round(seed % 3) * (rng.random((size, size)) > 0.1)
    if seed % 2:
        np.fill_diagonal(flow, 0)
    labels = rng.permutation(PLACES)[:size] if labelled else range(1, size + 1)
    return Network(tuple(labels), flow, distance.round(2))


def plain(x):
    return f"{x:.12g}"


def continental(x):
    return f"{x:,.2f}".translate(str.maketrans(",.", ".,"))


def join(rows, separator=",", spell=plain, end="\n"):
    def cell(x):
        text = spell(x) if isinstance(x, float) else str(x)
        return f'"{text}"' if separator in text or text[:1] == "=" else text

    return "".join(separator.join(map(cell, row)) + end for row in rows)


def pairs(net, *matrices):
    matrices = matrices or (net.flow, net.distance)
    nodes = list(enumerate(net.labels))
    return [[a, b, *(float(m[i, j]) for m in matrices)] for i, a in nodes for j, b in nodes]


def long(net, header="origin destination flow distance"):
    return [header.split(), *pairs(net)]


def framed(net, matrix, corner=""):
    return [[corner, *net.labels], *([a, *row] for a, row in zip(net.labels, matrix.tolist(), strict=True))]


def bare(matrix, separator=" ", spell=plain):
    return join(matrix.tolist(), separator, spell)


def wrapped(matrix, width):
    values = matrix.ravel().tolist()
    return join([values[k : k + width] for k in range(0, len(values), width)], " ")


def ampl_matrix(net, name, matrix):
    top, *rows = framed(net, matrix)
    return f"param {name}: {join([top[1:]], ' ', end='')} :=\n{join(rows, ' ')};\n"


def indexed(net, matrix, form):
    return "\n".join(form.format(*row) for row in pairs(net, matrix))


LABELLED = {
    "csv": lambda n: join(long(n)),
    "tsv": lambda n: join(long(n, "From To Passengers Miles"), "\t"),
    "spaces": lambda n: join(long(n, "i j w c"), " "),
    "bars": lambda n: join(long(n, "SOURCE TARGET demand km"), "|"),
    "reversed columns": lambda n: join([row[::-1] for row in long(n)]),
    "semicolons": lambda n: join(long(n), ";", continental, ";\r\n"),
    "thousands": lambda n: join(long(n), ",", "{:,.2f}".format),
    "spaced thousands": lambda n: join(long(n), "\t", lambda x: continental(x).replace(".", " ")),
    "titles": lambda n: "Flows of 2024\nExported,3\n\n" + join(long(n), end=",,\n\n") + "Source: survey\n",
    "total row": lambda n: join([*long(n), ["Total", "", n.total_flow]]),
    "two tables": lambda n: join(
        [["from", "to", "km"], *pairs(n, n.distance), ["Trips"], ["from", "to", "value"], *pairs(n, n.flow)]
    ),
    "labelled matrices": lambda n: join(framed(n, n.distance) + framed(n, n.flow)),
    "titled matrices": lambda n: join(
        [["Demand"], *framed(n, n.flow, "from/to"), [], ["Distances (km)"], *framed(n, n.distance)],
        ";",
        continental,
    ),
    "side by side": lambda n: join(
        [*a, "", *b] for a, b in zip(framed(n, n.flow, "Flow"), framed(n, n.distance, "km"), strict=True)
    ),
    "unknown ends": lambda n: join(long(n, "Von Nach Menge Entfernung"), ";"),
    "units": lambda n: join([long(n)[0], ["", "", "t/year", "km"], *pairs(n)]),
    "column labels only": lambda n: join([n.labels, *n.flow.tolist(), n.labels, *n.distance.tolist()]),
    "ampl table": lambda n: "data;\nparam: flow dist :=\n" + join(pairs(n), " ") + ";\nend;",
    "ampl matrices": lambda n: ampl_matrix(n, "d", n.distance) + ampl_matrix(n, "w", n.flow),
    "json": lambda n: json.dumps(
        {"nodes": n.labels, "flow": n.flow.tolist(), "distance": n.distance.tolist()},
        indent=1,
        ensure_ascii=False,
    ),
}
NUMBERED = {
    "two matrices": lambda n: bare(n.flow) + bare(n.distance),
    "distance first": lambda n: bare(n.distance, "\t") + "\n" + bare(n.flow, "\t"),
    "decimal commas": lambda n: bare(n.flow, " ", continental) + bare(n.distance, " ", continental),
    "count": lambda n: f"{n.size}\n\n" + bare(n.flow, ",") + bare(n.distance, ","),
    "two counts": lambda n: f"{n.size}\n{bare(n.flow)}{n.size}\n{bare(n.distance)}",
    "parameters": lambda n: f"CAB data\n{n.size} 3 0.2 1 1\n" + bare(n.flow) + bare(n.distance),
    "capacities": lambda n: f"{n.size} # nodes\n" + bare(n.flow) + bare(n.distance) + "100 " * n.size,
    "wrapped": lambda n: f"{n.size}\n" + wrapped(n.flow, 5) + wrapped(n.distance, 5),
    "one a line": lambda n: wrapped(n.distance, 1) + wrapped(n.flow, 1),
    "no header": lambda n: f"{n.size}\n" + join(pairs(n), " "),
    "savetxt": lambda n: join(np.array(pairs(n)).tolist(), " ", lambda x: f"{x:.18e}" if x != 777 else "777"),
    "zero corner": lambda n: join(framed(n, n.flow, 0) + framed(n, n.distance, 0)),
    "row numbers": lambda n: join([["Flow"], *framed(n, n.flow)[1:], ["Cost"], *framed(n, n.distance)[1:]]),
    "matlab": lambda n: f"W = [{bare(n.flow)}];\nD = [{bare(n.distance)}];".replace("\n", ";\n"),
    "minizinc": lambda n: "flow = [|{}];dist = [|{}];".format(
        *(bare(x, ", ").replace("\n", "\n|") for x in (n.flow, n.distance))
    ),
    "numbered matrices": lambda n: join(framed(n, n.flow) + framed(n, n.distance), "\t"),
    "keywords": lambda n: f"NODES {n.size}\nCOST\n{bare(n.distance)}DEMAND\n{bare(n.flow)}EOF",
    "keywords and colons": lambda n: (
        f"n: {n.size}\nFlow matrix:\n{bare(n.flow)}\nDistance matrix:\n{bare(n.distance)}"
    ),
    "comments": lambda n: f"# nodes\n{n.size}\n# flows\n{bare(n.flow)}# distances\n{bare(n.distance)}",
    "keyword lists": lambda n: (
        f"N\n{n.size}\nFLOWS\n{join(pairs(n, n.flow), ' ')}DISTANCES\n{join(pairs(n, n.distance), ' ')}"
    ),
    "keyword columns": lambda n: (
        f"Hub costs\n{'5 ' * n.size}\nW\n{wrapped(n.flow, 1)}C\n{wrapped(n.distance, 1)}"
    ),
    "keyword lines": lambda n: f"flow {wrapped(n.flow, 999)}distance {wrapped(n.distance, 999)}",
    "tsplib": lambda n: (
        f"NAME : a\nDIMENSION : {n.size}\nEDGE_WEIGHT_SECTION\n{wrapped(n.distance, 6)}"
        f"DEMAND_SECTION\n{bare(n.flow)}EOF"
    ),
    "or-library": lambda n: (
        "O'Kelly's data: see (1987)\nThe data show i,j, Wij\nparam: W C :=\n" + join(pairs(n), " ") + ";"
    ),
    "ampl lists": lambda n: (
        f"param n := {n.size};\nparam w default 0 :=\n{indexed(n, n.flow, '{} {} {}')};\n"
        f"param c := {indexed(n, n.distance, '[{},{}] {}')};"
    ),
    "ampl transposed": lambda n: ampl_matrix(n, "w (tr)", n.flow.T) + ampl_matrix(n, "c", n.distance),
    "mosel": lambda n: (
        f"! Data\nN: {n.size}\nQUANT: [{bare(n.flow)}]\n(! miles !)\n"
        f"DIST: [\n{wrapped(n.distance, 5)}]\nF: [{'9 ' * n.size}]"
    ),
    "mosel indexed": lambda n: (
        f"'w': [{indexed(n, n.flow, '({} {}) {}')}]\nd: [(1 1) "
        + "".join(f"({i}, 1) " * (i > 1) + bare(n.distance[[i - 1]]) for i in n.labels)
        + "]"
    ),
    "opl": lambda n: (
        f"/* OPL */\nn = {n.size};\nc = {n.distance.tolist()};\nw = {n.flow.tolist()}; // flows\n"
    ),
}


def assert_same(read, network):
    assert read.labels == network.labels
    assert np.array_equal(read.flow, network.flow)
    assert np.array_equal(read.distance, network.distance)


@pytest.mark.parametrize("layout", [*LABELLED, *NUMBERED])
def test_any_network_reads_back(layout, tmp_path):
    for seed in range(8):
        network = random_network(seed, (layout in LABELLED and seed > 2) or layout == "column labels only")
        encoding = ("utf-8", "utf-8-sig", "utf-16", "cp1254")[
            seed % 4 if "São Paulo" not in network.labels else seed % 3
        ]
        (tmp_path / "a.txt").write_bytes((LABELLED | NUMBERED)[layout](network).encode(encoding))
        assert_same(load_network(tmp_path / "a.txt"), network)


def write_workbook(path, **sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append([None, *row])
        for cell in (cell for row in sheet for cell in row if cell.data_type == "f"):
            cell.data_type = "s"
    book.save(path)
    return path


@pytest.mark.parametrize("seed", range(4))
def test_workbooks_frames_and_pairs_of_files_read_back(seed, tmp_path):
    net = random_network(seed, labelled=True)
    flow, distance = framed(net, net.flow), framed(net, net.distance)
    assert_same(load_network(write_workbook(tmp_path / "a.xlsx", data=[["Title"], [], *long(net)])), net)
    assert_same(
        load_network(write_workbook(tmp_path / "b.xlsx", km=distance, OD=flow, notes=[[1, 2, 3]])), net
    )
    assert_same(load_network(net.to_frame()), net)
    net.to_frame().to_json(tmp_path / "a.json", orient="records")
    assert_same(load_network(tmp_path / "a.json"), net)
    table = net.to_frame().set_index(["origin", "destination"])
    assert_same(load_network(table.flow.unstack().loc[list(net.labels)], distances=table[["distance"]]), net)
    (tmp_path / "a.csv").write_text(join(flow), encoding="utf-8")
    (tmp_path / "b.csv").write_text(bare(net.distance), encoding="utf-8")
    assert_same(load_network(tmp_path / "a.csv", distances=tmp_path / "b.csv"), net)


def mangle(data, rng):
    scraps = [
        b"",
        b'"',
        b",",
        b";",
        b"\n",
        b" ",
        b"-",
        b"[",
        b"]",
        b"(",
        b":",
        b":=",
        b"*",
        b"\xff",
        b"1e999",
        b"9" * 30,
    ]
    for _ in range(rng.integers(1, 4)):
        start = int(rng.integers(len(data) + 1) * rng.choice([1, 0.05]))
        end = start + int(rng.choice([0, 1, 5, 80, len(data)]))
        data = data[:start] + scraps[rng.integers(len(scraps))] + data[end:]
    return data


@pytest.mark.parametrize("layout", [*LABELLED, *NUMBERED])
def test_a_mangled_network_is_read_or_refused_by_name(layout, tmp_path, rounds=15):
    rng = np.random.default_rng(list(layout.encode()))
    data = (LABELLED | NUMBERED)[layout](random_network(1, layout in LABELLED)).encode()
    refusals = []
    for _ in range(rounds):
        (tmp_path / "a.txt").write_bytes(mangle(data, rng))
        try:
            load_network(tmp_path / "a.txt")
        except ValueError as error:
            refusals.append(str(error))
    assert refusals
    assert all(message.startswith(str(tmp_path / "a.txt")) for message in refusals)


@pytest.mark.parametrize("layout", [*LABELLED, *NUMBERED])
def test_a_spoilt_number_is_never_read_past(layout, tmp_path):
    network = random_network(1, layout in LABELLED)
    for i, j in ((0, 1), (3, 2), (-1, -2), (-1, 0)):
        flow = network.flow.copy()
        flow[i, j] = 777
        text = (LABELLED | NUMBERED)[layout](Network(network.labels, flow, network.distance))
        for spoilt in ("n/a", "-777", "77x"):
            (tmp_path / "a.txt").write_text(text.replace("777", spoilt), encoding="utf-8")
            with pytest.raises(ValueError, match=r"a\.txt: .*row \d+"):
                load_network(tmp_path / "a.txt")


def test_other_mangled_files_give_no_traceback(tmp_path, request, rounds=100):
    rng = np.random.default_rng(0)
    workbook = write_workbook(tmp_path / "a.xlsx", data=long(random_network(0, True)))
    flows = tmp_path / "flows.csv"
    flows.write_text("from,to,flow\nA,B,1\n")
    samples = [
        (load_network, "a.xlsx", workbook.read_bytes()),
        (load_curve, "a.csv", b"slope,fixed_cost,threshold\n1,0,0\n0.8,200,1000\n0.6,1200,5000\n"),
        (
            load_design,
            "a.json",
            (request.config.rootpath / "tests/data/hub_design_format_1.json").read_bytes(),
        ),
        (lambda path: load_network(flows, nodes=path), "a.csv", b"id,lat,lon\nA,38.4,27.1\nB,41.0,29.0\n"),
    ]
    for load, name, data in samples:
        refused = 0
        for _ in range(rounds):
            (tmp_path / name).write_bytes(mangle(data, rng))
            try:
                load(tmp_path / name)
            except ValueError as error:
                refused += 1
                assert str(tmp_path) in str(error)
        assert refused > rounds / 4


@pytest.mark.parametrize("size", [10, 20, 25, 40, 50, 100, 200, "10_hub_costs"])
def test_australia_post_files(outside, size):
    path = outside / ("ap" if isinstance(size, int) else "layouts") / f"ap{size}.txt"
    network = load_network(path)
    count, *corners = map(float, path.read_text().split()[:5])
    assert (network.size, network.leg_weights) == (count, (3, 0.75, 2))
    assert network.total_flow == pytest.approx(3978.91525)
    assert network.distance[0, 1] == pytest.approx(np.hypot(*np.subtract(corners[:2], corners[2:])) / 1000)


@pytest.mark.parametrize("name", ["orlib", "two_matrices", "distance_first", "parameter_line"])
def test_copies_of_cab25(outside, name):
    network = load_network(
        outside / f"layouts/cab25_{name}.txt", scale=1e-4 if name == "two_matrices" else None
    )
    assert np.array_equal(network.flow, load_network("cab25").flow)
    assert np.allclose(network.distance, load_network("cab25").distance, atol=1e-3)


def test_two_long_files(outside):
    network = load_network(
        outside / "layouts/cab50_flows.csv", distances=outside / "layouts/cab50_distances.csv"
    )
    assert (network.labels, network.total_flow) == (tuple(range(50)), 2_619_602)
    assert network.distance[0, 2] == 1426


def test_a_sheet_for_each_parameter(outside):
    network = load_network(outside / "layouts/course_8_nodes.xlsx")
    assert (network.size, network.total_flow, network.flow[1, 0], network.distance[0, 1]) == (
        8,
        168_636,
        1276,
        32,
    )


def test_turkey(outside, caplog):
    caplog.set_level(logging.INFO, "hubnet")
    network = load_network(outside / "tr81/turkey81.xlsx")
    assert (network.size, network.place(4), network.distance[0, 1]) == (81, "AĞRI", 329)
    assert network.total_flow == pytest.approx(67_803_927)
    assert (network.crs, network.coordinates[0].tolist()) == ("EPSG:4326", [35.32889, 37.00167])
    assert "'distance_km'" in caplog.text
