"""Tells callers that their jobs have ended, as the Standard Webhooks specification describes."""

import logging
import threading
import time
from collections.abc import Collection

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
_TIMEOUT = 10
_CLAIM_LIFE = 4 * _TIMEOUT  # after which the attempt of a dead process is made again
_SENDERS = 16


def is_allowed(url: str, hosts: Collection[str]) -> bool:
    """Whether `url` is HTTP(S) to one of `hosts`, each a name alone or `name:port`."""
    try:
        target = httpx.URL(url)  # the parser that will make the request
        name = f"[{target.host}]" if ":" in target.host else target.host
    except (httpx.InvalidURL, UnicodeError):
        return False
    port = target.port or (443 if target.scheme == "https" else 80)
    allowed = {host.lower() for host in hosts}
    return target.scheme in ("http", "https") and bool({name, f"{name}:{port}"} & allowed)


class Courier:
    """Delivers at least once. Any number of couriers may share a store."""

    def __init__(
        self, store: JobStore, secret: str, hosts: Collection[str], first_delay: float
    ) -> None:
        self._store = store
        self._signer = Webhook(secret)
        self._hosts = hosts
        self._first_delay = first_delay
        self._client = httpx.Client(timeout=_TIMEOUT, follow_redirects=False, trust_env=False)
        self._free_senders = threading.Semaphore(_SENDERS)

    def send_due(self) -> None:
        redis = self._store.redis
        for job_id in redis.zrangebyscore(keys.WEBHOOKS, 0, time.time(), 0, 4 * _SENDERS):
            record = self._store.record(job_id.decode())
            if record is None:
                continue
            claim = keys.webhook_claim(record.job.id, record.webhook_attempts)
            if redis.set(claim, 1, nx=True, ex=_CLAIM_LIFE):
                self._free_senders.acquire()
                # A daemon, so that a slow receiver cannot hold up the service's shutdown.
                threading.Thread(target=self._attempt, args=(record,), daemon=True).start()

    def _attempt(self, record: Record) -> None:
        try:
            fault = self._post(record)
            self._store.change(record.job.id, lambda change: self._note(change, fault))
            attempt = record.webhook_attempts + 1
            about = {"job_id": record.job.id, "attempt": attempt, "error": fault}
            logger.info("Webhook failed" if fault else "Webhook delivered", extra=about)
        except Exception:
            logger.exception("Webhook interrupted", extra={"job_id": record.job.id})
        finally:
            self._free_senders.release()

    def _post(self, record: Record) -> str | None:
        """What went wrong, if anything."""
        if record.webhook is None or not is_allowed(record.webhook, self._hosts):
            return "The host is no longer allowed."
        job = record.job.model_dump(mode="json")
        body = orjson.dumps({"type": "job.finished", "timestamp": job["finished_at"], "data": job})
        message_id, sent_at = f"msg_{record.job.id}", now()
        headers = {
            "content-type": "application/json",
            "webhook-id": message_id,
            "webhook-timestamp": str(int(sent_at.timestamp())),
            "webhook-signature": self._signer.sign(message_id, sent_at, body.decode()),
        }
        try:
            # Streamed, so that the receiver's body is never read.
            with self._client.stream(
                "POST", record.webhook, content=body, headers=headers
            ) as reply:
                return None if reply.is_success else f"Status {reply.status_code}"
        except httpx.HTTPError as error:
            return type(error).__name__

    def _note(self, change: Change, fault: str | None) -> None:
        record = change.record
        delay = self._first_delay * _BACK_OFF**record.webhook_attempts
        if fault is not None:
            record.webhook_attempts += 1  # a success keeps its claim, so nobody repeats it
        if fault is None or record.webhook_attempts >= MAX_ATTEMPTS:
            change.pipe.zrem(keys.WEBHOOKS, record.job.id)
        else:
            change.pipe.zadd(keys.WEBHOOKS, {record.job.id: time.time() + delay}, xx=True)
        change.save()
