"""The appendix: the cities of the CAB data, and the six-node network."""

import numpy as np
import pandas as pd

from hubnet.io import load_network
from hubnet.io.bundled import DATA
from hubnet.network import Network
from hubnet.study.verdicts import Check

CHARLESTONS = [17, 18]
METRES_IN_A_MILE = 1609.344


def cities(dataset: str) -> pd.DataFrame:
    """The name and place of each node of ``cab25`` or ``cab100``."""
    return pd.read_csv(DATA / f"cab/{dataset}_nodes.csv")


def pair_table(network: Network, what: str) -> pd.DataFrame:
    """The ``flow`` or ``distance`` matrix, one cell a row."""
    origin, destination = np.indices(network.flow.shape).reshape(2, -1)
    names = np.array([network.place(label) for label in network.labels])
    columns = {
        "origin": network.label(origin),
        "destination": network.label(destination),
        "origin_name": names[origin],
        "destination_name": names[destination],
        what: getattr(network, what).ravel(),
    }
    return pd.DataFrame(columns)


def profile(network: Network) -> dict[str, object]:
    """What a solver may or may not assume of a network."""
    distance = network.distance
    return {
        "data_set": network.name,
        "nodes": network.size,
        "total_flow": network.total_flow,
        "pairs_without_flow": int((network.flow[~np.eye(network.size, dtype=bool)] == 0).sum()),
        "symmetric": network.symmetric,
        "longest_shortcut": (distance - (distance[:, :, None] + distance).min(axis=1)).max(),
    }


def charleston_misfit() -> pd.DataFrame:
    """For each Charleston node and each of the two cities, the median gap between listed and true miles."""
    from pyproj import Geod

    network, places = load_network("cab100"), cities("cab100").set_index("node")
    rows = []
    for node in CHARLESTONS:
        row: dict[str, float] = {"node": node}
        for city in places.loc[CHARLESTONS].itertuples():
            x, y = (np.full(network.size, degrees) for degrees in (city.longitude, city.latitude))
            *_, metres = Geod(ellps="WGS84").inv(x, y, places.longitude, places.latitude)
            row[city.state] = np.median(
                abs(metres / METRES_IN_A_MILE - network.distance[network.index(node)])
            )
        rows.append(row)
    return pd.DataFrame(rows)


def _swap_charlestons(table: pd.DataFrame) -> pd.DataFrame:
    both = table.node.isin(CHARLESTONS)
    table.loc[both, "state"] = table.state[both].to_numpy()[::-1]
    return table


CHECKS = {
    "table_a_01": Check(("node",), given=True),
    "table_a_02": Check(
        ("node",),
        given=True,
        slip=_swap_charlestons,
        note="The two Charlestons are swapped: by its distances node 17 is in South Carolina, and node 18 in "
        "West Virginia. No result depends on it.",
    ),
    "table_a_03": Check(("origin", "destination"), given=True),
    "table_a_04": Check(("origin", "destination"), given=True),
}
