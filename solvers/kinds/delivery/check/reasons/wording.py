"""Words a certain reason, with its figures and a remedy."""

from collections.abc import Sequence

from solvers.core.plan import Reason
from solvers.kinds.delivery.check.reasons.candidates import Candidate
from solvers.kinds.delivery.check.reasons.obstacles import Finding, Obstacle, least_load
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment
from solvers.kinds.delivery.usage import current_trip_obstacle

_TRAVEL: dict[Obstacle, tuple[Reason, str]] = {
    Obstacle.NO_ROAD: (
        "unreachable",
        "No road leads there and back for a vehicle that may serve it. Check its location, or "
        "give the missing legs.",
    ),
    Obstacle.RELEASE: (
        "time_window",
        "It is released {time} after {vehicle} must leave. Release it sooner, or let the vehicle "
        "leave later.",
    ),
    Obstacle.WINDOW: (
        "time_window",
        "The quickest vehicle, {vehicle}, arrives at least {time} too late. Widen its window, "
        "allow lateness, or start a shift sooner.",
    ),
    Obstacle.BACK_LATE: (
        "time_window",
        "After waiting for it, {vehicle} ends at least {time} after its shift. Serve it sooner, "
        "or extend the shift.",
    ),
    Obstacle.MAX_STOPS: (
        "route_limit",
        "It takes {vehicle} {number} beyond its limit on stops. Raise that limit.",
    ),
    Obstacle.MAX_RIDE: (
        "route_limit",
        "Even the direct ride, by {vehicle}, is {time} too long. Allow a longer ride.",
    ),
    Obstacle.MAX_WORK: (
        "route_limit",
        "Its service lasts {time} longer than {vehicle} may work without a rest. Divide the work, "
        "or raise that limit.",
    ),
    Obstacle.SHIFT_LENGTH: (
        "route_limit",
        "Serving it alone, {vehicle} ends at least {time} after its shift. Extend the shift.",
    ),
    Obstacle.MAX_DURATION: (
        "route_limit",
        "Serving it alone, {vehicle} is out at least {time} too long. Allow a longer route.",
    ),
    Obstacle.MAX_DRIVING: (
        "route_limit",
        "Serving it alone, {vehicle} drives at least {time} too long. Allow more driving.",
    ),
    Obstacle.MAX_DISTANCE: (
        "route_limit",
        "Serving it alone, {vehicle} drives at least {distance} too far. Allow a longer distance.",
    ),
}


def word(
    problem: DeliveryProblem,
    request: Order | Shipment,
    finding: Finding,
    candidates: Sequence[Candidate],
) -> tuple[Reason, str]:
    obstacle, excess, candidate = finding
    if candidate is None:
        which = "that is allowed to serve it " if candidates else ""
        return "skills", f"No vehicle {which}is available. Add one, or allow another."
    if obstacle == Obstacle.SKILLS:
        needed = " and ".join(request.skills)
        return (
            "skills",
            f"It needs {needed}; no vehicle that may serve it has that. Add one that has.",
        )
    if obstacle == Obstacle.CAPACITY:
        return "capacity", _too_large(problem, request, candidate)
    if obstacle == Obstacle.CURRENT_TRIP:
        assert candidate.past is not None
        _, cause = current_trip_obstacle(problem, candidate.past, request) or ("", "")
        return (
            "capacity",
            f"{cause} All vehicles that could take it have left, and none reloads. Add a vehicle.",
        )
    reason, text = _TRAVEL[obstacle]
    geographic = problem.network.geographic
    return reason, text.format(
        vehicle=repr(candidate.vehicle.id),
        number=_figure(excess),
        time=_seconds(excess) if geographic or problem.clock.uses_timestamps else _figure(excess),
        distance=f"{_figure(excess / 1000)} km" if geographic else _figure(excess),
    )


def _too_large(problem: DeliveryProblem, request: Order | Shipment, candidate: Candidate) -> str:
    loads, limits = least_load(problem, request), problem.capacity_of(candidate.vehicle)
    dimensions = zip(problem.dimensions, loads, limits, strict=True)
    name, load, limit = max(dimensions, key=lambda dimension: dimension[1] - dimension[2])
    size = f"{load:,.10g} {name}".strip()
    remedy = "Add a larger vehicle"
    if isinstance(request, Order):
        size += " a visit at least" if request.max_visits > 1 else ""
        remedy += ", or let more visits share the order"
    largest = f"the largest vehicle that may serve it, {candidate.vehicle.id!r}"
    return f"It is {size}; {largest}, carries {limit:,.10g}. {remedy}."


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def _seconds(seconds: float) -> str:
    if seconds < 60:
        return f"{_figure(seconds)} s"
    hours, minutes = divmod(int(seconds // 60), 60)
    return f"{hours:,} h {minutes} min" if hours else f"{minutes} min"
