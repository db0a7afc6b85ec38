"""The recipes of docs/data.md run as printed, with no warning."""

import re
from pathlib import Path

import pytest

from hubnet.cli import main

ROOT = Path(__file__).parents[2]
RECIPES = re.findall(r"(?m)^hubnet (hub .*) --map", (ROOT / "docs/data.md").read_text(encoding="utf-8"))


@pytest.mark.parametrize("number", range(4))
def test_a_recipe(number, monkeypatch, capsys, caplog):
    monkeypatch.chdir(ROOT)
    assert main([*RECIPES[number].split(), "--threads", "1", "-q"]) == 0
    assert "optimal" in capsys.readouterr().out
    assert not [record for record in caplog.records if record.name == "hubnet"]
