"""VROOM, through pyvroom.

It splits its time over the searches of one exploration level, so the highest level is its best on
small problems and its worst on large ones. We climb the levels while time lasts, and keep the best.
"""

import time
from datetime import timedelta
from typing import Any

import numpy as np
import vroom

from benchmarks.peers import Note, Search
from benchmarks.peers.integral import Fleet, Integral, Tour, Visit
from solvers.core.options import Options

ONE_RUN_PER_CORE = False

_LEVELS = (0, 2, 5)


def prepare(model: Integral, options: Options) -> Search:
    model.require_basic_rules()
    units = [fleet for fleet in model.fleets for _ in range(fleet.size)]
    unit_cost = max(1, min(fleet.rate for fleet in units))  # its costs must add up within 32 bits
    requests = [_request(model, units, unit_cost) for _ in _LEVELS]

    def search(note: Note) -> list[Tour]:
        started, solutions = time.monotonic(), []
        for level, request in zip(_LEVELS, requests, strict=True):
            spent = time.monotonic() - started
            if spent > options.time_limit / 2:
                break
            left = timedelta(seconds=options.time_limit - spent)
            solutions.append(request.solve(level, options.threads, left))
            if not solutions[-1].summary.unassigned:
                note(solutions[-1].summary.cost * unit_cost)
        best = min(solutions, key=lambda each: (each.summary.unassigned, each.summary.cost))
        return [
            Tour(
                units[route["vehicle"]],
                [model.visits[step["id"]].stop for step in route["steps"] if "id" in step],
            )
            for route in best.to_dict()["routes"]
        ]

    return search


def _request(model: Integral, units: list[Fleet], unit_cost: int) -> Any:
    request = vroom.Input()
    for rate in {fleet.rate for fleet in units}:
        costs = np.rint(model.distances * (rate / unit_cost))
        request.set_durations_matrix(str(rate), model.durations.astype(np.uint32))
        request.set_costs_matrix(str(rate), costs.astype(np.uint32))
    for number, fleet in enumerate(units):
        vehicle = vroom.Vehicle(
            number,
            start=fleet.depot,
            end=fleet.depot,
            profile=str(fleet.rate),
            capacity=[fleet.capacity],
            time_window=vroom.TimeWindow(*fleet.shift) if fleet.shift else None,
            costs=vroom.VehicleCosts(fixed=round(fleet.fixed / unit_cost)),
        )
        request.add_vehicle(vehicle)
    for number, order in enumerate(model.orders):
        request.add_job(vroom.Job(number, delivery=[order.load], pickup=[0], **_task(order)))
    for number in range(len(model.orders), len(model.visits), 2):
        ends = (vroom.ShipmentStep(end, **_task(model.visits[end])) for end in (number, number + 1))
        request.add_shipment(*ends, amount=vroom.Amount([model.visits[number].load]))
    return request


def _task(visit: Visit) -> dict[str, Any]:
    windows = [vroom.TimeWindow(*visit.window)] if visit.window else []
    return {"location": visit.location, "default_service": visit.service, "time_windows": windows}
