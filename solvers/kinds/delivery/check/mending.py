"""The stops that a route comes to need once it serves more: a break, or a last unloading."""

from collections.abc import Iterator

from solvers.core.plan import Route, Stop
from solvers.kinds.delivery.check.route import CheckedRoute
from solvers.kinds.delivery.schema import DeliveryProblem


def completions(problem: DeliveryProblem, route: Route, checked: CheckedRoute) -> Iterator[Route]:
    """Routes with one more such stop. There are none if a rule of another kind is broken."""
    rules = {violation.rule for violation in checked.violations}
    itinerary, table = checked.itinerary, checked.schedule.table
    if not rules <= {"break", "end_empty"}:
        return

    def with_stop(position: int, stop: Stop) -> Route:
        stops = [*route.stops[:position], stop, *route.stops[position:]]
        return route.model_copy(update={"stops": stops})

    if "end_empty" in rules:
        for depot in map(problem.network.index, itinerary.vehicle.reload_at):
            unloading = Stop(type="reload", location=problem.network.ids[depot])
            yield with_stop(len(route.stops), unloading)
        return
    taken = {stop.id for stop in checked.route.stops}
    ends = [t.departure for e, t in zip(table.events, table.timings, strict=True) if not e.is_rest]
    for break_, windows in problem.breaks_of(itinerary.vehicle, itinerary.shift):
        closes = windows[-1][1]
        if break_.id not in taken and (break_.always or table.left < closes < table.end):
            in_time = min(sum(end <= closes for end in ends), len(route.stops))
            for position in range(in_time, max(in_time - 3, -1), -1):
                yield with_stop(position, Stop(type="break", id=break_.id))
            return
