"""Claims 1 to 9, on hub networks: their links and routes, the search for them, and the flat discount."""

from collections.abc import Iterator, Mapping
from itertools import combinations, pairwise

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet import Design
from study.claims.claim import TOLERANCE, Claim, always, as_a_rule, below, count, sometimes
from study.tables import hub_row
from study.verdicts import printed

FDMAP = "hub model FDMAP"
HUB_TABLES = {"cab20": "table_4_04", "cab25": "table_4_09", "cab100": "table_4_12"}
#: Table 4.9's curve 3 was run with this last slope, where Table 4.8 prints 0.2.
SLOPE_AS_RUN = 0.26

#: Designs by data set and curve.
HubDesigns = Mapping[tuple[str, int], Design]


def on_hub_networks(best: HubDesigns, flowloc: HubDesigns) -> Iterator[Claim]:
    """Claims on the proved optima of chapter 4's problems, in FDMAP and in FLOWLOC."""
    designs = list(best.values())
    cheaper = [below(best[x].total_cost, flowloc[x].total_cost) for x in best]
    most = max(1 - best[x].total_cost / flowloc[x].total_cost for x in best)
    yield Claim(
        number=1,
        claim="Letting a trip use two interhub links can make the network cheaper.",
        sections="4.3, 7.1",
        wording="“allows”, “saves”",
        verdict=sometimes(cheaper),
        evidence=f"FDMAP's optimum is below FLOWLOC's in {count(cheaper)} problems, by at most {most:.2%}.",
        model=FDMAP,
    )
    idle = [bool(closed_links(design)) for design in designs]
    yield Claim(
        number=2,
        claim="The best network need not join every two hubs.",
        sections="4.2, 4.3",
        wording="“not necessarily”",
        verdict=sometimes(idle),
        evidence=f"Some interhub link carries nothing in {count(idle)} optima.",
        model=FDMAP,
    )
    small = [bool(_interhub_links(x).query("flow > 0").piece.min() < len(x.curve)) for x in designs]
    yield Claim(
        number=3,
        claim="It need not pay to build every link at the largest size.",
        sections="7.1",
        wording="“not always”",
        verdict=sometimes(small),
        evidence=f"Some link that carries flow is below the last piece in {count(small)} optima.",
        model=FDMAP,
    )
    obeys = [_on_cheapest_pieces(design) for design in designs]
    yield Claim(
        number=4,
        claim="Every link ends up on the cheapest piece for its flow.",
        sections="7.1",
        wording="“exactly”",
        verdict=always(obeys),
        evidence=f"So it is in {count(obeys)} optima.",
        model=FDMAP,
    )
    detours = [_detour_share(design) for design in designs]
    yield Claim(
        number=5,
        claim="Passengers need not take the shortest way through the hubs.",
        sections="7.1",
        wording="“not necessarily”",
        verdict=sometimes(share > 0 for share in detours),
        evidence=f"Between {min(detours):.0%} and {max(detours):.0%} of them fly further.",
        model=FDMAP,
    )
    yield _on_interhub_flow(designs)
    yield _on_printed_optima(best)


def closed_links(design: Design) -> list[tuple]:
    """The pairs of hubs between which no flow passes, as the dissertation counts it."""
    row, numbered = hub_row(design), enumerate(design.hubs, 1)
    return [(k, m) for (i, k), (j, m) in combinations(numbered, 2) if row[f"flow_{i}{j}"] == 0]


def _interhub_links(design: Design) -> pd.DataFrame:
    return design.links.dropna(subset="piece")


def _on_cheapest_pieces(design: Design) -> bool:
    links = _interhub_links(design)
    least = (design.curve.cost(links.flow) * links.distance).sum()
    return not below(least, (links.transport_cost + links.fixed_cost).sum())


def _detour_share(design: Design) -> float:
    """The part of all flow whose route is longer than the shortest through the design's hubs."""
    network, routes, distance = design.network, design.routes, design.network.distance
    hubs = [network.index(hub) for hub in design.hubs]
    shortest = np.min([distance[:, [k]] + distance[k, m] + distance[m] for k in hubs for m in hubs], axis=0)
    paths = [[network.index(node) for node in path] for path in routes.path]
    longer = [
        sum(distance[leg] for leg in pairwise(path)) > shortest[path[0], path[-1]] * (1 + TOLERANCE)
        for path in paths
    ]
    return float(routes.flow[longer].sum() / network.total_flow)


