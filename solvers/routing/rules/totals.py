"""Sums along a route, each with a cost or a limit: stops, driving time, and the visits' costs."""

from typing import Any

from solvers.core.jit import inline


@inline
def clear_totals(segment: Any) -> None:
    segment.stops, segment.driving, segment.cost = 0, 0.0, 0.0


@inline
def extend_totals(source: Any, target: Any, site: Any, driving: float, cost: float) -> None:
    """Sums are the same in both directions, so this serves prefixes and suffixes."""
    target.stops = source.stops + (site.task >= 0)
    target.driving = source.driving + driving
    target.cost = source.cost + cost


@inline
def keeps_stop_limit(vehicle: Any, prefix: Any, suffix: Any) -> bool:
    return prefix.stops + suffix.stops <= vehicle.max_stops
