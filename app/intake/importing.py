"""Reads uploaded files within the operator's limits, for a job or for a preview."""

from functools import cache, partial
from typing import NamedTuple

from app.formats import Context, Imported, ImportOptions, read_problem
from app.formats.context import Survey
from app.geocoding import Geocoder
from app.intake import limits
from app.settings import Settings
from workers.roads import require_road_server
from workers.store.connection import connect

shared_store = cache(connect)
"""For the caches of roads and addresses."""


class Upload(NamedTuple):
    content: bytes
    """The problem's file, or the table of orders."""
    vehicles: bytes | None
    options: ImportOptions


def read_upload(
    settings: Settings, store_url: str, upload: Upload, seconds: float, survey: Survey
) -> Imported:
    """Addresses are looked up for at most `seconds`."""
    limits.require_modest_structure(upload.content, settings)
    geocoder = Geocoder(settings, shared_store(store_url), seconds)
    context = Context(
        max_bytes=settings.max_body_bytes,
        max_orders=settings.max_delivery_orders,
        admit=partial(limits.require_within_limits, settings=settings),
        locate=geocoder if settings.nominatim_url else None,
        survey=survey,
    )
    imported = read_problem(upload.content, upload.options, upload.vehicles, context)
    require_road_server(imported.problem, settings)
    return imported
