"""The ``hubnet`` command; docs/cli.md is its manual. The library is imported late, so that help is quick."""

import io
import logging
import os
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from hubnet.cli.commands import INTERRUPTED, log
from hubnet.cli.flags import RULES, parser

__all__ = ["RULES", "main"]

FAILED, BAD_INPUT, PIPE_CLOSED = 1, 2, 141


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # A console may lack a label's letters.
    try:
        args = parser().parse_args(arguments)
        with _remarks(getattr(args, "quiet", False)):
            status = args.run(args)
        sys.stdout.flush()
    except BrokenPipeError:
        status = PIPE_CLOSED
    except (ValueError, OSError, MemoryError, RuntimeError) as error:
        print(f"hubnet: {str(error) or 'out of memory'}", file=sys.stderr)
        status = FAILED if isinstance(error, RuntimeError) else BAD_INPUT
    except KeyboardInterrupt:
        print("hubnet: interrupted", file=sys.stderr)
        status = INTERRUPTED
    try:
        sys.stdout.flush()
    except OSError:  # It has been reported, and Python would report it again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    _leave_solver_behind(status)
    return status


@contextmanager
def _remarks(quiet: bool) -> Iterator[None]:
    """Send progress, unless quiet, and every warning to standard error, each as one plain line."""
    handler, compiling = logging.StreamHandler(), log.getChild("compiling")
    before = log.level, compiling.level
    log.addHandler(handler)
    log.setLevel(logging.WARNING if quiet else logging.INFO)
    compiling.setLevel(logging.ERROR if quiet else logging.INFO)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda text, *_, **__: log.warning(" ".join(f"Warning: {text}".split()))
            yield
    finally:
        log.removeHandler(handler)
        log.setLevel(before[0])
        compiling.setLevel(before[1])


def _leave_solver_behind(status: int) -> None:
    """A MIP solver that has yet to stop would crash if Python were torn down around it."""
    stopping = sys.modules.get("hubnet.solving.stopping")
    if stopping and any(thread.name == stopping.THREAD_NAME for thread in threading.enumerate()):
        sys.stderr.flush()
        os._exit(status)
