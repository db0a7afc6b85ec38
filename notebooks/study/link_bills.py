"""What each pair pays on each link, in the layouts of the dissertation's chapters 3 and 6."""

import numpy as np
import pandas as pd

from hubnet import Design
from hubnet.games import link_shares

PAIR = ("origin", "destination")
LINK = ("link_from", "link_to")


def p2p_bills(design: Design) -> pd.DataFrame:
    """One row a link and pair. ``total_cost_1`` shares the fixed cost evenly, ``total_cost_2`` by flow."""
    even = link_shares(design, "even").rename(columns={"from": "link_from", "to": "link_to"})
    return even[["piece", *PAIR, *LINK, "flow", "transport_cost"]].assign(
        total_cost_1=even.total_cost, total_cost_2=link_shares(design, "proportional").total_cost
    )


def among_printed_users(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
    """Our links' costs, shared among the users that print gives them. This is a ``Check``'s ``tie``.

    Raises ``ValueError`` unless each link carries the same flow in both tables, and so costs the same, and
    unless our own bills are the shares of those costs among our own users.
    """
    own = _shared_among(ours, ours)
    columns = ["transport_cost", "total_cost_1", "total_cost_2"]
    if not np.allclose(own[columns], ours[columns], rtol=1e-9):
        raise ValueError("our bills are not the shares of our links' costs")
    return _shared_among(ours, theirs)


def _shared_among(ours: pd.DataFrame, theirs: pd.DataFrame) -> pd.DataFrame:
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
