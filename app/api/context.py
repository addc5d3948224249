"""What routes ask for: the service's parts, the caller's tenant, and the caller's job."""

import hashlib
import hmac
import shutil
from functools import cache
from typing import Annotated, Any

from fastapi import Depends, HTTPException, Path, Request
from redis import RedisError

from app.compute.pool import ComputePool
from app.settings import Settings
from workers.settings import MEGABYTE
from workers.store import keys
from workers.store.connection import connect_async
from workers.store.faults import DiskFullError
from workers.store.jobs import JobStore
from workers.store.records import Record, parse_record


class Service:
    def __init__(self, settings: Settings, redis_url: str) -> None:
        self.settings = settings
        self.settings_of = cache(settings.for_tenant)
        self.store = JobStore(redis_url)
        self.listener = connect_async(redis_url)
        """For reads that are frequent or that wait, and so must not occupy a thread."""
        self.computers = ComputePool(settings.request_time_limit, settings.request_memory_limit_mb)
        self.closing = False
        """Tells requests that wait to answer now."""
        self._tenants = [(_digest(secret), name) for secret, name in settings.tenants.items()]

    def disk_fault(self) -> RedisError | None:
        """The embedded server exits if a write fails, so new jobs are refused before one does."""
        if self.settings.redis_url is None:
            free = shutil.disk_usage(self.settings.data_dir.expanduser()).free // MEGABYTE
            if free < self.settings.min_free_disk_mb:
                return DiskFullError(f"{self.settings.data_dir} has {free} MB free.")
        return None

    def tenant_of(self, authorization: str) -> str | None:
        """The empty name where no keys are set. Takes as long for any wrong key."""
        if not self._tenants:
            return ""
        scheme, _, secret = authorization.partition(" ")
        offered = _digest(secret.strip())
        matches = [name for digest, name in self._tenants if hmac.compare_digest(digest, offered)]
        return matches[0] if matches and scheme.lower() == "bearer" else None


def _digest(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]


async def authenticate(request: Request, service: TheService) -> str:
    tenant = service.tenant_of(request.headers.get("authorization", ""))
    if tenant is None:
        detail = "Send a valid API key as `Authorization: Bearer SECRET`."
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    request.state.tenant = tenant
    return tenant


Tenant = Annotated[str, Depends(authenticate)]


async def _tenant_settings(service: TheService, tenant: Tenant) -> Settings:
    return service.settings_of(tenant)


TheSettings = Annotated[Settings, Depends(_tenant_settings)]
"""As they hold for the caller."""


class OwnJob:
    """Access to the job in the path. Another tenant's looks just like one that does not exist."""

    def __init__(self, service: Service, tenant: str, job_id: str) -> None:
        self.id = job_id
        self._redis = service.listener
        self._tenant = tenant

    async def read(self, *documents: str) -> tuple[Record, list[Any]]:
        stored, *found = await self._redis.hmget(keys.job(self.id), "record", *documents)
        record = parse_record(stored)
        if record is None or record.tenant != self._tenant:
            raise HTTPException(404, "There is no such job. It may have been deleted or expired.")
        return record, found

    async def record(self) -> Record:
        record, _ = await self.read()
        return record


async def _own_job(
    service: TheService, tenant: Tenant, id: Annotated[str, Path(description="The job's id.")]
) -> OwnJob:
    return OwnJob(service, tenant, id)


TheJob = Annotated[OwnJob, Depends(_own_job)]
