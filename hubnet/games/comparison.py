"""Two designs for one network, as rivals for the same passengers (Kim 2004, section 6.3)."""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.display import amount, html_table, percent
from hubnet.extensions import listed
from hubnet.games.pairs import TOLERANCE
from hubnet.games.sharing import allocate
from hubnet.network import Network

SIDES = ("first", "second", "neither")
#: Flow within a zone drives a comparison when it makes more than this part of the difference in cost.
DRIVING = 0.25


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Which design each pair prefers.

    Attributes:
        pairs: ``origin``, ``destination``, ``flow``, ``first_cost``, ``second_cost``, their ``difference``
            (first less second) and what the pair ``prefers``: ``first``, ``second`` or ``neither``.
        degrees: For each ``node``, the directed links in use at it in the ``first`` and ``second``.
        link_changes: The directed links that only one design runs: ``from``, ``to``, the ``change`` from the
            first to the second (``open`` or ``close``), ``first_flow`` and ``second_flow``; each kind
            with its busiest first.
    """

    first: Design
    second: Design
    rule: str
    pairs: pd.DataFrame
    degrees: pd.DataFrame
    link_changes: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def counts(self) -> dict[str, int]:
        """How many pairs prefer the ``first``, the ``second`` and ``neither``."""
        return {side: int((self.pairs.prefers == side).sum()) for side in SIDES}

    @property
    def market_share(self) -> dict[str, float]:
        """The part of all flow that prefers the ``first``, the ``second`` and ``neither``."""
        flow = self.pairs.flow
        return {side: float(flow[self.pairs.prefers == side].sum() / flow.sum()) for side in SIDES}

    @property
    def saving(self) -> float:
        """The part of the first design's cost that the second saves; negative if it costs more."""
        before, after = self.first.total_cost, self.second.total_cost
        return 1 - after / before if before else -np.inf if after else 0.0

    @property
    def nodes(self) -> pd.DataFrame:
        """Who gains and loses: the ``flow`` and costs of the pairs that start at each ``node``."""
        columns = ["flow", "first_cost", "second_cost", "difference"]
        return self.pairs.groupby("origin", sort=False)[columns].sum().rename_axis("node").reset_index()

    @property
    def within_zones(self) -> dict[str, float]:
        """What the flow from nodes to themselves pays in the ``first`` and in the ``second``."""
        own = self.pairs[self.pairs.origin == self.pairs.destination]
        return {"first": float(own.first_cost.sum()), "second": float(own.second_cost.sum())}

    @property
    def _title(self) -> str:
        return f"Two designs for {self.first.network.name}, under {self.rule} shares"

    def _table(self) -> pd.DataFrame:
        terminals = self.first.pays_for_terminals or self.second.pays_for_terminals
        columns = {
            side: {
                "network": "hub" if design.is_hub_network else "point-to-point",
                "status": design.status,
                "unit cost": amount(design.unit_cost, 4),
                "total cost": amount(design.total_cost),
                **({"of which terminals": amount(design.terminal_cost)} if terminals else {}),
                "links in use": f"{self.degrees[side].sum() // 2:,}",
                "largest degree": f"{self.degrees[side].max():,}",
                "pairs that prefer it": f"{self.counts[side]:,}",
                "market share by flow": percent(self.market_share[side]),
            }
            for side, design in (("first", self.first), ("second", self.second))
        }
        return pd.DataFrame(columns)

    def _remarks(self) -> list[str]:
        lines = [f"The second costs {_change(self.first.total_cost, self.second.total_cost)} the first."]
        own = self.within_zones
        difference = self.first.total_cost - self.second.total_cost
        noise = TOLERANCE * max(self.first.total_cost, self.second.total_cost)
        if not (self.first.is_hub_network or self.second.is_hub_network):
            lines += [f"It saves {amount(difference)}."] * (difference > noise)
            lines += [*self._link_remarks(), *self._pair_remarks()]
        if abs(own["first"] - own["second"]) > max(DRIVING * abs(difference), noise):
            parts = [percent(own[side] / (getattr(self, side).total_cost or 1)) for side in own]
            rest = [self.pairs[f"{side}_cost"].sum() - own[side] for side in own]
            lines.append(
                f"Flow within a zone drives this result: it pays {parts[0]} of the first design's cost and "
                f"{parts[1]} of the second's. For other flow the second costs {_change(*rest)} the first. "
                "To leave it out, design both again with --drop-self-flows (drop_self_flows=True in Python)."
            )
        if self.counts["neither"]:
            lines.append(f"Pairs that pay the same in both: {self.counts['neither']:,}.")
        if self.first.curve != self.second.curve:
            lines.append("The two designs use different cost curves.")
        if _terminal_prices(self.first) != _terminal_prices(self.second):
            lines.append("The two designs have different prices for terminals.")
        first, second = self.first.extensions, self.second.extensions
        if (first.departure_cost, first.two_way) != (second.departure_cost, second.two_way):
            lines.append("The two designs differ in their departure cost, or in whether links are two-way.")
        return lines

    def _link_remarks(self) -> Iterator[str]:
        both_ways = self.first.extensions.two_way and self.second.extensions.two_way
        kind = "Two-way links" if both_ways else "Links"
        for change, links in self.link_changes.groupby("change", sort=False):
            ends = list(zip(links["from"], links["to"], strict=True))
            if both_ways:
                ends = [(a, b) for a, b in ends if self.first.network.index(a) < self.first.network.index(b)]
            names = [f"{a}{'–' if both_ways else '→'}{b}" for a, b in ends]
            yield f"{kind} to {change} ({len(names):,}): {listed(names)}."

    def _pair_remarks(self) -> Iterator[str]:
        for side, verb in (("second", "gains"), ("first", "loses")):
            if len(pairs := self.pairs[self.pairs.prefers == side]):
                most = pairs.loc[pairs.difference.abs().round(6).idxmax()]
                yield (
                    f"The pair that {verb} most is {most.origin}→{most.destination}, which pays "
                    f"{amount(most.second_cost)} instead of {amount(most.first_cost)}."
                )

    def __repr__(self) -> str:
        return "\n".join([self._title, self._table().to_string(), *self._remarks()])

    def _repr_html_(self) -> str:
        return html_table(self._title, self._table().reset_index(names=""), *self._remarks())


