"""What `solve` shows while it works: a live line on a terminal, and a line a second in a log."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from app.cli.summary import figures
from app.cli.terminal import tell
from solvers.core.progress import Listener, Standing
from workers.store.records import Event, EventType, Figures

_EVENT_INTERVAL = 0.1
_LOG_INTERVAL = 1


class StatusLine:
    def __init__(self, progress: Progress) -> None:
        self._progress = progress
        self._task = progress.add_task("Loading the solver")
        self._logged_at = -math.inf

    def announce(self, text: str) -> None:
        self._progress.reset(self._task, description="")
        if not self._progress.console.quiet:
            self._progress.console.print(text, markup=False, highlight=False, soft_wrap=True)

    def show(self, standing: Standing) -> None:
        text = figures(standing) + (" (partial)" if standing.outcome == "partial" else "")
        self._progress.update(self._task, description=text)
        is_due = standing.plan is not None and standing.elapsed >= self._logged_at + _LOG_INTERVAL
        if is_due and self._progress.disable and not self._progress.console.quiet:
            self._logged_at = standing.elapsed
            tell(f"{standing.elapsed:6.1f} s  {text}")


@contextmanager
def status_line(quiet: bool) -> Iterator[StatusLine]:
    console = Console(stderr=True, quiet=quiet)
    progress = Progress(
        SpinnerColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
        refresh_per_second=5,
        redirect_stdout=False,
        redirect_stderr=False,  # the proof's process inherits both
        disable=quiet or not console.is_interactive,
    )
    with progress:
        yield StatusLine(progress)


class Watcher(Listener):
    """Shows progress, and keeps about ten events a second for the report's chart."""

    def __init__(self, line: StatusLine) -> None:
        self._line = line
        self.events: list[Event] = []

    def incumbent(self, standing: Standing, source: str) -> None:
        self._note("incumbent", standing, source)

    def bound(self, standing: Standing, source: str) -> None:
        self._note("bound", standing, source)

    def served_bound(self, standing: Standing, source: str) -> None:
        self._note("bound", standing, source)

    def _note(self, type_: EventType, standing: Standing, source: str) -> None:
        self._line.show(standing)
        events = self.events
        if len(events) > 2 and standing.elapsed < events[-2].elapsed + _EVENT_INTERVAL:
            events.pop()
        numbers = {name: getattr(standing, name) for name in Figures.model_fields}
        events.append(Event(seq=len(events) + 1, type=type_, source=source, **numbers))
