"""What the service can be told. Each field is also the environment variable `ROUTEBOUND_<NAME>`."""

import base64
import binascii
import os
from pathlib import Path
from typing import Self

from pydantic import (
    Field,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    field_validator,
    model_validator,
)

from app.web.tiles import tile_origin
from workers.settings import CORES, MEGABYTE, CommaSeparated, WorkerSettings

_DAY = 86_400
_SHORTEST_WEBHOOK_SECRET = 24  # bytes, as Standard Webhooks requires


def _default_data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "routebound"


class Settings(WorkerSettings):
    host: str = "127.0.0.1"
    port: int = Field(default=8000, ge=0, le=65_535)
    workers: NonNegativeInt = max(2, CORES // 2)
    data_dir: Path = Field(default_factory=_default_data_dir)

    api_keys: SecretStr = SecretStr("")
    allow_anonymous: bool = False

    max_body_mb: PositiveFloat = 128
    max_delivery_orders: PositiveInt = 10_000
    max_other_orders: PositiveInt = 2_000
    max_periods: PositiveInt = 60
    max_time_limit: PositiveFloat = _DAY
    max_magnitude: PositiveFloat = 1e12
    max_queued_jobs: PositiveInt = 10_000
    max_threads: PositiveInt = max(2, CORES)
    short_job_limit: PositiveFloat = 30
    retention: PositiveFloat = 7 * _DAY

    webhook_hosts: CommaSeparated = Field(default_factory=list)
    webhook_secret: SecretStr | None = None
    webhook_retry_delay: PositiveFloat = 5

    map_tiles: str | None = None
    map_credit: str | None = None

    @property
    def max_body_bytes(self) -> int:
        return int(self.max_body_mb * MEGABYTE)

    def max_orders(self, kind: object) -> int:
        return self.max_delivery_orders if kind == "delivery" else self.max_other_orders

    @property
    def tenants(self) -> dict[str, str]:
        """The tenant of each secret."""
        return _read_keys(self.api_keys)

    @field_validator("api_keys")
    @classmethod
    def _are_keys(cls, keys: SecretStr) -> SecretStr:
        _read_keys(keys)
        return keys

    @field_validator("webhook_secret")
    @classmethod
    def _can_sign(cls, secret: SecretStr | None) -> SecretStr | None:
        if secret is None:
            return None
        try:
            key = base64.b64decode(secret.get_secret_value().removeprefix("whsec_"), validate=True)
        except binascii.Error:
            key = b""
        if len(key) < _SHORTEST_WEBHOOK_SECRET:
            raise ValueError("Use `whsec_` followed by the output of `openssl rand -base64 32`.")
        return secret

    @field_validator("map_tiles")
    @classmethod
    def _is_a_tile_url(cls, url: str | None) -> str | None:
        if url is not None:
            tile_origin(url)
        return url

    @model_validator(mode="after")
    def _webhooks_are_signed(self) -> Self:
        if self.webhook_hosts and self.webhook_secret is None:
            raise ValueError("ROUTEBOUND_WEBHOOK_HOSTS needs ROUTEBOUND_WEBHOOK_SECRET too.")
        return self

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
