"""The dissertation's findings (its sections 4.3, 5.3, 6.4 and 7.1), each put to a test on our results."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet.design import Design
from hubnet.games import cost_game, link_shares
from hubnet.games.pairs import TOLERANCE
from hubnet.games.sharing import LINK_RULES
from hubnet.study.chapter4 import idle_links
from hubnet.study.chapter6 import printed_comparison
from hubnet.study.chapter6_samples import two_link_pairs
from hubnet.study.chapter7 import ENVELOPE, HUB, P2P_OPTIONS, PRINTED, THREE_LEGS, Point, sweep_table
from hubnet.study.verdicts import printed

HOLDS, CONDITIONAL, FAILS, UNTESTED = "holds", "holds with conditions", "fails", "not tested"
HUB_TABLES = {"cab20": "table_4_04", "cab25": "table_4_09", "cab100": "table_4_12"}

HubDesigns = Mapping[tuple[str, int | str], Design]


@dataclass(frozen=True)
class Finding:
    sections: str
    claim: str
    verdict: str
    evidence: str

    def __str__(self) -> str:
        return f"**{self.claim}** ({self.sections}) — ***{self.verdict}.*** {self.evidence}"


def as_a_rule(tests: Iterable[bool]) -> str:
    """The verdict on a claim about what tends to happen."""
    tests = list(tests)
    return UNTESTED if not tests else HOLDS if all(tests) else CONDITIONAL if any(tests) else FAILS


def always(tests: Iterable[bool]) -> str:
    """The verdict on a claim that admits no exception."""
    verdict = as_a_rule(tests)
    return FAILS if verdict == CONDITIONAL else verdict


def sometimes(tests: Iterable[bool]) -> str:
    """The verdict on a claim that something can happen."""
    verdict = as_a_rule(tests)
    return HOLDS if verdict == CONDITIONAL else verdict


def _count(tests: Sequence[bool]) -> str:
    return f"{sum(tests)} of {len(tests)}"


def _counts(tests: Mapping[str, Sequence[bool]]) -> str:
    """``4 of 4 (envelope) and 0 of 4 (printed)``."""
    *first, last = (f"{_count(results)} ({name})" for name, results in tests.items())
    return f"{', '.join(first)} and {last}" if first else last


def _pooled(tests: Mapping[str, Sequence[bool]]) -> list[bool]:
    return [result for results in tests.values() for result in results]


def _below(cost: float, other: float) -> bool:
    return bool(cost < other * (1 - TOLERANCE))


def on_hub_networks(best: HubDesigns, flowloc: HubDesigns, tabu: HubDesigns) -> Iterator[Finding]:
    """Findings on the optimal hub networks of chapter 4's problems."""
    designs = list(best.values())
    cheaper = [_below(best[x].total_cost, flowloc[x].total_cost) for x in best]
    most = max(1 - best[x].total_cost / flowloc[x].total_cost for x in best)
    yield Finding(
        "4.3, 7.1",
        "Letting a trip use two interhub links can make the network cheaper.",
        sometimes(cheaper),
        f"FDMAP's optimum is below FLOWLOC's in {_count(cheaper)} problems, by at most {most:.2%}.",
    )
    idle = [idle_links(design) > 0 for design in designs]
    yield Finding(
        "4.3",
        "The best network need not join every two hubs.",
        sometimes(idle),
        f"Some interhub link carries nothing in {_count(idle)} optima.",
    )
    small = [design.pieces[design.pieces > 0].min() < len(design.curve) for design in designs]
    yield Finding(
        "7.1",
        "It does not always pay to build every link at the largest size.",
        sometimes(small),
        f"Some link is below the last piece in {_count(small)} optima.",
    )
    obeys = [_on_the_envelope(design) for design in designs]
    yield Finding(
        "7.1",
        "Every link ends up on the cheapest piece for the flow that it carries.",
        always(obeys),
        f"So it is in {_count(obeys)} optima.",
    )
    detours = [_detour_share(design) for design in designs]
    yield Finding(
        "7.1",
        "Passengers may go a longer way round, to reach a well-filled link.",
        sometimes(share > 0 for share in detours),
        f"Between {min(detours):.0%} and {max(detours):.0%} of them fly further than the shortest way "
        "through the same hubs.",
    )
    flats = [_flat_twin(design) for design in designs]
    busier = [_below(_interhub_flow(flat), _interhub_flow(x)) for x, flat in zip(designs, flats, strict=True)]
    fewer = [_below(_spokes(x), _spokes(flat)) for x, flat in zip(designs, flats, strict=True)]
    yield Finding(
        "4.3",
        "Against a flat discount, interhub links carry more and each city keeps to fewer hubs.",
        as_a_rule(busier + fewer),
        "We keep the hubs, and set the flat rate to what a passenger-mile between them costs on average, "
        f"fixed cost included. FDMAP then has more interhub flow in {_count(busier)} problems, and fewer "
        f"spokes in {_count(fewer)}.",
    )
    theirs = {
        name: printed(table).set_index("cost_function").total_cost for name, table in HUB_TABLES.items()
    }
    excess = [theirs[name][label] - design.unit_cost for (name, label), design in best.items()]
    reached = [amount <= 0.005 for amount in excess]
    found = [not _below(best[x].total_cost, tabu[x].total_cost) for x in best]
    yield Finding(
        "4.3, 7.1",
        "Tabu search finds the best hub network at these sizes.",
        as_a_rule(reached + found),
        f"The printed cost is the proved optimum in {_count(reached)} problems, and lies up to "
        f"{max(excess):.2f} a passenger above it. Our tabu search reaches the optimum in {_count(found)}.",
    )


