"""A plan in the words and units that drivers use, joined with what only its problem knows."""

import datetime as dt
import re
from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from app.formats.draft import Json
from app.formats.tables.places import full_address
from solvers.core.errors import Fault, InputError
from solvers.core.problem import BaseProblem
from solvers.core.schema import Time
from solvers.kinds.delivery.schema import DeliveryProblem, Order

_DAY = 86_400
_OPEN_WINDOW = 7 * _DAY  # an end this far from the other stands for no end at all
_ADDRESS_KEYS = {"address", "house_number", "postcode", "city", "country"}
_ACTIONS = {"pickup": "Pick up", "dropoff": "Drop off", "order": "", "waypoint": "Pass"}
_UNPRINTABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


class Call(NamedTuple):
    """One stop. Whatever is not known is empty."""

    stop: Mapping[str, Any]
    number: int | None
    """Among the route's orders."""
    time: str
    title: str
    address: str
    windows: str
    distance: float | None
    """From the stop before: kilometres with `lat`/`lon`, and otherwise the problem's own unit."""
    quantity: str
    details: dict[str, str]
    """Those that `title` and `address` do not give."""


class Briefing(NamedTuple):
    """One route."""

    route: Mapping[str, Any]
    title: str
    facts: list[str]
    calls: list[Call]
    distance_unit: str


def select_routes(plan: Json, vehicle: str | None, unit: int | None) -> Json:
    """The plan with the routes of one vehicle, or of one of its units."""
    if vehicle is None:
        if unit is not None:
            raise InputError(Fault("/vehicle", "With `unit`, say which vehicle is meant."))
        return plan
    own = (route for route in plan["routes"] if route["vehicle"] == vehicle)
    routes = [route for route in own if unit in (None, route.get("unit", 1))]
    if not routes:
        raise InputError(Fault("/vehicle", "The plan has no route for this vehicle and unit."))
    return {"routes": routes}


def printable(text: str) -> str:
    """Without the control characters that XML cannot hold."""
    return _UNPRINTABLE.sub(" ", text)


