"""Claims 10 to 20 and 37, on point-to-point networks: thresholds, difficulty, routes and size.

Kim's claims are about the printed model, so no verdict here rests on our envelope model.
"""

from collections.abc import Callable, Iterator, Mapping
from functools import cache

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet import Design
from hubnet.games import link_shares
from study.claims.claim import TOLERANCE, UNTESTED, Claim, always, as_a_rule, below, count, sometimes
from study.verdicts import printed

MODEL = "printed point-to-point model"
HUB, FREE, LIMITED = "hub", "printed", "printed, three legs"
LEVELS = ["discount", "stretch", "model"]
#: The curve and the limit on legs of each of Kim's networks for CAB10. Chapter 5 proves them optimal.
HIS_NETWORKS = {"table_5_07": (3, 3), "table_5_08": (3, None), "table_5_09": (1, None)}

#: Designs by the deepest discount, the stretch of the thresholds, and the model.
Sweep = Mapping[tuple[float, float, str], Design]


def on_the_sweep(sweep: Sweep) -> Iterator[Claim]:
    """Claims on the designs of chapter 7's sweep, and on Kim's own networks for CAB10."""
    yield from _on_thresholds(sweep)
    yield from _on_routes([design for point, design in sweep.items() if point[2] in (FREE, LIMITED)])
    yield _on_falling_costs([design for point, design in sweep.items() if point[2] == HUB])
    yield _on_leaving()


@cache
def _his_network(table: str) -> Design:
    number, max_legs = HIS_NETWORKS[table]
    links = printed(table).rename(columns={"link_from": "from", "link_to": "to"})
    network, curve = hn.load_network("cab10"), hn.load_curve(f"cab10:{number}")
    return hn.replay_p2p(network, curve, links, printed=True, max_legs=max_legs)


def _changes(table: pd.DataFrame, column: str, along: str, *models: str) -> pd.Series:
    """For each series of rows that differ only in ``along``, the column at its end less that at its start."""
    rows = table[table.model.isin(models)].sort_values(along)
    series = rows.groupby([level for level in LEVELS if level != along])[column]
    return (series.last() - series.first())[series.size() > 1]


def _rises(changes: pd.Series) -> list[bool]:
    return (changes > TOLERANCE).tolist()


def _on_thresholds(sweep: Sweep) -> Iterator[Claim]:
    rows = [(*point, x.unit_cost, (x.links.flow > 0).sum()) for point, x in sweep.items()]
    table = pd.DataFrame(rows, columns=[*LEVELS, "cost", "links"])
    hubs, direct = (_rises(_changes(table, "cost", "stretch", *x)) for x in ([HUB], [FREE, LIMITED]))
    yield Claim(
        number=10,
        claim="Higher thresholds leave fewer economies of scale.",
        sections="4.2, 5.1, 5.3, 7.1",
        wording="“cannot achieve”",
        verdict=as_a_rule(hubs + direct),
        evidence=f"From the lowest thresholds to the highest, the cost rises in {count(hubs)} series of hub "
        f"networks and in {count(direct)} series of point-to-point networks.",
        model=f"hub model FDMAP and {MODEL}",
    )
    limited, low, high = (len(printed(name)) for name in HIS_NETWORKS)
    sparser = _rises(-_changes(table, "links", "stretch", FREE, LIMITED))
    yield Claim(
        number=11,
        claim="Higher thresholds make a point-to-point network sparser.",
        sections="5.3, 7.1",
        wording="“less dense”, but “denser” in 5.1",
        verdict=as_a_rule([*sparser, high < low]) if sparser else UNTESTED,
        evidence=f"From the lowest thresholds to the highest, links become fewer in {count(sparser)} series. "
        f"But his own Tables 5.8 and 5.9, whose thresholds double, go from {low} links to {high}.",
        model=MODEL,
    )
    links = table.pivot_table("links", ["discount", "stretch"], "model").reindex(columns=[FREE, LIMITED])
    added = (links[LIMITED] - links[FREE]).dropna()
    yield Claim(
        number=12,
        claim="Without the limit on legs the network is sparser.",
        sections="5.3, 7.1",
        wording="“less dense”, but “denser” in 5.1",
        verdict=as_a_rule([*_rises(added), low < limited]),
        evidence=f"The best design found has fewer links under {count(_rises(added))} curves, and more under "
        f"{sum(_rises(-added))}. His Tables 5.7 and 5.8 go from {limited} links to {low}.",
        model=MODEL,
    )


