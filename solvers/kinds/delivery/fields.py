"""Field types of the `delivery` kind."""

from datetime import datetime
from typing import Annotated, Any

from pydantic import AfterValidator, Discriminator, Field, Tag

from solvers.core.schema import NonNegative, Time


def _ordered(window: tuple[Time, Time]) -> tuple[Time, Time]:
    opens: Any = window[0]
    if isinstance(opens, datetime) != isinstance(window[1], datetime):
        raise ValueError("Give both ends as numbers or both as timestamps.")
    if opens > window[1]:
        raise ValueError("This ends before it begins. Write it as [from, to].")
    return window


def _amount_form(value: Any) -> str:
    return "<map>" if isinstance(value, dict) else "<number>"


Window = Annotated[tuple[Time, Time], AfterValidator(_ordered)]
Amount = Annotated[
    Annotated[NonNegative, Tag("<number>")]
    | Annotated[dict[str, NonNegative], Field(max_length=32), Tag("<map>")],
    Discriminator(_amount_form),
]
ByVehicle = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[dict[str, NonNegative], Tag("<map>")],
    Discriminator(_amount_form),
]

OTHER_VEHICLES = "*"


def for_vehicle(value: ByVehicle | None, vehicle: str) -> float:
    """What a `service`, `setup` or `vehicle_costs` comes to for the vehicle with this id."""
    if isinstance(value, dict):
        return value.get(vehicle, value.get(OTHER_VEHICLES, 0.0))
    return value or 0.0
