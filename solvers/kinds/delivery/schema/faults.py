"""Faults of a `delivery` problem that no single field shows."""

from collections.abc import Iterator
from datetime import datetime
from itertools import pairwise

from solvers.core.errors import Fault, pointer, suggestion
from solvers.core.problem import duplicate_ids
from solvers.core.schema import Time
from solvers.core.travel import MatrixTravel
from solvers.kinds.delivery.fields import OTHER_VEHICLES, Window
from solvers.kinds.delivery.schema.document import DeliveryDocument
from solvers.kinds.delivery.schema.orders import Order, Shipment
from solvers.kinds.delivery.schema.relation_faults import relation_faults
from solvers.kinds.delivery.schema.vehicles import Vehicle

_YEARS = range(1900, 9000)
MAX_LABELS = 64  # the search keeps them as the bits of one word


def problem_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    yield from _id_faults(problem)
    yield from _vehicle_faults(problem)
    yield from _amount_faults(problem)
    yield from _break_load_faults(problem)
    # Times can be compared only once they all have the same form.
    yield from list(_time_form_faults(problem)) or _time_order_faults(problem)
    yield from relation_faults(problem)
    for number, (one, other) in enumerate(problem.incompatible):
        if one == other:
            yield Fault(f"/incompatible/{number}", f"This names {one!r} twice. Give two labels.")
    if (labels := len({label for pair in problem.incompatible for label in pair})) > MAX_LABELS:
        yield Fault("/incompatible", f"This names {labels} labels. Use at most {MAX_LABELS}.")
    yield from _past_faults(problem)


def _requests(problem: DeliveryDocument) -> Iterator[tuple[str, Order | Shipment]]:
    for number, order in enumerate(problem.orders):
        yield f"/orders/{number}", order
    for number, shipment in enumerate(problem.shipments):
        yield f"/shipments/{number}", shipment


def _id_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    yield from duplicate_ids("/shipments", problem.shipments)
    orders = {order.id for order in problem.orders}
    for number, shipment in enumerate(problem.shipments):
        if shipment.id in orders:
            message = f"An order has the id {shipment.id!r} too. Give each its own."
            yield Fault(f"/shipments/{number}/id", message)

    vehicles = problem.vehicles_by_id
    for at, request in _requests(problem):
        for field, key, name in vehicles_named(request):
            if name not in vehicles:
                message = f"No vehicle has the id {name!r}.{suggestion(name, vehicles)}"
                yield Fault(at + field + pointer(key), message)


def vehicles_named(request: Order | Shipment) -> Iterator[tuple[str, str | int, str]]:
    """Each vehicle id in a request: the pointer of its list or map, its key there, and the id."""
    for position, name in enumerate(request.vehicles or ()):
        yield "/vehicles", position, name
    maps: list[tuple[str, object]] = [("/vehicle_costs", request.vehicle_costs)]
    for at, place in request.places_with_pointers():
        maps += [(f"{at}/service", place.service), (f"{at}/setup", place.setup)]
    for at, names in maps:
        if isinstance(names, dict):
            yield from ((at, name, name) for name in names if name != OTHER_VEHICLES)


def _vehicle_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    profiles = problem.profiles or {}
    for number, vehicle in enumerate(problem.vehicles):
        for at, message in vehicle.faults():
            yield Fault(f"/vehicles/{number}{at}", message)
        if vehicle.profile is not None and vehicle.profile not in profiles:
            advice = suggestion(vehicle.profile, profiles) or " Add it to `profiles`."
            message = f"There is no profile {vehicle.profile!r}.{advice}"
            yield Fault(f"/vehicles/{number}/profile", message)


def _amount_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    if problem.dimensions == [""]:
        return
    used: dict[str, None] = {}
    for at, amount in problem.amounts():
        if not isinstance(amount, dict):
            names = ", ".join(problem.dimensions)
            yield Fault(at, f"Other amounts name their dimensions ({names}). Give a map here too.")
        elif not at.startswith("/vehicles"):
            used.update(dict.fromkeys(amount))
    for number, vehicle in enumerate(problem.vehicles):
        if isinstance(vehicle.capacity, dict):
            for name in used:
                if name not in vehicle.capacity:
                    message = f"Orders use the dimension {name!r}. Give its capacity, if only 0."
                    yield Fault(f"/vehicles/{number}/capacity", message)


def _break_load_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    names = [name for name in problem.dimensions if name]
    for number, vehicle in enumerate(problem.vehicles):
        for position, break_ in enumerate(vehicle.breaks):
            at, limit = f"/vehicles/{number}/breaks/{position}/max_load", break_.max_load
            if not isinstance(limit, dict):
                if limit and names:
                    message = f"Other amounts name their dimensions ({', '.join(names)})."
                    yield Fault(at, f"{message} Give a map here too.")
            elif problem.past is None:  # a replan may have removed a dimension's last order
                for name in sorted(limit.keys() - set(names)):
                    advice = suggestion(name, names) or " Give it as the other amounts are given."
                    yield Fault(at, f"No capacity or order has the dimension {name!r}.{advice}")


