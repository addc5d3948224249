"""What the rules declare about themselves is complete and true."""

from pathlib import Path
from typing import get_args

import pytest
from pydantic import BaseModel

from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.kinds.delivery import KIND, rules
from solvers.kinds.delivery.rules import Bound, Effect, UsedRules, has_traits, markdown_table
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.registry import check, parse_problem
from tests.support.delivery import binding_case
from tests.support.oracle import best_plan
from tests.support.rules import ALL_RULES, without

DOCS = Path(__file__).parents[4] / "docs"


def models_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


def fields_of(model):
    for name, field in model.model_fields.items():
        yield f"{model.__name__}.{name}"
        for inner in () if name in rules.WHOLE else models_in(field.annotation):
            yield from fields_of(inner)


def test_every_field_of_the_schema_has_traits():
    assert [field for field in fields_of(DeliveryProblem) if not has_traits(field)] == []


def test_every_field_that_a_rule_names_exists():
    named = {field for rule in rules.RULES for field in rule.fields}
    assert named - set(fields_of(DeliveryProblem)) == {"Travel.periods"}


def test_a_field_without_traits_closes_every_bound(monkeypatch):
    problem = parse_problem(KIND.example)
    assert all(map(UsedRules(problem).allow, Bound))
    monkeypatch.delitem(rules._BY_FIELD, "Vehicle.capacity")
    assert not any(map(UsedRules(problem).allow, Bound))


def test_the_docs_show_the_table_of_the_traits():
    assert markdown_table() in (DOCS / "proofs.md").read_text("utf-8")


@pytest.mark.parametrize("rule", ALL_RULES)
def test_a_rule_that_makes_a_plan_cheaper_is_a_permission(rule):
    data, best = binding_case(rule)
    plain = without(rule, data)
    added = set(UsedRules(parse_problem(data))) - set(UsedRules(parse_problem(plain)))
    if added and best[:2] < best_plan(plain)[:2] and rule != "priority":
        assert any(Effect.PERMITS in own.effect for own in added)


def on_a_line(data):
    """With symmetric travel, and every route from one depot back to it."""
    for rule in ("no_start", "open", "depots", "profiles"):
        data = without(rule, data)
    spots = range(len(data["locations"]))
    legs = [[2 * abs(a - b) for b in spots] for a in spots]
    return data | {"travel": data["travel"] | {"distances": legs, "durations": legs}}


@pytest.mark.parametrize("rule", ALL_RULES)
def test_reversible_rules_let_a_plan_be_driven_backwards(rule):
    problem = parse_problem(data := on_a_line(binding_case(rule)[0]))
    if UsedRules(problem).reversible:
        best = best_plan(data)
        backwards = [route | {"stops": route["stops"][::-1]} for route in best.plan["routes"]]
        report = check(problem, parse(Plan, {"routes": backwards}))
        assert (report.obeys_rules, report.objective) == (True, pytest.approx(best.cost))
