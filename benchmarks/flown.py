"""The US network that an airliner's costs call for, against the legs flown and the fares paid."""

import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

import hubnet as hn
from benchmarks.measure import Row
from benchmarks.vehicles import Markets
from hubnet.plot import save_figure, use_style
from hubnet.scoring import Score
from study.chapter9_charts import plot_connections

CHART = Path(__file__).parents[1] / "docs/flown.png"
#: The sample is a tenth of the tickets of the 90 days of the first quarter.
DAILY = 10 / 90
#: The daily flow from which the baseline gives a pair a link, and from which a flown link counts as regular.
BUSY = 30
SECONDS = 30
#: The fixed charge and the transfer cost. The first come from published costs; the others only vary them.
PRICES = [(90, 500), (90, 0), (90, 1500), (45, 500), (180, 500)]
FARE_MARKETS = 200


def first_quarter(outside: Path) -> tuple[hn.Network, pd.DataFrame]:
    """The daily demand and legs, averaged over each pair's two directions. Labels are main airports."""
    airports = pd.read_csv(outside / "us2025/markets.csv").main_airport.to_numpy()

    def daily(name: str) -> np.ndarray:
        rows, flow = (
            pd.read_csv(outside / f"us2025q1/{name}_2025q1_markets.csv"),
            np.zeros((len(airports),) * 2),
        )
        np.add.at(flow, (rows.origin - 1, rows.destination - 1), rows.passengers * DAILY)
        np.fill_diagonal(flow, 0)
        return (flow + flow.T) / 2

    network = Markets(1, len(airports), SECONDS).network(outside)
    tail, head = np.nonzero(legs := daily("segments"))
    flown = pd.DataFrame({"from": airports[tail], "to": airports[head], "flow": legs[tail, head]})
    return replace(network, labels=tuple(airports), flow=daily("demand")), flown


def flown(outside: Path) -> Iterator[Row]:
    network, legs = first_quarter(outside)

    def scored(charge: float, transfer: float, **links: pd.DataFrame) -> tuple[Score, Row]:
        options = {"two_way": True, "departure_cost": 450, "transfer_cost": transfer, **links}
        design = hn.design_p2p(network, hn.CostCurve.from_fixed_charge(charge), time_limit=SECONDS, **options)
        score = hn.score_design(design, legs, BUSY)
        return score, score.table.iloc[1].to_dict() | {"seconds": design.seconds, "gap": design.gap}

    score, row = scored(*PRICES[0])
    rows = score.table.to_dict("records")
    rows[1] = row | {"network": "the model"}
    rows[2:] = [row | {"network": f"baseline: {row['network']}"} for row in rows[2:]]
    for charge, transfer in PRICES[1:]:
        name = f"varied: fixed charge {charge}, transfer cost {transfer:,}"
        rows.append(scored(charge, transfer)[1] | {"network": name, "cost": None})  # It is at other prices.
    regular = legs.loc[legs.flow >= BUSY, ["from", "to"]]
    rows.append(
        scored(*PRICES[0], keep_links=regular)[1] | {"network": "the model, keeping the regular flown links"}
    )

    use_style()
    panels = {"design": "The model", score.connections.columns[4]: f"A link for each pair with {BUSY} a day"}
    save_figure(plot_connections(score.connections, panels), CHART)
    for row in rows:
        yield {"case": row.pop("network"), "seconds": np.nan} | row


def fares(outside: Path) -> Iterator[Row]:
    """How much of the variance of mean fares a straight line in each set of variables explains."""
    case = Markets(1, FARE_MARKETS, SECONDS)
    network = case.network(outside)
    design = hn.design_p2p(network, case.curve, time_limit=case.time_limit, **case.options)
    start = time.perf_counter()
    stable = hn.allocate(design, "core")
    about = {"seconds": time.perf_counter() - start, "recovered": stable.attrs["recovered"]}

    pairs = pd.read_csv(outside / "us2025/market_pairs_2025q2.csv").dropna(subset="mean_fare")
    pairs = pairs[
        (pairs.market_1 != pairs.market_2) & (pairs[["market_1", "market_2"]].max(axis=1) <= FARE_MARKETS)
    ]
    ends = pairs.market_1 - 1, pairs.market_2 - 1

    def for_a_passenger(shares: pd.DataFrame) -> np.ndarray:
        paid = np.zeros(network.flow.shape)
        paid[network.flow > 0] = shares.total_cost / shares.flow
        return (paid + paid.T)[ends] / 2

    distance, size = network.distance[ends], np.log(pairs.sample_passengers)
    by_flow, by_stable = for_a_passenger(hn.allocate(design)), for_a_passenger(stable)
    explanations = {
        "distance": [distance],
        "shares by flow": [by_flow],
        "stable shares": [by_stable],
        "distance and stable shares": [distance, by_stable],
        "distance and the logarithm of the pair's flow": [distance, size],
    }
    fare, passengers = pairs.mean_fare.to_numpy(), pairs.sample_passengers.to_numpy()
    for name, variables in explanations.items():
        row = {"explained": _explained(fare, variables, passengers)}
        row["explained_by_pair"] = _explained(fare, variables, np.ones(len(fare)))
        yield {"case": name, "seconds": np.nan} | row | (about if name == "stable shares" else {})


def _explained(values: np.ndarray, variables: list[np.ndarray], weights: np.ndarray) -> float:
    """R² of a weighted least-squares fit with a constant."""
    table, root = np.column_stack([np.ones(len(values)), *variables]), np.sqrt(weights)
    fitted = table @ np.linalg.lstsq(table * root[:, None], values * root)[0]
    return float(
        1 - weights @ (values - fitted) ** 2 / (weights @ (values - np.average(values, weights=weights)) ** 2)
    )
