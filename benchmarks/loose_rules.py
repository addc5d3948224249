"""Each rule of real fleets, added to a day so loosely that it binds nothing.

Such a day has the same good plans as before, so a dearer plan shows what the rule costs the search.
"""

from collections.abc import Callable

from benchmarks.suite import Json

Alteration = Callable[[Json], Json]

_DAY = 86_400
_NEXT_TO_NOTHING = 1e-9  # a cost of 0 would leave the rule unused
_PROHIBITIVE = 1_000


def _problem(**fields: object) -> Alteration:
    return lambda day: day | fields


def _vehicles(**fields: object) -> Alteration:
    return lambda day: day | {"vehicles": [each | fields for each in day["vehicles"]]}


def _rates(**rates: float) -> Alteration:
    return lambda day: (
        day | {"vehicles": [each | {"cost": each["cost"] | rates} for each in day["vehicles"]]}
    )


def _requests(field: str, **fields: object) -> Alteration:
    return lambda day: day | {field: [each | fields for each in day.get(field, [])]}


def _all_requests(**fields: object) -> Alteration:
    return _both(_requests("orders", **fields), _requests("shipments", **fields))


def _places(**fields: object) -> Alteration:
    def alter(day: Json) -> Json:
        shipments = [
            each | {end: each[end] | fields for end in ("pickup", "dropoff")}
            for each in day.get("shipments", [])
        ]
        return _requests("orders", **fields)(day) | {"shipments": shipments}

    return alter


def _both(first: Alteration, second: Alteration) -> Alteration:
    return lambda day: second(first(day))


def _priorities(day: Json) -> Json:
    """On required orders only, since an order with a penalty can have none."""
    return day | {
        field: [each if "penalty" in each else each | {"priority": 1} for each in day[field]]
        for field in ("orders", "shipments")
        if field in day
    }


def _relations(day: Json) -> Json:
    """Every tenth request shares a route with itself."""
    requests = [*day["orders"], *day.get("shipments", [])][::10]
    return day | {
        "relations": [{"type": "same_route", "orders": [each["id"]]} for each in requests]
    }


def _periods(day: Json) -> Json:
    periods = [{"from": hour * 3_600, "speed_factor": 1 + 1e-6 * hour} for hour in (9, 12, 16)]
    return day | {"travel": day["travel"] | {"periods": periods}}


def _profiles(day: Json) -> Json:
    first, *others = day["vehicles"]
    fleet = [first | {"profile": "alike"}, *others]
    return day | {"profiles": {"alike": day["travel"]}, "vehicles": fleet}


def _shifts(day: Json) -> Json:
    fleet = [dict(each) for each in day["vehicles"]]
    for vehicle in fleet:
        vehicle["shifts"] = [vehicle.pop("shift")]
    return day | {"vehicles": fleet}


def _break_loads(day: Json) -> Json:
    def limited(vehicle: Json) -> Json:
        limit = {"max_load": vehicle["capacity"]} if "capacity" in vehicle else {}
        return vehicle | {"breaks": [each | limit for each in vehicle.get("breaks", [])]}

    return day | {"vehicles": [limited(vehicle) for vehicle in day["vehicles"]]}


LOOSE_RULES: dict[str, Alteration] = {
    "relations": _relations,
    "rank": _requests("orders", rank=1),
    "priority": _priorities,
    "setup": _places(setup=1e-3),
    "profiles": _profiles,
    "speed_factor": _vehicles(speed_factor=1 + 1e-6),
    "max_stops": _vehicles(max_stops=290),
    "max_driving": _vehicles(max_driving=_DAY),
    "driving-and-service": _rates(per_driving=_NEXT_TO_NOTHING, per_service=_NEXT_TO_NOTHING),
    "max_load": _break_loads,
    "late": _places(late={"cost": _PROHIBITIVE}),
    "margin": _problem(margin=1e-3),
    "leave_by": _vehicles(leave_by=_DAY),
    "overtime": _both(_vehicles(regular_duration=_DAY), _rates(per_overtime=1)),
    "longest_route_cost": _problem(longest_route_cost=_NEXT_TO_NOTHING),
    "vehicle_costs": _all_requests(vehicle_costs={"*": _NEXT_TO_NOTHING}),
    "goods": _both(_all_requests(goods="food"), _problem(incompatible=[["food", "paint"]])),
    "max_ride": _requests("shipments", max_ride=_DAY),
    "rest": _vehicles(rest={"duration": 2_700, "max_driving": _DAY, "max_work": _DAY}),
    "periods": _periods,
    "max_visits": _requests("orders", max_visits=2),
    "shifts": _shifts,
}
