"""Would anybody do better by leaving?"""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.display import amount, percent
from hubnet.games.best_choice import best_choice
from hubnet.games.coalitions import HubGame, has_exact_test
from hubnet.games.pairs import TOLERANCE, pair_table, read_shares
from hubnet.solving.running import DEFAULT_TIME_LIMIT, Run


@dataclass(frozen=True, eq=False, repr=False)
class Deviation:
    """Pairs that gain by leaving. It is false when there are none.

    Attributes:
        gain: What they pay now, less the cost of serving themselves.
        pairs: ``origin``, ``destination``, ``flow``, what each ``pays`` now and its ``transport_cost`` after
            leaving, which includes its transfers.
        links: What they would build: ``from``, ``to``, ``piece`` and ``fixed_cost`` of each directed link.
        exhaustive: Whether every coalition was covered, so that none gains more.
        design_cost: The total cost that was shared.
        terminals: The hubs that they would pay for: ``node``, ``piece``, and ``fixed_cost`` with hub cost.
        tested: False where no test applies, so that nothing is claimed.
        bound: No coalition gains more than this; ``None`` where nothing of the kind is known.
        direct: Whether leavers could fly nonstop instead of keeping to a hub network's hubs.
    """

    gain: float
    pairs: pd.DataFrame
    links: pd.DataFrame
    exhaustive: bool
    design_cost: float
    terminals: pd.DataFrame = field(
        default_factory=lambda: pd.DataFrame(columns=["node", "piece", "fixed_cost"])
    )
    tested: bool = True
    bound: float | None = None
    direct: bool = False

    def __bool__(self) -> bool:
        return len(self.pairs) > 0

    def __repr__(self) -> str:
        if not self.tested:
            return (
                "Not tested: under single allocation or capacities a pair cannot pick its route alone, so "
                "the exact test of the core does not carry over. These shares may or may not be stable."
            )
        caveat = "Not exhaustive: only single pairs were tried, and a larger coalition may gain more."
        if not self and self.bound is not None:
            return f"No coalition that gains by leaving was found.\n{self._reach}"
        if not self:
            return f"No pair pays more than flying direct alone.\n{caveat}"
        count = f"{len(self.pairs):,} pair{'s' * (len(self.pairs) > 1)}"
        part = f" ({percent(self.gain / self.design_cost, 2)} of the total cost)" if self.design_cost else ""
        ends = self.pairs.head(8).astype(str)
        some = ", ".join(ends.origin + "→" + ends.destination) + (", …" if len(self.pairs) > 8 else "")
        if self.bound is None:
            finding = f"{count} would gain {amount(self.gain)}{part} by flying direct alone"
            return f"{finding}\n  pairs   {some}\n{caveat}"
        links = self.links.iloc[::2].query("piece > 1")  # The two directions of a link are neighbours.
        built = ", ".join(f"{a}–{b} on piece {piece}" for a, b, piece, _ in links.itertuples(index=False))
        paid_for = ", ".join(
            f"{node} on piece {piece}" if piece > 1 else str(node)
            for node, piece, _ in self.terminals.itertuples(index=False)
        )
        terminals = f"  pays for the terminals {paid_for}\n" if paid_for else ""
        return (
            f"A coalition of {count} would gain {amount(self.gain)}{part} by leaving\n"
            f"  pairs   {some}\n"
            f"  builds  {built or 'nothing: every link stays on piece 1'}\n{terminals}"
            f"{self._reach}"
        )

    @property
    def _reach(self) -> str:
        """What has been shown of all other coalitions."""
        others = "coalition that keeps these hubs" + " or flies nonstop" * self.direct
        if self.exhaustive or self.bound is None:
            return f"Exhaustive: no {others} gains more."
        return (
            f"Not exhaustive: the search was cut short by its time limit or the problem's size. Another "
            f"coalition may gain more, but no {others} gains more than {amount(self.bound)}."
        )


