"""A user's mistake in a notebook gets its message, without a traceback through the library."""

from collections.abc import Iterator
from contextlib import contextmanager

STOPPED = "Stopped. The solves that had finished are stored, so running the cell again goes on from there."


@contextmanager
def plain_errors() -> Iterator[None]:
    """Bad input and Stop are raised as ever, but Jupyter shows only what they mean."""
    try:
        yield
    except (ValueError, OSError, KeyboardInterrupt) as error:
        text = STOPPED if isinstance(error, KeyboardInterrupt) else str(error)
        vars(error)["_render_traceback_"] = text.splitlines  # IPython's hook for an exception's display.
        raise
