"""Section 6.3's random samples, as the released notebooks 6 and 7 call them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet.design import Design
from hubnet.games.pairs import TOLERANCE
from hubnet.network import Network
from hubnet.study.parameters import Parameters
from hubnet.workflow.cases import Case

QUICK_SAMPLES = 4
#: Up to this many cities, the envelope model is proved optimal in about a second.
PROVED_SIZE = 10
DIRECT, HUB, OPEN, TIE, NO_DESIGN = "point-to-point", "hub", "open", "tie", "no design"

Solve = Callable[[Case], Design]


def sample_networks(config: Parameters) -> list[Network]:
    """More samples leave the earlier ones as they were."""
    whole, rng = hn.load_network("cab25"), np.random.default_rng(config.seed)
    count = min(config.samples, QUICK_SAMPLES) if config.quick else config.samples
    draws = [
        sorted(rng.choice(whole.labels, config.sample_size, replace=False).tolist()) for _ in range(count)
    ]
    return [whole.subset(cities, f"cab25 draw {number}") for number, cities in enumerate(draws, 1)]


def hub_case(network: Network, config: Parameters) -> Case:
    curve = config.curve(config.sample_curve, hn.load_network("cab25"))
    return Case.hub(network, curve, p=config.p, method="exact")


def attempts(network: Network, model: str, config: Parameters) -> list[Case]:
    """A sample's point-to-point solves, in order of effort."""
    efforts: list[dict[str, Any]] = [
        {"iterations": rounds, "node_limit": rounds**3}
        for rounds in config.sample_rounds[: 1 if config.quick else None]
    ]
    if model == "envelope" and config.sample_size <= PROVED_SIZE and not config.quick:
        efforts = [{}]
    curve = config.curve(config.sample_curve, hn.load_network("cab25"))
    options = {"max_legs": config.sample_legs, "printed": model == "printed", "seed": config.seed}
    return [Case.p2p(network, curve, method="exact", **options, **effort) for effort in efforts]


def contest(
    solve: Solve, config: Parameters, networks: Sequence[Network] | None = None
) -> tuple[list[Design], dict[str, list[Design | None]]]:
    """Each sample's hub network, and by model its point-to-point network, solved until one is the winner."""
    hubs = [solve(hub_case(network, config)) for network in networks or sample_networks(config)]
    return hubs, {model: [_settle(solve, x, model, config) for x in hubs] for model in config.sample_models}


def _settle(solve: Solve, hubs: Design, model: str, config: Parameters) -> Design | None:
    direct = None
    for case in attempts(hubs.network, model, config):
        try:
            direct = solve(case)
        except ValueError:  # The printed model has no design if too few travel to fill its links.
            continue
        if not (direct.lower_bound or 0) <= hubs.total_cost <= direct.total_cost:
            break
    return direct


def two_link_pairs(design: Design) -> np.ndarray:
    """Whether each pair of a hub design, in the order of ``allocate``, crosses two interhub links."""
    links = np.bincount(design.legs.route, design.legs.piece > 0, len(design.flows))
    return design.by_pair(links)[design.network.flow > 0] >= 2


def sample_table(hubs: Sequence[Design], rivals: Sequence[Design | None]) -> pd.DataFrame:
    """One row a sample. Costs are per unit of flow, and ``most_saving`` is what the lower bound allows."""
    both = enumerate(zip(hubs, rivals, strict=True), 1)
    return pd.DataFrame({"sample": number} | _row(*designs) for number, designs in both)


def _row(hubs: Design, direct: Design | None) -> dict[str, Any]:
    network, two_links = hubs.network, two_link_pairs(hubs)
    row = {
        "cities": " ".join(map(str, network.labels)),
        "hubs": " ".join(map(str, hubs.hubs)),
        "total_flow": network.total_flow,
        "mean_trip": (network.flow * network.distance).sum() / network.total_flow,
        "hub_cost": hubs.unit_cost,
        **dict.fromkeys(["p2p_cost", "p2p_gap", "saving", "most_saving", "hub_market_share"], np.nan),
        "closed_links": int(np.triu((hubs.pieces > 0) & (hubs.link_flows + hubs.link_flows.T == 0)).sum()),
        "two_link_pairs": int(two_links.sum()),
        **dict.fromkeys(["two_link_pairs_for_hub", "hubs_among_busiest"], np.nan),
    }
    if direct is None:
        return row
    result = hn.compare(hubs, direct)
    carried = (direct.link_flows + direct.link_flows.T).sum(axis=0)
    busiest = np.argsort(-carried, kind="stable")[: len(hubs.hubs)]
    return row | {
        "p2p_cost": direct.unit_cost,
        "p2p_gap": direct.gap,
        "saving": result.saving,
        "most_saving": 1 - (direct.lower_bound or 0) / hubs.total_cost,
        "hub_market_share": result.market_share["first"],
        "two_link_pairs_for_hub": int((result.pairs.prefers[two_links] == "first").sum()),
        "hubs_among_busiest": int(np.isin(busiest, hubs.hub_nodes).sum()),
    }


def winners(table: pd.DataFrame) -> pd.Series:
    """For each row with a ``saving`` and a ``most_saving``, the network that is proved to be the cheaper."""
    tests = [table.saving.isna(), table.saving > TOLERANCE, table.most_saving < -TOLERANCE]
    tests.append((table.saving >= -TOLERANCE) & (table.most_saving <= TOLERANCE))
    return pd.Series(np.select(tests, [NO_DESIGN, DIRECT, HUB, TIE], OPEN), table.index, name="winner")


def winner_table(tables: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """For each model, in how many rows of its table each kind of network is the cheaper."""
    columns = {DIRECT: "point_to_point_cheaper", HUB: "hubs_cheaper", OPEN: "open"}
    rare = {TIE: "tie", NO_DESIGN: "no_design"}
    rows = [
        {"model": model} | {name: int((winners(table) == x).sum()) for x, name in (columns | rare).items()}
        for model, table in tables.items()
    ]
    counts = pd.DataFrame(rows)
    return counts.drop(columns=[name for name in rare.values() if not counts[name].any()])


def sample_summary(solve: Solve, config: Parameters) -> pd.DataFrame:
    """The samples in the envelope model."""
    hubs, rivals = contest(solve, config.model_copy(update={"sample_models": ["envelope"]}))
    return sample_table(hubs, rivals["envelope"])
