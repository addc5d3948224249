"""Small HTTP servers on loopback that stand in for a webhook receiver and for OSRM."""

import json
import threading
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import parse_qs, unquote, urlsplit

import polyline


class Request(NamedTuple):
    path: str
    headers: dict
    body: bytes


class Reply(NamedTuple):
    status: int = 200
    body: object = None
    location: str | None = None


HANG = "hang"
"""A reply that waits until `release` is set."""


class Server(ThreadingHTTPServer):
    """Gives the replies in `script` in turn and then its own, and keeps every request."""

    request_queue_size = 64

    def __init__(self, *script):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.script = list(script)
        self.requests = []
        self.release = threading.Event()
        self.host = f"127.0.0.1:{self.server_port}"
        self.url = f"http://{self.host}"

    def __enter__(self):
        threading.Thread(target=self.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self.release.set()
        self.shutdown()
        self.server_close()

    def reply(self, request):
        scripted = self.script.pop(0) if self.script else None
        self.requests.append(request)
        if scripted == HANG:
            self.release.wait()
        return scripted if isinstance(scripted, Reply) else self.answer(request)

    def answer(self, request):
        return Reply()


class _Handler(BaseHTTPRequestHandler):
    def respond(self):
        body = self.rfile.read(int(self.headers.get("content-length", 0)))
        headers = {name.lower(): value for name, value in self.headers.items()}
        reply = self.server.reply(Request(self.path, headers, body))
        with suppress(ConnectionError):  # the client may have given up
            self.send_response(reply.status)
            if reply.location:
                self.send_header("Location", reply.location)
            self.end_headers()
            self.wfile.write(json.dumps(reply.body).encode())

    do_GET = do_POST = respond  # noqa: N815

    def log_message(self, *_):
        pass


class RoadServer(Server):
    """A grid of streets on which going north costs double.

    There is an island west of longitude 0, and the map ends at latitude 60.
    """

    SPEED = 10

    def __init__(self, *script, table_limit=100):
        super().__init__(*script)
        self.table_limit = table_limit
        self.tables = []
        """How many sources and destinations each table had."""

    @staticmethod
    def metres(origin, destination):
        (west, south), (east, north) = origin, destination
        if (west < 0) != (east < 0):
            return None
        return round(1e5 * (abs(east - west) + max(2 * (north - south), south - north)))

    def answer(self, request):
        url = urlsplit(request.path)
        *_, service, _, _, coordinates = url.path.split("/")
        encoded = unquote(coordinates).removeprefix("polyline6(").removesuffix(")")
        points = [[lon, lat] for lat, lon in polyline.decode(encoded, precision=6)]
        if service == "route":
            return self._route(points)
        query = parse_qs(url.query)
        sides = (query[side][0].split(";") for side in ("sources", "destinations"))
        return self._table(*([points[int(number)] for number in side] for side in sides))

    def _table(self, sources, targets):
        self.tables.append((len(sources), len(targets)))
        if len(sources) * len(targets) > self.table_limit**2:
            return Reply(400, {"code": "TooBig"})
        distances = [[self.metres(source, target) for target in targets] for source in sources]
        durations = [[leg and leg / self.SPEED for leg in row] for row in distances]
        table = {"distances": distances, "durations": durations, "sources": _snapped(sources)}
        return Reply(200, {"code": "Ok", **table})

    def _route(self, points):
        line = points[:1]
        for origin, destination in pairwise(points):
            if self.metres(origin, destination) is None:
                return Reply(400, {"code": "NoRoute"})
            line += [[destination[0], origin[1]], destination]
        routes = [{"geometry": {"type": "LineString", "coordinates": line}}]
        return Reply(200, {"code": "Ok", "routes": routes, "waypoints": _snapped(points)})


def _snapped(points):
    return [{"distance": max(0, 1e5 * (lat - 60))} for _, lat in points]
