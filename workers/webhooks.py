"""Tells callers that their jobs have ended, as the Standard Webhooks specification describes."""

import logging
import random
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from http import HTTPStatus
from typing import NamedTuple

import httpx
import orjson
from standardwebhooks import Webhook

from workers.store import keys
from workers.store.change import Change
from workers.store.jobs import JobStore
from workers.store.records import Record, now

logger = logging.getLogger(__name__)

MAX_ATTEMPTS = 10
_BACK_OFF = 3  # from a first delay of 5 s, the attempts span about 14 hours
_JITTER = 0.1  # so that what failed together does not come back together
_TIMEOUT = 15
_CLAIM_LIFE = 3 * _TIMEOUT  # after which the attempt of a dead process is made again
_SENDERS, _SENDERS_PER_TENANT = 128, 32  # so that one tenant's silent receiver holds up no other
_PAUSE_IF_BUSY = 1
_PORTS = {"http": 80, "https": 443}


def is_allowed(url: str, hosts: Collection[str]) -> bool:
    """Whether `url` is HTTP(S) to one of `hosts`, each a name alone or `name:port`."""
    try:
        target = httpx.URL(url)  # the parser that will make the request
        name = f"[{target.host}]" if ":" in target.host else target.host
    except (httpx.InvalidURL, UnicodeError):
        return False
    if target.scheme not in _PORTS:
        return False
    port = _PORTS[target.scheme] if target.port is None else target.port
    allowed = {host.lower() for host in hosts}
    return 0 < port < 2**16 and bool({name, f"{name}:{port}"} & allowed)


class Policy(NamedTuple):
    """Where one tenant's webhooks may go, and what signs them."""

    hosts: Collection[str]
    secrets: Sequence[str]


class Courier:
    """Delivers at least once. Any number of couriers may share a store."""

    def __init__(
        self, store: JobStore, policy_of: Callable[[str], Policy], first_delay: float
    ) -> None:
        self._store = store
        self._policy_of = policy_of
        self._first_delay = first_delay
        self._certificates = httpx.create_ssl_context()
        self._free_senders = threading.Semaphore(_SENDERS)
        self._tenants_senders = defaultdict[str, threading.Semaphore](
            lambda: threading.Semaphore(_SENDERS_PER_TENANT)
        )

    def send_due(self) -> list[threading.Thread]:
        """Start the attempts that are due, and return without waiting for any receiver."""
        senders = []
        for job_id in self._store.redis.zrangebyscore(keys.WEBHOOKS, 0, time.time(), 0, _SENDERS):
            if not self._free_senders.acquire(blocking=False):
                break
            # A daemon, so that a slow receiver cannot hold up the service's shutdown.
            sender = threading.Thread(target=self._attempt, args=(job_id.decode(),), daemon=True)
            sender.start()
            senders.append(sender)
        return senders

    def _attempt(self, job_id: str) -> None:
        try:
            if record := self._store.record(job_id):
                self._attempt_in_turn(job_id, self._tenants_senders[record.tenant])
        except Exception:
            logger.exception("Webhook interrupted", extra={"job_id": job_id})
        finally:
            self._free_senders.release()

    def _attempt_in_turn(self, job_id: str, senders: threading.Semaphore) -> None:
        if not senders.acquire(blocking=False):
            self._store.change(job_id, self._postpone)
            return
        try:
            if record := self._store.change(job_id, self._claim):
                self._deliver(record)
        finally:
            senders.release()

    def _is_due(self, change: Change) -> bool:
        due = self._store.redis.zscore(keys.WEBHOOKS, change.record.job.id)
        return due is not None and due <= time.time()

    def _postpone(self, change: Change) -> None:
        if self._is_due(change):
            self._schedule(change, _PAUSE_IF_BUSY)

    def _claim(self, change: Change) -> None:
        """Of several couriers that try, one saves its change."""
        if self._is_due(change):
            change.record.webhook_attempts += 1
            self._schedule(change, _CLAIM_LIFE)

    def _deliver(self, record: Record) -> None:
        status, fault = None, "The host is no longer allowed."
        hosts, secrets = self._policy_of(record.tenant)
        if record.webhook is not None and is_allowed(record.webhook, hosts):
            try:
                status = self._post(record.webhook, record, secrets)
                fault = f"Status {status}"
            except httpx.HTTPError as error:
                fault = type(error).__name__
        about = {"job_id": record.job.id, "attempt": record.webhook_attempts}
        delay = None
        if status is not None and httpx.codes.is_success(status):
            logger.info("Webhook delivered", extra=about)
        elif status == HTTPStatus.GONE or record.webhook_attempts >= MAX_ATTEMPTS:
            logger.warning("Webhook given up", extra=about | {"error": fault})
        else:
            logger.info("Webhook failed", extra=about | {"error": fault})
            delay = self._first_delay * _BACK_OFF ** (record.webhook_attempts - 1)
            delay *= random.uniform(1, 1 + _JITTER)
        self._store.change(record.job.id, lambda change: self._schedule(change, delay))

    def _post(self, url: str, record: Record, secrets: Sequence[str]) -> int:
        job = record.job.model_dump(mode="json")
        about = {"type": "job.finished", "timestamp": job["finished_at"]}
        body = orjson.dumps(about | {"tenant": record.tenant or None, "data": job})
        message_id, sent_at = f"msg_{record.job.id}", now()
        signatures = (Webhook(key).sign(message_id, sent_at, body.decode()) for key in secrets)
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(sent_at.timestamp())),
            "webhook-signature": " ".join(signatures),
        }
        # Streamed, so that the receiver's body is never read.
        with httpx.stream(
            "POST",
            url,
            content=body,
            headers=headers,
            timeout=_TIMEOUT,
            follow_redirects=False,
            verify=self._certificates,
            trust_env=False,
        ) as reply:
            return reply.status_code

    @staticmethod
    def _schedule(change: Change, delay: float | None) -> None:
        """The next attempt, or with no delay none."""
        job_id = change.record.job.id
        if delay is None or change.record.webhook_attempts >= MAX_ATTEMPTS:
            change.pipe.zrem(keys.WEBHOOKS, job_id)
        else:
            change.pipe.zadd(keys.WEBHOOKS, {job_id: time.time() + delay}, xx=True)
        change.save()
