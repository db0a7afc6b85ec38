"""Whatever lists the options of a problem agrees with their one declaration."""

import inspect
import re
from dataclasses import fields
from pathlib import Path

import pytest

import hubnet as hn
from hubnet.extensions import Extensions
from hubnet.problem_options import EXTENSIONS, SOLVING, options_of

DOCS = Path(__file__).parents[1] / "docs"
SOLVERS = {"hub": hn.design_hubs, "p2p": hn.design_p2p}
#: Arguments that are no part of a problem as a file or a flag states it.
OTHERS = {"network", "progress", "start"}


def test_extensions_has_a_field_for_each_extension():
    assert [field.name for field in fields(Extensions)] == list(EXTENSIONS)


@pytest.mark.parametrize("kind", SOLVERS)
def test_a_solver_takes_just_the_declared_options(kind):
    parameters = inspect.signature(SOLVERS[kind]).parameters
    assert parameters.keys() - OTHERS == options_of(kind).keys()
    for name, option in options_of(kind).items():
        if option.default:
            assert parameters[name].default == option.default


@pytest.mark.parametrize("kind", SOLVERS)
def test_the_manual_has_every_option(kind):
    python, cli = ((DOCS / page).read_text(encoding="utf-8") for page in ("python.md", "cli.md"))
    for name, option in options_of(kind).items():
        in_a_table = name in EXTENSIONS or (option in SOLVING and len(option.networks) == 2)
        assert re.search(rf"^\| `{name}\b" if in_a_table else rf"[`( ]{name}[`=,)]", python, re.MULTILINE), (
            name
        )
        assert f"`{option.flag}" in cli
