"""VROOM, through pyvroom.

It splits its time over the searches of one exploration level, so the highest level is its best on
small problems and its worst on large ones. We climb the levels while time lasts, and keep the best.

VROOM pays wages for driving only, and knows priorities in place of penalties. It takes every break,
so one that is not due is struck from its plan where that saves money.
"""

import time
from datetime import timedelta
from pathlib import Path
from typing import Any

import numpy as np
import vroom

from benchmarks.peers import Note, Search
from benchmarks.peers.integral import Fleet, Integral, Span, Tour, Visit
from solvers.core.options import Options
from solvers.core.plan import Plan, Report, Stop
from solvers.core.problem import BaseProblem
from solvers.registry import KINDS

ONE_RUN_PER_CORE = False

RULES = (
    *("penalty", "pickup", "skills", "end", "per_duration", "breaks"),
    *("several windows", "several windows of a shipment", "several dimensions"),
)
_LEVELS = (0, 2, 5)
_LARGEST_COST = 2**31  # it refuses costs that might not add up within 32 bits
_TOP_PRIORITY = 100


def prepare(problem: BaseProblem, options: Options, file: Path | None) -> Search:
    model = Integral(problem, *RULES)
    statement = _Statement(model)
    requests = [statement.request() for _ in _LEVELS]

    def search(note: Note) -> Plan:
        started, reports = time.monotonic(), []
        for level, request in zip(_LEVELS, requests, strict=True):
            spent = time.monotonic() - started
            if spent > options.time_limit / 2:
                break
            left = timedelta(seconds=options.time_limit - spent)
            reports.append(statement.report(request.solve(level, options.threads, left)))
            if reports[-1].feasible:
                note(reports[-1].objective)
        return min(reports, key=_rank).plan

    return search


def _rank(report: Report) -> tuple[int, float]:
    return len(report.violations), report.objective


class _Statement:
    def __init__(self, model: Integral) -> None:
        self._model = model
        self._checker = KINDS["delivery"].checker(model.problem)
        self._units = [fleet for fleet in model.fleets for _ in range(fleet.size)]
        skills = {skill for visit in model.visits for skill in visit.skills}
        skills.update(*(fleet.skills for fleet in model.fleets))
        self._skills = {skill: number for number, skill in enumerate(sorted(skills))}
        self._top_prize = max((visit.prize or 0 for visit in model.visits), default=0)
        self._costs = {
            _profile(fleet): model.distances * fleet.rate + model.durations * fleet.wage
            for fleet in {_profile(fleet): fleet for fleet in model.fleets}.values()
        }
        longest_leg = max(int(costs.max()) for costs in self._costs.values())
        most = longest_leg * (len(model.visits) + 2 * len(self._units))
        most += sum(fleet.fixed for fleet in self._units)
        self._unit_cost = max(1, most / _LARGEST_COST)

    def request(self) -> Any:
        model, request = self._model, vroom.Input()
        for profile, costs in self._costs.items():
            request.set_durations_matrix(profile, model.durations.astype(np.uint32))
            request.set_costs_matrix(profile, np.rint(costs / self._unit_cost).astype(np.uint32))
        for number, fleet in enumerate(self._units):
            request.add_vehicle(self._vehicle(number, fleet))
        for number, order in enumerate(model.orders):
            loads = {"delivery": order.load, "pickup": order.pickup}
            request.add_job(vroom.Job(number, **loads, **_task(order), **self._needs(order)))
        for number in range(len(model.orders), len(model.visits), 2):
            ends = (vroom.ShipmentStep(n, **_task(model.visits[n])) for n in (number, number + 1))
            pickup = model.visits[number]
            request.add_shipment(*ends, amount=vroom.Amount(pickup.load), **self._needs(pickup))
        return request

    def report(self, solution: Any) -> Report:
        tours = map(self._tour, solution.to_dict()["routes"])
        return self._checker.check(self._model.plan(tours))

    def _tour(self, route: dict[str, Any]) -> Tour:
        fleet = self._units[route["vehicle"]]
        stops: list[Stop] = [
            (fleet.breaks if step["type"] == "break" else self._model.visits)[step["id"]].stop
            for step in route["steps"]
            if "id" in step
        ]
        tour = Tour(fleet, stops)
        if not fleet.breaks:
            return tour
        choices = tour, Tour(fleet, [stop for stop in stops if stop.type != "break"])
        return min(choices, key=lambda each: _rank(self._checker.check(self._model.plan([each]))))

    def _vehicle(self, number: int, fleet: Fleet) -> Any:
        return vroom.Vehicle(
            number,
            start=fleet.start,
            end=fleet.end,
            profile=_profile(fleet),
            capacity=fleet.capacity,
            skills={self._skills[skill] for skill in fleet.skills},
            time_window=vroom.TimeWindow(*fleet.shift) if fleet.shift else None,
            breaks=[
                vroom.Break(position, _windows(pause.windows), pause.duration)
                for position, pause in enumerate(fleet.breaks)
            ],
            costs=vroom.VehicleCosts(fixed=round(fleet.fixed / self._unit_cost)),
        )

    def _needs(self, visit: Visit) -> dict[str, Any]:
        share = 1 if visit.prize is None else visit.prize / max(self._top_prize, 1)
        priority = round(_TOP_PRIORITY * share) if self._top_prize else 0
        return {"skills": {self._skills[skill] for skill in visit.skills}, "priority": priority}


def _profile(fleet: Fleet) -> str:
    return f"{fleet.rate} {fleet.wage}"


def _task(visit: Visit) -> dict[str, Any]:
    windows = _windows(visit.windows)
    return {"location": visit.location, "default_service": visit.service, "time_windows": windows}


def _windows(spans: list[Span]) -> list[Any]:
    return [vroom.TimeWindow(*span) for span in spans]
