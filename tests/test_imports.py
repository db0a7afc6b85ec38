"""Imports run one way."""

import ast
from importlib.util import resolve_name
from pathlib import Path

import pytest

import hubnet

PACKAGE = Path(hubnet.__file__).parent
#: A part may import those of the lines above its own.
LAYERS = [
    ["_moved", "clustering", "display"],
    ["network", "cost", "extensions", "design"],
    ["solving"],
    ["hub", "p2p"],
    ["games"],
    ["options"],
    ["io"],
    ["plot"],
    ["workflow"],
    ["cli", "_released"],
    ["__main__"],
]
RANK = {part: rank for rank, parts in enumerate(LAYERS) for part in parts}
#: The functions that may reach up, for the user's convenience: to draw, to save, to read a value from a file.
REACHING_UP = {
    "design": {"plot", "save", "explore"},
    "extensions": {"_by_node", "_curve"},
}


def imports(node, package, exempt=()):
    """The parts of hubnet that code imports, or reaches as ``hn.name``."""
    names = []
    if isinstance(node, ast.Import):
        names = [alias.name for alias in node.names]
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        names = [f"{module}.{alias.name}" for alias in node.names]
    elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("hn", "hubnet"):
        names = [f"hubnet.{node.attr}"]
    for name in (name.split(".")[1] for name in names if name.startswith("hubnet.")):
        home = getattr(getattr(hubnet, name), "__module__", "") if name in hubnet.__all__ else f".{name}"
        yield from [] if name.startswith("__") or name == "_HOMES" else [home.split(".")[1]]
    for child in ast.iter_child_nodes(node):
        for_types = isinstance(child, ast.If) and ast.unparse(child.test) == "TYPE_CHECKING"
        if not (isinstance(child, ast.FunctionDef) and child.name in exempt) and not (for_types and exempt):
            yield from imports(child, package, exempt)


def upward(part, code, package="hubnet"):
    reached = set(imports(ast.parse(code), package, REACHING_UP.get(part, ()))) - {part}
    beside = LAYERS[1] if part in LAYERS[1] else ()  # The values are built from one another.
    return {other for other in reached if RANK[other] >= RANK[part] and other not in beside}


def test_no_file_imports_from_above():
    wrong = {}
    for file in (x.relative_to(PACKAGE) for x in PACKAGE.rglob("*.py") if x != PACKAGE / "__init__.py"):
        part = file.parts[0].removesuffix(".py")
        assert part in RANK, f"give {part} a place in LAYERS"
        package = ".".join(["hubnet", *file.parts[:-1]])
        if found := upward(part, (PACKAGE / file).read_text(encoding="utf-8"), package):
            wrong[file.as_posix()] = found
    assert wrong == {}


@pytest.mark.parametrize(
    ("part", "code", "found"),
    [
        ("hub", "def solve():\n    from hubnet.io import load_curve", {"io"}),
        ("hub", "from . import p2p, network", {"p2p"}),
        ("games", "import hubnet as hn\nhn.load_network", {"io"}),
        ("design", "def plot():\n    import hubnet.plot\ndef cost():\n    import hubnet.games", {"games"}),
    ],
)
def test_the_check_sees_every_way_up(part, code, found):
    assert upward(part, code) == found
