"""States an itinerary as a job for scheduling."""

import math

import numpy as np

from solvers.core.checking import Audit
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.check.cargo import trips
from solvers.kinds.delivery.check.schedule import Job
from solvers.kinds.delivery.check.schedule.events import NO_LEG, Event, Leg, Ride, Slot, Terms
from solvers.kinds.delivery.check.steps import Itinerary, Step
from solvers.kinds.delivery.fatigue import Fatigue
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment

_ROUNDINGS_PER_LIMIT = 4


def scheduling_job(
    problem: DeliveryProblem, audit: Audit, itinerary: Itinerary, durations: list[float]
) -> Job:
    """`durations` are those of its legs, as the vehicle's profile gives them."""
    steps, vehicle, used = itinerary.steps, itinerary.vehicle, itinerary.used
    releases = _releases(problem, steps)
    departure = _given_departure(itinerary)
    timed = (departure is not None or used is not None) and _gives_every_start(steps)
    legs = iter(_legs(problem, itinerary, durations))
    events, leg, reloads = [], next(legs, NO_LEG), iter(releases[1:])
    for number, step in enumerate(steps[1:], start=1):
        slots = step.slots
        if step.type == "reload":
            slots = [Slot(next(reloads), math.inf, vehicle.reload_time)]
        if timed or not step.is_rest:  # without times, scheduling places the rests itself
            events.append(
                Event(number, slots, leg, step.location is None, step.is_rest, step.given)
            )
        if step.location is not None:
            leg = next(legs, NO_LEG)

    # Given times, and those of the past, were rounded when they were written.
    roundings = len(itinerary.past.stops) if itinerary.past else 0
    roundings += _ROUNDINGS_PER_LIMIT if any(step.given for step in steps) else 0
    tolerance = TOLERANCE + roundings * problem.clock.resolution
    earliest, last_departure = _departures(problem, audit, itinerary, releases[0], tolerance)
    rates = vehicle.cost
    terms = Terms(
        earliest=earliest,
        last_departure=last_departure,
        latest=problem.shifts_of(vehicle)[itinerary.shift][1],
        left=used.left if used else None,
        has_start=steps[0].location is not None,
        max_duration=_limit(vehicle.max_duration),
        max_driving=_limit(vehicle.max_driving) - (used.driving if used else 0),
        skipped=_skipped_breaks(problem, audit, itinerary),
        rides=_rides(itinerary) if problem.shipments else (),
        fatigue=_fatigue(itinerary),
        per_duration=rates.per_duration,
        per_delay=0 if used else rates.per_departure_delay,
        per_driving=rates.per_driving,
        surcharges=[(vehicle.regular_duration or 0, rates.per_overtime)]
        if rates.per_overtime
        else (),
        tolerance=tolerance,
    )
    return Job(events, terms, timed)


def _limit(value: float | None) -> float:
    return math.inf if value is None else value


def _gives_every_start(steps: list[Step]) -> bool:
    inner = [step for step in steps[1:] if step.type != "end"]
    if not inner:  # the way home, which may need rests
        return steps[-1].given is not None
    return all(step.given and step.given.start is not None for step in inner)


def _legs(problem: DeliveryProblem, itinerary: Itinerary, durations: list[float]) -> list[Leg]:
    """One for each step that has a location, after the start."""
    vehicle, steps = itinerary.vehicle, itinerary.steps
    network, factor = problem.network_of(vehicle), vehicle.speed_factor
    legs = [NO_LEG] if steps[0].location is None else []
    if not network.periods:
        return legs + [Leg((duration / factor,)) for duration in durations]
    locations = [step.location for step in steps if step.location is not None]
    paces = [
        network.period_duration(period, locations[:-1], locations[1:])
        for period in range(len(network.periods))
    ]
    table = np.nan_to_num(np.column_stack([durations, *paces]), posinf=0) / factor
    starts = problem.period_starts(network)
    return legs + [Leg(row, starts) for row in table.tolist()]


def _releases(problem: DeliveryProblem, steps: list[Step]) -> list[float]:
    """When the last order of each trip is released."""
    releases = []
    for trip in trips(steps):
        orders = (step.request for step in trip if isinstance(step.request, Order))
        times = (problem.clock.read(order.release) for order in orders if order.release is not None)
        releases.append(max(times, default=-math.inf))
    return releases


def _given_departure(itinerary: Itinerary) -> float | None:
    start, *steps = itinerary.steps
    if start.location is None:
        return steps[0].given.start if steps and steps[0].given else None
    return start.given.departure if start.given else None


def _departures(
    problem: DeliveryProblem, audit: Audit, itinerary: Itinerary, release: float, tolerance: float
) -> tuple[float, float]:
    """The earliest and the latest time at which the vehicle may set out."""
    vehicle = itinerary.vehicle
    if itinerary.used is not None:
        return itinerary.used.free_at, itinerary.used.free_at
    shift_start = problem.shifts_of(vehicle)[itinerary.shift][0]
    floors = {"shift": shift_start, "release": release, "timing": problem.now}
    leave_by = math.inf if vehicle.leave_by is None else problem.clock.read(vehicle.leave_by)
    if (given := _given_departure(itinerary)) is None:
        return max(floors.values()), leave_by
    for rule, floor in floors.items():
        if (early := floor - given) > tolerance:
            where = itinerary.where(itinerary.steps[0])
            audit.flag(rule, f"It leaves {early:.10g} too early.", excess=early, **where)
    return given, min(given, leave_by)


def _skipped_breaks(
    problem: DeliveryProblem, audit: Audit, itinerary: Itinerary
) -> list[tuple[str, float]]:
    """Those not taken, each with the close of its last window. Flags what is wrong at any time."""
    if not itinerary.vehicle.breaks:
        return []
    taken = itinerary.past.breaks if itinerary.past else set()
    for step in itinerary.steps:
        if step.break_ is not None:
            if step.break_.id in taken:
                message = f"The break {step.break_.id!r} is taken twice."
                audit.flag("break", message, **itinerary.where(step))
            taken.add(step.break_.id)
    used, skipped = itinerary.used, []
    pending = used.breaks if used else problem.breaks_of(itinerary.vehicle, itinerary.shift)
    for break_, windows in pending:
        if break_.id not in taken and break_.always:
            message = f"The break {break_.id!r} is `always` due, and is not taken."
            audit.flag("break", message, route=itinerary.number)
        elif break_.id not in taken:
            skipped.append((break_.id, windows[-1][1]))
    return skipped


def _rides(itinerary: Itinerary) -> list[Ride]:
    boarded = itinerary.used.rides if itinerary.used else {}
    pickups, rides = {}, []
    for number, step in enumerate(itinerary.steps):
        shipment = step.request
        if not isinstance(shipment, Shipment) or shipment.max_ride is None:
            continue
        if step.type == "pickup":
            pickups[shipment.id] = number
        elif shipment.id in pickups:
            rides.append(Ride(pickups[shipment.id], number, shipment.max_ride))
        elif shipment.id in boarded:
            rides.append(Ride(None, number, shipment.max_ride, boarded[shipment.id]))
    return rides


def _fatigue(itinerary: Itinerary) -> Fatigue | None:
    rest, used = itinerary.vehicle.rest, itinerary.used
    if rest is None or used is None:
        return None if rest is None else Fatigue(rest, 0, 0)
    rested_at, active_until = used.free_at - used.work_since_rest, used.free_at - used.resting
    return Fatigue(rest, rested_at, active_until, used.driving_since_rest)
