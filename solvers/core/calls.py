"""Reads and times a route from one depot, for the checkers of kinds that have no windows."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from typing import Any, NamedTuple

from solvers.core.checking import Audit
from solvers.core.errors import Fault
from solvers.core.network import Network
from solvers.core.plan import Plan, Route, Stop
from solvers.core.schema import TOLERANCE

TIMES = ("arrival", "start", "departure")

Times = dict[str, float]

_ENDS = ("start", "end")


class Call(NamedTuple):
    """A stop to fill in. A start or end that was not sent has no `position`."""

    sent: Stop
    position: int | None
    location: int
    service: float = 0
    quantity: float = 0

    def filled(self, network: Network, times: Times, **fields: Any) -> Stop:
        serving = self.sent.type == "order"
        return Stop(
            type=self.sent.type,
            order=self.sent.order if serving else None,
            quantity=self.quantity if serving else None,
            arrival=times["arrival"],
            start=None if self.sent.type in _ENDS else times["start"],
            departure=times["departure"],
            **network.describe(self.location),
            **fields,
        )


def foreign_parts(
    plan: Plan, kind: str, between: Sequence[str] = ("order",), horizon: int | None = None
) -> Iterator[Fault]:
    """What only the plans of other kinds can have. `between` are the types of inner stops."""
    types = ", ".join(f"`{name}`" for name in ("start", *between))
    for number, route in enumerate(plan.routes):
        if horizon is None and route.period is not None:
            yield Fault(f"/routes/{number}/period", f"{kind} has no periods. Remove this.")
        if route.shift is not None:
            yield Fault(f"/routes/{number}/shift", f"{kind} has no shifts. Remove this.")
        if horizon is not None and (route.period is None or route.period > horizon):
            yield Fault(f"/routes/{number}/period", f"Give a period from 1 to {horizon}.")
        for position, stop in enumerate(route.stops):
            at = f"/routes/{number}/stops/{position}"
            if stop.type not in (*_ENDS, *between):
                yield Fault(f"{at}/type", f"Use {types} or `end` in {kind}.")
            if stop.partner is not None and stop.type != "interchange":
                yield Fault(f"{at}/with", "Only a stop of type `interchange` has this.")
            if isinstance(stop.quantity, dict):
                yield Fault(f"{at}/quantity", "Give one number.")
            for field in TIMES:
                if isinstance(getattr(stop, field), datetime):
                    yield Fault(f"{at}/{field}", "Give a number: times here count from 0.")


def read_calls(
    audit: Audit,
    network: Network,
    route: Route,
    number: int,
    depot: int,
    read: Callable[[Stop, int], Call],
    is_open: bool = False,
) -> list[Call]:
    """A route from end to end. `read` makes the call of an inner stop, given its position."""
    start, end = (Call(Stop(type=name), None, depot) for name in ("start", "end"))
    between = []
    for position, stop in enumerate(route.stops):
        call, where = Call(stop, position, depot), {"route": number, "stop": position}
        if stop.type not in _ENDS:
            between.append(call := read(stop, position))
        elif stop.type == "start" and position == 0:
            start = call
        elif stop.type == "end" and is_open:
            audit.flag("sequence", "An open route has no `end` stop.", **where)
        elif stop.type == "end" and position == len(route.stops) - 1:
            end = call
        else:
            audit.flag("sequence", "`start` must come first and `end` last.", **where)
        if stop.location not in (None, expected := network.ids[call.location]):
            message = f"This stop is at {expected!r}, not at {stop.location!r}."
            audit.flag("location", message, order=stop.order, **where)
    return [start, *between] if is_open else [start, *between, end]


def timetable(
    audit: Audit,
    number: int,
    calls: Sequence[Call],
    durations: Sequence[float],
    floors: dict[tuple[int, str], float] | None = None,
) -> list[Times]:
    """Each call's times. A later one than needed is kept, and delays what follows.

    `floors` are further earliest times, by call and field.
    """
    clock, table, floors = 0.0, [], floors or {}
    for index, (call, leg) in enumerate(zip(calls, [0.0, *durations], strict=True)):
        times = {}
        for field, lapse in zip(TIMES, (leg, 0.0, call.service), strict=True):
            clock = max(clock + lapse, floors.get((index, field), 0.0))
            given = getattr(call.sent, field)
            if given is not None and given < clock - TOLERANCE:
                message = f"The {field} is given as {given:.10g}; the earliest is {clock:.10g}."
                where = {"route": number, "stop": call.position}
                audit.flag("timing", message, excess=clock - given, **where)
            clock = times[field] = max(clock, given or 0.0)
        table.append(times)
    return table


def unloading(
    network: Network, calls: Sequence[Call], table: Sequence[Times], load: float
) -> list[Stop]:
    """The stops of a vehicle that sets out with `load`."""
    stops = []
    for call, times in zip(calls, table, strict=True):
        load -= call.quantity
        stops.append(call.filled(network, times, load=max(0.0, round(load, 9))))
    return stops
