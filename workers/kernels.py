"""Gets the compiled kernels into memory before any worker is forked."""

import logging
import sys
from collections.abc import Sequence

from numba.core import event
from rich.console import Console
from rich.progress import Progress, TimeElapsedColumn

from solvers.warm_up import compile_kernels, load_kernels

logger = logging.getLogger(__name__)

_COMPILING = "Compiling the solvers (the first time only)"


class _NotCachedError(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def on_start(self, _: object) -> None:
        raise _NotCachedError

    def on_end(self, _: object) -> None:
        pass


def prepare_kernels(kinds: Sequence[str]) -> None:
    """Load the kernels of these kinds, or of all. What the disk cache lacks is compiled first."""
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            load_kernels(*kinds)
    except _NotCachedError:
        if not kinds:
            _compile_visibly()
        load_kernels(*kinds)


def _compile_visibly() -> None:
    if not sys.stderr.isatty():
        compile_kernels(lambda done, of: logger.info(_COMPILING, extra={"done": done, "of": of}))
        return
    columns = (*Progress.get_default_columns()[:-1], TimeElapsedColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(_COMPILING)
        compile_kernels(lambda done, total: bar.update(task, completed=done, total=total))
