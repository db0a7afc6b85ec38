"""From a user's arguments to a ``HubProblem``, checked once."""

from collections.abc import Iterable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import HUB_MODELS
from hubnet.extensions import listed, positions
from hubnet.hub.problem import HubProblem
from hubnet.io import load_extensions
from hubnet.network import Label, Network
from hubnet.problem_options import EXTENSIONS
from hubnet.solving.running import check_choice, warn_user

#: A curve whose first slope is below this share of a spoke's rate, or above that rate, is likely in money.
LOWEST_FIRST_SLOPE = 0.5


class CurveUnitsWarning(UserWarning):
    """A curve's first slope is far from what a spoke costs, as if only the curve were priced in money."""


def hub_problem(
    network: Network,
    curve: CostCurve | None = None,
    p: int | None = None,
    *,
    alpha: float | None = None,
    model: str | None = None,
    hubs: Iterable[Label] | None = None,
    collection: float | None = None,
    distribution: float | None = None,
    **options: Any,
) -> HubProblem:
    """The arguments are those of ``design_hubs`` that describe the problem."""
    known = [name for name, option in EXTENSIONS.items() if "hub" in option.networks]
    for name in options.keys() - known:
        raise TypeError(
            f"a hub problem has no option {name!r}; beside the model's, it has {', '.join(known)}"
        )
    extensions = load_extensions(network, **options)
    model = model or ("flat" if curve is None else "fdmap")
    check_choice("model", model, HUB_MODELS)
    stated = network.leg_weights if model == "flat" and network.leg_weights else (1.0, None, 1.0)
    curve = _curve(curve, stated[1] if alpha is None else alpha, model)
    collection = _weight("collection", stated[0] if collection is None else collection)
    distribution = _weight("distribution", stated[2] if distribution is None else distribution)
    problem = HubProblem(network, curve, model, collection, distribution, extensions)
    fixed = None if hubs is None else _positions(network, hubs)
    problem = replace(problem, p=_hub_count(problem, p, fixed), fixed=tuple(fixed or ()))
    _warn_of_units(problem)
    return problem


def _weight(name: str, value: Any) -> float:
    if not (isinstance(value, Real) and 0 <= float(value) < np.inf):
        raise ValueError(f"{name} must be a number that is not negative, not {value!r}")
    return float(value)


def _curve(curve: CostCurve | None, alpha: float | None, model: str) -> CostCurve:
    if (curve is None) == (alpha is None) or (curve is None) != (model == "flat"):
        raise ValueError("give either a cost curve (models fdmap and flowloc) or alpha (the flat model)")
    if curve is None:
        return CostCurve([_weight("alpha", alpha)], [0])
    if not isinstance(curve, CostCurve):
        raise ValueError(f"curve must be a CostCurve, not {curve!r}; see load_curve")
    if curve.fixed_charge:
        raise ValueError(
            f"a hub network takes no fixed charge on piece 1 (this curve has {curve.fixed_charge:g}), since "
            "its spokes run free of one. Use a point-to-point network (design_p2p, or hubnet p2p), with "
            "candidates for the hubs; or charge for each hub with hub_cost"
        )
    return curve


def _warn_of_units(problem: HubProblem) -> None:
    """A curve of one piece is a flat discount, which may be as deep as the user likes."""
    slope, rates = problem.curve.slopes[0], [problem.collection, problem.distribution]
    if problem.extensions.direct:
        rates = [1.0]
    # Weights above 1 make spokes dearer on purpose, as in postal networks.
    if len(problem.curve) == 1 or LOWEST_FIRST_SLOPE * min(1.0, *rates) <= slope <= max(1.0, *rates):
        return
    warn_user(
        f"the curve's first slope is {slope:g}, but spokes and direct trips do not follow the curve: they "
        f"cost {min(rates):g} for a unit of flow and distance. If the curve is in money, divide its slopes "
        f"and fixed costs by {slope:g}, and multiply the distances by that instead "
        f"(when reading a file, scale={slope:g} or --scale {slope:g})",
        CurveUnitsWarning,
    )


def _positions(network: Network, hubs: Iterable[Label]) -> list[int]:
    if isinstance(hubs, str) or not isinstance(hubs, Iterable):
        raise ValueError(f"hubs must be a list of labels, not {hubs!r}; p is their number")
    if not (nodes := positions(network, "hubs", hubs, "hub")):
        raise ValueError("no hubs are named")
    return nodes


def _hub_count(problem: HubProblem, p: int | None, fixed: list[int] | None) -> int | None:
    """The number of hubs, or ``None`` where the solver chooses it."""
    network, extensions = problem.network, problem.extensions
    if p is None:
        p = len(fixed) if fixed else None if extensions.hub_cost is not None else 3
    least = 1 if p is None else p
    if isinstance(least, bool) or not isinstance(least, int | np.integer) or not 1 <= least <= network.size:
        raise ValueError(f"p, the number of hubs, must be from 1 to {network.size}, not {p!r}")
    if fixed is not None and len(fixed) != p:
        raise ValueError(f"p is {p}, but {len(fixed)} hubs are fixed")

    def named(nodes: Iterable[int]) -> str:
        return listed(network.labels[node] for node in sorted(nodes)) or "none"

    if extensions.candidates is not None:
        if barred := set(fixed or ()) - set(extensions.candidates):
            raise ValueError(f"hubs names {named(barred)}, which candidates does not")
        if len(extensions.candidates) < least:
            raise ValueError(
                f"there are fewer candidates ({len(extensions.candidates)}: {named(extensions.candidates)}) "
                f"than hubs ({least}); name more, or lower p"
            )
    if fixed and (dropped := set(extensions.keep) - set(fixed)):
        raise ValueError(f"keep names {named(dropped)}, which hubs does not")
    if p is not None and len(extensions.keep) > p:
        raise ValueError(
            f"p is {p}, but {len(extensions.keep)} hubs are to be kept ({named(extensions.keep)}); raise p"
        )
    return None if p is None else int(p)
