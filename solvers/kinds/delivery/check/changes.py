"""What a replanned day does differently from its parent's plan."""

from collections.abc import Iterable, Iterator

from solvers.core.plan import Change, Plan, VehicleUnit
from solvers.kinds.delivery.clock import Clock
from solvers.kinds.delivery.past import Promise

_SAME_TIME = 1e-3


def promises(plan: Plan) -> list[Promise]:
    """What a checked plan does with each order and shipment."""
    served = {
        stop.order: Promise(
            order=stop.order,
            by=VehicleUnit(vehicle=route.vehicle, unit=route.unit),
            location=stop.location,
            start=stop.start,
        )
        for route in plan.routes
        for stop in route.stops
        if stop.order is not None and stop.type != "pickup"
    }
    return [*served.values(), *(Promise(order=left.order) for left in plan.unassigned)]


def changes(before: Iterable[Promise], plan: Plan, clock: Clock) -> Iterator[Change]:
    earlier = {promise.order: promise for promise in before}
    for new in promises(plan):
        old = earlier.pop(new.order, None)
        if old is None or old.by is None:
            if new.by is not None:
                yield Change(order=new.order, type="added", after=new.by)
        elif new.by is None:
            yield Change(order=new.order, type="dropped", before=old.by)
        elif old.start is not None and new.start is not None:
            delay = clock.read(new.start) - clock.read(old.start)
            change = Change(
                order=new.order, type="retimed", before=old.by, after=new.by, delay=delay
            )
            if old.by != new.by:
                change.type = "reassigned"
            elif old.location != new.location:
                change.type = "relocated"
            elif abs(delay) < _SAME_TIME:
                continue
            yield change
    for old in earlier.values():
        yield Change(order=old.order, type="removed", before=old.by)
