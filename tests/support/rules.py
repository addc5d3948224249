"""The rules of `delivery`: how to add each to a random problem, and how to take it out again."""

import copy
from collections.abc import Callable
from typing import NamedTuple


class Rule(NamedTuple):
    add: Callable
    """Takes a `Draft`."""
    remove: Callable
    """Takes problem JSON, and changes it."""
    needs: tuple = ()
    """Other rules, without which this one would seldom matter."""


TABLE = {}
"""In the order in which the rules are added."""


def without(rule, data):
    data = copy.deepcopy(data)
    TABLE[rule].remove(data)
    return data


def vehicles(data):
    return data["vehicles"]


def costs(data):
    return [vehicle["cost"] for vehicle in data["vehicles"]]


def breaks(data):
    return [pause for vehicle in data["vehicles"] for pause in vehicle.get("breaks", ())]


def orders(data):
    return data["orders"]


def requests(data):
    return [*data["orders"], *data["shipments"]]


def shipments(data):
    return data["shipments"]


def places(data):
    ends = [shipment[end] for shipment in data["shipments"] for end in ("pickup", "dropoff")]
    return [*(place for order in data["orders"] for place in order.get("places", [order])), *ends]


def travels(data):
    return [data["travel"], *data.get("profiles", {}).values()]


def whole(data):
    return [data]


def dropping(*scopes_and_fields):
    def remove(data):
        for scope, *fields in scopes_and_fields:
            for item in scope(data):
                for field in fields:
                    item.pop(field, None)

    return remove


def rule(name, remove, needs=()):
    def register(add):
        TABLE[name] = Rule(add, remove, needs)
        return add

    return register


def simple(name, scope, field, draw, chance=0.8, needs=()):
    """A rule that is one field, set on most items of a scope."""

    def add(draft):
        for item in scope(draft.data):
            if draft.chance(chance):
                item[field] = draw(draft)

    TABLE[name] = Rule(add, dropping((scope, field)), needs)


def setting(scope, **fields):
    return lambda data: [item.update(fields) for item in scope(data)]


def _first_place(data):
    for order in orders(data):
        order |= {k: v for k, v in order.pop("places", [{}])[0].items() if k != "cost"}


def _one_dimension(data):
    for item in [*vehicles(data), *requests(data)]:
        for field in ("capacity", "demand", "pickup", "amount"):
            if isinstance(item.get(field), dict) and "kg" in item[field]:
                item[field] = item[field]["kg"]


def _span_of_windows(data):
    for place in places(data):
        if windows := place.get("windows"):
            place["windows"] = [[windows[0][0], windows[-1][1]]]


def _unpair(data):
    data["orders"] += [
        shipment[end] | {"id": f"{shipment['id']} {end}"}
        for shipment in data["shipments"]
        for end in ("pickup", "dropoff")
    ]
    data["shipments"] = []


def _one_depot(data):
    for vehicle in vehicles(data):
        vehicle |= {field: "d0" for field in ("start", "end") if field in vehicle}


def _first_shift(data):
    for vehicle in vehicles(data):
        if "shifts" in vehicle:
            vehicle["shift"] = vehicle.pop("shifts")[0]


def _give_start(data):
    for vehicle in vehicles(data):
        vehicle.setdefault("start", "d0")


def _shape(name, remove, needs=()):
    """A rule that the draft builds in from the start."""
    TABLE[name] = Rule(lambda draft: None, remove, needs)


_shape("capacity", dropping((vehicles, "capacity")))
_shape("dimensions", _one_dimension)
_shape("shipments", _unpair)
_shape("places", _first_place)
_shape("tight_fleet", setting(vehicles, count=3), needs=("windows",))


@rule("depots", _one_depot)
def _depots(draft):
    for vehicle, depot in zip(vehicles(draft.data), draft.depots, strict=True):
        vehicle["start"] = depot
        if draft.chance(0.3):
            vehicle["end"] = draft.rng.choice(draft.depots)