def on_difficulty(gaps: pd.DataFrame) -> Iterator[Claim]:
    """Claims on the effort of a MIP solver, from the ``root_gap`` for each discount, stretch and model."""
    measure = "root gap of (3.10)–(3.22) on six cities"
    for number, claim, along, ends in (
        (13, "Higher thresholds", "stretch", "lowest thresholds to the highest"),
        (14, "Deeper discounts", "discount", "shallowest discount to the deepest"),
    ):
        wider = _rises(_changes(gaps, "root_gap", along, FREE, LIMITED))
        yield Claim(
            number=number,
            claim=f"{claim} make the point-to-point problem harder to solve.",
            sections="5.1, 5.3, 7.1",
            wording="“directly related”",
            verdict=as_a_rule(wider),
            evidence=f"From the {ends}, the root gap widens in {count(wider)} series. Kim speaks of CPLEX's "
            "effort on ten cities and more, for which this gap is only a stand-in.",
            model=measure,
        )
    free, limited = (_changes(gaps, "root_gap", "stretch", x).droplevel("model") for x in (FREE, LIMITED))
    more = _rises((limited - free).dropna())
    yield Claim(
        number=15,
        claim="High thresholds add more to the difficulty under the limit on legs.",
        sections="5.3",
        wording="“more sensitive”",
        verdict=as_a_rule(more),
        evidence="From the lowest thresholds to the highest, the root gap widens by more with the limit than "
        f"without it at {count(more)} discounts.",
        model=measure,
    )


def _on_routes(designs: list[Design]) -> Iterator[Claim]:
    def tests(test: Callable[[Design], bool]) -> tuple[list[bool], str]:
        """The outcomes on Kim's optima, which decide; and words for those and for the sweep's designs."""
        his, ours = [test(_his_network(name)) for name in HIS_NETWORKS], [test(x) for x in designs]
        return his, f"in {count(his)} of his optima for CAB10, and in {count(ours)} designs of the sweep"

    bypassed, where = tests(_bypasses_a_pair)
    yield Claim(
        number=16,
        claim="A pair with enough flow for a discount is not sure of a discounted link of its own.",
        sections="5.2, 7.1",
        wording="“not guaranteed”",
        verdict=sometimes(bypassed),
        evidence=f"Such a pair has none {where}. It still rides on discounted links, as this model has no "
        "others.",
        model=MODEL,
    )
    connects, where = tests(lambda design: bool(_legs_by_distance(design)[0].max() > 1))
    yield Claim(
        number=17,
        claim="A short trip need not be flown nonstop.",
        sections="5.2, 7.1",
        wording="“not necessarily”",
        verdict=sometimes(connects),
        evidence=f"Some pair of the nearer half changes planes {where}.",
        model=MODEL,
    )
    longer, where = tests(_further_takes_more_legs)
    yield Claim(
        number=18,
        claim="Distance has no bearing on how a pair is routed.",
        sections="5.2, 7.1",
        wording="“at all”",
        verdict=always([not all(longer)]),
        evidence=f"The further half of the pairs takes more legs than the nearer half {where}. Kim goes on "
        "to explain his words as claim 17, which holds.",
        model=MODEL,
    )


