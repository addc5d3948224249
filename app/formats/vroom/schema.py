"""The fields of a VROOM request."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import AfterValidator, Field

from solvers.core.schema import Id, NonNegative, Schema, Whole


def _only(neutral: object, advice: str = "") -> AfterValidator:
    """For a field that is accepted only with the value that has no effect."""

    def refuse_others(value: Any) -> Any:
        if value != neutral:
            raise ValueError(f"This field cannot be honoured. Remove it{advice}.")
        return value

    return AfterValidator(refuse_others)


Point = tuple[Annotated[float, Field(ge=-180, le=180)], Annotated[float, Field(ge=-90, le=90)]]
Window = tuple[NonNegative, NonNegative]
Matrix = list[list[NonNegative]]
Priority = Annotated[Any, _only(0, ", or convert the request and give orders a `penalty`")]


class Described(Schema):
    id: Id
    description: str = ""


class Task(Described):
    location: Point | None = None
    location_index: Whole | None = None
    service: NonNegative = 0
    time_windows: list[Window] = Field(default_factory=list)
    setup: Annotated[Any, _only(0, ", or add it to `service`")] = 0
    setup_per_type: Annotated[Any, _only({})] = None
    service_per_type: Annotated[Any, _only({})] = None


class Job(Task):
    delivery: list[NonNegative] = Field(default_factory=list)
    amount: list[NonNegative] = Field(default_factory=list)
    pickup: list[NonNegative] = Field(default_factory=list)
    skills: list[Id] = Field(default_factory=list)
    priority: Priority = 0


class Shipment(Schema):
    pickup: Task
    delivery: Task
    amount: list[NonNegative] = Field(default_factory=list)
    skills: list[Id] = Field(default_factory=list)
    priority: Priority = 0


class Break(Described):
    time_windows: list[Window] = Field(min_length=1)
    service: NonNegative = 0
    max_load: Annotated[Any, _only(None)] = None


class Costs(Schema):
    fixed: NonNegative = 0
    per_hour: NonNegative = 3600
    per_km: NonNegative = 0
    per_task_hour: Annotated[Any, _only(0)] = 0


class Vehicle(Described):
    profile: str = "car"
    type: str = ""  # matters only to the `_per_type` fields
    start: Point | None = None
    start_index: Whole | None = None
    end: Point | None = None
    end_index: Whole | None = None
    capacity: list[NonNegative] = Field(default_factory=list)
    costs: Costs = Costs()
    skills: list[Id] = Field(default_factory=list)
    time_window: Window | None = None
    breaks: list[Break] = Field(default_factory=list)
    max_distance: NonNegative | None = None
    max_travel_time: NonNegative | None = None
    max_tasks: Annotated[Any, _only(None, ", or count tasks as one more amount")] = None
    speed_factor: Annotated[Any, _only(1)] = 1
    steps: Annotated[Any, _only([], ", or send the routes as an initial plan")] = None


class Matrices(Schema):
    durations: Matrix
    distances: Matrix | None = None
    costs: Matrix | None = None


class Request(Schema):
    vehicles: list[Vehicle] = Field(min_length=1)
    jobs: list[Job] = Field(default_factory=list)
    shipments: list[Shipment] = Field(default_factory=list)
    matrices: dict[str, Matrices] = Field(default_factory=dict)
    matrix: Matrix | None = None
    options: dict[str, Any] | None = None

    def described(self) -> Iterator[Described]:
        yield from self.jobs
        for shipment in self.shipments:
            yield from (shipment.pickup, shipment.delivery)
        for vehicle in self.vehicles:
            yield from (vehicle, *vehicle.breaks)
