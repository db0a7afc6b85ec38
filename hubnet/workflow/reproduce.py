"""Laying the workbook out in a folder and running it."""

import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import chdir
from pathlib import Path
from typing import Any

import yaml

from hubnet.io.bundled import WORKBOOK
from hubnet.workflow.layout import lay_out
from hubnet.workflow.plan import COMMAND_LINE, find_notebooks, read_settings


def reproduce(
    folder: str | Path = ".",
    targets: Sequence[str] = (),
    config: Mapping[str, Any] | None = None,
    *,
    cores: int | None = None,
    dry_run: bool = False,
) -> int:
    """Lay the workbook out in ``folder``, run it with Snakemake, and return Snakemake's exit status.

    Args:
        targets: Such as ``chapter4``, or the stem of a notebook; by default everything.
        config: Values that take the place of those in the folder's config.yaml.
        cores: How many to use; by default all.
        dry_run: List the jobs and run none.
    """
    folder, config = Path(folder), dict(config or {})
    if cores is not None and cores < 1:
        raise ValueError(f"cores must be at least 1, not {cores}")
    if not (folder / "notebooks").is_dir():  # A mistake should not leave a new workbook behind.
        with chdir(WORKBOOK):
            read_settings(config)
    lay_out(folder)
    values = _saved_config(folder / "config.yaml") | config
    with chdir(folder):
        changed = read_settings(values).overrides
        by_stem = {notebook.path.stem: target for target, notebook in find_notebooks().items()}
    for target in {"report", "site", "notebooks"}.intersection(targets if changed else ()):
        raise ValueError(f"only the reproduction has the target {target}; unset {', '.join(changed)}")
    command = [sys.executable, "-m", "snakemake" if dry_run else "hubnet.workflow.progress"]
    command += [*(by_stem.get(target, target) for target in targets), "--cores", str(cores or "all")]
    command += ["--dry-run"] if dry_run else []
    (folder / ".snakemake").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder / ".snakemake") as scratch:  # Where a cluster's nodes see it.
        if config:  # Snakemake's --config takes no key as short as p, and reads nested numbers as text.
            file = Path(scratch, "config.json").absolute()
            text = json.dumps(config, default=str)
            file.write_text(json.dumps(json.loads(text) | {COMMAND_LINE: text}), encoding="utf-8")
            command += ["--configfile", str(file)]
        return subprocess.run(command, cwd=folder, check=False).returncode


def _saved_config(path: Path) -> dict[str, Any]:
    try:
        return {**(yaml.safe_load(path.read_text(encoding="utf-8")) or {})}
    except (yaml.YAMLError, TypeError) as error:
        raise ValueError(f"{path} is not a YAML mapping: {error}") from None
