"""The base model and field types of every document that users send."""

import math
from datetime import datetime
from functools import cache
from typing import Annotated, Any, TypeVar
from zoneinfo import available_timezones

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import ErrorDetails

from solvers.core.errors import Fault, InputError, pointer, raise_faults, suggestion

_LONGEST_ECHO = 80
TOLERANCE = 1e-6
"""By how much a plan may exceed any limit. Bounds and proofs must allow the same."""

MAX_MAGNITUDE = 1e15
"""Doubles stop telling whole numbers apart soon after. Operators set a lower limit."""


class Schema(BaseModel):
    """Refuses unknown fields, and takes each field's description from its docstring."""

    model_config = ConfigDict(
        extra="forbid",
        allow_inf_nan=False,
        use_attribute_docstrings=True,
        validate_by_name=True,
        serialize_by_alias=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _name_unknown_fields(cls, data: Any) -> Any:
        if isinstance(data, dict) and not data.keys() <= (known := _field_names(cls)):
            raise_faults(
                Fault(pointer(name), f"Unknown field {name!r}.{_advice(name, known)}")
                for name in (str(key)[:_LONGEST_ECHO] for key in data if key not in known)
            )
        return data

    def to_json(self) -> dict[str, Any]:
        """The document as users see it: what is absent is left out."""
        return self.model_dump(mode="json", exclude_none=True)


def omitted_if(default: Any, **constraints: Any) -> Any:
    """A field that is written out only where it differs from its default."""
    return Field(default=default, exclude_if=lambda value: value == default, **constraints)


@cache
def _field_names(model: type[BaseModel]) -> frozenset[str]:
    aliases = {field.alias for field in model.model_fields.values() if field.alias}
    return frozenset(model.model_fields.keys() | aliases)


def _advice(key: str, known: frozenset[str]) -> str:
    return suggestion(key, sorted(known)) or f" The fields here are {', '.join(sorted(known))}."


def _id_as_text(value: Any) -> Any:
    return str(value) if type(value) is int else value


def _whole_as_int(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _read_time(value: Any) -> float | datetime:
    if isinstance(value, str):
        try:
            value = datetime.fromisoformat(value)
        except ValueError:
            raise ValueError(
                f"{value[:40]!r} is not a time. Use a number or 2026-03-02T08:30:00+01:00."
            ) from None
    if isinstance(value, datetime):
        if value.utcoffset() is None:
            raise ValueError("Add an offset to this timestamp, such as Z or +01:00.")
        return value
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise ValueError("A time is a number or an ISO 8601 timestamp with an offset.")
    if abs(value) > MAX_MAGNITUDE or math.isnan(value):
        raise ValueError(f"A time must be a finite number of at most {MAX_MAGNITUDE:g}.")
    return float(value)


def _write_time(value: float | datetime) -> float | str:
    return value.isoformat() if isinstance(value, datetime) else value


_time_zones = cache(available_timezones)


def _known_time_zone(name: str) -> str:
    if name not in _time_zones():
        advice = suggestion(name, sorted(_time_zones())) or " Use one such as Europe/Amsterdam."
        raise ValueError(f"{name[:_LONGEST_ECHO]!r} is not an IANA time zone.{advice}")
    return name


Id = Annotated[
    str,
    Field(min_length=1, max_length=256, strict=True),
    BeforeValidator(_id_as_text),
    WithJsonSchema(
        {"anyOf": [{"type": "string", "minLength": 1, "maxLength": 256}, {"type": "integer"}]},
        mode="validation",
    ),
]
Number = Annotated[float, Field(strict=True, ge=-MAX_MAGNITUDE, le=MAX_MAGNITUDE)]
NonNegative = Annotated[float, Field(strict=True, ge=0, le=MAX_MAGNITUDE)]
Positive = Annotated[float, Field(strict=True, gt=0, le=MAX_MAGNITUDE)]
Whole = Annotated[int, Field(strict=True, ge=0, le=10**15), BeforeValidator(_whole_as_int)]
Count = Annotated[int, Field(strict=True, ge=1, le=10**15), BeforeValidator(_whole_as_int)]
Integer = Annotated[int, Field(strict=True), BeforeValidator(_whole_as_int)]
TimeZone = Annotated[str, AfterValidator(_known_time_zone)]
Details = Annotated[
    dict[
        Annotated[str, Field(min_length=1, max_length=256)],
        Annotated[str, Field(max_length=4_000), BeforeValidator(_id_as_text)],
    ],
    Field(max_length=100),
]
Flag = Annotated[bool, Field(strict=True)]
Time = Annotated[
    float | datetime,
    PlainValidator(_read_time),
    PlainSerializer(_write_time, when_used="json"),
    WithJsonSchema({"anyOf": [{"type": "number"}, {"type": "string", "format": "date-time"}]}),
]

ModelT = TypeVar("ModelT", bound=BaseModel)


def parse(model: type[ModelT], data: Any) -> ModelT:
    """Validate decoded JSON, or raise an `InputError` that points at each fault."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        details = error.errors(include_url=False)
        raise_faults(fault for detail in details for fault in _faults(detail, data))
        raise


def _faults(detail: ErrorDetails, data: Any) -> tuple[Fault, ...]:
    at = _pointer_into(data, detail)
    context = detail.get("ctx", {})
    cause = context.get("error")
    if isinstance(cause, InputError):
        return cause.under(at).faults
    if detail["type"] == "value_error":
        return (Fault(at, str(cause)),)
    if detail["type"] == "less_than_equal" and _is_leg(detail):
        return (Fault(at, "This is too large for a leg. Use null where there is no road."),)
    if detail["type"] == "missing":
        return (Fault(at, "This is required: add it."),)
    if detail["type"] in ("model_type", "model_attributes_type", "dict_type"):
        return (Fault(at, "This should be a JSON object."),)
    if detail["type"].startswith("union_tag"):
        at += pointer(context["discriminator"].strip("'"))
    return (Fault(at, detail["msg"].replace("Input should", "This should") + "."),)


def _is_leg(detail: ErrorDetails) -> bool:
    return not {"distances", "durations"}.isdisjoint(detail["loc"])


def _pointer_into(data: Any, detail: ErrorDetails) -> str:
    """Follow pydantic's path through the document, leaving out its labels for union members."""
    path: list[str | int] = []
    for part in detail["loc"]:
        in_object = isinstance(data, dict) and part in data
        in_list = isinstance(data, list | tuple) and isinstance(part, int) and part < len(data)
        if in_object or in_list:
            data = data[part]
            path.append(part)
    if detail["type"] == "missing":
        path.append(detail["loc"][-1])
    return pointer(*path)
