"""Gives each request an id and a line in the log, and turns a crash into a problem document."""

import logging
import re
import secrets
import time

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.api.errors import error_response

logger = logging.getLogger(__name__)

_HEADER = "x-request-id"
_USABLE_ID = re.compile(r"[A-Za-z0-9._:-]{1,128}")


class Tracing:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        offered = Headers(scope=scope).get(_HEADER, "")
        request_id = offered if _USABLE_ID.fullmatch(offered) else secrets.token_hex(8)
        scope.setdefault("state", {})["request_id"] = request_id
        began, status = time.monotonic(), None

        async def send_with_id(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                MutableHeaders(scope=message)[_HEADER] = request_id
            await send(message)

        try:
            await self._app(scope, receive, send_with_id)
        except Exception:
            logger.exception("Request failed", extra={"request_id": request_id})
            if status is None:
                detail = f"The service failed. Its log has the cause, under request {request_id}."
                await error_response(500, detail)(scope, receive, send_with_id)
        _log(scope, status, time.monotonic() - began)


def _log(scope: Scope, status: int | None, seconds: float) -> None:
    state = scope["state"]
    about = {
        "method": scope["method"],
        "path": scope["path"],  # never the query or the headers, where a key might be
        "status": status,
        "ms": round(seconds * 1_000),
        "request_id": state["request_id"],
        "job_id": state.get("job_id") or scope.get("path_params", {}).get("id"),
        "tenant": state.get("tenant") or None,
    }
    refused = status is not None and status >= 400 and scope["path"] != "/readyz"
    routine = scope["method"] in ("GET", "HEAD") and not refused
    logger.log(logging.DEBUG if routine else logging.INFO, "Request", extra=about)
