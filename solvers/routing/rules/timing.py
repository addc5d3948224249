"""Windows, shifts, releases, wages and the longest break, as time segments.

Each row has up to four segments. Without breaks, lateness, rests, rides and periods they are exact.
With those they give an optimistic estimate, and `schedule` has the last word.
"""

from typing import Any, NamedTuple

import numpy as np

from solvers.core.jit import inline, outlined
from solvers.routing.model import EPS, Model
from solvers.routing.segments import IMPOSSIBLE, TimeSegment, either, join, of_window, with_warp

PLAIN, RESTED, PUNCTUAL, OPEN_TRIP = range(4)
"""Without the break; with it; without it, and as if nothing could be late; a prefix's last trip."""

_HIGHEST_PENALTY = 1e30  # stands in for an infinite one, so that options still compare


class Timing(NamedTuple):
    cost: float
    """Of duration, overtime, departure delay, driving and lateness."""
    warp: float
    duration: float
    waiting: float
    departure: float


@inline
def time_segment(model: Model, variant: int, row: int) -> TimeSegment:
    stored = model.times[variant, row]
    return TimeSegment(stored.work, stored.finish, stored.latest, stored.warp)


@inline
def _store(model: Model, variant: int, row: int, segment: TimeSegment) -> None:
    stored = model.times[variant, row]
    stored.work, stored.finish, stored.latest, stored.warp = segment


@inline
def start_times(model: Model, row: int, opens: float, closes: float) -> None:
    """Make a row the start or the end of a route."""
    segment = of_window(opens, closes, 0.0)
    for variant in range(len(model.times)):
        _store(model, variant, row, with_warp(segment, IMPOSSIBLE if variant == RESTED else 0.0))


@inline
def _leg_with_break(vehicle: Any, driving: float) -> TimeSegment:
    """The break may come anywhere on the leg, so the drive can fill a wait for its window."""
    length = vehicle.break_duration
    return TimeSegment(driving + length, vehicle.break_opens + length, vehicle.break_closes, 0.0)


@inline
def append_time(
    model: Model, vehicle: Any, source: int, target: int, site: Any, driving: float, work: float
) -> None:
    """`driving` is negative where there is no road."""
    rules, plain = model.rules[0], time_segment(model, PLAIN, source)
    visit = with_warp(of_window(site.opens, site.closes, work), _warp_of_leg(model, driving))
    driving = max(driving, 0.0)
    if vehicle.breaks > 0:
        earlier = join(time_segment(model, RESTED, source), driving, visit)
        now = join(join(plain, 0.0, _leg_with_break(vehicle, driving)), 0.0, visit)
        _store(model, RESTED, target, either(earlier, now))
    _store(model, PLAIN, target, join(plain, driving, visit))
    if rules.has_lateness:
        punctual = with_warp(of_window(site.opens, site.due + EPS, work), visit.warp)
        _store(
            model, PUNCTUAL, target, join(time_segment(model, PUNCTUAL, source), driving, punctual)
        )
    if rules.has_releases:
        trip = (
            visit if site.task < 0 else join(time_segment(model, OPEN_TRIP, source), driving, visit)
        )
        _store(model, OPEN_TRIP, target, trip)


@inline
def prepend_time(
    model: Model,
    vehicle: Any,
    source: int,
    target: int,
    site: Any,
    opens: float,
    driving: float,
    work: float,
) -> None:
    plain = time_segment(model, PLAIN, source)
    visit = with_warp(of_window(opens, site.closes, work), _warp_of_leg(model, driving))
    driving = max(driving, 0.0)
    if vehicle.breaks > 0:
        later = join(visit, driving, time_segment(model, RESTED, source))
        now = join(join(visit, 0.0, _leg_with_break(vehicle, driving)), 0.0, plain)
        _store(model, RESTED, target, either(later, now))
    _store(model, PLAIN, target, join(visit, driving, plain))
    if model.rules[0].has_lateness:
        punctual = with_warp(of_window(opens, site.due + EPS, work), visit.warp)
        _store(
            model, PUNCTUAL, target, join(punctual, driving, time_segment(model, PUNCTUAL, source))
        )


@inline
def _warp_of_leg(model: Model, driving: float) -> float:
    return model.rules[0].missing_arc_warp if driving < 0 else 0.0


