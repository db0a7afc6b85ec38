"""Compiling the kernels before the clock starts, on two cores where that is allowed."""

import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
from numba.core import event

from hubnet.cost import CostCurve
from hubnet.network import Network
from hubnet.p2p.bound.ascent import StepSchedule, SubgradientAscent
from hubnet.p2p.bound.working_set import WorkingSetAscent
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.search.rounds import P2PSearch
from hubnet.solving.compiled import warm_up
from hubnet.solving.running import Run


def _tiny(charge: float = 0, max_legs: int | None = None) -> P2PProblem:
    apart = 1 - np.eye(3)
    return P2PProblem(Network((1, 2, 3), apart, apart), CostCurve([1, 0.1], [charge, 2]), max_legs)


def compile_ascent(kind: type[SubgradientAscent] = SubgradientAscent) -> None:
    problem = _tiny()
    ascent = kind(problem, np.zeros(1, dtype=np.bool_))
    ascent.improve(ascent.first_multipliers(), problem.allowed_levels(), StepSchedule(1, 1.0, 1.0, 0.0))


def compile_working_set() -> None:
    compile_ascent(WorkingSetAscent)


def compile_rounding() -> None:
    """What a proof without annealing needs beside the steps of its ascent."""
    problem = _tiny()
    ascent, allowed = SubgradientAscent(problem, np.zeros(1, dtype=np.bool_)), problem.allowed_levels()
    ascent.bound_at(ascent.first_multipliers(), allowed, allowed)
    with Run(threads=1) as run:
        P2PSearch(problem, run, 0, anneals=False)


class _Helper(event.Listener):
    """Once this process turns out to need the compiler, a second one puts other kernels into the cache.

    Numba compiles one kernel at a time in a process. If the helper fails, this process does its work after.
    """

    def __init__(self, task: Callable[[], None], wanted: bool) -> None:
        self.code = f"from {__name__} import {task.__name__} as task; task()"
        # Where Python is embedded, ``sys.executable`` is the host program.
        self.wanted = wanted and Path(sys.executable or "").name.lower().startswith("python")
        self.process: subprocess.Popen | None = None

    def on_start(self, _: Any) -> None:
        if self.wanted:
            self.wanted = False
            command, quiet = [sys.executable, "-P", "-c", self.code], subprocess.DEVNULL
            paths = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
            with suppress(OSError):
                self.process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=paths)

    def on_end(self, _: Any) -> None:
        pass


@warm_up
def compile_kernels(charged: bool, limited: bool, working_set: bool, anneals: bool, share: bool) -> None:
    """This process takes the longer half of the work: the annealing if there is any, or else the ascent."""
    rest = compile_rounding if not anneals else compile_working_set if working_set else compile_ascent
    helper = _Helper(rest, share)
    try:
        with event.install_listener("numba:compile", helper), Run(threads=1) as run:
            if anneals:  # One round of each kind.
                P2PSearch(_tiny(charged, 1 if limited else None), run, 0).batch(range(2), None)
            else:
                compile_ascent()
        if helper.process:
            helper.process.wait()
    finally:
        if helper.process:
            helper.process.kill()
            helper.process.wait()
    rest()
