"""Puts the routes together, and runs the chores that belong to no request."""

import threading
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager
from functools import cache
from importlib.metadata import version

from fastapi import FastAPI
from fastapi_offline import FastAPIOffline

from app.api import creating, description, desk, health, jobs, problems, results, vroom
from app.api.context import Service
from app.api.cors import allow_origins
from app.api.errors import handle_errors
from app.api.head import HeadAsGet
from app.api.tracing import Tracing
from app.tenants import split_secrets
from app.web.router import planner_router
from workers.janitor import Janitor, repeat
from workers.webhooks import Courier, Policy

_WEBHOOK_POLL = 0.2

_Chore = tuple[Callable[[], object], float]
"""What to do, and how many seconds to rest in between."""


def create_api(service: Service | None = None) -> FastAPI:
    """Without a service it can only describe itself."""
    api: FastAPI = FastAPIOffline(
        title="Routebound",
        version=version("routebound"),
        redoc_url=None,
        swagger_ui_parameters={"validatorUrl": None},
        generate_unique_id_function=lambda route: route.name,
        lifespan=_lifespan,
    )
    for module in (creating, desk, jobs, results, problems, vroom, health):
        api.include_router(module.router)
    api.openapi = cache(lambda: description.build(api))  # type: ignore[method-assign]
    api.add_middleware(HeadAsGet)
    api.add_middleware(Tracing)
    handle_errors(api)
    if service is not None:
        api.state.service, settings = service, service.settings
        allow_origins(api, settings.cors_origins)
        api.include_router(
            planner_router(settings.map_tiles, settings.map_credit, settings.street_tiles)
        )
    return api


@asynccontextmanager
async def _lifespan(api: FastAPI) -> AsyncIterator[None]:
    service: Service = api.state.service
    stop = threading.Event()
    for chore, interval in _chores(service):
        threading.Thread(target=repeat, args=(chore, interval, stop), daemon=True).start()
    yield
    stop.set()
    await service.listener.aclose()


def _chores(service: Service) -> list[_Chore]:
    settings, store = service.settings, service.store
    chores: list[_Chore] = [(Janitor(store, settings.retention).sweep, settings.heartbeat)]

    def policy_of(tenant: str) -> Policy:
        own = service.settings_of(tenant)
        return Policy(own.webhook_hosts, split_secrets(own.webhook_secret))

    if any(policy_of(tenant).secrets for tenant in ("", *settings.tenant_settings)):
        courier = Courier(store, policy_of, settings.webhook_retry_delay)
        chores.append((courier.send_due, _WEBHOOK_POLL))
    return chores
