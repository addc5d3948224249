"""VROOM's `options`, and how long a job runs for them."""

from typing import Any, NamedTuple, Self

from app.settings import Settings
from solvers.core.options import Options

_TOP_EFFORT = 5
# Small requests are paced by iterations, so that a busy machine makes them slower and not worse.
_SMALL = 50  # tasks
_ITERATIONS_PER_TASK = 400
_SMALL_TIME_LIMIT = 3.5  # openrouteservice's JavaScript client gives up after 5 s
_PATIENCE_IF_LIMITED = 20  # times the usual iterations, for a caller who has named a limit
_SLOW_ITERATIONS_PER_SECOND = 4_000
_LARGE_TIME_LIMIT, _TASKS_PER_SECOND = 1.5, 500  # seconds, and one more for so many tasks
_LEAST_SECONDS, _LEAST_SECONDS_PER_TASK = 0.2, 0.0005  # as in VROOM, any limit gives a plan


class VroomOptions(NamedTuple):
    geometry: bool = False
    plan_mode: bool = False
    threads: int | None = None
    effort: int = _TOP_EFFORT
    limit: float | None = None

    @classmethod
    def read(cls, given: Any) -> Self:
        """As vroom-express does, it ignores what has the wrong type."""
        fields = given if isinstance(given, dict) else {}
        numbers = {key: value for key, value in fields.items() if type(value) in (int, float)}
        return cls(
            geometry=bool(fields.get("g")),
            plan_mode=bool(fields.get("c")),
            threads=max(1, int(numbers["t"])) if "t" in numbers else None,
            effort=int(min(max(0, numbers.get("x", _TOP_EFFORT)), _TOP_EFFORT)),
            limit=numbers.get("l"),
        )

    def for_job(self, tasks: int, settings: Settings) -> Options:
        share = (1 + self.effort) / (1 + _TOP_EFFORT)
        least = _LEAST_SECONDS + _LEAST_SECONDS_PER_TASK * tasks
        iterations = round(share * _ITERATIONS_PER_TASK * tasks) if tasks <= _SMALL else None
        seconds = share * (_LARGE_TIME_LIMIT + tasks / _TASKS_PER_SECOND)
        seconds = _SMALL_TIME_LIMIT if iterations else max(seconds, least)
        if self.limit is not None:
            seconds = max(self.limit, least)
            # Iterations pace the search only where they would surely end before the limit.
            ample = _PATIENCE_IF_LIMITED * (iterations or 0)
            iterations = ample if 0 < ample <= seconds * _SLOW_ITERATIONS_PER_SECOND else None
        threads = min(self.threads or Options().threads, settings.max_threads)
        return Options(
            time_limit=min(seconds, settings.max_time_limit),
            iteration_limit=iterations,
            threads=threads,
            method="heuristic" if self.threads == 1 else "auto",  # a bound takes a second core
        )