def _on_the_envelope(design: Design) -> bool:
    links = design.links.dropna(subset="piece")
    least = (design.curve.cost(links.flow) * links.distance).sum()
    return not _below(least, (links.transport_cost + links.fixed_cost).sum())


def _detour_share(design: Design) -> float:
    """The part of all flow whose route is longer than the shortest through the design's hubs."""
    distance, hubs = design.network.distance, list(design.hub_nodes)
    shortest = np.min([distance[:, [k]] + distance[k, m] + distance[m] for k in hubs for m in hubs], axis=0)
    flown = distance[design.paths[:, :-1], design.paths[:, 1:]].sum(axis=1)
    longer = flown > shortest[design.paths[:, 0], design.paths[:, -1]] * (1 + TOLERANCE)
    return float(design.flows[longer].sum() / design.flows.sum())


def _flat_twin(design: Design) -> Design:
    links = design.links.dropna(subset="piece")
    rate = (links.transport_cost + links.fixed_cost).sum() / (links.flow * links.distance).sum()
    return hn.design_hubs(design.network, alpha=rate, hubs=design.hubs, threads=1)


def _interhub_flow(design: Design) -> float:
    legs = design.legs
    return float(legs.flow[design.pieces[legs.tail, legs.head] > 0].sum())


def _spokes(design: Design) -> int:
    legs = design.legs
    return len({(i, j) for i, j in zip(legs.tail, legs.head, strict=True) if not design.pieces[i, j]})


def on_the_sweep(designs: Mapping[Point, Design]) -> Iterator[Finding]:
    """Findings on how the thresholds and the limit on legs shape a network."""
    table = sweep_table(designs).set_index(["model", "discount", "first_threshold"]).sort_index()

    def rises(column: str, models: Iterable[str], sign: int = 1) -> dict[str, list[bool]]:
        """For each discount, whether the column is greater at the highest thresholds than at the lowest."""
        lines = {model: table.loc[model, column].groupby("discount") for model in models}
        return {model: (sign * (x.last() - x.first()) > TOLERANCE).tolist() for model, x in lines.items()}

    ends = "From the lowest thresholds to the highest"
    dearer = rises("cost", [HUB, *P2P_OPTIONS])
    yield Finding(
        "4.3, 5.3, 7.1",
        "Higher thresholds leave fewer economies of scale, so no single flat rate stands for a discount.",
        as_a_rule(_pooled(dearer)),
        f"{ends}, the cost rises under {_counts(dearer)} discounts.",
    )
    sparser = rises("links", P2P_OPTIONS, -1)
    yield Finding(
        "5.3, 7.1",
        "Higher thresholds make a point-to-point network sparser.",
        as_a_rule(_pooled(sparser)),
        f"{ends}, the number of links in use falls under {_counts(sparser)} discounts. "
        "Only the printed model forbids a link that reaches no threshold.",
    )
    harder = rises("gap", P2P_OPTIONS)
    yield Finding(
        "5.3, 7.1",
        "Higher thresholds make the point-to-point problem harder.",
        as_a_rule(_pooled(harder)),
        f"{ends}, the gap left by the same number of search rounds widens under {_counts(harder)} discounts.",
    )
    free, limited = table.links[ENVELOPE], table.links[THREE_LEGS]
    thinner = (free < limited).tolist()
    yield Finding(
        "5.3, 7.1",
        "Without a limit on legs the network is sparser.",
        as_a_rule(thinner),
        f"In the envelope model it has fewer links than with three legs under {_count(thinner)} curves, "
        f"and as many under {(free == limited).sum()}.",
    )

    def each(test: Callable[[Design], bool], models: Iterable[str]) -> dict[str, list[bool]]:
        return {model: [test(x) for point, x in designs.items() if point[2] == model] for model in models}

    bypassed, denied = (_pooled(each(test, P2P_OPTIONS)) for test in (_bypasses_a_pair, _denies_a_discount))
    yield Finding(
        "7.1",
        "A pair with enough flow for a discount is not sure to get it.",
        as_a_rule([any(bypassed), any(denied)]),
        f"There are two readings. Such a pair has no discounted link of its own in {_count(bypassed)} "
        f"point-to-point designs. It flies a leg on a smaller piece than its flow would earn in "
        f"{_count(denied)}.",
    )
    legs = [_legs_by_distance(design) for point, design in designs.items() if point[2] != HUB]
    connects = [bool(short.max() > 1) for short, _ in legs]
    yield Finding(
        "7.1",
        "A short trip is not sure to be flown direct.",
        sometimes(connects),
        f"In {_count(connects)} point-to-point designs, some pair of the nearer half changes planes.",
    )
    more = [bool(long.mean() > short.mean()) for short, long in legs]
    yield Finding(
        "7.1",
        "Distance has no bearing at all on how a pair is routed.",
        FAILS if max(sum(more), sum(x.mean() > y.mean() for x, y in legs)) > 0.75 * len(legs) else HOLDS,
        f"If so, the further half of the pairs would take more legs than the nearer half about as often as "
        f"fewer; we allow three times in four. They take more in {_count(more)} designs.",
    )
    wins = each(_beats_flying_direct, [HUB])[HUB]
    yield Finding(
        "7.1",
        "A falling average cost is enough for a hub network to beat direct flights.",
        always(wins),
        "Average cost falls on every curve of the sweep. The hub network is cheaper than giving each pair a "
        f"link of its own, on the same curve, under {_count(wins)} of them.",
    )
    stays = each(lambda design: not hn.check_core(design, hn.allocate(design)), [ENVELOPE, PRINTED])
    yield Finding(
        "6.4, 7.1",
        "In a point-to-point network no pair can do better alone, so shares by flow need no game theory.",
        always(_pooled(stays)),
        f"Every pair pays no more than a direct link of its own would cost in {_counts(stays)} designs.",
    )


