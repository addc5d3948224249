"""Every bound and exact method against the oracle, on problems where each rule binds."""

import pytest

from solvers.kinds.delivery.branch_and_cut import branch_and_cut, vmnd
from solvers.kinds.delivery.branch_and_cut.rejection import Rejection
from solvers.kinds.delivery.rules import Bound, UsedRules
from solvers.kinds.delivery.strategy import auto, branch_and_price, prove_if_tiny
from solvers.registry import parse_problem
from tests.support.bounds import (
    AMPLE,
    assert_holds,
    by_arc_lp,
    by_labelling,
    by_lagrangian,
    by_paired_walks,
    by_pricing,
    by_quick_bound,
)
from tests.support.delivery import binding_case, mixed_case
from tests.support.rules import ALL_RULES
from tests.support.solving import assert_proves, run_alone

BOUNDS = (by_quick_bound, by_arc_lp, by_lagrangian, by_paired_walks, by_pricing, prove_if_tiny)
MIXTURES = range(24)
EXACT_HERE = ("breaks", "always_break", "locks")
"""Pricing is exact for one break with one window, and for a lock on one order."""


def is_exact(data, bound):
    return not UsedRules(parse_problem(data)).inexact(bound)


def assert_every_bound_holds(data, best):
    for method in BOUNDS:
        assert_holds(run_alone(method, data, time_limit=AMPLE), best.optimum)


@pytest.mark.parametrize("rule", ALL_RULES)
def test_every_bound_holds(rule):
    assert_every_bound_holds(*binding_case(rule))


@pytest.mark.parametrize("seed", MIXTURES)
def test_every_bound_holds_under_mixed_rules(seed):
    assert_every_bound_holds(*mixed_case(seed))


@pytest.mark.parametrize("rule", ALL_RULES)
def test_pricing_proves_what_it_treats_exactly(rule):
    data, best = binding_case(rule, 1)
    exact = rule in EXACT_HERE or is_exact(data, Bound.BRANCH_AND_PRICE)
    for method in (branch_and_price, by_labelling):
        progress = run_alone(method, data, time_limit=AMPLE)
        (assert_proves if exact else assert_holds)(progress, best.optimum)


@pytest.mark.parametrize("rule", ALL_RULES)
def test_branch_and_cut_proves_every_rule(rule, monkeypatch):
    """What the arc model treats exactly, it must prove without the checker's cuts."""
    data, best = binding_case(rule, 1)
    if is_exact(data, Bound.BRANCH_AND_CUT):
        monkeypatch.setattr(Rejection, "cuts", lambda *_: [])
    assert_proves(run_alone(branch_and_cut, data, search=False, time_limit=AMPLE), best.optimum)


@pytest.mark.parametrize("seed", MIXTURES)
def test_auto_proves_mixed_rules(seed):
    data, best = mixed_case(seed)
    assert_proves(run_alone(auto, data, time_limit=AMPLE), best.optimum)


@pytest.mark.parametrize("seed", MIXTURES[::3])
def test_vmnd_proves_mixed_rules(seed):
    data, best = mixed_case(seed)
    assert_proves(run_alone(vmnd, data, search=False, time_limit=AMPLE), best.optimum)
