"""The arrays that one thread works on, and how routes get into and out of them."""

from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, NamedTuple, TypeVar

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.routing import iteration, loading
from solvers.routing import model as records
from solvers.routing.evaluate import SPARE_ROWS
from solvers.routing.model import NONE, SHARED_FIELDS, Model
from solvers.routing.schedule.labels import MAX_FRONTIER
from solvers.search.state import LinkedRoute, Search, duplicate, empty

Result = TypeVar("Result")

_LABELS_PER_VISIT, _MOST_LABELS = 200, 100_000
_DEPARTURES_FOR_A_PLAN = 40


class SiteRoute(NamedTuple):
    """A route in the kernels' own numbers."""

    vehicle_type: int
    sites: Ints
    shares: Floats


class Event(NamedTuple):
    """A part of a route's schedule. The first is its departure."""

    step: int
    """The visit itself, or the one that a pause comes before."""
    what: int
    """The number of a break, `VISIT_EVENT` or `REST_EVENT`."""
    start: float
    end: float


def site_routes(linked_routes: Iterable[LinkedRoute]) -> list[SiteRoute]:
    return [
        SiteRoute(route.vehicle_type, route.visits["choice"], route.visits["share"])
        for route in linked_routes
    ]


def new_scratch(
    visit_count: int, route_count: int, dimensions: int, simulates: bool
) -> dict[str, Any]:
    """The fields of a `Model` that do not describe the problem."""
    visits = visit_count + 2 * route_count
    rows, insertions = (
        2 * visits + SPARE_ROWS,
        np.zeros(2, records.INSERTION),
    )
    insertions["share"] = 1
    insertions["dropoff_site"] = insertions["reload_before"] = insertions["reload_after"] = NONE
    labels = min(_LABELS_PER_VISIT * visits, _MOST_LABELS) if simulates else 1
    return {
        "settings": np.zeros(1, records.SETTINGS),
        "size_penalties": np.zeros(visit_count + 2),
        "fresh": np.zeros(rows, np.bool_),
        "segments": np.zeros(rows, records.SEGMENT),
        "times": np.zeros((4, rows), records.TIME_SEGMENT),
        "loads": np.zeros((rows, dimensions), records.LOAD_SEGMENT),
        "route_caches": np.zeros(route_count, records.ROUTE_CACHE),
        "scratch": np.zeros(1, records.SCRATCH),
        "ranges": np.zeros(2 * route_count + 256, records.POSITION_RANGE),
        "positions": np.zeros(2 * visits, records.POSITION),
        "insertions": insertions,
        "sequence": np.zeros(visit_count + 8, records.STEP),
        "steps_of_tasks": np.zeros(visits, np.int64),
        "labels": np.zeros(labels, records.LABEL),
        "frontiers": np.zeros((2, 4 * MAX_FRONTIER), np.int32),
    }


class Workspace(NamedTuple):
    model: Model
    search: Search

    def advance(self, iterations: int) -> None:
        iteration.advance(self.model, self.search, iterations)

    def replace_routes(self, routes: Iterable[SiteRoute]) -> None:
        """Make these the current solution, as far as they obey the rules. The best one is kept."""
        model, routes = self.model, list(routes)
        sizes = np.array([(route.vehicle_type, len(route.sites)) for route in routes], np.int64)
        sites = np.concatenate([np.zeros(0, np.int64), *(route.sites for route in routes)])
        shares = np.concatenate([np.zeros(0), *(route.shares for route in routes)])
        empty(self.search)
        model.route_caches["has_bounds"] = False
        model.fresh[:], model.scratch["route_end"] = False, len(model.vehicle_types)
        loading.load(model, self.search, sizes.reshape(-1, 2), sites, shares)

    def load_part(
        self, whole: "Workspace", routes: Sequence[SiteRoute], own: Flags, fleet: Ints
    ) -> None:
        """Search for only these requests of `whole`, with so many vehicles of each type."""
        self.model.vehicle_types["count"] = fleet
        self.limit_routes(None)
        orders = self.search.orders
        for field in ("penalty", "importance", "unassigned_penalty"):
            orders[field] = whole.search.orders[field]
        orders["absent"] = ~own
        self.replace_routes(routes)

    def limit_routes(self, count: int | None) -> None:
        self.model.settings["max_routes"] = len(self.search.routes) if count is None else count

    def schedule(self, route: SiteRoute) -> list[Event]:
        """Of a route that keeps every rule. It tries more departures than the search does."""
        model, state, steps = self.model, self.search.state, len(route.sites)
        model.sequence["site"][:steps], model.sequence["share"][:steps] = route.sites, route.shares
        settings, warp_penalty = model.settings.copy(), float(state["warp_penalty"][0])
        model.settings["departures"], model.settings["thorough"] = _DEPARTURES_FOR_A_PLAN, True
        state["warp_penalty"] = np.inf
        label = loading.schedule(model, self.search, route.vehicle_type, steps)
        model.settings[:] = settings
        if label == NONE:  # the wider look has crowded out the schedule that the search found
            label = loading.schedule(model, self.search, route.vehicle_type, steps)
        state["warp_penalty"] = warp_penalty
        labels = model.labels[["parent", "step", "event", "start", "time"]][: label + 1].tolist()
        events = []
        while label != NONE:
            label, *event = labels[label]
            events.append(Event(*event))
        return events[::-1]

    def duplicate(self, seed: int) -> "Workspace":
        fields = self.model._asdict().items()
        model = Model(*(array if name in SHARED_FIELDS else array.copy() for name, array in fields))
        return Workspace(model, duplicate(self.search, seed))


class Crew:
    """Copies of a workspace, one for each thread."""

    def __init__(self, original: Workspace) -> None:
        self._original = original
        self.members: list[Workspace] = []

    def run(self, size: int, work: Callable[[int, Workspace], Result]) -> Sequence[Result]:
        """Call `work` with each member's number and workspace, side by side."""
        while len(self.members) < size:
            seed = int(self._original.search.state["random"][0]) + len(self.members)
            self.members.append(self._original.duplicate(seed))
        if size == 1:
            return [work(0, self.members[0])]
        with ThreadPoolExecutor(size) as threads:
            return list(threads.map(work, range(size), self.members))
