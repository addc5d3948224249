"""How rounds are paced."""

import itertools

import pytest

from solvers.core.options import Options
from solvers.core.progress import Progress
from solvers.kinds.delivery import KIND
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.search import DeliveryAnnealer
from solvers.registry import parse_problem
from solvers.search.clock import WallClock
from solvers.search.driver import drive
from tests.support.delivery import loaded_vans


class Watched(DeliveryAnnealer):
    """Only pretends to make iterations, at 20,000 a second."""

    slice, seconds = 1, 0

    def __init__(self, problem):
        super().__init__(build_instance(problem), 0)
        self.round_starts, self._fraction = [], 1

    def steer(self, fraction):
        if fraction < self._fraction:
            self.round_starts.append(self.seconds)
        self._fraction = fraction

    def population(self, stopped):
        return None

    def advance(self, iterations):
        self.seconds += iterations / 20_000
        super().advance(1)


def round_lengths(monkeypatch, limit=600, **options):
    """A quench counts as the end of a round."""
    problem, options = parse_problem(loaded_vans(1_000)), Options(time_limit=limit, **options)
    annealer = Watched(problem)
    monkeypatch.setattr(WallClock, "now", lambda _: annealer.seconds)
    monkeypatch.setattr(WallClock, "remaining", lambda clock, reserve: limit - clock.now())
    drive(annealer, Progress(KIND.checker(problem), KIND.sense, options))
    return [end - start for start, end in itertools.pairwise([*annealer.round_starts, limit])]


@pytest.mark.parametrize("stall_limit", [60, 200])
def test_no_round_is_so_long_that_it_counts_as_a_stall(monkeypatch, stall_limit):
    assert max(round_lengths(monkeypatch)) > stall_limit
    assert max(round_lengths(monkeypatch, stall_limit=stall_limit)) < stall_limit


@pytest.mark.parametrize("limit", [60, 100, 600])
def test_a_long_job_has_a_cooled_plan_at_once_early_and_about_halfway(monkeypatch, limit):
    ends = [end / limit for end in itertools.accumulate(round_lengths(monkeypatch, limit))]
    assert ends[0] * limit < 2
    assert any(0.08 < end < 0.35 for end in ends)
    assert any(0.4 < end < 0.6 for end in ends)
