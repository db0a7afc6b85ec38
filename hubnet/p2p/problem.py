"""A point-to-point problem, and its costs in the form that every solver reads."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.extensions import Extensions
from hubnet.network import Network
from hubnet.solving import HUGE
from hubnet.solving.running import check_choice, check_count

#: A link this many times longer than a detour is taken to stand for "no such link". That steers the
#: solvers' units and starting points, and never rules a link out.
BARRED = 20
MAX_PIECES = 100
#: What the printed model limits: the mean of each pair's legs, or the legs of each route.
LEG_RULES = ("mean", "each")
#: Counting each route's legs copies the network once a leg, so the printed model counts no more than these.
MAX_COUNTED_LEGS = 50


@dataclass(frozen=True, eq=False)
class P2PProblem:
    """Everything but the choice of pieces and terminals.

    Solvers choose a *level* for each directed link: its piece less one. Level 0 costs nothing to have. In
    the envelope model it is piece 1; in the printed model, which forbids that piece, it is no link at all.
    Where piece 1 has a fixed charge, level 0 is again no link, and the pieces follow from level 1. The two
    directions of a two-way link have the same level, and each pays its own fixed cost.

    A terminal is one more link, from a node to itself, which every transfer there crosses. So its level is on
    the diagonal. Where the node has a hub cost or is no candidate, level 0 is closed and the pieces follow.

    Flows are in units of the total flow, and costs in units of ``scale``, so that both are near 1.
    """

    network: Network
    curve: CostCurve
    max_legs: int | None = None
    printed: bool = False
    extensions: Extensions = field(default_factory=Extensions)
    given: np.ndarray | None = None  # the pieces of a replay; a link with 0 may still run on piece 1
    leg_rule: str = "mean"  # one of ``LEG_RULES``; the envelope model always limits each route

    @classmethod
    def of(
        cls,
        network: Network,
        curve: CostCurve,
        max_legs: int | None,
        printed: bool,
        extensions: Extensions,
        legs: str = "mean",
    ) -> "P2PProblem":
        """Check a user's request."""
        if not isinstance(curve, CostCurve):
            raise ValueError(f"curve must be a CostCurve, not {curve!r}; see load_curve")
        check_count("max_legs", max_legs, 1)
        check_choice("legs", legs, LEG_RULES)
        if printed and legs == "each" and (max_legs or 0) > MAX_COUNTED_LEGS:
            raise ValueError(f"legs each takes a max_legs of at most {MAX_COUNTED_LEGS}, not {max_legs}")
        if printed and curve.fixed_charge:
            raise ValueError(
                "the printed model forbids piece 1, so it takes no fixed charge on it; use the envelope model"
            )
        if printed and len(curve) == 1:
            raise ValueError("the printed model forbids piece 1, so it needs a curve with at least 2 pieces")
        if printed and extensions.given:
            raise ValueError(
                "the printed model is the dissertation's as it stands, and takes no "
                f"{' or '.join(extensions.given)}; use the envelope model"
            )
        for name, pieces in (("curve", len(curve)), ("transfer_curve", len(extensions.node_curve))):
            if pieces > MAX_PIECES:
                raise ValueError(f"the {name} has {pieces} pieces, past the limit of {MAX_PIECES}")
        max_legs = None if max_legs is None else int(max_legs)
        leg_rule = legs if printed and max_legs else "mean"
        problem = cls(network, curve, max_legs, bool(printed), extensions, leg_rule=leg_rule)
        if extensions.candidate_links is not None:
            problem._check_every_pair_has_a_route()
        return problem

    def _check_every_pair_has_a_route(self) -> None:
        cut_off = np.argwhere((self.flow > 0) & np.isinf(self._route_lengths(1, 0)))
        if len(cut_off):
            rules = f" within max_legs {self.route_limit}" * bool(self.route_limit)
            rules += " that transfers only at candidates" * (self.extensions.candidates is not None)
            others = f" (nor for {len(cut_off) - 1:,} more of the pairs with flow)" * (len(cut_off) > 1)
            origin, destination = self.network.label(cut_off[0])
            raise ValueError(f"candidate_links leave no route from {origin} to {destination}{rules}{others}")

    @property
    def model(self) -> str:
        return "printed" if self.printed else "envelope"

    @property
    def limit(self) -> int:
        """The limit on legs, or 0 if there is none that could bind."""
        idle = self.max_legs is None or (not self.printed and self.max_legs >= self.network.size - 1)
        return 0 if idle else int(self.max_legs or 0)

    @property
    def mean_limit(self) -> int:
        """The limit on each pair's mean number of legs, or 0."""
        return self.limit if self.printed and self.leg_rule == "mean" else 0

    @property
    def route_limit(self) -> int:
        """The limit on the legs of every route, or 0."""
        return self.limit - self.mean_limit

    @cached_property
    def flow(self) -> np.ndarray:
        """Flow from a node to itself needs no link, and is left out."""
        return self.network.flow * ~np.eye(self.network.size, dtype=bool) / self.network.total_flow

    @property
    def charged(self) -> bool:
        """Whether a link pays for being run at all."""
        return self.curve.fixed_charge > 0

    @property
    def two_way(self) -> bool:
        return self.extensions.two_way

    def both_ways(self, values: np.ndarray) -> np.ndarray:
        """Values by ``[i, j, …]``, with those of the link back added in if links are two-way."""
        if not self.two_way:
            return values
        joint, terminals = values + values.swapaxes(0, 1), np.diag_indices(len(values))
        joint[terminals] = values[terminals]
        return joint

    @cached_property
    def reversible(self) -> bool:
        """Whether every route of every design costs the same backwards, whatever the flows."""
        return self.two_way and np.array_equal(self.network.distance, self.network.distance.T)

    @cached_property
    def symmetric(self) -> bool:
        """Whether every design costs the same with all its links reversed."""
        ranges = self.is_candidate_link, self.lowest, self.highest
        return self.network.symmetric and all(np.array_equal(x, x.T) for x in ranges)

    @cached_property
    def is_candidate_link(self) -> np.ndarray:
        return self.extensions.is_candidate_link(self.network.size)

    @cached_property
    def closed(self) -> np.ndarray:
        """The nodes at which level 0 allows no transfer."""
        size = self.network.size
        return (self.extensions.hub_costs(size) > 0) | ~self.extensions.is_candidate(size)

    @cached_property
    def has_terminals(self) -> bool:
        """Whether any transfer costs something or is forbidden."""
        return bool(self.closed.any() or self.extensions.transfer_costs(self.network.size).any())

    @cached_property
    def tops(self) -> np.ndarray:
        """The highest level of each terminal."""
        size, more = self.network.size, self.extensions
        discounts = (len(more.node_curve) - 1) * (more.transfer_costs(size) > 0)
        return (self.closed + discounts) * more.is_candidate(size)

    @property
    def link_levels(self) -> int:
        return len(self.curve) + self.charged

    @cached_property
    def lowest(self) -> np.ndarray:
        """``[i, j]``: the lowest level of each link and terminal. Kept and given links must run."""
        pieces = self.extensions.is_kept_link(self.network.size)
        return self._levels_of_pieces(pieces if self.given is None else np.maximum(pieces, self.given))

    @cached_property
    def highest(self) -> np.ndarray:
        """``[i, j]``: the highest level of each link and terminal."""
        pieces = len(self.curve) if self.given is None else np.maximum(self.given, 1)
        levels = self._levels_of_pieces(pieces * self.is_candidate_link)
        np.fill_diagonal(levels, self.tops)
        return levels

    @cached_property
    def has_choices(self) -> bool:
        """Whether any link or terminal has more than one level, so that there is more to do than routing."""
        return bool((self.lowest < self.highest).any())

    def _levels_of_pieces(self, pieces: np.ndarray) -> np.ndarray:
        return np.maximum(pieces.astype(int) - 1 + self.charged, 0).astype(np.int8)

    @cached_property
    def _levels(self) -> np.ndarray:
        """Links and terminals with fewer levels than these repeat their last."""
        return np.arange(max(self.link_levels, self.tops.max() + 1))

    def _route_lengths(self, slope: float, terminal_slope: float) -> np.ndarray:
        """The cheapest route of each pair at these slopes with every terminal open, per unit of flow."""
        size, more = self.network.size, self.extensions
        tolls = np.where(more.is_candidate(size), terminal_slope * more.transfer_costs(size), np.inf)
        rates = np.where(self.is_candidate_link, slope * self._lengths, np.inf)
        return cheapest_routes(rates, tolls, self.route_limit)

    @cached_property
    def _lengths(self) -> np.ndarray:
        return self.extensions.link_lengths(self.network)

    @cached_property
    def _spans(self) -> np.ndarray:
        """Lengths, with a detour's in place of each link that is ``BARRED`` longer or is no candidate."""
        slope, lengths = self.curve.slopes[0] or 1.0, self._lengths
        detour = self._route_lengths(slope, self.extensions.node_curve.slopes[0]) / slope
        missing = ~self.is_candidate_link & np.isfinite(detour) & ~np.eye(len(lengths), dtype=bool)
        return np.where(missing | (lengths > BARRED * detour), detour, lengths)

    @cached_property
    def barred(self) -> np.ndarray:
        no_candidate = ~self.is_candidate_link & ~np.eye(self.network.size, dtype=bool)
        return no_candidate | (self._spans < self._lengths)

    @cached_property
    def scale(self) -> float:
        """About what it costs to carry all flow nonstop, and to run one link for each node."""
        direct = self.curve.slopes[0] * (self.network.flow * self._spans).sum()
        charges = self.curve.fixed_charge * self._spans.mean(axis=1).sum()
        return float(direct + charges) or self.network.total_flow

    @cached_property
    def spans(self) -> np.ndarray:
        """How far apart nodes are, for heuristics."""
        return self._spans * self.network.total_flow / self.scale

    @cached_property
    def distance(self) -> np.ndarray:
        """The length by which each link is costed, departure cost included."""
        return self._lengths * self.network.total_flow / self.scale

    @cached_property
    def shortest_path_bound(self) -> float:
        """Every pair on its cheapest route, at the average cost of a link or terminal that has all the flow.

        Routes need not visit a node twice, so none has more; and a concave curve's average cost only falls.
        """
        flow = self.flow.sum() * self.network.total_flow
        slopes = (float(curve.cost(flow) / flow) for curve in (self.curve, self.extensions.node_curve))
        lengths = np.where(self.flow > 0, self._route_lengths(*slopes), 0)
        return float((self.flow * lengths).sum() * self.network.total_flow / self.scale)

    def _by_level(self, link: tuple[float, ...], terminal: tuple[float, ...]) -> np.ndarray:
        """``[i, j, level]``: each length, or transfer cost, times the value of that level's piece."""
        size = self.network.size
        pieces = np.clip(self._levels - self.charged, 0, len(link) - 1)
        values = self.distance[:, :, None] * np.array(link)[pieces]
        pieces = np.clip(self._levels - self.closed[:, None], 0, len(terminal) - 1)
        lengths = self.extensions.transfer_costs(size) * self.network.total_flow / self.scale
        values[np.diag_indices(size)] = lengths[:, None] * np.array(terminal)[pieces]
        return values

    @cached_property
    def rates(self) -> np.ndarray:
        """``[i, j, level]``: cost per unit of flow. ``HUGE`` forbids, so real rates are kept far below it."""
        size = self.network.size
        rates = np.minimum(self._by_level(self.curve.slopes, self.extensions.node_curve.slopes), HUGE / 1e6)
        links = ~np.eye(size, dtype=bool)
        rates[links & ~self.is_candidate_link] = HUGE
        if self.printed or self.charged:
            rates[links, 0] = HUGE
        node, level = np.nonzero(self.closed[:, None] & (np.minimum(self._levels, self.tops[:, None]) == 0))
        rates[node, node, level] = HUGE
        return rates

    @cached_property
    def fixed(self) -> np.ndarray:
        """``[i, j, level]``: fixed cost."""
        size, more = self.network.size, self.extensions
        fixed = self._by_level(self.curve.fixed_costs, more.node_curve.fixed_costs) / self.network.total_flow
        fixed[:, :, 0] = 0
        fixed[np.diag_indices(size)] += np.outer(more.hub_costs(size) / self.scale, self._levels > 0)
        return np.minimum(fixed, HUGE / 1e6)

    @cached_property
    def thresholds(self) -> np.ndarray:
        """The least flow that each level must carry."""
        if not self.printed:
            return np.zeros(len(self._levels))
        return np.array(self.curve.thresholds) / self.network.total_flow

    def allowed_levels(self) -> np.ndarray:
        """``[i, j, level]``: the choices, less some that an optimal design can do without.

        No link carries more than all the flow, and one of length zero gains nothing by a higher piece.
        """
        starts = np.array(self.curve.thresholds if self.printed else self.curve.breakpoints)
        reached = (starts / self.network.total_flow <= self.flow.sum() * (1 + 1e-12)).sum()
        last_pieces = np.where(self.both_ways(self.distance) > 0, reached, min(reached, 1 + self.printed))
        tops = np.clip(self._levels_of_pieces(last_pieces), self.lowest, self.highest)
        np.fill_diagonal(tops, self.tops)
        return (self.lowest[:, :, None] <= self._levels) & (self._levels <= tops[:, :, None])

    def nearest_levels(self, levels: np.ndarray) -> np.ndarray:
        """These levels, each brought into its range; a two-way link takes the higher of its two."""
        return np.clip(np.maximum(levels, levels.T) if self.two_way else levels, self.lowest, self.highest)

    def pieces_of(self, levels: np.ndarray) -> np.ndarray:
        """The piece that each link pays at its level, if it is run."""
        return levels + 1 - self.charged

    def levels_for(self, pieces: np.ndarray, transfer_flows: np.ndarray) -> np.ndarray:
        """The levels of links on these pieces, and the best for terminals with these flows."""
        levels, node_pieces = self._levels_of_pieces(pieces), self.extensions.node_curve.piece(transfer_flows)
        np.fill_diagonal(levels, (node_pieces - 1 + self.closed) * (transfer_flows > 0))
        return self.nearest_levels(levels)

    def design(self, pieces: np.ndarray, paths: np.ndarray, flows: np.ndarray) -> Design:
        """These links and routes, checked and costed as a design for this problem."""
        rules: dict[str, Any] = {"max_legs": self.max_legs, "leg_rule": self.leg_rule}
        return Design(
            self.network, self.curve, self.model, pieces, paths, flows, extensions=self.extensions, **rules
        )

    def levels_of(self, design: Design) -> np.ndarray:
        return self.levels_for(design.pieces, design.transfer_flows)


def cheapest_routes(cost: np.ndarray, tolls: np.ndarray, limit: int) -> np.ndarray:
    """The least cost from each node to each, with a toll for each transfer. A ``limit`` of 0 legs is none."""
    best = cost.copy()
    np.fill_diagonal(best, 0)
    for _ in range(limit - 1 if limit else 1):
        first, rest = (cost, best.copy()) if limit else (best, best)
        for node, toll in enumerate(tolls):
            np.minimum(best, first[:, node, None] + toll + rest[node], out=best)
        if limit and np.array_equal(best, rest):
            break
    return best


def at_levels(values: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """Pick each link's own entry from an ``[i, j, level]`` array."""
    return np.take_along_axis(values, levels[:, :, None], axis=2)[:, :, 0]
