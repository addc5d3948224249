"""What a problem's relations still ask, given its past if it has one."""

from typing import NamedTuple

from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import DeliveryProblem, Group, Relation, Visit


class Run(NamedTuple):
    """The stops of one relation that are still to come. They are made in this order."""

    relation: int
    """Its index in the problem's `relations`."""
    visits: list[Visit]
    direct: bool
    """No other order comes between them."""
    first: bool
    """They come before all other stops that their route has still to make."""
    last: bool


class OpenGroup(NamedTuple):
    """Orders and shipments still to be served: by one route, and all or none."""

    orders: list[str]
    runs: list[Run]
    vehicle: str | None
    unit: int | None
    route: PastRoute | None
    """The route that has begun the group, and alone may finish it."""
    fresh: bool
    """It opens a route, so a route that has served something cannot take it."""


def open_groups(problem: DeliveryProblem) -> list[OpenGroup]:
    groups = (_open_group(problem, group) for group in problem.groups)
    return [group for group in groups if group.orders]


def _open_group(problem: DeliveryProblem, group: Group) -> OpenGroup:
    done = problem.past.done if problem.past else {}
    begun = (done.get((id_, type_)) for id_ in group.orders for type_ in ("order", "pickup"))
    route = next(filter(None, begun), None)
    orders = [id_ for id_ in group.orders if not done.keys() & {(id_, "order"), (id_, "dropoff")}]
    runs = []
    for number in group.relations:
        relation = problem.relations[number]
        visits = relation.visits(problem.shipment_ids)
        to_come = [visit for visit in visits if visit not in done]
        if to_come and relation.type != "same_route":
            first = _comes_next(relation, visits[: visits.index(to_come[0])], route)
            runs.append(Run(number, to_come, relation.is_direct, first, relation.closes_route))
    if route is not None:  # the past outranks a lock
        return OpenGroup(orders, runs, route.vehicle, route.unit, route, fresh=False)
    fresh = any(run.first for run in runs)
    return OpenGroup(orders, runs, group.vehicle, group.unit, None, fresh)


def _comes_next(relation: Relation, made: list[Visit], route: PastRoute | None) -> bool:
    """Whether the rest of a relation must follow at once. Not if the past has broken its run."""
    served = [(stop.order, stop.type) for stop in (route.stops if route else ()) if stop.order]
    if not made:
        return relation.opens_route and not served
    return relation.is_direct and served[-1:] == made[-1:]
