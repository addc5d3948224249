"""The operator's limits, applied to plain JSON before any model is built from it."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import orjson

from app.formats.text import load_json
from app.settings import Settings
from solvers.core.errors import Fault, InputError, pointer, raise_faults
from solvers.core.options import Options
from workers.store.records import JobWarning

_MAX_DEPTH = 16
_MAX_METADATA_BYTES = 16_384
# A list of `[]` decodes to twenty times its size. No problem within the limits has this many.
_CONTAINERS_PER_ORDER = 200
_FEWEST_CONTAINERS = 1_000_000
_ID_FIELDS = {
    *("id", "location", "start", "end", "reload_at"),
    *("vehicle", "vehicles", "orders", "profile", "skills", "goods"),
}


def decode(body: bytes, settings: Settings) -> Any:
    require_modest_structure(body, settings)
    return load_json(body)


def require_modest_structure(body: bytes, settings: Settings) -> None:
    most = max(_FEWEST_CONTAINERS, _CONTAINERS_PER_ORDER * settings.max_delivery_orders)
    if body.count(b"[") + body.count(b"{") > most:
        raise InputError(Fault("", f"This holds more than {most:,} lists and objects. Send less."))


def require_within_limits(problem: Any, settings: Settings) -> None:
    if isinstance(problem, dict):
        raise_faults(_size_faults(problem, settings))
        raise_faults(_magnitude_faults(problem, "", settings.max_magnitude))


def granted(options: Options, settings: Settings) -> tuple[Options, list[JobWarning]]:
    """The options that the job will run with."""
    if options.time_limit > settings.max_time_limit:
        message = f"Use at most {settings.max_time_limit:g} seconds."
        raise InputError(Fault("/time_limit", message))
    if options.threads <= settings.max_threads:
        return options, []
    message = f"The job runs on {settings.max_threads} threads, the most that this service allows."
    asked = "threads" in options.model_fields_set
    warnings = [JobWarning(code="threads_capped", message=message)] if asked else []
    return options.model_copy(update={"threads": settings.max_threads}), warnings


def require_small_metadata(metadata: dict[str, Any]) -> None:
    try:
        fits = len(orjson.dumps(metadata)) <= _MAX_METADATA_BYTES
    except orjson.JSONEncodeError:
        message = "Use valid Unicode and integers of at most 64 bits."
        raise InputError(Fault("/metadata", message)) from None
    if not fits or _is_deeper(metadata, _MAX_DEPTH):
        message = f"Keep this to {_MAX_METADATA_BYTES} bytes and {_MAX_DEPTH} levels."
        raise InputError(Fault("/metadata", message))


def _is_deeper(value: Any, levels: int) -> bool:
    if not isinstance(value, dict | list):
        return False
    items = value.values() if isinstance(value, dict) else value
    return levels == 0 or any(_is_deeper(item, levels - 1) for item in items)


def _size_faults(problem: dict[str, Any], settings: Settings) -> Iterator[Fault]:
    def length(field: str) -> int:
        return len(problem[field]) if isinstance(problem.get(field), list) else 0

    most = settings.max_orders(problem.get("kind", "delivery"))
    if (orders := length("orders") + length("shipments")) > most:
        yield Fault("/orders", f"There are {orders:,} orders. Send at most {most:,}.")
    for field, most in (("locations", settings.max_locations), ("vehicles", settings.max_vehicles)):
        if length(field) > most:
            yield Fault(f"/{field}", f"There are {length(field):,} {field}. Send at most {most:,}.")
    periods = problem.get("periods")
    if isinstance(periods, int | float) and periods > settings.max_periods:
        yield Fault("/periods", f"Use at most {settings.max_periods} periods.")


def _magnitude_faults(container: Any, at: str, limit: float) -> Iterator[Fault]:
    if at.count("/") > _MAX_DEPTH:
        yield Fault(at, f"Nest lists and objects at most {_MAX_DEPTH} deep.")
        return
    if isinstance(container, list) and _is_modest_row(container, limit):
        return
    for key, value in container.items() if isinstance(container, dict) else enumerate(container):
        if isinstance(value, float | int):
            if abs(value) > limit and not _is_id(key, at):
                message = f"Keep numbers within ±{limit:g}. Use a larger unit, or null for no road."
                yield Fault(at + pointer(key), message)
        elif isinstance(value, dict | list):
            yield from _magnitude_faults(value, at + pointer(key), limit)


def _is_modest_row(row: list[Any], limit: float) -> bool:
    """A matrix has millions of entries, so they are judged a row at a time."""
    with suppress(TypeError):
        return bool(max(map(abs, filter(None, row)), default=0) <= limit)
    return False


def _is_id(key: str | int, at: str) -> bool:
    """An integer that stands for an id, such as a barcode, is text and has no magnitude."""
    field = key if isinstance(key, str) else at.rpartition("/")[2]
    return field in _ID_FIELDS or at.endswith("/details") or at.startswith("/incompatible/")
