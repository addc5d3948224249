"""The routes for load balancers and Prometheus. They need no key, and tell nothing of any job."""

from collections.abc import Iterator

from fastapi import APIRouter, HTTPException, Response
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, generate_latest
from prometheus_client.core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)
from prometheus_client.registry import Collector
from redis import RedisError

from app.api.answers import Health, Readiness, json_response
from app.api.context import Service, TheService
from app.api.errors import RETRY_SOON
from app.api.openapi import described
from workers.store import keys
from workers.store.faults import EXPLANATIONS, cause_of
from workers.store.records import LANES
from workers.store.totals import HISTOGRAMS

router = APIRouter(tags=["operation"])


@router.get("/healthz", **described(Health))
async def check_health() -> Response:
    """This process is alive."""
    return json_response(Health())


@router.get("/readyz", **described(Readiness, None, 503))
def check_readiness(service: TheService) -> Response:
    """The store answers, and a worker is present with its kernels loaded."""
    workers = service.store.worker_count()
    if workers == 0:
        raise HTTPException(503, "No worker is ready. Jobs are accepted and wait.", RETRY_SOON)
    return json_response(Readiness(workers=workers))


@router.get("/metrics", **described("text/plain", None, 503))
def get_metrics(service: TheService) -> Response:
    """Prometheus metrics of the whole service. Every API process gives the same."""
    text = generate_latest(_StoreCollector(service))
    return Response(text, media_type=CONTENT_TYPE_PLAIN_0_0_4)


class _StoreCollector(Collector):
    def __init__(self, service: Service) -> None:
        self._service = service
        self._store = service.store

    def collect(self) -> Iterator[Metric]:
        """While the store fails, what can still be read of it, and the cause."""
        fault = self._service.disk_fault()
        try:
            yield from self._gauges()
            yield from self._totals()
            if fault is None:
                self._store.redis.set(keys.PROBE, "")
        except RedisError as error:
            fault = fault or error
        meaning = "1 for the cause that keeps the store from taking jobs."
        faults = GaugeMetricFamily("routebound_store_fault", meaning, labels=["cause"])
        for cause in EXPLANATIONS:
            faults.add_metric([cause], fault is not None and cause_of(fault) == cause)
        yield faults

    def _gauges(self) -> Iterator[Metric]:
        store = self._store
        depth = GaugeMetricFamily("routebound_queue_depth", "Jobs that wait.", labels=["lane"])
        for lane in LANES:
            depth.add_metric([lane], store.queue_depth(lane))
        yield depth
        running, webhooks = store.redis.hlen(keys.HEARTBEATS), store.redis.zcard(keys.WEBHOOKS)
        yield GaugeMetricFamily("routebound_running_jobs", "Jobs being solved.", running)
        yield GaugeMetricFamily("routebound_workers", "Workers present.", store.worker_count())
        yield GaugeMetricFamily("routebound_pending_webhooks", "Not yet delivered.", webhooks)

    def _totals(self) -> Iterator[Metric]:
        stored = self._store.redis.hgetall(keys.TOTALS)
        totals = {name.decode(): float(value) for name, value in sorted(stored.items())}
        labels = ["kind", "status", "outcome"]
        jobs = CounterMetricFamily("routebound_jobs", "Jobs that have ended.", labels=labels)
        for name, value in totals.items():
            if name.startswith("jobs:"):
                jobs.add_metric(name.split(":")[1:], value)
        yield jobs
        deaths = totals.get("deaths", 0)
        yield CounterMetricFamily("routebound_deaths", "Runs whose process died.", deaths)
        for histogram in HISTOGRAMS:
            yield HistogramMetricFamily(
                f"routebound_{histogram.name}",
                histogram.meaning,
                buckets=histogram.buckets(totals),
                sum_value=histogram.sum(totals),
            )
