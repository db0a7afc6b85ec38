"""What one run of the workflow has to do. The Snakefile turns this into rules."""

import json
import os
import re
import shlex
import subprocess
import sys
from base64 import urlsafe_b64decode, urlsafe_b64encode
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property
from pathlib import Path
from typing import Any

from hubnet.io.bundled import DATA, WORKBOOK
from hubnet.workflow.hooks import workbook_hooks
from hubnet.workflow.notebooks import Cell, Notebook, borrowed_by, code_of
from hubnet.workflow.settings import Settings, files_named
from hubnet.workflow.sources import PACKAGE, digest, library_files, solver_digest
from hubnet.workflow.store import STORE, file_name

#: The config key under which ``reproduce`` repeats the command line's values, as JSON. Snakemake merges a
#: mapping with the one in config.yaml, whereas it should take its place.
COMMAND_LINE = "hubnet_command_line"
#: What a job gets, unless its cell asks for more with a tag such as ``minutes=40``.
NEEDS = {"parts": 1, "threads": 1, "minutes": 30, "memory_mb": 2000}
#: The Snakefile's own rules, after which no notebook's target may be named.
RULES = ("all", "kernels", "compile_kernels", "solve", "verdicts", "report", "site", "notebooks")


def python_command(module: str) -> str:
    """What runs a module, quoted for the shell that Snakemake uses on this system."""
    join = subprocess.list2cmdline if os.name == "nt" else shlex.join
    return join([sys.executable, "-m", module])


def pack(settings: Settings) -> str:
    """The settings as one word, in which no shell finds anything to expand."""
    return urlsafe_b64encode(json.dumps(settings.overrides).encode()).decode()


def unpack(packed: str) -> Settings:
    """The first release's Snakefile passes plain JSON."""
    values = json.loads(packed if packed.startswith("{") else urlsafe_b64decode(packed))
    return workbook_hooks().parameters.parse(values)


def compiled_mark(kind: str) -> str:
    """The file that says that a solver's kernels are compiled."""
    return f"{STORE}/jobs/compiled-{kind}-{solver_digest(kind)}"


def find_notebooks() -> dict[str, Notebook]:
    """The notebooks in ./notebooks that have a parameters cell, by target.

    The target of ``09_rail.ipynb`` is ``chapter9`` if that is free. Any other notebook's is its stem.
    """
    known = workbook_hooks().targets
    found: dict[str, Notebook] = {}
    for path in sorted(Path("notebooks").absolute().glob("[!.]*.ipynb"), key=lambda path: path.stem):
        try:
            notebook = Notebook(path)
        except ValueError:
            if path.stem in known:
                raise
            continue
        if path.stem in known or notebook.tagged("parameters"):
            taken = {*known.values(), *found, *RULES}
            number = re.match(r"\d+(?=_)", path.stem)
            names = [*([f"chapter{int(number[0])}"] if number else []), path.stem]
            target = known.get(path.stem) or next((name for name in names if name not in taken), None)
            if target is None or "{" in path.stem:
                raise ValueError(f"a notebook cannot be named {path.name}; rename it")
            found[target] = notebook
    return found


def read_settings(config: Mapping[str, Any]) -> Settings:
    """Check a config against the parameters that the workbook declares and those that its notebooks take."""
    values = dict(config)
    values |= json.loads(values.pop(COMMAND_LINE, "{}"))
    shared, notebooks = workbook_hooks().parameters, find_notebooks().values()
    for key in [key for key in values if key not in shared.model_fields]:
        defaults = [notebook.defaults[key] for notebook in notebooks if key in notebook.defaults]
        if not defaults:
            known = dict.fromkeys([*shared.model_fields, *(key for x in notebooks for key in x.keys)])
            raise ValueError(f"unknown config key {key!r}; choose from {', '.join(known)}")
        values[key] = json.loads(json.dumps(values[key], default=str))  # YAML reads dates, which JSON lacks.
        if all(default == values[key] for default in defaults):
            del values[key]
    return shared.parse(values)


