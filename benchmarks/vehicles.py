"""Links as vehicles on the US airline markets of 2025, beside slope scaling and a MIP on HiGHS."""

import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import hubnet as hn
from benchmarks.measure import Row, measure, timed_solve
from benchmarks.rivals import fixed_charge_arcs
from hubnet.extensions import Extensions
from hubnet.p2p.problem import P2PProblem
from hubnet.p2p.routing import route
from hubnet.p2p.search.baselines import slope_scaling
from hubnet.p2p.search.costing import AnnealingArrays

EARTH_MILES = 3958.8
#: The sample is a tenth of the tickets of 91 days, with a pair's two directions added up.
DAILY = 10 / 91 / 2
AIRLINER = hn.CostCurve.from_fixed_charge(90)
THREE_PIECES = hn.CostCurve([1, 0.8, 0.6], [90, 190, 590])


class Markets(NamedTuple):
    """The markets from ``first`` to ``last`` by size, and how the case differs from the airliner's."""

    first: int
    last: int
    time_limit: float
    remark: str = ""
    curve: hn.CostCurve = AIRLINER
    max_legs: int | None = None
    skewed: bool = False  # one-way links, and three times as much flow from the larger market as to it

    @property
    def options(self) -> dict[str, Any]:
        return {"two_way": not self.skewed, "departure_cost": 450, "transfer_cost": 500}

    def network(self, outside: Path) -> hn.Network:
        markets = pd.read_csv(outside / "us2025/markets.csv")
        pairs = pd.read_csv(outside / "us2025/market_pairs_2025q2.csv")
        flow = np.zeros((len(markets), len(markets)))
        flow[pairs.market_1 - 1, pairs.market_2 - 1] = pairs.sample_passengers * DAILY
        flow = (flow + flow.T) * (1.5 - np.tri(len(flow)) if self.skewed else 1)
        north, east = np.radians(markets.latitude.to_numpy()), np.radians(markets.longitude.to_numpy())
        across, along = (np.sin((angle[:, None] - angle) / 2) ** 2 for angle in (north, east))
        miles = 2 * EARTH_MILES * np.arcsin(np.sqrt(across + np.outer(np.cos(north), np.cos(north)) * along))
        chosen = slice(self.first - 1, self.last)
        return hn.Network(tuple(markets.id[chosen].tolist()), flow[chosen, chosen], miles[chosen, chosen])


SIZES = [Markets(1, 50, 30), Markets(1, 100, 60), Markets(1, 200, 120), Markets(1, 376, 60)]
VARIANTS = [
    Markets(31, 70, 20, "thin demand"),
    Markets(31, 130, 30, "thin demand"),
    Markets(1, 100, 30, "asymmetric flows, one-way links", skewed=True),
    Markets(1, 100, 30, "three pieces", THREE_PIECES),
    Markets(1, 100, 30, "two legs", max_legs=2),
]
WHOLE = Markets(1, 376, 600, "ten minutes")
RIVAL_SECONDS = 30


def by_hubnet(case: Markets, outside: Path) -> Row:
    hn.design_p2p(hn.load_network("six-node"), case.curve, iterations=1)  # This loads the kernels.
    options = case.options | {"max_legs": case.max_legs, "time_limit": case.time_limit}
    return {"time_limit": case.time_limit} | timed_solve("p2p", case.network(outside), case.curve, **options)


def by_slope_scaling(case: Markets, outside: Path) -> Row:
    def solve(network: hn.Network) -> hn.Design:
        problem = P2PProblem.of(
            network, case.curve, case.max_legs, False, Extensions.of(network, **case.options)
        )
        return route(problem, slope_scaling(problem, AnnealingArrays.of(problem), np.zeros(1, dtype=bool)))

    solve(hn.load_network("six-node"))  # This loads the kernels.
    network = case.network(outside)
    start = time.perf_counter()
    cost = solve(network).unit_cost
    return {"seconds": time.perf_counter() - start, "cost": cost, "status": "feasible"}


def by_highs(case: Markets, outside: Path) -> Row:
    network, two_legs = case.network(outside), case.max_legs == 2
    row = fixed_charge_arcs(network, case.curve, RIVAL_SECONDS, two_legs=two_legs, **case.options)
    return row and {"time_limit": RIVAL_SECONDS} | row


def compared(cases: list[Markets], outside: Path) -> Iterator[Row]:
    methods = {"hubnet": by_hubnet, "slope scaling": by_slope_scaling, "MIP on HiGHS": by_highs}
    for case in cases:
        name = ", ".join(filter(None, [f"markets {case.first}–{case.last}", case.remark]))
        for method, task in methods.items():
            if "seconds" in (row := measure(task, case, outside)):
                yield {"case": name, "method": method} | row


def vehicles_sizes(outside: Path) -> Iterator[Row]:
    return compared(SIZES, outside)


def vehicles_variants(outside: Path) -> Iterator[Row]:
    return compared(VARIANTS, outside)


def vehicles_whole(outside: Path) -> Iterator[Row]:
    yield {"case": "markets 1–376", "method": "hubnet"} | measure(by_hubnet, WHOLE, outside)
