"""What may share a trip, and in what order: permissions, goods, ranks and shipments' two ends."""

from typing import Any

import numpy as np

from solvers.core.jit import inline
from solvers.routing.model import FIRST_TRIP, LATER_TRIP

LOWEST_RANK, HIGHEST_RANK = -(2**31), 2**31 - 1


@inline
def open_trip(segment: Any, rank: int) -> None:
    segment.goods = segment.incompatible = np.uint64(0)
    segment.rank, segment.riding, segment.permitted = rank, 0, FIRST_TRIP | LATER_TRIP
    segment.at_depot = True


@inline
def append_task(source: Any, target: Any, task: Any, permitted: int) -> None:
    trip = FIRST_TRIP if source.one_trip else LATER_TRIP
    violated = source.rank > task.highest_rank or permitted & trip == 0
    target.trips = source.trips + source.at_depot
    target.rank = max(source.rank, task.lowest_rank)
    _add_task(source, target, task, violated)


@inline
def prepend_task(source: Any, target: Any, task: Any, permitted: int) -> None:
    violated = task.lowest_rank > source.rank
    target.trips = source.trips
    target.rank = min(source.rank, task.highest_rank)
    target.permitted = source.permitted & permitted
    _add_task(source, target, task, violated)


@inline
def _add_task(source: Any, target: Any, task: Any, violated: bool) -> None:
    target.violated = source.violated or violated or source.incompatible & task.goods != 0
    target.goods = source.goods | task.goods
    target.incompatible = source.incompatible | task.incompatible
    target.riding = source.riding + task.boarding
    target.one_trip, target.at_depot = source.one_trip, False


@inline
def append_reload(source: Any, target: Any) -> None:
    target.violated = source.violated or source.riding != 0 or source.at_depot
    target.trips, target.one_trip = source.trips, False
    open_trip(target, LOWEST_RANK)


@inline
def prepend_reload(vehicle: Any, source: Any, target: Any) -> None:
    is_last_unloading = vehicle.end_empty and source.one_trip
    target.violated = (
        source.violated
        or source.riding != 0
        or source.permitted & LATER_TRIP == 0
        or (source.at_depot and not is_last_unloading)
    )
    target.trips, target.one_trip = source.trips + (not source.at_depot), False
    open_trip(target, HIGHEST_RANK)


@inline
def trips_fit(vehicle: Any, prefix: Any, suffix: Any) -> bool:
    trip = FIRST_TRIP if prefix.one_trip else LATER_TRIP
    return (
        not (prefix.violated or suffix.violated)
        and suffix.permitted & trip != 0
        and prefix.riding + suffix.riding == 0
        and prefix.rank <= suffix.rank
        and prefix.incompatible & suffix.goods == 0
        and prefix.trips + suffix.trips + (prefix.at_depot and not suffix.at_depot)
        <= vehicle.max_trips
    )
