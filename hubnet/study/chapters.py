"""The module behind each chapter.

A chapter's module may define ``CHECKS``, a ``Check`` for each of its printed tables by id, and
``jobs(config)``, the ``Job`` of each long solve.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from hubnet.study.cases import Job
from hubnet.study.parameters import Parameters
from hubnet.study.verdicts import Check, index


def chapter_of(identifier: str) -> str:
    number = index().chapter[identifier]
    return "appendix" if number == "A" else f"chapter{number}"


def files_of(identifier: str) -> list[str]:
    """Where a table or figure goes, within a run's folder."""
    if identifier.startswith("figure"):
        return [f"figures/{identifier}.{suffix}" for suffix in ("png", "pdf")]
    return [f"results/tables/{identifier}.{suffix}" for suffix in ("csv", "tex")]


def check_for(identifier: str) -> Check:
    return _declared(chapter_of(identifier), "CHECKS", {}).get(identifier, Check())


def jobs_for(chapter: str, config: Parameters) -> list[Job]:
    return list(_declared(chapter, "jobs", lambda _: [])(config))


def _declared(chapter: str, name: str, default: Any) -> Any:
    module = f"hubnet.study.{chapter}"
    return getattr(import_module(module), name, default) if find_spec(module) else default
