"""The numbers that define the study's experiments. The defaults are the dissertation's, where it has any."""

from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, field_validator

from hubnet.cost import CostCurve
from hubnet.io import load_curve, load_network
from hubnet.io.bundled import NETWORKS, bundled_curves
from hubnet.network import Network

STRICT = ConfigDict(extra="forbid", frozen=True, strict=True, allow_inf_nan=False)


def listed(values: Any) -> Any:
    """One value may stand bare, a cell may give a range or an array, and Snakemake gives numbers as text."""
    values = values.tolist() if hasattr(values, "tolist") else values
    values = [values] if isinstance(values, float | int | str) else values
    return [_number(x) for x in values] if isinstance(values, list | tuple | range) else values


def _number(value: Any) -> Any:
    if isinstance(value, str) and value.replace(".", "", 1).isdecimal():
        return float(value) if "." in value else int(value)
    return value


T = TypeVar("T")
Grid = Annotated[list[T], Field(min_length=1), BeforeValidator(listed)]
#: Snakemake's ``--config`` gives ``true`` as text.
Flag = Annotated[bool, BeforeValidator(lambda x: x == "true" if x in ("true", "false") else x)]
Count = Annotated[int, Field(ge=1)]
Amount = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]
Discount = Annotated[float, Field(gt=0, lt=1)]


class Parameters(BaseModel):
    """docs/configuration.md describes each."""

    model_config = STRICT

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

    @field_validator("dataset")
    @classmethod
    def _bundled(cls, name: str | None) -> str | None:
        if name is not None and name not in NETWORKS:
            raise ValueError(f"{name!r} is none of {', '.join(NETWORKS)}; own_data takes a file")
        return name

    @property
    def overrides(self) -> dict[str, Any]:
        """The values that are not the defaults."""
        return self.model_dump(exclude_defaults=True)

    @property
    def as_printed(self) -> bool:
        """Whether the problems are the dissertation's own, so that printed numbers may stand beside ours."""
        return not self.overrides.keys() & {"dataset", "p", "curves"}

    def only(self, keys: Iterable[str], **changes: Any) -> Self:
        """These keys as they are, ``changes`` as given, and the others at their defaults."""
        return self.model_validate({key: x for key, x in self.overrides.items() if key in keys} | changes)

    def network(self, default: str) -> Network:
        """The configured network; else the bundled one named ``default``."""
        return load_network(self.dataset or default)

    def curve(self, spec: str, network: Network) -> CostCurve:
        """A curve as a parameter gives it. ``power:0.7`` is fitted to ``network``."""
        return load_curve(spec, network)

    def cost_curves(self, dataset: str, default: Iterable[int] | None = None) -> dict[int | str, CostCurve]:
        """The configured curves; else those numbered ``default``; else all that the data set has."""
        chosen = self.curves or default or bundled_curves(dataset).cost_function.unique().tolist()
        network = load_network(dataset)
        return {x: self.curve(f"{dataset}:{x}" if isinstance(x, int) else x, network) for x in chosen}
