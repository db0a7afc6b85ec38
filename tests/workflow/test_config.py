"""The config: its checks, its folders and its files."""

import numpy as np
import pytest
import yaml

from hubnet.io.bundled import WORKBOOK
from study.parameters import Parameters

OWN = {"network": "flows.csv", "curve": "20%@10"}


def test_config_yaml_states_every_default():
    values = yaml.safe_load((WORKBOOK / "config.yaml").read_text(encoding="utf-8"))
    assert values == Parameters().model_dump()


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"p": 0}, "'p' cannot be 0"),
        ({"p": True}, "'p' cannot be True"),
        ({"seed": -1}, "'seed' cannot be -1"),
        ({"dataset": "cab7"}, "'dataset': 'cab7' is none of six-node"),
        ({"alphas": [0.5, 1.5]}, "'alphas' cannot be 1.5"),
        ({"stretches": [float("inf")]}, "'stretches' cannot be inf"),
        ({"sample_models": "exact"}, "'sample_models' cannot be 'exact'"),
        ({"curves": []}, "'curves' cannot be"),
        ({"own_data": {"network": "flows.csv"}}, "'own_data.curve' is missing"),
    ],
)
def test_a_bad_config_gets_one_line_that_names_the_key(values, message):
    with pytest.raises(ValueError, match=message) as error:
        Parameters.parse(values)
    assert "\n" not in str(error.value)


def test_each_override_has_a_folder_of_its_own():
    assert Parameters.parse({"p": 3}).folder == "."
    assert (
        Parameters.parse({"quick": "true", "p": 4, "curves": ["3", 11]}).folder
        == "runs/p-4_curves-3-11_quick"
    )
    odd = [{"curves": "20%@5"}, {"curves": "20@5"}, {"curves": "../20/5"}, {"own_data": OWN}]
    folders = {Parameters.parse(values).folder for values in [*odd, {"own_data": OWN | {"max_legs": 2}}]}
    assert len(folders) == 5
    assert all(folder.count("/") == 1 and "." not in folder for folder in folders)


def test_files_are_found_from_the_workbooks_root(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "Snakefile").touch()
    (tmp_path / "flows.csv").write_text("origin,destination,flow,distance\na,b,3,5\nb,a,4,5\n")
    monkeypatch.chdir(tmp_path / "notebooks")
    config = Parameters.parse({"own_data": OWN})
    assert config.own_data.load_network().total_flow == 7
    assert config.files() == [tmp_path / "flows.csv"]


def test_the_manual_describes_every_key():
    page = (WORKBOOK / "docs/configuration.md").read_text(encoding="utf-8")
    assert [key for key in Parameters.model_fields if f"`{key}`" not in page] == []


@pytest.mark.parametrize("given", [[0.25, 0.5], (0.25, 0.5), np.array([0.25, 0.5]), ["0.25", "0.5"]])
def test_a_grid_is_the_same_however_it_is_given(given):
    assert Parameters.parse({"alphas": given}).overrides == {"alphas": [0.25, 0.5]}


def test_many_overrides_still_make_a_name_that_a_folder_can_have():
    grids = dict.fromkeys(
        ["alphas", "discounts", "stretches", "depths", "transfer_costs"], np.arange(1, 9) / 11
    )
    first, second = (
        Parameters.parse(grids | {"own_data": OWN | {"max_legs": legs}}).folder for legs in (2, 3)
    )
    assert first != second
    assert len(first) < 130
