"""The keys of design.json and their types, for pydantic to check."""

from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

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


class SavedExtensions(Strict):
    """Only those that are set are written. A list of numbers has one for each of the network's labels."""

    model_config = ConfigDict(extra="forbid")  # A rule that is passed over would go unchecked.

    hub_cost: list[Weight] | None = None
    transfer_cost: list[Weight] | None = None
    transfer_curve: SavedCurve | None = None
    candidates: list[Label] | None = None
    keep: list[Label] | None = None
    direct: bool = False
    allocation: str = "multiple"
    link_capacity: Weight | None = None
    hub_capacity: list[Weight] | None = None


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
    format_version: Literal[1, 2]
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
