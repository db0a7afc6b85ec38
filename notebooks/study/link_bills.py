"""What each pair pays on each link, in the layouts of the dissertation's chapters 3 and 6."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise
from math import isclose

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.games import allocate, link_shares

PAIR = ("origin", "destination")
LINK = ("link_from", "link_to")


def p2p_bills(design: Design) -> pd.DataFrame:
    """One row a link and pair. ``total_cost_1`` shares the fixed cost evenly, ``total_cost_2`` by flow."""
    even = link_shares(design, "even").rename(columns={"from": "link_from", "to": "link_to"})
    return even[["piece", *PAIR, *LINK, "flow", "transport_cost"]].assign(
        total_cost_1=even.total_cost, total_cost_2=link_shares(design, "proportional").total_cost
    )


def hub_bills(design: Design, links: Iterable[tuple[int, int]], rule: str = "proportional") -> pd.DataFrame:
    """The users of these directed links: the transport cost of the whole trip, the fixed cost of the link."""
    hubs = design.network.label(design.paths[:, 1:3])
    trips = design.routes[list(PAIR)].assign(first_hub=hubs[:, 0], second_hub=hubs[:, 1])
    trips = trips.merge(allocate(design)[[*PAIR, "flow", "transport_cost"]])
    shares = link_shares(design, rule).merge(pd.DataFrame(links, columns=["from", "to"]))
    bills = trips.merge(shares[[*PAIR, "fixed_cost"]])
    return bills.assign(total_cost=bills.transport_cost + bills.fixed_cost)


def among_printed_users(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Our links' costs, shared among the users that print gives them. This is a ``Check``'s ``tie``.

    Raises ``ValueError`` unless each link carries the same flow in both tables, and so costs the same.
    """
    sums = ours.groupby([*LINK, "piece"])[["flow", "transport_cost", "total_cost_2"]].sum()
    users = theirs[["piece", *PAIR, *LINK, "flow"]]
    link = users[[*LINK, "piece"]].join(sums, on=[*LINK, "piece"])
    flows = users.groupby(list(LINK)).flow
    if len(sums) != flows.ngroups or not np.allclose(flows.transform("sum"), link.flow, rtol=1e-9):
        raise ValueError("the links do not carry the printed flows")
    transport = link.transport_cost * users.flow / link.flow
    even = transport + (link.total_cost_2 - link.transport_cost) / flows.transform("size")
    by_flow = link.total_cost_2 * users.flow / link.flow
    return users.assign(
        transport_cost=transport,
        total_cost_1=even,
        total_cost_2=by_flow,
        difference=by_flow - even,
        difference_sign=np.sign(by_flow - even),
    )


def with_routing(design: Design, bills: pd.DataFrame) -> Design:
    """The design with each pair's flow on each link as in ``bills``, for when several routings tie.

    Raises ``ValueError`` unless that routing is feasible and costs the same.
    """
    network, paths, flows = design.network, [], []
    for (origin, destination), rows in bills.groupby(list(PAIR)):
        left: dict[int, dict[int, float]] = defaultdict(dict)
        for row in rows.itertuples():
            left[row.link_from][row.link_to] = row.flow
        while any(left[origin].values()):
            path = [origin]
            while path[-1] != destination and any(left[path[-1]].values()) and len(path) < network.size:
                path.append(max(left[path[-1]], key=left[path[-1]].__getitem__))
            flows.append(min(left[tail][head] for tail, head in pairwise(path)))
            for tail, head in pairwise(path):
                left[tail][head] -= flows[-1]
            paths.append([network.index(node) for node in path + path[-1:] * (network.size - len(path))])
    routed = replace(design, paths=paths, flows=flows)  # type: ignore[arg-type]
    if not isclose(routed.total_cost, design.total_cost):
        raise ValueError(f"this routing costs {routed.total_cost:,.2f}, not {design.total_cost:,.2f}")
    return routed
