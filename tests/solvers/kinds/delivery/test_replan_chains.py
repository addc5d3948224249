"""Properties of replanning, over random chains of replans under every rule."""

import random

import pytest

from solvers.core.plan import Plan
from solvers.core.schema import parse
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.registry import check, parse_problem
from tests.support.delivery import ALL_RULES, binding_case, mixed_case

CASES = [*ALL_RULES, *range(40)]
LINKS = 3


def proven_day(case):
    """A problem with its best plan, which comes from the oracle."""
    data, best = binding_case(case, 0) if isinstance(case, str) else mixed_case(case, ALL_RULES)
    problem = parse_problem(data)
    return problem, check(problem, parse(Plan, best.plan))


def moments(rng, plan):
    """Rising times in the day. Half of them are those of stops, where the edge cases lie."""
    times = [0.0, *(t for r in plan.routes for s in r.stops for t in (s.arrival, s.departure))]
    return sorted(rng.choice([rng.choice(times), rng.uniform(0, max(times))]) for _ in range(LINKS))


def replanned(problem, plan, **request):
    """The child as it is stored and read again, and the old plan's remainder."""
    child, remainder = replan(problem, plan, parse(ReplanRequest, request))
    return parse_problem(child.to_json()), remainder


def begun(plan, now):
    return sorted(
        (route.vehicle, route.unit, stop.type, stop.order or stop.id or "", stop.start)
        for route in plan.routes
        for stop in route.stops
        if stop.start is not None and stop.start < now
    )


def as_one_day(plan):
    """The plan with no trace of having been replanned."""
    data = plan.to_json()
    for route in data["routes"]:
        route["stops"] = [s | {"done": None} for s in route["stops"] if s["type"] != "waypoint"]
    return parse(Plan, data)


@pytest.mark.parametrize("case", CASES)
def test_with_no_change_the_cost_and_the_past_stay_and_the_whole_day_keeps_the_rules(case):
    original, best = proven_day(case)
    problem, plan = original, best.plan
    for now in moments(random.Random(case), plan):
        problem, remainder = replanned(problem, plan, now=now)
        report = check(problem, remainder)
        assert report.obeys_rules, report.violations
        assert report.shortfall == best.shortfall
        assert report.objective == pytest.approx(best.objective)
        assert begun(report.plan, now) == begun(plan, now)
        for judge, sent in ((problem, report.plan), (original, as_one_day(report.plan))):
            again = check(judge, sent)
            assert again.obeys_rules, again.violations
            assert again.objective == pytest.approx(best.objective)
        plan = report.plan


@pytest.mark.parametrize("case", CASES)
def test_whatever_goes_wrong_a_plan_that_adds_no_orders_is_accepted(case):
    problem, best = proven_day(case)
    rng, plan = random.Random(case), best.plan
    for now in moments(rng, plan):
        request = {"now": now, "shared_stock": rng.random() < 0.3}
        past = replanned(problem, plan, now=now)[0].past
        waiting = [order.id for order in problem.orders if (order.id, "order") not in past.done]
        request["orders"] = {"remove": rng.sample(waiting, min(len(waiting), rng.randint(0, 1)))}
        if under_way := [route for route in past.routes if not route.ended]:
            route = rng.choice(under_way)
            driver = {"vehicle": route.vehicle, "unit": route.unit}
            lost = {"location": rng.choice(problem.locations).id, "time": now + rng.randint(0, 40)}
            lost |= {"shift": route.shift, "completed": [s.order for s in route.stops if s.order]}
            if rng.random() < 0.2:
                request["vehicles"] = {"remove": [driver]}
            else:
                request["positions"] = [driver | lost]
        problem, remainder = replanned(problem, plan, **request)
        idle, onward = check(problem, Plan()), check(problem, remainder)
        assert idle.obeys_rules, idle.violations
        again = check(problem, idle.plan)
        assert again.obeys_rules, again.violations
        assert again.objective == pytest.approx(idle.objective)
        plan = onward.plan if onward.obeys_rules else idle.plan
