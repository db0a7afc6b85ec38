"""Which of the library's files a piece of code can reach, so that a change reruns just what depends on it."""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from functools import cache
from pathlib import Path

import hubnet
from hubnet._moved import homes

PACKAGE = Path(hubnet.__file__).parent
#: What is reached with no import statement: hubnet's lazy names, and the solver behind a ``Case``.
_INDIRECT = {name: f"hubnet.{module}" for module, names in hubnet._HOMES.items() for name in names}
_INDIRECT |= {"hub": "hubnet.hub", "p2p": "hubnet.p2p"}
#: The folder of other files that a module reads.
_ASSETS = {"hubnet.plot.interactive": "plot/page", "hubnet.study.templating": "study/templates"}


def digest(parts: Iterable[bytes | str]) -> str:
    """Twelve hexadecimal digits that stand for the parts."""
    total = hashlib.sha256()
    for part in parts:
        total.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return total.hexdigest()[:12]


def library_files(code: str, skip: tuple[str, ...] = ()) -> list[Path]:
    """The files that ``code`` reaches, without passing through the packages in ``skip``."""
    waiting, seen = list(_mentions(code)), set()
    while waiting:
        module = waiting.pop()
        if not (file := _file(module)):
            waiting += homes(module)
        elif module not in seen and not module.startswith(skip):
            seen.add(module)
            if module != "hubnet":  # It imports everything, but only for type checkers.
                waiting += [*_mentions(file.read_text(encoding="utf-8")), module.rpartition(".")[0]]
    assets = (file for module in seen & _ASSETS.keys() for file in PACKAGE.glob(f"{_ASSETS[module]}/*"))
    return sorted([*assets, *filter(None, map(_file, seen))])


@cache
def solver_digest(kind: str) -> str:
    """Changes with the source of the ``hub`` or ``p2p`` solvers, and not with that of readers or plots."""
    files = library_files(f"import hubnet.{kind}", skip=("hubnet.io", "hubnet.plot"))
    return digest(file.read_bytes() for file in files)


@cache
def _file(module: str) -> Path | None:
    path = PACKAGE.joinpath(*module.split(".")[1:])
    return next((file for file in (path / "__init__.py", path.with_suffix(".py")) if file.is_file()), None)


@cache
def _mentions(code: str) -> frozenset[str]:
    names = (name for node in ast.walk(ast.parse(code)) for name in _named_by(node))
    return frozenset(name for name in names if name.partition(".")[0] == "hubnet")


def _named_by(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.ImportFrom):
        yield node.module or ""
        for alias in node.names:
            yield f"{node.module}.{alias.name}"
            yield _INDIRECT.get(alias.name, "") if node.module == "hubnet" else ""
    elif isinstance(node, ast.Attribute) and getattr(node.value, "id", "") in ("hn", "hubnet", "Case"):
        yield _INDIRECT.get(node.attr, "")
    elif isinstance(node, ast.Attribute) and node.attr in ("design_hubs", "design_p2p"):  # A stored solve.
        yield _INDIRECT[node.attr]
