"""The keys of design.json and their types, for pydantic to check."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from hubnet.problem_options import EXTENSIONS

Label = int | str
Piece = Annotated[int, Field(ge=1, le=2**31)]
Weight = Annotated[float, Field(ge=0)]


class Strict(BaseModel):
    model_config = ConfigDict(strict=True, allow_inf_nan=False)


class SavedNetwork(Strict):
    labels: list[Label]
    flow: list[list[float]]
    distance: list[list[float]]
    name: str
    names: list[str] | None
    coordinates: list[tuple[float, float]] | None
    crs: str | None
    leg_weights: list[float] | None
    node_values: dict[str, list[float | None]] | None = None
    members: list[list[Label]] | None = None
    moved: Weight | None = None


class SavedCurve(Strict):
    slopes: list[float]
    fixed_costs: list[float]
    thresholds: list[float]


#: How each kind of option is written. A list of numbers has one for each of the network's labels.
_SAVED_AS: dict[str, Any] = {
    "amount": Weight,
    "switch": bool,
    "choice": str,
    "labels": list[Label],
    "node values": list[Weight],
    "curve": SavedCurve,
    "links": list[tuple[Label, Label]],
}
_FIELDS: dict[str, Any] = {name: (_SAVED_AS[x.kind] | None, None) for name, x in EXTENSIONS.items()}
#: Only those that are set are written. An unknown one is refused, since its rule would go unchecked.
SavedExtensions: Any = create_model(
    "SavedExtensions", __config__=ConfigDict(strict=True, allow_inf_nan=False, extra="forbid"), **_FIELDS
)


class SavedLink(Strict):
    tail: Label = Field(alias="from")
    head: Label = Field(alias="to")
    piece: Piece | None
    flow: float


@dataclass(slots=True)  # Lighter than a model, and there may be a million.
class SavedRoute:
    origin: Label
    destination: Label
    path: Annotated[list[Label], Field(min_length=1)]
    flow: float
    via: tuple[Label, Label] | None = None


class SavedDesign(Strict):
    format_version: Literal[1, 2, 3]
    status: str
    total_cost: float
    transport_cost: float
    fixed_cost: float
    unit_cost: float
    lower_bound: float | None
    gap: float | None
    seconds: Weight
    stopped: Literal["time limit", "interrupt"] | None
    model: str
    method: str
    max_legs: Piece | None
    collection: Weight
    distribution: Weight
    hubs: list[Label]
    curve: SavedCurve
    network: SavedNetwork
    links: list[SavedLink]
    routes: Annotated[list[SavedRoute], Field(min_length=1)]
    trace: dict[str, list[Any]]
    # From format 2 on.
    terminal_cost: float = 0.0
    extensions: SavedExtensions = SavedExtensions()
    nodes: list[dict[str, Label | float | bool | None]] = []
    # From format 3 on.
    leg_rule: Literal["mean", "each"] = "mean"
    constrained: bool = False
