"""The stages of the Lagrangian bound, from the cheapest to the tightest."""

import math
from collections.abc import Iterator

from solvers.kinds.delivery.lagrangian.vertices import Stage, binding_columns, horizon
from solvers.kinds.delivery.relaxed import Day

_MANY_TASKS = 400
_LOAD_FIRST = 3  # times as many stops fit into a day as into a vehicle


def stages_for(day: Day) -> Iterator[Stage]:
    timed = all(math.isfinite(horizon(fleet)) for fleet in day.fleets)
    columns = max(len(binding_columns(fleet)) for fleet in day.fleets)
    reloads = any(fleet.type.reload_at for fleet in day.fleets)
    by_load, by_time = day.stops_per_trip
    by_trips = not timed or (columns and (reloads or by_time > _LOAD_FIRST * by_load))
    yield Stage(timed=not by_trips, loads=1, width=2 if day.tasks > _MANY_TASKS else 4)
    trips_are_best = not timed or (columns and reloads)
    for width in (4, 8, 16, 32) if trips_are_best else ():
        yield Stage(timed=False, loads=width // 2 if columns > 1 else 1, width=width)
    if timed and columns:
        # Merging labels of unlike loads gives capacity away, which a reload does on every trip.
        for loads, width in ((32, 4), (32, 16)) if reloads else ((8, 3), (16, 8), (32, 16)):
            yield Stage(timed=True, loads=loads, width=width)
    elif timed:
        for width in (6, 16, 48):
            yield Stage(timed=True, loads=1, width=width, buckets_per_stop=3)
    if by_trips and not trips_are_best:
        yield Stage(timed=False, loads=4 if columns > 1 else 1, width=8)
