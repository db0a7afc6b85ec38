"""Claims 30 to 36, on hubs against point-to-point, from section 6.3 and its random samples.

A sample is solved only until its winner is proved. So the claims on bills and roles rest on the few
networks that are proved optimal, and the claim on the size of the saving is not tested.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

import hubnet as hn
from hubnet import Design
from hubnet.games import link_shares
from study.claims.claim import UNTESTED, Claim, always, as_a_rule, count, sometimes
from study.claims.hubs import FDMAP, closed_links
from study.link_bills import PAIR

MODEL = "printed point-to-point model against FDMAP"


def on_winners(settings: Mapping[str, pd.Series]) -> Iterator[Claim]:
    """Claims on which network is cheaper. Each setting of the printed model has each sample's winner."""
    decided = {name: x[x.isin(["hub", "point-to-point", "tie"])] for name, x in settings.items()}
    hubs_win = [winner == "hub" for winners in decided.values() for winner in winners]
    yield Claim(
        number=30,
        claim="A point-to-point network can copy the hub network, and so need not cost more.",
        sections="6.3",
        wording="“could always”",
        verdict=always(not x for x in hubs_win),
        evidence=f"Hubs are proved cheaper in {count(hubs_win)} settled contests. The printed model "
        "forbids a link that reaches no threshold, as thin spokes do. The claim is true of our envelope "
        "model, which allows them.",
        model=MODEL,
    )
    wins = {name: (winners == "point-to-point").tolist() for name, winners in settings.items()}
    each = "; ".join(f"{count(tests)} samples ({name})" for name, tests in wins.items())
    yield Claim(
        number=31,
        claim="Over samples of ten cities, the point-to-point network is usually the cheaper.",
        sections="6.3",
        wording="“tend to”",
        verdict=as_a_rule(2 * sum(wins[name]) > len(wins[name]) for name in wins if len(decided[name])),
        evidence=f"It is proved so in {each}. "
        "Kim's two printed samples are on curve 3, and his section 5.1 has hubs winning on curves 1 and 2.",
        model=MODEL,
    )
    yield Claim(
        number=32,
        claim="Where the cities lie makes no difference to the comparison.",
        sections="6.3",
        wording="“can be ignored”",
        verdict=UNTESTED,
        evidence="A test needs the size of each sample's saving, and our searches stop as soon as the winner "
        "is known.",
        model=MODEL,
    )


def on_closed_links(his_samples: Sequence[Design], our_samples: Sequence[Design]) -> Iterator[Claim]:
    """The claim on the hub networks of Kim's samples 7 and 8, and how far it carries to our samples."""
    his = [_closes_the_longest(design) for design in his_samples]
    ours = [_closes_the_longest(design) for design in our_samples]
    yield Claim(
        number=33,
        claim="The hub networks of samples 7 and 8 close their longest interhub link.",
        sections="6.3",
        wording="said of those two",
        verdict=always(his),
        evidence=f"So they do in {count(his)}. It is no general rule, and Kim states none: it is so in "
        f"{count(ours)} of our samples.",
        model=FDMAP,
    )


def _closes_the_longest(design: Design) -> bool:
    network = design.network
    lengths = {
        (k, m): network.distance[network.index(k), network.index(m)] for k, m in combinations(design.hubs, 2)
    }
    return any(lengths[link] == max(lengths.values()) for link in closed_links(design))


def on_rivals(rivals: Sequence[tuple[Design, Design]]) -> Iterator[Claim]:
    """Claims on roles and bills, from those hub networks and printed-model rivals that are proved optimal."""
    proved = [both for both in rivals if all(design.status == "optimal" for design in both)]
    demoted = [not set(hubs.hubs) <= _busiest(direct, len(hubs.hubs)) for hubs, direct in proved]
    yield Claim(
        number=34,
        claim="A city's role can change between the two kinds of network.",
        sections="6.3",
        wording="“can”",
        verdict=sometimes(demoted),
        evidence=f"In {count(demoted)} proved contests some hub drops out of the busiest cities in the "
        "point-to-point network.",
        model=MODEL,
    )
    on_one, on_two = [], []
    for hubs, direct in proved:
        for_hubs, links = hn.compare(hubs, direct).pairs.prefers == "first", _interhub_links_used(hubs)
        on_one += for_hubs[links == 1].tolist()
        on_two.append(for_hubs[links > 1].tolist())
    exceptions = [x for pairs in on_two for x in pairs]
    each = ", ".join(
        f"{count(x)} on {hubs.network.name}" for x, (hubs, _) in zip(on_two, proved, strict=True)
    )
    yield Claim(
        number=35,
        claim="A pair that crosses two interhub links pays less in the point-to-point network.",
        sections="6.3, 6.4, 7.1",
        wording="“always”",
        verdict=always(not x for x in exceptions),
        evidence=f"With both networks proved optimal, {count(exceptions)} such pairs pay less in the hub "
        f"network ({each}). Kim generalizes from CAB10.",
        model=f"{MODEL}, shares by flow",
    )
    yield Claim(
        number=36,
        claim="Some pairs that cross one interhub link pay less in the hub network.",
        sections="6.3, 6.4, 7.1",
        wording="“some”",
        verdict=sometimes(on_one),
        evidence=f"Over the proved contests, {count(on_one)} such pairs do.",
        model=f"{MODEL}, shares by flow",
    )


def _interhub_links_used(design: Design) -> np.ndarray:
    """How many interhub links each pair crosses, in the order of ``allocate``."""
    used = link_shares(design).query("flow > 0").groupby(list(PAIR)).size().rename("links")
    return hn.allocate(design).join(used, on=list(PAIR)).links.fillna(0).to_numpy()


def _busiest(design: Design, number: int) -> set:
    """The cities whose links carry the most, in and out."""
    ends = design.links.melt("flow", ["from", "to"], value_name="node")
    return set(ends.groupby("node").flow.sum().nlargest(number).index)
