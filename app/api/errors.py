"""Every error as an RFC 9457 problem document."""

from collections.abc import Mapping, Sequence
from http import HTTPStatus

from fastapi import FastAPI, Request, Response
from pydantic import Field
from redis import RedisError
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect

from app.compute.pool import BusyError
from app.formats.context import AddressesPendingError
from app.geocoding import GeocoderUnavailableError
from solvers.core.errors import Fault, InputError
from workers.roads import RoadsUnavailableError
from workers.store.faults import EXPLANATIONS, cause_of, log_fault
from workers.store.jobs import KeyReusedError, QueueFullError
from workers.store.records import Answer

MEDIA_TYPE = "application/problem+json"
RETRY_SOON = {"Retry-After": "2"}
_RETRY_LATER = {"Retry-After": "30"}


class InputFault(Answer):
    pointer: str
    """A JSON pointer into the body, `/name` for a query field, or a file's line and column."""
    message: str
    """What to change."""


class Error(Answer):
    """A problem document, as in RFC 9457."""

    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[InputFault] = Field(default_factory=list)
    """Each fault of the input, up to fifty."""


def error_response(
    status: int,
    detail: str,
    faults: Sequence[Fault] = (),
    headers: Mapping[str, str] | None = None,
) -> Response:
    error = Error(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=_encodable(detail),
        errors=[InputFault(pointer=_encodable(at), message=_encodable(why)) for at, why in faults],
    )
    return Response(error.model_dump_json(), status, headers, MEDIA_TYPE)


def handle_errors(api: FastAPI) -> None:
    expected = (HTTPException, InputError, KeyReusedError, QueueFullError, ClientDisconnect)
    passing = (RoadsUnavailableError, GeocoderUnavailableError, AddressesPendingError, BusyError)
    for error_type in (*expected, *passing, RedisError):
        api.add_exception_handler(error_type, _answer)


async def _answer(request: Request, error: Exception) -> Response:
    match error:
        case HTTPException():
            return error_response(error.status_code, error.detail, headers=error.headers)
        case InputError(faults=faults):
            more = f" (and {len(faults) - 1} more)" if len(faults) > 1 else ""
            return error_response(422, f"{InputError(faults[0])}{more}", faults)
        case KeyReusedError():
            return error_response(409, "This Idempotency-Key was used for a different request.")
        case QueueFullError():
            return error_response(429, str(error), headers=_RETRY_LATER)
        case ClientDisconnect():
            return error_response(400, "The request broke off.")
        case (
            RoadsUnavailableError()
            | GeocoderUnavailableError()
            | AddressesPendingError()
            | BusyError()
        ):
            return error_response(503, str(error), headers=RETRY_SOON)
    assert isinstance(error, RedisError)
    if cause_of(error) == "unreachable":
        error = request.app.state.service.disk_fault() or error
    log_fault(error)
    cause = cause_of(error)
    retry = _RETRY_LATER if cause in ("memory_full", "disk_full") else RETRY_SOON
    return error_response(503, f"{EXPLANATIONS[cause]} Try again.", headers=retry)


def _encodable(text: str) -> str:
    """Messages quote the input, which may hold half a surrogate pair."""
    return text.encode(errors="backslashreplace").decode()
