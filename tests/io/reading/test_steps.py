"""The reader's three steps know nothing of one another, nor of solvers, games or writers."""

import re
from pathlib import Path

import pytest

import hubnet.io.reading

STEPS = {"parsing", "choosing", "building"}
ALLOWED = {"cost", "display", "extensions", "network", "options", "io.bundled", "io.reading"}


@pytest.mark.parametrize("step", sorted(STEPS))
def test_a_step_imports_only_itself_and_the_shared_values(step):
    files = Path(hubnet.io.reading.__file__).with_name(step).rglob("*.py")
    source = "".join(file.read_text(encoding="utf-8") for file in files)
    assert set(re.findall(r"(?:from|import) hubnet\.io\.reading\.(\w+)", source)) & {*STEPS, "networks"} == {
        step
    }
    assert set(re.findall(r"(?:from|import) hubnet\.((?:io\.)?\w+)", source)) <= ALLOWED
