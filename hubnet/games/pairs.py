"""The players: pairs with flow, always in the order of ``np.nonzero(network.flow)``."""

import re
from typing import Any

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.display import FORMULA
from hubnet.network import Network

#: Amounts smaller than this part of the total cost are rounding error.
TOLERANCE = 1e-9


def pair_table(network: Network, **columns: np.ndarray) -> pd.DataFrame:
    """One row a player: ``origin``, ``destination``, ``flow`` and these columns."""
    origin, destination = np.nonzero(network.flow)
    ends = {"origin": network.label(origin), "destination": network.label(destination)}
    return pd.DataFrame({**ends, "flow": network.flow[origin, destination], **columns})


def route_players(design: Design) -> np.ndarray:
    """The player who travels each of the design's routes."""
    plays = design.network.flow > 0
    return (plays.cumsum() - 1).reshape(plays.shape)[design.paths[:, 0], design.paths[:, -1]]


def leg_players(design: Design) -> np.ndarray:
    return route_players(design)[design.legs.route]


def transport_costs(design: Design) -> np.ndarray:
    """Each player's transport cost, over all of its routes."""
    return np.bincount(leg_players(design), design.legs.cost, np.count_nonzero(design.network.flow))


def transfer_costs(design: Design) -> np.ndarray:
    """What each player's transfers cost at the slopes of their terminals."""
    players = route_players(design)[design.transfers.route]
    return np.bincount(players, design.transfers.cost, np.count_nonzero(design.network.flow))


def link_users(design: Design) -> pd.DataFrame:
    """One row a link and player on it: ``tail``, ``head``, ``player``, ``flow``, ``transport_cost``."""
    legs = design.legs
    columns = {"tail": legs.tail, "head": legs.head, "player": leg_players(design), "flow": legs.flow}
    table = pd.DataFrame({**columns, "transport_cost": legs.cost})[legs.piece > 0]
    return table.groupby(["tail", "head", "player"], as_index=False).sum()


def link_payers(design: Design) -> pd.DataFrame:
    """``link_users`` and the payers of idle links, with the ``weight`` by which each shares its ``charge``.

    Interhub links and two-way links run in both directions, so an idle direction falls to the users of the
    other. Any other idle link with a fixed cost, such as a kept one, falls to all players.
    """
    users = link_users(design).assign(weight=lambda table: table.flow)
    tables, both_ways = [users], design.is_hub_network or design.extensions.two_way
    for tail, head in np.argwhere((design.link_fixed_costs > 0) & (design.link_flows == 0)):
        opposite = users[(users["tail"] == head) & (users["head"] == tail)]
        payers = opposite if both_ways and len(opposite) else _everyone(design)
        tables.append(payers.assign(tail=tail, head=head, flow=0.0, transport_cost=0.0))
    payers = pd.concat(tables, ignore_index=True)
    return payers.assign(charge=design.link_fixed_costs[payers["tail"], payers["head"]])


def terminal_payers(design: Design) -> list[pd.DataFrame]:
    """Tables like ``link_payers``, in which ``tail`` and ``head`` are one node: for pieces and hub costs.

    A node's piece falls to those who transfer there, and so does a hub cost in a point-to-point network. A
    hub is needed by every route that touches it, at either end too. One that none touches falls to everyone.
    """
    if not design.pays_for_terminals:
        return []
    players, hub_costs = (
        route_players(design),
        design.terminals * design.extensions.hub_costs(design.network.size),
    )

    def payers(
        route: np.ndarray, node: np.ndarray, flow: np.ndarray, cost: Any, charges: np.ndarray
    ) -> pd.DataFrame:
        columns = {"tail": node, "player": players[route], "flow": flow, "transport_cost": cost}
        users = pd.DataFrame(columns).groupby(["tail", "player"], as_index=False).sum()
        idle = np.setdiff1d(np.flatnonzero(charges), node)
        tables = [_everyone(design).assign(tail=k, flow=0.0, transport_cost=0.0) for k in idle]
        table = pd.concat([users.assign(weight=users.flow), *tables], ignore_index=True)
        return table.assign(head=table["tail"], charge=charges[table["tail"]])

    more = design.extensions
    pieces = np.array(more.node_curve.fixed_costs)[design.node_pieces - 1] * more.transfer_costs(
        len(hub_costs)
    )
    route, node, flow, _ = design.transfers
    if design.is_hub_network:
        stops = np.sort(design.paths, axis=1)
        route, step = np.nonzero(design.terminals[stops] & (np.diff(stops, prepend=-1) > 0))
        node, flow = stops[route, step], design.flows[route]
    return [payers(*design.transfers, pieces), payers(route, node, flow, 0.0, hub_costs)]


def _everyone(design: Design) -> pd.DataFrame:
    flow = design.network.flow[design.network.flow > 0]
    return pd.DataFrame({"player": np.arange(len(flow)), "weight": flow})


def read_shares(design: Design, shares: pd.DataFrame) -> np.ndarray:
    """What each player pays, from a table of shares in any order. Refuses the shares of another design."""
    network = design.network
    for column in ("origin", "destination", "total_cost"):
        if column not in getattr(shares, "columns", ()):
            raise ValueError(f"shares must be a table like that of allocate(), with a column {column!r}")
    ends = [[str(label) for label in shares[end]] for end in ("origin", "destination")]
    if not set(map(str, network.labels)).issuperset(ends[0] + ends[1]):
        ends = [[re.sub(f"^'(?={FORMULA})", "", label) for label in end] for end in ends]
    rows = tuple(np.array([network.index(x) for x in end], int) for end in ends)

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
