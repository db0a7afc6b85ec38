"""Notebook 5's titles and sentences, with their numbers taken from the results."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

import hubnet as hn
from hubnet.design import Design
from hubnet.study.chapter5 import MAX_LEGS, billed, comparison_table
from hubnet.study.chapter5_routes import circling_routes, itinerary
from hubnet.study.verdicts import printed

#: For each curve, its design under each model's name.
Rivals = Mapping[Any, Mapping[str, Design]]
PIECE_COLUMNS = [f"total_cost_piece_{piece}" for piece in (2, 3, 4, 5)]


def _problem(design: Design, curve: int | str) -> str:
    limit = f", {design.max_legs} legs" if design.max_legs else ""
    return f"{design.network.name.upper()}, curve {curve}, {design.model} model{limit}"


def title(design: Design, curve: int | str) -> str:
    return f"{_problem(design, curve)}: {design.unit_cost:.2f} per passenger"


def shape(design: Design) -> str:
    """How many links run one way and how long trips are, and which routes go round in a circle."""
    used, circling = design.link_flows > 0, circling_routes(design)
    longest = max(design.routes.drop(circling.index).path, key=len)
    text = (
        f"Of {used.sum()} links, {(used & ~used.T).sum()} run one way only. The average trip has "
        f"{design.legs.flow.sum() / design.network.total_flow:.1f} legs, and the longest that visits no city "
        f"twice has {len(longest) - 1}: {itinerary(design, longest)}."
    )
    if circling.empty:
        return text
    path = circling.path[circling.flow.idxmax()]
    start = next(step for step, node in enumerate(path) if node in path[step + 1 :])
    loop = path[start : path.index(path[start], start + 1) + 1]
    return (
        f"{text}\n\n**The printed equations also send {circling.flow.sum():,.0f} passengers round in a "
        f"circle**, such as {itinerary(design, loop)}. The extra riders lift those links to their threshold, "
        "without which they would be forbidden. No airline would do this, and the envelope model never does."
    )


def hop_limit(limited: Design, unlimited: Design) -> str:
    return f"The limit changes the cost by **{limited.unit_cost / unlimited.unit_cost - 1:+.1%}**."


def table_5_1(limited: Design, unlimited: Design) -> str:
    """What is wrong with the printed table, given the two replays behind it."""
    sums = printed("table_5_01")[PIECE_COLUMNS].sum(axis=1)
    return (
        "Three printed cells disagree with ours, and **we cannot say why**. They also disagree with the "
        f"dissertation's own figures. Its rows add up to {sums[0]:.2f} and {sums[1]:.2f}, though its designs "
        f"cost {limited.unit_cost:.2f} and {unlimited.unit_cost:.2f}. The bills that it prints in chapter 6 "
        f"come to {billed(MAX_LEGS, 2):.2f} and {billed(MAX_LEGS, 4):.2f} for pieces 2 and 4 with the limit, "
        f"and to {billed(None, 5):.2f} for piece 5 without it."
    )


def caption_of_table_5_12() -> str:
    links, short = printed("table_5_12"), {}
    for number in (1, 4):
        thresholds = hn.load_curve(f"cab15:{number}").thresholds
        short[number] = sum(
            flow < thresholds[piece - 1] for flow, piece in zip(links.flow, links.piece, strict=True)
        )
    return (
        f"The captions of Table 5.12 and Figure 5.4 name curve 1, but under that curve {short[1]} of the "
        f"{len(links)} printed links fall short of their piece's threshold. Under curve 4, which has the "
        f"same slopes and half the thresholds, {short[4] or 'none'} do, so curve 4 is the one solved here."
    )


def dearest_ban(rivals: Rivals) -> Any:
    """The curve under which the printed model costs most against the envelope model, if any."""
    extra = {
        x: both["printed"].total_cost / both["envelope"].total_cost
        for x, both in rivals.items()
        if "printed" in both
    }
    return max(extra, key=extra.__getitem__, default=None)


def who_wins(rivals: Rivals) -> str:
    """How often each model beats the hub network, and what the ban on piece 1 costs."""

    def wins(model: str) -> str:
        cheaper = [x[model].total_cost < x["hub"].total_cost for x in rivals.values() if model in x]
        return f"The {model} model beats the hub network under **{sum(cheaper)} of {len(cheaper)} curves**."

    text = wins("envelope")
    for label, designs in rivals.items():
        if (slope := designs["envelope"].curve.slopes[0]) < 1:
            text += (
                f" Under curve {label} it has a head start: piece 1 costs {slope:g} a mile, and a spoke 1."
            )
    if (label := dearest_ban(rivals)) is None:
        return text
    return f"{text}\n\n{wins('printed')} {_cost_of_the_ban(label, rivals[label])}"


def _cost_of_the_ban(label: Any, designs: Mapping[str, Design]) -> str:
    row = comparison_table({label: designs}).set_index("network")
    extra = row.total_cost["printed"] / row.total_cost["envelope"] - 1
    if extra < 0.001:
        return "Here the ban adds less than 0.1% to any cost."
    flow, threshold = designs["printed"].network.flow, designs["printed"].curve.thresholds[1]
    return (
        f"The ban costs most under curve {label}: {extra:.1%}. There a link needs {threshold:,.0f} "
        f"passengers to be allowed, and {(flow[flow > 0] < threshold).sum()} of the {(flow > 0).sum()} pairs "
        f"have fewer. They must pool, so the average trip is {row.miles_per_trip['printed']:,.0f} miles "
        f"against {row.miles_per_trip['envelope']:,.0f} in the envelope model, which flies "
        f"{row.percent_of_miles_undiscounted['envelope']:.0f}% of its miles on piece 1."
    )


def map_routes(design: Design, curve: int, routes: pd.DataFrame, heading: str) -> Axes:
    """The routes over the faded network, under a title that names their pair."""
    ends = " to ".join(map(design.network.place, routes.iloc[0][["origin", "destination"]]))
    pairs = zip(routes.origin, routes.destination, strict=True)
    return design.plot(title=f"{ends}: {heading}\n{_problem(design, curve)}", highlight=pairs)


def itineraries(design: Design, routes: pd.DataFrame) -> str:
    lines = [
        f"- {itinerary(design, path)}: {flow:,.0f} passengers"
        for path, flow in zip(routes.path, routes.flow, strict=True)
    ]
    return "\n".join(lines) or "This design has no such route."


def savings(larger: Rivals) -> str:
    """For each network, what the envelope model saves over hubs with and without the hop limit."""
    lines = []
    for designs in larger.values():
        hub, short, free = designs["hub"], designs["three legs"], designs["no limit"]
        proof = [f"gap {x.gap:.1%}" if x.status != "optimal" else "proved" for x in (short, free)]
        lines.append(
            f"- {hub.network.name.upper()}: **{1 - short.total_cost / hub.total_cost:.1%}** with three legs "
            f"({proof[0]}), and **{1 - free.total_cost / hub.total_cost:.1%}** with no limit ({proof[1]}), "
            f"where the longest route has {free.routes.path.map(len).max() - 1} legs."
        )
    return (
        f"Against the best network with p = {len(hub.hubs)} hubs, the envelope model saves:\n\n"
        + "\n".join(lines)
    )
