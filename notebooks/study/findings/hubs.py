"""Findings on hub networks: their links and routes, the search for them, and the flat discount."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

import hubnet as hn
from hubnet.design import Design
from hubnet.games.pairs import TOLERANCE
from study.chapter4 import idle_links
from study.findings.finding import Finding, always, as_a_rule, below, count, sometimes
from study.verdicts import printed

FDMAP = "hub model FDMAP"
HUB_TABLES = {"cab20": "table_4_04", "cab25": "table_4_09", "cab100": "table_4_12"}

#: Designs by data set and curve.
HubDesigns = Mapping[tuple[str, int | str], Design]


def on_hub_networks(best: HubDesigns, flowloc: HubDesigns, tabu: HubDesigns) -> Iterator[Finding]:
    """Findings on the optimal hub networks of chapter 4's problems."""
    designs = list(best.values())
    cheaper = [below(best[x].total_cost, flowloc[x].total_cost) for x in best]
    most = max(1 - best[x].total_cost / flowloc[x].total_cost for x in best)
    yield Finding(
        "4.3, 7.1",
        "Letting a trip use two interhub links can make the network cheaper.",
        sometimes(cheaper),
        f"FDMAP's optimum is below FLOWLOC's in {count(cheaper)} problems, by at most {most:.2%}.",
        FDMAP,
    )
    idle = [idle_links(design) > 0 for design in designs]
    yield Finding(
        "4.3",
        "The best network need not join every two hubs.",
        sometimes(idle),
        f"Some interhub link carries nothing in {count(idle)} optima.",
        FDMAP,
    )
    small = [design.pieces[design.pieces > 0].min() < len(design.curve) for design in designs]
    yield Finding(
        "7.1",
        "It does not always pay to build every link at the largest size.",
        sometimes(small),
        f"Some link is below the last piece in {count(small)} optima.",
        FDMAP,
    )
    obeys = [_on_the_envelope(design) for design in designs]
    yield Finding(
        "7.1",
        "Every link ends up on the cheapest piece for the flow that it carries.",
        always(obeys),
        f"So it is in {count(obeys)} optima.",
        FDMAP,
    )
    detours = [_detour_share(design) for design in designs]
    yield Finding(
        "7.1",
        "Passengers may go a longer way round, to reach a well-filled link.",
        sometimes(share > 0 for share in detours),
        f"Between {min(detours):.0%} and {max(detours):.0%} of them fly further than the shortest way "
        "through the same hubs.",
        FDMAP,
    )
    flats = [_flat_twin(design) for design in designs]
    busier = [below(_interhub_flow(flat), _interhub_flow(x)) for x, flat in zip(designs, flats, strict=True)]
    fewer = [below(_spokes(x), _spokes(flat)) for x, flat in zip(designs, flats, strict=True)]
    yield Finding(
        "4.3",
        "Against a flat discount, interhub links carry more and each city keeps to fewer hubs.",
        as_a_rule(busier + fewer),
        "We keep the hubs, and set the flat rate to what a passenger-mile between them costs on average, "
        f"fixed cost included. FDMAP then has more interhub flow in {count(busier)} problems, and fewer "
        f"spokes in {count(fewer)}.",
        FDMAP,
    )
    theirs = {
        name: printed(table).set_index("cost_function").total_cost for name, table in HUB_TABLES.items()
    }
    excess = [theirs[name][label] - design.unit_cost for (name, label), design in best.items()]
    reached = [amount <= 0.005 for amount in excess]
    found = [not below(best[x].total_cost, tabu[x].total_cost) for x in best]
    yield Finding(
        "4.3, 7.1",
        "Tabu search finds the best hub network at these sizes.",
        as_a_rule(reached + found),
        f"The printed cost is the proved optimum in {count(reached)} problems, and lies up to "
        f"{max(excess):.2f} a passenger above it. Our tabu search reaches the optimum in {count(found)}.",
        FDMAP,
    )


def _on_the_envelope(design: Design) -> bool:
    links = design.links.dropna(subset="piece")
    least = (design.curve.cost(links.flow) * links.distance).sum()
    return not below(least, (links.transport_cost + links.fixed_cost).sum())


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


def on_flat_discounts(best: HubDesigns, mildest: HubDesigns, deepest: HubDesigns) -> Iterator[Finding]:
    """The answer to Bryan, from optima of the flat model at the slopes of each curve's pieces 2 and last."""
    mild, deep = (
        [below(best[x].total_cost, flat[x].total_cost) for x in best] for flat in (mildest, deepest)
    )
    yield Finding(
        "4.2",
        "Contrary to Bryan, a network with flow-based discounts can cost less than one with a flat discount.",
        as_a_rule([any(mild), any(deep)]),
        "It depends on the flat rate, which the dissertation leaves open. Against a flat rate at the slope "
        f"of piece 2, FDMAP's optimum is cheaper in {count(mild)} problems. Against one at the slope of the "
        f"last piece, which gives every link the full discount for nothing, it is cheaper in {count(deep)}.",
        f"{FDMAP} against the flat model",
    )


def on_longer_routes(example: Design, designs: Sequence[Design]) -> Iterator[Finding]:
    """What lifting the limit of three legs saves in section 3.5.4's six-node ``example``, and elsewhere."""
    flown, free = _route_costs(example)
    pair = np.unravel_index((flown - free).argmax(), flown.shape)
    ends = " to ".join(example.network.place(example.network.labels[node]) for node in pair)
    savings = [_saving_on_longer_routes(design) for design in designs]
    found = [saving > TOLERANCE for saving in savings]
    yield Finding(
        "3.5.4",
        "Some pairs would take a longer, cheaper route if the limit of three legs were lifted.",
        sometimes([_saving_on_longer_routes(example) > TOLERANCE, *found]),
        f"In the six-node example the cost of a trip from {ends} would go from {flown[pair]:.2f} to "
        f"{free[pair]:.2f}. Such routes exist in {count(found)} CAB optima, and would save up to "
        f"{max(savings):.1%} of the total cost with the same hubs and pieces.",
        FDMAP,
    )


def _route_costs(design: Design) -> tuple[np.ndarray, np.ndarray]:
    """What a passenger of each pair pays for transport: as routed, and with any number of interhub legs."""
    network, hubs = design.network, list(design.hub_nodes)
    rates = network.distance * np.array([1, *design.curve.slopes])[design.pieces]
    flown = design.by_pair(rates[design.paths[:, :-1], design.paths[:, 1:]].sum(axis=1) * design.flows)
    flown = np.divide(flown, network.flow, out=np.zeros_like(flown), where=network.flow > 0)
    between = rates[np.ix_(hubs, hubs)]
    for via in range(len(hubs)):
        between = np.minimum(between, between[:, [via]] + between[via])
    free = (rates[:, hubs, None, None] + between[:, :, None] + rates[hubs]).min(axis=(1, 2))
    return flown, np.minimum(flown, free)


def _saving_on_longer_routes(design: Design) -> float:
    flown, free = _route_costs(design)
    return float(((flown - free) * design.network.flow).sum() / design.total_cost)
