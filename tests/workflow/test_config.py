"""The config: its checks, its folders and its files."""

import pytest
import yaml

from hubnet.io.bundled import WORKBOOK
from hubnet.workflow.config import Config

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
