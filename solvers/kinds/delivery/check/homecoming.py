"""Brings home a vehicle that is under way and serves nothing more.

Some such way must pass the checker, whatever the past, since a plan that adds no orders is the
last resort. So the checker finds the best way itself, and forgives only what that way breaks.
"""

from collections.abc import Iterator
from itertools import combinations_with_replacement, islice, pairwise, permutations

from solvers.core.plan import Violation
from solvers.core.schema import TOLERANCE
from solvers.core.travel import MatrixTravel
from solvers.kinds.delivery.check.paths import Measure, Paths
from solvers.kinds.delivery.check.route import CheckedRoute, RouteCheck
from solvers.kinds.delivery.check.steps import Itinerary, Step, break_step
from solvers.kinds.delivery.schema import DeliveryProblem

_MOST_WAYS = 300  # to place the breaks along one path
_MOST_BREAKS_PERMUTED = 3
_MOST_LOCATIONS = 3_000  # beyond this, only a missing road is worth the search for a detour
_MEASURES: tuple[Measure, ...] = ("least_duration", "distance")


class Homecoming:
    def __init__(self, problem: DeliveryProblem, paths: Paths) -> None:
        self._problem, self._paths = problem, paths
        self._best: dict[int, CheckedRoute] = {}

    def judge(self, sent: CheckedRoute, deadline: float) -> CheckedRoute:
        """The route as sent, with what is unavoidable forgiven; the best way if it had no stops."""
        itinerary = sent.itinerary
        if not sent.violations:
            return sent
        if itinerary.past is not None and itinerary.past.ended:
            return sent._replace(violations=[]) if itinerary.is_empty else sent
        if (key := id(itinerary.past)) not in self._best:
            self._best[key] = self._best_way(itinerary, deadline)
        best = self._best[key]
        if itinerary.is_empty:
            return best._replace(violations=[])
        avoidable = [v for v in sent.violations if not _is_among(v, best.violations)]
        return sent._replace(violations=avoidable)

    def _best_way(self, itinerary: Itinerary, deadline: float) -> CheckedRoute:
        def best_of(paths: list[list[Step]]) -> CheckedRoute:
            ways = (
                RouteCheck(self._problem, itinerary._replace(number=None, steps=steps))
                for path in paths
                for steps in islice(_with_breaks(itinerary, path), _MOST_WAYS)
            )
            checked = (way.scheduled(deadline) for way in ways)
            return min(checked, key=lambda way: (_harm(way), _excess(way), way.route.cost))

        direct = self._direct_paths(itinerary)
        best = best_of(direct)
        network = self._problem.network_of(itinerary.vehicle)
        has_no_road = _harm(best)[0]
        if not best.violations or not isinstance(network.travel, MatrixTravel):
            return best  # other legs are the fastest ways already
        if len(network) > _MOST_LOCATIONS and not has_no_road:
            return best
        detours = [
            self._detour(itinerary, path, measure) for path in direct for measure in _MEASURES
        ]
        return min(best, best_of(detours), key=_harm)

    def _direct_paths(self, itinerary: Itinerary) -> list[list[Step]]:
        """Straight home, and by each place to unload if the vehicle must end empty."""
        vehicle, index = itinerary.vehicle, self._problem.network.index
        start = Step("start", None, itinerary.steps[0].location)
        end = [Step("end", None, index(vehicle.destination))] if vehicle.destination else []
        depots = vehicle.reload_at if vehicle.end_empty else []
        by_depots = [[start, Step("reload", None, index(depot)), *end] for depot in depots]
        return [[start, *end], *by_depots]

    def _detour(self, itinerary: Itinerary, path: list[Step], measure: Measure) -> list[Step]:
        network, steps = self._problem.network_of(itinerary.vehicle), path[:1]
        for origin, goal in pairwise(path):
            assert origin.location is not None
            assert goal.location is not None
            passed = self._paths.between(network, measure, origin.location, goal.location)
            steps += [*(Step("waypoint", None, location) for location in passed), goal]
        return steps


def _with_breaks(itinerary: Itinerary, path: list[Step]) -> Iterator[list[Step]]:
    """The path with each choice of the pending breaks, on each of its legs."""
    assert itinerary.used is not None
    pending = sorted(itinerary.used.breaks, key=lambda pair: pair[1][-1][1])
    gaps = range(len(path) - (path[-1].type == "end"))
    # Breaks fall due one after the other, so a longer way needs a longer head of their list.
    for count in range(len(pending) + 1):
        if count and pending[count - 1][0].always:
            continue
        taken = [break_step(*p) for n, p in enumerate(pending) if n < count or p[0].always]
        orders = permutations(taken) if len(taken) <= _MOST_BREAKS_PERMUTED else [tuple(taken)]
        for order in orders:
            for chosen in combinations_with_replacement(gaps, len(order)):
                steps = list(path)
                for gap, step in reversed(list(zip(chosen, order, strict=True))):
                    steps.insert(gap + 1, step)
                yield steps


def _harm(way: CheckedRoute) -> tuple[int, ...]:
    """Worst first: a missing road, then a wrong load or a lost break, then any other rule."""
    rules = [violation.rule for violation in way.violations]
    unloading = rules.count("end_empty") + rules.count("empty_trip")
    return rules.count("no_road"), unloading, rules.count("break") + rules.count("rest"), len(rules)


def _excess(way: CheckedRoute) -> float:
    return sum(violation.excess or 0 for violation in way.violations)


def _is_among(violation: Violation, unavoidable: list[Violation]) -> bool:
    """Whether the best way breaks the same rule by as much, give or take rounded times."""
    return any(
        other.rule == violation.rule
        and (violation.excess or 0) <= (other.excess or 0) + 10 * TOLERANCE
        and (violation.excess is not None or other.message == violation.message)
        for other in unavoidable
    )
