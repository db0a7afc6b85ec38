"""Creating and solving python-mip models, safely on either solver."""

from __future__ import annotations

import threading
from typing import TYPE_CHECKING

import numpy as np

from hubnet.solving.running import Run

if TYPE_CHECKING:
    import mip

SOLVERS = {"highs": "HiGHS", "cbc": "CBC"}
#: Past this a model takes minutes and gigabytes just to state.
MAX_VARIABLES = 2_500_000
#: Seconds that a solver may overrun its time limit before it is left behind.
GRACE = 1.5
THREAD_NAME = "hubnet-mip"


def new_model(solver: str) -> mip.Model:
    import mip

    model = mip.Model(solver_name=SOLVERS[solver])
    model.verbose = 0
    model.max_mip_gap = model.max_mip_gap_abs = 0.0
    return model


def optimize(model: mip.Model, run: Run) -> tuple[str, float | None]:
    """Solve; return ``"optimal"``, ``"feasible"``, ``"infeasible"`` or ``"none"``, and any bound.

    python-mip cannot interrupt a solver, and solvers look at the clock only between phases. So the solver
    works on a thread of its own, which is abandoned on Ctrl-C or when it overruns.
    """
    import mip

    if run.stopped:
        return "none", None
    results = []
    limit = {"max_seconds": run.seconds_left} if np.isfinite(run.time_limit) else {}
    worker = threading.Thread(
        target=lambda: results.append(model.optimize(**limit)), name=THREAD_NAME, daemon=True
    )
    worker.start()
    while worker.is_alive():
        worker.join(0.05)
        if run.stopped == "interrupt" or run.seconds > run.time_limit + GRACE:
            return "none", None
    if not results:
        raise RuntimeError(f"{model.solver_name} failed")
    status = mip.OptimizationStatus
    if results[0] == status.OPTIMAL:
        return "optimal", model.objective_value
    if results[0] in (status.INFEASIBLE, status.INT_INFEASIBLE) and not run.stopped:
        return "infeasible", None
    run.halt("time limit")
    if not model.num_solutions or model.objective_value is None:
        return "none", None
    bound = model.objective_bound  # CBC reports 1.8e308 when it has none.
    return "feasible", bound if bound is not None and 0 <= bound < model.objective_value else None


def bound_for(cost: float, outcome: str, bound: float | None) -> float | None:
    """The bound to claim for a design whose routes re-cost to ``cost``.

    A solver proves its optimum only within its own feasibility tolerances.
    """
    if bound is not None and outcome == "optimal" and abs(cost - bound) <= 1e-6 * cost:
        return cost
    return bound if bound is not None and bound < cost else None
