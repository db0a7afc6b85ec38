"""Four invented towns, whose flows add up to 3,642, and the pieces of their files."""

import numpy as np

TOWNS = ("Alder", "Birch", "Cedar", "Dunes")
PLACES = ((10.1, 50.2), (10.5, 50.6), (11.3, 50.3), (10.8, 49.7))
PAIRS = [(i, j) for i in range(4) for j in range(4) if i != j]
FLOW = np.zeros((4, 4))
FLOW[tuple(np.transpose(PAIRS))] = range(100, 508, 37)
KM = np.array([[0, 50, 91, 78], [50, 0, 67, 102], [91, 67, 0, 81], [78, 102, 81, 0]])
#: The longest great circle between them.
LONGEST = 102.33


def table(header, row, labels=TOWNS):
    """A row for each pair. Its fields are the ends a and b, their places p and q, flow, km and a count k."""
    rows = [
        row.format(a=labels[i], b=labels[j], p=PLACES[i], q=PLACES[j], flow=int(FLOW[i, j]), km=KM[i, j], k=k)
        for k, (i, j) in enumerate(PAIRS)
    ]
    return "\n".join([header, *rows, ""])


def nodes(header="id,lon,lat", labels=TOWNS, places=PLACES):
    return header + "\n" + "".join(f"{a},{x},{y}\n" for a, (x, y) in zip(labels, places, strict=False))


FLOWS = table("origin,destination,flow", "{a},{b},{flow}")
WHOLE = table("origin,destination,flow,km", "{a},{b},{flow},{km}")
NODES = nodes()
