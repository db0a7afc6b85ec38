"""Stopping HiGHS and CBC in mid-solve, for which python-mip has no means.

Their C callbacks stop them with the best solution so far. Neither calls back during its first linear program,
which can take minutes in a large model. So on Linux a large model is solved in a copy of this process, which
can be ended at any time; elsewhere its thread works on until that program is solved.
"""

import ctypes
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable
from contextlib import suppress
from multiprocessing import Pipe
from typing import Any, NoReturn, TypeVar

from hubnet.solving.running import POLL, Run

T = TypeVar("T")

#: Seconds that a solver gets to hand in its best solution, after Ctrl-C or its time limit.
GRACE = 1.5
THREAD_NAME = "hubnet-mip"
#: Variables from which a model is large.
LARGE = 3000

_get_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int)(("PyOS_getsig", ctypes.pythonapi))
_set_handler = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p)(
    ("PyOS_setsig", ctypes.pythonapi)
)
_CbcProgress = ctypes.CFUNCTYPE(ctypes.c_int, ctypes.c_void_p, ctypes.c_void_p, ctypes.c_void_p)


def supervise(solve: Callable[[], T], run: Run, variables: int, grace: float = GRACE) -> T | None:
    """Solve on another thread, so that this one hears Ctrl-C; ``None`` if stopping takes over ``grace``.

    CBC installs signal handlers of its own as it goes, so ours is put back again and again.
    """
    apart = variables >= LARGE and sys.platform == "linux"
    results: list[T | None] = []
    errors: list[Exception] = []
    handler = _get_handler(signal.SIGINT)

    def reclaim() -> None:
        if _get_handler(signal.SIGINT) != handler:
            _set_handler(signal.SIGINT, handler)

    def work() -> None:
        try:
            results.append(_in_a_copy(solve, run, grace) if apart else solve())
        except Exception as error:
            errors.append(error)
        finally:
            reclaim()

    worker = threading.Thread(target=work, name=THREAD_NAME, daemon=True)
    worker.start()
    deadline = run.time_limit + grace
    while worker.is_alive():
        worker.join(POLL)
        reclaim()
        if run.stopped:
            deadline = min(deadline, run.seconds + grace)
        if run.seconds > deadline and worker.is_alive() and not apart:
            run.halt("time limit")
            return None
    if errors:
        raise errors[0]
    return results[0]


def wait_for_solvers() -> None:
    """Wait for any solver that was slow to stop. Its model must not be changed while it works."""
    for thread in threading.enumerate():
        while thread.name == THREAD_NAME and thread.is_alive():
            thread.join(POLL)


def _in_a_copy(solve: Callable[[], T], run: Run, grace: float) -> T | None:
    ours, theirs = Pipe()
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):
            child = os.fork()  # Safe beside other threads: the copy only solves, and takes no lock of theirs.
    except OSError:
        return solve()
    if not child:
        ours.close()
        _serve(solve, run, theirs)
    theirs.close()
    try:
        while not (run.stop[0] or ours.poll(POLL)):
            pass
        with suppress(OSError):
            ours.send(run.stopped)
        if not ours.poll(grace):
            return None
        result, stopped = ours.recv()
    except (EOFError, OSError):
        raise RuntimeError("the MIP solver crashed, or ran out of memory; try another method") from None
    finally:
        ours.close()
        with suppress(ProcessLookupError, ChildProcessError):
            os.kill(child, signal.SIGKILL)
            os.waitpid(child, 0)
    if isinstance(result, Exception):
        raise result
    if stopped:
        run.halt(stopped)
    return result


def _serve(solve: Callable[[], T], run: Run, pipe: Any) -> NoReturn:
    """The life of the copy: solve, stop when told to, and never outlive the original."""

    def listen() -> None:
        with suppress(EOFError, OSError):
            while True:
                if reason := pipe.recv():
                    run.halt(reason)
        os._exit(0)

    try:
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        threading.Thread(target=listen, daemon=True).start()
        pipe.send((solve(), run.stopped))
    except Exception as error:
        pipe.send((error, None))
    finally:
        os._exit(0)


def stop_highs_with(run: Run, highs: Any) -> Any:
    """Make a HiGHS instance watch the run. The caller must hold on to the result while it solves."""
    from mip.highs import ffi, highslib

    @ffi.callback("HighsCCallbackType")
    def watch(_kind: int, _message: Any, _state: Any, orders: Any, _data: Any) -> None:
        orders.user_interrupt = int(run.stop[0])

    highslib.Highs_setCallback(highs, watch, ffi.NULL)
    for phase in ("Simplex", "Ipm", "Mip"):
        highslib.Highs_startCallback(highs, getattr(highslib, f"kHighsCallback{phase}Interrupt"))
    return watch


def stop_cbc_with(run: Run, cbc: Any) -> Any:
    """The same for a CBC model, through a callback that python-mip does not declare."""
    watch = _CbcProgress(lambda *_: int(run.stop[0]))
    _call_cbc("Cbc_setProgressCallback", cbc, watch, None)
    return watch


def why_cbc_stopped(cbc: Any) -> int | None:
    """CBC's secondary status."""
    return _call_cbc("Cbc_secondaryStatus", cbc)


def _call_cbc(name: str, cbc: Any, *arguments: Any) -> Any:
    from mip.cbc import ffi, libfile

    function = getattr(ctypes.CDLL(libfile), name, None)
    return function and function(ctypes.c_void_p(int(ffi.cast("uintptr_t", cbc))), *arguments)
