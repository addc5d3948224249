"""A stored plan in the formats that the API offers. Each function runs through `compute`."""

import orjson

from app.formats.geojson import plan_geojson
from app.formats.sheet import driver_sheet
from app.settings import Settings
from workers.roads import RoadProfiles, road_lines


def as_csv(stored: bytes) -> str:
    return driver_sheet(orjson.loads(stored))


def as_geojson(stored: bytes, profiles: RoadProfiles, settings: Settings) -> bytes:
    plan = orjson.loads(stored)
    return orjson.dumps(plan_geojson(plan, road_lines(plan, profiles, settings)))
