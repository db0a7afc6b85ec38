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

from hubnet.workflow.layout import lay_out
from hubnet.workflow.plan import COMMAND_LINE, read_settings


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
        targets: Such as ``chapter4``; by default everything.
        config: Values that take the place of those in the folder's config.yaml.
        cores: How many to use; by default all.
        dry_run: List the jobs and run none.
    """
    folder, config = Path(folder), dict(config or {})
    if cores is not None and cores < 1:
        raise ValueError(f"cores must be at least 1, not {cores}")
    lay_out(folder)
    try:
        saved = yaml.safe_load((folder / "config.yaml").read_text(encoding="utf-8")) or {}
        with chdir(folder):
            changed = read_settings({**saved, **config}).overrides
    except (yaml.YAMLError, TypeError) as error:
        raise ValueError(f"{folder / 'config.yaml'} is not a YAML mapping: {error}") from None
    for target in {"report", "site", "notebooks"}.intersection(targets if changed else ()):
        raise ValueError(f"only the reproduction has the target {target}; unset {', '.join(changed)}")
    command = [sys.executable, "-m", "snakemake", *targets, "--cores", str(cores or "all")]
    command += ["--dry-run"] if dry_run else []
    (folder / ".snakemake").mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder / ".snakemake") as scratch:  # Where a cluster's nodes see it.
        if config:  # Snakemake's --config takes no key as short as p, and reads nested numbers as text.
            file = Path(scratch, "config.json").absolute()
            file.write_text(json.dumps(config | {COMMAND_LINE: json.dumps(config)}), encoding="utf-8")
            command += ["--configfile", str(file)]
        return subprocess.run(command, cwd=folder, check=False).returncode
