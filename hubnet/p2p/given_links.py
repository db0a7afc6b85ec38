"""Routing and costing a table of links that a user gives."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.extensions import Links, NodeValues
from hubnet.io import load_extensions
from hubnet.network import Label, Network
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.routing import route
from hubnet.p2p.solve import choose_the_rest


def replay_p2p(
    network: Network,
    curve: CostCurve,
    links: pd.DataFrame,
    *,
    printed: bool = False,
    max_legs: int | None = None,
    legs: str = "mean",
    hub_cost: NodeValues | None = None,
    transfer_cost: NodeValues | None = None,
    transfer_curve: CostCurve | str | None = None,
    candidates: Iterable[Label] | None = None,
    departure_cost: float = 0,
    two_way: bool = False,
    candidate_links: Links | None = None,
    keep_links: Links | None = None,
) -> Design:
    """Route and cost given links: a table with ``from``, ``to`` and ``piece``.

    In the envelope model every other link may still be flown on piece 1, unless ``candidate_links`` bars it.
    Which of those are worth a fixed charge, and which terminals are worth a ``hub_cost`` or reach a discount,
    is solved as by ``design_p2p``.
    """
    extensions = load_extensions(
        network,
        hub_cost=hub_cost,
        transfer_cost=transfer_cost,
        transfer_curve=transfer_curve,
        candidates=candidates,
        departure_cost=departure_cost,
        two_way=two_way,
        candidate_links=candidate_links,
        keep_links=keep_links,
    )
    problem = P2PProblem.of(network, curve, max_legs, printed, extensions, legs)
    problem = replace(problem, given=_given_pieces(problem, links))
    if not problem.has_choices:
        return route(problem, problem.lowest, break_ties=True)
    return choose_the_rest(problem).with_bound(None, method="replay", trace=pd.DataFrame())


def _given_pieces(problem: P2PProblem, links: pd.DataFrame) -> np.ndarray:
    """The piece of each link in the table, and of the way back if links are two-way; otherwise 0."""
    for column in ("from", "to", "piece"):
        if column not in getattr(links, "columns", ()):
            raise ValueError(f"the links have no column {column!r}; they need from, to and piece")
    network, first, last = problem.network, 1 + problem.printed, len(problem.curve)
    pieces = np.zeros(network.flow.shape, dtype=int)
    for tail, head, piece in zip(links["from"], links["to"], links["piece"], strict=True):
        i, j, link = network.index(tail), network.index(head), f"link {tail} to {head}"
        if pd.isna(piece) or piece not in range(first, last + 1):
            raise ValueError(f"{link} has piece {piece}, not one from {first} to {last}")
        if i == j or pieces[i, j]:
            raise ValueError(f"{link} goes nowhere" if i == j else f"{link} is listed twice")
        if not problem.is_candidate_link[i, j]:
            raise ValueError(f"{link} is given, but is not among the candidate_links")
        if problem.two_way and pieces[j, i] not in (0, piece):
            raise ValueError(f"two-way {link} has piece {piece}, but piece {pieces[j, i]} on the way back")
        pieces[i, j] = piece
    return np.maximum(pieces, pieces.T) if problem.two_way else pieces
