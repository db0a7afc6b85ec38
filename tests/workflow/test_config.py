"""The config: its checks, its folders and its files."""

import numpy as np
import pytest
import yaml

from hubnet.cost import CostCurve
from hubnet.io.bundled import WORKBOOK
from hubnet.workflow import own_data
from hubnet.workflow.config import Config, OwnData
from hubnet.workflow.plan import pack, unpack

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
        ({"alphas": [0.5, 1.5]}, "'alphas' cannot be 1.5"),
        ({"stretches": [float("inf")]}, "'stretches' cannot be inf"),
        ({"sample_models": "exact"}, "'sample_models' cannot be 'exact'"),
        ({"own_data": OWN | {"hub_cost": -1}}, "'own_data.hub_cost' cannot be -1"),
        ({"own_data": OWN | {"busiest": 5, "clusters": 4}}, "busiest or clusters, not both"),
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
    assert Config.parse({"quick": "true", "p": 4, "curves": ["3", 11]}).folder == "runs/p-4_curves-3-11_quick"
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


def test_the_manual_describes_every_key():
    page = (WORKBOOK / "docs/configuration.md").read_text(encoding="utf-8")
    assert [key for key in [*Config.model_fields, *OwnData.model_fields] if f"`{key}`" not in page] == []


@pytest.mark.parametrize("given", [[0.25, 0.5], (0.25, 0.5), np.array([0.25, 0.5]), ["0.25", "0.5"]])
def test_a_grid_is_the_same_however_it_is_given(given):
    assert Config.parse({"alphas": given}).overrides == {"alphas": [0.25, 0.5]}


def test_many_overrides_still_make_a_name_that_a_folder_can_have():
    grids = dict.fromkeys(
        ["alphas", "discounts", "stretches", "depths", "transfer_costs"], np.arange(1, 9) / 11
    )
    first, second = (Config.parse(grids | {"own_data": OWN | {"max_legs": legs}}).folder for legs in (2, 3))
    assert first != second
    assert len(first) < 130


def test_own_data_takes_every_option_of_the_solvers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "rents.csv").write_text("node,rent\n" + "".join(f"{k},{k}000\n" for k in range(1, 11)))
    terminals = {"hub_cost": "rents.csv", "transfer_cost": {4: 5, 7: 6}, "candidates": [4, 7]}
    terminals["transfer_curve"] = "20%@900"
    hub_only = {"keep": 4, "direct": True, "allocation": "single", "link_capacity": 1e6, "hub_capacity": 1e7}
    own = {"network": "cab10", "curve": "power:0.7", **terminals, **hub_only}
    config = Config.parse({"own_data": own})
    assert unpack(pack(config)) == config
    assert config.files() == [tmp_path / "rents.csv"]
    hub, direct = own_data.cases(config)
    assert hub.options.keys() - direct.options.keys() == {"p", *hub_only}
    assert terminals.keys() < direct.options.keys()
    assert (hub.options["p"], hub.options["hub_cost"][7], hub.options["keep"]) == (None, 7000, [4])
    assert own_data.cases(Config.parse({"own_data": own, "p": 2}))[0].options["p"] == 2


@pytest.mark.parametrize("key", ["busiest", "clusters"])
def test_a_power_curve_is_fitted_to_the_smaller_network(key):
    config = Config.parse({"own_data": {"network": "cab25", "curve": "power:0.7", key: 6}})
    hub, _ = own_data.cases(config)
    assert hub.network.size == config.network("cab10").size == 6
    assert hub.curve == CostCurve.from_power(0.7, hub.network)
