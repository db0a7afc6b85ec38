"""The config, the store of solves, the verdicts, and what a notebook writes."""

from dataclasses import replace

import pandas as pd
import pytest
import yaml

import hubnet as hn
from hubnet.io.bundled import WORKBOOK
from hubnet.study import cases
from hubnet.study.cases import Case
from hubnet.study.config import Config
from hubnet.study.report import report_page
from hubnet.study.sources import PACKAGE, library_files
from hubnet.study.verdicts import Check, judge, printed
from hubnet.study.workbook import Workbook

OWN = {"network": "flows.csv", "curve": "20%@10"}


def test_config_yaml_states_every_default():
    values = yaml.safe_load((WORKBOOK / "config.yaml").read_text(encoding="utf-8"))
    assert values == Config().model_dump()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"hubs": 4}, "unknown config key 'hubs'; choose from dataset, p,"),
        ({"p": 0}, "'p' cannot be 0"),
        ({"p": True}, "'p' cannot be True"),
        ({"seed": -1}, "'seed' cannot be -1"),
        ({"dataset": "cab7"}, "'dataset': 'cab7' is none of six-node"),
        ({"curves": []}, "'curves' cannot be"),
        ({"own_data": {"network": "flows.csv"}}, "'own_data.curve' is missing"),
        ({"own_data": OWN | {"legs": 2}}, "unknown config key 'own_data.legs'; choose from network"),
        ({"own_data": OWN | {"options": {"sheets": "a"}}}, "'own_data.options': unknown option 'sheets'"),
    ],
)
def test_a_bad_config_gets_one_line_that_names_the_key(values, message):
    with pytest.raises(ValueError, match=message) as error:
        Config.parse(values)
    assert "\n" not in str(error.value)


def test_each_override_has_a_folder_of_its_own():
    assert Config.parse({"p": 3}).folder == "."
    assert Config.parse({"quick": True, "p": 4, "curves": ["3", 11]}).folder == "runs/p-4_curves-3-11_quick"
    odd = [{"curves": "20%@5"}, {"curves": "20@5"}, {"curves": "../20/5"}, {"own_data": OWN}]
    folders = {Config.parse(values).folder for values in [*odd, {"own_data": OWN | {"max_legs": 2}}]}
    assert len(folders) == 5
    assert all(folder.count("/") == 1 and "." not in folder for folder in folders)


def test_files_are_found_from_the_workbooks_root(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "Snakefile").touch()
    (tmp_path / "flows.csv").write_text("origin,destination,flow,distance\na,b,3,5\nb,a,4,5\n")
    monkeypatch.chdir(tmp_path / "notebooks")
    config = Config.parse({"own_data": OWN})
    assert config.own_data.load_network().total_flow == 7
    assert config.files() == [tmp_path / "flows.csv"]


def test_code_depends_only_on_the_library_files_that_it_can_reach():
    def reached(code):
        return {file.relative_to(PACKAGE).as_posix() for file in library_files(code)}

    hubs = reached("import hubnet as hn\nhn.design_hubs")
    assert {"hub/tabu.py", "compiled.py", "design.py"} <= hubs
    assert not any(file.startswith(("p2p/", "study/")) for file in hubs)
    assert "p2p/__init__.py" in reached("Case.p2p(network, curve)")
    assert "p2p/__init__.py" not in reached("from hubnet.study import chapter4")


def six_node_case(curve="six-node:1", **options):
    return Case.hub(hn.load_network("six-node"), hn.load_curve(curve), method="exact", **options)


def test_a_solve_is_named_by_its_inputs_and_the_solvers_source(monkeypatch):
    case = six_node_case()
    busier = replace(case, network=replace(case.network, flow=2 * case.network.flow))
    keys = {
        x.key for x in (case, busier, six_node_case("six-node:2"), six_node_case(p=2), six_node_case(seed=1))
    }
    assert len(keys) == 5
    assert six_node_case().key == case.key
    monkeypatch.setattr(cases, "solver_digest", lambda kind: "edited")
    assert six_node_case().key not in keys


def test_the_store_reuses_a_solve_but_not_a_damaged_or_interrupted_one(tmp_path, monkeypatch):
    case = six_node_case()
    design = case.solve(tmp_path, threads=1)
    (file,) = (tmp_path / "solves").iterdir()
    monkeypatch.setattr(
        hn, "design_hubs", lambda *_, **__: replace(design, stopped="interrupt"), raising=False
    )
    assert case.solve(tmp_path).total_cost == design.total_cost
    file.write_text(file.read_text()[:200])
    with pytest.raises(KeyboardInterrupt):
        case.solve(tmp_path)
    assert len(file.read_text()) == 200


KEYS = ("cost_function",)


def table(**changes):
    """Table 4.9 with amounts added to its first row."""
    ours = printed("table_4_09").astype(float)
    for column, amount in changes.items():
        ours.loc[0, column] += amount
    return ours


def double_cost(ours):
    return ours.assign(total_cost=2 * ours.total_cost)


