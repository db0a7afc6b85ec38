"""What every solver needs while it runs: a clock, a way to stop, threads and a progress bar."""

import os
import signal
import sys
import threading
import time
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, Self, TypeVar

import numpy as np
from tqdm import tqdm

from hubnet.cost import NoDiscountWarning
from hubnet.design import Design
from hubnet.display import amount

T = TypeVar("T")

#: Seconds that a solve may take when the user names neither a method nor a limit.
DEFAULT_TIME_LIMIT = 60.0
#: Seconds between two looks at a worker. On Windows a wait without a timeout is deaf to Ctrl-C.
POLL = 0.05


def check_count(name: str, value: Any, least: int) -> None:
    """Refuse anything but ``None`` or a whole number from ``least`` up."""
    if value is not None and (isinstance(value, bool) or not isinstance(value, Integral) or value < least):
        raise ValueError(f"{name} must be a whole number, at least {least}, not {value!r}")


def check_choice(name: str, value: Any, choices: Iterable[str]) -> None:
    if value not in choices:
        raise ValueError(f"unknown {name} {value!r}; choose from {', '.join(choices)}")


class Run:
    """One solve. The time limit and the first Ctrl-C both set ``stop[0]``, which kernels watch.

    Results never depend on the number of threads: tasks share nothing and are read in order.
    """

    def __init__(self, time_limit: float | None = None, threads: int | None = None, progress: bool = False):
        if time_limit is not None and not (isinstance(time_limit, Real) and time_limit > 0):
            raise ValueError(f"the time limit must be a positive number of seconds, not {time_limit!r}")
        check_count("threads", threads, 1)
        cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
        self.time_limit = time_limit or np.inf
        self.threads = threads or min(cores or 1, 8)
        self.progress = progress
        self.stop = np.zeros(1, dtype=np.bool_)
        self.stopped: str | None = None
        self._interrupted_at = np.inf

    #: The request of a Jupyter kernel, such as a cell, in which the user last pressed Stop.
    _stopped_request: str | None = None

    def __enter__(self) -> Self:
        if Run._stopped_request is not None and Run._stopped_request == _jupyter_request():
            raise KeyboardInterrupt  # Stop is meant for the whole cell, not for one solve of a loop.
        self._start = time.perf_counter()
        self._exits = ExitStack()
        self._pool = self._exits.enter_context(ThreadPoolExecutor(self.threads))
        self._exits.callback(self.stop.fill, True)
        if self.seconds >= self.time_limit:  # A timer's thread would come late.
            self.halt("time limit")
        elif self.time_limit < threading.TIMEOUT_MAX:
            timer = threading.Timer(self.time_limit, self.halt, ["time limit"])
            timer.start()
            self._exits.callback(timer.cancel)
        # A program that embeds Python may have set a handler of its own, which Python could not put back.
        if (
            threading.current_thread() is threading.main_thread()
            and signal.getsignal(signal.SIGINT) is not None
        ):
            previous = signal.signal(signal.SIGINT, self._interrupt)
            self._exits.callback(signal.signal, signal.SIGINT, previous)
        return self

    def __exit__(self, *_: object) -> None:
        self._exits.close()

    def _interrupt(self, *_: object) -> None:
        """A second Ctrl-C abandons the solve, unless it is an echo: some shells send the signal twice."""
        self._interrupted_at = min(self._interrupted_at, self.seconds)
        if self.seconds > self._interrupted_at + 0.5:
            raise KeyboardInterrupt
        Run._stopped_request = _jupyter_request()
        self.halt("interrupt")

    def halt(self, reason: str) -> None:
        if self.stopped != "interrupt":
            self.stopped = reason
        self.stop[0] = True

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._start

    @property
    def seconds_left(self) -> float:
        return max(0.0, self.time_limit - self.seconds)

    def map(self, task: Callable[..., T], *arguments: Iterable[Any]) -> Iterator[T]:
        """Run tasks on the worker threads, which leaves this one free to hear Ctrl-C."""
        return _in_order(deque(self._pool.submit(task, *row) for row in zip(*arguments, strict=False)))

    def call(self, task: Callable[..., T], *arguments: Any) -> T:
        return _result(self._pool.submit(task, *arguments))

    @contextmanager
    def bar(self, what: str, total: float | None, unit: str) -> Iterator[tqdm]:
        """A bar on standard error, if progress was asked for and the work takes over a second."""
        options = {"delay": 1, "mininterval": 0.5, "unit_scale": True, "leave": False}
        with tqdm(desc=what, total=total, unit=f" {unit}", disable=not self.progress, **options) as bar:
            yield bar

    def finish(self, design: Design, bound: float | None, method: str, **more: Any) -> Design:
        """Stamp a design with what this run proved and how long it took. A proof is never "stopped"."""
        design = design.with_bound(bound, method=method, seconds=self.seconds, stopped=self.stopped, **more)
        if design.stopped and design.status == "optimal":
            design = replace(design, stopped=None)
        if not design.stopped:
            _warn_of_no_discount(design)
        return design


def _jupyter_request() -> str | None:
    shell = sys.modules["IPython"].get_ipython() if "IPython" in sys.modules else None
    return getattr(shell, "parent_header", {}).get("header", {}).get("msg_id")


def _result(future: Future[T]) -> T:
    while not wait([future], POLL).done:
        pass
    return future.result()


def _in_order(futures: deque[Future[T]]) -> Iterator[T]:
    try:
        while futures:
            yield _result(futures.popleft())
    finally:
        for future in futures:
            future.cancel()


def warn_user(message: str, category: type[Warning]) -> None:
    """Give a warning that points at the user's call, however deep in hubnet it arises."""
    frame, level = sys._getframe(), 1
    while frame.f_globals.get("__name__", "").startswith("hubnet.") and frame.f_back:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def _warn_of_no_discount(design: Design) -> None:
    """Most likely the curve was made for flows of another size.

    That is not so if one direction of a link has enough flow, and only the way back keeps it on piece 1.
    """
    has_links = len(design.hub_nodes) > 1 or not design.is_hub_network
    if len(design.curve) == 1 or not has_links or design.pieces.max() > 1 or design.constrained:
        return
    start, busiest = design.curve.breakpoints[1], design.link_flows.max()
    if busiest < start and amount(busiest, 0) != amount(start, 0):
        warn_user(
            f"no link of this design reaches a discount: the first starts at a flow of {amount(start, 0)}, "
            f"and the busiest link carries {amount(busiest, 0)}. "
            "For a curve that is scaled to the flows, use --cost power:0.7 (CostCurve.from_power in Python)",
            NoDiscountWarning,
        )
