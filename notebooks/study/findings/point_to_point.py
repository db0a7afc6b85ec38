"""Findings on point-to-point networks: thresholds, the hop limit, routes and size.

The dissertation's claims are about the printed model, so that model decides each verdict on the sweep. The
envelope model is ours, and is reported beside it.
"""

from collections.abc import Callable, Iterator, Mapping

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet.design import Design
from hubnet.games.pairs import TOLERANCE
from study.chapter7 import ENVELOPE, HUB, PRINTED, PRINTED_LEGS, THREE_LEGS, Point, sweep_table
from study.findings.finding import Finding, always, as_a_rule, below, count, sometimes

MODEL = "printed point-to-point model"
#: Each model without and with the hop limit.
THEIRS, OURS = [PRINTED, PRINTED_LEGS], [ENVELOPE, THREE_LEGS]


def on_the_sweep(designs: Mapping[Point, Design]) -> Iterator[Finding]:
    """Findings on the designs of chapter 7's sweep."""
    table = sweep_table(designs).sort_values(["discount", "first_threshold"], kind="stable")
    yield from _on_thresholds(table)
    yield from _on_difficulty(table)
    yield from _on_routes(designs)


def _changes(table: pd.DataFrame, column: str, models: list[str], fixed: str = "discount") -> pd.Series:
    """The column at the end of each line of the sweep less that at its start, by model and ``fixed``."""
    lines = table[table.model.isin(models)].groupby(["model", fixed])[column]
    return (lines.last() - lines.first())[lines.size() > 1]


def _rises(changes: pd.Series) -> list[bool]:
    return (changes > TOLERANCE).tolist()


def _on_thresholds(table: pd.DataFrame) -> Iterator[Finding]:
    ends = "From the lowest thresholds to the highest"
    hubs, theirs, ours = (_rises(_changes(table, "cost", models)) for models in ([HUB], THEIRS, OURS))
    yield Finding(
        "4.3, 5.3, 7.1",
        "Higher thresholds leave fewer economies of scale, so no single flat rate stands for a discount.",
        as_a_rule(hubs + theirs),
        f"{ends}, the cost rises in {count(hubs)} series of hub networks and in {count(theirs)} series of "
        f"the printed model. In the envelope model it rises in {count(ours)}.",
        f"hub model FDMAP and {MODEL}",
    )
    theirs, ours = (_rises(-_changes(table, "links", models)) for models in (THEIRS, OURS))
    yield Finding(
        "5.1, 5.3, 7.1",
        "Higher thresholds make a point-to-point network sparser.",
        as_a_rule(theirs),
        f"{ends}, the number of links in use falls in {count(theirs)} series. In the envelope model, which "
        f"allows links that reach no threshold, it falls in {count(ours)}.",
        MODEL,
    )
    links = table.pivot_table("links", ["discount", "first_threshold"], "model").reindex(
        columns=THEIRS + OURS
    )
    added, ours_added = ((links[limited] - links[free]).dropna() for free, limited in (THEIRS, OURS))
    yield Finding(
        "5.3, 7.1",
        "Without the hop limit the network is sparser.",
        as_a_rule(_rises(added)),
        f"It has fewer links under {count(_rises(added))} curves, and more under {count(_rises(-added))}. "
        f"In the envelope model it has fewer under {count(_rises(ours_added))}.",
        MODEL,
    )


def _on_difficulty(table: pd.DataFrame) -> Iterator[Finding]:
    """A problem is the harder, the wider the gap that the same number of search rounds leaves."""
    for sections, claim, fixed, ends in (
        ("5.1, 5.3, 7.1", "Higher thresholds", "discount", "lowest thresholds to the highest"),
        ("5.1, 5.3", "Deeper discounts", "first_threshold", "shallowest discount to the deepest"),
    ):
        theirs, ours = (_rises(_changes(table, "gap", models, fixed)) for models in (THEIRS, OURS))
        yield Finding(
            sections,
            f"{claim} make the point-to-point problem harder.",
            as_a_rule(theirs),
            f"From the {ends}, the gap that the same search leaves widens in {count(theirs)} series. In the "
            f"envelope model it widens in {count(ours)}.",
            MODEL,
        )
    free, limited = (_changes(table, "gap", [model]).droplevel("model") for model in THEIRS)
    more = _rises((limited - free).dropna())
    yield Finding(
        "5.3",
        "High thresholds add more to the difficulty under the hop limit than without it.",
        as_a_rule(more),
        "From the lowest thresholds to the highest, the gap widens by more with the limit at "
        f"{count(more)} discounts: by {100 * limited.mean():.1f} points on average, against "
        f"{100 * free.mean():.1f}.",
        MODEL,
    )


