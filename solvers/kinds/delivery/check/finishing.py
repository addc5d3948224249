"""Changes to a job's last plan that cost nothing, and that a planner would make by hand."""

import math
from collections import Counter
from collections.abc import Iterator

from solvers.core.plan import Route, Stop
from solvers.kinds.delivery.check.route import CheckedRoute
from solvers.kinds.delivery.check.schedule import schedule
from solvers.kinds.delivery.check.schedule.events import Event
from solvers.kinds.delivery.check.units import best_matching, orders_of
from solvers.kinds.delivery.schema import DeliveryProblem, Vehicle
from solvers.kinds.delivery.schema.faults import vehicles_named

_NO_TIMES = dict.fromkeys(("arrival", "start", "departure"))
_MOST_POSITIONS = 25


def avoided_breaks(problem: DeliveryProblem, checked: CheckedRoute) -> list[tuple[str, int]]:
    """The breaks that a route leaves late to avoid, each with the step at which it falls due."""
    itinerary, (events, terms, _) = checked.itinerary, checked.check.job
    earliest = max(problem.shifts_of(itinerary.vehicle)[itinerary.shift][0], problem.now)
    left = checked.schedule.table.left + terms.tolerance
    passed = [(id_, due) for id_, due in terms.skipped if earliest < due <= left]
    if itinerary.past is not None or not passed:
        return []
    read, releases = problem.clock.read, []
    for step in itinerary.steps:
        if step.type == "reload":
            break
        releases.append(getattr(step.request, "release", None))
    earliest = max([earliest, *(read(time) for time in releases if time is not None)])
    untimed: list[Event] = [e._replace(given=None) for e in events if not e.is_rest]
    free = terms._replace(earliest=earliest, skipped=())
    table = schedule(
        checked.check.job._replace(events=untimed, terms=free, timed=False), -math.inf
    ).table
    times = [(e.step, t.departure) for e, t in zip(table.events, table.timings, strict=True)]
    return [
        (id_, next(step for step, time in times if time >= due and step > 0))
        for id_, due in passed
        if table.left + terms.tolerance < due < table.end - terms.tolerance
    ]


def with_break(route: Route, id_: str, near: int) -> Iterator[Route]:
    """The route without its times, and with the break at each position around `near`."""
    stops = [stop.model_copy(update=_NO_TIMES) for stop in route.stops]
    first, last = int(stops[0].type == "start"), len(stops) - (stops[-1].type == "end")
    positions = sorted(range(first, last + 1), key=lambda position: abs(position - near))
    for position in positions[:_MOST_POSITIONS]:
        taken = [*stops[:position], Stop(type="break", id=id_), *stops[position:]]
        yield route.model_copy(update={"stops": taken})


def with_old_drivers(problem: DeliveryProblem, routes: list[Route]) -> list[Route]:
    """Routes that have not begun, dealt out among alike vehicles so that the fewest orders move."""
    past = problem.past
    assert past is not None
    locked = {id_ for group in problem.groups if group.vehicle for id_ in group.orders}
    named = {name for r in problem.requests_by_id().values() for *_, name in vehicles_named(r)}
    kinds = {v.id: v.id if v.id in named else _kind(v) for v in problem.vehicles}
    pools: dict[tuple[str, int], list[int]] = {}
    busy = set()
    for number, route in enumerate(routes):
        if route.stops[0].done or not locked.isdisjoint(orders_of(route)):
            busy.add((route.vehicle, route.unit, route.shift or 0))
        else:
            pools.setdefault((kinds[route.vehicle], route.shift or 0), []).append(number)

    dealt = list(routes)
    for (kind, shift), numbers in pools.items():
        kept = {
            number: Counter(
                (vehicle, unit)
                for id_ in orders_of(routes[number])
                for vehicle, unit in past.drivers.get(id_, ())
                if kinds.get(vehicle) == kind
                and (vehicle, unit, shift) not in busy
                and past.taken_units(vehicle, shift).isdisjoint((unit, None))
            )
            for number in numbers
        }
        matched = best_matching(kept)
        held = [(routes[number].vehicle, routes[number].unit) for number in numbers]
        spare = iter([driver for driver in held if driver not in set(matched.values())])
        for number in numbers:
            vehicle, unit = matched.get(number) or next(spare)
            dealt[number] = routes[number].model_copy(update={"vehicle": vehicle, "unit": unit})
    return dealt


def _kind(vehicle: Vehicle) -> str:
    return vehicle.model_dump_json(exclude={"id", "count", "details"})
