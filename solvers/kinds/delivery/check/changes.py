"""What a replanned day does differently from its parent's plan."""

from collections import Counter
from collections.abc import Iterable, Iterator

from solvers.core.plan import Change, Plan, Route, VehicleUnit
from solvers.kinds.delivery.clock import Clock
from solvers.kinds.delivery.past import Past, Promise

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


def keep_units(routes: Iterable[Route], past: Past) -> list[Route]:
    """Give routes that name no unit the one that had most of their orders, where that is free."""
    routes = list(routes)
    drivers = {promise.order: promise.by for promise in past.promised}
    claimed = {(route.vehicle, route.unit) for route in routes}
    for number, route in enumerate(routes):
        if route.unit is None:
            had = (drivers.get(stop.order or "") for stop in route.stops)
            votes = Counter(by.unit for by in had if by and by.vehicle == route.vehicle)
            made = (past.done.get((stop.order or "", stop.type)) for stop in route.stops)
            units: list[int | None] = [m.unit for m in made if m and m.vehicle == route.vehicle]
            taken = past.taken_units(route.vehicle)
            units += [unit for unit, _ in votes.most_common() if unit not in taken]
            unit = next((unit for unit in units if (route.vehicle, unit) not in claimed), None)
            claimed.add((route.vehicle, unit))
            routes[number] = route.model_copy(update={"unit": unit})
    return routes
