"""The shapes of the roads that a plan's routes follow."""

from collections.abc import Mapping
from typing import Any, NamedTuple, Self

from solvers.core.problem import BaseProblem
from solvers.core.travel import RoadTravel, Travel
from solvers.kinds.delivery.schema import DeliveryProblem
from workers.roads.osrm import Line, Osrm
from workers.settings import WorkerSettings


class RoadProfiles(NamedTuple):
    """Which road profile each vehicle drives by. One with other travel is drawn as a car."""

    default: str | None
    by_vehicle: dict[str, str | None]

    @classmethod
    def of(cls, problem: BaseProblem) -> Self:
        by_vehicle = {}
        if isinstance(problem, DeliveryProblem) and problem.profiles:
            by_vehicle = {
                vehicle.id: _road_profile(problem.profiles[vehicle.profile])
                for vehicle in problem.vehicles
                if vehicle.profile is not None
            }
        return cls(_road_profile(problem.travel), by_vehicle)


def road_lines(
    plan: Mapping[str, Any], profiles: RoadProfiles, settings: WorkerSettings
) -> list[Line | None]:
    """The roads that each route of a plan's JSON follows.

    A route gets None if it has no latitudes, no server, a stop off the map or a leg with no road.
    """
    stops: dict[str, dict[int, Line]] = {}
    for number, route in enumerate(plan["routes"]):
        profile = profiles.by_vehicle.get(route["vehicle"], profiles.default) or "car"
        points = [[stop["lon"], stop["lat"]] for stop in route["stops"] if "lat" in stop]
        stops.setdefault(profile, {})[number] = points
    lines: dict[int, Line | None] = {}
    for profile, routes in stops.items():
        if settings.road_server(profile) is not None:
            with Osrm(settings, profile) as osrm:
                lines.update(zip(routes, osrm.pool.map(osrm.line, routes.values()), strict=True))
    return [lines.get(number) for number in range(len(plan["routes"]))]


def _road_profile(travel: Travel | None) -> str | None:
    return travel.profile if isinstance(travel, RoadTravel) else None
