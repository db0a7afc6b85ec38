"""Laying the workbook out in a folder, and bringing the files there up to date unless they were edited."""

import json
import sys
from pathlib import Path
from typing import Any

from hubnet.io.bundled import WORKBOOK
from hubnet.io.writing.atomic import atomic, write_text
from hubnet.workflow.notebooks import Notebook
from hubnet.workflow.sources import PACKAGE, digest

#: The data stay with the library, which reads them.
CONTENTS = (
    "Snakefile",
    "config.yaml",
    "notebooks/*.ipynb",
    "notebooks/study/**/*.py",
    "notebooks/study/templates/*",
    "profiles/*/*.yaml",
    "docs/*.*",
    "data/README.md",
)
#: The fingerprint of each file as it was laid out.
MANIFEST = ".hubnet-manifest.json"
#: The manifest of each earlier release, for folders that have none: the first left none, and nor does a copy.
RELEASED_MANIFESTS = PACKAGE / "_released/manifest.json"


def lay_out(folder: Path) -> list[Path]:
    """Add the files that ``folder`` lacks, update those that are as some hubnet wrote them, and say so.

    Returns the edited files, which are kept.
    """
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"cannot lay the workbook out in {folder}: it is a file")
    if folder.resolve() == WORKBOOK:
        return []
    sources = {x.relative_to(WORKBOOK).as_posix(): x for glob in CONTENTS for x in WORKBOOK.glob(glob)}
    is_new = not any((folder / name).exists() for name in sources)
    before, released = _read(folder / MANIFEST), _read(RELEASED_MANIFESTS).values()
    manifest, kept = dict(before), []
    for name, source in sorted(sources.items()):
        target, current = folder / name, fingerprint(source)
        found = fingerprint(target) if target.is_file() else None
        if found != current:
            unedited = (
                found and any(found == x.get(name) for x in (before, *released)) and not target.is_symlink()
            )
            if not unedited and (target.exists() or target.is_symlink()):
                kept.append(target)
                continue
            with atomic(target) as scratch:
                scratch.write_bytes(source.read_bytes())
            if not is_new:
                print(
                    f"Updated {target}, which was unedited." if found else f"Added {target}.", file=sys.stderr
                )
        manifest[name] = current
    if manifest != before:
        write_text(folder / MANIFEST, json.dumps(manifest, indent=1) + "\n")
    for target in kept:
        print(f"Keeping {target}, which has been edited. Move it away to get this hubnet's.", file=sys.stderr)
    return kept


def fingerprint(path: Path) -> str:
    """Changes with an edit, and not with a file's line ends or with running a notebook."""
    if path.suffix == ".ipynb":
        try:
            return Notebook(path).fingerprint
        except ValueError:
            pass
    return digest([path.read_bytes().replace(b"\r\n", b"\n")])


def _read(manifest: Path) -> dict[str, Any]:
    """Without a readable manifest, a file that differs counts as edited."""
    try:
        return dict(json.loads(manifest.read_text(encoding="utf-8")))
    except (FileNotFoundError, ValueError, TypeError):
        return {}
