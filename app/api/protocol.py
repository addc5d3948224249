"""Answers what the HTTP parser refuses in the same form as every other error."""

from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

from app.api.errors import error_response

_DETAIL = "This is not a valid HTTP request, or its URL is longer than 65,535 bytes."


class Protocol(HttpToolsProtocol):
    def send_400_response(self, msg: str) -> None:
        answer = error_response(400, _DETAIL, headers={"Connection": "close"})
        headers = (b": ".join(header) for header in answer.raw_headers)
        self.transport.write(
            b"\r\n".join([b"HTTP/1.1 400 Bad Request", *headers, b"", answer.body])
        )
        self.transport.close()
