"""Shows that the tests of `delivery` can fail: `python -m tests.disable_rules`.

Each rule in turn is hidden from the checker, the search, the arc model and pricing, while the
oracle still sees it. That rule's tests must then fail, unless `docs/proofs.md` says that the
component does not treat the rule exactly. This prints a table, and exits with 1 on a miss.
"""

import sys
from contextlib import ExitStack, suppress
from functools import partial
from importlib import import_module
from unittest.mock import patch

import pytest

from solvers.core.errors import InputError
from solvers.kinds.delivery.instance import build_instance
from solvers.kinds.delivery.rules import Bound, UsedRules
from solvers.registry import parse_problem
from tests.solvers.kinds.delivery import test_oracle, test_proofs, test_search
from tests.support.delivery import binding_case
from tests.support.rules import ALL_RULES, without

DELIVERY = "solvers.kinds.delivery"
SEEDS = range(2)


def checker_tests(rule):
    for seed in SEEDS:
        test_oracle.test_the_checker_accepts_the_best_plan_at_its_cost(rule, seed)
        if rule not in test_oracle.RENAMING:
            test_oracle.test_a_plan_made_without_a_rule_does_not_beat_the_best(rule, seed)


def search_tests(rule):
    for seed in SEEDS:
        test_search.test_it_finds_the_best_plan_where_a_rule_binds(rule, seed)


def arc_model_tests(rule):
    with pytest.MonkeyPatch.context() as monkeypatch:
        test_proofs.test_branch_and_cut_proves_every_rule(rule, monkeypatch)


def hidden_from_instance(rule, *modules):
    def build(problem):
        return build_instance(parse_problem(without(rule, problem.to_json())))

    return [patch.object(import_module(module), "build_instance", build) for module in modules]


def hidden_from_checker(rule):
    return [
        patch.object(test_oracle, "parse_problem", lambda data: parse_problem(without(rule, data)))
    ]


COMPONENTS = {
    "Checker": (checker_tests, hidden_from_checker, None),
    "Search": (search_tests, lambda rule: hidden_from_instance(rule, f"{DELIVERY}.solver"), None),
    "Arc model": (
        arc_model_tests,
        lambda rule: hidden_from_instance(rule, f"{DELIVERY}.branch_and_cut"),
        Bound.BRANCH_AND_CUT,
    ),
    "Pricing": (
        test_proofs.test_pricing_proves_what_it_treats_exactly,
        lambda rule: hidden_from_instance(rule, f"{DELIVERY}.strategy", "tests.support.bounds"),
        Bound.BRANCH_AND_PRICE,
    ),
}


def fails(tests):
    """A plan that names what the problem lacks is refused, which fails a test too."""
    with suppress(AssertionError, InputError, pytest.fail.Exception):
        tests()
        return False
    return True


def is_called_inexact(rule, bound):
    data, _ = binding_case(rule, 1)
    used, plain = (UsedRules(parse_problem(d)) for d in (data, without(rule, data)))
    own = set(used) - set(plain) or set(used)
    return not own.isdisjoint(used.inexact(bound))


def verdict(rule, tests, hiding, bound):
    with ExitStack() as patches:
        for one in hiding(rule):
            patches.enter_context(one)
        if fails(partial(tests, rule)):
            return "red"
    return "relaxed" if bound and is_called_inexact(rule, bound) else "MISSED"


def main():
    test_proofs.AMPLE = 2  # with a rule hidden, a proof may never end
    print(f"| Rule | {' | '.join(COMPONENTS)} |\n|{' --- |' * (1 + len(COMPONENTS))}")
    missed = False
    for rule in sys.argv[1:] or ALL_RULES:
        verdicts = [verdict(rule, *component) for component in COMPONENTS.values()]
        missed |= "MISSED" in verdicts
        print(f"| {rule} | {' | '.join(verdicts)} |", flush=True)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
