"""Which files of the library and the workbook a piece of code reaches, and so must be run again for."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import resolve_name
from pathlib import Path

import hubnet
from hubnet._moved import homes
from hubnet.io.bundled import WORKBOOK
from hubnet.workflow.folders import workbook_root

PACKAGE = Path(hubnet.__file__).parent
#: What is reached with no import statement: hubnet's lazy names, and the solver behind a ``Case``.
_INDIRECT = {name: f"hubnet.{module}" for module, names in hubnet._HOMES.items() for name in names}
_INDIRECT |= {"hub": "hubnet.hub", "p2p": "hubnet.p2p"}
#: The folder of other files that a module reads.
_ASSETS = {"hubnet.plot.interactive": "plot/page"}


def digest(parts: Iterable[bytes | str]) -> str:
    """Twelve hexadecimal digits that stand for the parts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:12]


def library_files(code: str, skip: tuple[str, ...] = ()) -> list[Path]:
    """The files that ``code`` reaches, without passing through the packages in ``skip``."""
    folders = (workbook_root() / "notebooks", WORKBOOK / "notebooks")
    waiting, seen, files = list(_mentions(code)), set(), []
    is_local = cache(lambda top: any((x / top).is_dir() or (x / f"{top}.py").is_file() for x in folders))
    while waiting:
        module = waiting.pop()
        if module in seen or module.startswith(skip):
            continue
        seen.add(module)
        top = module.partition(".")[0]
        if top == "hubnet" or is_local(top):
            own, named = _in_library(module) if top == "hubnet" else _contents(module, folders)
            files += own
            waiting += named
    return sorted(files)


def _contents(module: str, folders: Iterable[Path]) -> tuple[list[Path], list[str]]:
    """A module's own files, and the modules that it may name."""
    if not (file := _file(module, folders)):
        return [], homes(module)
    files = [file, *(PACKAGE.glob(f"{_ASSETS[module]}/*") if module in _ASSETS else ())]
    if module == "hubnet":  # It imports everything, but only for type checkers.
        return files, []
    package = module if file.stem == "__init__" else module.rpartition(".")[0]
    return files, [*_mentions(file.read_text(encoding="utf-8"), package), module.rpartition(".")[0]]


@cache
def _in_library(module: str) -> tuple[list[Path], list[str]]:
    """Unlike a workbook's modules, the library's do not change under a running process."""
    return _contents(module, [PACKAGE.parent])


@cache
def solver_digest(kind: str) -> str:
    """Changes with the source of the ``hub`` or ``p2p`` solvers, and not with that of readers or plots."""
    files = library_files(f"import hubnet.{kind}", skip=("hubnet.io", "hubnet.plot"))
    return digest(file.read_bytes() for file in files)


def _file(module: str, folders: Iterable[Path]) -> Path | None:
    """A module of the first of ``folders`` that has it."""
    parts = module.split(".")
    for folder in folders if module else []:
        for file in (folder.joinpath(*parts, "__init__.py"), folder.joinpath(*parts).with_suffix(".py")):
            if file.is_file():
                return file
    return None


@cache
def _mentions(code: str, package: str = "") -> frozenset[str]:
    """The modules that code may name. ``package`` is where its relative imports start."""
    try:
        return frozenset(name for node in ast.walk(ast.parse(code)) for name in _named_by(node, package))
    except (SyntaxError, ImportError):  # Running the code will report it, with its place.
        return frozenset()


def _named_by(node: ast.AST, package: str) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        module = resolve_name("." * node.level + (node.module or ""), package)
        yield module
        for alias in node.names:
            yield f"{module}.{alias.name}"
            yield _INDIRECT.get(alias.name, "") if module == "hubnet" else ""
    elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("hn", "hubnet", "Case"):
        yield _INDIRECT.get(node.attr, "")
    elif isinstance(node, ast.Attribute) and node.attr in ("design_hubs", "design_p2p"):  # A stored solve.
        yield _INDIRECT[node.attr]
