"""Arrays and arithmetic with which vectorised kernels run at full speed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import lower_builtin, type_callable
from numpy.typing import DTypeLike


def aligned(shape: tuple[int, ...], kind: DTypeLike) -> np.ndarray:
    """Zeros that start on a cache line. Vectors that straddle two lines take up to twice as long."""
    size = int(np.prod(shape)) * np.dtype(kind).itemsize
    room = np.zeros(size + 64, np.uint8)
    return room[-room.ctypes.data % 64 :][:size].view(kind).reshape(shape)


def padded(array: np.ndarray, kind: type) -> np.ndarray:
    """A copy whose rows are filled up with zeros to a multiple of 32, which vectorised loops take at once."""
    result = np.zeros((*array.shape[:-1], -(-array.shape[-1] // 32) * 32), dtype=kind)
    result[..., : array.shape[-1]] = array
    return result


def lesser(*values: Any) -> Any:
    """``min`` for kernels, which compiles sooner.

    LLVM also turns ``x[k] = min(x[k], y)`` into a masked store, which AMD processors take far longer over.
    """
    return min(values)


def greater(*values: Any) -> Any:
    """``max`` for kernels; see ``lesser``."""
    return max(values)


def _teach_numba(function: Callable[..., Any], name: str) -> None:
    @type_callable(function)
    def typing(context: Any) -> Callable[..., Any]:
        return lambda a, b, c=None, d=None: context.unify_types(*(x for x in (a, b, c, d) if x is not None))

    @lower_builtin(function, types.VarArg(types.Number))
    def lowering(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        kind = signature.return_type
        result, *rest = (context.cast(builder, *x, kind) for x in zip(arguments, signature.args, strict=True))
        real = isinstance(kind, types.Float)
        instruction = f"llvm.{name}num" if real else f"llvm.{'s' if kind.signed else 'u'}{name}"
        form = ir.FunctionType(result.type, [result.type] * 2)
        call = builder.module.declare_intrinsic(instruction, [result.type], form)
        for value in rest:
            result = builder.call(call, [result, value], fastmath=("fast",) * real)
        return result


_teach_numba(lesser, "min")
_teach_numba(greater, "max")
