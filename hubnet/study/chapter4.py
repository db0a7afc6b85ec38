"""Chapter 4: hub networks on the CAB data, under cost curves and under a flat discount."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb
from typing import Any

import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.network import Label, Network
from hubnet.study.cases import Case, Job
from hubnet.study.parameters import Parameters
from hubnet.study.tables import curve_names, hub_check, hub_row, printed_hubs, row_design
from hubnet.study.verdicts import Check, printed

ALPHAS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95)
#: The two curves that the dissertation maps for each data set. A quick run solves only these.
MAPPED = {"cab20": (10, 11), "cab25": (1, 3), "cab100": (3, 7)}
#: Past this many sets of hubs, or this many hubs, tabu search takes the place of a proof.
PROVED_SETS, PROVED_HUBS = 10**6, 5


@dataclass(frozen=True)
class Experiment:
    """One data set under each of its curves, and under each flat discount."""

    dataset: str
    config: Parameters
    alphas: tuple[float, ...] = ALPHAS

    @property
    def network(self) -> Network:
        return hn.load_network(self.dataset)

    @cached_property
    def curves(self) -> dict[int | str, CostCurve]:
        return self.config.cost_curves(self.dataset, MAPPED.get(self.dataset) if self.config.quick else None)

    @property
    def mapped(self) -> tuple[int | str, ...]:
        """The two curves to map: the dissertation's if both are solved, else the first and the last."""
        labels = list(self.curves)
        usual = MAPPED.get(self.dataset, ())
        return usual if usual and set(usual) <= set(labels) else (labels[0], labels[-1])

    def _case(self, curve: CostCurve | None, **options: Any) -> Case:
        p = self.config.p
        if p > self.network.size:
            raise ValueError(f"p is {p}, but {self.dataset} has only {self.network.size} nodes")
        proved = comb(self.network.size, p) <= PROVED_SETS and p <= PROVED_HUBS
        options = {"p": p, "method": "exact" if proved else "tabu", "seed": self.config.seed} | options
        return Case.hub(self.network, curve, **options)

    def curve_cases(self, **options: Any) -> dict[int | str, Case]:
        return {label: self._case(curve, **options) for label, curve in self.curves.items()}

    def flat_cases(self, **options: Any) -> dict[float, Case]:
        alphas = self.alphas[::4] if self.config.quick else self.alphas
        return {alpha: self._case(None, alpha=alpha, **options) for alpha in alphas}

    def table(self, identifier: str, designs: Mapping[Any, Design]) -> pd.DataFrame:
        """A row for each curve or discount, with the hubs in the order of the printed table's."""
        flat = next(iter(designs.values())).model == "flat"
        rows = printed(identifier).set_index("alpha" if flat else "cost_function").to_dict("index")
        orders = {label: printed_hubs(row) for label, row in rows.items() if self.config.as_printed}
        return pd.DataFrame(
            ({"alpha": label} if flat else curve_names(self.dataset, label))
            | hub_row(design, orders.get(label, ()))
            | {"status": design.status}
            for label, design in designs.items()
        )


def experiments(config: Parameters) -> list[Experiment]:
    """CAB20, CAB25 and CAB100; or just one, if the config names a data set or curves."""
    if config.dataset or config.curves:
        return [Experiment(config.dataset or "cab20", config)]
    return [
        Experiment("cab20", config),
        Experiment("cab25", config),
        Experiment("cab100", config, ALPHAS[:8]),
    ]


def jobs(config: Parameters) -> list[Job]:
    found = []
    for experiment in experiments(config):
        groups = {
            "curves": list(experiment.curve_cases().values()),
            "flat": list(experiment.flat_cases().values()),
        }
        if experiment.network.size > 25:
            found += [
                Job(f"{experiment.dataset} hubs {name}", cases, minutes=20) for name, cases in groups.items()
            ]
    return found


def solve_all(solve: Callable[[Case], Design], cases: Mapping[Any, Case]) -> dict[Any, Design]:
    return {label: solve(case) for label, case in cases.items()}


def total_flows() -> pd.DataFrame:
    networks = (hn.load_network(f"cab{size}") for size in (10, 15, 20, 25, 100))
    return pd.DataFrame({"nodes": network.size, "total_flow": network.total_flow} for network in networks)


def brief(table: pd.DataFrame) -> list[str]:
    """The columns to show on a page: the curve or discount, the hubs, the pieces and the sums."""
    wide = table.columns.str.match("flow_|transport_cost|status")
    return table.columns[~wide & (table != 0).any()].tolist()


def hub_names(network: Network, hubs: Iterable[Label]) -> str:
    """``Chicago, Dallas and New York``."""
    *names, last = sorted(network.place(hub) for hub in hubs)
    return f"{', '.join(names)} and {last}" if names else last


def idle_links(design: Design) -> int:
    """How many pairs of hubs have no flow between them."""
    return sum(
        design.link_flows[k, m] + design.link_flows[m, k] == 0 for k, m in combinations(design.hub_nodes, 2)
    )


def replays(dataset: str, table: pd.DataFrame) -> list[Design]:
    """Each printed row's design: its hubs, with its pieces or its discount, routed afresh."""
    return [row_design(dataset, row) for row in table.to_dict("records")]


def against_print(identifier: str, dataset: str, ours: pd.DataFrame) -> pd.DataFrame:
    """The printed rows that ours beat: the printed cost, what the printed design costs here, and our cost."""
    theirs = printed(identifier)
    key = theirs.columns[0]
    ours = ours.set_index(key)
    theirs = theirs[theirs.total_cost - theirs[key].map(ours.total_cost) > 0.005]
    network = hn.load_network(dataset)
    columns = {
        key: theirs[key],
        "printed_hubs": [hub_names(network, printed_hubs(row)) for row in theirs.to_dict("records")],
        "printed_cost": theirs.total_cost,
        "replayed_cost": [design.unit_cost for design in replays(dataset, theirs)],
        "our_hubs": [hub_names(network, printed_hubs(ours.loc[label])) for label in theirs[key]],
        "our_cost": theirs[key].map(ours.total_cost),
    }
    return pd.DataFrame(columns)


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