def check_core(
    design: Design, shares: pd.DataFrame, *, time_limit: float | None = None, direct: bool = False
) -> Deviation | None:
    """The coalition that gains most by leaving these shares, or ``None`` when it is proved that none gains.

    For a hub design the check is exact: a coalition keeps the hubs, picks its own pieces and pays for the
    terminals that it uses. Under single allocation or capacities nothing is tested, and the result says so.
    For a point-to-point design it finds only the pairs that pay more than a direct link of their own on its
    cheapest piece. That proves nothing about larger coalitions. Neither of these results is ``None``.

    ``shares`` needs ``origin``, ``destination`` and ``total_cost``. They need not add up to the whole cost.

    Args:
        time_limit: Seconds, 60 by default, after which the best coalition so far is returned with a
            ``bound`` on any other's gain. That result is never ``None``, even if nobody was found to gain.
        direct: Let any pair also leave a hub network by flying nonstop, at distance × flow.
    """
    if not isinstance(direct, bool | np.bool_):
        raise ValueError(f"direct must be true or false, not {direct!r}")
    paid = read_shares(design, shares)
    run = Run(DEFAULT_TIME_LIMIT if time_limit is None else time_limit, threads=1)
    if has_exact_test(design):
        return _best_coalition(design, paid, bool(direct), run)
    tail, head = np.nonzero(design.network.flow)
    flow, distance = design.network.flow[tail, head], design.network.distance[tail, head]
    piece = design.curve.piece(flow)
    transport = np.array(design.curve.slopes)[piece - 1] * flow * distance
    leaves = paid - design.curve.cost(flow) * distance > TOLERANCE * design.total_cost
    leaves &= not design.is_hub_network
    found = _deviation(design, paid, transport, leaves, tail[leaves], head[leaves], piece[leaves])
    return replace(found, tested=not design.is_hub_network)


def _best_coalition(design: Design, paid: np.ndarray, direct: bool, run: Run) -> Deviation | None:
    game, noise = HubGame(design, direct), TOLERANCE * design.total_cost
    with run:
        choice, bound = best_choice(game, paid, run)
    if run.stopped == "interrupt":
        raise KeyboardInterrupt
    gain = game.gain(paid, choice)
    exhaustive = bound is None or bound <= gain + noise
    if gain <= noise:
        if exhaustive:
            return None
        nothing = np.zeros(0, dtype=int)
        nobody = _deviation(design, paid, paid, paid > paid, nothing, nothing, nothing)
        return replace(nobody, bound=bound, direct=direct)
    transport, hubs, links = game.transport(choice), np.array(game.hubs, dtype=int), game.link_count
    ends, pieces = hubs[np.column_stack(game.links)], np.repeat(choice[:links], 2).astype(int)
    leaves = paid > transport * (1 + 1e-12)
    found = _deviation(design, paid, transport, leaves, ends.ravel(), ends[:, ::-1].ravel(), pieces)
    if design.pays_for_terminals and len(hubs):
        fixed = game.fixed_costs(choice)[links:].reshape(-1, len(hubs)).sum(axis=0)
        piece = choice[links : len(game.slope_table)] or 1
        terminals = pd.DataFrame({"node": design.network.label(hubs), "piece": piece, "fixed_cost": fixed})
        terminals = terminals[fixed > 0].reset_index(drop=True)
        found = replace(found, gain=float(found.gain - fixed.sum()), terminals=terminals)
    return replace(found, exhaustive=exhaustive, bound=found.gain if exhaustive else bound, direct=direct)


def _deviation(
    design: Design, paid: np.ndarray, transport: np.ndarray, leaves: np.ndarray, *built: np.ndarray
) -> Deviation:
    """These pairs leave, and build the links with this tail, head and piece."""
    network, (tail, head, piece) = design.network, built
    fixed = np.array(design.curve.fixed_costs)[piece - 1] * network.distance[tail, head]
    links = {"from": network.label(tail), "to": network.label(head), "piece": piece, "fixed_cost": fixed}
    return Deviation(
        gain=float((paid - transport)[leaves].sum() - fixed.sum()),
        pairs=pair_table(network, pays=paid, transport_cost=transport)[leaves].reset_index(drop=True),
        links=pd.DataFrame(links),
        exhaustive=False,
        design_cost=design.total_cost,
    )
