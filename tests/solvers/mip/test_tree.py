"""Branch-and-cut and VMND on a knapsack whose only row is hidden from SCIP."""

from itertools import product

import numpy as np
import pytest

from solvers.core.checking import Checker
from solvers.core.options import Options
from solvers.core.plan import Plan, Report, Route, Violation
from solvers.core.progress import Progress
from solvers.mip.formulation import Formulation, Neighborhood, affordable
from solvers.mip.model import Model, at_least, at_most
from solvers.mip.restriction import Restriction
from solvers.mip.tree import Tree, branch_and_cut
from solvers.mip.vmnd import vmnd
from tests.support.solving import Recorder, assert_proves

ITEMS = 10


class Knapsack(Formulation, Checker):
    """A plan has a route for each item taken. Alike items invite arguments from symmetry."""

    def __init__(self, seed, unit=1.0):
        rng = np.random.default_rng(seed)
        self.worth, self.weight = unit * rng.integers(1, 5, ITEMS), rng.integers(1, 9, ITEMS)
        self.room = self.weight.sum() // 2
        self.model = Model(offset=7 * unit)
        self.taken = self.model.variables(self.worth)

    def optimum(self):
        choices = np.array(list(product((0, 1), repeat=ITEMS)))
        return self.model.offset + (choices @ self.worth)[choices @ self.weight <= self.room].max()

    def progress(self, listener=None):
        return Progress(self, "maximize", Options(time_limit=600, search=False), listener)

    def check(self, plan):
        values = self.values(plan)
        fits = bool(values[self.taken] @ self.weight <= self.room)
        broken = [] if fits else [Violation(rule="capacity", message="Too heavy.")]
        objective = self.model.objective(values)
        return Report(feasible=fits, objective=objective, violations=broken, plan=plan)

    def separate(self, values, integral):
        return [at_most(self.room, (self.taken, self.weight))]

    def plan(self, values):
        items = np.flatnonzero(values[self.taken])
        return Plan(routes=[Route(vehicle=str(item), stops=[]) for item in items])

    def values(self, plan):
        values = self.model.zeros()
        values[[int(route.vehicle) for route in plan.routes]] = 1
        return values

    def neighborhoods(self):
        return [Neighborhood(lambda _: np.split(self.taken, 2), lambda _, part: part)]


@pytest.mark.parametrize("method", [branch_and_cut, vmnd])
@pytest.mark.parametrize("unit", [1, 0.01, np.pi * 1e-5, np.pi * 1e10])
def test_the_optimum_is_proven_at_any_scale_and_no_bound_passes_it(method, unit):
    for seed in range(5):
        knapsack, heard = Knapsack(seed, unit), Recorder()
        progress = knapsack.progress(heard)
        method(knapsack, progress)
        assert progress.standing().outcome == "optimal"
        assert progress.objective == pytest.approx(knapsack.optimum())
        assert min(s.bound for s, _ in heard.bounds) == pytest.approx(knapsack.optimum())


def test_a_rule_that_only_the_checker_knows_is_learnt_from_rejected_plans():
    class Unaware(Knapsack):
        def separate(self, values, integral):
            return []

        def reject(self, values, report):
            chosen = self.taken[values[self.taken] > 0]
            yield at_most(len(chosen) - 1, (chosen, 1))

    knapsack = Unaware(0)
    progress = knapsack.progress()
    branch_and_cut(knapsack, progress)
    assert_proves(progress, knapsack.optimum())


def test_a_point_that_cannot_be_cut_off_gives_a_bound_and_no_plan():
    knapsack = Knapsack(0)
    knapsack.separate = lambda values, integral: []
    progress = knapsack.progress()
    branch_and_cut(knapsack, progress)
    assert progress.bound == knapsack.model.offset + knapsack.worth.sum()
    assert progress.standing().outcome != "optimal"


def test_a_model_with_no_point_proves_infeasibility():
    knapsack = Knapsack(0)
    knapsack.model.add(at_least(ITEMS, (knapsack.taken, 1)))
    progress = knapsack.progress()
    branch_and_cut(knapsack, progress)
    assert progress.infeasible


def test_a_sub_mip_offers_its_plan_and_never_a_bound():
    knapsack = Knapsack(0)
    model, progress = knapsack.model, knapsack.progress()
    first_only = Restriction(model, model.lower, (knapsack.taken == 0).astype(float))
    assert Tree(knapsack, progress, "vmnd", first_only).solve().finished
    assert (progress.objective, progress.bound) == (model.offset + knapsack.worth[0], None)


def test_the_descent_improves_a_poor_first_plan():
    knapsack, heard = Knapsack(0), Recorder()
    progress = knapsack.progress(heard)
    progress.offer(Plan(), "initial_plan")
    vmnd(knapsack, progress)
    assert "vmnd" in [source for _, source in heard.incumbents]


def test_a_stopped_tree_claims_nothing():
    knapsack = Knapsack(0)
    progress = knapsack.progress()
    progress.stop("cancelled")
    assert not branch_and_cut(knapsack, progress).finished
    assert progress.bound is None or progress.bound >= knapsack.optimum()


def test_an_error_in_a_callback_is_raised_and_proves_nothing():
    knapsack = Knapsack(0)
    knapsack.separate = lambda values, integral: 1 / 0
    progress = knapsack.progress()
    with pytest.raises(ZeroDivisionError):
        branch_and_cut(knapsack, progress)
    assert not progress.infeasible


def test_a_short_job_affords_only_a_small_model():
    hurried = Progress(Knapsack(0), "maximize", Options(time_limit=0.1))
    assert (affordable(1_000, hurried), affordable(50_000, hurried)) == (True, False)
