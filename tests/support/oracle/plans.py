"""Every way to share the requests out among the vehicles."""

import math
from collections import Counter
from functools import cache
from itertools import combinations_with_replacement, product
from typing import NamedTuple

from tests.support.oracle.reading import Problem, Visit, amounts
from tests.support.oracle.routes import routes
from tests.support.oracle.schedules import schedules


class Best(NamedTuple):
    shortfall: tuple
    """The sum of the priorities left out, and the number of required requests left out."""
    cost: float
    plan: dict
    """As JSON, without times or rests."""

    @property
    def optimum(self):
        """The least cost of a complete plan, or None if there is none."""
        return None if self.shortfall[1] else self.cost


def best_plan(data):
    return _Search(Problem(data)).run()


class _Search:
    """Schedules take most of the time, so plans are tried in the order of their untimed cost."""

    def __init__(self, problem):
        self.problem = problem
        self.longest_rate = problem.data.get("longest_route_cost", 0)
        self.slots = [
            (shift, unit)
            for shift in problem.shifts
            for unit in range(1, shift.vehicle.get("count", 1) + 1)
        ]
        self.routes = cache(lambda shift, visits: routes(problem, shift, visits))
        self.options = cache(self._options)

    def run(self):
        best = Best((math.inf, 0), math.inf, {})
        for shortfall, least, penalties, work in sorted(self._candidates(), key=lambda c: c[:2]):
            if (shortfall, least) >= best[:2]:
                break
            cost, chosen = self._cheapest(work)
            if cost < math.inf and (shortfall, cost + penalties) < best[:2]:
                plan = {"routes": list(map(_route_json, work, chosen))}
                best = Best(shortfall, cost + penalties, plan)
        return best

    def _candidates(self):
        requests, seen = self.problem.requests, set()
        for ways in product(*(list(self._ways(id_)) for id_ in requests)):
            by_slot = {}
            for slot, visit in (placed for way in ways for placed in way):
                by_slot[slot] = (*by_slot.get(slot, ()), visit)
            alike = frozenset(Counter((s[0], visits) for s, visits in by_slot.items()).items())
            if alike in seen or not self._keeps_locks(by_slot):
                continue
            seen.add(alike)
            found = [self.routes(shift, visits) for (shift, _), visits in by_slot.items()]
            if all(found):
                skipped = [r for r, way in zip(requests.values(), ways, strict=True) if not way]
                required = [r.get("priority", 0) for r in skipped if "penalty" not in r]
                penalties = sum(r.get("penalty", 0) for r in skipped)
                least = penalties + sum(ranked[0].least_cost for ranked in found)
                yield (sum(required), len(required)), least, penalties, list(by_slot.items())

    def _ways(self, id_):
        """To serve one request or leave it out, each as pairs of a slot and a visit."""
        request = self.problem.requests[id_]
        yield []
        for slot in self.slots:
            yield [(slot, visit) for visit in self.problem.visits(id_)]
        for visits in range(2, request.get("max_visits", 1) + 1):
            (total,) = amounts(request.get("demand") or request["pickup"]).values()
            for parts in combinations_with_replacement(range(1, total), visits):
                for slots in product(self.slots, repeat=visits) if sum(parts) == total else ():
                    yield [(s, Visit(id_, "order", q)) for s, q in zip(slots, parts, strict=True)]

    def _keeps_locks(self, by_slot):
        return all(
            relation.get("vehicle", shift.vehicle["id"]) == shift.vehicle["id"]
            and relation.get("unit", unit) == unit
            for (shift, unit), visits in by_slot.items()
            for relation in self.problem.relations
            if any(visit.id in relation["orders"] for visit in visits)
        )

    def _options(self, shift, visits):
        """The cost, duration and stops of the routes that could be part of a best plan."""
        options, enough = [], math.inf
        for route in self.routes(shift, visits):
            if route.least_cost >= enough:
                break
            for duration, (cost, breaks) in schedules(self.problem, shift, route).items():
                options.append((cost, duration, _stops_json(route.steps, breaks)))
                enough = min(enough, cost + self.longest_rate * duration)
        return sorted(options, key=lambda option: option[:2])

    def _cheapest(self, work):
        options = []
        for (shift, _), visits in work:
            options.append(self.options(shift, visits))
            if not options[-1]:
                return math.inf, []
        best = (math.inf if work else 0), []
        for longest in sorted({duration for own in options for _, duration, _ in own}):
            chosen = [next((o for o in own if o[1] <= longest), None) for own in options]
            if (
                all(chosen)
                and (cost := sum(o[0] for o in chosen) + self.longest_rate * longest) < best[0]
            ):
                best = cost, [stops for _, _, stops in chosen]
        return best


def _route_json(assigned, stops):
    (shift, unit), _ = assigned
    route = {"vehicle": shift.vehicle["id"], "unit": unit}
    route |= {} if shift.number is None else {"shift": shift.number}
    return route | {"stops": stops}


def _stops_json(steps, breaks):
    stops = []
    for number, step in enumerate(steps):
        stops += [{"type": "break", "id": id_} for at, id_ in breaks if at == number]
        stops += [_stop_json(step.call)] if step.call else []
    return stops


def _stop_json(call):
    if call.visit is None:
        return {"type": "reload", "location": call.location}
    stop = {"type": call.visit.type, "order": call.visit.id, "place": call.place}
    return stop | ({} if call.visit.quantity is None else {"quantity": call.visit.quantity})
