"""Counters kept in Redis, so that every API process reports the same for the whole service."""

from bisect import bisect_left
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from redis.client import Pipeline

from workers.store import keys

_SECONDS = (0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1_000, 3_600, 86_400)


class Histogram(NamedTuple):
    name: str
    meaning: str
    limits: tuple[float, ...]

    def observe(self, pipe: Pipeline, value: float) -> None:
        pipe.hincrby(keys.TOTALS, self._counters()[bisect_left(self.limits, value)], 1)
        pipe.hincrbyfloat(keys.TOTALS, f"{self.name}:sum", value)

    def buckets(self, totals: Mapping[str, float]) -> list[tuple[str, float]]:
        counts = accumulate(totals.get(field, 0) for field in self._counters())
        return list(zip(self._labels(), counts, strict=True))

    def sum(self, totals: Mapping[str, float]) -> float:
        return totals.get(f"{self.name}:sum", 0)

    def _labels(self) -> list[str]:
        return [*(str(float(limit)) for limit in self.limits), "+Inf"]

    def _counters(self) -> list[str]:
        return [f"{self.name}:{label}" for label in self._labels()]


QUEUE_WAIT = Histogram("queue_wait_seconds", "From a job's creation to its first start.", _SECONDS)
SOLVE_TIME = Histogram("solve_seconds", "Time spent on a job that succeeded.", _SECONDS)
FINAL_GAP = Histogram(
    "final_gap", "The gap of a job that succeeded.", (1e-6, 1e-3, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5)
)
HISTOGRAMS = (QUEUE_WAIT, SOLVE_TIME, FINAL_GAP)


def count(pipe: Pipeline, *name: str) -> None:
    pipe.hincrby(keys.TOTALS, ":".join(name), 1)
