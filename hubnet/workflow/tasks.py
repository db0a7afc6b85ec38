"""What the Snakefile's rules run, each in its own process: ``python -m hubnet.workflow.tasks TASK ...``."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

import hubnet as hn
from hubnet.io.writing.atomic import write_text
from hubnet.study.cases import Case
from hubnet.study.report import check_report, report_page, write_report
from hubnet.workflow import store
from hubnet.workflow.notebooks import copy_back
from hubnet.workflow.plan import Chapter, compiled_mark, plan, unpack


def compile_kernels(kind: str) -> None:
    """Fill Numba's cache, which the jobs that follow would otherwise each fill at once."""
    network, curve = hn.load_network("six-node"), hn.load_curve("six-node:1")
    if kind == "hub":
        hn.design_hubs(network, curve, threads=1)
    else:
        for printed in (False, True):
            hn.design_p2p(network, curve, 3, printed=printed, method="search", iterations=1, threads=1)
    write_text(compiled_mark(kind), "")


def solve(settings: str, key: str, threads: str) -> None:
    job = next((job for chapter in plan(unpack(settings)) for job in chapter.jobs if job.key == key), None)
    if job is None:
        raise ValueError(f"the inputs or the solver of {key} have changed since this run began; run it again")
    files: dict[str, None] = {}

    def stored(case: Case) -> hn.Design:
        design, file = store.solve(case, Path.cwd(), int(threads)), store.stored_file(case)
        print(f"{file}, {design.seconds:.1f} s\n{design}", flush=True)
        files[file] = None
        return design

    for case in job.cases:
        stored(case)
    if job.then:
        job.then(stored)
    write_text(job.listing, "".join(f"{file}\n" for file in files))


def execute(settings: str, name: str) -> None:
    chapter = Chapter(name, unpack(settings))
    os.environ.pop("MPLBACKEND", None)  # Figures must reach the notebook.
    chapter.notebook.execute(chapter.config, Path(chapter.executed).absolute())


def judge(path: str) -> None:
    write_report(Path.cwd(), Path(path))


def report(path: str, page: str) -> None:
    check_report(Path(path))
    write_text(page, report_page(Path(path)))


def site(report: str, folder: str, *notebooks: str) -> None:
    from hubnet.workflow.site import build_site

    build_site([Path(notebook) for notebook in notebooks], Path(report), Path(folder))


def publish(page: str, *notebooks: str) -> None:
    for executed in map(Path, notebooks):
        copy_back(executed, Path("notebooks", executed.name))
    write_text("docs/report.md", Path(page).read_text(encoding="utf-8"))


TASKS: dict[str, Callable[..., None]] = {
    task.__name__: task for task in (compile_kernels, solve, execute, judge, report, site, publish)
}

if __name__ == "__main__":
    try:
        TASKS[sys.argv[1]](*sys.argv[2:])
    except ValueError as error:
        sys.exit(str(error))
