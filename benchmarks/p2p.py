"""Point-to-point networks: proofs, and gaps against time."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import hubnet as hn
from benchmarks.measure import Row, load, measure, solve


class Timed(NamedTuple):
    """One solve that goes by the clock. Its trace also gives a row for each of the ``marks``, in seconds."""

    case: str
    options: dict[str, Any]
    time_limit: float
    marks: tuple[float, ...] = ()
    busiest: int | None = None  # take so many of CAB100's cities in place of the case's own network


PROOFS: list[tuple[str, dict[str, Any]]] = [
    *((case, {}) for case in ("cab10:3", "cab15:4", "cab20:11", "cab25:3")),
    ("cab10:3", {"max_legs": 3}),
    ("cab15:4", {"printed": True}),
    ("cab10:3", {"printed": True, "max_legs": 3}),
]
PROOF_SECONDS = 60
TERMINALS = [
    Timed("cab25:3", {"transfer_cost": 50}, 25),
    Timed("cab25:3", {"transfer_cost": 150}, 25),
    Timed("cab25:3", {"hub_cost": 50_000_000}, 25),
    Timed("cab100:9", {"transfer_cost": 100}, 40),
]
BOUNDS = [
    Timed("cab25:3", {}, 590, (10,), busiest=40),
    Timed("cab100:9", {}, 120, (30, 60)),
    Timed("synthetic:200", {}, 595, (30, 60, 120, 300)),
    Timed("synthetic:201", {}, 120, (30, 60)),
    Timed("cab25:3", {"max_legs": 3}, 295, (10, 30, 90)),
]


def p2p_proofs() -> Iterator[Row]:
    for case, model in PROOFS:
        name = case + ", printed" * ("printed" in model) + ", 3 legs" * ("max_legs" in model)
        yield {"case": name} | measure(solve, "p2p", case, method="exact", time_limit=PROOF_SECONDS, **model)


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
