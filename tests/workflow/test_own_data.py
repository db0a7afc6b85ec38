"""The entry ``own_data``, and the notebook that answers it."""

from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest

import hubnet as hn
from hubnet.io.bundled import WORKBOOK
from hubnet.options import NAMES
from hubnet.problem_options import options_of
from hubnet.workflow.own_data import OwnData, load_own_data
from study import own_data as results
from study.bills import bills, which_is_cheaper, who_prefers_what
from study.parameters import Parameters
from tests.study.running import run_notebook

#: A square with sides of 1, on which most of the flow crosses one diagonal.
SQUARE = {"network": "trips.csv", "nodes": "places.csv", "curve": {"discount": [0.5], "start": [20]}, "p": 2}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("Snakefile").touch()
    Path("trips.csv").write_text("from,to,trips\nA,C,100\nB,D,10\n")
    Path("places.csv").write_text("id,x,y\nA,0,0\nB,1,0\nC,1,1\nD,0,1\n")


def load(entry=SQUARE, **changes):
    return load_own_data(Parameters.parse({"own_data": entry | changes}))


@pytest.fixture
def designs():
    problem = load(max_legs=1, threads=1)
    network = problem.network
    return hn.design_hubs(network, **problem.hub_options), hn.design_p2p(network, **problem.p2p_options)


def test_every_option_is_a_key_and_is_in_the_manual():
    options = {*options_of("hub"), *options_of("p2p"), *NAMES}
    assert options < OwnData.model_fields.keys()
    page = (WORKBOOK / "docs/configuration.md").read_text(encoding="utf-8")
    assert [key for key in OwnData.model_fields if key not in NAMES and f"`{key}`" not in page] == []


def test_each_solver_gets_its_own_options():
    Path("rents.csv").write_text("node,rent\nA,1\nB,2\nC,3\nD,4\n")
    both = {"hub_cost": "rents.csv", "transfer_cost": 5, "transfer_curve": "20%@9", "candidates": ["A", "B"]}
    for_hubs = {"keep": "A", "direct": True, "allocation": "single", "hub_capacity": 1e7, "method": "tabu"}
    for_links = {"two_way": True, "keep_links": [("A", "B")], "max_legs": 2}
    problem = load(**both, **for_hubs, **for_links, p=None)
    hub, direct = problem.hub_options, problem.p2p_options
    assert hub.keys() - direct.keys() == {"p", *for_hubs}
    assert direct.keys() - hub.keys() == for_links.keys()
    assert (hub["p"], hub["hub_cost"]["C"], hub["keep"], hub["time_limit"]) == (None, 3, ["A"], 60)
    run = {"own_data": SQUARE | both | {"p": None}, "p": 2, "seed": 7, "quick": True}
    options = load_own_data(Parameters.parse(run)).options
    assert (options["p"], options["seed"], options["time_limit"]) == (2, 7, 5)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"hub_cost": -1}, "'own_data.hub_cost' cannot be -1"),
        ({"busiest": 3, "clusters": 2}, "busiest or clusters, not both"),
        ({"hub_count": 2}, "unknown key 'hub_count'; choose from network"),
        ({"options": {"sheets": "a"}}, "unknown option 'sheets'"),
        ({"options": {"nodes": "other.csv"}}, "nodes has one value under options and another"),
        ({"one_way": True}, "'one_way: true' in own_data is for links; also give 'shortest_paths: true'"),
        ({"today_links": [["A", "C"]], "busiest": 3}, "cannot go with busiest"),
        ({"today_links": [["A", "E"]]}, "today_links.*E"),
        ({"curve": "fixed:9", "direct": True}, "direct cannot go with a fixed charge"),
        ({"nodes": None}, "'nodes: FILE' in own_data"),
    ],
)
def test_a_mistake_gets_a_message_in_the_entrys_own_keys(changes, message):
    with pytest.raises(ValueError, match=message) as error:
        load(**changes)
    assert "in Python" not in str(error.value)


def test_the_key_that_a_message_advises_works():
    Path("trips.csv").write_text("from,to,trips\nA,C,100\nA,C,10\nB,D,1\n")
    with pytest.raises(ValueError, match="'sum_repeats: true' in own_data"):
        load()
    assert load(sum_repeats=True).network.total_flow == 111
    assert load(options={"sum_repeats": True}).network.total_flow == 111


@pytest.mark.parametrize("key", ["busiest", "clusters"])
def test_values_speak_of_the_whole_network_and_a_power_curve_of_the_smaller(key):
    costs = pd.Series(range(25), index=range(1, 26))
    problem = load({"network": "cab25", "curve": "power:0.7", key: 6, "transfer_cost": costs})
    assert problem.network.size == len(problem.options["transfer_cost"]) == 6
    assert problem.curve == hn.CostCurve.from_power(0.7, problem.network)


def test_every_file_is_read_with_the_entrys_spelling():
    Path("marks.csv").write_text("discount;threshold\n20%;1.000\n40%;5.000\n")
    Path("rents.csv").write_text("node;rent\nA;1.000\nB;2.000\nC;3.000\nD;4.000\n")
    options = load(curve="marks.csv", hub_cost="rents.csv", decimal=",").options
    assert (options["curve"].thresholds[-1], options["hub_cost"]["D"]) == (5000, 4000)


