"""Query strings. Like bodies, they refuse a field that they do not know."""

from contextlib import suppress
from typing import Annotated, Any, Literal, TypeVar

import orjson
from fastapi import Request
from pydantic import AwareDatetime, Field, model_validator

from app.formats import ImportOptions
from solvers.core.errors import Fault, pointer, raise_faults
from solvers.core.options import Options
from solvers.core.schema import Schema, parse
from workers.store.records import Status

SchemaT = TypeVar("SchemaT", bound=Schema)
Position = Annotated[int, Field(ge=0, le=10**15)]


def read_query(request: Request, model: type[SchemaT]) -> SchemaT:
    fields = request.query_params
    raise_faults(
        Fault(pointer(name), "Give this once.") for name in fields if len(fields.getlist(name)) > 1
    )
    return parse(model, dict(fields))


class NoQuery(Schema):
    @model_validator(mode="before")
    @classmethod
    def _name_unknown_fields(cls, data: Any) -> Any:
        raise_faults(Fault(pointer(name), "This route takes no query fields.") for name in data)
        return data


class WaitQuery(Schema):
    wait: Annotated[float, Field(ge=0, le=300)] = 0
    """Hold the answer until the job ends, for at most this many seconds."""


class JobQuery(WaitQuery):
    plan: bool = True
    """`false` leaves the plan out."""


class ListQuery(Schema):
    status: Status | None = None
    """Only jobs with this status."""
    q: Annotated[str, Field(max_length=200)] | None = None
    """Only jobs with this text in their id or in a value of their `metadata`, in any case."""
    created_after: AwareDatetime | None = None
    """Only jobs created at this time or later. In a URL, write the `+` of an offset as `%2B`."""
    created_before: AwareDatetime | None = None
    """Only jobs created before this time."""
    limit: Annotated[int, Field(ge=1, le=500)] = 50
    """The most jobs on a page."""
    cursor: Annotated[str, Field(pattern=r"^[0-9]{1,15}$")] | None = None
    """The `next_cursor` of the page before."""


class EventsQuery(Schema):
    after: Position = 0
    """Only events with a higher `seq`."""


class PlanQuery(Schema):
    format: Literal["json", "geojson", "csv", "xlsx", "html", "gpx"] = "json"
    """`csv`, `xlsx`, `html` and `gpx` are for drivers. `geojson` follows the roads where a road
    server is set."""
    vehicle: Annotated[str, Field(min_length=1, max_length=256)] | None = None
    """Only the routes of this vehicle."""
    unit: Annotated[int, Field(ge=1, le=10**15)] | None = None
    """With `vehicle`: only those of this unit."""


class ImportQuery(WaitQuery, Options, ImportOptions):
    name: Annotated[str, Field(max_length=256)] | None = None
    """Becomes the job's `metadata.name`."""

    @model_validator(mode="before")
    @classmethod
    def _read_options_as_json(cls, data: dict[str, Any]) -> dict[str, Any]:
        data = dict(data)
        for name in data.keys() & Options.model_fields.keys():
            with suppress(orjson.JSONDecodeError):
                data[name] = orjson.loads(data[name])
        return data

    def part(self, model: type[SchemaT]) -> SchemaT:
        """The fields that belong to one of its bases."""
        given = self.model_fields_set & model.model_fields.keys()
        return model.model_validate({name: getattr(self, name) for name in given})
