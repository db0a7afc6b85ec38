"""What only the released notebooks take from chapter 4."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import comb
from typing import Any

import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.network import Network
from hubnet.study import chapter4
from hubnet.study.cases import Case
from hubnet.study.chapter4 import MAPPED, printed_rows
from hubnet.study.parameters import Parameters
from hubnet.study.tables import hub_row, printed_hubs, row_design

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


def curves_for(dataset: str, config: Parameters) -> dict[int | str, CostCurve]:
    """The configured curves; else all of the data set's, or in a quick run the two that are mapped."""
    return config.cost_curves(dataset, MAPPED.get(dataset) if config.quick else None)


def datasets(config: Parameters) -> list[str]:
    """CAB20, CAB25 and CAB100; or just one, if the config names a data set or curves."""
    return [config.dataset or "cab20"] if config.dataset or config.curves else list(MAPPED)


def idle_links(design: Design) -> int:
    """How many pairs of hubs have no flow between them."""
    return sum(
        design.link_flows[k, m] + design.link_flows[m, k] == 0 for k, m in combinations(design.hub_nodes, 2)
    )


def curve_3_table(designs: Mapping[str, Design]) -> pd.DataFrame:
    """Table 4.9's printed row for curve 3, and below it these designs."""
    theirs = printed_rows("table_4_09")[1][3]
    rows = {"printed": theirs} | {name: hub_row(x, printed_hubs(theirs)) for name, x in designs.items()}
    table = pd.DataFrame.from_dict(rows, orient="index").filter(regex=r"piece_|flow_\d|_cost$")
    return table.rename_axis("design").reset_index()


@dataclass(frozen=True)
class Experiment:
    """One data set under each of its curves, and under each flat discount."""

    dataset: str
    config: Parameters
    alphas: tuple[float, ...] = ()

    @property
    def network(self) -> Network:
        return hn.load_network(self.dataset)

    @cached_property
    def curves(self) -> dict[int | str, CostCurve]:
        return chapter4.curves_for(self.dataset, self.config)

    @property
    def mapped(self) -> tuple[int | str, ...]:
        labels = chapter4.to_map(self.network, self.curves)
        return labels[0], labels[-1]

    def _case(self, curve: CostCurve | None, **options: Any) -> Case:
        network, p = self.network, self.config.p
        usual = {"p": p, "method": chapter4.method_for(network, p), "seed": self.config.seed}
        return Case.hub(network, curve, **usual | options)

    def curve_cases(self, **options: Any) -> dict[int | str, Case]:
        return {label: self._case(curve, **options) for label, curve in self.curves.items()}

    def flat_cases(self, **options: Any) -> dict[float, Case]:
        alphas = self.alphas[:: 4 if self.config.quick else 1] or chapter4.alphas_for(
            self.dataset, self.config
        )
        return {alpha: self._case(None, alpha=alpha, **options) for alpha in alphas}

    def table(self, identifier: str, designs: Mapping[Any, Design]) -> pd.DataFrame:
        return chapter4.hub_table(identifier, designs, self.config)


def experiments(config: Parameters) -> list[Experiment]:
    return [Experiment(dataset, config) for dataset in chapter4.datasets(config)]


def solve_all(solve: Callable[[Case], Design], cases: Mapping[Any, Case]) -> dict[Any, Design]:
    return {label: solve(case) for label, case in cases.items()}


def replays(dataset: str, table: pd.DataFrame) -> list[Design]:
    return [row_design(dataset, row) for row in table.to_dict("records")]


def total_flows() -> pd.DataFrame:
    return chapter4.flow_table(hn.load_network(f"cab{size}") for size in (10, 15, 20, 25, 100))


def against_print(identifier: str, dataset: str, ours: pd.DataFrame) -> pd.DataFrame:
    key = ours.columns[0]
    return chapter4.beaten_rows(identifier, dict(zip(ours[key], replays(dataset, ours), strict=True)))
