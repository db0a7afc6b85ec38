"""Would anybody do better by leaving?"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.games.coalitions import HubGame
from hubnet.games.pairs import TOLERANCE, pair_table, read_shares


@dataclass(frozen=True, eq=False, repr=False)
class Deviation:
    """Pairs that gain by leaving. It is false when there are none.

    Attributes:
        gain: What they pay now, less the cost of serving themselves.
        pairs: ``origin``, ``destination``, ``flow``, what each ``pays`` now and its ``transport_cost`` after
            leaving.
        links: What they would build: ``from``, ``to``, ``piece`` and ``fixed_cost`` of each directed link.
        exhaustive: Whether every coalition was covered, so that none gains more.
        design_cost: The total cost that was shared.
    """

    gain: float
    pairs: pd.DataFrame
    links: pd.DataFrame
    exhaustive: bool
    design_cost: float

    def __bool__(self) -> bool:
        return len(self.pairs) > 0

    def __repr__(self) -> str:
        caveat = "Not exhaustive: only single pairs were tried, and a larger coalition may gain more."
        if not self:
            return f"No pair pays more than flying direct alone.\n{caveat}"
        count = f"{len(self.pairs):,} pair{'s' * (len(self.pairs) > 1)}"
        part = f" ({self.gain / self.design_cost:.2%} of the total cost)" if self.design_cost else ""
        ends = self.pairs.head(8).astype(str)
        some = ", ".join(ends.origin + "→" + ends.destination) + (", …" if len(self.pairs) > 8 else "")
        if not self.exhaustive:
            finding = f"{count} would gain {self.gain:,.2f}{part} by flying direct alone"
            return f"{finding}\n  pairs   {some}\n{caveat}"
        links = self.links.iloc[::2].query("piece > 1")  # The two directions of a link are neighbours.
        built = ", ".join(f"{a}–{b} on piece {piece}" for a, b, piece, _ in links.itertuples(index=False))
        return (
            f"A coalition of {count} would gain {self.gain:,.2f}{part} by leaving\n"
            f"  pairs   {some}\n"
            f"  builds  {built or 'nothing: every link stays on piece 1'}\n"
            "Exhaustive: no coalition that keeps these hubs gains more."
        )


def check_core(design: Design, shares: pd.DataFrame) -> Deviation | None:
    """The coalition that gains most by leaving these shares, or ``None`` when it is proved that none gains.

    For a hub design the check is exact: a coalition keeps the hubs and picks its own pieces. For a
    point-to-point design it finds only the pairs that pay more than a direct link of their own on its
    cheapest piece. That proves nothing about larger coalitions, so the result is never ``None``.

    ``shares`` needs ``origin``, ``destination`` and ``total_cost``. They need not add up to the whole cost.
    """
    paid = read_shares(design, shares)
    network = design.network
    if design.hub_nodes:
        game = HubGame(design)
        choice = game.best_choice(paid)
        if game.gain(paid, choice) <= TOLERANCE * design.total_cost:
            return None
        transport = game.transport(choice)
        leaves = paid > transport * (1 + 1e-12)
        ends = np.array(game.hubs)[np.column_stack(game.links)]
        tail, head, piece = ends.ravel(), ends[:, ::-1].ravel(), np.repeat(choice, 2).astype(int)
    else:
        tail, head = np.nonzero(network.flow)
        flow, distance = network.flow[tail, head], network.distance[tail, head]
        piece = design.curve.piece(flow)
        transport = np.array(design.curve.slopes)[piece - 1] * flow * distance
        leaves = paid - design.curve.cost(flow) * distance > TOLERANCE * design.total_cost
        tail, head, piece = tail[leaves], head[leaves], piece[leaves]
    fixed = np.array(design.curve.fixed_costs)[piece - 1] * network.distance[tail, head]
    links = {"from": network.label(tail), "to": network.label(head), "piece": piece, "fixed_cost": fixed}
    return Deviation(
        gain=float((paid - transport)[leaves].sum() - fixed.sum()),
        pairs=pair_table(network, pays=paid, transport_cost=transport)[leaves].reset_index(drop=True),
        links=pd.DataFrame(links),
        exhaustive=bool(design.hub_nodes),
        design_cost=design.total_cost,
    )
