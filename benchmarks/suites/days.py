"""The synthetic working days of `benchmarks.days`. They need no data folder."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import product

from benchmarks.days import TRADES, day
from benchmarks.loose_rules import LOOSE_RULES
from benchmarks.suite import TEN_SECONDS, Case, Data, Json, Reference, Suite

_SIZES = (100, 300, 1_000)
_LISTED_SEED = 1
_WITH_RELOADS = ("wholesale", "waste")  # which VROOM cannot state


def _days(sizes: Sequence[int], seed: int, data: Data) -> Iterator[Case]:
    listed = {
        (row["trade"], int(row["size"]), _LISTED_SEED): Reference(float(row["best_known"]), 0.01)
        for row in data.table("days/values.tsv")
    }
    for size, trade in product(sizes, TRADES):
        yield Case(
            f"{trade}-{size}-{seed}",
            partial(day, trade, size, seed),
            listed.get((trade, size, seed)),
            group=f"{size:,} orders",
            beyond=("vroom",) if trade in _WITH_RELOADS else (),
        )


def _without_breaks(problem: Json) -> Json:
    return problem | {"vehicles": [each | {"breaks": []} for each in problem["vehicles"]]}


def _days_without_breaks(data: Data) -> Iterator[Case]:
    for case in _days(_SIZES, _LISTED_SEED, data):
        yield replace(case.altered(_without_breaks), reference=None)


SUITES = [
    Suite(
        "days",
        "Synthetic working days of six trades. VROOM sits out the two with reloads.",
        partial(_days, _SIZES, _LISTED_SEED),
        TEN_SECONDS,
        peers=("vroom",),
    ),
    Suite(
        "days-no-breaks",
        "The same days without their breaks, which PyVRP cannot state.",
        _days_without_breaks,
        TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "days-unseen",
        "Days of another seed, against a run that is six times as long.",
        partial(_days, _SIZES[1:], 7),
        TEN_SECONDS,
        variants={"routebound": {}, "routebound-60s": {"time_limit": 60}},
    ),
    Suite(
        "days-loose",
        "The days of 300 orders, with each rule added so loosely that it binds nothing.",
        partial(_days, [300], _LISTED_SEED),
        TEN_SECONDS,
        variants={label: {} for label in ("routebound", *LOOSE_RULES)},
        alterations=LOOSE_RULES,
    ),
]
