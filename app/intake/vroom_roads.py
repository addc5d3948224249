"""The operator's road servers as the map of a VROOM request, with estimates where there is none."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import polyline

from app.formats.draft import Json
from app.formats.vroom.maps import Estimates, NoRoadError, mode_of
from app.formats.vroom.schema import Point
from app.settings import Settings
from solvers.core.errors import Fault, InputError
from solvers.core.network import Floats
from workers.roads.osrm import Osrm


class ServiceMap:
    """`cache` is a Redis client."""

    def __init__(self, settings: Settings, cache: Any) -> None:
        self._settings, self._cache = settings, cache
        self.estimates = Estimates()

    def travel(self, profile: str) -> Json:
        road = self._road_profile(profile)
        return self.estimates.travel(profile) if road is None else {"type": "road", "profile": road}

    def measure(self, profile: str, points: Sequence[Point]) -> tuple[Floats, Floats]:
        if (road := self._road_profile(profile)) is None:
            return self.estimates.measure(profile, points)
        with Osrm(self._settings, road, self._cache) as osrm:
            distances, durations, snapped_by = osrm.matrices(np.array(points))
        if (metres := snapped_by.max()) > self._settings.osrm_snap_limit:
            point = list(points[int(snapped_by.argmax())])
            raise NoRoadError(f"{point} is {metres:,.0f} m from the nearest road.")
        return distances, durations

    def geometry(self, profile: str, points: Sequence[Point]) -> str:
        """An encoded polyline, which is straight between the points where there is no server."""
        line = [list(point) for point in (points if len(points) > 1 else [*points] * 2)]
        if (road := self._road_profile(profile)) is None:
            self.estimates.used = True
        else:
            with Osrm(self._settings, road) as osrm:
                line = osrm.line(line) or []
            if not line:
                raise NoRoadError("The road server found no way along one of the routes.")
        return str(polyline.encode([(lat, lon) for lon, lat in line]))

    def _road_profile(self, profile: str) -> str | None:
        named = self._settings.osrm_profile_urls
        name = profile if profile in named else mode_of(profile)
        if name is None:
            known = ", ".join(dict.fromkeys(("car", "bike", "foot", *named)))
            message = f"There is no profile {profile[:80]!r}. Use {known}, or give its matrices."
            raise InputError(Fault("/vehicles", message))
        return name if self._settings.road_server(name) else None