def _on_interhub_flow(designs: list[Design]) -> Claim:
    busier, fewer_spokes = [], []
    for design in designs:
        links = _interhub_links(design)
        rate = (links.transport_cost + links.fixed_cost).sum() / (links.flow * links.distance).sum()
        flat = hn.design_hubs(design.network, alpha=rate, hubs=design.hubs, threads=1)
        busier.append(below(_interhub_links(flat).flow.sum(), links.flow.sum()))
        fewer_spokes.append(bool(design.links.piece.isna().sum() < flat.links.piece.isna().sum()))
    return Claim(
        number=6,
        claim="Interhub links carry more than under a flat discount.",
        sections="4.3",
        wording="“is intensified”",
        verdict=as_a_rule(busier),
        evidence="Kim names no flat rate. We keep the hubs, and take what a passenger-mile between them "
        f"costs on average, fixed cost included. FDMAP then has more interhub flow in {count(busier)} "
        f"problems. He likens this to single allocation; it has fewer spokes in {count(fewer_spokes)}.",
        model=FDMAP,
    )


def _on_printed_optima(best: HubDesigns) -> Claim:
    excess = {}
    for (name, number), design in best.items():
        optimum = design
        if (name, number) == ("cab25", 3):
            as_run = hn.CostCurve([*design.curve.slopes[:-1], SLOPE_AS_RUN], design.curve.fixed_costs)
            optimum = hn.design_hubs(design.network, as_run, p=3, method="exact", threads=1)
        theirs = printed(HUB_TABLES[name]).set_index("cost_function").total_cost
        excess[name, number] = theirs[number] - optimum.unit_cost
    reached = pd.Series(excess) <= 0.005  # Print rounds to cents.
    each = ", ".join(f"{count(x.tolist())} on {str(name).upper()}" for name, x in reached.groupby(level=0))
    return Claim(
        number=7,
        claim="The networks that his tabu search found are optimal.",
        sections="4.2",
        wording="“optimal”; 7.2 allows for local minima",
        verdict=as_a_rule(reached),
        evidence=f"The printed cost is the proved optimum in {count(reached.tolist())} problems ({each}), "
        f"and at most {max(excess.values()):.2f} a passenger above it. CAB25's curve 3 is taken with the "
        f"last slope of {SLOPE_AS_RUN} that Table 4.9 was run with.",
        model=FDMAP,
    )


def on_flat_discounts(best: HubDesigns, flat: HubDesigns) -> Iterator[Claim]:
    """Kim's answer to Bryan. ``flat`` has the optima under a flat discount at each curve's second slope."""
    cheaper = [below(best[x].total_cost, flat[x].total_cost) for x in flat]
    yield Claim(
        number=8,
        claim="Against Bryan: discounts by flow need not cost more than a flat one.",
        sections="4.2",
        wording="denies her “always”",
        verdict=sometimes(cheaper),
        evidence=f"With the flat rate at the slope of piece 2, FDMAP is cheaper in {count(cheaper)} "
        "problems. At the slope of the last piece it never can be, as every link then has the deepest "
        "discount for nothing.",
        model=f"{FDMAP} against the flat model",
    )


def on_longer_routes(example: Design) -> Iterator[Claim]:
    """The trip from B to C in section 3.5.4's six-node ``example``, whose hubs are nodes 2, 3 and 4."""
    network, way_round = example.network, [5, 3, 2, 4, 6]  # B, H2, H1, H3 and C.
    slopes = {
        (tail, head): example.curve.slopes[int(piece) - 1]
        for tail, head, piece in _interhub_links(example)[["from", "to", "piece"]].itertuples(index=False)
    }
    longer = sum(
        slopes.get((tail, head), 1) * network.distance[network.index(tail), network.index(head)]
        for tail, head in pairwise(way_round)
    )
    trip = example.routes.query("origin == 5 and destination == 6").iloc[0]
    flown = trip.transport_cost / trip.flow
    yield Claim(
        number=9,
        claim="In the six-node example, the limit of three legs keeps a pair from a cheaper route.",
        sections="3.5.4",
        wording="said of one pair",
        verdict=sometimes([below(longer, flown)]),
        evidence=f"A trip from B to C costs {flown:.2f}, and would cost {longer:.2f} through all three hubs.",
        model=FDMAP,
    )
