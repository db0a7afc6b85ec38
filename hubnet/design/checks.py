"""What makes a design feasible for its model."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from hubnet.extensions import listed
from hubnet.problem_options import EXTENSIONS, HUB_MODELS, P2P_MODELS

if TYPE_CHECKING:
    from hubnet.design.evaluator import Design

#: A design is optimal when a valid bound comes this close, relatively, to its cost.
PROOF_TOLERANCE = 1e-9
#: Flows come from linear programs, which meet their constraints only so closely.
FLOW_TOLERANCE = 1e-6
#: A load may pass its capacity by this much, relatively, which is rounding error.
CAPACITY_TOLERANCE = 1e-9


def check(design: Design) -> None:
    """Raise ``ValueError`` unless the design keeps every rule of its model and extensions."""
    if design.model not in HUB_MODELS + P2P_MODELS:
        raise ValueError(f"unknown model {design.model!r}; choose from {', '.join(HUB_MODELS + P2P_MODELS)}")
    if design.pieces.min() < 0 or design.pieces.max() > len(design.curve):
        raise ValueError(f"pieces must be from 1 to {len(design.curve)}")
    _check_demand(design)
    _check_options_suit(design)
    if design.is_hub_network:
        _check_hubs(design)
        _check_allocation(design)
        _check_capacities(design)
    else:
        _check_links(design)
        _check_leg_limit(design)
    _refuse_nodes(
        design,
        design.terminals & ~design.extensions.is_candidate(design.network.size),
        "node {} is no candidate, so no flow may transfer there",
    )
    if design.lower_bound is not None and not design.lower_bound <= design.total_cost * (1 + PROOF_TOLERANCE):
        raise ValueError(f"the lower bound {design.lower_bound} is above the cost {design.total_cost}")


def _refuse(design: Design, wrong: np.ndarray, message: str) -> None:
    for i, j in np.argwhere(wrong)[:1]:
        raise ValueError(message.format(f"{design.network.labels[i]} to {design.network.labels[j]}"))


def _refuse_nodes(design: Design, wrong: np.ndarray, message: str) -> None:
    if wrong.any():
        raise ValueError(message.format(listed(design.network.label(np.flatnonzero(wrong)))))


def _check_demand(design: Design) -> None:
    if not (design.flows > 0).all():
        raise ValueError("every route must carry a positive flow")
    carried, demand, labels = design.by_pair(design.flows), design.network.flow, design.network.labels
    for i, j in np.argwhere(~np.isclose(carried, demand, rtol=FLOW_TOLERANCE, atol=0))[:1]:
        raise ValueError(
            f"the routes from {labels[i]} to {labels[j]} do not carry that pair's flow: "
            f"they carry {carried[i, j]:,.10g} of {demand[i, j]:,.10g}"
        )


def _check_hubs(design: Design) -> None:
    is_hub = design.terminals
    if (
        design.paths.shape[1] != 4
        or not (is_hub[design.paths[:, 1:3]].all(axis=1) | design.direct_trips).all()
    ):
        raise ValueError("every route of a hub network must pass through one or two hubs")
    kept = np.isin(np.arange(design.network.size), design.extensions.keep)
    _refuse_nodes(design, kept & ~is_hub, "node {} is to be kept, but is no hub")
    interhub = np.outer(is_hub, is_hub) & ~np.eye(design.network.size, dtype=bool)
    wrong = (interhub != (design.pieces > 0)) | (design.pieces != design.pieces.T)
    _refuse(design, wrong, "link {}: just the pairs of hubs have a piece, the same in both directions")


def _check_allocation(design: Design) -> None:
    if design.extensions.single:
        paths, wrong = design.paths[~design.direct_trips], np.zeros(design.network.size, dtype=bool)
        for node, hub in (paths.T[:2], paths.T[:1:-1]):
            wrong[node[design.assignment[node] != hub]] = True
        _refuse_nodes(design, wrong, "under single allocation node {} may use one hub, and a hub itself")
        split = design.by_pair(design.direct_trips) * design.by_pair(~design.direct_trips) > 0
        _refuse(design, split, "under single allocation the flow from {} may not split")


def _check_capacities(design: Design) -> None:
    link, hub = design.extensions.link_capacity, design.extensions.hub_capacity
    if link is not None:
        _refuse(design, design.link_flows > link * (1 + CAPACITY_TOLERANCE), "link {} is over its capacity")
    if hub is not None:
        _refuse_nodes(
            design, design.hub_loads > hub * (1 + CAPACITY_TOLERANCE), "hub {} is over its capacity"
        )


def _check_options_suit(design: Design) -> None:
    kind = "hub" if design.is_hub_network else "p2p"
    for name in design.extensions.given:
        if design.model == "printed" or kind not in EXTENSIONS[name].networks:
            raise ValueError(f"the {design.model} model takes no {name}")
    if design.curve.fixed_charge and design.model != "envelope":
        raise ValueError(f"the {design.model} model takes no fixed charge on piece 1; use the envelope model")
    if design.leg_rule not in ("mean", "each"):
        raise ValueError(f"the limit on legs is on the 'mean' or on 'each' route, not {design.leg_rule!r}")


def _check_links(design: Design) -> None:
    _refuse(
        design, (design.link_flows > 0) & (design.pieces == 0), "a route uses link {}, which is not built"
    )
    more, size, run = design.extensions, design.network.size, design.pieces > 0
    if more.candidate_links is not None:
        _refuse(design, run & ~more.is_candidate_link(size), "link {} is run, but is no candidate")
    _refuse(design, more.is_kept_link(size) & ~run, "link {} is to be kept, but is not run")
    if more.two_way:
        _refuse(design, design.pieces != design.pieces.T, "two-way link {} has another piece on the way back")
    if design.model == "printed":
        _refuse(design, design.pieces == 1, "link {} is on piece 1, which the printed model forbids")
        needed = np.array([0, *design.curve.thresholds])[design.pieces]
        _refuse(design, design.link_flows < needed * (1 - FLOW_TOLERANCE), "link {} is below its threshold")


def _check_leg_limit(design: Design) -> None:
    if design.max_legs is None:
        return
    legs = np.bincount(design.legs.route, minlength=len(design.flows))
    if design.limits_mean_legs:
        over = design.by_pair(legs * design.flows) > design.max_legs * design.network.flow * (
            1 + FLOW_TOLERANCE
        )
    else:
        over = design.by_pair(legs > design.max_legs) > 0
    _refuse(design, over, f"the flow from {{}} takes more than {design.max_legs} legs")