@dataclass(frozen=True)
class Job:
    """A cell tagged ``solve``, or one part of it, which fills the store ahead of its notebook."""

    chapter: "Chapter"
    cell: Cell
    part: int
    parts: int
    threads: int
    minutes: int
    memory_mb: int

    @property
    def cells(self) -> list[Cell]:
        """What the job runs."""
        before = self.chapter.notebook.tagged("parameters", "setup")
        return [*(cell for cell in before if cell.number < self.cell.number), self.cell]

    @property
    def title(self) -> str:
        part = f", part {self.part + 1} of {self.parts}" if self.parts > 1 else ""
        return f"{self.chapter.notebook.path.name}, cell {self.cell.number}{part}"

    @cached_property
    def key(self) -> str:
        """Changes with the cells, their parameters, and every file that they reach."""
        about = [self.chapter.parameters, self.part, self.parts, *(cell.source for cell in self.cells)]
        contents = (file.read_bytes() for file in self.chapter.files(self.cells))
        return f"{file_name(self.chapter.name)}-{digest([json.dumps(about), data_digest(), *contents])}"

    @property
    def listing(self) -> str:
        """The file that says that the job has finished."""
        return f"{STORE}/jobs/{self.key}.txt"

    def inputs(self) -> list[str]:
        """What it waits for: the compiled kernels, and the jobs of any notebook that it borrows from."""
        return [*self.chapter.compiled, *(job.listing for job in self.chapter.borrowed_jobs(self.cells))]


@dataclass(frozen=True)
class Chapter:
    """One notebook in one run. Paths are relative to the workbook's root."""

    name: str
    notebook: Notebook
    settings: Settings

    @property
    def overrides(self) -> dict[str, Any]:
        """The changed parameters that this notebook takes."""
        return self.settings.only(self.notebook.keys).overrides

    @property
    def parameters(self) -> dict[str, Any]:
        """What is passed to the notebook. One that a user has added keeps its own defaults."""
        if self.notebook.path.stem in workbook_hooks().targets:
            # A default is passed as it is declared, however config.yaml writes it.
            return self.settings.only(self.notebook.keys).model_dump(include=set(self.notebook.keys))
        return self.overrides

    @property
    def affected(self) -> bool:
        """Whether the run includes it: all do by default or if quick, else those that take a changed key."""
        changed = self.settings.overrides
        if "own_data" in changed:
            return self.name == "own_data"
        return not changed or "quick" in changed or bool(self.overrides)

    @property
    def executed(self) -> str:
        return Path(self.settings.folder, "results/notebooks", self.notebook.path.name).as_posix()

    @property
    def log(self) -> str:
        return Path(self.settings.folder, "results/logs", f"{self.name}.log").as_posix()

    @property
    def owed_files(self) -> list[str]:
        """The tables and figures that the notebook owes to a run with the defaults."""
        hooks = workbook_hooks()
        owed = [x for x, owner in hooks.owners.items() if owner == self.notebook.path.stem]
        return [] if self.settings.overrides else [file for x in owed for file in hooks.files(x)]

    @cached_property
    def jobs(self) -> list[Job]:
        """A quick run has none, since starting a job would take longer than its solves."""
        jobs = []
        for cell in [] if "quick" in self.overrides else self.notebook.tagged("solve"):
            needs = self._needs(cell)
            jobs += [Job(self, cell, part, **needs) for part in range(needs["parts"])]
        return jobs

    @property
    def needs(self) -> dict[str, int]:
        """What the notebook itself runs with. The tags of its parameters cell may ask for more."""
        return next(map(self._needs, self.notebook.tagged("parameters")), NEEDS)

    def _needs(self, cell: Cell) -> dict[str, int]:
        needs = dict(NEEDS)
        for name, _, value in (tag.partition("=") for tag in cell.tags if tag.split("=")[0] in NEEDS):
            if not value.isdecimal() or not int(value):
                raise ValueError(
                    f"{self.notebook.path.name}, cell {cell.number}: the tag {name} needs a positive "
                    f"whole number, as in {name}={NEEDS[name]}"
                )
            needs[name] = int(value)
        return needs

    def _lenders(self, cells: list[Cell]) -> list["Chapter"]:
        """The notebooks whose experiments these cells borrow, with the parameters that they get from here."""
        stems, settings = borrowed_by(cells), self.settings.only(self.notebook.keys)
        notebooks = find_notebooks().items() if stems else ()
        return [Chapter(name, x, settings) for name, x in notebooks if x.path.stem in stems]

    def borrowed_jobs(self, cells: list[Cell]) -> list[Job]:
        return [job for lender in self._lenders(cells) for job in lender.jobs]

    def _code(self, cells: list[Cell]) -> str:
        borrowed = [x.notebook.tagged("parameters", "setup", "solve") for x in self._lenders(cells)]
        return "\n".join(map(code_of, [cells, *borrowed]))

    def files(self, cells: list[Cell]) -> list[Path]:
        """The modules that these cells reach, and the user's files that the parameters name."""
        return [*library_files(self._code(cells)), *files_named(self.notebook.defaults | self.parameters)]

    @cached_property
    def _files(self) -> list[Path]:
        # The hooks run within the notebook, and may look in the module that is named after its target.
        own = f"import study.{self.name}" if self.name.isidentifier() else ""
        return sorted({*self.files(self.notebook.cells), *library_files(f"import study.hooks\n{own}")})

    @property
    def awaited_jobs(self) -> list[Job]:
        """Its own jobs, and those of the notebooks that it borrows from."""
        return [*self.jobs, *self.borrowed_jobs(self.notebook.cells)]

    def inputs(self) -> list[str]:
        """The files that it reaches, and the marks of the jobs that it waits for."""
        return [*as_inputs(self._files), *(job.listing for job in self.awaited_jobs)]

    @cached_property
    def compiled(self) -> list[str]:
        """The marks of the solvers that it may call."""
        reached = library_files(self._code(self.notebook.cells))
        return [compiled_mark(kind) for kind in ("hub", "p2p") if PACKAGE / kind / "__init__.py" in reached]

    @property
    def cells(self) -> str:
        """Changes with its parameters, any cell that it runs, and those of its files that are no inputs."""
        others = (file.read_bytes() for file in self._files if not as_inputs([file]))
        code = self._code(self.notebook.cells)
        return digest([self.notebook.fingerprint, json.dumps(self.parameters), code, *others])


