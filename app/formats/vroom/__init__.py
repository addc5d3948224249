"""VROOM's request JSON. What cannot be honoured is refused by name."""

from collections.abc import Iterator
from typing import Any

from app.formats.draft import Draft, Json, present
from app.formats.options import ImportOptions
from app.formats.vroom.schema import Job, Matrices, Point, Request, Shipment, Task, Vehicle
from solvers.core.errors import Fault, InputError, pointer, raise_faults
from solvers.core.progress import Notice
from solvers.core.schema import parse
from solvers.core.travel import HaversineTravel

_HOUR, _KILOMETRE = 3600, 1000
_SPEED = HaversineTravel().speed_kmh * _KILOMETRE / _HOUR
_STRAIGHT_LINES = (
    "The request has no matrix, so legs are estimated. Set `travel` to `road` for roads."
)
_BY_DISTANCE = "Driving time is priced by road distance, at 40 km/h."
_BREAKS = "A break is taken only if the route is under way when its last window closes."


def detect(data: Any) -> bool:
    if not isinstance(data, dict) or data.keys() & {"orders", "locations", "kind", "problem"}:
        return False
    match data:
        case {"jobs": _} | {"shipments": [{"delivery": _}, *_]}:
            return True
    return False


def read(data: Any, options: ImportOptions) -> Draft:
    return _Converter(parse(Request, data), options).convert()


