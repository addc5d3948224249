"""The generator of working days."""

import hashlib
import json

import pytest

from benchmarks.days import TRADES, day
from solvers.registry import parse_problem


@pytest.mark.parametrize("trade", TRADES)
def test_a_day_is_a_problem_with_as_many_stops_as_asked(trade):
    problem = parse_problem(day(trade, 50, 1))
    assert len(problem.orders) + 2 * len(problem.shipments) == 50


def test_the_days_are_those_for_which_values_are_recorded():
    text = json.dumps([day(trade, 100, 1) for trade in TRADES], sort_keys=True)
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == "fa5475d4d2243e16"
