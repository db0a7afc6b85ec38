"""The appendix: the cities of the CAB data, and the six-node network."""

import numpy as np
import pandas as pd

from hubnet import Network
from hubnet.io.bundled import DATA
from study.verdicts import Check

CHARLESTONS = [17, 18]


def cities(dataset: str) -> pd.DataFrame:
    """The name and place of each node of ``cab25`` or ``cab100``."""
    return pd.read_csv(DATA / f"cab/{dataset}_nodes.csv")


def pair_table(network: Network, what: str) -> pd.DataFrame:
    """The ``flow`` or ``distance`` matrix, one cell a row."""
    origin, destination = np.indices(network.flow.shape).reshape(2, -1)
    labels, names = np.array(network.labels), np.array([network.place(x) for x in network.labels])
    columns = {
        "origin": labels[origin],
        "destination": labels[destination],
        "origin_name": names[origin],
        "destination_name": names[destination],
        what: getattr(network, what).ravel(),
    }
    return pd.DataFrame(columns)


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
