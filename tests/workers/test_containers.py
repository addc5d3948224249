"""What containers do to a process: fewer cores, less memory, and nowhere to write."""

import os
import shutil
import subprocess
import sys

import pytest
import yaml

from app.settings import Settings
from solvers.machine import usable_cores, usable_memory
from solvers.warm_up import load_kernels
from tests.support.service import PATIENCE, ROOT, ROUTEBOUND, Program, scattered
from tests.support.service_cluster import Valkey, enqueue

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="containers run Linux")

GIGABYTE = 2**30
VERSION_2 = {
    "proc/self/cgroup": "0::/pod/app",
    "sys/fs/cgroup/pod/cpu.max": "50000 100000",
    "sys/fs/cgroup/pod/memory.max": GIGABYTE,
    "sys/fs/cgroup/pod/app/cpu.max": "max 100000",
    "sys/fs/cgroup/pod/app/memory.max": "max",
}
VERSION_1 = {
    "proc/self/cgroup": "4:memory:/docker/app\n1:cpu,cpuacct:/docker/app\n0::/",
    "sys/fs/cgroup/cpu/cpu.cfs_quota_us": 100_000,
    "sys/fs/cgroup/cpu/cpu.cfs_period_us": 100_000,
    "sys/fs/cgroup/memory/memory.limit_in_bytes": GIGABYTE,
}


@pytest.mark.parametrize("files", [VERSION_1, VERSION_2])
def test_cores_and_memory_follow_the_cgroup(tmp_path, files):
    for name, content in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{content}\n")

    assert (usable_cores(tmp_path), usable_memory(tmp_path)) == (1, GIGABYTE)


def test_the_defaults_follow_the_affinity():
    core = min(os.sched_getaffinity(0))
    script = "from app.settings import Settings as S; print(S().workers, S().max_threads)"

    command = ["taskset", "-c", str(core), sys.executable, "-c", script]

    assert subprocess.check_output(command, cwd=ROOT).split() == [b"1", b"1"]


def test_reserving_a_worker_leaves_composes_api_running_and_long_jobs_a_worker(
    tmp_path, monkeypatch
):
    worker = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]["worker"]
    (tmp_path / "routebound").symlink_to(shutil.which("echo"))
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("ROUTEBOUND_RESERVED_WORKERS", "3")

    command = [word.replace("$$", "$") for word in worker["entrypoint"] + worker["command"]]

    assert subprocess.check_output(command) == b"worker --workers 4\n"
    assert Settings(workers=0, redis_url="redis://redis").reserved_workers == 3
    assert Settings().workers >= 4


@pytest.fixture
def read_only(tmp_path, monkeypatch):
    """The start of a command that runs with the checkout and the user's cache read-only."""
    script = 'mount --bind "$0" "$0" && mount -o remount,bind,ro "$0" && exec "$@"'
    prefix = ("unshare", "--map-root-user", "--mount", "sh", "-c", script, ROOT)
    if not shutil.which("unshare") or subprocess.run([*prefix, "true"], check=False).returncode:
        pytest.skip("this machine allows no private mounts")
    monkeypatch.setenv("XDG_CACHE_HOME", str(ROOT / "no-cache"))
    return prefix


@pytest.mark.parametrize("has_somewhere_to_write", [False, True])
def test_a_worker_starts_from_a_read_only_cache(
    read_only, tmp_path, monkeypatch, has_somewhere_to_write
):
    load_kernels("delivery")
    if has_somewhere_to_write:
        monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    command = (*read_only, *ROUTEBOUND, "worker")

    with (
        Valkey(tmp_path) as valkey,
        Program(tmp_path, *command, redis_url=valkey.url, preload_kinds="delivery") as worker,
    ):
        job_id = enqueue(valkey.store, scattered(5))

        assert worker.await_log("Job ended", job_id=job_id)["status"] == "succeeded"
        assert worker.log(done=0) == []


def test_with_no_usable_cache_and_nowhere_to_write_the_worker_says_what_to_set(
    read_only, tmp_path, monkeypatch
):
    monkeypatch.setenv("NUMBA_CPU_FEATURES", "+never-compiled-for")

    with Program(tmp_path, *read_only, *ROUTEBOUND, "worker", redis_url="unix:///unused") as worker:
        assert worker.process.wait(PATIENCE) == 2

    assert "Set NUMBA_CACHE_DIR to a writable directory" in worker.log_path.read_text()
