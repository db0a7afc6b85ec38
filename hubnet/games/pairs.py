"""The players: pairs with flow, always in the order of ``np.nonzero(network.flow)``."""

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.network import Network

#: Amounts smaller than this part of the total cost are rounding error.
TOLERANCE = 1e-9


def pair_table(network: Network, **columns: np.ndarray) -> pd.DataFrame:
    """One row a player: ``origin``, ``destination``, ``flow`` and these columns."""
    origin, destination = np.nonzero(network.flow)
    ends = {"origin": network.label(origin), "destination": network.label(destination)}
    return pd.DataFrame({**ends, "flow": network.flow[origin, destination], **columns})


def leg_players(design: Design) -> np.ndarray:
    """The player who travels each of the design's legs."""
    plays = design.network.flow > 0
    paths = design.paths[design.legs.route]
    return (plays.cumsum() - 1).reshape(plays.shape)[paths[:, 0], paths[:, -1]]


def transport_costs(design: Design) -> np.ndarray:
    """Each player's transport cost, over all of its routes."""
    return np.bincount(leg_players(design), design.legs.cost, np.count_nonzero(design.network.flow))


def link_users(design: Design) -> pd.DataFrame:
    """One row a link and player on it: ``tail``, ``head``, ``player``, ``flow``, ``transport_cost``."""
    legs = design.legs
    columns = {"tail": legs.tail, "head": legs.head, "player": leg_players(design), "flow": legs.flow}
    table = pd.DataFrame({**columns, "transport_cost": legs.cost})[legs.piece > 0]
    return table.groupby(["tail", "head", "player"], as_index=False).sum()


def link_payers(design: Design) -> pd.DataFrame:
    """``link_users`` and the payers of idle links, with the ``weight`` by which each shares a link.

    A hub network builds both directions at once, so an idle direction falls to the users of the other. Any
    other idle link with a fixed cost falls to all players.
    """
    users = link_users(design).assign(weight=lambda table: table.flow)
    flow = design.network.flow[design.network.flow > 0]
    everyone = pd.DataFrame({"player": np.arange(len(flow)), "weight": flow})
    tables = [users]
    for tail, head in np.argwhere((design.link_fixed_costs > 0) & (design.link_flows == 0)):
        opposite = users[(users["tail"] == head) & (users["head"] == tail)]
        payers = opposite if design.hub_nodes and len(opposite) else everyone
        tables.append(payers.assign(tail=tail, head=head, flow=0.0, transport_cost=0.0))
    return pd.concat(tables, ignore_index=True)


def read_shares(design: Design, shares: pd.DataFrame) -> np.ndarray:
    """What each player pays, from a table of shares in any order. Refuses the shares of another design."""
    network = design.network
    for column in ("origin", "destination", "total_cost"):
        if column not in getattr(shares, "columns", ()):
            raise ValueError(f"shares must be a table like that of allocate(), with a column {column!r}")
    rows = tuple(np.array([network.index(x) for x in shares[end]], int) for end in ("origin", "destination"))

    def refuse(wrong: np.ndarray, problem: str) -> None:
        for i, j in np.argwhere(wrong)[:1]:
            pair = f"{network.labels[i]} to {network.labels[j]}"
            raise ValueError(f"the shares do not fit this design: the pair {pair} {problem}")

    def matrix(column: str) -> np.ndarray:
        values = np.zeros(network.flow.shape)
        values[rows] = pd.to_numeric(shares[column], errors="coerce").to_numpy(dtype=float)
        refuse(~np.isfinite(values), f"has a {column} that is not a finite number")
        return values

    plays = network.flow > 0
    count = np.zeros(plays.shape)
    np.add.at(count, rows, 1)
    refuse(count > 1, "is repeated")
    refuse(plays & (count == 0), "is missing")
    transport = np.zeros(plays.shape)
    transport[plays] = transport_costs(design)
    for column, expected in (("flow", network.flow), ("transport_cost", transport)):
        if column in shares.columns:  # A file may have been rounded to cents.
            refuse(~np.isclose(matrix(column), expected, rtol=1e-6, atol=0.0051), f"has another {column}")
    paid = matrix("total_cost")
    refuse(~plays & (paid != 0), "pays but has no flow")
    return paid[plays]
