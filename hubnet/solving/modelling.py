"""What the public python-mip models share: variables by label, a user's changes, and the solve."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from hubnet.design import Design
from hubnet.network import Network
from hubnet.solving.milp import SOLVERS, bound_for, new_model, optimize
from hubnet.solving.running import Run, check_choice
from hubnet.solving.stopping import wait_for_solvers

#: While a model is solved, its objective is scaled so that the optimum is about this.
TYPICAL = 1e4
#: How far the optimum may be from the cost by which the objective is scaled, as a factor either way.
RANGE = 100.0
#: The most solves that it may take to find that scale.
RESCALINGS = 6
#: The solvers take a cost of 1e20 for infinity, so the objective that a user sees is cut off here.
LARGEST_COST = 1e19


class InfeasibleError(ValueError):
    """It is proved that no design meets all the constraints."""


class ByLabel(dict[Any, Any]):
    """Variables or linear expressions, looked up by the labels of nodes. ``4`` and ``"4"`` are one node.

    ``entries`` go by the positions of one node, of a link's two ends, or of those and then a piece, from 1.
    ``form`` shows which, as in ``"piece[a, b, q]"``. Whatever has no entry is ``zero``.
    """

    def __init__(
        self, form: str, network: Network, entries: Mapping[Any, Any], zero: Any, pieces: int = 0
    ) -> None:
        self.form, self.network, self.zero, self.pieces = form, network, zero, pieces
        super().__init__({self._labelled(key): entry for key, entry in entries.items()})

    def _labelled(self, key: tuple[int, ...]) -> Any:
        labels = [self.network.labels[node] for node in key[:2]]
        return labels[0] if len(key) == 1 else (*labels, *key[2:])

    def __missing__(self, key: Any) -> Any:
        parts = key if isinstance(key, tuple) else (key,)
        if len(parts) != self.form.count(",") + 1:
            raise ValueError(f"write {self.form}, not [{', '.join(map(repr, parts))}]")
        nodes = [self.network.index(label) for label in parts[:2]]
        if len(set(nodes)) < len(nodes):
            raise ValueError(f"{self.form} needs two different nodes, not {parts[0]!r} twice")
        if len(parts) == 3 and parts[2] not in range(1, self.pieces + 1):
            raise ValueError(f"in {self.form}, the piece must be from 1 to {self.pieces}, not {parts[2]!r}")
        return self.get(self._labelled((*nodes, *parts[2:])), self.zero)


class DesignModel(ABC):
    """A python-mip model, ``mip``, whose objective is the total cost of a design.

    A subclass states its variables with ``variable`` and its constraints on ``mip``. It calls ``hand_over``
    before a user gets it.
    """

    def __init__(self, solver: str) -> None:
        check_choice("solver", solver, SOLVERS)
        self.mip = new_model(solver)
        self._costs: dict[Any, float] = {}

    @abstractmethod
    def rough_cost(self) -> float:
        """The optimum's likely order of magnitude. It must be positive."""

    @abstractmethod
    def solved_design(self) -> Design | None:
        """The solver's own pieces and routes; or ``None``, after adding a row that cuts a flawed one off."""

    def explain_infeasibility(self, run: Run) -> InfeasibleError:
        """The error for a model that has no solution even without a user's constraints."""
        return InfeasibleError("the model is infeasible: no design meets its constraints")

    def variable(self, cost: float = 0.0, binary: bool = False) -> Any:
        """A new variable that is not negative, with its cost in the network's units."""
        variable = self.mip.add_var(var_type="B" if binary else "C")
        if cost:
            self._costs[variable] = float(cost)
        return variable

    def hand_over(self) -> None:
        """State the objective in the network's units, and note the model's state, to notice any change."""
        self._state_objective(1.0, LARGEST_COST)
        self._own_objective, self._own_shape = self._objective(), self._shape()

    def _state_objective(self, unit: float, ceiling: float) -> None:
        from mip import LinExpr

        self.mip.objective = LinExpr(expr={x: min(cost, ceiling) / unit for x, cost in self._costs.items()})

    def _objective(self) -> tuple[Any, ...]:
        objective = self.mip.objective
        return self.mip.sense, objective.const, {x.idx: cost for x, cost in objective.expr.items()}

    def _shape(self) -> tuple[Any, ...]:
        return self.mip.num_rows, self.mip.num_nz, [(x.lb, x.ub, x.var_type) for x in self.mip.vars]

    def solve(
        self, time_limit: float | None = None, *, threads: int | None = None, progress: bool = False
    ) -> Design:
        """Solve the model as it now stands. It may be changed, and solved again, afterwards.

        The design has the solver's own pieces and routes, so it obeys whatever was added to ``mip``. If
        anything was, it is marked ``constrained``. If the objective was changed, it has no lower bound.

        Args:
            time_limit: Seconds after which the best design so far is returned. Ctrl-C does the same.
            threads: As in the call that this model stands for; HiGHS and CBC make their own use of cores.
            progress: Show the solver's log.

        Raises:
            ValueError: The model is infeasible, or the solver was stopped before it had a design.
        """
        minimises_cost = self._objective() == self._own_objective
        as_stated = self._shape() == self._own_shape
        self.mip.verbose = int(progress)
        with Run(time_limit, threads) as run:
            try:
                design, bound = self.minimise_cost(run) if minimises_cost else (self._optimise(run)[0], None)
            except InfeasibleError:
                if as_stated:
                    raise self.explain_infeasibility(run) from None
                raise InfeasibleError(
                    "the model is infeasible: no design meets its own constraints and the added ones"
                ) from None
            finally:
                wait_for_solvers()
                if minimises_cost:
                    self._state_objective(1.0, LARGEST_COST)
                if as_stated:  # Rows that ``solved_design`` added are not the user's.
                    self._own_shape = self._shape()
            if design is None:
                raise ValueError(f"the solver was stopped ({run.stopped}) before it had found a design")
            return run.finish(replace(design, constrained=not (as_stated and minimises_cost)), bound, "mip")

    def minimise_cost(
        self, run: Run, read: Callable[[], Design | None] | None = None
    ) -> tuple[Design | None, float | None]:
        """The best design found, if any, and a bound. ``read`` may stand in for ``solved_design``.

        Costs are divided by a guess at the optimum and cut off at ``RANGE`` times that, so that a distance
        such as 999999999 does not drown the rest. Lower costs only relax the model, so its bound holds for
        the true ones. If the guess proves far wrong, the model is solved again.
        """
        best, bound, scale = None, None, self.rough_cost()
        ceiling = RANGE * scale
        for _ in range(RESCALINGS):
            if run.stopped:
                break
            self._state_objective(scale / TYPICAL, ceiling)
            design, found = self._optimise(run, scale / TYPICAL, read)
            if design is None:
                break
            best = design if best is None or design.total_cost < best.total_cost else best
            cost = best.total_cost
            if cost == 0:
                return best, 0.0
            if found is not None and cost >= scale / RANGE:  # Or tolerances may have decided.
                bound = min(max(found, bound or 0.0), cost)
            if bound == cost:
                break
            # A sliver of a split pair may be worth a leg that the whole pair could never pay for.
            ceiling = RANGE * (ceiling if cost / 2 < scale < 2 * cost else cost)
            scale = cost
        return best, bound

    def _optimise(
        self, run: Run, unit: float = 1.0, read: Callable[[], Design | None] | None = None
    ) -> tuple[Design | None, float | None]:
        while True:
            outcome, bound = optimize(self.mip, run, unit)
            if outcome == "infeasible":
                raise InfeasibleError
            if outcome == "none":
                return None, None
            if (design := (read or self.solved_design)()) is not None:
                return design, bound_for(design.total_cost, outcome, bound)
