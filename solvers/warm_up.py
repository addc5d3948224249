"""Compile the kernels ahead of the first job, and load them."""

from collections.abc import Callable, Iterable
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context

from numba.core import event

from solvers.kernel_cache import allow_read_only_cache, require_writable_cache
from solvers.machine import CORES
from solvers.registry import KINDS

_MAX_COMPILERS = 4

OnStep = Callable[[int, int], None]
"""Hears how many steps are done, and how many there are."""


class _NotCachedError(Exception):
    pass


class _RefuseToCompile(event.Listener):
    def on_start(self, _: object) -> None:
        raise _NotCachedError

    def on_end(self, _: object) -> None:
        pass


def load_cached_kernels(kinds: Iterable[str]) -> bool:
    """Load these kinds' kernels from the disk cache. False if it lacks any."""
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            load_kernels(*kinds)
    except _NotCachedError:
        return False
    return True


def load_kernels(*kinds: str) -> None:
    """Load the kernels of these kinds, or of all, compiling here what the cache lacks."""
    for step in _steps(kinds or KINDS):
        step()


def compile_kernels(kinds: Iterable[str], on_step: OnStep) -> None:
    """Fill the disk cache for these kinds, on several cores. Raises `NoCacheError`."""
    steps = _steps(kinds)
    require_writable_cache()
    on_step(0, len(steps))
    with ProcessPoolExecutor(min(CORES, _MAX_COMPILERS), mp_context=get_context("fork")) as pool:
        for done, future in enumerate(as_completed(map(pool.submit, steps)), start=1):
            future.result()
            on_step(done, len(steps))


def _steps(kinds: Iterable[str]) -> list[Callable[[], None]]:
    """Each once, though kinds share some."""
    allow_read_only_cache()
    return list(dict.fromkeys(step for name in kinds for step in KINDS[name].solver.warm_up))


if __name__ == "__main__":
    compile_kernels(KINDS, lambda done, of: print(f"Compiling kernels: {done} of {of}", flush=True))
