"""The fields of a VROOM request.

Files may be looser than VROOM allows, with fractions, nulls and ids of text. `faults.py` holds
requests to the protocol itself.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    PlainValidator,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from solvers.core.errors import pointer
from solvers.core.schema import NonNegative, Whole

HOUR, KILOMETRE = 3_600, 1_000
DEFAULT_PROFILE = "car"
_SLOWEST = 1e-3  # the least `speed_factor` of a problem


def _as_given(value: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    validate(value)
    return value


def _read_id(value: Any) -> int | str:
    if type(value) is int or (isinstance(value, str) and value):
        return value
    raise ValueError("Give a whole number.")


Id = Annotated[int | str, PlainValidator(_read_id)]
Quantity = Annotated[NonNegative, WrapValidator(_as_given)]
"""An integer stays one."""
Priority = Annotated[Whole, Field(le=100)]
Longitude = Annotated[float, Field(ge=-180, le=180)]
Latitude = Annotated[float, Field(ge=-90, le=90)]
Point = tuple[Longitude, Latitude]
Window = tuple[Quantity, Quantity]
Matrix = list[list[NonNegative]]
TaskType = Literal["job", "pickup", "delivery"]


class Place(NamedTuple):
    point: Point | None
    row: int | None
    """Of the matrices."""
    at: str
    """The pointer of its coordinates. That of its row ends in `_index`."""


class Part(BaseModel):
    model_config = ConfigDict(extra="allow", allow_inf_nan=False)

    def parts(self, at: str = "") -> Iterator[tuple[str, "Part"]]:
        """This part and all within it, each with its pointer."""
        yield at, self
        for name in type(self).model_fields:
            value = getattr(self, name)
            if isinstance(value, Part):
                yield from value.parts(f"{at}/{name}")
            elif isinstance(value, list | dict):
                for key, item in value.items() if isinstance(value, dict) else enumerate(value):
                    if not isinstance(item, Part):
                        break
                    yield from item.parts(at + pointer(name, key))


class Activity(Part):
    id: Id
    description: str = ""
    service: Quantity = 0
    time_windows: list[Window] = []


class Break(Activity):
    max_load: list[Quantity] | None = None


class Call(Activity):
    """A job, or one end of a shipment."""

    location: Point | None = None
    location_index: Whole | None = None
    setup: Quantity = 0
    setup_per_type: dict[str, Quantity] = {}
    service_per_type: dict[str, Quantity] = {}

    def setup_for(self, vehicle: "Vehicle") -> float:
        return self.setup_per_type.get(vehicle.type, self.setup)

    def service_for(self, vehicle: "Vehicle") -> float:
        return self.service_per_type.get(vehicle.type, self.service)


class Job(Call):
    delivery: list[Quantity] = []
    pickup: list[Quantity] = []
    amount: list[Quantity] = []
    skills: list[Id] = []
    priority: Priority = 0

    @property
    def delivered(self) -> list[float]:
        """The old `amount` counts only where neither of the newer keys is given."""
        return self.delivery if {"delivery", "pickup"} & self.model_fields_set else self.amount


class Shipment(Part):
    pickup: Call
    delivery: Call
    amount: list[Quantity] = []
    skills: list[Id] = []
    priority: Priority = 0


class Task(NamedTuple):
    type: TaskType
    call: Call
    owner: Job | Shipment
    place: Place

    @property
    def key(self) -> tuple[str, int | str]:
        return self.type, self.call.id

    @property
    def order(self) -> str:
        """The id of its order or shipment in the translated problem."""
        owner = self.owner
        return str(owner.id) if isinstance(owner, Job) else f"{owner.pickup.id}-{owner.delivery.id}"

    @property
    def delivered(self) -> list[float]:
        if isinstance(self.owner, Job):
            return self.owner.delivered
        return self.owner.amount if self.type == "delivery" else []

    @property
    def collected(self) -> list[float]:
        if isinstance(self.owner, Job):
            return self.owner.pickup
        return self.owner.amount if self.type == "pickup" else []


class Costs(Part):
    fixed: Quantity = 0
    per_hour: Quantity = HOUR
    per_km: Quantity = 0
    per_task_hour: Quantity = 0


class Step(Part):
    type: Literal["start", "job", "pickup", "delivery", "break", "end"]
    id: Id | None = None
    service_at: Quantity | None = None
    service_after: Quantity | None = None
    service_before: Quantity | None = None


class Vehicle(Part):
    id: Id
    description: str = ""
    profile: str = DEFAULT_PROFILE
    type: str = ""
    start: Point | None = None
    start_index: Whole | None = None
    end: Point | None = None
    end_index: Whole | None = None
    capacity: list[Quantity] = []
    costs: Costs = Costs()
    skills: list[Id] = []
    time_window: Window | None = None
    breaks: list[Break] = []
    speed_factor: Annotated[float, Field(strict=True, gt=0, le=5)] = 1
    max_tasks: Whole | None = None
    max_travel_time: Quantity | None = None
    max_distance: Quantity | None = None
    steps: list[Step] = []

    @property
    def pace(self) -> float:
        """What its driving times are multiplied by. VROOM keeps two decimals of it."""
        return int(100 / max(self.speed_factor, _SLOWEST) + 0.5) / 100


class Matrices(Part):
    durations: Matrix | None = None
    distances: Matrix | None = None
    costs: Matrix | None = None


class Request(Part):
    vehicles: list[Vehicle] = Field(min_length=1)
    jobs: list[Job] = []
    shipments: list[Shipment] = []
    matrices: dict[str, Matrices] = {}
    matrix: Matrix | None = None
    options: Any = None

    @property
    def has_matrices(self) -> bool:
        return bool(self.matrices) or self.matrix is not None

    @cached_property
    def tasks(self) -> list[Task]:
        def task(type_: TaskType, call: Call, owner: Job | Shipment, at: str) -> Task:
            place = Place(call.location, call.location_index, f"{at}/location")
            return Task(type_, call, owner, place)

        tasks = [task("job", job, job, f"/jobs/{n}") for n, job in enumerate(self.jobs)]
        for number, each in enumerate(self.shipments):
            tasks.append(task("pickup", each.pickup, each, f"/shipments/{number}/pickup"))
            tasks.append(task("delivery", each.delivery, each, f"/shipments/{number}/delivery"))
        return tasks

    @cached_property
    def tasks_by_key(self) -> dict[tuple[str, object], Task]:
        return {task.key: task for task in self.tasks}

    @cached_property
    def has_windows(self) -> bool:
        """Whether the time of day can matter."""
        breaks = (break_ for vehicle in self.vehicles for break_ in vehicle.breaks)
        activities = (*(task.call for task in self.tasks), *breaks)
        return any(each.time_windows for each in activities) or any(
            vehicle.time_window for vehicle in self.vehicles
        )

    @cached_property
    def is_scheduled(self) -> bool:
        """VROOM costs such a request from its schedule, and any other from the matrices."""
        return self.has_windows or any(vehicle.breaks for vehicle in self.vehicles)

    def per_second(self, vehicle: Vehicle) -> float:
        """The cost of driving at the vehicle's `pace`, whose rounding only a schedule pays for."""
        rounding = 1 if self.is_scheduled else vehicle.pace * max(vehicle.speed_factor, _SLOWEST)
        return vehicle.costs.per_hour / HOUR / rounding

    def terminals(self, number: int) -> tuple[Place | None, Place | None]:
        """Where a vehicle starts and ends."""
        vehicle, at = self.vehicles[number], f"/vehicles/{number}"
        start = Place(vehicle.start, vehicle.start_index, f"{at}/start")
        end = Place(vehicle.end, vehicle.end_index, f"{at}/end")
        return (
            None if start[:2] == (None, None) else start,
            None if end[:2] == (None, None) else end,
        )

    def places(self) -> Iterator[Place]:
        for number in range(len(self.vehicles)):
            yield from filter(None, self.terminals(number))
        yield from (task.place for task in self.tasks)
