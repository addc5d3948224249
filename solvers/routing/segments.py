"""The timing of consecutive visits, summed up so that two such segments join in constant time.

After Vidal, Crainic, Gendreau and Prins, "A hybrid genetic algorithm with adaptive diversity
management for a large class of vehicle routing problems with time-windows". A vehicle that arrives
too late travels back in time to the window's close, and that *time warp* measures the violation.
"""

from typing import NamedTuple

from solvers.core.jit import inline

IMPOSSIBLE = 1e30
"""The time warp of a segment that does not exist, such as a rested one before any leg."""


class TimeSegment(NamedTuple):
    """Begun at a time t up to `latest`, it ends at the later of t + `work` and `finish`."""

    work: float
    """Driving and service, less the time warp."""
    finish: float
    """The earliest end that its windows allow."""
    latest: float
    """The latest beginning that adds no time warp."""
    warp: float


@inline
def of_window(opens: float, closes: float, work: float) -> TimeSegment:
    return TimeSegment(work, opens + work, closes, 0.0)


@inline
def join(first: TimeSegment, driving: float, second: TimeSegment) -> TimeSegment:
    arrival = first.finish + driving
    warp = max(arrival - second.latest, 0.0)
    return TimeSegment(
        first.work + driving + second.work - warp,
        max(arrival - warp + second.work, second.finish),
        min(first.latest, second.latest + warp - driving - first.work),
        first.warp + second.warp + warp,
    )


@inline
def either(one: TimeSegment, other: TimeSegment) -> TimeSegment:
    """Two ways to do the same work, as one that is no worse than both: an optimistic estimate."""
    if one.warp != other.warp:
        return one if one.warp < other.warp else other
    finish, latest = min(one.finish, other.finish), max(one.latest, other.latest)
    return TimeSegment(one.work, finish, latest, one.warp)


@inline
def with_warp(segment: TimeSegment, warp: float) -> TimeSegment:
    return TimeSegment(segment.work, segment.finish, segment.latest, segment.warp + warp)