def test_a_name_that_fits_two_files_is_refused(monkeypatch):
    Path("notebooks").mkdir()
    monkeypatch.chdir("notebooks")
    assert load().network.total_flow == 110
    Path("trips.csv").write_text("from,to,trips\nA,C,1\nB,D,1\n")
    with pytest.raises(ValueError, match=r"two files named trips\.csv.*Write notebooks/trips\.csv"):
        load()
    assert load(network="notebooks/trips.csv").network.total_flow == 2
    assert load(network="../trips.csv").network.total_flow == 110


def test_the_reading_is_reported_without_its_folder():
    assert load(network=Path("trips.csv").absolute()).reading.startswith(
        "Read trips.csv: 4 nodes, total flow 110"
    )
    assert load_own_data(Parameters()).reading.startswith("Read parcels.csv: 12 nodes")


def test_bills(designs):
    comparison = hn.compare(*designs)
    table = bills(comparison)
    assert table.point_to_point_bill.tolist() == pytest.approx([0.6 * 2**0.5, 2**0.5])
    assert table.hub_bill[1] == pytest.approx(2)  # B reaches D by way of a corner.
    assert table.prefers[1] == "point-to-point"
    assert "2 in the point-to-point" in who_prefers_what(comparison)


def test_a_win_is_claimed_only_as_far_as_the_bounds_prove_it(designs):
    hubs, direct = designs

    def verdict(bound):
        return which_is_cheaper(hn.compare(replace(hubs, lower_bound=bound), direct))

    assert "point-to-point network is" in verdict(hubs.total_cost)
    assert "proved optimal" in verdict(hubs.total_cost)
    assert "the bounds prove" in verdict(direct.total_cost + 1)
    assert "could reverse" in verdict(direct.total_cost - 1)


def test_other_numbers_of_hubs_keep_to_the_rules(designs):
    hubs, entry = designs[0], OwnData(**SQUARE)
    assert results.other_counts(entry, hubs) == [1, 3, 4]
    assert results.other_counts(OwnData(**SQUARE, hub_counts=[4, 2]), hubs) == [4]
    spoke = next(label for label in hubs.network.labels if label not in hubs.hubs)
    rules = hubs.extensions.of(hubs.network, keep=hubs.hubs, candidates=[*hubs.hubs, spoke])
    assert results.other_counts(entry, replace(hubs, extensions=rules)) == [3]


def test_a_curve_that_no_link_reaches_is_pointed_out(designs):
    hubs, direct = designs
    assert "reaches a discount" not in results.cautions(hubs, direct)
    undiscounted = replace(hubs, pieces=hubs.pieces.clip(max=1), lower_bound=None)
    assert "No link of the hub" in results.cautions(undiscounted, direct)


def test_the_notebook_passes_on_the_options_and_names_its_real_folder(tmp_path, capsys):
    rules = {"hub_cost": 5, "transfer_cost": 0.1, "keep": ["A"], "allocation": "single", "hub_capacity": 105}
    run = run_notebook("own_data", tmp_path, own_data=SQUARE | rules | {"p": None, "hub_counts": [1, 2, 3]})
    assert set(run.hubs.extensions.given) == set(rules)
    assert run.direct.extensions.given == ("hub_cost", "transfer_cost")
    assert "capacities cannot be met" in str(run.refused[1])
    counts = run.tables["own_data_hub_counts"]
    assert {2, 3} <= set(counts.p)
    assert counts.cost.min() == pytest.approx(run.hubs.unit_cost)
    (folder,) = Path().glob("runs/*/results/own_data")
    assert f"In {folder.as_posix()}:" in capsys.readouterr().out
    assert sorted(x.name for x in folder.iterdir()) == sorted(name for names in run.files for name in names)
    assert {"hub.gpkg", "point_to_point_shares.csv", "comparison.txt"} < {x.name for x in folder.iterdir()}


@pytest.mark.parametrize(
    "today",
    [{"today_routes": ["A > B > C", "B > C > D"]}, {"today_links": [("A", "B"), ("B", "C"), ("C", "D")]}],
)
def test_the_notebook_sets_today_beside_the_best_under_a_fixed_charge(tmp_path, today):
    entry = SQUARE | today | {"curve": "fixed:10", "p": 1, "hub_counts": [1]}
    run = run_notebook("own_data", tmp_path, own_data=entry)
    assert run.today.total_cost == pytest.approx(3 * 10 + 2 * 110)  # Three sides, and two for each trip.
    assert run.direct.total_cost == pytest.approx(2**0.5 * (2 * 10 + 110))  # The two diagonals.
    changes = run.tables["own_data_link_changes"].set_index(["from", "to"]).change
    assert changes.to_dict() == dict.fromkeys(map(tuple, ["AC", "BD"]), "open") | dict.fromkeys(
        map(tuple, ["AB", "BC", "CD"]), "close"
    )
    assert run.tables["own_data_gains"].gain.sum() == pytest.approx(250 - 130 * 2**0.5)
    assert "a saving of 66.15, or 26.5%" in results.saving(run.change)
    # With one hub, at A or C, the trip from B to D goes round two sides.
    assert run.hubs.total_cost == pytest.approx(110 * 2**0.5 + 2 * 20)
    assert len(list(tmp_path.glob("runs/*/results/own_data/today_and_best.*"))) == 3
