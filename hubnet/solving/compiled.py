"""How kernels are compiled."""

import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from numba.extending import is_jitted

#: Stands for infinity, which fast arithmetic may not meet. Sums of a few still fit in single precision.
HUGE = 1e30


def kernel(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile with Numba: vectorised, inlined, cached on disk, and free to run beside other threads.

    Numba's cache notices a change to a kernel's own file, but not to a kernel that it calls in another.
    The cache is named after the function, so the name gets a checksum of both, and of this file.
    """
    used: list[Any] = [function.__globals__.get(name) for name in function.__code__.co_names]
    callees = [callee.py_func.__qualname__ for callee in used if is_jitted(callee)]
    sources = b"".join(Path(file).read_bytes() for file in (__file__, function.__code__.co_filename))
    checksum = zlib.crc32(sources + "".join(callees).encode())
    function.__qualname__ += f"_{checksum:x}"
    return njit(cache=True, nogil=True, fastmath=True, error_model="numpy", forceinline=True)(function)


def padded(array: np.ndarray, kind: type) -> np.ndarray:
    """A copy whose rows are filled up with zeros to a multiple of 32, which vectorised loops take at once."""
    result = np.zeros((*array.shape[:-1], -(-array.shape[-1] // 32) * 32), dtype=kind)
    result[..., : array.shape[-1]] = array
    return result
