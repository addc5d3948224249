"""What paces a search: the time limit, or else the count of iterations that the job allows."""

import math
import time

from solvers.core.progress import Progress

_ROUND_SHARE = 0.8  # of `stall_limit`


class WallClock:
    """Times are in seconds."""

    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self.rate = 20_000.0
        """Iterations per second, measured as the search goes."""
        self.longest_round = _ROUND_SHARE * (progress.options.stall_limit or math.inf)
        """A round shows nothing until it has cooled, so a longer one would count as a stall."""

    def now(self) -> float:
        return time.monotonic()

    def remaining(self, reserve: float) -> float:
        """Less the real time that must be kept back."""
        return self._progress.remaining - reserve

    def count(self, iterations: int, began: float) -> None:
        """Note that so many iterations have been made since `began`."""
        pace = (self.now() - began) / max(1, iterations)
        self.rate = 1 / (0.8 / self.rate + 0.2 * pace)

    def publishing_time(self, began: float, orders: int) -> float:
        return self.now() - began


class IterationClock(WallClock):
    """Every iteration takes the same nominal time, so that no real clock has a say."""

    def __init__(self, progress: Progress, limit: int) -> None:
        super().__init__(progress)
        self.rate, self._limit, self._done = 50_000.0, limit, 0
        self.longest_round = math.inf

    def now(self) -> float:
        return self._done / self.rate

    def remaining(self, reserve: float) -> float:
        return max(0, self._limit - self._done) / self.rate

    def count(self, iterations: int, began: float) -> None:
        self._done += iterations
        if self._done >= self._limit:
            self._progress.stop("iteration_limit")

    def publishing_time(self, began: float, orders: int) -> float:
        return orders / self.rate


def clock_of(progress: Progress) -> WallClock:
    limit = progress.options.iteration_limit
    return WallClock(progress) if limit is None else IterationClock(progress, limit)
