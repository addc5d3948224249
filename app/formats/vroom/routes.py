"""One vehicle's route as VROOM writes it, with its times, loads, cost and violations."""

import math
from collections.abc import Iterable, Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

import numpy as np

from app.formats.draft import Json, present
from app.formats.vroom import schedule
from app.formats.vroom.legs import Legs
from app.formats.vroom.schedule import ANY_TIME, Event
from app.formats.vroom.schema import HOUR, KILOMETRE, Break, Place, Step, Task, Window
from solvers.core.errors import Fault, InputError

_NOISE = 1e-3


class _Stop(NamedTuple):
    step: Step
    event: Event
    task: Task | None = None
    break_: Break | None = None
    place: Place | None = None
    setup: float = 0
    distance: float = 0
    """Of the leg that ends here."""


class Route:
    """`steps` name existing tasks and breaks. In plan mode their forced times are kept."""

    def __init__(self, legs: Legs, number: int, steps: Sequence[Step], plan_mode: bool) -> None:
        self._legs, self._number, self._plan_mode = legs, number, plan_mode
        self.vehicle = legs.request.vehicles[number]
        start, end = legs.request.terminals(number)
        by_key = legs.request.tasks_by_key
        self.tasks = [by_key[key] for step in steps if (key := (step.type, step.id)) in by_key]
        self.places = [place for place in (start, *(t.place for t in self.tasks), end) if place]
        self._tables = legs.along(self.vehicle, self.places)
        self._stops = list(self._read(steps, start, end))

    def to_json(self) -> Json:
        vehicle, steps = self.vehicle, list(self._steps())
        totals = {name: sum(step[name] for step in steps) for name in ("setup", "service")}
        missing = len(vehicle.breaks) > sum(stop.break_ is not None for stop in self._stops)
        violations = [each for step in steps for each in step["violations"]]
        delivery = self._sum(task.delivered for task in self.tasks)
        return present(
            vehicle=vehicle.id,
            cost=self._cost(steps[-1]["duration"], sum(totals.values())),
            description=vehicle.description or None,
            delivery=delivery or None,
            amount=delivery or None,
            pickup=self._sum(task.collected for task in self.tasks) or None,
            **totals,
            duration=steps[-1]["duration"],
            waiting_time=sum(step["waiting_time"] for step in steps),
            priority=sum(task.owner.priority for task in self.tasks),
            distance=steps[-1].get("distance"),
            steps=steps,
            violations=merged(violations + ([{"cause": "missing_break"}] if missing else [])),
        )

    def _read(
        self, steps: Sequence[Step], start: Place | None, end: Place | None
    ) -> Iterator[_Stop]:
        vehicle, (durations, distances, _) = self.vehicle, self._tables
        assert durations is not None
        metres = np.zeros_like(durations) if distances is None else distances
        legs = zip((durations * vehicle.pace).tolist(), metres.tolist(), strict=True)
        opens, closes = vehicle.time_window or ANY_TIME[0]
        given = {step.type: step for step in steps}
        breaks = {break_.id: break_ for break_ in vehicle.breaks}

        step = given.get("start", Step(type="start"))
        yield _Stop(step, Event([(opens, math.inf)], 0, 0, _forced(step)), place=self.places[0])
        behind = start
        for step in steps:
            if step.type == "break" and step.id is not None:
                break_ = breaks[step.id]
                windows = sorted(break_.time_windows) or ANY_TIME
                yield _Stop(step, Event(windows, break_.service, None, _forced(step)), None, break_)
            elif task := self._legs.request.tasks_by_key.get((step.type, step.id)):
                driving, distance = next(legs) if behind else (0, 0)
                stays = behind is not None and self._legs.is_same(behind, task.place)
                setup, behind = 0 if stays else task.call.setup_for(vehicle), task.place
                windows = sorted(task.call.time_windows) or ANY_TIME
                work = setup + task.call.service_for(vehicle)
                event = Event(windows, work, driving, _forced(step))
                yield _Stop(step, event, task, None, task.place, setup, distance)
        step = given.get("end", Step(type="end"))
        driving, distance = next(legs) if behind and end else (0, 0)
        event = Event([(0, closes)], 0, driving, _forced(step))
        yield _Stop(step, event, place=self.places[-1], distance=distance)

    def _times(self) -> list[float]:
        events = [stop.event for stop in self._stops]
        times = (schedule.least_violating if self._plan_mode else schedule.within_windows)(events)
        if times is None:
            message = "No schedule keeps `service_at`, `service_after` and `service_before`."
            raise InputError(Fault(f"/vehicles/{self._number}/steps", message))
        return times

    def _steps(self) -> Iterator[Json]:
        times = self._times()
        load = self._sum(task.delivered for task in self.tasks if task.type == "job")
        free_at, driven, covered = times[0], 0.0, 0.0
        done = 0.0  # the share of the present leg that was driven before its breaks
        misplaced, served = self._misplaced(), 0
        for position, (stop, begins) in enumerate(zip(self._stops, times, strict=True)):
            goal = next(each for each in self._stops[position:] if each.break_ is None)
            leg, share = goal.event.driving or 0, 1 - done
            if stop.break_:
                share = min(share, max(0, begins - free_at) / leg) if leg else 0
            done = done + share if stop.break_ else 0
            driven, covered = driven + share * leg, covered + share * goal.distance
            arrival, free_at = _cut(free_at + share * leg), begins + stop.event.work
            if task := stop.task:
                load = self._sum([load, task.collected, [-part for part in task.delivered]])
                served += 1
            causes = self._causes(stop, load, driven, covered, served)
            causes += ["precedence"] if task and task.key in misplaced else []
            activity = task.call if task else stop.break_
            yield present(
                type=stop.step.type,
                description=(activity.description or None) if activity else None,
                **where(stop.place),
                id=activity.id if activity else None,
                job=task.call.id if task else None,
                setup=stop.setup,
                service=stop.event.work - stop.setup,
                waiting_time=max(0, _cut(begins) - arrival),
                load=load or None,
                arrival=arrival,
                duration=_cut(driven),
                violations=[*_untimely(stop.event, begins), *({"cause": each} for each in causes)],
                distance=round(covered) if self._legs.has_distances else None,
            )

    def _causes(
        self, stop: _Stop, load: list[float], driven: float, covered: float, served: int
    ) -> list[str]:
        vehicle, task, break_ = self.vehicle, stop.task, stop.break_
        broken = {
            "load": any(map(_exceeds, load, vehicle.capacity)),
            "max_load": break_ and any(map(_exceeds, load, break_.max_load or ())),
            "skills": task and not set(task.owner.skills) <= set(vehicle.skills),
            "max_tasks": task and _exceeds(served, vehicle.max_tasks),
            "max_travel_time": _exceeds(driven, vehicle.max_travel_time),
            "max_distance": _exceeds(covered, vehicle.max_distance),
        }
        return [cause for cause, is_broken in broken.items() if is_broken]

    def _misplaced(self) -> set[object]:
        """The ends of shipments whose other end is missing or on the wrong side."""
        ends: dict[str, list[Task]] = {}
        for task in self.tasks:
            if task.type != "job":
                ends.setdefault(task.order, []).append(task)
        wrong = (
            own for own in ends.values() if [end.type for end in own] != ["pickup", "delivery"]
        )
        return {end.key for own in wrong for end in own}

    def _cost(self, duration: int, work: float) -> int:
        """VROOM rounds the cost of a route that has a schedule, and cuts that of any other."""
        rates, (durations, distances, costs) = self.vehicle.costs, self._tables
        assert durations is not None
        request, metres = self._legs.request, 0 if distances is None else distances.sum()
        if costs is not None:
            travel = costs.sum()
        elif self._plan_mode or request.is_scheduled:
            travel = rates.per_hour * duration / HOUR + rates.per_km * metres / KILOMETRE + 0.5
        else:
            driving = durations.sum() * self.vehicle.pace
            travel = request.per_second(self.vehicle) * driving + rates.per_km * metres / KILOMETRE
        return _cut(rates.fixed + travel) + _cut(rates.per_task_hour * work / HOUR)

    def _sum(self, amounts: Iterable[list[float]]) -> list[float]:
        zeros = [0] * len(self.vehicle.capacity)
        return [sum(parts) for parts in zip_longest(zeros, *amounts, fillvalue=0)]


def merged(violations: Iterable[Json]) -> list[Json]:
    """Each cause once, with its durations summed."""
    causes: dict[str, Json] = {}
    for violation in violations:
        entry = causes.setdefault(violation["cause"], {"cause": violation["cause"]})
        if "duration" in violation:
            entry["duration"] = entry.get("duration", 0) + violation["duration"]
    return list(causes.values())


def where(place: Place | None) -> Json:
    """A place as it was given."""
    if place is None:
        return {}
    return present(location=place.point and list(place.point), location_index=place.row)


def _forced(step: Step) -> Window:
    floors = (time for time in (step.service_at, step.service_after) if time is not None)
    ceilings = (time for time in (step.service_at, step.service_before) if time is not None)
    return max(floors, default=0), min(ceilings, default=math.inf)


def _untimely(event: Event, begins: float) -> list[Json]:
    off = schedule.deviation(event.windows, begins)
    if abs(off) <= _NOISE:
        return []
    return [{"cause": "delay" if off > 0 else "lead_time", "duration": max(1, _cut(abs(off)))}]


def _exceeds(value: float, limit: float | None) -> bool:
    return limit is not None and value > limit + _NOISE


def _cut(value: float) -> int:
    return math.floor(value + _NOISE)
