"""Distances, durations and shapes of real roads, from the operator's OSRM servers."""

from workers.roads.lines import RoadProfiles, road_lines
from workers.roads.matrices import load_roads, require_road_server
from workers.roads.on_demand import roads_on_demand
from workers.roads.osrm import RoadsUnavailableError

__all__ = [
    "RoadProfiles",
    "RoadsUnavailableError",
    "load_roads",
    "require_road_server",
    "road_lines",
    "roads_on_demand",
]
