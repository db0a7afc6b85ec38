"""The numbers that define the study's experiments. The defaults are the dissertation's, where it has any."""

# ruff: noqa: RUF012, since pydantic copies a default that is a list.

from collections.abc import Iterable
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator

from hubnet.cost import CostCurve
from hubnet.io import load_curve, load_network
from hubnet.io.bundled import NETWORKS, bundled_curves
from hubnet.network import Network
from hubnet.workflow.folders import located
from hubnet.workflow.own_data import OwnData
from hubnet.workflow.settings import Amount, Count, Flag, Grid, Positive, Settings

Fraction = Annotated[float, Field(ge=0, le=1)]
Discount = Annotated[float, Field(gt=0, lt=1)]


class Parameters(Settings):
    """docs/configuration.md describes each."""

    dataset: str | None = None
    p: Count = 3
    curves: Grid[Count | str] | None = None
    seed: Annotated[int, Field(ge=0)] = 0
    quick: Flag = False
    large: Flag = False

    alphas: Grid[Fraction] = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 0.95]

    samples: Count = 100
    sample_size: Annotated[int, Field(ge=3, le=25)] = 10
    sample_curve: str = "cab10:3"
    sample_models: Grid[Literal["envelope", "printed"]] = ["envelope", "printed"]
    sample_legs: Count | None = 3
    sample_rounds: Grid[Count] = [2, 8, 16]

    discounts: Grid[Discount] = [0.2, 0.4, 0.6, 0.8]
    stretches: Grid[Positive] = [0.25, 0.5, 1, 2, 4]
    sweep_rounds: Count = 12

    transfer_costs: Grid[Amount] | None = None
    depths: Grid[Discount] = [0.2, 0.4, 0.6, 0.8]

    own_data: OwnData | None = None
    flown: str | None = None

    @field_validator("dataset")
    @classmethod
    def _bundled(cls, name: str | None) -> str | None:
        if name is not None and name not in NETWORKS:
            raise ValueError(f"{name!r} is none of {', '.join(NETWORKS)}; own_data takes a file")
        return name

    @property
    def as_printed(self) -> bool:
        """Whether the problems are the dissertation's own, so that printed numbers may stand beside ours."""
        return not self.overrides.keys() & {"dataset", "p", "curves"}

    @property
    def flown_file(self) -> Any:
        """The table of flown legs, wherever the notebook is run from."""
        return located(self.flown)

    def network(self, default: str) -> Network:
        """The configured network; else the bundled one named ``default``."""
        return self.own_data.load_network() if self.own_data else load_network(self.dataset or default)

    def curve(self, spec: str, network: Network) -> CostCurve:
        """A curve as a parameter gives it. ``power:0.7`` is fitted to ``network``."""
        return load_curve(located(spec), network)

    def cost_curves(self, dataset: str, default: Iterable[int] | None = None) -> dict[int | str, CostCurve]:
        """The configured curves; else those numbered ``default``; else all that the data set has."""
        chosen = self.curves or default or bundled_curves(dataset).cost_function.unique().tolist()
        network = load_network(dataset)
        return {x: self.curve(f"{dataset}:{x}" if isinstance(x, int) else x, network) for x in chosen}
