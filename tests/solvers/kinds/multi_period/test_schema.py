"""Impossible or unclear input is named."""

import pytest

from solvers.core.errors import InputError
from solvers.registry import parse_problem
from tests.support.multi_period import flexible, inventory, order, pattern, problem, window


@pytest.mark.parametrize(
    ("faulty", "pointer", "words"),
    [
        (order("a", window(3, 2)), "/schedule/due", "before its release"),
        (order("a", window(4, 5), penalty=1), "/schedule/release", "last period is 3"),
        (order("a", window(2, 4)), "/penalty", "postponing"),
        (order("a", window(1, 3), penalty=5), "/penalty", "Remove"),
        (order("a", pattern([1], [2, 4])), "/schedule/patterns/1/1", "from 1 to 3"),
        (order("a", pattern([2, 2])), "/schedule/patterns/0", "once a period"),
        (order("a", pattern([])), "/schedule/patterns/0", "at least one period"),
        (order("a", pattern()), "/schedule/patterns", "at least one pattern"),
        (order("a", flexible(10), demand=33), "/schedule/max_per_visit", "at least 11"),
        (order("a", inventory(0, 5, 1), demand=1), "/demand", "Remove"),
        (order("a", inventory(6, 5, 1)), "/schedule/initial", "`capacity` of 5"),
        (order("a", inventory(0, 5, [1, 6, 1])), "/schedule/consumption/1", "`capacity` of 5"),
        (order("a", inventory(0, 5, [1, 1])), "/schedule/consumption", "3, not 2"),
        (order("a", inventory(0, 5, [1, -1, 1])), "/schedule/consumption/1", "0"),
        (order("a", {"type": "weekly"}), "/schedule/type", "flexible"),
    ],
)
def test_a_faulty_order_is_named(faulty, pointer, words):
    with pytest.raises(InputError) as raised:
        parse_problem(problem(faulty))
    (fault,) = raised.value.faults
    assert fault.pointer == "/orders/0" + pointer
    assert words in fault.message


def test_a_second_vehicle_entry_is_refused():
    data = problem()
    data["vehicles"].append({**data["vehicles"][0], "id": "other"})
    with pytest.raises(InputError, match=r"/vehicles/1: .*`count`"):
        parse_problem(data)