def _bypasses_a_pair(design: Design) -> bool:
    return bool(((design.curve.piece(design.network.flow) > 1) & (design.pieces <= 1)).any())


def _denies_a_discount(design: Design) -> bool:
    own = design.network.flow[design.paths[:, 0], design.paths[:, -1]][design.legs.route]
    return bool((design.legs.piece < design.curve.piece(own)).any())


def _legs_by_distance(design: Design) -> list[np.ndarray]:
    """Each pair's average number of legs: for the nearer half of the pairs, and for the further half."""
    network, travels = design.network, design.network.flow > 0
    legs = design.by_pair(np.bincount(design.legs.route, design.legs.flow))[travels] / network.flow[travels]
    return np.array_split(legs.round(6)[np.argsort(network.distance[travels], kind="stable")], 2)


def _beats_flying_direct(design: Design) -> bool:
    return _below(design.total_cost, (design.curve.cost(design.network.flow) * design.network.distance).sum())


def on_size(designs: Mapping[str, Design]) -> Iterator[Finding]:
    direct = [design for design in designs.values() if not design.hubs]
    outcomes = [
        f"{x.network.size} nodes{f' with {x.max_legs} legs' if x.max_legs else ''} "
        + ("are proved" if x.status == "optimal" else f"are left to the search, with a gap of {x.gap:.1%}")
        for x in direct
    ]
    yield Finding(
        "5.3",
        "Past about fifteen nodes, a point-to-point network has to be left to a heuristic.",
        as_a_rule(design.status != "optimal" for design in direct),
        f"In the envelope model, {'; '.join(outcomes)}." if direct else "A quick run solves no such network.",
    )


