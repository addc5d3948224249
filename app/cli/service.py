"""The commands `serve` and `worker`."""

import gc
import sys
from pathlib import Path
from typing import Annotated, Any, NoReturn, TypeVar

import typer
from pydantic import ValidationError
from pydantic_settings import SettingsError

from app.settings import Settings
from workers.logs import configure_logging
from workers.settings import WorkerSettings

SettingsT = TypeVar("SettingsT", bound=WorkerSettings)

RedisUrl = Annotated[
    str | None,
    typer.Option(metavar="URL", help="A redis://, rediss://, unix:// or redis+sentinel:// URL."),
]
ReservedWorkers = Annotated[
    int | None, typer.Option(metavar="N", help="How many of the workers take short jobs only.")
]


def serve(
    host: Annotated[str | None, typer.Option(show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(show_default="8000")] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Jobs solved at once. 0 runs the API alone.")
    ] = None,
    reserved_workers: ReservedWorkers = None,
    data_dir: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Where jobs are kept if there is no Redis URL.",
            show_default="~/.local/share/routebound",
        ),
    ] = None,
    redis_url: RedisUrl = None,
    allow_anonymous: Annotated[
        bool, typer.Option("--allow-anonymous", help="Listen beyond this machine with no API keys.")
    ] = False,
) -> None:
    """Run the API, the planner page and workers."""
    gc.disable()  # until the API has loaded: collecting would slow the start and free nothing
    from app.server import StartError, run_server
    from workers.embedded import EmbeddedServerError

    settings = _settings(
        Settings,
        host=host,
        port=port,
        workers=workers,
        reserved_workers=reserved_workers,
        data_dir=data_dir,
        redis_url=redis_url,
        allow_anonymous=allow_anonymous or None,
    )
    try:
        run_server(settings)
    except (StartError, EmbeddedServerError) as error:
        _refuse(str(error))


def worker(
    redis_url: RedisUrl = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", min=1, help="Jobs solved at once.", show_default="1")
    ] = None,
    reserved_workers: ReservedWorkers = None,
) -> None:
    """Solve the jobs of a service that runs elsewhere."""
    settings = _settings(
        WorkerSettings, redis_url=redis_url, workers=workers, reserved_workers=reserved_workers
    )
    if settings.redis_url is None:
        _refuse("Give --redis-url, or set ROUTEBOUND_REDIS_URL.")
    if settings.workers == 0:
        _refuse("ROUTEBOUND_WORKERS is 0. Give --workers 1 or more.")

    gc.disable()  # until the pool has loaded
    from solvers.kernel_cache import NoCacheError
    from workers.pool import run_pool

    try:
        run_pool(settings)
    except NoCacheError as error:
        _refuse(str(error))


def _settings(model: type[SettingsT], **flags: Any) -> SettingsT:
    """Flags win over the environment. Logging starts here."""
    try:
        settings = model(**{name: value for name, value in flags.items() if value is not None})
    except ValidationError as error:
        _refuse("\n".join(_explain(detail["loc"], detail["msg"]) for detail in error.errors()))
    except SettingsError as error:
        _refuse(f"{error}. Write it as JSON.")
    configure_logging(settings)
    return settings


def _explain(field: tuple[int | str, ...], message: str) -> str:
    message = message.removeprefix("Value error, ")
    if not field:
        return message
    within = "".join(f"/{part}" for part in field[1:])
    return f"ROUTEBOUND_{str(field[0]).upper()}{within}: {message}"


def _refuse(message: str) -> NoReturn:
    print(message, file=sys.stderr)
    raise typer.Exit(2)
