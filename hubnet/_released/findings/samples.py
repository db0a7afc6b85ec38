"""The released calls for findings on the random samples, which pass tables where today's pass designs."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from hubnet._released.chapter6_samples import two_link_pairs, winners
from hubnet._released.findings.finding import Finding, always, as_findings, count, sometimes
from hubnet.design import Design
from study import claims
from study.chapter6 import printed_comparison


def on_samples(hubs: Sequence[Design], tables: Mapping[str, pd.DataFrame]) -> Iterator[Finding]:
    """Findings from each model's ``sample_table``."""
    if "printed" in tables:
        yield from as_findings(claims.on_winners({"this run's curve": winners(tables["printed"])}))
    yield from on_preferences(tables.get("envelope"), tables.get("printed"))


def _solved(tables: Mapping[str, pd.DataFrame | None]) -> dict[str, pd.DataFrame]:
    """Each model's samples that have a design, the printed model first."""
    given = {model: table for model in ("printed", "envelope") if (table := tables.get(model)) is not None}
    return {model: rows for model, x in given.items() if len(rows := x.dropna(subset="hub_market_share"))}


def _in_each(tests: Mapping[str, Sequence[bool]]) -> str:
    return ", and in ".join(f"{count(x)} samples of the {model} model" for model, x in tests.items())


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