def on_sharing(designs: Sequence[Design]) -> Iterator[Finding]:
    """Findings on who pays for these hub networks, where a coalition keeps the hubs and picks its pieces."""
    stable = [not hn.allocate(design, "core").attrs["core_empty"] for design in designs]
    yield Finding(
        "6.4, 7.1",
        "The whole cost of a hub network can be shared so that no coalition leaves: the core is not empty.",
        as_a_rule(stable),
        f"Such shares exist for {_count(stable)} designs.",
    )
    gains = {rule: [_gain(design, rule) for design in designs] for rule in LINK_RULES}
    kept = {rule: [gain == 0 for gain in found] for rule, found in gains.items()}
    yield Finding(
        "6.4, 7.1",
        "The dissertation's own sharing rules give such shares.",
        always(_pooled(kept)),
        f"The shares are in the core for {_counts(kept)} designs. Under proportional "
        f"shares a coalition can gain up to {max(gains['proportional']):.2%} of the total cost.",
    )
    by_groups = [_stable_among_groups(design) for design in designs]
    hidden = [gain > 0 for gain, passes in zip(gains["proportional"], by_groups, strict=True) if passes]
    yield Finding(
        "6.4, 7.1",
        "It is enough to check groups of pairs that use the same links.",
        always(not missed for missed in hidden),
        f"Proportional shares pass that check in {_count(by_groups)} designs. In {sum(hidden)} of those, "
        "some coalition that cuts across the groups still gains by leaving.",
    )
    added = [_bills_add_up(design) for design in designs]
    separate = [_links_are_independent(x) for x in designs if (x.pieces > 1).sum() > 2]
    yield Finding(
        "6.4",
        "The game can be played one interhub link at a time.",
        as_a_rule(added + separate),
        "With the routes held fixed, the links' bills add up to the network's fixed cost in "
        f"{_count(added)} designs. With pairs free to reroute, the "
        f"links' separate savings add up to their joint saving in {_count(separate)} designs that enlarge "
        "two links or more.",
    )
    rates = [rate for design in designs if (rate := _fixed_cost_rates(design))]
    more, less = [x["proportional"] > 1 for x in rates], [x["coalition"] < 1 for x in rates]
    yield Finding(
        "6.4, 7.1",
        "A passenger on two interhub links pays more fixed cost than one on a single link under shares by "
        "flow, and less under the coalition rule.",
        as_a_rule(more + less),
        f"Of the designs with both kinds of payer, more by flow in {_count(more)}, and less under the "
        f"coalition rule in {_count(less)}.",
    )


def _gain(design: Design, rule: str) -> float:
    found = hn.check_core(design, hn.allocate(design, rule))
    return found.gain / design.total_cost if found else 0.0


def _stable_among_groups(design: Design) -> bool:
    shares = hn.allocate(design)
    links = link_shares(design).groupby(["origin", "destination"])[["from", "to"]]
    used = links.apply(lambda rows: str(sorted(np.sort(rows.to_numpy()).tolist()))).rename("links")
    groups = shares.join(used, on=["origin", "destination"]).links.fillna("none")
    game = cost_game(design, groups.tolist())
    return game.in_core(shares.total_cost.groupby(groups).sum()[list(game.players)].to_numpy())


def _bills_add_up(design: Design) -> bool:
    return bool(np.isclose(link_shares(design).fixed_cost.sum(), design.fixed_cost))


def _links_are_independent(design: Design) -> bool:
    def cost(pieces: np.ndarray) -> float:
        return hn.replay_hubs(design.network, design.curve, design.hubs, pieces.tolist()).total_cost

    built = np.array([design.pieces[link] for link in combinations(design.hub_nodes, 2)])
    bare = cost(np.ones_like(built))
    alone = sum(bare - cost(np.where(only, built, 1)) for only in np.eye(len(built), dtype=bool))
    return bool(abs(alone - (bare - design.total_cost)) <= TOLERANCE * bare)


def _fixed_cost_rates(design: Design) -> dict[str, float]:
    """Fixed cost a passenger of the pairs on two links, over that of the other payers, under each rule."""
    two, rates = two_link_pairs(design), {}
    for rule in ("proportional", "coalition"):
        shares = hn.allocate(design, rule)
        kinds = [shares[(two == kind) & (shares.fixed_cost > 0)] for kind in (True, False)]
        if all(len(payers) for payers in kinds):
            double, single = (payers.fixed_cost.sum() / payers.flow.sum() for payers in kinds)
            rates[rule] = double / single
    return rates


def on_preferences(samples: pd.DataFrame) -> Iterator[Finding]:
    """Findings on which network a pair prefers, from chapter 6's samples of ten cities."""
    having, example = samples[samples.two_link_pairs > 0], printed_comparison()
    for_hubs = (example.pairs.prefers[two_link_pairs(example.first)] == "first").tolist()
    yield Finding(
        "6.4, 7.1",
        "A pair that crosses two interhub links always pays less in the point-to-point network.",
        always([not any(for_hubs), *(having.two_link_pairs_for_hub == 0)]),
        f"Over {len(samples)} samples, {having.two_link_pairs_for_hub.sum():,} of "
        f"{having.two_link_pairs.sum():,} such pairs pay less in the hub network. In the dissertation's own "
        f"pair of CAB10 designs, {_count(for_hubs)} do.",
    )
    some = (samples.hub_market_share > 0).tolist()
    yield Finding(
        "6.4, 7.1",
        "Some pairs do prefer the hub network.",
        sometimes(some),
        f"They exist in {_count(some)} samples, and make up {samples.hub_market_share.mean():.0%} of the "
        "passengers on average.",
    )
