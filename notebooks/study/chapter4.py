"""Chapter 4: its results laid out as the dissertation's tables, and how each is judged."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

import pandas as pd

import hubnet as hn
from hubnet import Design, Network
from study.parameters import Parameters
from study.tables import curve_names, hub_check, hub_names, hub_row, printed_hubs, row_design
from study.verdicts import Check, printed

#: The two curves that the dissertation maps for each data set. A quick run solves only these.
MAPPED = {"cab20": (10, 11), "cab25": (1, 3), "cab100": (3, 7)}
#: For each data set, its table of hub networks and the figures of those two curves.
HUB_TABLES = {"cab20": "table_4_04", "cab25": "table_4_09", "cab100": "table_4_12"}
MAPS = {"cab25": ("figure_4_05", "figure_4_06"), "cab100": ("figure_4_07", "figure_4_08")}
#: The tables of thresholds and of pieces, for CAB20, CAB25 and CAB100.
CURVE_TABLES = [("table_4_02", "table_4_03"), ("table_4_07", "table_4_08"), ("table_4_10", "table_4_11")]


def to_map(network: Network, labels: Collection[int | str]) -> tuple[int | str, ...]:
    """The curves to map: the dissertation's two if both are among these, else the first and the last."""
    usual, ordered = MAPPED.get(network.name, ()), list(labels)
    return usual if usual and set(usual) <= set(labels) else tuple(dict.fromkeys([ordered[0], ordered[-1]]))


def flow_table(networks: Iterable[Network]) -> pd.DataFrame:
    """Table 4.1."""
    return pd.DataFrame({"nodes": network.size, "total_flow": network.total_flow} for network in networks)


def printed_rows(identifier: str) -> tuple[str, dict[Any, dict[Any, Any]]]:
    """The name of a printed table's first column, the curve or the discount, and its rows by that."""
    table = printed(identifier)
    return table.columns[0], {row[table.columns[0]]: row for row in table.to_dict("records")}


def printed_cost(dataset: str, curve: int) -> float:
    """The cost per passenger in Table 4.4, 4.9 or 4.12."""
    return printed_rows(HUB_TABLES[dataset])[1][curve]["total_cost"]


def hub_table(identifier: str, designs: Mapping[Any, Design], config: Parameters) -> pd.DataFrame:
    """A row for each curve or discount, with the hubs in the order of the printed table's."""
    key, rows = printed_rows(identifier)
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


def beaten_rows(identifier: str, designs: Mapping[Any, Design]) -> pd.DataFrame:
    """The printed rows that ours beat: the printed cost, what the printed design costs here, and our cost."""
    key, rows = printed_rows(identifier)
    beaten = [
        [
            label,
            hub_names(ours.network, printed_hubs(rows[label])),
            rows[label]["total_cost"],
            row_design(ours.network.name, rows[label]).unit_cost,
            hub_names(ours.network, ours.hubs),
            ours.unit_cost,
        ]
        for label, ours in designs.items()
        if label in rows and rows[label]["total_cost"] - ours.unit_cost > 0.005
    ]
    columns = [key, "printed_hubs", "printed_cost", "replayed_cost", "our_hubs", "our_cost"]
    return pd.DataFrame(beaten, columns=columns)


def _last_slope_as_run(table: pd.DataFrame) -> pd.DataFrame:
    """Table 4.9, with curve 3's row changed by as much as a last slope of 0.26 changes the optimum."""
    network, curve = hn.load_network("cab25"), hn.load_curve("cab25:3")
    as_run = hn.CostCurve([*curve.slopes[:-1], 0.26], curve.fixed_costs)
    order = printed_hubs(printed_rows("table_4_09")[1][3])
    before, after = (
        hub_row(hn.design_hubs(network, x, p=3, method="exact", threads=1), order) for x in (curve, as_run)
    )
    is_third = table.cost_function == 3
    return table.assign(**{x: table[x] + is_third * (after[x] - before[x]) for x in before})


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
    "table_4_08": Check(
        ("cost_function", "piece"),
        given=True,
        note="Function 3's last slope is printed as 0.2, which we keep. Table 4.9 was computed with 0.26.",
    ),
    "table_4_09": Check(
        ("cost_function",),
        slip=_last_slope_as_run,
        note="Function 3 was run with a last slope of 0.26, where Table 4.8 prints 0.2. With 0.26 the "
        "optimum has every printed cell; ours, 933.98, is the optimum with 0.2.",
    ),
    "table_4_10": _RANGES,
    "table_4_11": _CURVES,
    "table_4_12": hub_check("cab100"),
    "table_4_13": hub_check("cab100", "alpha"),
}
