"""What VROOM refuses, beyond the types of single fields."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any

from app.formats.vroom.schema import Activity, Matrices, Part, Request, Vehicle, Window
from solvers.core.errors import Fault

_NOT_INTEGERS = {"location", "start", "end", "speed_factor", "description", "profile", "type"}
_AMOUNTS = ("capacity", "amount", "delivery", "pickup", "max_load")


def place_faults(request: Request) -> Iterator[Fault]:
    """These stop a file too."""
    for number in range(len(request.vehicles)):
        if request.terminals(number) == (None, None):
            yield Fault(f"/vehicles/{number}/start", "Give a start, an end or both.")
    for place in request.places():
        if request.has_matrices and place.row is None:
            yield Fault(f"{place.at}_index", "With a matrix, give the row of every place.")
        elif not request.has_matrices and place.point is None:
            yield Fault(place.at, "Give this as [lon, lat], or add a matrix.")


def protocol_faults(request: Request) -> Iterator[Fault]:
    if not request.tasks:
        yield Fault("/jobs", "Give at least one job or shipment.")
    dimensions = len(request.vehicles[0].capacity)
    for at, part in request.parts():
        yield from _value_faults(at, part, dimensions)
        if isinstance(part, Activity) and "time_windows" in part.model_fields_set:
            yield from _window_faults(f"{at}/time_windows", part.time_windows)
        elif isinstance(part, Vehicle):
            yield from _vehicle_faults(at, part, dimensions)
    for task in request.tasks:
        if request.tasks_by_key[task.key] is not task:
            at = task.place.at.removesuffix("location") + "id"
            yield Fault(at, f"Another {task.type} has the id {task.call.id}. Give each its own.")
    for place in () if request.has_matrices else request.places():
        if place.row is not None:
            yield Fault(f"{place.at}_index", "There is no matrix. Add one, or remove this.")
    yield from _step_faults(request)


def _value_faults(at: str, part: Part, dimensions: int) -> Iterator[Fault]:
    for name in type(part).model_fields:
        if name not in part.model_fields_set or name == "options":
            continue
        value = getattr(part, name)
        if value is None:
            yield Fault(f"{at}/{name}", "This cannot be null. Leave it out.")
        elif isinstance(part, Matrices) or name == "matrix":
            if not all(all(map(float.is_integer, row)) for row in value):
                yield Fault(f"{at}/{name}", "Round the entries to whole numbers.")
        elif name not in _NOT_INTEGERS and not _is_whole(value):
            yield Fault(f"{at}/{name}", "Use whole numbers of at least 0.")
        elif name in _AMOUNTS and isinstance(value, list) and len(value) != dimensions:
            yield _length_fault(f"{at}/{name}", dimensions)


def _is_whole(value: Any) -> bool:
    if isinstance(value, list | tuple | dict):
        return all(map(_is_whole, value.values() if isinstance(value, dict) else value))
    return isinstance(value, Part) or (isinstance(value, int) and value >= 0)


def _length_fault(at: str, dimensions: int) -> Fault:
    return Fault(at, f"Give as many numbers as the first vehicle's `capacity` has: {dimensions}.")


def _window_faults(at: str, windows: list[Window]) -> Iterator[Fault]:
    if not windows:
        yield Fault(at, "Give at least one window, or leave this out.")
    elif any(opens > closes for opens, closes in windows):
        yield Fault(at, "A window ends before it begins. Write it as [from, to].")
    elif any(earlier[1] >= later[0] for earlier, later in pairwise(sorted(windows))):
        yield Fault(at, "Two windows overlap or touch. Join them.")


def _vehicle_faults(at: str, vehicle: Vehicle, dimensions: int) -> Iterator[Fault]:
    if dimensions and "capacity" not in vehicle.model_fields_set:
        yield _length_fault(f"{at}/capacity", dimensions)
    if vehicle.time_window is not None:
        yield from _window_faults(f"{at}/time_window", [vehicle.time_window])
    if len({break_.id for break_ in vehicle.breaks}) < len(vehicle.breaks):
        yield Fault(f"{at}/breaks", "Two breaks have one id. Give each its own.")


def _step_faults(request: Request) -> Iterator[Fault]:
    planned: set[object] = set()
    for number, vehicle in enumerate(request.vehicles):
        breaks = {break_.id for break_ in vehicle.breaks}
        for position, step in enumerate(vehicle.steps):
            at = f"/vehicles/{number}/steps/{position}"
            if step.type in ("start", "end"):
                if position != (0 if step.type == "start" else len(vehicle.steps) - 1):
                    yield Fault(at, "A `start` comes first, and an `end` last.")
                continue
            is_break = step.type == "break"
            key = (number if is_break else step.type, step.id)
            if not (step.id in breaks if is_break else key in request.tasks_by_key):
                yield Fault(f"{at}/id", f"No {step.type} has the id {step.id}.")
            elif key in planned:
                yield Fault(f"{at}/id", f"The {step.type} {step.id} is listed twice.")
            planned.add(key)
