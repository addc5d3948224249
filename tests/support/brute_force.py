"""The best plan of a tiny `delivery` problem that the oracle cannot read: a replanned day, say."""

import math
from functools import cache
from itertools import combinations, permutations, product

from solvers.core.plan import Plan, Route, Stop
from solvers.registry import KINDS, parse_problem


def best_by_checker(data):
    """The fewest required orders left out, and the least cost of a plan that leaves out so few.

    Every route is priced by the checker. Only the rules of the first release are tried in full.
    """
    problem = parse_problem(data)
    checker = KINDS["delivery"].checker(problem)
    idle = checker.check(Plan())
    requests = {r.id: r for r in (*problem.orders, *problem.shipments)}
    pending = [left.order for left in idle.plan.unassigned]
    groups = [frozenset(g) for n in range(len(pending)) for g in combinations(pending, n + 1)]

    @cache
    def extra_cost(vehicle_number, unit, group):
        """What the best route for just this group adds to the cost of the plan with no routes."""
        vehicle = problem.vehicles[vehicle_number]
        reports = (
            checker.check(Plan(routes=[Route(vehicle=vehicle.id, unit=unit, stops=stops)]))
            for stops in _routes(problem, vehicle, [requests[id_] for id_ in sorted(group)])
        )
        costs = (report.objective for report in reports if report.obeys_rules)
        return min(costs, default=math.inf) - idle.objective

    best = {frozenset(): idle.objective}
    for number, vehicle in enumerate(problem.vehicles):
        for unit in range(1, vehicle.count + 1):
            for served, cost in list(best.items()):
                for group in groups:
                    if not group & served:
                        total = cost + extra_cost(number, unit if problem.past else 1, group)
                        if total < best.get(served | group, math.inf):
                            best[served | group] = total
    required = {id_ for id_ in pending if requests[id_].penalty is None}
    return min((len(required - served), cost) for served, cost in best.items())


def _routes(problem, vehicle, requests):
    done = problem.past.done if problem.past else {}
    choices = []
    for request in requests:
        if request in problem.orders:
            places = range(len(request.alternatives))
            choices.append([Stop(order=request.id, place=place) for place in places])
        else:
            ends = [end for end in ("pickup", "dropoff") if (request.id, end) not in done]
            choices += [[Stop(type=end, order=request.id)] for end in ends]
    network = problem.network
    reloads = [[]] + [
        [Stop(type="reload", location=network.ids[network.index(depot)])]
        for depot in vehicle.reload_at
    ]
    for sequence in permutations(choices):
        gaps = [reloads if problem.past else [[]]] + [reloads] * (len(sequence) - 1)
        for visits, before in product(product(*sequence), product(*gaps)):
            stops = [s for gap, visit in zip(before, visits, strict=True) for s in (*gap, visit)]
            yield from _with_breaks(stops, vehicle.breaks)


def _with_breaks(stops, breaks):
    if not breaks:
        yield stops
        return
    yield from _with_breaks(stops, breaks[1:])
    for position in range(len(stops) + 1):
        rested = [*stops[:position], Stop(type="break", id=breaks[0].id), *stops[position:]]
        yield from _with_breaks(rested, breaks[1:])
