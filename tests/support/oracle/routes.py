"""Every way to drive a set of visits, under the rules that do not depend on the clock."""

import math
from collections import Counter
from itertools import pairwise, permutations, product
from typing import NamedTuple

from tests.support.oracle.reading import Call, amounts, for_vehicle

SLACK = 1e-6


class Step(NamedTuple):
    """A leg, and the stop that it leads to. The last step of a route has no call."""

    durations: list
    load: dict
    """On the leg."""
    call: Call | None = None
    work: float = 0
    release: float = 0
    """Of a reload: when the goods of the next trip are ready."""


class Route(NamedTuple):
    untimed_cost: float
    """Without what depends on the schedule."""
    least_cost: float
    release: float
    steps: list


def routes(problem, shift, visits):
    """Those that keep every rule but the timed ones, the most promising first."""
    vehicle = shift.vehicle
    if len(visits) > shift.limit("max_stops"):
        return []
    if not all(_may_serve(vehicle, problem.requests[visit.id]) for visit in visits):
        return []
    found = [
        _drive(problem, shift, calls, loads)
        for sequence in dict.fromkeys(permutations(visits))
        if all(_keeps(relation, sequence) for relation in problem.relations)
        for trips in _cut_into_trips(sequence, vehicle)
        if None not in (loads := [_loads(problem, vehicle, trip) for trip in trips])
        for calls in _locate(problem, vehicle, trips, any(loads[-1][-1].values()))
    ]
    return sorted(filter(None, found), key=lambda route: route.least_cost)


def _may_serve(vehicle, request):
    skilled = set(request.get("skills", ())) <= set(vehicle.get("skills", ()))
    return skilled and vehicle["id"] in request.get("vehicles", [vehicle["id"]])


def _keeps(relation, sequence):
    ids, kind = relation["orders"], relation["type"]
    served = [visit.id for visit in sequence]
    if not set(ids) <= set(served):
        return set(ids).isdisjoint(served)
    positions = [
        [at for at, id_ in enumerate(served) if id_ == wanted][ids[:n].count(wanted)]
        for n, wanted in enumerate(ids)
    ]
    direct = all(b == a + 1 for a, b in pairwise(positions))
    opens, closes = positions[0] == 0, positions[-1] == len(served) - 1
    return {
        "same_route": True,
        "sequence": positions == sorted(positions),
        "direct": direct,
        "first": direct and opens,
        "last": direct and closes,
        "whole_route": direct and opens and closes,
    }[kind]


def _cut_into_trips(sequence, vehicle):
    choices = (False, True) if vehicle.get("reload_at") else (False,)
    for cuts in product(choices, repeat=len(sequence) - 1):
        edges = [0, *(n + 1 for n, cut in enumerate(cuts) if cut), len(sequence)]
        if len(edges) - 1 <= vehicle.get("max_trips", math.inf):
            yield [sequence[a:b] for a, b in pairwise(edges)]


def _loads(problem, vehicle, trip):
    """The load on each leg of a trip, or None if the trip breaks a rule."""
    requests = [problem.requests[visit.id] for visit in trip]
    orders = [visit for visit in trip if visit.type == "order"]
    ranks = [problem.requests[visit.id].get("rank", 0) for visit in orders]
    goods = {request.get("goods") for request in requests}
    clash = any(set(pair) <= goods for pair in problem.data.get("incompatible", ()))
    if clash or ranks != sorted(ranks) or len({visit.id for visit in orders}) < len(orders):
        return None
    for id_ in {visit.id for visit in trip if visit.type != "order"}:
        if [visit.type for visit in trip if visit.id == id_] != ["pickup", "dropoff"]:
            return None

    load = Counter()
    for visit in orders:
        load.update(problem.amount(visit, "demand"))
    loads = [dict(load)]
    for visit in trip:
        off, on = {"order": ("demand", "pickup"), "pickup": ("", "amount")}.get(
            visit.type, ("amount", "")
        )
        load.subtract(problem.amount(visit, off))
        load.update(problem.amount(visit, on))
        loads.append({name: round(part, 9) for name, part in load.items()})
    return loads if all(fits(load, vehicle.get("capacity", {})) for load in loads) else None


def fits(load, limits):
    return all(load.get(name, 0) <= most + SLACK for name, most in amounts(limits).items())


def _locate(problem, vehicle, trips, ends_loaded):
    """Every choice of places and of depots to reload at."""
    reloads = [Call(depot) for depot in vehicle.get("reload_at", ())]
    choices = []
    for trip in trips:
        for visit in trip:
            places = enumerate(problem.places(visit))
            choices.append([Call(place["location"], visit, n) for n, place in places])
        choices.append(reloads)
    return product(*(choices if vehicle.get("end_empty") and ends_loaded else choices[:-1]))


def _drive(problem, shift, calls, loads):
    vehicle, loads = shift.vehicle, [*(load for trip in loads for load in trip), {}]
    here, distance, cost, steps = vehicle.get("start"), 0, shift.rate("fixed"), []
    for number, call in enumerate([*calls, None]):
        end = here if vehicle.get("open") else vehicle.get("end", vehicle.get("start"))
        leg = problem.leg(vehicle, here, call.location if call else end)
        if leg is None:
            return None
        step = Step(leg[1], loads[number], call)
        if call and call.visit:
            place, request = problem.place(call), problem.requests[call.visit.id]
            setup = for_vehicle(place.get("setup", 0), vehicle) * (call.location != here)
            step = step._replace(work=setup + for_vehicle(place.get("service", 0), vehicle))
            cost += shift.rate("per_service") * step.work + place.get("cost", 0)
            if call.visit.type != "dropoff":
                cost += for_vehicle(request.get("vehicle_costs", 0), vehicle)
        elif call:
            release = _release(problem, calls[number + 1 :])
            step = step._replace(work=vehicle.get("reload_time", 0), release=release)
        steps.append(step)
        here, distance = call and call.location, distance + leg[0]

    cost += shift.rate("per_distance") * distance
    driving = sum(min(step.durations) for step in steps)
    busy = driving + sum(step.work for step in steps)
    if distance > shift.limit("max_distance") + SLACK or driving > shift.limit("max_driving"):
        return None
    least = cost + shift.rate("per_driving") * driving + shift.rate("per_duration") * busy
    return Route(cost, least, _release(problem, calls), steps)


def _release(problem, calls):
    """Of the trip with which these calls begin."""
    release = 0
    for call in calls:
        if call.visit is None:
            break
        release = max(release, problem.requests[call.visit.id].get("release", 0))
    return release
