"""Reading request bodies, without ever holding more than the limit."""

import zlib
from collections.abc import AsyncGenerator

from anyio import to_thread
from fastapi import HTTPException, Request
from starlette.formparsers import MultiPartException, MultiPartParser

from app.api.queries import ImportQuery
from app.formats import ImportOptions
from app.intake.importing import Upload
from app.settings import Settings
from solvers.core.errors import Fault, InputError, pointer
from workers.settings import MEGABYTE

COMPRESSION = 8
"""About how much larger a stored problem or a spreadsheet is once unpacked."""
_ZIP = b"PK"
_GZIP = 16 + zlib.MAX_WBITS
_MAIN_PARTS = ("orders", "file")


async def read_body(request: Request, limit: int) -> bytes:
    encoding = request.headers.get("content-encoding", "identity").strip().lower()
    if encoding not in ("identity", "gzip"):
        raise HTTPException(415, "Send the body as it is, or with `Content-Encoding: gzip`.")
    _require_within(int(request.headers.get("content-length", 0)), limit)
    chunks, size = [], 0
    async for chunk in request.stream():
        _require_within(size := size + len(chunk), limit)
        chunks.append(chunk)
    body = b"".join(chunks)
    return await to_thread.run_sync(_inflate, body, limit) if encoding == "gzip" else body


async def read_upload(
    request: Request, query: ImportQuery, settings: Settings
) -> tuple[Upload, int]:
    """With about how many bytes reading it means."""
    files = await _read_files(request, settings.max_body_bytes)
    size = sum(len(file) * (COMPRESSION if file[:2] == _ZIP else 1) for file in files if file)
    return Upload(*files, query.part(ImportOptions)), size


async def _read_files(request: Request, limit: int) -> tuple[bytes, bytes | None]:
    """The problem's file or the orders table, and the vehicles table if there is one."""
    body = await read_body(request, limit)
    if not request.headers.get("content-type", "").lower().startswith("multipart/form-data"):
        return body, None
    parts = await _read_parts(request, body)
    vehicles = parts.pop("vehicles", None)
    if len(parts) != 1 or not parts.keys() <= set(_MAIN_PARTS):
        at = next((pointer(name) for name in parts if name not in _MAIN_PARTS), "/orders")
        message = "Send the parts `orders` and `vehicles`, or one `file`. Options go in the query."
        raise InputError(Fault(at, message))
    return parts.popitem()[1], vehicles


async def _read_parts(request: Request, body: bytes) -> dict[str, bytes]:
    async def stream() -> AsyncGenerator[bytes, None]:
        for start in range(0, len(body), MEGABYTE):
            yield body[start : start + MEGABYTE]

    parser = MultiPartParser(
        request.headers, stream(), max_files=8, max_fields=8, max_part_size=len(body)
    )
    parser.spool_max_size = len(body)  # in memory, since there may be nowhere to write
    try:
        form = await parser.parse()
    except (MultiPartException, ValueError) as error:
        raise HTTPException(400, "The multipart body is malformed.") from error
    try:
        if len(form.multi_items()) > len(form):
            raise InputError(Fault("", "Send each part once."))
        return {
            name: part.encode() if isinstance(part, str) else await part.read()
            for name, part in form.items()
        }
    finally:
        await form.close()


def _inflate(packed: bytes, limit: int) -> bytes:
    # Measured in a first pass that keeps nothing, so that a bomb costs no memory.
    inflater, rest, size = zlib.decompressobj(_GZIP), packed, 0
    try:
        while not inflater.eof and (piece := inflater.decompress(rest, 4 * MEGABYTE)):
            _require_within(size := size + len(piece), limit)
            rest = inflater.unconsumed_tail
        if inflater.eof and not inflater.unused_data:
            return zlib.decompress(packed, _GZIP)
    except zlib.error:
        pass
    raise HTTPException(400, "The body is not one whole gzip stream, as `Content-Encoding` says.")


def _require_within(size: int, limit: int) -> None:
    if size > limit:
        raise HTTPException(413, f"Keep the body to {limit / MEGABYTE:g} MB after decompression.")
