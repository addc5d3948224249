"""What a replanned day does differently from its parent's plan."""

from collections.abc import Iterable, Iterator

from solvers.core.plan import Change, Plan, Route, VehicleUnit
from solvers.kinds.delivery.clock import Clock
from solvers.kinds.delivery.past import Past, Promise

_SAME_TIME = 1e-3


def promises(plan: Plan) -> list[Promise]:
    """What a checked plan does with each order and shipment. A split order has one per visit."""
    left_out = dict.fromkeys(left.order for left in plan.unassigned)
    served = []
    for route in plan.routes:
        by = VehicleUnit(vehicle=route.vehicle, unit=route.unit)
        served += [
            Promise(order=stop.order, by=by, location=stop.location, start=stop.start)
            for stop in route.stops
            if stop.order is not None and stop.type != "pickup" and stop.order not in left_out
        ]
    return [*served, *(Promise(order=id_) for id_ in left_out)]


def moved_orders(past: Past, routes: Iterable[Route], left_out: set[str]) -> set[str]:
    """The orders and shipments that a vehicle or unit serves which did not have them before."""
    return {
        stop.order
        for route in routes
        for stop in route.stops
        if stop.order in past.drivers
        and stop.order not in left_out
        and (route.vehicle, route.unit) not in past.drivers[stop.order]
    }


def changes(before: Iterable[Promise], plan: Plan, clock: Clock) -> Iterator[Change]:
    earlier = _by_order(before)
    for id_, visits in _by_order(promises(plan)).items():
        if (change := _change(earlier.pop(id_, [Promise(order=id_)]), visits, clock)) is not None:
            yield change
    for id_, visits in earlier.items():
        yield Change(order=id_, type="removed", before=visits[0].by)


def _by_order(listed: Iterable[Promise]) -> dict[str, list[Promise]]:
    grouped: dict[str, list[Promise]] = {}
    for promise in listed:
        grouped.setdefault(promise.order, []).append(promise)
    return grouped


def _change(olds: list[Promise], news: list[Promise], clock: Clock) -> Change | None:
    """A split order is told by a visit that has a new driver, or else by its last visit."""
    if olds[0].by is None:
        added = Change(order=news[0].order, type="added", after=news[0].by)
        return None if added.after is None else added
    if news[0].by is None:
        return Change(order=news[0].order, type="dropped", before=olds[0].by)

    def begins(promise: Promise) -> float:
        return 0.0 if promise.start is None else clock.read(promise.start)

    old, new = max(olds, key=begins), max(news, key=begins)
    newcomer = next((new for new in news if all(new.by != old.by for old in olds)), None)
    new = newcomer or new
    delay = begins(new) - begins(old)
    change = Change(order=new.order, type="retimed", before=old.by, after=new.by, delay=delay)
    if newcomer is not None:
        change.type = "reassigned"
    elif {old.location for old in olds} != {new.location for new in news}:
        change.type = "relocated"
    elif abs(delay) < _SAME_TIME:
        return None
    return change