@pytest.mark.parametrize(
    ("ours", "check", "verdict", "note"),
    [
        (table(total_cost=0.004).assign(extra=1)[::-1], Check(KEYS), "matches", ""),
        (table(), Check(given=True), "input", ""),
        (table(total_cost=0.006), Check(KEYS), "differs", "total_cost of cost_function 1: 1049.096"),
        (table(flow_13=1), Check(KEYS, given=True), "differs", "flow_13"),
        (table(total_cost=float("nan")), Check(KEYS), "differs", "empty against 1049.09"),
        (
            table(total_cost=0.02),
            Check(KEYS, tolerance={"total_cost": 0.03}),
            "matches",
            "0.03 in total_cost",
        ),
        (table()[1:], Check(KEYS), "differs", "cost_function 1 is missing"),
        (pd.concat([table(), table()[:1]]), Check(KEYS), "differs", "is not in print"),
        (table().drop(columns="hub_1"), Check(KEYS), "differs", "hub_1 is missing"),
        (
            table().eval("total_cost = total_cost / 2"),
            Check(slip=double_cost, note="Twice."),
            "erratum",
            "Twice.",
        ),
        (table(total_cost=1), Check(slip=double_cost, note="Twice."), "differs", "Even with the slip"),
        (table(total_cost=-1, hub_1=1), Check(KEYS, cheaper="total_cost", recost=dict), "improves", "0.10%"),
        (table(total_cost=1), Check(KEYS, cheaper="total_cost"), "differs", "total_cost"),
        (table(hub_1=1), Check(KEYS, cheaper="total_cost"), "differs", "hub_1"),
        (table(hub_1=1), Check(undetermined=("hub_1",), note="Open."), "unrecoverable", "Open."),
        (table(hub_1=1), Check(undetermined=("row 1",), note="Open."), "unrecoverable", "Open."),
        (table(hub_2=1), Check(undetermined=("hub_1", "row 2"), note="Open."), "differs", "hub_2"),
    ],
)
def test_verdicts_come_from_the_numbers(ours, check, verdict, note):
    found = judge("table_4_09", ours, check)
    assert found.verdict == verdict
    assert note in found.note


@pytest.mark.parametrize(
    ("cost", "note"), [(1049.092, "replays to its printed cost"), (1040, "to 1040.00, not")]
)
def test_an_improvement_says_whether_the_printed_design_replays(cost, note):
    check = Check(KEYS, cheaper="total_cost", recost=dict, replay=lambda theirs: [cost] * len(theirs))
    found = judge("table_4_09", table(total_cost=-20), check)
    assert found.largest_difference == pytest.approx(20)
    assert note in found.note


def test_the_reports_page_joins_tables_that_share_a_note(tmp_path):
    rows = [(f"table_6_{number}", "matches", "", 0, "") for number in (13, 14, 15, 20)]
    rows += [("table_a_02", "erratum", "", 0, "a | b")]
    columns = ["id", "verdict", "file", "largest_difference", "note"]
    pd.DataFrame(rows, columns=columns).to_csv(tmp_path / "report.csv", index=False)
    page = report_page(tmp_path / "report.csv")
    assert "| `matches` | 4 |" in page
    assert "| Table 6.13–6.15, Table 6.20 |  |" in page
    assert "## Slips in print\n\n| Item | Note |\n|---|---|\n| Table A.2 | a \\| b |" in page


@pytest.fixture
def shown(tmp_path, monkeypatch):
    """Work in an empty folder, and collect the HTML that is displayed."""
    pages = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("hubnet.study.workbook.use_style", lambda: None)
    monkeypatch.setattr("hubnet.study.workbook.display", lambda data, raw: pages.append(data["text/html"]))
    return pages


def test_printed_numbers_stand_beside_ours_only_for_the_printed_problem(tmp_path, shown):
    ours = table(total_cost=-49.09)[::-1]
    Workbook().table("table_4_09", ours)
    Workbook(p=4).table("table_4_09", ours[:1])
    assert "<td>1,000.00</td>\n      <td>1,049.09</td>" in shown[0]
    assert "printed" not in shown[1]
    assert len(pd.read_csv(tmp_path / "results/tables/table_4_09.csv")) == 4
    assert len(pd.read_csv(tmp_path / "runs/p-4/results/tables/table_4_09.csv")) == 1
    with pytest.raises(ValueError, match="p would overwrite the reproduction"):
        Workbook(".", p=4)


def test_labels_stay_text_in_every_form_of_a_table(tmp_path, shown):
    Workbook().table("mine", pd.DataFrame({"a_b": ["=<b>&\\x"]}))
    assert "=&lt;b&gt;&amp;" in shown[0]
    assert "'=<b>" in (tmp_path / "results/tables/mine.csv").read_text()
    latex = (tmp_path / "results/tables/mine.tex").read_text()
    assert r"a\_b" in latex
    assert r"\&\textbackslash x" in latex
