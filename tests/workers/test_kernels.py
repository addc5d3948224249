"""A worker is ready with `delivery`, and the other kinds follow."""

import sys

from solvers.registry import KINDS
from tests.support import service_faults
from tests.support.service import COMPILE_PATIENCE, Program, eventually, scattered
from tests.support.service_cluster import Valkey, enqueue
from workers.janitor import Janitor
from workers.store import keys


def test_a_job_whose_kind_is_being_compiled_waits_uncharged_and_holds_up_no_other(
    tmp_path, monkeypatch
):
    monkeypatch.setenv(service_faults.COMPILED_ONCE_EXISTS, str(compiled := tmp_path / "compiled"))
    command = (sys.executable, "-P", service_faults.__file__, "worker")
    with Valkey(tmp_path) as valkey, Program(tmp_path, *command, redis_url=valkey.url) as worker:
        store, janitor = valkey.store, Janitor(valkey.store, retention=3_600)
        tour = enqueue(store, KINDS["covering_tour"].example)
        delivery = enqueue(store, scattered(5))

        worker.await_log("Workers are ready", COMPILE_PATIENCE)
        worker.await_log("Job ended", job_id=delivery)
        assert store.redis.zrange(keys.POSTPONED, 0, -1) == [tour.encode()]
        assert store.record(tour).job.started_at is None
        compiled.touch()

        eventually(lambda: janitor.sweep() or store.record(tour).job.ended, COMPILE_PATIENCE)
        record = store.record(tour)
        assert (record.job.status, record.run, record.deaths) == ("succeeded", 1, 0)
