"""Arrays on which vectorised kernels run at full speed."""

import numpy as np


def aligned(shape: tuple[int, ...], kind: type) -> np.ndarray:
    """Zeros that start on a cache line. Vectors that straddle two lines take up to twice as long."""
    size = int(np.prod(shape)) * np.dtype(kind).itemsize
    room = np.zeros(size + 64, np.uint8)
    return room[-room.ctypes.data % 64 :][:size].view(kind).reshape(shape)
