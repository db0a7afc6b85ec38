"""Findings on hubs against point-to-point, from the random samples of section 6.3.

The printed model, which the dissertation used, decides a verdict if it was run. Its designs are the best
found by the time that their sample was settled; only the winner is proved.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd
from scipy.stats import t as student

from hubnet.design import Design
from study.chapter6 import printed_comparison
from study.chapter6_samples import DIRECT, HUB, OPEN, TIE, two_link_pairs, winners
from study.findings.finding import Finding, always, as_a_rule, count, sometimes

#: A correlation is tested on this many samples or more, at this level of significance.
FEWEST, LEVEL = 10, 0.05


def on_samples(hubs: Sequence[Design], tables: Mapping[str, pd.DataFrame]) -> Iterator[Finding]:
    """Findings from the samples' hub networks, and from each model's ``sample_table``."""
    for model, table in tables.items():
        yield _on_winners(table, model)
    solved = _solved(tables)
    yield from _on_geography(hubs, solved)
    longest = [_closes_the_longest(design) for design in hubs if _closed(design)]
    yield Finding(
        "6.3",
        "A hub network closes its longest interhub link.",
        as_a_rule(longest),
        f"Of {len(hubs)} optimal hub networks, {len(longest)} leave a link without flow. The longest is such "
        f"a link in {count(longest)}.",
        "hub model FDMAP",
    )
    if solved:
        same = {model: (x.hubs_among_busiest == len(hubs[0].hubs)).tolist() for model, x in solved.items()}
        model, changes = next(iter(same)), {model: [not x for x in tests] for model, tests in same.items()}
        yield Finding(
            "6.3",
            "A city's role can change between the two kinds of network.",
            sometimes(changes[model]),
            f"Some hub is not among the {len(hubs[0].hubs)} busiest cities of the point-to-point network in "
            f"{_in_each(changes)}.",
            f"{model} model",
        )
    yield from on_preferences(tables.get("envelope"), tables.get("printed"))


def _solved(tables: Mapping[str, pd.DataFrame | None]) -> dict[str, pd.DataFrame]:
    """Each model's samples that have a design, the printed model first."""
    given = {model: table for model in ("printed", "envelope") if (table := tables.get(model)) is not None}
    return {model: rows for model, x in given.items() if len(rows := x.dropna(subset="hub_market_share"))}


def _in_each(tests: Mapping[str, Sequence[bool]]) -> str:
    return ", and in ".join(f"{count(x)} samples of the {model} model" for model, x in tests.items())


def _on_winners(table: pd.DataFrame, model: str) -> Finding:
    won = winners(table)
    counts = won.value_counts().reindex([DIRECT, HUB, OPEN], fill_value=0)
    reason = {
        "printed": "This model cannot copy a hub network, as it forbids the undiscounted spokes.",
        "envelope": "With three legs or more this is so by construction: it contains every hub design.",
    }
    return Finding(
        "6.3",
        "A point-to-point network is never the dearer, since it can copy the hub network.",
        always(won[won.isin([DIRECT, TIE, HUB])] != HUB),
        f"Of {len(table)} samples, it is cheaper in {counts[DIRECT]} and proved dearer in "
        f"{counts[HUB] or 'none'}; {counts[OPEN] or 'none'} stay open. {reason[model]}",
        f"{model} model",
    )


def _on_geography(hubs: Sequence[Design], tables: Mapping[str, pd.DataFrame]) -> Iterator[Finding]:
    spread = pd.Series([design.network.distance.mean() for design in hubs])
    tests, sentences = {}, []
    for model, table in tables.items():
        ranks = table[["saving", "total_flow"]].assign(spread=spread).rank()
        if len(ranks) >= FEWEST and ranks.nunique().min() > 1:
            correlation, chance = _partial_correlation(ranks)
            tests[model] = chance >= LEVEL
            sentences.append(
                f"In the {model} model the rank correlation of the saving with total flow is "
                f"{ranks.saving.corr(ranks.total_flow):.2f}. With flow held fixed, that with the mean "
                f"distance between the cities is {correlation:z.2f}, which is "
                f"{'not ' * tests[model]}significant at the {LEVEL:.0%} level."
            )
    yield Finding(
        "6.3",
        "How the cities are spread has no effect on the comparison.",
        always(list(tests.values())[:1]),
        " ".join([*sentences, "A small effect could pass such a test unseen."]),
        f"{next(iter(tests), 'printed')} model",
    )


def _partial_correlation(ranks: pd.DataFrame) -> tuple[float, float]:
    """That of ``saving`` and ``spread`` with ``total_flow`` held fixed, and its two-sided p-value."""
    inverse = np.linalg.pinv(ranks[["saving", "spread", "total_flow"]].corr().to_numpy())
    correlation, freedom = -inverse[0, 1] / np.sqrt(inverse[0, 0] * inverse[1, 1]), len(ranks) - 3
    statistic = abs(correlation) * np.sqrt(freedom / max(1 - correlation**2, 1e-12))
    return float(correlation), float(2 * student.sf(statistic, freedom))


def _closed(design: Design) -> list[tuple[int, int]]:
    flows = design.link_flows + design.link_flows.T
    return [link for link in combinations(design.hub_nodes, 2) if flows[link] == 0]


def _closes_the_longest(design: Design) -> bool:
    return max(combinations(design.hub_nodes, 2), key=design.network.distance.__getitem__) in _closed(design)


def on_preferences(samples: pd.DataFrame | None, printed: pd.DataFrame | None = None) -> Iterator[Finding]:
    """Findings on which network a pair prefers, from the ``samples`` of our model and the printed one."""
    tables, example = _solved({"envelope": samples, "printed": printed}), printed_comparison()
    if not tables:
        return
    model, first = next(iter(tables.items()))
    for_hubs = (example.pairs.prefers[two_link_pairs(example.first)] == "first").tolist()
    counts = ", and ".join(
        f"{x.two_link_pairs_for_hub.sum():,.0f} of {x.two_link_pairs.sum():,.0f} against the {name} model"
        for name, x in tables.items()
    )
    yield Finding(
        "6.3, 6.4, 7.1",
        "A pair that crosses two interhub links always pays less in the point-to-point network.",
        always([not any(for_hubs), *(first.two_link_pairs_for_hub == 0)]),
        f"In the dissertation's own two designs for CAB10, {count(for_hubs)} such pairs pay less in the hub "
        f"network. Over the samples, those that do are {counts}.",
        f"{model} model, shares by flow",
    )
    some = {name: (x.hub_market_share > 0).tolist() for name, x in tables.items()}
    yield Finding(
        "6.3, 6.4, 7.1",
        "Some pairs do prefer the hub network.",
        sometimes(some[model]),
        f"They exist in {_in_each(some)}. Against the {model} model they make up "
        f"{first.hub_market_share.mean():.0%} of the passengers on average.",
        f"{model} model, shares by flow",
    )
