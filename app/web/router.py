"""Serves the planner page. It holds no job data, so it needs no API key."""

from functools import cache
from pathlib import Path

from fastapi import APIRouter, HTTPException
from fastapi.responses import FileResponse, JSONResponse, Response

from app.formats.sheets.page import STYLE_SOURCE
from app.web import STATIC, WEB
from app.web.examples import EXAMPLES, find_examples
from app.web.tiles import tile_origin

# Stated here because the system's table can be wrong, and browsers refuse a mistyped module.
_MEDIA_TYPES = {
    ".css": "text/css",
    ".csv": "text/csv",
    ".html": "text/html",
    ".js": "text/javascript",
    ".json": "application/json",
    ".svg": "image/svg+xml",
}


def planner_router(
    tile_url: str | None = None, tile_credit: str | None = None, street_url: str | None = None
) -> APIRouter:
    """The page at `/` and its files under `/planner/`.

    The tiles of `tile_url` show at once. Without it, those of `street_url` show when asked for.
    """
    router = APIRouter(include_in_schema=False)
    url = tile_url or street_url
    headers = _headers(url)
    credit = tile_credit or (None if tile_url else "© OpenStreetMap contributors")
    tiles = {"url": url, "credit": credit, "shown": bool(tile_url)} if url else None

    def serve(path: Path) -> Response:
        return FileResponse(path, media_type=_MEDIA_TYPES[path.suffix], headers=headers)

    @router.api_route("/", methods=["GET", "HEAD"])
    def page() -> Response:
        return serve(WEB / "planner.html")

    @router.get("/planner/settings.json")
    def settings() -> Response:
        examples = [
            {"file": path.name, "title": title, "kind": kind, "size": size}
            for path, title, kind, size in find_examples()
        ]
        return JSONResponse({"tiles": tiles, "examples": examples}, headers=headers)

    @router.get("/planner/{name:path}")
    def file(name: str) -> Response:
        if name not in _files():
            raise HTTPException(404, "The planner page has no such file.")
        return serve(_files()[name])

    return router


@cache
def _files() -> dict[str, Path]:
    """All that is served, so that no part of a request is ever used as a path."""
    return {
        prefix + path.relative_to(folder).as_posix(): path
        for prefix, folder in (("", STATIC), ("examples/", EXAMPLES))
        for path in folder.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }


def _headers(tile_url: str | None) -> dict[str, str]:
    policy = (
        "default-src 'none'",
        "script-src 'self'",
        f"style-src 'self' {STYLE_SOURCE}",  # drivers' sheets that the page opens inherit this
        "connect-src 'self'",
        f"img-src 'self' {tile_origin(tile_url)}" if tile_url else "img-src 'self'",
        "base-uri 'none'",
        "form-action 'none'",
        "frame-ancestors 'none'",
        "require-trusted-types-for 'script'",  # the browser refuses to parse any string as HTML
    )
    return {
        "Content-Security-Policy": "; ".join(policy),
        "X-Content-Type-Options": "nosniff",
        "Referrer-Policy": "strict-origin",
        "Cache-Control": "no-cache",  # an upgrade must not mix old modules with new
    }
