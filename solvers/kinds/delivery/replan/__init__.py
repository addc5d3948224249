"""Continue a day that is under way, after Ozbaygin, "Exact solution approaches for
non-Hamiltonian vehicle routing problems", chapter 6. Loads neither numba nor SCIP."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from solvers.core.checking import look_up
from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.plan import Plan, Route, Stop
from solvers.core.schema import parse
from solvers.kinds.delivery.check.changes import promises
from solvers.kinds.delivery.past import Past, PastRoute
from solvers.kinds.delivery.replan.edits import Edits
from solvers.kinds.delivery.replan.recorder import Recorder
from solvers.kinds.delivery.replan.request import ReplanRequest
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment

__all__ = ["ReplanRequest", "replan", "with_routes"]


def replan(
    problem: DeliveryProblem, plan: Plan, request: ReplanRequest, tells_changes: bool = True
) -> tuple[DeliveryProblem, Plan]:
    """The rest of the day as a new problem, and what is left of the checked `plan` to start from.

    Only with `tells_changes` does the new problem record what `plan` had promised.
    Raises `InputError` with pointers into the request.
    """
    edits = Edits(problem, request)
    raise_faults(edits.faults())
    past = Recorder(problem, plan, request, edits).past()
    past.promised = promises(plan) if tells_changes else []
    try:
        child = parse(DeliveryProblem, edits.fields | {"past": past})
    except InputError as error:
        raise edits.traced(error) from None
    _require_known(request.routes, problem, child)
    return child, Plan(routes=list(_rest_of(with_routes(plan, request.routes), child, past)))


def with_routes(plan: Plan, routes: Sequence[Route]) -> Plan:
    """`routes` first, and then those of the plan that they do not replace."""
    edited = {(route.vehicle, route.unit or 1, route.shift or 0) for route in routes}
    kept = (r for r in plan.routes if (r.vehicle, r.unit or 1, r.shift or 0) not in edited)
    return Plan(routes=[*routes, *kept])


def _require_known(
    routes: Sequence[Route], parent: DeliveryProblem, child: DeliveryProblem
) -> None:
    requests = parent.requests_by_id() | child.requests_by_id() if routes else {}
    locations = dict.fromkeys(child.network.ids if routes else ())
    for number, route in enumerate(routes):
        vehicle = look_up(
            child.vehicles_by_id, route.vehicle, "vehicle", f"/routes/{number}/vehicle"
        )
        shifts = len(vehicle.shifts or ()) or 1
        if (route.shift or 0) >= shifts or (route.shift is None and shifts > 1):
            message = f"Say which shift is meant, from 0 to {shifts - 1}."
            raise InputError(Fault(f"/routes/{number}/shift", message))
        for position, stop in enumerate(route.stops):
            at = f"/routes/{number}/stops/{position}"
            if stop.type in ("order", "pickup", "dropoff"):
                look_up(requests, stop.order, "order", f"{at}/order")
            elif stop.type == "reload":
                look_up(locations, stop.location, "location", f"{at}/location")


def _rest_of(plan: Plan, child: DeliveryProblem, past: Past) -> Iterator[Route]:
    """The choices of the old plan that still mean something. They may break the new rules."""
    requests = child.requests_by_id()
    begun = {(route.vehicle, route.unit, route.shift): route for route in past.routes}
    for route in plan.routes:
        history = begun.get((route.vehicle, route.unit or 1, route.shift))
        if not (past.is_removed(route.vehicle, route.unit or 1) or (history and history.ended)):
            stops = list(_stops_to_come(route, history, child, requests))
            if history and not any(stop.order for stop in stops):
                stops = []  # the checker finds the way home
            yield Route(vehicle=route.vehicle, unit=route.unit, shift=route.shift, stops=stops)


def _stops_to_come(
    route: Route,
    history: PastRoute | None,
    child: DeliveryProblem,
    requests: Mapping[str, Order | Shipment],
) -> Iterator[Stop]:
    done = child.past.done if child.past else {}
    vehicle = child.vehicles_by_id[route.vehicle]
    breaks = {break_.id for break_ in vehicle.breaks} - (history.breaks if history else set())
    made = Counter((stop.type, stop.order) for stop in (history.stops if history else ()))
    for stop in route.stops:
        if made[stop.type, stop.order] and stop.type != "break":
            made[stop.type, stop.order] -= 1
        elif stop.type == "reload":
            yield Stop(type="reload", location=stop.location)
        elif stop.type == "break" and stop.id in breaks:
            yield Stop(type="break", id=stop.id)
        elif (request := requests.get(stop.order or "")) and (request.id, stop.type) not in done:
            place = _nearest_place(child, request, stop) if isinstance(request, Order) else None
            yield Stop.trusted(type=stop.type, order=stop.order, place=place, share=stop.share)


def _nearest_place(child: DeliveryProblem, order: Order, stop: Stop) -> int:
    """Of an order's new places, the one most like that of its old stop."""
    if not order.places:
        return 0
    network = child.network
    ids = [network.ids[network.index(place.location or "")] for place in order.alternatives]
    return min(
        range(len(ids)), key=lambda n: (stop.location not in (None, ids[n]), n != stop.place)
    )
