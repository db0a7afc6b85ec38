"""What only the released notebooks take from chapter 4."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

import hubnet as hn
from hubnet.cost import CostCurve
from hubnet.design import Design
from hubnet.network import Network
from hubnet.study import chapter4
from hubnet.study.cases import Case
from hubnet.study.parameters import Parameters
from hubnet.study.tables import row_design

ALPHAS = tuple(Parameters().alphas)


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
