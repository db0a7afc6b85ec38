"""What one run of the workflow has to do. The Snakefile turns this into rules."""

import json
import os
import shlex
import subprocess
import sys
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from hubnet.io.bundled import DATA, WORKBOOK
from hubnet.study.chapters import chapter_of, files_of, jobs_for
from hubnet.study.verdicts import PUBLISHED, index
from hubnet.workflow import own_data
from hubnet.workflow.config import Config
from hubnet.workflow.notebooks import Notebook
from hubnet.workflow.sources import PACKAGE, digest, library_files, solver_digest
from hubnet.workflow.store import STORE, StoredJob

#: The notebook of each target. A chapter's module in ``hubnet.study`` has its target's name.
NOTEBOOKS = {
    "chapter1": "01_introduction",
    "chapter2": "02_models",
    "chapter3": "03_methodology",
    "chapter4": "04_hub_networks",
    "chapter5": "05_point_to_point",
    "chapter6": "06_cost_allocation",
    "chapter7": "07_conclusion",
    "chapter8": "08_terminals",
    "appendix": "appendix_data",
    "own_data": "own_data",
    "controls": "controls",
}


def task_command() -> str:
    """What starts ``hubnet.workflow.tasks``, quoted for the shell that Snakemake uses on this system."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join([sys.executable, "-m", "hubnet.workflow.tasks"])


def pack(config: Config) -> str:
    """The config as one word, in which no shell finds anything to expand."""
    return urlsafe_b64encode(json.dumps(config.overrides).encode()).decode()


def unpack(settings: str) -> Config:
    """The first release's Snakefile passes plain JSON."""
    return Config.parse(json.loads(settings if settings.startswith("{") else urlsafe_b64decode(settings)))


def compiled_mark(kind: str) -> str:
    """The file that says that a solver's kernels are compiled."""
    return f"{STORE}/jobs/compiled-{kind}-{solver_digest(kind)}"


@dataclass(frozen=True)
class Chapter:
    """One notebook under one configuration. Paths are relative to the workbook's root."""

    name: str
    config: Config

    @cached_property
    def notebook(self) -> Notebook:
        return Notebook(Path("notebooks", f"{NOTEBOOKS[self.name]}.ipynb").absolute())

    @cached_property
    def _jobs_or_refusal(self) -> list[StoredJob] | ValueError:
        try:
            config = self.config.only(self.notebook.keys)
            jobs = own_data.jobs(config) if self.name == "own_data" else jobs_for(self.name, config)
            return [StoredJob(**vars(job)) for job in jobs]
        except (ValueError, FileNotFoundError) as error:
            return ValueError(f"{self.name}: {error}")

    @property
    def jobs(self) -> list[StoredJob]:
        """None if the parameters do not suit this chapter, which must not stop another from running."""
        return [] if isinstance(self._jobs_or_refusal, ValueError) else self._jobs_or_refusal

    @property
    def affected(self) -> bool:
        """Whether the run includes it: all do by default or if quick, else those that take a changed key."""
        if self.config.own_data:
            return self.name == "own_data"
        changed = self.config.overrides.keys()
        return not changed or self.config.quick or not changed.isdisjoint(self.notebook.keys)

    @property
    def executed(self) -> str:
        return Path(self.config.folder, "results/notebooks", self.notebook.path.name).as_posix()

    @property
    def log(self) -> str:
        return Path(self.config.folder, "results/logs", f"{self.name}.log").as_posix()

    @property
    def printed_files(self) -> list[str]:
        """The tables and figures that the notebook owes to the reproduction."""
        owed = [] if self.config.overrides else [x for x in index().index if chapter_of(x) == self.name]
        return [file for identifier in owed for file in files_of(identifier)]

    @cached_property
    def _files(self) -> list[Path]:
        # Its own module counts even if no cell imports it: the checks there line our rows up with print.
        sources = library_files(f"{self.notebook.code}\nimport hubnet.study.{self.name}")
        return [*sources, *self.config.only(self.notebook.keys).files()]

    def inputs(self) -> list[str]:
        """The library files that it reaches, the user's files, and the lists of its jobs."""
        if isinstance(self._jobs_or_refusal, ValueError):
            raise self._jobs_or_refusal
        return [*_as_inputs(self._files), *(job.listing for job in self.jobs)]

    @property
    def compiled(self) -> list[str]:
        """The marks of the solvers that it may call."""
        reached = library_files(self.notebook.code)
        return [compiled_mark(kind) for kind in ("hub", "p2p") if PACKAGE / kind / "__init__.py" in reached]

    @property
    def cells(self) -> str:
        """Changes with the source of any cell, and with those of its files that cannot be inputs."""
        return digest([*self.notebook.sources, *(x.read_bytes() for x in self._files if not _as_inputs([x]))])


def plan(config: Config) -> list[Chapter]:
    """The chapters whose notebooks are in the current folder."""
    return [Chapter(x, config) for x, stem in NOTEBOOKS.items() if Path(f"notebooks/{stem}.ipynb").is_file()]


def sources_of(module: str) -> list[str]:
    """The library files that a module reaches."""
    return _as_inputs(library_files(f"import {module}"))


def site_sources() -> list[str]:
    """The manual, and the whole library, whose docstrings are the API reference."""
    library = (x for x in PACKAGE.rglob("*.py") if x.relative_to(PACKAGE).parts[0] != "_workbook")
    manual = [WORKBOOK / "README.md", *Path.cwd().glob("docs/*.*"), *Path.cwd().glob("data/README.md")]
    return _as_inputs(sorted([*library, *PACKAGE.glob("workflow/site/templates/*"), *manual]))


def data_digest() -> str:
    """Changes with any of the bundled data."""
    return digest(x.read_bytes() for x in sorted(DATA.rglob("*")) if x.suffix in (".csv", ".geojson"))


def judged_files() -> list[str]:
    """Our tables and figures, the printed tables, and the modules that say how to compare them."""
    ours = [file for identifier in index().index for file in files_of(identifier)]
    modules = library_files("\n".join(f"import hubnet.study.{name}" for name in (*NOTEBOOKS, "report")))
    return [*ours, *_as_inputs([*sorted(PUBLISHED.glob("*.csv")), *modules])]


def _as_inputs(paths: Iterable[Path]) -> list[str]:
    """Relative, so that moving a checkout reruns nothing; and without braces, Snakemake's wildcards."""
    names = ((x.relative_to(Path.cwd()) if x.is_relative_to(Path.cwd()) else x).as_posix() for x in paths)
    return [name for name in names if "{" not in name]