class _Converter:
    def __init__(self, request: Request, options: ImportOptions) -> None:
        self._request = request
        self._options = options
        self._draft = Draft({"kind": "delivery"})
        self._matrices, self._matrices_at = _matrices(request)
        size = len(self._matrices.durations) if self._matrices else 0
        self._locations: list[Json] = [{"id": str(index)} for index in range(size)]
        # Our cost is per distance, so a leg's "distance" is whatever the request pays for.
        self._by_metre = any(
            vehicle.costs.per_km or vehicle.max_distance is not None for vehicle in request.vehicles
        )
        self._blended = self._by_metre and any(v.costs.per_hour for v in request.vehicles)

    def convert(self) -> Draft:
        request, document = self._request, self._draft.document
        for field, source, items in (
            (
                "vehicles",
                "vehicles",
                [self._vehicle(*each) for each in enumerate(request.vehicles)],
            ),
            ("orders", "jobs", [self._order(*each) for each in enumerate(request.jobs)]),
            ("shipments", "shipments", [self._shipment(*s) for s in enumerate(request.shipments)]),
        ):
            document[field] = items
            self._draft.origins[f"/{field}"] = f"/{source}"
            self._draft.origins |= {f"/{field}/{n}": f"/{source}/{n}" for n in range(len(items))}
        document["travel"] = self._travel()
        document["locations"] = self._locations
        self._draft.origins["/travel"] = self._matrices_at
        if any(vehicle.breaks for vehicle in request.vehicles):
            self._draft.warnings.append(Notice("assumed", _BREAKS))
        if any(part.description for part in request.described()):
            self._unused("`description`")
        if request.options:
            self._unused("`options`")
        return self._draft

    def _vehicle(self, number: int, vehicle: Vehicle) -> Json:
        at = f"/vehicles/{number}"
        ends = vehicle.end is not None or vehicle.end_index is not None
        breaks = [
            {"id": rest.id, "duration": rest.service, "windows": _lists(rest.time_windows)}
            for rest in vehicle.breaks
        ]
        return present(
            id=vehicle.id,
            start=self._location(vehicle.start, vehicle.start_index, f"{at}/start"),
            end=self._location(vehicle.end, vehicle.end_index, f"{at}/end") if ends else None,
            open=None if ends else True,
            capacity=_amount(vehicle.capacity),
            skills=vehicle.skills or None,
            shift=list(vehicle.time_window) if vehicle.time_window else None,
            breaks=breaks or None,
            max_distance=self._range(vehicle, at),
            cost={"fixed": vehicle.costs.fixed, "per_distance": self._rate(vehicle)},
        )

    def _order(self, number: int, job: Job) -> Json:
        return present(
            id=job.id,
            **self._place(job, f"/jobs/{number}"),
            demand=_amount(job.delivery or job.amount),
            pickup=_amount(job.pickup),
            skills=job.skills or None,
        )

    def _shipment(self, number: int, shipment: Shipment) -> Json:
        return present(
            id=f"{shipment.pickup.id}-{shipment.delivery.id}",
            pickup=self._place(shipment.pickup, f"/shipments/{number}/pickup"),
            dropoff=self._place(shipment.delivery, f"/shipments/{number}/delivery"),
            amount=_amount(shipment.amount),
            skills=shipment.skills or None,
        )

    def _place(self, task: Task, at: str) -> Json:
        return present(
            location=self._location(task.location, task.location_index, f"{at}/location"),
            windows=_lists(task.time_windows) or None,
            service=task.service or None,
        )

    def _location(self, point: Point | None, index: int | None, at: str) -> Json | str:
        coordinates = {"lat": point[1], "lon": point[0]} if point else {}
        if self._matrices is None:
            if not coordinates:
                raise InputError(Fault(at, "Give this as [lon, lat]. It cannot be left free."))
            return coordinates
        if index is None or index >= len(self._locations):
            message = f"Give a row of the matrix, from 0 to {len(self._locations) - 1}."
            raise InputError(Fault(f"{at}_index", message))
        self._locations[index] |= coordinates
        return str(index)

    def _rate(self, vehicle: Vehicle) -> float:
        per_second, per_metre = vehicle.costs.per_hour / _HOUR, vehicle.costs.per_km / _KILOMETRE
        if self._matrices is None:
            return per_second / _SPEED + per_metre
        if self._matrices.costs is not None or self._blended:
            return 1
        return per_metre if self._by_metre else per_second

    def _range(self, vehicle: Vehicle, at: str) -> float | None:
        matrices, limit = self._matrices, vehicle.max_distance
        if limit is not None and matrices and (self._blended or matrices.costs is not None):
            message = "With a matrix, this works only if every `per_hour` is 0. Remove it."
            raise InputError(Fault(f"{at}/max_distance", message))
        if vehicle.max_travel_time is None:
            return limit
        if matrices and matrices.costs is None and not self._by_metre:
            return vehicle.max_travel_time
        if not matrices and self._options.travel != "road":
            reach = vehicle.max_travel_time * _SPEED
            return reach if limit is None else min(limit, reach)
        message = "This works only where driving time alone is paid for. Remove it."
        raise InputError(Fault(f"{at}/max_travel_time", message))

    def _travel(self) -> Json:
        if self._matrices is None:
            on_roads = self._options.travel == "road"
            message = _BY_DISTANCE if on_roads else _STRAIGHT_LINES
            self._draft.warnings.append(Notice("assumed", message))
            profile = self._request.vehicles[0].profile
            return {"type": "road", "profile": profile} if on_roads else {"type": "haversine"}
        if self._options.travel is not None:
            raise InputError(Fault("/travel", "The request has its own matrix. Leave this out."))
        raise_faults(_shape_faults(self._matrices, self._matrices_at))
        paid_for = self._paid_for(self._matrices)
        if paid_for is not self._matrices.distances:
            message = "A plan's `distance` holds what the request pays for, not metres."
            self._draft.warnings.append(Notice("assumed", message))
        return present(type="matrix", durations=self._matrices.durations, distances=paid_for)

    def _paid_for(self, matrices: Matrices) -> list[list[float]] | None:
        rates = {(v.costs.per_hour, v.costs.per_km) for v in self._request.vehicles}
        if matrices.costs is not None and rates != {(_HOUR, 0)}:
            message = "Give either this matrix or the vehicles' `per_hour` and `per_km`."
            raise InputError(Fault(f"{self._matrices_at}/costs", message))
        if not self._by_metre:
            if matrices.distances is not None:
                self._unused("The matrix of `distances`")
            return matrices.costs or matrices.durations
        if matrices.distances is None:
            raise InputError(Fault(self._matrices_at, "Add `distances`, which vehicles use."))
        if not self._blended:
            return matrices.distances
        if len(rates) > 1:
            message = (
                "To pay for both time and distance, give all the same `per_hour` and `per_km`."
            )
            raise InputError(Fault("/vehicles", message))
        per_hour, per_km = rates.pop()
        return [
            [per_hour * s / _HOUR + per_km * m / _KILOMETRE for s, m in zip(*rows, strict=True)]
            for rows in zip(matrices.durations, matrices.distances, strict=True)
        ]

    def _unused(self, what: str) -> None:
        self._draft.warnings.append(Notice("unused_fields", f"{what} is not used."))


def _matrices(request: Request) -> tuple[Matrices | None, str]:
    """Those of the one profile that the vehicles share, and their pointer."""
    profile = request.vehicles[0].profile
    raise_faults(
        Fault(f"/vehicles/{number}/profile", "All vehicles travel alike. Give them one profile.")
        for number, vehicle in enumerate(request.vehicles)
        if vehicle.profile != profile
    )
    if request.matrix is not None:
        return Matrices(durations=request.matrix), "/matrix"
    if request.matrices and profile not in request.matrices:
        raise InputError(Fault("/matrices", f"Add the vehicles' profile, {profile!r}."))
    return request.matrices.get(profile), pointer("matrices", profile)


def _shape_faults(matrices: Matrices, at: str) -> Iterator[Fault]:
    size = len(matrices.durations)
    for name, matrix in matrices:
        if matrix is not None and {len(matrix), *map(len, matrix)} != {size}:
            where = at if at == "/matrix" else f"{at}/{name}"
            yield Fault(where, f"Give {size} rows of {size} entries.")


def _amount(values: list[float]) -> float | dict[str, float] | None:
    if len(values) > 1:
        return {str(dimension): value for dimension, value in enumerate(values)}
    return values[0] if values else None


def _lists(windows: list[tuple[float, float]]) -> list[list[float]]:
    return [list(window) for window in windows]
