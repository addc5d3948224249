"""A VROOM request as a `delivery` problem with the same plans and the same costs."""

from collections import Counter

from app.formats.draft import Draft, Json, present
from app.formats.vroom.legs import Legs
from app.formats.vroom.locations import Locations
from app.formats.vroom.schema import HOUR, Break, Job, Shipment, Task, Vehicle, Window
from app.formats.vroom.tariffs import tariff
from solvers.core.progress import Notice

_LONGEST_DETAIL = 4_000
_SETUP_REPEATED = (
    "The matrix's diagonal is not 0, so while routes are chosen, a shipment's setup counts even "
    "after a task at the same place."
)


class Translation:
    """With `merge`, vehicles that are alike become one entry, which the search handles faster."""

    def __init__(self, legs: Legs, *, merge: bool = False) -> None:
        self._request = request = legs.request
        self._locations = locations = Locations(legs)
        self._tariffs = {profile: tariff(legs, locations, profile) for profile in legs.fleets}
        self._travels: dict[str, Json] = {}
        """Those that differ, each by the first profile that has it."""
        self._travel_names = {profile: self._travel_name(profile) for profile in self._tariffs}
        self.fleet: dict[str, list[int]] = {}
        """For each entry of the problem's `vehicles`, the request's vehicles that are its units."""
        self.is_exact = locations.is_exact and all(t.is_exact for t in self._tariffs.values())
        """Whether a bound on the problem is one on the request."""

        vehicles = self._vehicles(merge)
        jobs, ends = request.tasks[: len(request.jobs)], request.tasks[len(request.jobs) :]
        travel, *_ = self._travels.values()
        document = present(
            kind="delivery",
            vehicles=vehicles,
            orders=[self._order(job) for job in jobs],
            shipments=[self._shipment(*ends[n : n + 2]) for n in range(0, len(ends), 2)],
            count_shipment_ends=bool(jobs and ends) or None,
            locations=locations.listed(),
            travel=travel,
            profiles=dict(list(self._travels.items())[1:]) or None,
        )
        self.draft = Draft(document, self._notices(), self._origins())

    def _travel_name(self, profile: str) -> str:
        travel = self._tariffs[profile].travel
        name = next((name for name, other in self._travels.items() if other == travel), profile)
        self._travels.setdefault(name, travel)
        return name

    def _vehicles(self, merge: bool) -> list[Json]:
        entries: dict[object, Json] = {}
        repeats = Counter[str]()
        for number, vehicle in enumerate(self._request.vehicles):
            fields = self._vehicle(number, vehicle)
            likeness = (repr(fields), vehicle.type) if merge else number
            if likeness not in entries:
                repeats[name := str(vehicle.id)] += 1
                name += f"#{repeats[name]}" if repeats[name] > 1 else ""
                entries[likeness] = {"id": name, **fields}
                entries[likeness] |= {} if merge else _details(vehicle.description)
            units = self.fleet.setdefault(entries[likeness]["id"], [])
            units.append(number)
            entries[likeness] |= {"count": len(units)} if len(units) > 1 else {}
        return list(entries.values())

    def _vehicle(self, number: int, vehicle: Vehicle) -> Json:
        start, end = self._request.terminals(number)
        terms = dict(
            self._tariffs[vehicle.profile].terms(vehicle, self._request.per_second(vehicle))
        )
        per_service = vehicle.costs.per_task_hour / HOUR
        cost = present(
            # VROOM charges breaks as service, and every route takes them all.
            fixed=vehicle.costs.fixed + per_service * sum(each.service for each in vehicle.breaks),
            per_distance=terms.pop("per_distance"),
            per_driving=terms.pop("per_driving", 0) or None,
            per_service=per_service or None,
        )
        profile = self._travel_names[vehicle.profile]
        fields = {
            "start": start and self._locations.of(start),
            "end": end and self._locations.of(end),
            "open": None if end else True,
            "profile": None if profile == next(iter(self._travels)) else profile,
            "speed_factor": None if vehicle.pace == 1 else 1 / vehicle.pace,
            "capacity": _amount(vehicle.capacity),
            "skills": [*map(str, vehicle.skills)] or None,
            "shift": list(vehicle.time_window) if vehicle.time_window else None,
            "breaks": [_break(each) for each in vehicle.breaks] or None,
            "max_stops": vehicle.max_tasks,
            "max_driving": vehicle.max_travel_time,
            "max_distance": vehicle.max_distance,
            "cost": cost,
        }
        return present(**fields | terms)

    def _order(self, task: Task) -> Json:
        place = self._place(task)
        if (location := self._locations.without_setup(task)) is not None:
            place = {"places": [place, present(**place | {"location": location, "setup": None})]}
        amounts = present(demand=_amount(task.delivered), pickup=_amount(task.collected))
        return {"id": task.order, **place, **amounts, **_needs(task.owner)}

    def _shipment(self, pickup: Task, delivery: Task) -> Json:
        ends = {"pickup": self._place(pickup), "dropoff": self._place(delivery)}
        amount = present(amount=_amount(pickup.collected))
        return {"id": pickup.order, **ends, **amount, **_needs(pickup.owner)}

    def _place(self, task: Task) -> Json:
        call = task.call
        return present(
            location=self._locations.of_task(task),
            windows=_lists(call.time_windows),
            service=self._by_vehicle(call.service, call.service_per_type),
            setup=self._by_vehicle(call.setup, call.setup_per_type),
        ) | _details(call.description)

    def _by_vehicle(self, usual: float, per_type: dict[str, float]) -> float | Json | None:
        vehicles = self._request.vehicles
        own = {
            name: per_type[vehicles[units[0]].type]
            for name, units in (self.fleet.items() if per_type else ())
            if vehicles[units[0]].type in per_type
        }
        return own | {"*": usual} if own else usual or None

    def _notices(self) -> list[Notice]:
        notices = [] if self._locations.is_exact else [Notice("approximated", _SETUP_REPEATED)]
        for each in self._tariffs.values():
            if each.note is not None:
                notices.append(Notice("assumed" if each.is_exact else "approximated", each.note))
        return notices

    def _origins(self) -> dict[str, str]:
        request, firsts = self._request, [units[0] for units in self.fleet.values()]
        return {
            "/vehicles": "/vehicles",
            "/orders": "/jobs",
            "/shipments": "/shipments",
            **dict.fromkeys(
                ("/travel", "/profiles"), "/matrices" if request.matrices else "/matrix"
            ),
            **{f"/vehicles/{n}": f"/vehicles/{first}" for n, first in enumerate(firsts)},
            **{f"/orders/{n}": f"/jobs/{n}" for n in range(len(request.jobs))},
            **{f"/shipments/{n}": f"/shipments/{n}" for n in range(len(request.shipments))},
        }


def _break(break_: Break) -> Json:
    return present(
        id=str(break_.id),
        duration=break_.service,
        windows=_lists(break_.time_windows),
        always=True,
        max_load=_amount(break_.max_load or []),
    )


def _needs(owner: Job | Shipment) -> Json:
    return present(skills=[*map(str, owner.skills)] or None, priority=owner.priority or None)


def _details(description: str) -> Json:
    return {"details": {"description": description[:_LONGEST_DETAIL]}} if description else {}


def _amount(values: list[float]) -> float | dict[str, float] | None:
    if len(values) > 1:
        return {str(dimension): value for dimension, value in enumerate(values)}
    return values[0] if values else None


def _lists(windows: list[Window]) -> list[list[float]] | None:
    return [list(window) for window in windows] or None
