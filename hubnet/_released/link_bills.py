"""What only the released notebooks take from the study's bills by link."""

from collections import defaultdict
from dataclasses import replace
from itertools import pairwise
from math import isclose

import pandas as pd

from hubnet.design import Design
from hubnet.study.link_bills import PAIR


def with_routing(design: Design, bills: pd.DataFrame) -> Design:
    """The design with each pair's flow on each link as in ``bills``, for when several routings tie.

    Raises ``ValueError`` unless that routing is feasible and costs the same.
    """
    network, paths, flows = design.network, [], []
    for (origin, destination), rows in bills.groupby(list(PAIR)):
        left: dict[int, dict[int, float]] = defaultdict(dict)
        for row in rows.itertuples():
            left[row.link_from][row.link_to] = row.flow
        while any(left[origin].values()):
            path = [origin]
            while path[-1] != destination and any(left[path[-1]].values()) and len(path) < network.size:
                path.append(max(left[path[-1]], key=left[path[-1]].__getitem__))
            flows.append(min(left[tail][head] for tail, head in pairwise(path)))
            for tail, head in pairwise(path):
                left[tail][head] -= flows[-1]
            paths.append([network.index(node) for node in path + path[-1:] * (network.size - len(path))])
    routed = replace(design, paths=paths, flows=flows)  # type: ignore[arg-type]
    if not isclose(routed.total_cost, design.total_cost):
        raise ValueError(f"this routing costs {routed.total_cost:,.2f}, not {design.total_cost:,.2f}")
    return routed
