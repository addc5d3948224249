"""Problems large enough for the search to divide and recombine them."""

import pytest

from solvers.registry import check, parse_problem
from tests.support.delivery import random_problem
from tests.support.rules import ALL_RULES

_RULES_PER_SET = 4

RULE_SETS = {
    "+".join(rules): rules
    for first in range(0, len(ALL_RULES), _RULES_PER_SET)
    for rules in [list(ALL_RULES[first : first + _RULES_PER_SET])]
}
"""Between them they have every rule."""


def spread_problem(rules, optional=False):
    """Enough orders for a plan to have areas. If they are `optional`, every plan is complete."""
    data = random_problem(0, rules, orders=60)
    for vehicle in data["vehicles"]:
        vehicle["count"] = 12
    for request in [*data["orders"], *data["shipments"]] if optional else ():
        request.pop("priority", None)
        request.setdefault("penalty", 1_000)
    return parse_problem(data)


def assert_counted_truly(problem, annealer):
    """The checker may choose other windows, and a plan's schedule tries more departures."""
    report, counted = check(problem, annealer.best_plan()), annealer.search.state[0]["best_cost"]
    assert report.obeys_rules, report.violations
    model = annealer.workspace.model
    if model.rules[0]["rough_estimates"] or (model.tasks["sites"] > 1).any():
        assert 0.98 * counted <= report.objective <= counted + 1e-3
    else:
        assert report.objective == pytest.approx(counted)
