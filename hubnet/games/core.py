"""Would anybody do better by leaving?"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from hubnet.design import Design
from hubnet.display import amount, percent
from hubnet.games.best_choice import best_choice
from hubnet.games.coalitions import HubGame, has_exact_test
from hubnet.games.leavers import LeaverSearch, alone_costs
from hubnet.games.pairs import TOLERANCE, pair_table, read_shares, transfer_costs, transport_costs
from hubnet.solving.running import DEFAULT_TIME_LIMIT, Run


@dataclass(frozen=True, eq=False, repr=False)
class Deviation:
    """Pairs that gain by leaving. It is false when there are none.

    Attributes:
        gain: What they pay now, less the cost of serving themselves.
        pairs: ``origin``, ``destination``, ``flow``, what each ``pays`` now and its ``transport_cost`` after
            leaving, which includes its transfers. Leavers of a point-to-point network also have
            ``alone_cost``, that of a direct link of their own, which is infinite where it is no candidate.
        links: What they would build: ``from``, ``to``, ``piece`` and ``fixed_cost`` of each directed link.
        exhaustive: Whether every coalition was covered, so that none gains more.
        design_cost: The total cost that was shared.
        terminals: The hubs that they would pay for: ``node``, ``piece``, and ``fixed_cost`` with hub cost.
        tested: False where no test applies, so that nothing is claimed.
        bound: No coalition gains more than this; ``None`` where nothing of the kind is known.
        direct: Whether leavers could fly nonstop instead of keeping to a hub network's hubs.
        design: The network that leavers of a point-to-point network would build, with their flow alone.
        scope: The coalitions that ``exhaustive`` and ``bound`` speak of, in words.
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
    design: Design | None = None
    scope: str = "coalition"

    def __bool__(self) -> bool:
        return len(self.pairs) > 0

    def plot(self, ax: Any = None, **options: Any) -> Any:
        """Draw the leavers' network, as ``Design.plot`` does."""
        if self.design is None:
            raise ValueError("there is a network to draw only where some leave a point-to-point design")
        return self.design.plot(ax, **options)

    def __repr__(self) -> str:
        if not self.tested:
            return (
                "Not tested: under single allocation or capacities a pair cannot pick its route alone, so "
                "the exact test of the core does not carry over. These shares may or may not be stable."
            )
        if not self and self.exhaustive:
            return f"No {self.scope} gains by leaving."
        if not self:
            return f"No coalition that gains by leaving was found.\n{self._reach}"
        count = f"{len(self.pairs):,} pair{'s' * (len(self.pairs) > 1)}"
        part = f" ({percent(self.gain / self.design_cost, 2)} of the total cost)" if self.design_cost else ""
        ends = self.pairs.head(8).astype(str)
        some = ", ".join(ends.origin + "→" + ends.destination) + (", …" if len(self.pairs) > 8 else "")
        paid_for = ", ".join(
            f"{node} on piece {piece}" if piece > 1 else str(node)
            for node, piece, _ in self.terminals.itertuples(index=False)
        )
        terminals = f"  pays for the terminals {paid_for}\n" if paid_for else ""
        return (
            f"A coalition of {count} would gain {amount(self.gain)}{part} by leaving\n"
            f"  pairs   {some}\n"
            f"  builds  {self._built}\n{terminals}"
            f"{self._reach}"
        )

    @property
    def _built(self) -> str:
        if "alone_cost" in self.pairs:
            counts = self.links.piece.value_counts().sort_index()
            return (
                ", ".join(f"{n:,} link{'s' * (n > 1)} on piece {q}" for q, n in counts.items()) or "nothing"
            )
        links = self.links.iloc[::2].query("piece > 1")  # The two directions of a link are neighbours.
        built = ", ".join(f"{a}–{b} on piece {piece}" for a, b, piece, _ in links.itertuples(index=False))
        return built or "nothing: every link stays on piece 1"

    @property
    def _reach(self) -> str:
        """What has been shown of all other coalitions."""
        if self.exhaustive or self.bound is None:
            return f"Exhaustive: no {self.scope} gains more."
        return (
            f"Not exhaustive: the search was cut short by its time limit or the problem's size. Another "
            f"coalition may gain more, but no {self.scope} gains more than {amount(self.bound)}."
        )


def check_core(
    design: Design, shares: pd.DataFrame, *, time_limit: float | None = None, direct: bool = False
) -> Deviation | None:
    """The coalition that gains most by leaving these shares. The result is false if none was found.

    Where it is proved that none gains, a hub design gives ``None``. A point-to-point design always gives a
    ``Deviation``, which then lists nobody and is ``exhaustive``.

    Leavers of a hub design keep the hubs, pick their own pieces and pay for the terminals that they use.
    Under single allocation or capacities nothing is tested, and the result says so. Leavers of a
    point-to-point design build any envelope network with the same curve, options and ``max_legs``.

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
    if not design.is_hub_network:
        return _best_network(design, paid, run)
    if has_exact_test(design):
        return _best_coalition(design, paid, bool(direct), run)
    return replace(_nobody(design, paid), tested=False)


def _best_network(design: Design, paid: np.ndarray, run: Run) -> Deviation:
    with run:
        search = LeaverSearch(design, paid, run)
        search.solve()
    if run.stopped == "interrupt":
        raise KeyboardInterrupt
    plays, theirs, scope = design.network.flow > 0, search.network, "coalition"
    if design.max_legs and design.limits_mean_legs:
        scope += f" with at most {design.max_legs} legs on every route"
    # Flow from a node to itself needs no network, so it leaves if it pays anything at all.
    leaves, transport = np.eye(len(plays), dtype=bool)[plays] & (paid > search.noise), np.zeros(plays.shape)
    own, found = float(paid[leaves].sum()), _nobody(design, paid)
    if theirs is not None:
        leaves |= theirs.network.flow[plays] > 0
        transport[theirs.network.flow > 0] = transport_costs(theirs) + transfer_costs(theirs)
        links = theirs.links[list(found.links)].astype({"piece": int})
        terminals = theirs.nodes.query("fixed_cost > 0")[list(found.terminals)].reset_index(drop=True)
        found = replace(found, design=theirs, links=links, terminals=terminals)
    costs = {"pays": paid, "transport_cost": transport[plays], "alone_cost": alone_costs(design)[plays]}
    return replace(
        found,
        gain=own + search.gain,
        pairs=pair_table(design.network, **costs)[leaves].reset_index(drop=True),
        exhaustive=search.proved,
        bound=own + (search.gain if search.proved else search.bound),
        scope=scope,
    )


def _nobody(design: Design, paid: np.ndarray) -> Deviation:
    nothing = np.zeros(0, dtype=int)
    return _deviation(design, paid, paid, paid > paid, nothing, nothing, nothing)


def _best_coalition(design: Design, paid: np.ndarray, direct: bool, run: Run) -> Deviation | None:
    game, noise = HubGame(design, direct), TOLERANCE * design.total_cost
    with run:
        choice, bound = best_choice(game, paid, run)
    if run.stopped == "interrupt":
        raise KeyboardInterrupt
    gain, scope = game.gain(paid, choice), "coalition that keeps these hubs" + " or flies nonstop" * direct
    exhaustive = bound is None or bound <= gain + noise
    if gain <= noise:
        if exhaustive:
            return None
        return replace(_nobody(design, paid), bound=bound, direct=direct, scope=scope)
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
    return replace(
        found, exhaustive=exhaustive, bound=found.gain if exhaustive else bound, direct=direct, scope=scope
    )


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