def _bypasses_a_pair(design: Design) -> bool:
    pairs = hn.allocate(design).merge(
        design.links.query("flow > 0")[["from", "to", "piece"]],
        how="left",
        left_on=["origin", "destination"],
        right_on=["from", "to"],
    )
    return bool(((pairs.flow >= design.curve.thresholds[1]) & pairs.piece.isna()).any())


def _legs_by_distance(design: Design) -> list[np.ndarray]:
    """Each pair's mean number of legs: for the nearer half of the pairs, and for the further half."""
    network, pairs = design.network, hn.allocate(design).set_index(["origin", "destination"])
    legs = link_shares(design).groupby(["origin", "destination"]).flow.sum() / pairs.flow
    distance = [network.distance[network.index(i), network.index(j)] for i, j in legs.index]
    return np.array_split(legs.round(6).to_numpy()[np.argsort(distance, kind="stable")], 2)


def _further_takes_more_legs(design: Design) -> bool:
    nearer, further = _legs_by_distance(design)
    return bool(further.mean() > nearer.mean())


def _on_falling_costs(hubs: list[Design]) -> Claim:
    as_built, all_discounted = [], []
    for design in hubs:
        network, curve, links = design.network, design.curve, design.links
        nonstop = (curve.cost(network.flow) * network.distance).sum()
        as_built.append(below(design.total_cost, nonstop))
        all_discounted.append(below((curve.cost(links.flow) * links.distance).sum(), nonstop))
    return Claim(
        number=19,
        claim="Hubs beat nonstop flights just when average cost falls on each route.",
        sections="7.1",
        wording="“necessary and sufficient”, “theoretically”",
        verdict=UNTESTED,
        evidence="In FDMAP average cost does not fall on a spoke, so it is no test of this. Its optimum "
        f"beats a link for every pair under {count(as_built)} curves. With the discount on its spokes too it "
        f"would under {count(all_discounted)}, and hubs chosen for that case might under more.",
        model="hub model FDMAP",
    )


def _on_leaving() -> Claim:
    limited, free = (_his_network(name) for name in ("table_5_07", "table_5_08"))
    return Claim(
        number=20,
        claim="In a point-to-point network no pair can do better by another route.",
        sections="3.6.1, 6.4",
        wording="an assumption",
        verdict=UNTESTED,
        evidence="Kim assumes that pairs keep to the network. If one could open a link of its own, which in "
        f"his model must reach a threshold, {_lone_leavers(limited, 2)} would leave Table 5.7's network and "
        f"{_lone_leavers(free, 2)} Table 5.8's. With the full rate allowed too, "
        f"{_lone_leavers(limited, 1)} and {_lone_leavers(free, 1)} would.",
        model=f"{MODEL}, shares by flow",
    )


def _lone_leavers(design: Design, lowest_piece: int) -> int:
    """The pairs that pay more than a link of their own would cost, on a piece whose threshold they reach."""
    network, curve, shares = design.network, design.curve, hn.allocate(design)
    distance = network.distance[shares.origin.map(network.index), shares.destination.map(network.index)]
    gains = []
    for piece in range(lowest_piece - 1, len(curve)):
        alone = distance * (curve.fixed_costs[piece] + curve.slopes[piece] * shares.flow)
        gains.append((shares.flow >= curve.thresholds[piece]) & (shares.total_cost > alone * (1 + TOLERANCE)))
    return int(np.any(gains, axis=0).sum())


def on_size() -> Iterator[Claim]:
    """The claim on how large a point-to-point network can be solved."""
    yield Claim(
        number=37,
        claim="Larger point-to-point networks need a heuristic, as the model outgrows memory.",
        sections="5.1, 5.3, 7.2",
        wording="“necessary”; “not all” cases of 20 and 25 cities were solved",
        verdict=UNTESTED,
        evidence="He speaks of the printed model, which we do not try to prove past 15 cities. Chapter 5's "
        "proofs for 20 and 25 cities are in the envelope model, by another method.",
        model=MODEL,
    )
