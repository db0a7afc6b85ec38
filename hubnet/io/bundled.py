"""The data sets and cost curves that come with hubnet."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from hubnet.cost import CostCurve
from hubnet.network import Network

_PACKAGE = Path(__file__).resolve().parents[1]
#: The Snakefile, notebooks and data: inside the package in a wheel, beside it in a checkout.
WORKBOOK = _PACKAGE / "_workbook" if (_PACKAGE / "_workbook").is_dir() else _PACKAGE.parent
DATA = WORKBOOK / "data"
NETWORKS = ("six-node", "cab10", "cab15", "cab20", "cab25", "cab100")


@cache
def bundled_network(name: str) -> Network:
    if name == "six-node":
        nodes = pd.read_csv(DATA / "six_node/nodes.csv")
        places = nodes[["x", "y"]].to_numpy(dtype=float)
        flow = pd.read_csv(DATA / "six_node/flows.csv").pivot(index="origin", columns="destination")
        distance = np.linalg.norm(places[:, None] - places, axis=2)
        return Network(tuple(nodes.node), flow.to_numpy(), distance, name, tuple(nodes.name), places)
    source = "cab100" if name == "cab100" else "cab25"
    nodes = pd.read_csv(DATA / f"cab/{source}_nodes.csv")
    pairs = pd.read_csv(DATA / f"cab/{source}.csv").pivot(index="origin", columns="destination")
    places = nodes[["longitude", "latitude"]].to_numpy()
    flow, distance = pairs["flow"].to_numpy(), pairs["distance"].to_numpy()
    whole = Network(tuple(nodes.node), flow, distance, source, tuple(nodes.city), places, "EPSG:4326")
    return whole.subset(whole.labels[: int(name.removeprefix("cab"))], name)


@cache
def bundled_curves(name: str) -> pd.DataFrame:
    """The dissertation's curves for a data set, one row a piece."""
    curves = pd.read_csv(DATA / "curves.csv")
    return curves[curves.dataset == name].drop(columns="dataset").reset_index(drop=True)


def bundled_curve(name: str, number: int) -> CostCurve:
    curves = bundled_curves(name)
    rows = curves[curves.cost_function == number]
    if rows.empty:
        raise ValueError(
            f"unknown curve {name}:{number}; {name} has curves 1 to {curves.cost_function.max()}"
        )
    return CostCurve(rows.slope.tolist(), rows.fixed_cost.tolist(), rows.threshold.tolist())