def _change(before: float, after: float) -> str:
    if abs(after - before) <= TOLERANCE * before:
        return "the same as"
    size = f"{percent(abs(after / before - 1), 2)} " if before else ""
    return f"{size}{'less' if after < before else 'more'} than"


def _terminal_prices(design: Design) -> tuple[dict[str, tuple[float, float]], CostCurve]:
    size, more = design.network.size, design.extensions
    prices = zip(design.network.labels, more.hub_costs(size), more.transfer_costs(size), strict=True)
    return {str(label): (hub, transfer) for label, hub, transfer in prices}, more.node_curve


def compare(first: Design, second: Design, rule: str = "proportional") -> Comparison:
    """Share each design's cost by ``rule``, and let every pair pick the one in which it pays less."""
    order = _match_nodes(first.network, second.network)
    pairs = allocate(first, rule)
    bills = np.zeros(second.network.flow.shape)
    bills[second.network.flow > 0] = allocate(second, rule).total_cost
    first_cost, second_cost = pairs.total_cost, bills[np.ix_(order, order)][first.network.flow > 0]
    tied = np.isclose(first_cost, second_cost, rtol=TOLERANCE, atol=0)
    pairs = pairs[["origin", "destination", "flow"]].assign(
        first_cost=first_cost,
        second_cost=second_cost,
        difference=first_cost - second_cost,
        prefers=np.where(tied, "neither", np.where(first_cost < second_cost, "first", "second")),
    )
    pairs.attrs = {}
    degrees = {"node": first.network.labels, "first": _degrees(first), "second": _degrees(second)[order]}
    return Comparison(first, second, rule, pairs, pd.DataFrame(degrees), _link_changes(first, second, order))


def _match_nodes(first: Network, second: Network) -> list[int]:
    """Where the first network's nodes stand in the second, which must be the same but for their order."""
    problem = "the two designs are for different networks"
    for label in sorted(set(map(str, first.labels)) ^ set(map(str, second.labels)))[:1]:
        raise ValueError(f"{problem}: node {label} is in only one of them")
    order = [second.index(label) for label in first.labels]
    for what in ("flow", "distance"):
        ours, theirs = getattr(first, what), getattr(second, what)[np.ix_(order, order)]
        for i, j in np.argwhere(~np.isclose(ours, theirs, rtol=TOLERANCE, atol=0))[:1]:
            raise ValueError(
                f"{problem}: the {what} from {first.labels[i]} to {first.labels[j]} is "
                f"{ours[i, j]:.10g} in one and {theirs[i, j]:.10g} in the other"
            )
    return order


def _leg_flows(design: Design) -> np.ndarray:
    """The flow on every directed link, spokes too."""
    flows = np.zeros(design.pieces.shape)
    np.add.at(flows, (design.legs.tail, design.legs.head), design.legs.flow)
    return flows


def _is_run(design: Design) -> np.ndarray:
    """The links that carry flow, and those on which vehicles run empty."""
    return (_leg_flows(design) > 0) | (design.link_fixed_costs > 0) & (not design.is_hub_network)


def _degrees(design: Design) -> np.ndarray:
    run = _is_run(design)
    return run.sum(axis=0) + run.sum(axis=1)


def _link_changes(first: Design, second: Design, order: list[int]) -> pd.DataFrame:
    reordered = np.ix_(order, order)
    link = np.nonzero(_is_run(first) != _is_run(second)[reordered])
    before, after = _leg_flows(first)[link], _leg_flows(second)[reordered][link]
    columns = {
        "from": first.network.label(link[0]),
        "to": first.network.label(link[1]),
        "change": np.where(_is_run(first)[link], "close", "open"),
        "first_flow": before,
        "second_flow": after,
    }
    busiest = np.lexsort((-(before + after), _is_run(first)[link]))
    return pd.DataFrame(columns).iloc[busiest].reset_index(drop=True)
