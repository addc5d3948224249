"""What the service can be told. Each field is also the environment variable `ROUTEBOUND_<NAME>`."""

import os
from pathlib import Path
from typing import Any, Self

from pydantic import (
    Field,
    HttpUrl,
    NonNegativeFloat,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    field_validator,
    model_validator,
)

from app.tenants import TenantSettings, WebhookSecrets, split_secrets
from app.web.tiles import tile_origin
from solvers.machine import CORES, MEMORY
from workers.settings import MEGABYTE, CommaSeparated, WorkerSettings

_DAY = 86_400
_MEMORY_PER_WORKER = 512 * MEGABYTE
_DEFAULT_WORKERS = max(1, min(max(2, CORES // 2), CORES, MEMORY // _MEMORY_PER_WORKER))


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "routebound"


class GeocodingSettings(WorkerSettings):
    """What the commands need too."""

    data_dir: Path = Field(default_factory=_default_data_dir)
    nominatim_url: HttpUrl | None = None
    nominatim_interval: NonNegativeFloat = 1
    nominatim_countries: CommaSeparated = Field(default_factory=list)


class Settings(GeocodingSettings):
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65_535)
    workers: NonNegativeInt = _DEFAULT_WORKERS

    api_keys: SecretStr = SecretStr("")
    allow_anonymous: bool = False
    cors_origins: CommaSeparated = Field(default_factory=list)
    tenant_settings: dict[str, TenantSettings] = Field(default_factory=dict)

    max_body_mb: PositiveFloat = 128
    max_delivery_orders: PositiveInt = 10_000
    max_other_orders: PositiveInt = 2_000
    max_vehicles: PositiveInt = 20_000
    max_locations: PositiveInt = 200_000
    max_periods: PositiveInt = 60
    max_time_limit: PositiveFloat = _DAY
    max_magnitude: PositiveFloat = 1e12
    max_queued_jobs: PositiveInt = 10_000
    max_queued_per_tenant: PositiveInt | None = None
    max_running_per_tenant: PositiveInt | None = None
    max_threads: PositiveInt = CORES
    request_time_limit: PositiveFloat = 60
    request_memory_limit_mb: PositiveInt = max(256, min(4_096, MEMORY // MEGABYTE // 4))
    min_free_disk_mb: NonNegativeInt = 64
    short_job_limit: PositiveFloat = 30
    retention: PositiveFloat = 7 * _DAY

    webhook_hosts: CommaSeparated = Field(default_factory=list)
    webhook_secret: WebhookSecrets | None = None
    webhook_retry_delay: PositiveFloat = 5

    map_tiles: str | None = None
    map_credit: str | None = None
    street_tiles: str | None = "https://tile.openstreetmap.org/{z}/{x}/{y}.png"

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mb * MEGABYTE)

    def max_orders(self, kind: object) -> int:
        return self.max_delivery_orders if kind == "delivery" else self.max_other_orders

    @property
    def tenants(self) -> dict[str, str]:
        """The tenant of each secret."""
        return _read_keys(self.api_keys)

    def for_tenant(self, tenant: str) -> Self:
        """The settings that hold for one tenant's requests."""
        own = self.tenant_settings.get(tenant, TenantSettings())
        changes = {name: value for name, value in own if value is not None}
        if self.max_queued_per_tenant is None and len(set(self.tenants.values())) > 1:
            changes.setdefault("max_queued_per_tenant", max(1, self.max_queued_jobs // 2))
        return self.model_copy(update=changes | {"tenant_settings": {}})

    @field_validator("api_keys")
    @classmethod
    def _are_keys(cls, keys: SecretStr) -> SecretStr:
        _read_keys(keys)
        return keys

    @field_validator("map_tiles", "street_tiles")
    @classmethod
    def _is_a_tile_url(cls, url: str | None) -> str | None:
        if url is None or url.lower() == "none":
            return None
        tile_origin(url)
        return url

    @model_validator(mode="after")
    def _webhooks_are_signed(self) -> Self:
        if self.webhook_hosts and self.webhook_secret is None:
            raise ValueError("ROUTEBOUND_WEBHOOK_HOSTS needs ROUTEBOUND_WEBHOOK_SECRET too.")
        for tenant, own in self.tenant_settings.items():
            if own.webhook_hosts and not (own.webhook_secret or self.webhook_secret):
                raise ValueError(f"Give {tenant!r} a `webhook_secret` beside its `webhook_hosts`.")
        return self

    @model_validator(mode="after")
    def _tenants_are_known_and_apart(self) -> Self:
        owners: dict[str, str | None] = dict.fromkeys(split_secrets(self.webhook_secret))
        known = set(self.tenants.values())
        for tenant, own in self.tenant_settings.items():
            if tenant not in known:
                raise ValueError(f"ROUTEBOUND_TENANT_SETTINGS names {tenant!r}, which has no key.")
            if any(
                owners.setdefault(s, tenant) != tenant for s in split_secrets(own.webhook_secret)
            ):
                raise ValueError(f"{tenant!r} shares its `webhook_secret`. Give it its own.")
        return self

    @model_validator(mode="before")
    @classmethod
    def _leave_a_worker_unreserved(cls, given: dict[str, Any]) -> dict[str, Any]:
        """The default number of workers follows the machine, and must not refuse a reservation."""
        reserved = str(given.get("reserved_workers", ""))
        if reserved.isdecimal():
            return {"workers": max(_DEFAULT_WORKERS, int(reserved) + 1)} | given
        return given

    @model_validator(mode="after")
    def _long_jobs_have_a_worker(self) -> Self:
        if self.redis_url is None and self.reserved_workers == self.workers > 0:
            raise ValueError("With every worker reserved, no long job would run. Raise --workers.")
        return self


def _read_keys(keys: SecretStr) -> dict[str, str]:
    tenants: dict[str, str] = {}
    if not keys.get_secret_value():
        return tenants
    for number, entry in enumerate(keys.get_secret_value().strip(", ").split(","), start=1):
        tenant, _, secret = map(str.strip, entry.partition(":"))
        if not tenant or not secret:
            raise ValueError(f"Write key {number} as tenant:secret.")
        if tenants.setdefault(secret, tenant) != tenant:
            raise ValueError(f"Key {number} has another tenant's secret. Give each its own.")
    return tenants
