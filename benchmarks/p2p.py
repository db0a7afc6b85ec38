"""Point-to-point networks: proofs beside the plain MIP, and the search beside the best known costs."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.measure import Row, measure, over_seeds, solve


class Search(NamedTuple):
    """A search, and its target: at most ``cost`` and ``gap`` within ``allowed`` seconds and 2 GB."""

    case: str
    model: dict[str, int]
    seeds: int
    time_limit: float
    cost: float
    gap: float | None
    allowed: float


# The settings.
PROOFS = {"cab10:3": 60, "cab15:4": 120}  # case: time limit
BASELINES = {"highs": 420, "cbc": 60}  # solver: time limit
LONG_PROOFS = [("cab20:11", {}), ("cab25:3", {}), ("cab10:3", {"printed": True, "max_legs": 3})]
LONG_LIMIT = 1800
SEARCHES = {
    "envelope": [
        Search("cab10:3", {}, 10, 4.5, 531.4378, None, 5),
        Search("cab15:4", {}, 10, 58, 723.837 * 1.001, 0.015, 60),
        Search("cab20:11", {}, 10, 58, 638.211 * 1.001, 0.015, 60),
        Search("cab25:3", {}, 10, 58, 630.432 * 1.001, 0.015, 60),
        Search("cab25:3", {"max_legs": 3}, 10, 58, 760.94 * 1.002, None, 60),
    ],
    "printed": [
        Search("cab10:3", {"printed": True, "max_legs": 3}, 1, 175, 588.92, None, 180),
        Search("cab15:4", {"printed": True}, 1, 175, 732.41, None, 180),
    ],
    "large": [Search("cab100:9", {}, 1, 580, 517.96, 0.03, 600)],
}


def p2p_proofs() -> Iterator[Row]:
    for case, limit in PROOFS.items():
        ours = measure(solve, "p2p", case, method="exact", time_limit=limit)
        plain = {
            solver: measure(solve, "p2p", case, method="mip", solver=solver, time_limit=cap)
            for solver, cap in BASELINES.items()
        }
        speedup = plain["highs"]["seconds"] / ours["seconds"]
        met = ours["status"] == "optimal" and speedup >= 5
        target = {"speedup": speedup, "target": "proved 5 times faster than HiGHS", "met": met}
        yield {"case": case, "method": "exact", "time_limit": limit} | ours | target
        for solver, row in plain.items():
            yield {"case": case, "method": f"mip, {solver}", "time_limit": BASELINES[solver]} | row


def p2p_long_proof() -> Iterator[Row]:
    for case, model in LONG_PROOFS:
        row = measure(solve, "p2p", case, method="exact", time_limit=LONG_LIMIT, **model)
        target = {"target": f"proved in {LONG_LIMIT:,} s", "met": row["status"] == "optimal"}
        name = case + (", printed, 3 legs" if model else "")
        yield {"case": name, "method": "exact", "time_limit": LONG_LIMIT} | target | row


def searches(name: str) -> Iterator[Row]:
    for search in SEARCHES[name]:

        def good(run: Row, search: Search = search) -> bool:
            close = run["cost"] <= search.cost and run["gap"] is not None and run["gap"] <= (search.gap or 1)
            return close and run["seconds"] <= search.allowed and run["peak_mb"] <= 2000

        options = {"method": "search", "time_limit": search.time_limit, **search.model}
        runs = (measure(solve, "p2p", search.case, seed=seed, **options) for seed in range(search.seeds))
        row = over_seeds(runs, good)
        gap = f", gap ≤ {search.gap:.1%}" if search.gap else ""
        yield row | {
            "case": search.case + (f", {legs} legs" if (legs := search.model.get("max_legs")) else ""),
            "time_limit": search.time_limit,
            "target": f"≤ {search.cost:.2f}{gap} in {search.allowed} s",
            "met": row["good_seeds"] >= 0.9 * search.seeds,
        }