def find_chapters(settings: Settings) -> list[Chapter]:
    return [Chapter(name, notebook, settings) for name, notebook in find_notebooks().items()]


def jobs_of(chapters: Iterable[Chapter]) -> dict[str, Job]:
    return {job.key: job for chapter in chapters for job in chapter.awaited_jobs}


def find_job(settings: Settings, key: str) -> Job | None:
    """As in ``jobs_of``. A key takes long to work out, so only those of its own notebook are."""
    chapters = find_chapters(settings)
    jobs = (job for chapter in chapters for job in chapter.awaited_jobs)
    return next((job for job in jobs if key.startswith(file_name(job.chapter.name)) and job.key == key), None)


def sources_of(*modules: str) -> list[str]:
    """The files of the library and of the workbook that these modules reach."""
    return as_inputs(library_files("\n".join(f"import {module}" for module in modules)))


def site_sources() -> list[str]:
    """The manual, and the whole library, whose docstrings are the API reference."""
    library = (x for x in PACKAGE.rglob("*.py") if x.relative_to(PACKAGE).parts[0] != "_workbook")
    manual = [WORKBOOK / "README.md", *Path.cwd().glob("docs/*.*"), *Path.cwd().glob("data/README.md")]
    return as_inputs(sorted([*library, *PACKAGE.glob("workflow/site/templates/*"), *manual]))


@cache
def data_digest() -> str:
    """Changes with any of the bundled data."""
    return digest(x.read_bytes() for x in sorted(DATA.rglob("*")) if x.suffix in (".csv", ".geojson"))


def as_inputs(paths: Iterable[Path]) -> list[str]:
    """Relative, so that moving a checkout reruns nothing; and without braces, Snakemake's wildcards."""
    names = ((x.relative_to(Path.cwd()) if x.is_relative_to(Path.cwd()) else x).as_posix() for x in paths)
    return [name for name in names if "{" not in name]
