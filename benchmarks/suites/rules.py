"""The published families that each need one of the rules of real fleets."""

from collections.abc import Iterator
from functools import partial

from benchmarks import time_dependent
from benchmarks.suite import TEN_SECONDS, Case, Data, Json, Suite
from solvers.core.plan import Plan
from solvers.core.problem import BaseProblem
from solvers.kinds.delivery.schema import DeliveryProblem

_MOST_VISITS = 8  # the family sets no limit, and its good plans share an order among a few routes
_PROHIBITIVE_LATENESS = {"cost": 10_000}
_SPLIT_FILES = {"Chen": "SD*.txt", "Belenguer": "S*D*.sd", "Archetti": "p*.cri", "TSPLIB": "eil*"}


def _with_orders(problem: Json, **fields: object) -> Json:
    return problem | {"kind": "delivery", "orders": [each | fields for each in problem["orders"]]}


def _split_orders(data: Data) -> Iterator[Case]:
    groups = {group: f"sdvrp/{pattern}" for group, pattern in _SPLIT_FILES.items()}
    for case in data.cases("sdvrp", groups):
        yield case.altered(partial(_with_orders, max_visits=_MOST_VISITS))


def _soft_windows(data: Data) -> Iterator[Case]:
    groups = {name: f"vrptw/solomon/{name}[12]*.txt" for name in ("C", "R", "RC")}
    for case in data.cases("vrptw", groups):
        yield case.altered(partial(_with_orders, late=_PROHIBITIVE_LATENESS))


def _time_of_day(data: Data) -> Iterator[Case]:
    for path in data.files("tdvrptw/*.vrp.json"):
        name = path.name.removesuffix(".vrp.json")
        load = partial(time_dependent.read, path)
        yield Case(name, load, data.best_known("tdvrptw", name), file=path)


def _routes_of_pickups_alone(problem: BaseProblem, plan: Plan) -> str | None:
    assert isinstance(problem, DeliveryProblem)
    deliveries = {order.id for order in problem.orders if order.rank == 0}
    count = sum(deliveries.isdisjoint(stop.order for stop in each.stops) for each in plan.routes)
    return f"routes with pickups alone: {count} of {len(plan.routes)}" if count else None


SUITES = [
    Suite(
        "darp",
        "Cordeau's dial-a-ride files, with `max_ride`.",
        lambda data: data.cases("darp", {name: f"darp/{name}*.txt" for name in "ab"}),
        TEN_SECONDS,
    ),
    Suite(
        "tdvrptw",
        "Rascoussier's files with travel by time of day: the sum of route durations.",
        _time_of_day,
        TEN_SECONDS,
        peers=("kayros",),
    ),
    Suite(
        "sitedep",
        "Customers that only some vehicles may serve, with `skills`.",
        lambda data: data.cases("sitedep", {"": "sitedep/*.vrp"}),
        TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "vrpb",
        "Deliveries before pickups, with `rank`. Both solvers may drive routes with pickups alone, "
        "which the listed plans may not.",
        lambda data: data.cases("vrpb", {"": "vrpb/*.vrp"}),
        TEN_SECONDS,
        peers=("pyvrp",),
        remark=_routes_of_pickups_alone,
    ),
    Suite(
        "max-visits",
        f"The DIMACS split-delivery files as `delivery`, with `max_visits` {_MOST_VISITS}.",
        _split_orders,
        TEN_SECONDS,
    ),
    Suite(
        "solomon-late",
        "Solomon's files with `late` at a prohibitive cost, against the values for hard windows.",
        _soft_windows,
        TEN_SECONDS,
    ),
]