def _on_routes(designs: Mapping[Point, Design]) -> Iterator[Finding]:
    def each(test: Callable[[Design], bool], models: list[str]) -> list[bool]:
        return [test(design) for (_, _, model), design in designs.items() if model in models]

    bypassed, denied = (each(test, THEIRS) for test in (_bypasses_a_pair, _denies_a_discount))
    yield Finding(
        "5.2, 7.1",
        "A pair with enough flow for a discount is not sure to get it.",
        as_a_rule([any(bypassed), any(denied)] if bypassed else []),
        f"There are two readings. Such a pair has no discounted link of its own in {count(bypassed)} "
        f"designs. It flies a leg on a smaller piece than its flow would earn in {count(denied)}.",
        MODEL,
    )
    connects = each(lambda design: bool(_legs_by_distance(design)[0].max() > 1), THEIRS)
    yield Finding(
        "5.2, 7.1",
        "A short trip is not sure to be flown direct.",
        sometimes(connects),
        f"In {count(connects)} designs, some pair of the nearer half changes planes.",
        MODEL,
    )
    more, ours = (each(lambda design: _extra_legs(design) > 0, models) for models in (THEIRS, OURS))
    fewer = each(lambda design: _extra_legs(design) < 0, THEIRS)
    yield Finding(
        "5.2, 7.1",
        "Distance has no bearing at all on how a pair is routed.",
        always([max(sum(more), sum(fewer)) <= 0.75 * len(more)] if more else []),
        "If so, the further half of the pairs would take more legs than the nearer half about as often as "
        f"fewer; we allow three times in four. They take more in {count(more)} designs, and in {count(ours)} "
        "in the envelope model.",
        MODEL,
    )
    wins = each(_beats_flying_direct, [HUB])
    yield Finding(
        "7.1",
        "A falling average cost is enough for a hub network to beat direct flights.",
        always(wins),
        "Average cost falls on every curve of the sweep. The hub network is cheaper than giving each pair a "
        f"link of its own, on the same curve, under {count(wins)} curves.",
        "hub model FDMAP",
    )
    loses, ours = (each(_loses_a_pair, models) for models in (THEIRS, OURS))
    yield Finding(
        "6.4, 7.1",
        "In a point-to-point network no pair can do better alone, so shares by flow need no game theory.",
        always(not x for x in loses),
        f"Some pair pays more than a direct link of its own would cost in {count(loses)} designs, and in "
        f"{count(ours)} in the envelope model. We let a pair that leaves fly on piece 1.",
        MODEL,
    )


def _loses_a_pair(design: Design) -> bool:
    return bool(hn.check_core(design, hn.allocate(design)))


def _extra_legs(design: Design) -> float:
    nearer, further = _legs_by_distance(design)
    return float(further.mean() - nearer.mean())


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
    return below(design.total_cost, (design.curve.cost(design.network.flow) * design.network.distance).sum())


def on_size(designs: Mapping[str, Design]) -> Iterator[Finding]:
    """The finding on how large a point-to-point network can be proved."""
    direct = [design for design in designs.values() if not design.hubs]
    outcomes = [
        f"{x.network.size} nodes with {f'{x.max_legs} legs' if x.max_legs else 'no hop limit'} "
        + ("are proved optimal" if x.status == "optimal" else f"are left with a gap of {x.gap:.1%}")
        for x in direct
    ]
    yield Finding(
        "5.1, 5.3",
        "Past about fifteen nodes, a point-to-point network has to be left to a heuristic.",
        as_a_rule(design.status != "optimal" for design in direct),
        f"Here {'; '.join(outcomes)}. We have not tried the printed model at these sizes.",
        "envelope model",
    )
