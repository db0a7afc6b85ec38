"""Compiling the kernels before the clock starts, on two cores where that is allowed."""

import os
import subprocess
import sys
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

ASCENTS = {kind.__name__: kind for kind in (SubgradientAscent, WorkingSetAscent)}


def _tiny(charge: float = 0) -> P2PProblem:
    apart = 1 - np.eye(3)
    return P2PProblem(Network((1, 2, 3), apart, apart), CostCurve([1, 0.1], [charge, 2]))


def compile_bound(name: str) -> None:
    problem = _tiny()
    ascent = ASCENTS[name](problem, np.zeros(1, dtype=np.bool_))
    ascent.improve(ascent.first_multipliers(), problem.allowed_levels(), StepSchedule(1, 1.0, 1.0, 0.0))


class _Helper(event.Listener):
    """Once the search turns out to need compiling, a second process puts the bound into the cache.

    Numba compiles one kernel at a time in a process. If the helper fails, this process does its work after.
    """

    def __init__(self, name: str, wanted: bool) -> None:
        # Where Python is embedded, ``sys.executable`` is the host program.
        self.name, self.wanted = name, wanted and Path(sys.executable or "").name.lower().startswith("python")
        self.process: subprocess.Popen | None = None

    def on_start(self, _: Any) -> None:
        if self.wanted:
            self.wanted = False
            command = [
                sys.executable,
                "-P",
                "-c",
                f"from {__name__} import compile_bound as f; f({self.name!r})",
            ]
            paths = os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))}
            quiet = subprocess.DEVNULL
            with suppress(OSError):
                self.process = subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet, env=paths)

    def on_end(self, _: Any) -> None:
        pass


@warm_up
def compile_kernels(charged: bool, working_set: bool, share: bool) -> None:
    name = (WorkingSetAscent if working_set else SubgradientAscent).__name__
    helper = _Helper(name, share)
    try:
        with event.install_listener("numba:compile", helper), Run(threads=1) as run:
            P2PSearch(_tiny(charged), run, 0).batch(range(2), None)  # One round of each kind.
        if helper.process:
            helper.process.wait()
    finally:
        if helper.process:
            helper.process.kill()
            helper.process.wait()
    compile_bound(name)
