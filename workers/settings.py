"""What a worker can be told. Each field is also the environment variable `ROUTEBOUND_<NAME>`."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    Field,
    HttpUrl,
    NonNegativeInt,
    PositiveFloat,
    PositiveInt,
    SecretStr,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from solvers.machine import MEMORY
from workers.store.connection import require_store_url

MEGABYTE = 2**20


def _split(value: Any) -> Any:
    if isinstance(value, str):
        return [part.strip() for part in value.split(",") if part.strip()]
    return value


def _split_pairs(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if not all("=" in pair for pair in _split(value)):
        raise ValueError("Write each as name=value, with commas in between.")
    pairs = (pair.split("=", 1) for pair in _split(value))
    return {name.strip(): text.strip() for name, text in pairs}


CommaSeparated = Annotated[list[str], NoDecode, BeforeValidator(_split)]


class WorkerSettings(BaseSettings):
    model_config = SettingsConfigDict(
        env_prefix="ROUTEBOUND_", env_ignore_empty=True, hide_input_in_errors=True
    )

    redis_url: SecretStr | None = None
    workers: NonNegativeInt = 1
    reserved_workers: NonNegativeInt = 0
    preload_kinds: CommaSeparated = []
    memory_limit_mb: PositiveInt = MEMORY // MEGABYTE // 2
    heartbeat: PositiveFloat = 1

    osrm_url: HttpUrl | None = None
    osrm_profile_urls: Annotated[dict[str, HttpUrl], NoDecode, BeforeValidator(_split_pairs)] = {}
    osrm_table_limit: Annotated[int, Field(ge=2)] = 100
    osrm_snap_limit: PositiveFloat = 1_000
    osrm_timeout: PositiveFloat = 10

    log_level: Literal["debug", "info", "warning", "error"] = "info"
    log_format: Literal["auto", "json", "text"] = "auto"

    def road_server(self, profile: str) -> HttpUrl | None:
        return self.osrm_profile_urls.get(profile, self.osrm_url)

    @field_validator("redis_url")
    @classmethod
    def _is_a_redis_url(cls, url: SecretStr | None) -> SecretStr | None:
        if url is not None:
            require_store_url(url.get_secret_value())
        return url

    @field_validator("preload_kinds")
    @classmethod
    def _are_kinds(cls, names: list[str]) -> list[str]:
        if names:
            from solvers.registry import KINDS  # slow, and the workers wait for these settings

            if not set(names) <= KINDS.keys():
                raise ValueError(f"Choose from {', '.join(KINDS)}.")
        return names

    @model_validator(mode="after")
    def _reserve_no_more_than_all(self) -> Self:
        # With no workers this is an API alone, which may share its settings with the workers.
        if self.reserved_workers > self.workers > 0:
            raise ValueError("There are more reserved workers than workers. Raise --workers.")
        return self
