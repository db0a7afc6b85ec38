"""Imports run one way, between the parts of the package and between its files."""

import ast
from collections import Counter
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import hubnet

PACKAGE = Path(hubnet.__file__).parent
#: The source of each module. What only older workbooks use is no part of today's design.
SOURCES = {
    ".".join(file.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__"): ast.parse(
        file.read_text(encoding="utf-8")
    )
    for file in PACKAGE.rglob("*.py")
    if file.relative_to(PACKAGE).parts[0] not in ("_released", "_workbook", "__init__.py")
}
#: A part may import those of the lines above its own.
LAYERS = [
    ["_moved", "_version", "clustering", "display", "options", "problem_options"],
    ["network"],
    ["cost"],
    ["extensions"],
    ["design"],
    ["io", "solving"],
    ["hub", "p2p"],
    ["games", "scoring"],
    ["plot"],
    ["workflow"],
    ["cli"],
    ["__main__"],
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
#: The methods of ``Design`` that may reach up, for the user's convenience.
REACHING_UP = {"plot", "save", "explore"}


def imports(node, module):
    """The modules of hubnet that code imports when it runs, or reaches as ``hn.name``."""
    names = []
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        assert not node.level, f"{module} has a relative import"
        names = [f"{node.module}.{alias.name}" for alias in node.names]
    elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("hn", "hubnet"):
        names = [f"hubnet.{node.attr}"]
    for name in names:
        owner, _, member = name.rpartition(".")
        if owner == "hubnet" and member in hubnet.__all__:
            owner = getattr(hubnet, member).__module__
        yield from [x for x in (name, owner) if x in SOURCES][:1]
    for child in ast.iter_child_nodes(node):
        for_types = isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"
        exempt = module.startswith("hubnet.design") and getattr(child, "name", "") in REACHING_UP
        if not for_types and not exempt:
            yield from imports(child, module)


def upward(module, tree):
    part, reached = module.split(".")[1], {name.split(".")[1] for name in imports(tree, module)}
    return {other for other in reached - {part} if RANK[other] >= RANK[part]}


def test_no_file_imports_from_above():
    assert {module: found for module, tree in SOURCES.items() if (found := upward(module, tree))} == {}


def test_no_files_import_each_other_in_a_circle():
    graph = {module: set(imports(tree, module)) - {module} for module, tree in SOURCES.items()}
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        pytest.fail(" ← ".join(error.args[1]))


@pytest.mark.parametrize(
    ("module", "code", "found"),
    [
        ("hubnet.hub.solve", "def solve():\n    from hubnet.games import allocate", {"games"}),
        ("hubnet.hub.solve", "from hubnet import p2p, network", {"p2p"}),
        ("hubnet.io", "import hubnet as hn\nhn.design_hubs", {"hub"}),
        (
            "hubnet.design",
            "def plot():\n    import hubnet.plot\ndef cost():\n    import hubnet.games",
            {"games"},
        ),
    ],
)
def test_the_check_sees_every_way_up(module, code, found):
    assert upward(module, ast.parse(code)) == found


def test_a_class_name_has_one_meaning():
    classes = (node for tree in SOURCES.values() for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in Counter(node.name for node in classes).items() if count > 1] == []


@pytest.mark.parametrize(
    "module", ["hub.problem", "hub.model", "p2p.problem", "p2p.model", "games.sharing", "design.evaluator"]
)
def test_the_front_rooms_hold_no_compiled_code(module):
    assert "hubnet.solving.compiled" not in imports(SOURCES[f"hubnet.{module}"], module)
