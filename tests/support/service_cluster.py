"""Two API processes and three workers that share nothing but one external server."""

import asyncio
import json
import secrets
import socket
import ssl
import subprocess
import sys
import threading
import zlib
from contextlib import ExitStack, suppress

import psutil
from redis import RedisError

from solvers.core.options import Options
from tests.support import service_faults
from tests.support.service import (
    COMPILE_PATIENCE,
    Client,
    Program,
    Service,
    eventually,
    free_port,
    is_gone,
)
from workers.embedded import server_command
from workers.store.jobs import JobStore
from workers.store.records import Documents, JobSummary, Record
from workers.store.search import Search, newest

PASSWORD = "store-password"
KEYS = {"acme": "acme-secret", "rival": "rival-secret", "archive": "archive-secret"}
NEXT_ACME_KEY = "acme-next-secret"
LONG = 3_600
"""A time limit that no test waits for, and that no reserved worker takes."""

_SHARED = {"heartbeat": 0.5, "log_level": "debug"}


class Valkey:
    """A persistent server on loopback that asks for a password."""

    def __init__(self, directory):
        self.port = free_port()
        self.url = f"redis://:{PASSWORD}@127.0.0.1:{self.port}"
        self.store = JobStore(self.url)
        self._directory = directory

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()

    def start(self):
        options = ("--bind", "127.0.0.1", "--port", self.port, "--requirepass", PASSWORD)
        self._program = Program(self._directory, *server_command(self._directory, *options))
        eventually(self._answers)

    def kill(self):
        self._program.kill()

    def _answers(self):
        with suppress(RedisError):
            return self.store.worker_count() >= 0


def tls_url(directory, port):
    """The URL of a TLS front to that port. The bundled Valkey is built without TLS."""
    key, certificate = directory / "key.pem", directory / "certificate.pem"
    subprocess.run(
        [
            *("openssl", "req", "-x509", "-newkey", "rsa:2048", "-nodes", "-days", "2"),
            *("-subj", "/CN=store", "-addext", "subjectAltName=IP:127.0.0.1"),
            *("-keyout", key, "-out", certificate),
        ],
        check=True,
        capture_output=True,
    )
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    front = relay(lambda: port, context)
    return f"rediss://:{PASSWORD}@127.0.0.1:{front}?ssl_ca_certs={certificate}"


def relay(target, context=None):
    """A port whose every new connection is passed on to the port `target()`."""
    listener = socket.create_server(("127.0.0.1", 0))

    async def pump(reader, writer):
        with suppress(OSError):
            while chunk := await reader.read(1 << 16):
                writer.write(chunk)
        writer.close()

    async def pass_on(reader, writer):
        with suppress(OSError):
            from_store, to_store = await asyncio.open_connection("127.0.0.1", target())
            await asyncio.gather(pump(reader, to_store), pump(from_store, writer))
        writer.close()

    async def serve():
        await (await asyncio.start_server(pass_on, sock=listener, ssl=context)).serve_forever()

    threading.Thread(target=asyncio.run, args=(serve(),), daemon=True).start()
    return listener.getsockname()[1]


class Cluster(ExitStack):
    """The second API and the second worker use TLS. The third worker takes short jobs only."""

    def __init__(self, directory):
        super().__init__()
        self._directory = directory

    def start(self):
        self.valkey = self.enter_context(Valkey(self._directory))
        self.store = self.valkey.store
        plain, secure = self.valkey.url, tls_url(self._directory, self.valkey.port)
        self._places = [(plain, 0), (secure, 0), (plain, 1)]
        self.workers = [self._start_worker(*place) for place in self._places]
        self.apis = [self._start_api(url) for url in (plain, secure)]
        self.clients = [self.client_of("acme", api) for api in self.apis]
        self.client = self.clients[0]

    def client_of(self, tenant, api=None):
        return self.enter_context(Client((api or self.apis[0]).url, KEYS[tenant]))

    def end_jobs(self):
        for tenant in KEYS:
            for status in ("queued", "running"):
                for record in newest(self.store.redis, tenant, Search(status), None, 500)[0]:
                    self.store.cancel(record.job.id, force=True)

    def reset(self):
        """Replace each worker that was stopped, and wait until all are idle."""
        for number, place in enumerate(self._places):
            if is_gone(self.workers[number].process):
                self.workers[number] = self._start_worker(*place)
        for worker in self.workers:
            worker.await_log("Workers are ready", COMPILE_PATIENCE)
            eventually(lambda worker=worker: is_idle(worker))
        eventually(lambda: self.store.worker_count() >= len(self.workers))

    def running(self, job_id, run=1):
        """The command that has this run of the job, its worker process and its solving process."""

        def started():
            for program in self.workers:
                for entry in program.log("Job started", job_id=job_id, run=run):
                    return program, psutil.Process(entry["pid"])
            return None

        program, worker = eventually(started)
        return program, worker, eventually(worker.children)[0]

    def _start_worker(self, url, reserved):
        command = (sys.executable, "-P", service_faults.__file__, "worker", "--redis-url", url)
        settings = _SHARED | {
            "reserved_workers": reserved,
            "preload_kinds": "delivery",
            "memory_limit_mb": service_faults.MEMORY_LIMIT_MB,
        }
        return self.enter_context(Program(self._directory, *command, **settings))

    def _start_api(self, url):
        keys = ",".join(map(":".join, [*KEYS.items(), ("acme", NEXT_ACME_KEY)]))
        settings = _SHARED | {"workers": 0, "redis_url": url, "api_keys": keys, "retention": 1e10}
        return self.enter_context(Service(self._directory, **settings))


def assert_coherent(events):
    """Numbers rise by one, no figure gets worse, and only the last event is an end."""
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    objectives = [event["objective"] for event in events if event["gap"] is not None]
    assert objectives == sorted(objectives, reverse=True)
    bounds = [event["bound"] or 0 for event in events]
    assert bounds == sorted(bounds)
    assert set(statuses(events[:-1])) <= {"queued", "running"}


def statuses(events):
    return [event["status"] for event in events if event["type"] == "status"]


def is_idle(program):
    """It has a pool, a worker, and a solving process that has yet to start its threads."""
    family = program.family()
    with suppress(psutil.NoSuchProcess):
        return len(family) == 3 and family[-1].num_threads() == 1
    return False


def enqueue(store, problem):
    """Queue a job with no API. Its id."""
    kind = problem.get("kind", "delivery")
    job = JobSummary(id=secrets.token_hex(12), kind=kind, sense="minimize", options=Options(gap=1))
    documents = Documents(zlib.compress(json.dumps(problem).encode()))
    return store.create(Record(job=job), documents, max_queued=100).job.id