@rule("mixed_fleet", dropping((costs, "fixed", "per_distance")))
def _mixed_fleet(draft):
    for cost in costs(draft.data):
        cost |= {"fixed": draft.number(0, 20), "per_distance": draft.number(1, 3)}


simple("pickups", orders, "pickup", lambda d: d.amount(1, 7), 0.7)


@rule("windows", dropping((places, "windows")))
def _windows(draft):
    for place in places(draft.data):
        if draft.chance(0.8):
            place["windows"] = [draft.window(draft.time(0, 26), 4, 16)]


@rule("several_windows", _span_of_windows, needs=("duration_cost",))
def _several_windows(draft):
    for place in places(draft.data):
        if draft.chance(0.8):
            place["windows"] = [draft.window(draft.time(*at), 0, 6) for at in ((0, 12), (22, 34))]


simple("shift", vehicles, "shift", lambda d: d.window(d.time(0, 8), 18, 44), 0.9)
simple("max_duration", vehicles, "max_duration", lambda d: d.time(14, 30), 0.9)
simple("max_distance", vehicles, "max_distance", lambda d: d.number(35, 70), 0.9)
simple("duration_cost", costs, "per_duration", lambda d: d.number(1, 3), 0.9, ("windows",))
simple("optional", requests, "penalty", lambda d: d.number(0, 40), 0.6)
simple("release", orders, "release", lambda d: d.time(0, 16), 0.6, ("windows",))
simple("departure_cost", costs, "per_departure_delay", lambda d: d.number(1, 3), 0.9, ("release",))


@rule("skills", dropping((requests, "skills", "vehicles")))
def _skills(draft):
    draft.rng.choice(vehicles(draft.data))["skills"] = ["cold"]
    for request in requests(draft.data):
        if draft.chance(0.3):
            request["skills"] = ["cold"]
        elif draft.chance(0.3):
            request["vehicles"] = [draft.vehicle_id()]


@rule("open", dropping((vehicles, "open")))
def _open(draft):
    for vehicle in vehicles(draft.data):
        if "end" not in vehicle and draft.chance(0.8):
            vehicle["open"] = True


@rule("reloads", dropping((vehicles, "reload_at", "reload_time", "max_trips", "end_empty")))
def _reloads(draft):
    for vehicle in vehicles(draft.data):
        depots = draft.rng.sample(draft.depots, draft.rng.randint(1, 2))
        vehicle |= {"reload_at": depots, "reload_time": draft.time(0, 3)}
        if draft.chance(0.4):
            vehicle["max_trips"] = 2


def _add_breaks(draft, count):
    for vehicle in vehicles(draft.data):
        vehicle["breaks"] = [
            {
                "id": f"b{n}",
                "duration": draft.time(2, 6),
                "windows": [draft.window(draft.time(2, 24), 0, 6)],
            }
            for n in range(count)
        ]


@rule("breaks", dropping((vehicles, "breaks")), needs=("windows",))
def _breaks(draft):
    _add_breaks(draft, 1)


@rule("several_breaks", lambda data: [v["breaks"].pop() for v in vehicles(data)], ("windows",))
def _several_breaks(draft):
    _add_breaks(draft, 2)
    for pause in breaks(draft.data):
        if draft.chance(0.3):
            pause["windows"].append(draft.window(pause["windows"][0][1] + draft.time(4, 8), 0, 2))


CLASSIC_RULES = tuple(TABLE)
"""Those of the first release."""


@rule("profiles", dropping((vehicles, "profile"), (whole, "profiles")))
def _profiles(draft):
    draft.data["profiles"] = {"bike": draft.travel()}
    vehicles(draft.data)[-1]["profile"] = "bike"


