"""Kernels that call kernels, compiled in half the time.

Numba optimises every function and turns it into machine code, and then does both again for each caller that
inlines it. Here a kernel that another calls is only translated, and is optimised once, inside that caller.
"""

import gc
from types import SimpleNamespace
from typing import Any

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class _Translation(JITCodeLibrary):
    """LLVM code that is only ever linked into other code."""

    #: With no machine code there is no address at which to note its Python environment, and none is needed.
    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _Translator(Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _Translation(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class Kernel(CPUDispatcher):
    """Python calls this, and other kernels call its twin. Each is compiled when it is first called."""

    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        inlined = options | {"forceinline": True, "no_cpython_wrapper": True}
        self.twin = CPUDispatcher(function, targetoptions=inlined, pipeline_class=_Translator)
        super().__init__(function, targetoptions=options)

    def compile(self, sig: Any) -> Any:
        """Looking for garbage among the compiler's many objects would take a tenth of its time."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            return super().compile(sig)
        finally:
            if collecting:
                gc.enable()

    @property
    def _numba_type_(self) -> Any:
        return types.Dispatcher(self.twin)