@outlined
def hold_trip(model: Model, source: int, target: int, release: float) -> None:
    """Copy a prefix's times, with its last trip held at the depot until a later `release`."""
    trip = time_segment(model, OPEN_TRIP, source)
    warp = max(release - max(trip.latest, model.segments[source].release), 0.0)
    earliest_finish = min(release, trip.latest) + trip.work
    for variant in (PLAIN, RESTED, PUNCTUAL):
        old = time_segment(model, variant, source)
        held = TimeSegment(old.work, max(old.finish, earliest_finish), old.latest, old.warp + warp)
        _store(model, variant, target, held)
    _store(model, OPEN_TRIP, target, trip)


@inline
def join_times(
    model: Model,
    vehicle: Any,
    prefix: int,
    suffix: int,
    driving: float,
    earliest: float,
    warp_penalty: float,
) -> Timing:
    """Of a whole route, which may leave from `earliest` on."""
    no_road, driving = _warp_of_leg(model, driving), max(driving, 0.0)
    plain = join(time_segment(model, PLAIN, prefix), driving, time_segment(model, PLAIN, suffix))
    if vehicle.breaks > 0:
        timing = _with_break(model, vehicle, prefix, suffix, driving, earliest, warp_penalty)
    else:
        timing = _cheapest_departure(vehicle, plain, earliest)
    cost = timing.cost
    if model.rules[0].has_lateness:
        before, after = time_segment(model, PUNCTUAL, prefix), time_segment(model, PUNCTUAL, suffix)
        lateness = join(before, driving, after).warp - plain.warp
        cost += model.rules[0].least_late_cost * max(lateness, 0.0)
    return Timing(cost, timing.warp + no_road, timing.duration, timing.waiting, timing.departure)


@inline
def _with_break(
    model: Model,
    vehicle: Any,
    prefix: int,
    suffix: int,
    driving: float,
    earliest: float,
    warp_penalty: float,
) -> Timing:
    """The best of taking the break, ending before it falls due, and leaving after that."""
    before, after = time_segment(model, PLAIN, prefix), time_segment(model, PLAIN, suffix)
    rested = either(
        join(time_segment(model, RESTED, prefix), driving, after),
        join(before, driving, time_segment(model, RESTED, suffix)),
    )
    rested = either(rested, join(join(before, 0.0, _leg_with_break(vehicle, driving)), 0.0, after))
    best = _cheapest_departure(vehicle, rested, earliest)
    if not vehicle.break_always:
        plain, due = join(before, driving, after), vehicle.break_closes
        if plain.finish <= due:
            early = join(plain, 0.0, of_window(-np.inf, due, 0.0))
            best = better_timing(best, _cheapest_departure(vehicle, early, earliest), warp_penalty)
        leave_at = max(earliest, due - EPS)
        if plain.latest >= leave_at:
            late = join(of_window(leave_at, np.inf, 0.0), 0.0, plain)
            best = better_timing(best, _cheapest_departure(vehicle, late, leave_at), warp_penalty)
    return best


@inline
def better_timing(one: Timing, other: Timing, warp_penalty: float) -> Timing:
    """The cheaper, or else the shorter, or else the first."""
    gain = one.cost - other.cost + min(warp_penalty, _HIGHEST_PENALTY) * (one.warp - other.warp)
    return other if gain > EPS or (gain >= 0 and other.duration < one.duration - EPS) else one


@inline
def _cheapest_departure(vehicle: Any, route: TimeSegment, earliest: float) -> Timing:
    departure = min(route.latest, route.finish - route.work)
    if vehicle.per_delay > vehicle.per_duration:
        departure = min(departure, max(earliest, route.finish - longest_worth_waiting(vehicle)))
    duration = route.finish - departure + route.warp
    waiting = route.finish - departure - route.work
    warp = route.warp + max(duration - route.warp - vehicle.max_duration, 0.0)
    return Timing(duration_cost(vehicle, departure, duration), warp, duration, waiting, departure)


@inline
def longest_worth_waiting(vehicle: Any) -> float:
    """Where leaving late costs more than wages: the duration up to which it is cheaper to wait."""
    if vehicle.per_delay > vehicle.per_duration + vehicle.per_overtime:
        return vehicle.max_duration - EPS
    return min(vehicle.max_duration - EPS, vehicle.regular_duration)


@inline
def duration_cost(vehicle: Any, departure: float, duration: float) -> float:
    return (
        vehicle.per_duration * duration
        + vehicle.per_overtime * max(duration - vehicle.regular_duration, 0.0)
        + vehicle.per_delay * (departure - vehicle.earliest)
    )
