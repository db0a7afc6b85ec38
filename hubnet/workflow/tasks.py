"""What the Snakefile's rules run, each in its own process: ``python -m hubnet.workflow.tasks TASK ...``."""

import sys
from collections.abc import Callable, Mapping
from pathlib import Path
from pkgutil import resolve_name

import hubnet as hn
from hubnet.io.writing.atomic import write_text
from hubnet.workflow.context import RunContext
from hubnet.workflow.execution import copy_back, write_executed
from hubnet.workflow.execution import execute as execute_cells
from hubnet.workflow.hooks import find_study
from hubnet.workflow.plan import Chapter, compiled_mark, find_job, find_notebooks, unpack
from hubnet.workflow.progress import FAILURE


def compile_kernels(kind: str) -> None:
    """Fill Numba's cache, which the jobs that follow would otherwise each fill at once."""
    network, curve = hn.load_network("six-node"), hn.load_curve("six-node:1")
    if kind == "hub":
        hn.design_hubs(network, curve, threads=1)
        hn.design_hubs(hn.load_network("cab25"), curve, 8, method="tabu", iterations=0, threads=1)
    else:
        for printed in (False, True):
            hn.design_p2p(network, curve, 3, printed=printed, method="search", iterations=1, threads=1)
    write_text(compiled_mark(kind), "")


def solve(settings: str, key: str, threads: str) -> None:
    job = find_job(unpack(settings), key)
    if job is None:
        raise ValueError(f"the inputs or the solver of {key} have changed since this run began; run it again")
    notebook, folder = job.chapter.notebook, job.chapter.settings.folder
    with RunContext(notebook.path.stem, folder, True, int(threads), job.part, job.parts).applied():
        execute_cells(notebook, job.chapter.parameters, job.cells)
    write_text(job.listing, f"{job.title}\n")


def execute(settings: str, name: str, threads: str = "1") -> None:
    chapter = Chapter(name, find_notebooks()[name], unpack(settings))
    folder = chapter.settings.folder
    with RunContext(chapter.notebook.path.stem, folder, threads=int(threads)).applied():
        executed = execute_cells(chapter.notebook, chapter.parameters | {"folder": folder})
    write_executed(executed, Path(chapter.executed), chapter.overrides)


def call(function: str, *paths: str) -> None:
    """Call a function of the workbook's own, such as ``study.report.check_report``, with these paths."""
    find_study()
    resolve_name(function)(*map(Path, paths))


def site(report: str, folder: str, *notebooks: str) -> None:
    from hubnet.workflow.site import build_site

    build_site([Path(notebook) for notebook in notebooks], Path(report), Path(folder))


def publish(page: str, *notebooks: str) -> None:
    for executed in map(Path, notebooks):
        copy_back(executed, Path("notebooks", executed.name))
    write_text("docs/report.md", Path(page).read_text(encoding="utf-8"))


TASKS: dict[str, Callable[..., None]] = {
    task.__name__: task for task in (compile_kernels, solve, execute, call, site, publish)
}


def main(tasks: Mapping[str, Callable[..., None]]) -> None:
    # jsonschema would spend two seconds on importing this, to check a format that no notebook has.
    sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]
    try:
        tasks[sys.argv[1]](*sys.argv[2:])
    except ValueError as error:
        sys.exit(f"{FAILURE}{error}")


if __name__ == "__main__":
    main(TASKS)
