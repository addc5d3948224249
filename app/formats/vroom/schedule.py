"""When each step of a given route begins, by VROOM's two rules for that."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from app.formats.vroom.schema import Window

ANY_TIME: list[Window] = [(0, math.inf)]
_NOISE = 1e-3  # VROOM's own times are whole hundredths


class Event(NamedTuple):
    windows: list[Window]
    """Sorted."""
    work: float = 0
    driving: float | None = None
    """From the last event that is no break. None for a break, which may interrupt that leg."""
    forced: Window = (0, math.inf)
    """In plan mode, the one limit that is hard."""


class _Lag(NamedTuple):
    """The least time between the beginnings of two events."""

    earlier: int
    later: int
    least: float


def within_windows(events: Sequence[Event]) -> list[float]:
    """The earliest end, then the latest departure that keeps it, then each event early."""
    lags = _lags(events)
    earliest = _forward(events, lags, 0)
    latest = [*[math.inf] * (len(events) - 1), earliest[-1]]
    for earlier, later, least in reversed(lags):
        bound = min(latest[earlier], latest[later] - least)
        open_by = [closes for opens, closes in events[earlier].windows if opens <= bound + _NOISE]
        latest[earlier] = max(earliest[earlier], min(bound, open_by[-1] if open_by else bound))
    return _forward(events, lags, latest[0])


def least_violating(events: Sequence[Event]) -> list[float] | None:
    """The least earliness and lateness, then the shortest route, then each event early.

    None if the forced times cannot be kept.
    """
    program = _Program(events)
    count, times = len(events), None
    violation, span, starts = np.zeros((3, program.width))
    violation[count : 2 * count], starts[:count] = 1, 1
    span[0], span[count - 1] = -1, 1
    for objective in (violation, span, starts):
        if (found := program.minimize(objective)) is None:
            break
        times = [round(time, 2) + program.origin for time in found[:count].tolist()]
    return times


def deviation(windows: list[Window], time: float) -> float:
    """How far the time lies from the nearest window: negative before it, positive after."""
    return min((min(0, time - opens) + max(0, time - closes) for opens, closes in windows), key=abs)


def _lags(events: Sequence[Event]) -> list[_Lag]:
    """In order of their later event."""
    lags, origin = [], 0
    for later, event in enumerate(events[1:], start=1):
        if event.driving is None or origin < later - 1:
            lags.append(_Lag(later - 1, later, events[later - 1].work))
        if event.driving is not None:
            work = sum(each.work for each in events[origin:later])
            lags.append(_Lag(origin, later, work + event.driving))
            origin = later
    return lags


def _forward(events: Sequence[Event], lags: list[_Lag], departure: float) -> list[float]:
    def opening(event: Event, time: float) -> float:
        return next((max(time, a) for a, b in event.windows if time <= b + _NOISE), time)

    times = [opening(events[0], departure), *[0.0] * (len(events) - 1)]
    for earlier, later, least in lags:
        times[later] = opening(events[later], max(times[later], times[earlier] + least))
    return times


class _Program:
    """Its variables are each event's time, each event's violation, and the choices of window."""

    def __init__(self, events: Sequence[Event]) -> None:
        count = len(events)
        limits = [time for each in events for span in (*each.windows, each.forced) for time in span]
        self.origin = min((time for time in limits if 0 < time < math.inf), default=0)
        """Times count from here, since timestamps would strain the solver's tolerances."""
        self._rows: list[tuple[dict[int, float], float, float]] = [
            ({later: 1, earlier: -1}, least, math.inf) for earlier, later, least in _lags(events)
        ]
        self.width = self._first_choice = 2 * count
        for number, event in enumerate(events):
            self._add_windows(number, count + number, event.windows)
        self._lower, self._upper = np.zeros(self.width), np.full(self.width, np.inf)
        forced = np.array([event.forced for event in events], dtype=float) - self.origin
        self._lower[:count], self._upper[:count] = forced.T

    def minimize(self, objective: Any) -> Any:
        """The best values, or None. Later objectives may not worsen this one."""
        from scipy.optimize import Bounds, LinearConstraint, milp  # slow to load
        from scipy.sparse import coo_array

        terms, lower, upper = zip(*self._rows, strict=True)
        cells = [(row, *term) for row, own in enumerate(terms) for term in own.items()]
        rows, columns, values = zip(*cells, strict=True)
        matrix = coo_array((values, (rows, columns)), (len(terms), self.width))
        if (self._lower > self._upper).any():
            return None
        result = milp(
            objective,
            integrality=np.arange(self.width) >= self._first_choice,
            bounds=Bounds(self._lower, self._upper),
            constraints=LinearConstraint(matrix, lower, upper),
            options={"mip_rel_gap": 0},
        )
        if result.success:
            kept = {int(column): objective[column] for column in np.flatnonzero(objective)}
            self._rows.append((kept, -math.inf, result.fun + _NOISE))
        return result.x

    def _add_windows(self, time: int, violation: int, windows: list[Window]) -> None:
        opens, closes = (np.array(windows, dtype=float) - self.origin).T
        if len(windows) == 1:
            self._rows.append(({violation: 1, time: 1}, opens[0], math.inf))
            self._rows.append(({violation: -1, time: 1}, -math.inf, closes[0]))
            return
        choices = range(self.width, self.width + len(windows))
        self.width += len(windows)
        early, late = (dict(zip(choices, -each, strict=True)) for each in (opens, closes))
        self._rows.append((dict.fromkeys(choices, 1), 1, 1))
        self._rows.append(({violation: 1, time: 1} | early, 0, math.inf))
        self._rows.append(({violation: -1, time: 1} | late, -math.inf, 0))
