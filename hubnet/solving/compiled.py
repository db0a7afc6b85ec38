"""How kernels are compiled."""

import logging
import warnings
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache, wraps
from numbers import Number
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np
from numba.core.caching import FunctionCache, NullCache
from numba.extending import is_jitted

from hubnet.cost import NoDiscountWarning
from hubnet.solving import inlining, vectors


def kernel(function: Callable[..., Any], **options: Any) -> Callable[..., Any]:
    """Compile with Numba: vectorised, inlined, cached on disk, and free to run beside other threads.

    Numba's cache notices a change to a kernel's own file, but not to a constant or a kernel that it takes
    from another. The cache is named after the function, so the name gets a checksum of all that its module
    has defined or imported so far, and of these helpers. With nowhere to write, each process compiles anew.
    """
    files = __file__, inlining.__file__, vectors.__file__, function.__code__.co_filename
    parts = *map(_checksum, files), _frozen(function.__globals__)
    function.__qualname__ += f"_{zlib.crc32(repr(parts).encode()):x}"
    options |= {"nopython": True, "nogil": True, "fastmath": True, "no_cfunc_wrapper": True}
    compiled: Any = inlining.Kernel(function, options | {"error_model": "numpy"})
    try:
        compiled._cache = _Cache(function)
    except (RuntimeError, OSError):
        compiled._cache = _NoCache()
    return compiled


def lean(function: Callable[..., Any]) -> Callable[..., Any]:
    """A kernel that creates no array. It counts no references, so it compiles sooner and slices are free."""
    return kernel(function, _nrt=False)


def warm_up(solve: Callable[..., object]) -> Callable[..., None]:
    """Mark a tiny solve that only serves to compile, so that it runs once and warns of nothing."""

    @cache
    @wraps(solve)
    def once(*arguments: Any) -> None:
        with warnings.catch_warnings(action="ignore", category=NoDiscountWarning):
            solve(*arguments)

    return once


@cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes())


def _frozen(value: Any, modules: bool = True) -> Any:
    """What Numba would freeze of a global value or a namespace, in a form that is alike in every process."""
    if isinstance(value, dict) and "__name__" in value:
        named = ((name, _frozen(x, modules)) for name, x in value.items() if not name.startswith("__"))
        return sorted((name, x) for name, x in named if x is not None)
    if isinstance(value, ModuleType):
        ours = modules and value.__name__.startswith("hubnet.") and not hasattr(value, "__path__")
        return _frozen(vars(value), modules=False) if ours else None
    if isinstance(value, Number | str | bytes | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray):
        return value.shape, value.dtype.str, zlib.crc32(value.tobytes())
    if isinstance(value, tuple):
        return [_frozen(x, modules) for x in value]
    if is_jitted(value):
        return value.py_func.__qualname__, _checksum(value.py_func.__code__.co_filename)
    return getattr(value, "_fields", None) if isinstance(value, type) and issubclass(value, tuple) else None


class _Cache(FunctionCache):
    """Numba's cache on disk, which never costs a solve, and says once why a first solve is slow."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            found = super().load_overload(sig, target_context)
        except Exception:  # A crash can leave any part of a file, and unpickling that can raise anything.
            found = None
            with suppress(OSError):
                self.flush()
        if found is None:
            _announce("later runs start at once.")
        return found

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # The disk may be full.
            super().save_overload(sig, data)


class _NoCache(NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce("set NUMBA_CACHE_DIR to a folder to keep it.")


@cache
def _announce(advice: str) -> None:
    logging.getLogger("hubnet.compiling").warning(f"Compiling the solver, which can take a minute; {advice}")
