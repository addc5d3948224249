"""VROOM's answer for a set of routes, and the way between its `steps` and our plans."""

from collections.abc import Iterator, Mapping, Sequence

from app.formats.draft import Json, present
from app.formats.vroom.legs import Legs
from app.formats.vroom.routes import Route, merged, where
from app.formats.vroom.schema import Request, Step, Task
from solvers.core import plan as ours
from solvers.core.errors import Fault, raise_faults

Fleet = Mapping[str, Sequence[int]]
"""For each entry of a problem's `vehicles`, the request's vehicles that are its units."""

_STOP_TYPES: dict[str, ours.StopType] = {"job": "order", "pickup": "pickup", "delivery": "dropoff"}
_TOTALS = ("setup", "service", "duration", "waiting_time", "priority")
_AMOUNTS = ("delivery", "amount", "pickup")
_NOT_PLANNED = {"reason": "not_planned", "detail": "No vehicle has it among its `steps`."}


def planned_routes(legs: Legs) -> list[Route]:
    """Plan mode: each vehicle drives its `steps`."""
    vehicles = enumerate(legs.request.vehicles)
    return [Route(legs, n, each.steps, plan_mode=True) for n, each in vehicles if each.steps]


def solved_routes(legs: Legs, plan: ours.Plan, fleet: Fleet) -> list[Route]:
    request = legs.request
    tasks = {(task.order, _STOP_TYPES[task.type]): task for task in request.tasks}

    def steps(route: ours.Route, number: int) -> Iterator[Step]:
        breaks = {str(each.id): each.id for each in request.vehicles[number].breaks}
        for stop in route.stops:
            if stop.type == "break":
                yield Step(type="break", id=breaks[stop.id or ""])
            elif stop.order is not None:
                task = tasks[stop.order, stop.type]
                yield Step(type=task.type, id=task.call.id)

    driven = {fleet[route.vehicle][(route.unit or 1) - 1]: route for route in plan.routes}
    return [Route(legs, n, list(steps(driven[n], n)), plan_mode=False) for n in sorted(driven)]


def initial_plan(legs: Legs, fleet: Fleet) -> ours.Plan | None:
    """The tasks among the vehicles' `steps`. As in VROOM, they must keep every rule."""
    routes = []
    for name, units in fleet.items():
        for unit, number in enumerate(units, start=1):
            steps = [
                step for step in legs.request.vehicles[number].steps if step.type in _STOP_TYPES
            ]
            if not steps:
                continue
            route = Route(legs, number, steps, plan_mode=False)
            raise_faults(
                Fault(f"/vehicles/{number}/steps", f"These steps break a rule: {each['cause']}.")
                for each in route.to_json()["violations"]
                if each["cause"] != "missing_break"  # the search places the breaks
            )
            stops = [
                ours.Stop(type=_STOP_TYPES[each.type], order=each.order) for each in route.tasks
            ]
            routes.append(ours.Route(vehicle=name, unit=unit, stops=stops))
    return ours.Plan(routes=routes) if routes else None


def answer(legs: Legs, routes: Sequence[Route], left_out: Sequence[ours.Unassigned] = ()) -> Json:
    written = [route.to_json() for route in routes]
    served = {task.key for route in routes for task in route.tasks}
    reasons = {each.order: {"reason": each.reason, "detail": each.detail} for each in left_out}
    unassigned = [
        _unassigned(task) | reasons.get(task.order, _NOT_PLANNED)
        for task in legs.request.tasks
        if task.key not in served
    ]
    summary = _summary(legs.request, written, len(unassigned), legs.has_distances)
    return {"code": 0, "summary": summary, "unassigned": unassigned, "routes": written}


def _unassigned(task: Task) -> Json:
    description = task.call.description or None
    return present(id=task.call.id, **where(task.place), type=task.type, description=description)


def _summary(request: Request, routes: list[Json], unassigned: int, has_distances: bool) -> Json:
    def total(name: str) -> int:
        return sum(route[name] for route in routes)

    dimensions = range(len(request.vehicles[0].capacity))
    amounts = {
        name: [sum(each[name][n] for each in routes) for n in dimensions] for name in _AMOUNTS
    }
    return present(
        cost=total("cost"),
        routes=len(routes),
        unassigned=unassigned,
        **(amounts if dimensions else {}),
        **{name: total(name) for name in _TOTALS},
        distance=total("distance") if has_distances else None,
        violations=merged(each for route in routes for each in route["violations"]),
    )