@rule("speed_factor", dropping((vehicles, "speed_factor")), needs=("windows",))
def _speed_factor(draft):
    """Together with a period, a faster vehicle would need quarters of a time unit."""
    for vehicle in vehicles(draft.data):
        vehicle["speed_factor"] = 0.5 if "periods" in draft.rules else draft.rng.choice((0.5, 2, 2))


@rule("periods", dropping((travels, "periods")), needs=("windows",))
def _periods(draft):
    for travel in travels(draft.data):
        begins, ends = draft.window(draft.time(0, 16), 6, 20)
        factor = draft.rng.choice((0.5, 2))
        period = {"speed_factor": factor}
        if draft.chance(0.4):
            rows = travel["durations"]
            legs = [[t and t / draft.rng.choice((1, factor, factor)) for t in row] for row in rows]
            period = {"durations": legs}
        travel["periods"] = [{"from": begins} | period, {"from": ends, "speed_factor": 1}]


@rule("no_start", _give_start)
def _no_start(draft):
    vehicle = vehicles(draft.data)[0]
    start = vehicle.pop("start")
    if not vehicle.get("open"):
        vehicle.setdefault("end", start)


@rule("shifts", _first_shift, needs=("windows",))
def _shifts(draft):
    vehicle = vehicles(draft.data)[0]
    vehicle.pop("shift", None)
    first = draft.window(draft.time(0, 2), 14, 20)
    vehicle["shifts"] = [first, draft.window(first[1] + draft.time(2, 4), 18, 26)]


@rule("leave_by", dropping((vehicles, "leave_by")), needs=("duration_cost",))
def _leave_by(draft):
    for vehicle in vehicles(draft.data):
        last_shift = vehicle.get("shifts", [vehicle.get("shift", [0])])[-1]
        vehicle["leave_by"] = last_shift[0] + draft.time(0, 6)


simple("max_stops", vehicles, "max_stops", lambda d: d.rng.randint(2, 3), 0.9)
simple("max_driving", vehicles, "max_driving", lambda d: d.time(12, 22), 0.9)
simple("end_empty", vehicles, "end_empty", lambda d: True, 0.9, ("reloads", "pickups"))
simple("driving_cost", costs, "per_driving", lambda d: d.number(1, 4), 0.9)
simple("service_cost", costs, "per_service", lambda d: d.number(1, 4), 0.9, ("depots",))


@rule("always_break", dropping((vehicles, "breaks")), needs=("breaks", "duration_cost"))
def _always_break(draft):
    for pause in breaks(draft.data):
        pause["always"] = True
        if draft.chance(0.3):
            del pause["windows"]


simple("break_load", breaks, "max_load", lambda d: d.amount(0, 4), 0.9, ("breaks",))


@rule("rest", dropping((vehicles, "rest")), needs=("windows",))
def _rest(draft):
    for vehicle in vehicles(draft.data):
        limits = [("max_driving", draft.time(4, 10)), ("max_work", draft.time(8, 14))]
        chosen = draft.rng.sample(limits, draft.rng.choice((1, 1, 2)))
        vehicle["rest"] = {"duration": draft.time(2, 4), **dict(chosen)}


@rule("overtime", dropping((vehicles, "regular_duration"), (costs, "per_overtime")))
def _overtime(draft):
    for vehicle in vehicles(draft.data):
        vehicle["regular_duration"] = draft.time(8, 18)
        vehicle["cost"]["per_overtime"] = draft.number(1, 6)


simple("setup", places, "setup", lambda d: d.time(1, 5), 0.8, ("duration_cost",))


@rule("service_by_vehicle", setting(places, service=0), needs=("duration_cost", "depots"))
def _service_by_vehicle(draft):
    for place in places(draft.data):
        for field in ("service", "setup"):
            if field in place and draft.chance(0.8):
                rest = {"*": place[field]} if draft.chance(0.7) else {}
                place[field] = {draft.vehicle_id(): draft.time(0, 6)} | rest


