"""The plan as the released Snakefiles ask for it."""

from types import SimpleNamespace

from hubnet.study.chapters import NOTEBOOKS as NOTEBOOKS
from hubnet.study.report import judged_files as judged_files
from hubnet.workflow.plan import Chapter, find_chapters, python_command
from hubnet.workflow.settings import Settings


def task_command() -> str:
    return python_command("hubnet._released.tasks")


def plan(config: Settings) -> list[SimpleNamespace]:
    return [_as_released(chapter) for chapter in find_chapters(config)]


def _as_released(chapter: Chapter) -> SimpleNamespace:
    """Those Snakefiles look at a job's cases to learn which kernels it waits for."""
    cases = [SimpleNamespace(kind=kind) for kind in ("hub", "p2p")]
    jobs = [
        SimpleNamespace(**vars(job) | {"key": job.key, "listing": job.listing, "cases": cases})
        for job in chapter.awaited_jobs
    ]
    same = ("name", "notebook", "affected", "executed", "log", "inputs", "compiled", "cells")
    kept = {name: getattr(chapter, name) for name in same}
    return SimpleNamespace(**kept, config=chapter.settings, jobs=jobs, printed_files=chapter.owed_files)
