"""pyproject.toml against the imports, the lock and environment.yml."""

import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from hubnet import __version__
from hubnet.workflow.layout import CONTENTS

ROOT = Path(__file__).resolve().parents[1]
SETTINGS = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
NEEDED = SETTINGS["project"]["dependencies"]
EXTRAS = SETTINGS["project"]["optional-dependencies"]
WITH_TESTS = NEEDED + EXTRAS["test"]


def test_environment_yml_lists_what_pyproject_does():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    assert python == "python" + SETTINGS["project"]["requires-python"]
    assert pip["pip"] == [*WITH_TESTS, "--editable ."]


def test_the_citation_has_the_package_s_version():
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == __version__


def test_the_lock_pins_every_dependency_and_holds_no_address():
    pins = [Requirement(line) for line in (ROOT / "requirements.lock").read_text().splitlines()]
    assert all(pin.url is None and str(pin.specifier).startswith("==") for pin in pins)
    versions = {pin.name: str(pin.specifier).removeprefix("==") for pin in pins}
    for requirement in map(Requirement, WITH_TESTS):
        assert versions[canonicalize_name(requirement.name)] in requirement.specifier


def test_every_package_that_the_library_imports_is_declared():
    imported = set()
    for file in (ROOT / "hubnet").rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.partition(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.partition(".")[0])
    owners = packages_distributions()
    others = imported - sys.stdlib_module_names - {"hubnet", "study"}  # The study comes with the notebooks.
    used = {canonicalize_name(owners[module][0]) for module in others}
    assert used - {canonicalize_name(Requirement(line).name) for line in NEEDED + EXTRAS["parquet"]} == set()


def test_the_wheel_includes_all_that_is_laid_out_or_linked_to():
    wheel = SETTINGS["tool"]["hatch"]["build"]["targets"]["wheel"]
    assert all((ROOT / name).is_file() for name in wheel["force-include"])  # It does not heed .gitignore.
    assert set(wheel["only-include"]) == {"hubnet", *wheel["sources"]}
    included = wheel["force-include"] | wheel["sources"]
    assert included == {name: f"hubnet/_workbook/{name}" for name in included}
    wanted = [ROOT / name for name in CONTENTS]
    for page in [ROOT / "README.md", ROOT / "data/README.md", *ROOT.glob("docs/*.md")]:
        links = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8"))
        wanted += [(page.parent / link).resolve() for link in links]
    folders = [ROOT / name for name in (*included, "hubnet", "figures")]  # A run draws the figures.
    assert [file for file in wanted if not any(map(file.is_relative_to, folders))] == []
