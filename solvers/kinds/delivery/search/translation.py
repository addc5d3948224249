"""From the search's routes to plans, and back."""

from collections.abc import Iterable, Iterator

import numpy as np

from solvers.core.plan import Plan
from solvers.kinds.delivery.instance import BreakStop, Call, DetailedRoute, Instance, Reload
from solvers.kinds.delivery.schema import REST
from solvers.kinds.delivery.search.layout import Layout
from solvers.kinds.delivery.search.layout.vehicles import breaks_in_order
from solvers.routing.model import NONE, REST_EVENT, VISIT_EVENT
from solvers.routing.workspace import SiteRoute


class Translator:
    def __init__(self, instance: Instance, layout: Layout) -> None:
        self._instance, self._locations = instance, layout.locations
        self._workspace, self._model = layout.workspace, layout.workspace.model
        rules, sites, types = self._model.rules[0], self._model.sites, self._model.vehicle_types
        # Without times, the checker would need an integer program to schedule these rules.
        self._sends_times = bool(
            rules["has_lateness"]
            or rules["has_rides"]
            or types["periods"].any()
            or np.isfinite(types["rest_duration"]).any()
        )
        self._places, self._opens = sites["place"].tolist(), sites["opens"].tolist()
        own_sites = sites["place"][sites["place"] != NONE]
        self._first_sites = np.searchsorted(own_sites, np.arange(len(instance.sites) + 1)).tolist()
        self._known: dict[bytes, DetailedRoute] = {}

    def plan(self, routes: Iterable[SiteRoute]) -> Plan:
        """Most routes are as they were in the last plan, and are not scheduled again."""
        known, self._known = self._known, {}
        detailed = []
        for route in routes:
            key = route.vehicle_type.to_bytes(4) + route.sites.tobytes() + route.shares.tobytes()
            self._known[key] = known.get(key) or self._detailed(route)
            detailed.append(self._known[key])
        return self._instance.plan(detailed)

    def _detailed(self, route: SiteRoute) -> DetailedRoute:
        sites, shares = route.sites.tolist(), route.shares.tolist()
        breaks = breaks_in_order(self._instance.vehicle_types[route.vehicle_type])
        schedule = self._workspace.schedule(route) if breaks or self._sends_times else []
        if not schedule:
            return DetailedRoute(route.vehicle_type, list(map(self._step, sites, shares)))
        first, *events = schedule
        steps: list[Call | Reload | BreakStop] = []
        for step, event, begins, ends in events:
            start = begins if self._sends_times else None
            if event == REST_EVENT:
                steps.append(BreakStop(REST, begins, ends))
            elif event != VISIT_EVENT:
                steps.append(BreakStop(breaks[event].id, start))
            elif step < len(sites):
                steps.append(self._step(sites[step], shares[step], start))
        return DetailedRoute(route.vehicle_type, steps, first.start if self._sends_times else None)

    def _step(self, site: int, share: float, start: float | None = None) -> Call | Reload:
        if self._places[site] != NONE:
            return Call(self._places[site], share, start)
        return Reload(int(self._locations[self._model.sites[site]["node"]]), start)

    def routes(self, plan: Plan) -> Iterator[SiteRoute]:
        """Of a checked plan, which may break rules."""
        for route in self._instance.detailed_routes(plan):
            steps = [
                (site, step.share if isinstance(step, Call) else 1.0)
                for step in self._whole_shipments(route)
                if (site := self._site(route.vehicle_type, step)) != NONE
            ]
            if steps:
                sites, shares = zip(*steps, strict=True)
                yield SiteRoute(route.vehicle_type, np.array(sites), np.array(shares))

    def _site(self, vehicle_type: int, step: Call | Reload | BreakStop) -> int:
        if isinstance(step, Call):  # the last window that had opened
            site, end = self._first_sites[step.site : step.site + 2]
            while site + 1 < end and self._opens[site + 1] <= (step.start or 0) + 1e-6:
                site += 1
            return int(site)
        own = self._instance.vehicle_types[vehicle_type]
        depots = own.reload_at or own.unload_at
        if not isinstance(step, Reload) or step.location not in depots:
            return NONE
        return int(self._model.vehicle_types[vehicle_type]["first_depot"]) + depots.index(
            step.location
        )

    def _whole_shipments(self, route: DetailedRoute) -> list[Call | Reload | BreakStop]:
        """Without the ends of shipments that do not ride one trip, pickup first."""
        instance, steps = self._instance, route.steps
        if not instance.problem.shipments:
            return list(steps)
        riding: dict[int, int] = {}
        kept = set()
        for position, step in enumerate(steps):
            task = instance.sites[step.site].task if isinstance(step, Call) else None
            if task is None:
                riding.clear()
            if task is None or (partner := instance.tasks[task].partner) < 0:
                kept.add(position)
            elif partner > task:
                riding[task] = position
            elif partner in riding:
                kept |= {riding.pop(partner), position}
        return [steps[position] for position in sorted(kept)]
