"""Driving times by vehicle type and time of day."""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.model import EPS, Model


class Leg(NamedTuple):
    origin: int
    destination: int
    length: float


@inline
def leg_between(origin: int, destination: int, length: float) -> Leg:
    return Leg(np.int64(origin), np.int64(destination), length)  # type: ignore[arg-type]


@inline
def driving_time(model: Model, pace_of: Any, leg: Leg) -> float:
    """At the pace of a vehicle type, or of one of its periods. Negative if there is no road."""
    if pace_of.durations < 0 or (leg.origin | leg.destination) < 0:
        return leg.length * pace_of.pace
    table = np.uint32(pace_of.durations)
    return model.durations[table, np.uint32(leg.origin), np.uint32(leg.destination)] * pace_of.pace


@inline
def driving_time_from(model: Model, vehicle: Any, leg: Leg, departure: float) -> float:
    plain = driving_time(model, vehicle, leg)
    if vehicle.periods == 0 or plain < 0:
        return plain
    return drive(model, vehicle, leg, departure, 1.0, np.inf)[0] - departure


@inline
def driving_time_until(model: Model, vehicle: Any, leg: Leg, arrival: float) -> float:
    plain = driving_time(model, vehicle, leg)
    if vehicle.periods == 0 or plain < 0:
        return plain
    return _time_needed(model, vehicle, leg, arrival)


@outlined
def drive(
    model: Model, vehicle: Any, leg: Leg, time: float, left: float, until: float
) -> tuple[float, float]:
    """Drive the share `left` of a leg, but stop at `until`. Gives the time, and the share left."""
    period = vehicle.first_period
    while True:
        whole, ends = driving_time(model, vehicle, leg), np.inf
        if vehicle.periods > 0:
            while model.periods[period].ends <= time:
                period += 1
            whole = driving_time(model, model.periods[period], leg)
            ends = model.periods[period].ends
        arrival = time + left * max(whole, 0.0)
        if arrival <= min(ends, until + EPS):
            return arrival, 0.0
        stop = min(ends, until)
        time, left = stop, left - (stop - time) / whole
        if time >= until:
            return time, left


@outlined
def _time_needed(model: Model, vehicle: Any, leg: Leg, arrival: float) -> float:
    """How long before `arrival` the vehicle must set out."""
    period = vehicle.first_period
    while model.periods[period].ends < arrival:
        period += 1
    needed, left = 0.0, 1.0
    while True:
        whole = driving_time(model, model.periods[period], leg)
        begins = model.periods[period - 1].ends if period > vehicle.first_period else -np.inf
        available = arrival - needed - begins
        if left * whole <= available:
            return needed + left * whole
        needed, left, period = needed + available, left - available / whole, period - 1
