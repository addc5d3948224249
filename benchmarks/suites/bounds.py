"""Gaps of `auto`, on two cores, on the problems of suites that otherwise judge plans alone."""

from collections.abc import Iterator
from functools import partial

from benchmarks.suite import Case, Data, Suite
from benchmarks.suites import days, heuristic, rules
from solvers.core.options import Options

_SOURCES = {suite.name: suite for module in (days, heuristic, rules) for suite in module.SUITES}
_MINUTE = Options(time_limit=60)


def _days(size: int, data: Data) -> Iterator[Case]:
    return (case for case in _SOURCES["days"].cases(data) if f"-{size}-" in case.name)


def _by_distance(data: Data) -> Iterator[Case]:
    """With no fixed cost, which would hide the gap. The listed plans are then still plans."""
    return (data.case(path, "pdptw") for path in data.files("pdptw/*.txt"))


SUITES = [
    Suite("bounds-days-100", "Working days of 100 orders.", partial(_days, 100), Options()),
    Suite("bounds-days-300", "Working days of 300 orders.", partial(_days, 300), _MINUTE),
    Suite("bounds-days-1000", "Working days of 1,000 orders.", partial(_days, 1_000), _MINUTE),
    Suite(
        "bounds-pdptw", "Li and Lim's pickups and deliveries, by distance.", _by_distance, _MINUTE
    ),
    *(
        Suite(f"bounds-{name}", _SOURCES[name].summary, _SOURCES[name].cases, _MINUTE)
        for name in ("tsp", "darp", "gehring-homberger", "very-large")
    ),
]
