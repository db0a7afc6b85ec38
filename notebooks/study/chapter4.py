"""Chapter 4: which problems the parameters ask for, its long solves, and its tables and their checks."""

from collections.abc import Collection, Iterable, Mapping
from itertools import combinations
from math import comb
from typing import Any

import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.network import Network
from study.cases import Case, Job
from study.parameters import Parameters
from study.tables import curve_names, hub_check, hub_names, hub_row, printed_hubs, row_design
from study.verdicts import Check, printed

#: The two curves that the dissertation maps for each data set. A quick run solves only these.
MAPPED = {"cab20": (10, 11), "cab25": (1, 3), "cab100": (3, 7)}
#: Past this many sets of hubs, or this many hubs, tabu search takes the place of a proof.
PROVED_SETS, PROVED_HUBS = 10**6, 5


def method_for(network: Network, p: int) -> str:
    """``exact`` where a proof is practical, else ``tabu``."""
    if p > network.size:
        raise ValueError(f"p is {p}, but {network.name} has only {network.size} nodes")
    return "exact" if comb(network.size, p) <= PROVED_SETS and p <= PROVED_HUBS else "tabu"


def alphas_for(dataset: str, config: Parameters) -> list[float]:
    """The user's ``alphas`` in full. Of the default ones CAB100 has eight, and a quick run every fourth."""
    if "alphas" in config.overrides:
        return config.alphas
    return config.alphas[
        : 8 if dataset == "cab100" and not config.dataset else None : 4 if config.quick else 1
    ]


def to_map(network: Network, labels: Collection[int | str]) -> tuple[int | str, ...]:
    """The curves to map: the dissertation's two if both are among these, else the first and the last."""
    usual, ordered = MAPPED.get(network.name, ()), list(labels)
    return usual if usual and set(usual) <= set(labels) else tuple(dict.fromkeys([ordered[0], ordered[-1]]))


def curves_for(dataset: str, config: Parameters) -> dict[int | str, CostCurve]:
    """The configured curves; else all of the data set's, or in a quick run the two that are mapped."""
    return config.cost_curves(dataset, MAPPED.get(dataset) if config.quick else None)


def datasets(config: Parameters) -> list[str]:
    """CAB20, CAB25 and CAB100; or just one, if the config names a data set or curves."""
    return [config.dataset or "cab20"] if config.dataset or config.curves else list(MAPPED)


def jobs(config: Parameters) -> list[Job]:
    """The notebook's proofs on more than 25 nodes."""
    found = []
    for dataset in datasets(config):
        network = hn.load_network(dataset)
        options: dict[str, Any] = {
            "p": config.p,
            "method": method_for(network, config.p),
            "seed": config.seed,
        }
        groups = {
            "curves": [Case.hub(network, x, **options) for x in curves_for(dataset, config).values()],
            "flat": [Case.hub(network, alpha=x, **options) for x in alphas_for(dataset, config)],
        }
        if network.size > 25:
            found += [Job(f"{dataset} hubs {name}", cases, minutes=20) for name, cases in groups.items()]
    return found


def flow_table(networks: Iterable[Network]) -> pd.DataFrame:
    """Table 4.1."""
    return pd.DataFrame({"nodes": network.size, "total_flow": network.total_flow} for network in networks)


def _printed_rows(identifier: str) -> tuple[str, dict[Any, dict[Any, Any]]]:
    """The name of a printed table's first column, the curve or the discount, and its rows by that."""
    table = printed(identifier)
    return table.columns[0], {row[table.columns[0]]: row for row in table.to_dict("records")}


def hub_table(identifier: str, designs: Mapping[Any, Design], config: Parameters) -> pd.DataFrame:
    """A row for each curve or discount, with the hubs in the order of the printed table's."""
    key, rows = _printed_rows(identifier)
    orders = {label: printed_hubs(row) for label, row in rows.items() if config.as_printed}
    return pd.DataFrame(
        ({key: label} if key == "alpha" else curve_names(design.network.name, label))
        | hub_row(design, orders.get(label, ()))
        | {"status": design.status}
        for label, design in designs.items()
    )


def brief(table: pd.DataFrame) -> list[str]:
    """The columns to show on a page: the curve or discount, the hubs, the pieces and the sums."""
    wide = table.columns.str.match("flow_|transport_cost|status")
    return table.columns[~wide & (table != 0).any()].tolist()


def idle_links(design: Design) -> int:
    """How many pairs of hubs have no flow between them."""
    return sum(
        design.link_flows[k, m] + design.link_flows[m, k] == 0 for k, m in combinations(design.hub_nodes, 2)
    )


def beaten_rows(identifier: str, designs: Mapping[Any, Design]) -> pd.DataFrame:
    """The printed rows that ours beat: the printed cost, what the printed design costs here, and our cost."""
    key, rows = _printed_rows(identifier)
    return pd.DataFrame(
        {
            key: label,
            "printed_hubs": hub_names(ours.network, printed_hubs(rows[label])),
            "printed_cost": rows[label]["total_cost"],
            "replayed_cost": row_design(ours.network.name, rows[label]).unit_cost,
            "our_hubs": hub_names(ours.network, ours.hubs),
            "our_cost": ours.unit_cost,
        }
        for label, ours in designs.items()
        if label in rows and rows[label]["total_cost"] - ours.unit_cost > 0.005
    )


def curve_3_table(designs: Mapping[str, Design]) -> pd.DataFrame:
    """Table 4.9's printed row for curve 3, and below it these designs."""
    theirs = _printed_rows("table_4_09")[1][3]
    rows = {"printed": theirs} | {name: hub_row(x, printed_hubs(theirs)) for name, x in designs.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").filter(regex=r"piece_|flow_\d|_cost$")
    return table.rename_axis("design").reset_index()


_RANGES = Check(("flow_range", "piece"), given=True)
_CURVES = Check(("cost_function", "piece"), given=True)
_SIX_DECIMALS = Check(
    ("alpha",),
    note="Costs are printed to nine figures, more than the seven of the distances.",
    tolerance={"total_cost": 2e-4, "transport_cost": 2e-4},
)


CHECKS = {
    "table_4_01": Check(("nodes",)),
    "table_4_02": _RANGES,
    "table_4_03": _CURVES,
    "table_4_04": Check(
        ("cost_function",),
        note="Under functions 12 and 15 the Dallas–Chicago link has slope 1, so those two cities' own 42,846 "
        "passengers cost the same on it as on a spoke. Print counts them as on a spoke, and so does our "
        "table; a design's links count them as on the link.",
    ),
    "table_4_05": _SIX_DECIMALS,
    "table_4_06": _SIX_DECIMALS,
    "table_4_07": _RANGES,
    "table_4_08": _CURVES,
    "table_4_09": hub_check(
        "cab25",
        note="That row's fixed cost and its Chicago–Los Angeles flow replay, but it has 176,974 fewer "
        "passengers between New York and Chicago, so its routes are not the cheapest for its own pieces. "
        "They are not printed, and we do not know which pairs went another way.",
    ),
    "table_4_10": _RANGES,
    "table_4_11": _CURVES,
    "table_4_12": hub_check("cab100"),
    "table_4_13": hub_check("cab100", "alpha"),
}
