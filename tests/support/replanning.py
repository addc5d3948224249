"""Tiny random `delivery` days that are under way. No clock has a say in them."""

import random

from solvers.core.schema import parse
from solvers.kinds.delivery.proofs import PROOFS
from solvers.kinds.delivery.replan import ReplanRequest, replan
from solvers.registry import parse_problem
from tests.support.delivery import random_problem
from tests.support.solving import run_alone


def random_replanned_day(seed, orders=4):
    """Problem JSON with a past, a new order, and perhaps a cancelled one or a vehicle off time."""
    rng, best = random.Random(seed), None
    while best is None or not best.plan.routes:
        data = random_problem(rng.random(), orders=orders)
        new_order = data["orders"].pop()
        best = run_alone(PROOFS["branch_and_cut"], data, search=False, time_limit=600).best
    route = rng.choice(best.plan.routes)
    now = rng.uniform(route.stops[0].departure, route.stops[-1].arrival)
    body = {"now": now, "orders": {"add": [new_order]}, "shared_stock": rng.random() < 0.4}
    begun = {s.order for r in best.plan.routes for s in r.stops if s.order and s.start <= now}
    waiting = [order for order in data["orders"] if order["id"] not in begun]
    if waiting and (change := rng.random()) < 0.5:
        order = rng.choice(waiting)
        later = order | {"release": now + 50}
        body["orders"] |= {"remove": [order["id"]]} if change < 0.25 else {"update": [later]}
    if rng.random() < 0.3:
        completed = [stop.order for stop in route.stops if stop.order and stop.start <= now]
        where = {"location": rng.choice(data["locations"])["id"], "time": now + rng.randint(0, 20)}
        body["positions"] = [
            {"vehicle": route.vehicle, "unit": route.unit, "completed": completed} | where
        ]
    return replan(parse_problem(data), best.plan, parse(ReplanRequest, body))[0].to_json()
