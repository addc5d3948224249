"""Where legs come from when a request has no matrix for them."""

from collections.abc import Sequence
from typing import Protocol

import numpy as np

from app.formats.draft import Json
from app.formats.vroom.schema import DEFAULT_PROFILE, Point
from solvers.core.network import Floats, Network
from solvers.core.travel import HaversineTravel, Location

_SPEEDS_KMH = {"car": HaversineTravel().speed_kmh, "bike": 15, "foot": 5}
_MODES = {
    **dict.fromkeys(("car", "driving", "auto", "truck", "hgv"), "car"),
    **dict.fromkeys(("bike", "bicycle", "cycling"), "bike"),
    **dict.fromkeys(("foot", "pedestrian", "wheelchair"), "foot"),
}


def mode_of(profile: str) -> str | None:
    """`car`, `bike` or `foot` for the usual names, such as openrouteservice's `cycling-road`."""
    return _MODES.get(profile.partition("-")[0])


class NoRoadError(Exception):
    """A place is off the map, or cannot be reached. The message is fit to show to users."""


class Map(Protocol):
    def travel(self, profile: str) -> Json:
        """The `travel` of a problem whose vehicles have this profile."""

    def measure(self, profile: str, points: Sequence[Point]) -> tuple[Floats, Floats]:
        """The distances and the durations between all the points. No road is NaN."""


class Estimates:
    """Great circles with a detour, at a speed that suits the profile."""

    def __init__(self) -> None:
        self.used = False

    def travel(self, profile: str) -> Json:
        self.used = True
        return {"type": "haversine", "speed_kmh": _SPEEDS_KMH[mode_of(profile) or DEFAULT_PROFILE]}

    def measure(self, profile: str, points: Sequence[Point]) -> tuple[Floats, Floats]:
        places = [Location(id=str(n), lat=lat, lon=lon) for n, (lon, lat) in enumerate(points)]
        network = Network(places, (), HaversineTravel.model_validate(self.travel(profile)))
        everywhere = np.arange(len(points))
        return network.distance_matrix(everywhere), network.duration_matrix(everywhere)
