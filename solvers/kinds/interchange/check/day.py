"""A driver's day as it was sent, and its timetable."""

from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from solvers.core.checking import Audit
from solvers.core.plan import Stop, VehicleUnit
from solvers.core.schema import TOLERANCE
from solvers.kinds.interchange.schema import InterchangeVehicle

TIMES = ("arrival", "start", "departure")


class Call(NamedTuple):
    """A stop to fill in. A start or end that was not sent has no `position`."""

    sent: Stop
    position: int | None
    location: int
    service: float = 0
    demand: float = 0


class _Moment(NamedTuple):
    call: Call
    name: str
    lapse: float
    """The least time since the moment before."""

    @property
    def given(self) -> float | None:
        given: float | None = getattr(self.call.sent, self.name)
        return given


_LEAVING = TIMES.index("departure")


@dataclass(eq=False)
class Day:
    number: int
    """Of its route in the plan that was sent."""
    vehicle: InterchangeVehicle
    unit: int
    calls: list[Call]
    distances: list[float]
    durations: list[float]
    swap: int = 0
    """Which call is the swap, once there is a partner."""
    partner: "Day | None" = field(default=None, repr=False)

    @property
    def driver(self) -> VehicleUnit:
        return VehicleUnit(vehicle=self.vehicle.id, unit=self.unit)

    def loads(self) -> list[float]:
        """What is aboard on leaving each call."""
        later = accumulate((call.demand for call in self.calls[:0:-1]), initial=0.0)
        loads = list(later)[::-1]
        if self.partner is not None:
            load = sum(call.demand for call in self.partner.calls[self.partner.swap :])
            for index in reversed(range(self.swap)):
                loads[index] = load
                load += self.calls[index].demand
        return loads

    def timetable(self, audit: Audit, staggered: bool) -> list[dict[str, float]]:
        """Each call's times. A later one than needed is kept, and delays what follows."""
        moments = self._moments()
        floors = {}
        if self.partner is not None:
            floors[self._meeting] = max(self._ready(), self.partner._ready())
        if staggered:
            floors[_LEAVING] = _latest_departure(moments, floors)
        elif (moments[_LEAVING].given or 0) > TOLERANCE:
            message = "The starts are `together`, so every driver leaves at 0."
            audit.flag("timing", message, route=self.number, stop=0)

        clock, times = 0.0, []
        for index, moment in enumerate(moments):
            clock, given = max(clock + moment.lapse, floors.get(index, 0)), moment.given
            if given is not None and given < clock - TOLERANCE:
                text = f"The {moment.name} is given as {given:.10g}; the earliest is {clock:.10g}."
                where = {"route": self.number, "stop": moment.call.position}
                audit.flag("timing", text, excess=clock - given, **where)
            times.append(clock := max(clock, given or 0))
        each_call = zip(times[0::3], times[1::3], times[2::3], strict=True)
        return [dict(zip(TIMES, three, strict=True)) for three in each_call]

    @property
    def _meeting(self) -> int:
        """The moment at which the swap begins."""
        return len(TIMES) * self.swap + TIMES.index("start")

    def _moments(self) -> list[_Moment]:
        return [
            _Moment(call, name, lapse)
            for call, leg in zip(self.calls, [0.0, *self.durations], strict=True)
            for name, lapse in zip(TIMES, (leg, 0.0, call.service), strict=True)
        ]

    def _ready(self) -> float:
        """When this driver can begin the swap."""
        clock = 0.0
        for moment in self._moments()[: self._meeting + 1]:
            clock = max(clock + moment.lapse, moment.given or 0)
        return clock


def _latest_departure(moments: list[_Moment], floors: dict[int, float]) -> float:
    """So that the driver does not wait before the first time that is fixed."""
    driven = 0.0
    for index, moment in enumerate(moments[_LEAVING:], _LEAVING):
        driven += moment.lapse
        if (fixed := floors.get(index, moment.given)) is not None:
            return max(0.0, fixed - driven)
    return 0.0
