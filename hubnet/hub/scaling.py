"""Costs such as 1e99, by which users say "never", brought within the range of the compiled engines.

Those take 1e30 for infinity. Every cost is in proportion to a distance, a transfer cost or a hub cost, so
dividing all three by one power of two changes no choice, and causes no rounding error.
"""

from dataclasses import replace

import numpy as np

from hubnet.hub.problem import HubProblem, HubResult

#: What the dearest leg, transfer or hub may cost the engines, if all flow were to pay for it.
LARGEST = 1e25
#: Larger values are cut off here, or the small ones would underflow. Lower costs keep every bound valid.
CUT_OFF = 1e120


def scaled_down(problem: HubProblem) -> tuple[HubProblem, float]:
    """The problem with its costs in a larger unit, if it needs one; and that unit."""
    network, extensions = problem.network, problem.extensions
    distance = np.minimum(network.distance, CUT_OFF)
    hub_cost = np.minimum(extensions.hub_costs(network.size), CUT_OFF)
    transfer_cost = np.minimum(extensions.transfer_costs(network.size), CUT_OFF)
    leg = distance.max() * max(1, problem.collection, problem.distribution, problem.curve.slopes[0])
    transfer = transfer_cost.max() * extensions.node_curve.slopes[0]
    largest = max(max(leg, transfer) * max(1, network.total_flow), hub_cost.max())
    if largest <= LARGEST:
        return problem, 1.0
    unit = 2.0 ** np.ceil(np.log2(largest / LARGEST))
    extensions = replace(
        extensions,
        hub_cost=None if extensions.hub_cost is None else hub_cost / unit,
        transfer_cost=None if extensions.transfer_cost is None else transfer_cost / unit,
    )
    return replace(problem, network=replace(network, distance=distance / unit), extensions=extensions), unit


def scaled_up(result: HubResult, problem: HubProblem, unit: float) -> HubResult:
    """The result for the scaled problem, as one for the user's ``problem``."""
    if unit == 1:
        return result
    design = replace(result.design, network=problem.network, extensions=problem.extensions)
    trace = result.trace
    if trace is not None:
        trace = trace.assign(cost=trace["cost"] * unit, best=trace["best"] * unit)
    return HubResult(design, result.bound and result.bound * unit, result.method, trace)
