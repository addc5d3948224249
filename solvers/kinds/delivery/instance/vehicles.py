"""From a problem's vehicles to vehicle types."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from solvers.kinds.delivery.instance.parts import OPEN, BreakRule, RestRule, VehicleType, Windows
from solvers.kinds.delivery.open_groups import OpenGroup
from solvers.kinds.delivery.schema import Break, DeliveryProblem, Vehicle


def limit(value: float | None) -> float:
    return math.inf if value is None else value


def idle_vehicle_types(problem: DeliveryProblem, groups: list[OpenGroup]) -> Iterator[VehicleType]:
    """Of the vehicles that have not left. A unit that some rule names is a type of its own."""
    past, named = problem.past, dict[str | None, set[int]]()
    drivers = [d for own in past.drivers.values() for d in own] if past and past.change_cost else []
    for vehicle_id, unit in [*drivers, *((group.vehicle, group.unit) for group in groups)]:
        named.setdefault(vehicle_id, set()).update([unit] if unit else [])

    for vehicle in problem.vehicles:
        for shift in range(len(vehicle.shifts or [None])):
            own = _not_before(vehicle_type(problem, vehicle, shift), problem.now)
            taken = past.taken_units(vehicle.id, shift) if past else set()
            if None in taken or own.earliest > min(own.leave_by, own.latest):
                continue
            units = sorted(
                u for u in named.get(vehicle.id, ()) if u <= own.count and u not in taken
            )
            yield from (replace(own, count=1, unit=unit) for unit in units)
            if (others := own.count - len(taken) - len(units)) > 0:
                yield own if others == own.count else replace(own, count=others)


def _not_before(own: VehicleType, now: float) -> VehicleType:
    if now <= own.earliest:
        return own
    return replace(own, earliest=now, fixed=own.fixed + own.per_delay * (now - own.earliest))


def vehicle_type(problem: DeliveryProblem, vehicle: Vehicle, shift: int) -> VehicleType:
    network, rates, rest = problem.network, vehicle.cost, vehicle.rest
    depots = tuple(dict.fromkeys(network.index(depot) for depot in vehicle.reload_at))
    reload_at = depots if vehicle.max_trips != 1 else ()
    earliest, latest = problem.shifts_of(vehicle)[shift]
    return VehicleType(
        vehicle=vehicle.id,
        count=vehicle.count,
        start=OPEN if vehicle.start is None else network.index(vehicle.start),
        end=OPEN if vehicle.destination is None else network.index(vehicle.destination),
        capacity=tuple(problem.capacity_of(vehicle)),
        earliest=earliest,
        latest=latest,
        max_duration=limit(vehicle.max_duration),
        max_distance=limit(vehicle.max_distance),
        fixed=rates.fixed,
        per_distance=rates.per_distance,
        per_duration=rates.per_duration,
        per_delay=rates.per_departure_delay,
        per_driving=rates.per_driving,
        per_service=rates.per_service,
        per_overtime=rates.per_overtime,
        regular_duration=limit(vehicle.regular_duration),
        leave_by=math.inf if vehicle.leave_by is None else problem.clock.read(vehicle.leave_by),
        max_driving=limit(vehicle.max_driving),
        max_stops=limit(vehicle.max_stops),
        speed_factor=vehicle.speed_factor,
        profile=vehicle.profile,
        reload_at=reload_at,
        unload_at=depots if vehicle.end_empty else (),
        reload_time=vehicle.reload_time,
        max_trips=limit(vehicle.max_trips) if reload_at else 1,
        breaks=break_rules(problem, problem.breaks_of(vehicle, shift)),
        rest=RestRule(rest.duration, limit(rest.max_driving), limit(rest.max_work))
        if rest
        else RestRule(),
        shift=shift if vehicle.shifts else None,
    )


def break_rules(
    problem: DeliveryProblem, breaks: Iterable[tuple[Break, Windows]]
) -> tuple[BreakRule, ...]:
    return tuple(
        BreakRule(
            own.id,
            own.duration,
            windows,
            own.always,
            None if own.max_load is None else problem.vector(own.max_load, missing=math.inf),
        )
        for own, windows in breaks
    )
