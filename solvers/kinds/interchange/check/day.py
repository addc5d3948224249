"""A driver's day as it was sent, and its timetable."""

from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from solvers.core.calls import TIMES, Call, Times, timetable
from solvers.core.checking import Audit
from solvers.core.plan import VehicleUnit
from solvers.core.schema import TOLERANCE
from solvers.kinds.interchange.schema import InterchangeVehicle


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
        later = accumulate((call.quantity for call in self.calls[:0:-1]), initial=0.0)
        loads = list(later)[::-1]
        if self.partner is not None:
            load = sum(call.quantity for call in self.partner.calls[self.partner.swap :])
            for index in reversed(range(self.swap)):
                loads[index] = load
                load += self.calls[index].quantity
        return loads

    def timetable(self, audit: Audit, staggered: bool) -> list[Times]:
        moments = self._moments()
        floors = {}
        if self.partner is not None:
            floors[self._meeting] = max(self._ready(), self.partner._ready())
        if staggered:
            floors[_LEAVING] = _latest_departure(moments, floors)
        elif (moments[_LEAVING].given or 0) > TOLERANCE:
            message = "The starts are `together`, so every driver leaves at 0."
            audit.flag("timing", message, route=self.number, stop=0)
        by_call = {(at // len(TIMES), moments[at].name): time for at, time in floors.items()}
        return timetable(audit, self.number, self.calls, self.durations, by_call)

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
