"""Capacities that plain arithmetic shows cannot be met. Subtler cases are left to the solvers."""

import numpy as np

from hubnet.design import CAPACITY_TOLERANCE
from hubnet.hub.problem import HubProblem
from hubnet.hub.restricted.parts import CLOSED, FREE, OPEN, root_status
from hubnet.solving.modelling import InfeasibleError


def check_capacities(problem: HubProblem) -> None:
    """Raise an error that says what does not fit, and by how much."""
    if problem.may_have_no_hub:
        return
    more, p, status = problem.extensions, problem.p, root_status(problem)
    if more.hub_capacity is not None:
        flow, is_hub = problem.network.flow, status == OPEN
        if more.direct:
            flow = flow * (is_hub[:, None] | is_hub | np.eye(len(flow), dtype=bool))
        _check_total(float(flow.sum()), more.hub_capacity, p, status)
        if more.single:
            _check_each_node(problem, flow.sum(axis=1), more.hub_capacity, status)
    if more.link_capacity is not None and (more.single or problem.model == "fdmap"):
        _check_flow_between_hubs(problem, more.link_capacity, p, status)


def _require(what: str, flow: float, limit: str, capacity: float) -> None:
    if flow > capacity * (1 + CAPACITY_TOLERANCE):
        raise InfeasibleError(
            f"the capacities cannot be met: {what} {flow:,.10g}, but {limit} {capacity:,.10g}, "
            f"which is {flow - capacity:,.10g} too little"
        )


def _check_total(flow: float, capacity: np.ndarray, p: int | None, status: np.ndarray) -> None:
    kept = capacity[status == OPEN]
    others = np.sort(capacity[status == FREE])[::-1][: None if p is None else p - len(kept)]
    count = len(kept) + len(others)
    limit = f"the hub_capacity of {count} hub{'s' * (count > 1)} is at most"
    _require("the flow that needs a hub is", flow, limit, kept.sum() + others.sum())


def _check_each_node(problem: HubProblem, sent: np.ndarray, capacity: np.ndarray, status: np.ndarray) -> None:
    labels, node = problem.network.labels, int(sent.argmax())
    largest = capacity[status != CLOSED].max()
    _require(f"node {labels[node]} sends its one hub", sent[node], "the largest hub_capacity is", largest)
    for hub in np.flatnonzero(status == OPEN):
        _require(f"hub {labels[hub]} itself sends", sent[hub], "its hub_capacity is", capacity[hub])


def _check_flow_between_hubs(problem: HubProblem, capacity: float, p: int | None, status: np.ndarray) -> None:
    """Flow from hub to hub takes their own link under single allocation, and some link under FDMAP."""
    hubs = np.flatnonzero(status == OPEN)
    flow, labels = (
        problem.network.flow[np.ix_(hubs, hubs)] * (1 - np.eye(len(hubs))),
        problem.network.label(hubs),
    )
    if len(hubs) < 2:
        return
    if problem.extensions.single:
        k, m = np.unravel_index(flow.argmax(), flow.shape)
        _require(
            f"the flow from hub {labels[k]} to hub {labels[m]} is", flow[k, m], "link_capacity is", capacity
        )
    links = (p or (status != CLOSED).sum()) - 1
    for verb, totals in (("sends to", flow.sum(axis=1)), ("receives from", flow.sum(axis=0))):
        what = f"hub {labels[totals.argmax()]} {verb} other hubs"
        _require(what, totals.max(), "the link_capacity of all its links is", links * capacity)
