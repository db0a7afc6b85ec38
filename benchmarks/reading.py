"""Reading a list of ten million trips, beside plain pandas."""

import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import hubnet as hn
from benchmarks.measure import Row, measure

TRIPS, STATIONS, BATCH = 10_000_000, 1000, 100_000


def write_trips(folder: Path, trips: int) -> None:
    """A bike-share list with an id, a time and a duration for each trip, and its stations."""
    rng = np.random.default_rng(0)
    names = [f"Station {k}" for k in range(STATIONS)]
    places = {"id": names, "lon": rng.uniform(10, 10.2, STATIONS), "lat": rng.uniform(50, 50.1, STATIONS)}
    pd.DataFrame(places).to_csv(folder / "stations.csv", index=False)
    with (folder / "trips.csv").open("w", encoding="utf-8") as file:
        file.write("trip_id,started_at,duration,start_station,end_station,rider\n")
        for first in range(0, trips, BATCH):
            draws = rng.integers(STATIONS, size=(min(BATCH, trips - first), 3)).tolist()
            file.writelines(
                f"{k},2024-05-{k % 28 + 1:02} 08:{k % 60:02}:00,{60 + x},{names[i]},{names[j]},member\n"
                for k, (i, j, x) in enumerate(draws, start=first)
            )


def read(folder: Path, method: str) -> Row:
    """pandas reads only the two columns and counts their pairs, with no checks and no distances."""
    start = time.perf_counter()
    if method == "hubnet":
        network = hn.load_network(folder / "trips.csv", nodes=folder / "stations.csv", count_rows=True)
        total = network.total_flow
    else:
        trips = pd.read_csv(folder / "trips.csv", usecols=["start_station", "end_station"])
        total = trips.value_counts().unstack(fill_value=0).to_numpy().sum()
    return {"seconds": time.perf_counter() - start, "total_flow": int(total)}


def trip_list(trips: int = TRIPS) -> Iterator[Row]:
    with TemporaryDirectory() as name:
        write_trips(folder := Path(name), trips)
        case = f"{trips:,} trips, {(folder / 'trips.csv').stat().st_size / 1e6:,.0f} MB of CSV"
        for method in ("hubnet", "pandas"):
            yield {"case": case, "method": method} | measure(read, folder, method)
