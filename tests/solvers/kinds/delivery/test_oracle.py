"""The checker and the oracle share no code, so each tests the other."""

import pytest

from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.registry import check, parse_problem
from tests.support.delivery import CHECKED_RULES, binding_case, mixed_case
from tests.support.oracle import best_plan
from tests.support.rules import without

RENAMING = ("shipments", "shifts")
"""Without these rules, a plan would name its stops or routes differently."""


def checked(data, plan):
    return check(parse_problem(data), parse(Plan, plan))


def assert_agree(data, best):
    report = checked(data, best.plan)
    assert report.obeys_rules, report.violations
    assert (report.shortfall, report.objective) == (best.shortfall, pytest.approx(best.cost))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rule", CHECKED_RULES)
def test_the_checker_accepts_the_best_plan_at_its_cost(rule, seed):
    assert_agree(*binding_case(rule, seed))


@pytest.mark.parametrize("seed", range(40))
def test_they_agree_under_mixed_rules(seed):
    assert_agree(*mixed_case(seed, CHECKED_RULES))


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("rule", [r for r in CHECKED_RULES if r not in RENAMING])
def test_a_plan_made_without_a_rule_does_not_beat_the_best(rule, seed):
    data, best = binding_case(rule, seed)
    report = checked(data, best_plan(without(rule, data)).plan)
    is_better = (report.shortfall, report.objective + 1e-6) < (best.shortfall, best.cost)
    assert not (report.obeys_rules and is_better)
