"""Tidying a solution in which a solver has switched on something that costs nothing and serves nothing."""

from collections.abc import Iterable
from typing import Any


def needless_binaries(variables: Iterable[Any], rows: Iterable[Any]) -> set[int]:
    """Indices of some of these variables, now 1, that can all be 0 without harm to a row or the objective.

    They are tried one by one, so none of those left can be spared on its own.
    """
    expressions = [row.expr for row in rows]
    totals = [row.const + sum(weight * x.x for x, weight in row.expr.items()) for row in expressions]
    needless = set()
    for variable in variables:
        harms_objective = variable.obj > 0 if variable.model.sense == "MAX" else variable.obj < 0
        if variable.idx in needless or variable.lb > 0 or harms_objective:
            continue
        weights = [row.expr.get(variable, 0.0) for row in expressions]
        if all(map(_still_holds, expressions, totals, weights)):
            totals = [total - weight for total, weight in zip(totals, weights, strict=True)]
            needless.add(variable.idx)
    return needless


def _still_holds(row: Any, total: float, weight: float) -> bool:
    """Whether a row whose terms add up to ``total`` holds without a term of this weight."""
    slack = 1e-6 * abs(weight)
    if row.sense == "<":
        return weight >= 0 or total - weight <= slack
    if row.sense == ">":
        return weight <= 0 or total - weight >= -slack
    return weight == 0
