"""Relations that name what does not exist, or that no route could keep."""

from collections import Counter
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from solvers.core.errors import Fault, suggestion
from solvers.kinds.delivery.schema.document import DeliveryDocument
from solvers.kinds.delivery.schema.orders import Order
from solvers.kinds.delivery.schema.relations import Group, Relation, Visit

_MOST_NAMED = 6


def relation_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    if not problem.relations:
        return
    faults = list(_name_faults(problem))
    faults = faults or [fault for group in problem.groups for fault in _lock_faults(problem, group)]
    yield from faults or _sequence_faults(problem)


def _name_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    requests, vehicles = problem.requests_by_id(), problem.vehicles_by_id
    for number, relation in enumerate(problem.relations):
        listed = Counter[str]()
        for position, id_ in enumerate(relation.orders):
            at, request = f"/relations/{number}/orders/{position}", requests.get(id_)
            listed[id_] += 1
            if request is None:
                advice = suggestion(id_, requests)
                yield Fault(at, f"No order or shipment has the id {id_!r}.{advice}")
            elif listed[id_] > (1 if isinstance(request, Order) else 2):
                message = f"{id_!r} is repeated. List an order once, and a shipment at most twice."
                yield Fault(at, message)
            elif isinstance(request, Order) and request.max_visits > 1:
                message = f"{id_!r} has `max_visits` above 1, so it cannot be in `relations`."
                yield Fault(at, f"{message} Drop one of the two.")
        at, name = f"/relations/{number}", relation.vehicle
        if name is None:
            if relation.unit is not None:
                yield Fault(f"{at}/vehicle", "With `unit`, say of which vehicle.")
        elif name not in vehicles:
            advice = suggestion(name, vehicles)
            yield Fault(f"{at}/vehicle", f"No vehicle has the id {name!r}.{advice}")
        elif (relation.unit or 1) > vehicles[name].count:
            yield Fault(f"{at}/unit", f"Give a unit up to {vehicles[name].count}.")


def _lock_faults(problem: DeliveryDocument, group: Group) -> Iterator[Fault]:
    for field in ("vehicle", "unit"):
        locks = [(n, getattr(problem.relations[n], field)) for n in group.relations]
        locks = [(number, value) for number, value in locks if value is not None]
        for (earlier, locked), (number, value) in pairwise(locks):
            if value != locked:
                yield Fault(
                    f"/relations/{number}/{field}",
                    f"These orders share a route with those of /relations/{earlier}, which locks "
                    f"them to {field} {locked!r}. The two locks conflict: change one.",
                )
                return


def _sequence_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    for numbers in _relations_by_route(problem):
        conflict = _conflict([problem.relations[n] for n in numbers], problem.shipment_ids)
        if conflict is not None:
            others = ", ".join(f"/relations/{n}" for n in numbers[:-1][:_MOST_NAMED])
            beside = f" together with {others}" if others else ""
            message = f"No route can keep this relation{beside}: {conflict}."
            yield Fault(f"/relations/{numbers[-1]}", message)


def _relations_by_route(problem: DeliveryDocument) -> list[list[int]]:
    """Each group's relations. Required groups that are locked to a single route count as one."""
    requests = problem.requests_by_id()
    routes: dict[object, list[int]] = {}
    for number, group in enumerate(problem.groups):
        route: object = number
        if group.vehicle and any(requests[id_].penalty is None for id_ in group.orders):
            vehicle = problem.vehicles_by_id[group.vehicle]
            if (group.unit or vehicle.count == 1) and len(vehicle.all_shifts) <= 1:
                route = vehicle.id, group.unit or 1
        routes.setdefault(route, []).extend(group.relations)
    return [sorted(numbers) for numbers in routes.values()]


def _conflict(relations: Sequence[Relation], shipments: frozenset[str]) -> str | None:
    """Why no sequence of stops keeps all these relations, if none does."""
    lists = [(relation, relation.visits(shipments)) for relation in relations]
    rides: list[tuple[Visit, Visit]] = [
        ((id_, "pickup"), (id_, "dropoff"))
        for relation in relations
        for id_ in relation.orders
        if id_ in shipments
    ]
    stops = dict.fromkeys(stop for stops in (*(v for _, v in lists), *rides) for stop in stops)
    ordered = [pair for r, visits in lists if r.type != "same_route" for pair in pairwise(visits)]

    following: dict[Visit, Visit] = {}
    preceding: dict[Visit, Visit] = {}
    for one, other in (pair for r, visits in lists if r.is_direct for pair in pairwise(visits)):
        if following.setdefault(one, other) != other:
            return f"two different stops must come right after {_name(one)}"
        if preceding.setdefault(other, one) != one:
            return f"two different stops must come right before {_name(other)}"

    # A run is a chain of stops with nothing between. It is known by its first stop.
    run_of: dict[Visit, tuple[Visit, int]] = {}
    for head in (stop for stop in stops if stop not in preceding):
        run = [head]
        while run[-1] in following:
            run.append(following[run[-1]])
        run_of |= {stop: (head, position) for position, stop in enumerate(run)}
    if circling := [stop for stop in stops if stop not in run_of]:
        return f"{_name(circling[0])} would have to come before itself"

    precedences = [*rides, *ordered]
    for first in {visits[0] for relation, visits in lists if relation.opens_route}:
        precedences += [(first, stop) for stop in stops if stop != first]
    for last in {visits[-1] for relation, visits in lists if relation.closes_route}:
        precedences += [(stop, last) for stop in stops if stop != last]
    runs = TopologicalSorter[Visit]()
    for one, other in precedences:
        (head, position), (other_head, other_position) = run_of[one], run_of[other]
        if head != other_head:
            runs.add(other_head, head)
        elif position > other_position:
            return f"{_name(one)} would have to come both before and after {_name(other)}"
    try:
        runs.prepare()
    except CycleError as error:
        one, other = error.args[1][:2]
        return f"{_name(one)} would have to come both before and after {_name(other)}"
    return None


def _name(visit: Visit) -> str:
    id_, type_ = visit
    return repr(id_) if type_ == "order" else f"the {type_} of {id_!r}"
