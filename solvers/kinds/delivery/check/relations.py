"""Checks the problem's `relations` across the routes of a plan."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from solvers.core.checking import Audit
from solvers.kinds.delivery.check.steps import Itinerary, Step
from solvers.kinds.delivery.open_groups import OpenGroup, Run
from solvers.kinds.delivery.schema import Visit


class Driven(NamedTuple):
    """A route of the plan."""

    number: int | None
    """Among the routes that were sent. The itinerary's own may stem from an earlier plan."""
    unit: int
    itinerary: Itinerary

    def where(self, step: Step) -> dict[str, Any]:
        return self.itinerary.where(step) | {"route": self.number}


class _Position(NamedTuple):
    route: Driven
    step: Step
    before: int
    """How many orders and shipment ends come before it on its route."""
    after: int

    @property
    def where(self) -> dict[str, Any]:
        return self.route.where(self.step)


def check_relations(audit: Audit, groups: Sequence[OpenGroup], routes: Sequence[Driven]) -> None:
    positions: dict[Visit, _Position] = {}
    for route in routes:
        visits = [(step.request.id, step) for step in route.itinerary.steps if step.request]
        for number, (id_, step) in enumerate(visits):
            positions[id_, step.type] = _Position(route, step, number, len(visits) - number - 1)
    for group in groups:
        found = {
            id_: positions.get((id_, "order")) or positions.get((id_, "dropoff"))
            for id_ in group.orders
        }
        served = {id_: position for id_, position in found.items() if position}
        if served and _check_together(audit, group, served):
            for run in group.runs:
                _check_run(audit, run, [positions[v] for v in run.visits if v in positions])


def _check_together(audit: Audit, group: OpenGroup, served: dict[str, _Position]) -> bool:
    """Whether one route serves the whole group."""
    leader, first = next(iter(served.items()))
    route, together = first.route, True
    for id_ in group.orders:
        if id_ not in served:
            message = f"{id_!r} is left out, though it is tied to {leader!r}, which is served."
            audit.flag("relation", message, route=route.number, order=id_)
        elif served[id_].route is not route:
            audit.flag("relation", f"It must share a route with {leader!r}.", **served[id_].where)
        else:
            continue
        together = False

    itinerary = route.itinerary
    if group.route is not None and itinerary.past is not group.route:
        audit.flag(
            "relation", "It is tied to an order that another route has served.", **first.where
        )
    elif group.vehicle not in (None, itinerary.vehicle.id) or group.unit not in (None, route.unit):
        unit = "" if group.unit is None else f"unit {group.unit} of "
        audit.flag("lock", f"It is locked to {unit}{group.vehicle!r}.", **first.where)
    if group.fresh and itinerary.used and itinerary.used.stops:
        audit.flag("relation", "It must open its route, which has begun already.", **first.where)
    return together


def _check_run(audit: Audit, run: Run, positions: list[_Position]) -> None:
    def flag(position: _Position, demand: str) -> None:
        audit.flag("relation", f"By /relations/{run.relation}, it must {demand}.", **position.where)

    if len(positions) < len(run.visits):
        return  # a dropoff without its pickup, which is flagged as such
    for (id_, _), (one, other) in zip(run.visits, pairwise(positions), strict=False):
        if other.before < one.before:
            flag(other, f"come after {id_!r}")
        elif run.direct and other.before > one.before + 1:
            flag(other, f"come right after {id_!r}")
    if run.first and positions[0].before:
        flag(positions[0], "come first")
    if run.last and positions[-1].after:
        flag(positions[-1], "come last")
