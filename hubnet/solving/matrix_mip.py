"""A mixed-integer program in matrix form, for models that are too large to state row by row."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from hubnet.solving.running import Run
from hubnet.solving.stopping import stop_highs_with, supervise

if TYPE_CHECKING:
    from scipy import sparse


def minimize(
    cost: np.ndarray,
    rows: sparse.csr_array,
    limits: np.ndarray,
    upper: np.ndarray,
    whole: np.ndarray,
    run: Run,
) -> tuple[np.ndarray, float, bool]:
    """Minimise ``cost @ x`` with ``rows @ x <= limits``, ``0 <= x <= upper`` and some of x whole.

    This is HiGHS as in ``scipy.optimize.milp``, except that the run can stop it. Returns the best x, which
    is 0 if none was found, a lower bound, and whether x is proved optimal.
    """
    from mip.highs import ffi, highslib

    def reals(*arrays: np.ndarray) -> list[Any]:
        return [ffi.from_buffer("double[]", np.array(x, dtype=float)) for x in arrays]

    def integers(*arrays: np.ndarray) -> list[Any]:
        return [ffi.from_buffer("int[]", np.array(x, dtype=np.intc)) for x in arrays]

    def solve() -> tuple[np.ndarray, float, bool]:
        highs, x = ffi.gc(highslib.Highs_create(), highslib.Highs_destroy), np.zeros(len(cost))
        highslib.Highs_setBoolOptionValue(highs, b"output_flag", 0)
        highslib.Highs_setDoubleOptionValue(highs, b"mip_rel_gap", 0)
        highslib.Highs_setDoubleOptionValue(highs, b"mip_feasibility_tolerance", 1e-9)
        highslib.Highs_passMip(
            highs,
            *(len(cost), len(limits), rows.nnz),
            *(highslib.kHighsMatrixFormatRowwise, highslib.kHighsObjSenseMinimize, 0),
            *reals(cost, x, upper, np.full(len(limits), -np.inf), limits),
            *integers(rows.indptr, rows.indices),
            *reals(rows.data),
            *integers(whole),
        )
        _watch = stop_highs_with(run, highs)
        highslib.Highs_run(highs)
        status = highslib.Highs_getModelStatus(highs)
        proved = status == highslib.kHighsModelStatusOptimal
        if not proved and not run.stopped:
            raise RuntimeError(f"HiGHS failed with status {status}")
        found, bound = ffi.new("int*"), ffi.new("double*", -np.inf)
        highslib.Highs_getIntInfoValue(highs, b"primal_solution_status", found)
        if found[0] != highslib.kHighsSolutionStatusFeasible:
            return x, -np.inf, False
        highslib.Highs_getDoubleInfoValue(highs, b"mip_dual_bound", bound)
        highslib.Highs_getSolution(highs, ffi.from_buffer("double[]", x), ffi.NULL, ffi.NULL, ffi.NULL)
        return x, bound[0], proved

    answer = None if run.stopped else supervise(solve, run, len(cost))
    return answer or (np.zeros(len(cost)), -np.inf, False)
