"""Converts between a problem's own form of time and seconds since its earliest shift."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta, timezone
from zoneinfo import ZoneInfo

from solvers.core.schema import Time


class Clock:
    """Solvers count from the earliest shift, so large timestamps cost them no precision."""

    def __init__(self, shift_starts: Sequence[Time], zone: str | None = None) -> None:
        self._zone = ZoneInfo(zone) if zone else None
        stamps = [start for start in shift_starts if isinstance(start, datetime)]
        self.uses_timestamps = bool(stamps)
        self._epoch = min(stamps).astimezone(stamps[0].tzinfo) if stamps else datetime.now(UTC)
        self._zero = min((t for t in shift_starts if not isinstance(t, datetime)), default=0.0)
        self.resolution = 1e-6 if stamps else math.ulp(self._zero)
        """How much of a time may be lost by writing it."""

    def read(self, time: Time) -> float:
        if isinstance(time, datetime):
            return (time - self._epoch).total_seconds()
        return time - self._zero

    def write(self, seconds: float) -> Time:
        if not self.uses_timestamps:
            return self._zero + seconds
        return self.local(self._epoch + timedelta(seconds=seconds))

    def local(self, time: Time) -> Time:
        """The same moment in the problem's time zone, if it has one."""
        if self._zone is None or not isinstance(time, datetime):
            return time
        # A fixed offset, because Python subtracts two times of one zone by their wall clocks.
        return time.astimezone(timezone(time.astimezone(self._zone).utcoffset() or timedelta()))

    def windows(
        self, windows: Sequence[tuple[Time, Time]], margin: float = 0
    ) -> list[tuple[float, float]]:
        """Each closed `margin` sooner, then sorted and merged. No windows means always open."""
        merged: list[tuple[float, float]] = []
        for opens, closes in sorted((self.read(a), self.read(b)) for a, b in windows):
            closes = max(opens, closes - margin)
            if merged and opens <= merged[-1][1]:
                merged[-1] = merged[-1][0], max(closes, merged[-1][1])
            else:
                merged.append((opens, closes))
        return merged or [(0.0, math.inf)]
