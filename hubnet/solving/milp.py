"""Creating and solving python-mip models, safely on either solver."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

from hubnet.solving.running import Run
from hubnet.solving.stopping import (
    GRACE,
    stop_cbc_with,
    stop_highs_with,
    supervise,
    why_cbc_stopped,
)

if TYPE_CHECKING:
    import mip

__all__ = ["GRACE", "MAX_VARIABLES", "SOLVERS", "bound_for", "new_model", "optimize"]

SOLVERS = {"highs": "HiGHS", "cbc": "CBC"}
#: Past this a model takes minutes and gigabytes just to state.
MAX_VARIABLES = 2_500_000
#: CBC's secondary statuses.
_CBC_TIME_LIMIT, _CBC_INTERRUPT = 4, 5
#: Seconds that stand for no time limit.
_FOR_EVER = 1e9
#: The methods of a python-mip solver that an ``_Answer`` stands in for.
_ANSWERS = ("get_objective_value", "get_objective_bound", "get_num_solutions", "var_get_x", "constr_get_pi")


class _Answer(NamedTuple):
    """What a solver found, in a form that can pass from one process to another."""

    status: mip.OptimizationStatus
    objective: Any = None
    bound: Any = None
    values: Sequence[Any] = ()
    duals: Sequence[Any] = ()

    @classmethod
    def of(cls, model: mip.Model, status: mip.OptimizationStatus, unit: float) -> _Answer:
        if status.name not in ("OPTIMAL", "FEASIBLE"):
            return cls(status)
        duals = [] if model.num_int else [row.pi for row in model.constrs]
        objective, bound = (x and x * unit for x in (model.objective_value, model.objective_bound))
        return cls(status, objective, bound, [x.x for x in model.vars], duals)

    def give_to(self, model: mip.Model) -> None:
        """Let the model answer with this until it is next solved, by us or by a user."""
        solver: Any = model.solver

        def solve_anew(*arguments: Any, **options: Any) -> mip.OptimizationStatus:
            for name in (*_ANSWERS, "optimize"):
                delattr(solver, name)
            return solver.optimize(*arguments, **options)

        model._status, solver.optimize = self.status, solve_anew
        solver.get_objective_value, solver.get_objective_bound = lambda: self.objective, lambda: self.bound
        solver.get_num_solutions = lambda: int(bool(self.values))
        solver.var_get_x = lambda variable: self.values[variable.idx]
        solver.constr_get_pi = lambda row: self.duals[row.idx] if self.duals else None


def new_model(solver: str) -> mip.Model:
    import mip

    model = mip.Model(solver_name=SOLVERS[solver])
    model.verbose = 0
    model.max_mip_gap = model.max_mip_gap_abs = 0.0
    return model


def optimize(model: mip.Model, run: Run, unit: float = 1.0) -> tuple[str, float | None]:
    """Solve; return ``"optimal"``, ``"feasible"``, ``"infeasible"`` or ``"none"``, and any bound.

    The objective must be bounded below. ``"none"`` means that the run was stopped before the solver had a
    solution; a solver that gives up for any other reason raises ``RuntimeError``. The objective's value and
    bound are reported as multiplied by ``unit``.
    """
    from mip import OptimizationStatus as Status

    if run.stopped:
        return "none", None
    limit = {"max_seconds": run.seconds_left} if run.time_limit < _FOR_EVER else {}
    solve = _by_cbc if model.solver_name.upper() == "CBC" else _by_highs
    answer = supervise(lambda: _Answer.of(model, solve(model, run, limit), unit), run, model.num_cols)
    if answer is None:
        return "none", None
    answer.give_to(model)
    if limit:  # The model would keep it for later solves.
        model.max_seconds = _FOR_EVER
    status = answer.status
    if status == Status.OPTIMAL:
        return "optimal", model.objective_value
    if status in (Status.INFEASIBLE, Status.INT_INFEASIBLE):  # CBC says this also of an LP that it broke off.
        return "none" if run.stopped else "infeasible", None
    if status == Status.FEASIBLE and model.objective_value is not None:
        bound = model.objective_bound  # CBC reports 1.8e308 when it has none.
        return "feasible", bound if bound is not None and 0 <= bound < model.objective_value else None
    if status == Status.ERROR or not run.stopped:
        raise RuntimeError(
            f"{model.solver_name} failed with status {status.name}; try the other solver, or another method"
        )
    return "none", None


def _by_highs(model: mip.Model, run: Run, limit: dict[str, float]) -> mip.OptimizationStatus:
    from mip import InterfacingError
    from mip import OptimizationStatus as Status

    solver: Any = model.solver
    lib, highs, translate = solver._lib, solver._model, solver.get_status

    def get_status() -> Status:
        code = lib.Highs_getModelStatus(highs)
        if code == lib.kHighsModelStatusTimeLimit:
            run.halt("time limit")
        if code == lib.kHighsModelStatusInterrupt:
            found = solver.num_int() and solver._has_primal_solution()
            return Status.FEASIBLE if found else Status.NO_SOLUTION_FOUND
        if code == lib.kHighsModelStatusUnboundedOrInfeasible:
            return Status.INFEASIBLE
        return translate() if code < lib.kHighsModelStatusInterrupt else Status.ERROR

    solver.watch = stop_highs_with(run, highs)
    solver.get_status = get_status  # python-mip's own knows no status from "interrupted" on.
    try:
        return model.optimize(**limit)
    except InterfacingError:
        return Status.ERROR
    finally:
        del solver.get_status
        solver.watch = stop_highs_with(Run(), highs)  # This run must not stop a later solve by the user.


def _by_cbc(model: mip.Model, run: Run, limit: dict[str, float]) -> mip.OptimizationStatus:
    solver: Any = model.solver
    solver.watch = stop_cbc_with(run, solver._model)
    status = model.optimize(**limit)
    solver.watch = stop_cbc_with(Run(), solver._model)  # This run must not stop a later solve by the user.
    if not run.stopped and status.name != "OPTIMAL":
        reason = why_cbc_stopped(solver._model) if model.num_int and status.name != "INFEASIBLE" else None
        if reason == _CBC_TIME_LIMIT or not run.seconds_left:
            run.halt("time limit")
        elif reason == _CBC_INTERRUPT:  # Ctrl-C came in a moment when CBC held the signal.
            run.halt("interrupt")
    return status


def bound_for(cost: float, outcome: str, bound: float | None) -> float | None:
    """The bound to claim for a design whose routes re-cost to ``cost``.

    A solver proves its optimum only within its own feasibility tolerances. No design costs less than nothing,
    or less than a true bound: a solver that says otherwise has lost its precision, and proves nothing.
    """
    if bound is None:
        return None
    if outcome == "optimal" and (abs(cost - bound) <= 1e-6 * cost or not cost):
        return cost
    return bound if 0 <= bound < cost else None
