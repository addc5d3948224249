"""Compile the kernels ahead of the first job."""

import os
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor, as_completed
from multiprocessing import get_context

from solvers.registry import KINDS

_MAX_COMPILERS = 4


def compile_kernels(on_step: Callable[[int, int], None] = lambda done, total: None) -> None:
    """Fill the disk cache, on several cores. Quick where it is full already."""
    steps = [step for kind in KINDS.values() for step in kind.solver.warm_up]
    on_step(0, len(steps))
    cores = min(os.cpu_count() or 1, _MAX_COMPILERS)
    with ProcessPoolExecutor(cores, mp_context=get_context("fork")) as pool:
        for done, future in enumerate(as_completed(map(pool.submit, steps)), start=1):
            future.result()
            on_step(done, len(steps))


def load_kernels(*kinds: str) -> None:
    """Load the kernels of these kinds, or of all, so that forked children start at once."""
    for name in kinds or KINDS:
        for step in KINDS[name].solver.warm_up:
            step()


if __name__ == "__main__":
    compile_kernels(lambda done, total: print(f"Compiling kernels: {done} of {total}", flush=True))