@rule("late", dropping((places, "late")), needs=("windows",))
def _late(draft):
    for place in places(draft.data):
        if "windows" in place and draft.chance(0.8):
            limit = {"max": draft.time(2, 10)} if draft.chance(0.6) else {}
            place["late"] = {"cost": draft.number(0, 3)} | limit


def _alternatives(data):
    return [place for order in orders(data) for place in order.get("places", ())]


simple("place_cost", _alternatives, "cost", lambda d: d.number(0, 25), 0.7, ("places",))


@rule("priority", dropping((requests, "priority")), needs=("windows",))
def _priority(draft):
    for request in requests(draft.data):
        if "penalty" not in request and draft.chance(0.7):
            request["priority"] = draft.rng.randint(1, 100)


simple("rank", orders, "rank", lambda d: d.rng.randint(0, 2))


@rule("goods", dropping((requests, "goods"), (whole, "incompatible")))
def _goods(draft):
    labels = [draft.rng.choice(("fish", "soap", "tins")) for _ in requests(draft.data)]
    for request, label in zip(requests(draft.data), ["fish", "soap", *labels], strict=False):
        request["goods"] = label
    if len(labels) > 1:
        draft.data["incompatible"] = [["fish", "soap"]]


def _vehicle_costs(draft):
    rest = {"*": draft.number(0, 25)} if draft.chance(0.5) else {}
    return {draft.vehicle_id(): draft.number(0, 25)} | rest


simple("vehicle_costs", requests, "vehicle_costs", _vehicle_costs)
simple("max_ride", shipments, "max_ride", lambda d: d.time(4, 14), 0.9, ("shipments", "windows"))
simple("margin", whole, "margin", lambda d: d.time(2, 6), 1, ("windows",))
simple("longest_route", whole, "longest_route_cost", lambda d: d.number(1, 8), 1)


@rule("splits", dropping((orders, "max_visits")))
def _splits(draft):
    for order in orders(draft.data)[:: max(2, len(orders(draft.data)) // 4)][:4]:
        order.pop("pickup", None)
        amount = draft.rng.randint(3, 8)
        field = "pickup" if "pickups" in draft.rules and draft.chance(0.5) else "demand"
        order.pop("demand", None)
        order |= {field: amount, "max_visits": 2}


def _relate(draft, kind, **lock):
    """Over requests that are in no relation yet, so that none contradicts another."""
    data = draft.data
    taken = {id_ for relation in data.get("relations", ()) for id_ in relation["orders"]}
    free = [r for r in requests(data) if r["id"] not in taken and "max_visits" not in r]
    chosen = draft.rng.sample(free, min(len(free), draft.rng.choice((1, 2) if lock else (2, 2, 3))))
    ids = [request["id"] for request in chosen]
    if kind != "same_route":
        for shipment in (request for request in chosen if "dropoff" in request):
            ids.insert(draft.rng.randint(ids.index(shipment["id"]) + 1, len(ids)), shipment["id"])
    if len(ids) > (not lock):
        data.setdefault("relations", []).append({"type": kind, "orders": ids} | lock)


for _kind in ("same_route", "sequence", "direct", "first", "last", "whole_route"):
    TABLE[_kind] = Rule(lambda d, kind=_kind: _relate(d, kind), dropping((whole, "relations")))


@rule("locks", dropping((whole, "relations")))
def _locks(draft):
    _relate(draft, "same_route", vehicle=draft.vehicle_id())
    for relation in draft.data.get("relations", ())[-1:]:
        if "vehicle" in relation:
            del relation["orders"][1:]


@rule("unit_locks", dropping((whole, "relations")))
def _unit_locks(draft):
    vehicle = draft.rng.choice(vehicles(draft.data))
    for _ in range(2):
        unit = draft.rng.randint(1, vehicle["count"])
        _relate(draft, "same_route", vehicle=vehicle["id"], unit=unit)


ALL_RULES = tuple(TABLE)
