"""Real `routebound` processes, and a client that talks to them over HTTP.

The service's benchmark uses them too, hence the annotations.
"""

import json
import os
import random
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any, Self, TypeVar

import httpx
import psutil

Json = dict[str, Any]
T = TypeVar("T")

ROOT = Path(__file__).parents[2]
ROUTEBOUND = (sys.executable, "-P", "-c", "from app.cli import main; main()")
PATIENCE = 60
"""Seconds after which a test gives up. Nothing is timed by it."""
COMPILE_PATIENCE = 900

_log_numbers = count(1)


def eventually(condition: Callable[[], T], patience: float = PATIENCE) -> T:
    """The first true value of `condition()`."""
    deadline, pause = time.monotonic() + patience, 0.01
    while not (value := condition()):
        assert time.monotonic() < deadline, f"{condition} never came true"
        time.sleep(pause := min(0.2, pause * 1.5))
    return value


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


def is_gone(process: psutil.Process) -> bool:
    try:
        return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def scattered(orders: int, seed: int = 0) -> Json:
    """A problem that is proven at once with five orders, and not for hours with hundreds."""
    chance = random.Random(seed)
    return {
        "vehicles": [{"id": "van", "count": orders, "start": {"x": 500, "y": 500}, "capacity": 50}],
        "orders": [
            {
                "id": f"o{number}",
                "location": {"x": chance.randrange(1_000), "y": chance.randrange(1_000)},
                "demand": chance.randint(1, 9),
            }
            for number in range(orders)
        ],
    }


class Program:
    """A command with `ROUTEBOUND_*` settings. Leaving it ends every process that it started."""

    def __init__(self, directory: Path, *command: object, **settings: object) -> None:
        self.log_path = Path(directory, f"{next(_log_numbers)}.log")
        inherited = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("ROUTEBOUND_") or name == "ROUTEBOUND_PRELOAD_KINDS"
        }
        given = {f"ROUTEBOUND_{name.upper()}": str(value) for name, value in settings.items()}
        with self.log_path.open("w") as log:
            self.process = psutil.Popen(
                [str(word) for word in command],
                env=inherited | given,
                cwd=ROOT,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()

    def family(self) -> list[psutil.Process]:
        return [] if is_gone(self.process) else [self.process, *self.process.children(True)]

    def kill(self) -> None:
        family = self.family()
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.wait()
        eventually(lambda: all(map(is_gone, family)))

    def log(self, message: str | None = None, **fields: object) -> list[Json]:
        """The entries so far that have this message and these fields."""
        lines = self.log_path.read_text().split("\n")[:-1]
        entries = (json.loads(line) for line in lines if line.startswith("{"))
        wanted = fields | ({"message": message} if message else {})
        return [entry for entry in entries if wanted.items() <= entry.items()]

    def await_log(self, message: str, patience: float = PATIENCE, **fields: object) -> Json:
        def found() -> list[Json]:
            assert not is_gone(self.process), self.log_path.read_text()
            return self.log(message, **fields)

        return eventually(found, patience)[-1]


class Client(httpx.Client):
    def __init__(self, url: str, key: str | None = None) -> None:
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        super().__init__(base_url=url, headers=headers, timeout=2 * PATIENCE, trust_env=False)

    def submit(self, problem: Json, **options: Any) -> str:
        """The new job's id."""
        answer = self.post("/v1/jobs", json={"problem": problem, "options": options})
        assert answer.status_code == 202, answer.text
        return str(answer.json()["id"])

    def job(self, job_id: str, **query: Any) -> Any:
        return self.get(f"/v1/jobs/{job_id}", params=query).raise_for_status().json()

    def ended(self, job_id: str) -> Any:
        job = self.job(job_id, wait=PATIENCE)
        assert job["finished_at"], job
        return job

    def solved(self, problem: Json, **options: Any) -> Any:
        return self.ended(self.submit(problem, **options))

    def planned(self, job_id: str) -> Any:
        """The job, once it has a plan."""
        eventually(lambda: self.job(job_id, plan=False)["outcome"])
        return self.job(job_id)

    def cancel(self, job_id: str) -> Any:
        return self.post(f"/v1/jobs/{job_id}/cancel").raise_for_status().json()

    def follow(self, job_id: str, last_seen: int = 0) -> Iterator[Json]:
        """The job's server-sent events, as they come."""
        headers = {"Accept": "text/event-stream", "Last-Event-ID": str(last_seen)}
        with self.stream("GET", f"/v1/jobs/{job_id}/events", headers=headers) as answer:
            for line in answer.raise_for_status().iter_lines():
                if line.startswith("data: "):
                    yield json.loads(line.removeprefix("data: "))

    def events(self, job_id: str, **query: Any) -> Any:
        answer = self.get(f"/v1/jobs/{job_id}/events", params=query)
        return answer.raise_for_status().json()["events"]


class Service(Program):
    """`routebound serve` on a free port. Entering it waits until it is ready."""

    def __init__(self, directory: Path, **settings: Any) -> None:
        settings = {"port": 0, "workers": 2, "data_dir": Path(directory, "data")} | settings
        super().__init__(directory, *ROUTEBOUND, "serve", **settings)
        self._has_workers = settings["workers"] > 0

    def __enter__(self) -> Self:
        try:
            self.url = self.await_log("Routebound is listening")["url"]
            self.client = Client(self.url)
            self.client.get("/healthz").raise_for_status()
            if self._has_workers:
                eventually(self._workers_started, COMPILE_PATIENCE)
                eventually(lambda: self.client.get("/readyz").is_success)
        except BaseException:
            self.kill()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()
        self.kill()

    def computers(self) -> list[psutil.Process]:
        """The processes that compute for requests: copies of the API process, two levels down."""
        found = []
        for child in self.process.children():
            with suppress(psutil.NoSuchProcess):
                found += child.children() if child.cmdline() == self.process.cmdline() else []
        return found

    def _workers_started(self) -> bool:
        crashed = is_gone(self.process) or self.log("Restarting the workers")
        assert not crashed, self.log_path.read_text()
        return bool(self.log("Workers are ready"))
