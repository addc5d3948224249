"""Places, and how users say what travel between them takes."""

from typing import Annotated, Any, Literal, Self

from pydantic import ConfigDict, Discriminator, Field, Tag, model_validator

from solvers.core.schema import Details, Id, NonNegative, Number, Positive, Schema, Time

Rounding = Literal["none", "nearest", "truncate_1"]
Speed = Annotated[float, Field(strict=True, ge=1e-9, le=1e15)]
Matrix = list[list[NonNegative | None]]

MAX_PERIODS = 1_000


class Coordinates(Schema):
    model_config = ConfigDict(frozen=True)

    lat: Annotated[float, Field(strict=True, ge=-90, le=90)] | None = None
    """Latitude in degrees."""
    lon: Annotated[float, Field(strict=True, ge=-180, le=180)] | None = None
    """Longitude in degrees."""
    x: Number | None = None
    """Plane coordinate, in the caller's unit."""
    y: Number | None = None
    """Plane coordinate, in the caller's unit."""

    @model_validator(mode="after")
    def _come_in_pairs(self) -> Self:
        if (self.lat is None) != (self.lon is None) or (self.x is None) != (self.y is None):
            raise ValueError("Give both `lat` and `lon`, or both `x` and `y`.")
        if self.lat is not None and self.x is not None:
            raise ValueError("Give `lat` and `lon`, or `x` and `y`, not both pairs.")
        return self

    @property
    def pair(self) -> tuple[float, float] | None:
        """(lat, lon) or (x, y), whichever is known."""
        if self.lat is not None and self.lon is not None:
            return self.lat, self.lon
        return None if self.x is None or self.y is None else (self.x, self.y)


class Location(Coordinates):
    """A named place. With a travel matrix the id alone will do."""

    id: Id
    """Unique among the locations."""
    details: Details | None = None
    """Text for people, such as `name` or `address`. Stops here carry it."""

    def __hash__(self) -> int:
        return hash(self.id)


def _reference_form(value: Any) -> str:
    return "<inline>" if isinstance(value, dict | Coordinates) else "<id>"


LocationRef = Annotated[
    Annotated[Id, Tag("<id>")] | Annotated[Coordinates, Tag("<inline>")],
    Discriminator(_reference_form),
]


class Period(Schema):
    """The pace of traffic from one time until the next period begins."""

    begins: Time = Field(alias="from")
    """When it begins."""
    speed_factor: Annotated[float, Field(strict=True, ge=1e-3, le=1e3)] | None = None
    """Divides the plain driving times: 0.5 is half as fast."""
    durations: Matrix | None = None
    """With a matrix, instead of `speed_factor`: the driving times in this period."""

    @model_validator(mode="after")
    def _has_one_pace(self) -> Self:
        if (self.speed_factor is None) == (self.durations is None):
            raise ValueError("Give either `speed_factor` or `durations`.")
        return self


class _Travel(Schema):
    type: str
    periods: list[Period] | None = Field(default=None, max_length=MAX_PERIODS)
    """In `delivery`: travel by time of day, earliest first. Before the first, the plain travel
    holds. A leg that runs into the next period covers its remaining share at the new pace."""


class EuclideanTravel(_Travel):
    """Straight lines between `x`/`y` coordinates."""

    type: Literal["euclidean"] = "euclidean"
    rounding: Rounding = "none"
    """Applied to each leg: `nearest` rounds halves up, `truncate_1` keeps one decimal."""
    speed: Speed = 1
    """Distance per unit of time."""


class HaversineTravel(_Travel):
    """Great circles between `lat`/`lon` coordinates, in metres and seconds."""

    type: Literal["haversine"] = "haversine"
    speed_kmh: Speed = 40
    """Mean driving speed."""
    detour: Positive = 1.3
    """Road distance per metre of great circle."""


class MatrixTravel(_Travel):
    """Given legs, in the order of `locations`. `null` is no road."""

    type: Literal["matrix"] = "matrix"
    distances: Matrix | None = None
    """Row `i` holds the legs that leave location `i`. Defaults to `durations`."""
    durations: Matrix | None = None
    """Likewise. Defaults to `distances`, but is required with `lat`/`lon` or timestamps."""


class RoadTravel(_Travel):
    """Legs from the OSRM server that the operator configured."""

    type: Literal["road"] = "road"
    profile: Annotated[str, Field(pattern=r"^[A-Za-z0-9_-]{1,64}$")] = "car"
    """The server's routing profile."""


Travel = Annotated[
    EuclideanTravel | HaversineTravel | MatrixTravel | RoadTravel, Field(discriminator="type")
]
