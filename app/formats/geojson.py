"""A plan as GeoJSON: a line for each route and a point for each stop."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

from app.formats.draft import Json
from solvers.core.errors import Fault, InputError

Path = Sequence[Sequence[float]]
_AXES = ("lat", "lon", "x", "y")


def plan_geojson(plan: Mapping[str, Any], roads: Sequence[Path | None] | None = None) -> Json:
    """`roads` gives each route's way as [lon, lat] pairs. Without one, its legs are straight."""
    features = []
    for number, route in enumerate(plan.get("routes", ())):
        whose = {name: route[name] for name in ("period", "vehicle", "unit") if name in route}
        positions = [_position(stop) for stop in route["stops"]]
        straight = [position for position in positions if position]
        if not straight:
            raise InputError(Fault("/format", "GeoJSON needs coordinates. Use CSV or JSON."))
        path = (roads[number] if roads else None) or straight
        if len(path) > 1:
            totals = {name: value for name, value in route.items() if name != "stops"}
            on_globe = any(stop.get("lat") is not None for stop in route["stops"])
            parts = _cut_at_antimeridian(path) if on_globe else [path]
            shape, lines = ("MultiLineString", parts) if parts[1:] else ("LineString", path)
            features.append(_feature(shape, lines, {"type": "route", **totals}))
        for sequence, (stop, position) in enumerate(zip(route["stops"], positions, strict=True)):
            details = {name: value for name, value in stop.items() if name not in _AXES}
            features.append(_feature("Point", position, {**whose, "stop": sequence, **details}))
    for left_out in plan.get("unassigned", ()):
        features.append(_feature("Point", None, {"type": "unassigned", **left_out}))
    return {"type": "FeatureCollection", "features": features}


def _cut_at_antimeridian(path: Path) -> list[Path]:
    """As RFC 7946 asks, or a map would draw a short leg all the way round the world."""
    parts = [[path[0]]]
    for (lon, lat), point in pairwise(path):
        if abs(point[0] - lon) > 180:
            edge = 180 if lon > 0 else -180
            span = point[0] + 2 * edge - lon
            crossing = lat + (point[1] - lat) * ((edge - lon) / span if span else 0)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append(point)
    return list(parts)


def _position(stop: Mapping[str, Any]) -> list[float] | None:
    if stop.get("lat") is not None:
        return [stop["lon"], stop["lat"]]
    return None if stop.get("x") is None else [stop["x"], stop["y"]]


def _feature(shape: str, coordinates: object, properties: Json) -> Json:
    geometry = None if coordinates is None else {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}