def clock_time(time: Time | str | None, in_seconds: bool) -> str | None:
    """The hour and minute of a timestamp, or of seconds since some midnight."""
    if isinstance(time, str | dt.datetime):
        return str(time)[11:16]
    if time is None or not in_seconds or not 0 <= time < _OPEN_WINDOW:
        return None
    minutes = int((time + 1e-6) // 60)
    return f"{minutes // 60 % 24:02}:{minutes % 60:02}"


def briefings(plan: Json, problem: BaseProblem, with_legs: bool = True) -> list[Briefing]:
    """`with_legs` reads the distance of each leg from the problem's network."""
    briefer = _Briefer(problem, with_legs)
    return [briefer.briefing(route) for route in plan.get("routes", ())]


class _Briefer:
    def __init__(self, problem: BaseProblem, with_legs: bool) -> None:
        self._problem, self._with_legs = problem, with_legs
        self._geographic = problem.network.geographic
        self._vehicles = {vehicle.id: vehicle for vehicle in problem.vehicles}
        self._zone = ZoneInfo(problem.timezone) if problem.timezone else None

    def briefing(self, route: Mapping[str, Any]) -> Briefing:
        stops, details = route["stops"], route.get("details") or {}
        first = stops[0].get("start", stops[0].get("departure"))
        calls, served = [], 0
        for stop, distance in zip(stops, self._legs(route), strict=True):
            served += "order" in stop
            calls.append(self._call(stop, served if "order" in stop else None, distance, first))
        name = [route["vehicle"], self._vehicles[route["vehicle"]].count > 1 and route.get("unit")]
        when = [f"period {route['period']}"] if "period" in route else []
        when += [f"shift {route['shift'] + 1}"] if "shift" in route else []
        unit = "km" if self._geographic else ""
        facts = [
            *(f"{key}: {value}" for key, value in details.items()),
            first[:10] if isinstance(first, str) else "",
            f"{calls[0].time} to {calls[-1].time}" if calls[0].time else "",
            f"{served} stop{'s' * (served != 1)}",
            f"{self._distance(route.get('distance', 0)):,.1f} {unit}".strip(),
        ]
        title = ", ".join([" ".join(map(str, filter(None, name))), *when])
        return Briefing(route, title, list(filter(None, facts)), calls, unit)

    def _call(
        self, stop: Mapping[str, Any], number: int | None, distance: float | None, first: Any
    ) -> Call:
        details = dict(stop.get("details") or {})
        address, name = full_address(details), details.pop("name", None)
        location = stop.get("location", "@")
        what = stop.get("order") or stop.get("id") or ("" if location[0] == "@" else location)
        if partner := stop.get("with"):
            what = f"with {partner['vehicle']} {partner.get('unit', 1)}"
        label = f"{name} ({what})" if name and what and name != what else name or what
        action = _ACTIONS.get(stop["type"], stop["type"].capitalize())
        return Call(
            stop=stop,
            number=number,
            time=self._time(stop.get("start", stop.get("departure")), first),
            title=": ".join(filter(None, (action, label if label != stop["type"] else ""))),
            address=address,
            windows=", ".join(self._window(*window, first) for window in self._windows(stop)),
            distance=distance,
            quantity=_amount(stop.get("quantity")),
            details={key: value for key, value in details.items() if key not in _ADDRESS_KEYS},
        )

    def _legs(self, route: Mapping[str, Any]) -> list[float | None]:
        stops, problem = route["stops"], self._problem
        legs: list[float | None] = [None] * len(stops)
        if self._with_legs:
            network = problem.network
            if isinstance(problem, DeliveryProblem):
                network = problem.network_of(problem.vehicles_by_id[route["vehicle"]])
            placed = [n for n, s in enumerate(stops) if "location" in s and s["type"] != "break"]
            numbers = [network.index(stops[n]["location"]) for n in placed]
            lengths = network.distance(numbers[:-1], numbers[1:]).tolist()
            for (_, n), length in zip(pairwise(placed), lengths, strict=True):
                legs[n] = round(self._distance(length), 1) if length < float("inf") else None
        return legs

    def _distance(self, length: float) -> float:
        return length / 1000 if self._geographic else length

    def _windows(self, stop: Mapping[str, Any]) -> list[tuple[Time, Time]]:
        if not isinstance(self._problem, DeliveryProblem) or "order" not in stop:
            return []
        request = self._problem.request(stop["order"])
        if isinstance(request, Order):
            places = request.alternatives
            return places[min(int(stop.get("place", 0)), len(places) - 1)].windows
        return (request.pickup if stop["type"] == "pickup" else request.dropoff).windows

    def _window(self, opens: Any, closes: Any, first: Any) -> str:
        is_stamp = isinstance(opens, dt.datetime)
        if is_stamp or self._geographic:
            left = dt.datetime.fromisoformat(first) if is_stamp else first
            day = dt.timedelta(days=1) if is_stamp else _DAY
            if closes - opens >= 6.9 * day:
                if left - opens > closes - left:
                    return f"by {self._time(closes, first)}"
                return f"from {self._time(opens, first)}"
            if opens == 0:
                return f"by {self._time(closes, first)}"
        return f"{self._time(opens, first)}\u2013{self._time(closes, first)}"

    def _time(self, time: Any, first: Any) -> str:
        """With its day, if that is not the one on which the route begins, at the time `first`."""
        if isinstance(time, dt.datetime):
            time = time.astimezone(
                self._zone or dt.datetime.fromisoformat(first).tzinfo
            ).isoformat()
        clock = clock_time(time, self._geographic)
        if clock is None:
            return "" if time is None else f"{round(time, 2):.10g}"
        if isinstance(time, str):
            days = (dt.date.fromisoformat(time[:10]) - dt.date.fromisoformat(first[:10])).days
        else:
            days = int(time // _DAY - first // _DAY)
        return f"{clock} ({days:+} d)" if days else clock


def _amount(amount: float | dict[str, float] | None) -> str:
    parts = amount if isinstance(amount, dict) else {"": amount or 0}
    return ", ".join(f"{part:,.10g} {name}".strip() for name, part in parts.items() if part)
