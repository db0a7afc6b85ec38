"""Point-to-point networks: proofs beside the plain MIP, and the search beside the best known costs."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import hubnet as hn
from benchmarks.measure import Row, load, measure, over_seeds, solve
from hubnet.p2p.search import ROUNDS


class Search(NamedTuple):
    """A search of the default length. A seed is good if it ends at ``cost`` or less."""

    case: str
    model: dict[str, int]
    seeds: int
    cost: float


class Timed(NamedTuple):
    """One solve that goes by the clock. Its trace also gives a row for each of the ``marks``, in seconds."""

    case: str
    options: dict[str, Any]
    time_limit: float
    marks: tuple[float, ...] = ()
    busiest: int | None = None  # take so many of CAB100's cities in place of the case's own network


# The settings.
PROOFS = {"cab10:3": 60, "cab15:4": 120}  # case: time limit
BASELINES = {"highs": 420, "cbc": 60}  # solver: time limit
LONG_PROOFS = [("cab20:11", {}), ("cab25:3", {}), ("cab10:3", {"printed": True, "max_legs": 3})]
LONG_LIMIT = 1800
SEARCHES = {
    "envelope": [
        Search("cab10:3", {}, 10, 531.4378),
        Search("cab15:4", {}, 10, 723.837 * 1.001),
        Search("cab20:11", {}, 10, 638.211 * 1.001),
        Search("cab25:3", {}, 10, 630.432 * 1.001),
        Search("cab25:3", {"max_legs": 3}, 10, 760.94 * 1.002),
    ],
    "printed": [
        Search("cab10:3", {"printed": True, "max_legs": 3}, 1, 588.92),
        Search("cab15:4", {"printed": True}, 1, 732.41),
    ],
    "large": [Search("cab100:9", {}, 1, 517.96)],
}
TERMINALS = [
    Timed("cab25:3", {"transfer_cost": 50}, 55),
    Timed("cab25:3", {"transfer_cost": 150}, 55),
    Timed("cab25:3", {"hub_cost": 50_000_000}, 55),
    Timed("cab100:9", {"transfer_cost": 100}, 55),
]
BOUNDS = [
    Timed("cab25:3", {}, 590, (10,), busiest=40),
    Timed("cab100:9", {}, 295, (30, 60, 120)),
    Timed("synthetic:200", {}, 240, (30, 60, 120)),
    Timed("cab25:3", {"max_legs": 3}, 60, (10,)),
]


def p2p_proofs() -> Iterator[Row]:
    for case, limit in PROOFS.items():
        ours = measure(solve, "p2p", case, method="exact", time_limit=limit)
        plain = {
            solver: measure(solve, "p2p", case, method="mip", solver=solver, time_limit=cap)
            for solver, cap in BASELINES.items()
        }
        speedup = {"speedup": plain["highs"]["seconds"] / ours["seconds"]}
        yield {"case": case, "method": "exact", "time_limit": limit} | ours | speedup
        for solver, row in plain.items():
            yield {"case": case, "method": f"mip, {solver}", "time_limit": BASELINES[solver]} | row


def p2p_long_proof() -> Iterator[Row]:
    for case, model in LONG_PROOFS:
        row = measure(solve, "p2p", case, method="exact", time_limit=LONG_LIMIT, **model)
        name = case + (", printed, 3 legs" if model else "")
        yield {"case": name, "method": "exact", "time_limit": LONG_LIMIT} | row


def searches(name: str) -> Iterator[Row]:
    for search in SEARCHES[name]:

        def good(run: Row, search: Search = search) -> bool:
            return run["cost"] <= search.cost

        options = {"method": "search", "iterations": ROUNDS["printed" if name == "printed" else "envelope"]}
        runs = (
            measure(solve, "p2p", search.case, seed=seed, **options, **search.model)
            for seed in range(search.seeds)
        )
        legs = search.model.get("max_legs")
        yield over_seeds(runs, good) | {"case": search.case + (f", {legs} legs" if legs else "")}


def traced(timed: Timed) -> Row:
    """The end of the solve, and under ``marks`` where it stood at each mark that it lasted past."""
    network, curve = load(timed.case)
    assert curve is not None
    if timed.busiest:
        network = hn.load_network("cab100").busiest(timed.busiest)
    design = hn.design_p2p(network, curve, method="search", time_limit=timed.time_limit, **timed.options)

    def row(seconds: float, step: Any, status: str) -> Row:
        cost, bound = step["best"] / network.total_flow, step["bound"] / network.total_flow
        return {"seconds": seconds, "cost": cost, "bound": bound, "gap": 1 - bound / cost, "status": status}

    trace = design.trace
    marks = [mark for mark in timed.marks if trace.seconds.iloc[0] <= mark < design.seconds]
    earlier = [row(mark, trace[trace.seconds <= mark].iloc[-1], "under way") for mark in marks]
    return row(design.seconds, trace.iloc[-1], design.status) | {"marks": earlier}


def by_the_clock(cases: list[Timed]) -> Iterator[Row]:
    measure(solve, "p2p", "cab20:11", time_limit=0.01)  # Compile apart, so that no peak memory includes it.
    for timed in cases:
        name = f"{timed.busiest} busiest of cab100, curve {timed.case}" if timed.busiest else timed.case
        name += "".join(f", {option} {value:,}" for option, value in timed.options.items())
        end = measure(traced, timed)
        for row in [*end.pop("marks"), end]:
            yield {"case": name, "time_limit": timed.time_limit} | row


def p2p_terminals() -> Iterator[Row]:
    return by_the_clock(TERMINALS)


def p2p_bounds() -> Iterator[Row]:
    return by_the_clock(BOUNDS)