def _time_form_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    times = list(_times(problem))
    if not any(isinstance(time, datetime) for _, time in times):
        return
    first_at, first = times[0]
    for at, time in times:
        if isinstance(time, datetime) != isinstance(first, datetime):
            form = "a timestamp" if isinstance(first, datetime) else "a number"
            yield Fault(at, f"A problem uses one form of time. Give {form}, as {first_at} does.")
        elif isinstance(time, datetime) and time.year not in _YEARS:
            yield Fault(at, f"Give a year from {_YEARS[0]} to {_YEARS[-1]}.")
    if isinstance(first, datetime):
        for number, vehicle in enumerate(problem.vehicles):
            if not vehicle.all_shifts:
                yield Fault(f"/vehicles/{number}/shift", "With timestamps, give a `shift`.")
        for at, travel in problem.travels().items():
            if isinstance(travel, MatrixTravel) and travel.durations is None:
                yield Fault(f"{at}/durations", "With timestamps, give the durations, in seconds.")


def _time_order_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    for at, travel in problem.travels().items():
        starts = [problem.clock.read(p.begins) for p in (travel.periods if travel else None) or ()]
        for number, (earlier, later) in enumerate(pairwise(starts), start=1):
            if later <= earlier:
                message = "The periods are out of order. Each must begin after the one before."
                yield Fault(f"{at}/periods/{number}/from", message)
    for number, vehicle in enumerate(problem.vehicles):
        for at, message in _shift_faults(problem, vehicle):
            yield Fault(f"/vehicles/{number}{at}", message)


def _shift_faults(problem: DeliveryDocument, vehicle: Vehicle) -> Iterator[Fault]:
    shifts = problem.shifts_of(vehicle)
    for earlier, later in pairwise(sorted(range(len(shifts)), key=shifts.__getitem__)):
        if shifts[later][0] < shifts[earlier][1]:
            yield Fault(f"/shifts/{later}", f"This overlaps shift {earlier}. Shorten one of them.")
    if vehicle.leave_by is not None and problem.clock.read(vehicle.leave_by) < max(shifts)[0]:
        which = "one of `shifts`" if vehicle.shifts else "the `shift`"
        yield Fault("/leave_by", f"`leave_by` lies before {which} begins. Change one of them.")
    for position, break_ in enumerate(vehicle.breaks):
        if break_.always and not any(
            opens <= ends and closes >= begins
            for opens, closes in problem.clock.windows(break_.windows)
            for begins, ends in shifts
        ):
            message = "This break is `always` taken, so give it a window within a shift."
            yield Fault(f"/breaks/{position}/windows", message)


def _past_faults(problem: DeliveryDocument) -> Iterator[Fault]:
    if problem.past is None:
        return
    counts = {vehicle.id: vehicle.count for vehicle in problem.vehicles}
    requests = problem.requests_by_id()
    yield from problem.past.faults(counts, requests)
    for number, route in enumerate(problem.past.routes):
        vehicle = problem.vehicles_by_id.get(route.vehicle)
        if vehicle and route.shift and route.shift >= len(vehicle.all_shifts):
            yield Fault(f"/past/routes/{number}/shift", "Give the index of one of its `shifts`.")
        for id_ in (*route.aboard, *(route.shares_aboard or ())):
            if id_ not in requests:
                yield Fault(f"/past/routes/{number}", f"No order or shipment has the id {id_!r}.")


def _times(problem: DeliveryDocument) -> Iterator[tuple[str, Time]]:
    def ends(at: str, windows: list[Window]) -> Iterator[tuple[str, Time]]:
        for number, window in enumerate(windows):
            yield f"{at}/{number}/0", window[0]
            yield f"{at}/{number}/1", window[1]

    for number, vehicle in enumerate(problem.vehicles):
        at = f"/vehicles/{number}"
        for end, time in enumerate(vehicle.shift or ()):
            yield f"{at}/shift/{end}", time
        yield from ends(f"{at}/shifts", vehicle.shifts or [])
        if vehicle.leave_by is not None:
            yield f"{at}/leave_by", vehicle.leave_by
        for position, break_ in enumerate(vehicle.breaks):
            yield from ends(f"{at}/breaks/{position}/windows", break_.windows)
    for at, request in _requests(problem):
        for field, place in request.places_with_pointers():
            yield from ends(f"{at}{field}/windows", place.windows)
        if isinstance(request, Order) and request.release is not None:
            yield f"{at}/release", request.release
    for at, travel in problem.travels().items():
        for number, period in enumerate((travel.periods if travel else None) or ()):
            yield f"{at}/periods/{number}/from", period.begins
    if problem.past is not None:
        yield from problem.past.times()
