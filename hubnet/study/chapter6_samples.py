"""Section 6.3's experiment: both kinds of network on random samples of ten of CAB25's cities."""

from collections.abc import Callable

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet.design import Design
from hubnet.study.cases import Case, Job
from hubnet.study.parameters import Parameters

CITIES = 10
CURVE = "cab10:3"
#: A hub route has at most three legs, so with this limit every hub network is a point-to-point network too.
MAX_LEGS = 3
SAMPLES_A_JOB = 10
QUICK_SAMPLES = 4


def sample_cases(config: Parameters) -> list[tuple[Case, Case]]:
    """The hub case and the envelope case of each sample. More samples leave the earlier ones as they were."""
    whole, curve, rng = hn.load_network("cab25"), hn.load_curve(CURVE), np.random.default_rng(config.seed)
    search = {"method": "search", "iterations": 2} if config.quick else {"method": "exact"}
    cases = []
    for number in range(1, 1 + (min(config.samples, QUICK_SAMPLES) if config.quick else config.samples)):
        cities = sorted(rng.choice(whole.labels, CITIES, replace=False).tolist())
        network = whole.subset(cities, f"cab25 draw {number}")
        hubs = Case.hub(network, curve, p=config.p, method="exact")
        cases.append((hubs, Case.p2p(network, curve, max_legs=MAX_LEGS, seed=config.seed, **search)))
    return cases


def sample_jobs(config: Parameters) -> list[Job]:
    cases = sample_cases(config)
    batches = {
        start + 1: cases[start : start + SAMPLES_A_JOB] for start in range(0, len(cases), SAMPLES_A_JOB)
    }
    return [
        Job(f"samples {first} to {first + len(batch) - 1}", [case for both in batch for case in both])
        for first, batch in batches.items()
    ]


def two_link_pairs(design: Design) -> np.ndarray:
    """Whether each pair of a hub design, in the order of ``allocate``, crosses two interhub links."""
    links = np.bincount(design.legs.route, design.legs.piece > 0, len(design.flows))
    return design.by_pair(links)[design.network.flow > 0] >= 2


def sample_summary(solve: Callable[[Case], Design], config: Parameters) -> pd.DataFrame:
    """One row a sample. Costs are per unit of flow, and ``most_saving`` is what the lower bound allows."""
    rows = [_summary(solve(hubs), solve(direct)) for hubs, direct in sample_cases(config)]
    return pd.DataFrame({"sample": number} | row for number, row in enumerate(rows, 1))


def _summary(hubs: Design, direct: Design) -> dict:
    network, result, two_links = hubs.network, hn.compare(hubs, direct), two_link_pairs(hubs)
    carried = (direct.link_flows + direct.link_flows.T).sum(axis=0)
    busiest = np.argsort(-carried, kind="stable")[: len(hubs.hubs)]
    return {
        "cities": " ".join(map(str, network.labels)),
        "hubs": " ".join(map(str, hubs.hubs)),
        "total_flow": network.total_flow,
        "mean_trip": (network.flow * network.distance).sum() / network.total_flow,
        "hub_cost": hubs.unit_cost,
        "p2p_cost": direct.unit_cost,
        "p2p_gap": direct.gap,
        "saving": result.saving,
        "most_saving": 1 - (direct.lower_bound or 0) / hubs.total_cost,
        "hub_market_share": result.market_share["first"],
        "closed_links": int(np.triu((hubs.pieces > 0) & (hubs.link_flows + hubs.link_flows.T == 0)).sum()),
        "two_link_pairs": int(two_links.sum()),
        "two_link_pairs_for_hub": int((result.pairs.prefers[two_links] == "first").sum()),
        "hubs_among_busiest": int(np.isin(busiest, hubs.hub_nodes).sum()),
    }
