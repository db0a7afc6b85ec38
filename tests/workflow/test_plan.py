"""Which notebooks a run finds, what each is given, and what it depends on."""

import json
import re
from pathlib import Path

import pytest
import yaml

from hubnet.workflow.layout import lay_out
from hubnet.workflow.plan import (
    COMMAND_LINE,
    find_chapters,
    find_notebooks,
    jobs_of,
    pack,
    read_settings,
    unpack,
)
from study.chapters import NOTEBOOKS
from tests.workflow.workbooks import write_notebook

PARAMETERS = ("fare = 2\np = 5\nquick = False", "parameters")


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    lay_out(tmp_path)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def chapter(name, **config):
    return next(x for x in find_chapters(read_settings(config)) if x.name == name)


def test_every_notebook_with_a_parameters_cell_has_a_target():
    bundled = {target: x.path.stem for target, x in find_notebooks().items()}
    assert bundled.items() >= NOTEBOOKS.items()
    for stem in ("42_rail", "04_a_copy", "notes"):
        write_notebook(f"notebooks/{stem}.ipynb", PARAMETERS)
    write_notebook("notebooks/Untitled.ipynb", "1 + 1")
    Path("notebooks/Untitled1.ipynb").touch()
    added = {"chapter42": "42_rail", "04_a_copy": "04_a_copy", "notes": "notes"}
    assert {target: x.path.stem for target, x in find_notebooks().items()} == bundled | added
    write_notebook("notebooks/site.ipynb", PARAMETERS)
    with pytest.raises(ValueError, match=r"cannot be named site\.ipynb"):
        find_notebooks()


def test_an_added_notebook_brings_its_parameters_and_keeps_its_defaults():
    with pytest.raises(ValueError, match="unknown config key 'fare'; choose from dataset, p,"):
        read_settings({"fare": 3})
    write_notebook("notebooks/rail.ipynb", PARAMETERS)
    assert read_settings({"fare": 2}).folder == "."
    assert chapter("rail").parameters == {}
    changed = chapter("rail", fare=3, p=4, seed=1)
    assert changed.parameters == {"p": 4, "fare": 3}
    assert changed.executed == "runs/p-4_seed-1_fare-3/results/notebooks/rail.ipynb"
    assert unpack(pack(changed.settings)) == changed.settings


def test_an_override_affects_only_the_notebooks_that_take_it():
    def affected(**values):
        return [chapter.name for chapter in find_chapters(read_settings(values)) if chapter.affected]

    write_notebook("notebooks/rail.ipynb", PARAMETERS)
    assert affected(fare=3) == ["rail"]
    assert set(affected(quick=True)) == {*NOTEBOOKS, "rail"}
    assert affected(own_data={"network": "cab10", "curve": "cab10:1"}, p=4, quick=True) == ["own_data"]
    assert "chapter4" in affected(p=4)
    assert "appendix" not in affected(p=4)


def test_a_solve_cell_is_a_job_that_depends_on_the_setup_before_it_and_nothing_else():
    def jobs(setup="a = 1", other="b = 2", **config):
        solve = ("c = a", "solve", "parts=2", "minutes=40")
        write_notebook("notebooks/rail.ipynb", PARAMETERS, (setup, "setup"), other, solve, ("d = 4", "setup"))
        return chapter("rail", **config).jobs

    first, second = jobs()
    assert [cell.number for cell in first.cells] == [1, 2, 4]
    assert (second.title, second.minutes, second.threads) == ("rail.ipynb, cell 4, part 2 of 2", 40, 1)
    assert {first.listing, second.listing} < set(chapter("rail").inputs())
    assert jobs(other="b = 3", seed=1)[0].key == first.key
    assert len({first.key, second.key, jobs(setup="a = 2")[0].key, jobs(fare=3)[0].key}) == 4
    assert jobs(quick=True) == []


def test_a_task_finds_the_jobs_that_snakemake_planned():
    """Snakemake has read config.yaml, in which 1 may stand for 1.0; a task gets only what differs."""
    write_notebook(
        "notebooks/07_conclusion.ipynb", ("stretches = []\nday = ''", "parameters"), ("1", "solve")
    )
    settings = read_settings(yaml.safe_load(Path("config.yaml").read_text() + "day: 2004-06-01\n"))
    planned, found = (jobs_of(find_chapters(x)).keys() for x in (settings, unpack(pack(settings))))
    assert planned == found
    assert chapter("chapter7", day="2004-06-01").jobs[0].key in planned


def test_a_tag_that_cannot_be_read_is_refused():
    write_notebook("notebooks/rail.ipynb", PARAMETERS, ("c = 1", "solve", "parts=0"))
    with pytest.raises(ValueError, match=r"rail\.ipynb, cell 2: the tag parts needs a positive"):
        chapter("rail").inputs()


def test_a_notebook_waits_for_the_jobs_of_one_that_it_borrows_from():
    write_notebook("notebooks/rail.ipynb", PARAMETERS, ("c = 1", "solve"))
    write_notebook("notebooks/bus.ipynb", ("fare = 2", "parameters"), 'book.experiments("rail")')
    (job,) = chapter("rail", fare=3).jobs
    before = chapter("bus", fare=3, p=4)
    assert job.listing in before.inputs()
    cells = before.cells
    write_notebook("notebooks/rail.ipynb", PARAMETERS, ("c = 2", "solve"))
    assert chapter("bus", fare=3).cells != cells


def test_a_notebook_depends_on_the_modules_and_files_that_it_reaches():
    Path("notebooks/study/fares.py").write_text("from . import zones\nimport helpers\n")
    for name in (
        "notebooks/study/zones.py",
        "notebooks/study/unused.py",
        "notebooks/helpers.py",
        "lines.csv",
    ):
        Path(name).touch()
    cell = ("%time x = 1\nfrom study import fares", "solve")
    write_notebook("notebooks/rail.ipynb", ("lines = 'lines.csv'", "parameters"), cell)
    inputs, key = set(chapter("rail").inputs()), chapter("rail").jobs[0].key
    assert {"notebooks/study/zones.py", "notebooks/helpers.py", "lines.csv"} < inputs
    assert "notebooks/study/unused.py" not in inputs
    Path("notebooks/helpers.py").write_text("RATE = 2\n")
    assert chapter("rail").jobs[0].key != key


def test_a_users_file_with_braces_in_its_name_is_watched_without_being_an_input():
    flows = Path("flows {2024}.csv")
    flows.write_text("origin,destination,flow,distance\na,b,3,5\nb,a,4,5\n")
    Path("rents.csv").write_text("node,hub_cost\na,1\nb,2\n")
    entry = {"network": flows.name, "curve": "20%@2", "hub_cost": "rents.csv"}
    before = chapter("own_data", own_data=entry)
    assert "rents.csv" in before.inputs()
    assert not any("{" in name for name in before.inputs())
    cells = before.cells
    flows.write_text(flows.read_text().replace("3", "6"))
    assert chapter("own_data", own_data=entry).cells != cells


def test_the_settings_pass_through_any_shell_unquoted():
    settings = read_settings({"own_data": {"network": 'a "b" & {c} $d ^é?>~.csv', "curve": "20%@1,40%@5"}})
    assert re.fullmatch(r"[\w=-]+", pack(settings), re.ASCII)
    assert unpack(pack(settings)) == settings


def test_the_command_line_takes_the_place_of_a_mapping_that_snakemake_has_merged():
    given = {"own_data": {"network": "b.csv", "curve": "power:0.7"}}
    merged = {"own_data": given["own_data"] | {"busiest": 4}, COMMAND_LINE: json.dumps(given)}
    assert read_settings(merged).overrides == given
