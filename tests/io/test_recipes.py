"""The recipes of docs/data.md run as printed, with no warning."""

import re
from pathlib import Path

import pytest

from hubnet.cli import main

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/data.md").read_text(encoding="utf-8")
RECIPES = re.findall(r"(?m)^hubnet (hub .*) --map", PAGE)
RESHAPING = re.findall(
    r"(?s)```python\n(.*?)```", PAGE.partition("## Other layouts")[2].partition("\n## ")[0]
)
FILES = {
    "node.csv": "node_id,zone_id,x_coord,y_coord\n101,1,0,0\n102,,3000,0\n103,2,3000,4000\n",
    "link.csv": "link_id,from_node_id,to_node_id,directed,length\n1,101,102,false,3\n2,102,103,false,4\n",
    "demand.csv": "o_zone_id,d_zone_id,volume\n1,2,100\n2,1,90\n",
    "sideways.csv": "code,A,B\nlatitude,50,51\nlongitude,10,10\n",
    "flows.csv": "from,to,flow\nA,B,10\n",
    "shipments.csv": "origin,destination,tons,km\nA,B,1,5\nA,B,2,0.1\nA,B,3,5.2\n",
    "by_mode.csv": "year,mode,from,to,trips,km\n2023,bus,A,B,9,3\n2024,bus,A,B,1,3\n2024,rail,A,B,2,3\n"
    "2024,Any,A,B,3,3\n",
}


@pytest.mark.parametrize("number", range(4))
def test_a_recipe(number, monkeypatch, capsys, caplog):
    monkeypatch.chdir(ROOT)
    assert main([*RECIPES[number].split(), "--threads", "1", "-q"]) == 0
    assert "optimal" in capsys.readouterr().out
    assert not [record for record in caplog.records if record.name == "hubnet"]


def test_the_recipes_for_other_layouts(tmp_path, monkeypatch, caplog):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        Path(name).write_text(text)
    scope, found = {}, []
    for recipe in RESHAPING:
        exec(recipe, scope)
        found.append((scope["network"].total_flow, round(scope["network"].distance[0, 1], 3)))
    assert found == [(190, 7), (10, 111.195), (6, 5), (3, 3)]
    assert not caplog.records
