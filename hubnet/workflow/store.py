"""The store of solves: each problem is solved once, for all the notebooks, until its solver changes."""

import re
import warnings
from contextlib import suppress
from pathlib import Path

from hubnet.cost import NoDiscountWarning
from hubnet.design import Design
from hubnet.io import load_design
from hubnet.workflow.cases import Case
from hubnet.workflow.sources import digest, solver_digest

STORE = "solves"


def stored_file(case: Case) -> str:
    """Its name changes with the network, the curve, the options and the solver's source."""
    version = digest([case.key, solver_digest(case.kind)])
    return f"{STORE}/{file_name(case.network.name)}-{case.kind}-{version}.json"


def solve(case: Case, root: Path, threads: int | None = None) -> Design:
    """The design in the store under ``root``. If there is none, or a damaged one, solve and store it."""
    path = root / stored_file(case)
    with suppress(FileNotFoundError, ValueError):
        return load_design(path)
    # A printed curve or a sweep may mean to reach no discount, and a stored solve could warn only once.
    with warnings.catch_warnings(action="ignore", category=NoDiscountWarning):
        design = case.solver(case.network, case.curve, **{"threads": threads, **case.options})
    if design.stopped == "interrupt":
        raise KeyboardInterrupt
    design.save(path)
    return load_design(path)  # So that the first run sees just what later runs will.


def file_name(name: str) -> str:
    """A name with only the characters that any file system and shell take."""
    return re.sub("[^A-Za-z0-9]+", "-", name)[:60].strip("-") or "network"
