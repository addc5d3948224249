"""The sites' data by node. Node 0 is a depot, and node `i` is site `i - 1`."""

import math
from collections import Counter

import numpy as np

from solvers.core.network import Flags, Floats, Ints
from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.instance import OPEN, Instance, Windows


def with_tolerance(limit: Floats | float) -> Floats:
    return limit + TOLERANCE + 1e-12 * np.abs(limit)


class Nodes:
    def __init__(self, instance: Instance) -> None:
        sites, tasks, problem = instance.sites, instance.tasks, instance.problem
        self.task: Ints = np.array([site.task for site in sites], np.int64)
        """By site."""
        self.location: Ints = np.append(OPEN, instance.site_locations)
        self.shipments = [
            (task.places.start + 1, tasks[task.partner].places.start + 1)
            for task in tasks
            if task.type == "pickup" and task.partner >= 0
        ]
        self.may_skip_setup = _shares_location(instance)
        """Such a node's setup is part of the leg that leads to it, if it is paid at all."""
        self.windows = [[(-math.inf, math.inf)], *self._windows(instance)]
        """When service may begin."""
        self.opens = np.array([windows[0][0] for windows in self.windows])
        self.closes = with_tolerance(np.array([windows[-1][1] for windows in self.windows]))
        aboard = problem.past.carriers if problem.past else {}
        releases = [0 if task.id in aboard else task.release for task in tasks]
        self.release = np.array([0, *(releases[site.task] for site in sites)], float)
        """Goods aboard have left their depot, whatever their order says by now."""
        self.demand = np.pad(instance.demand[self.task], ((1, 0), (0, 0)))
        self.pickup = np.pad(instance.pickup[self.task], ((1, 0), (0, 0)))
        is_order = np.array([False, *(tasks[site.task].type == "order" for site in sites)])
        self.cargo: Floats = np.hstack([self.demand, self.pickup * is_order[:, None]])
        """Columns that each add up over a trip: the demands, then the pickups."""
        self.max_visits: Ints = np.array(
            [1, *(max(1, tasks[site.task].max_visits) for site in sites)]
        )

    def __len__(self) -> int:
        return len(self.location)

    def _windows(self, instance: Instance) -> list[Windows]:
        sites, tasks = instance.sites, instance.tasks
        alike = {instance.terms_key(own): own for own in instance.vehicle_types}
        terms = [instance.terms(own) for own in alike.values() or [None]]
        setup = np.max([own.setup for own in terms], axis=0)
        work = np.max([own.setup + own.service for own in terms], axis=0)
        windows = [
            _within(
                _closing_later(site.windows, site.max_late), -math.inf, tasks[site.task].deadline
            )
            for site in sites
        ]
        for pickup, dropoff in ((a - 1, b - 1) for a, b in self.shipments):
            if math.isfinite(ride := tasks[sites[dropoff].task].max_ride):
                apart = float(with_tolerance(work[pickup] + ride)) + TOLERANCE
                first, last = windows[dropoff][0][0] - apart, windows[pickup][-1][1] + apart
                windows[pickup] = _within(windows[pickup], first, math.inf)
                windows[dropoff] = _within(windows[dropoff], -math.inf, last)
        return list(map(_closing_later, windows, (setup * self.may_skip_setup[1:]).tolist()))


def _shares_location(instance: Instance) -> Flags:
    depots = {d for v in instance.vehicle_types for d in (v.start, *v.reload_at)}
    stops = Counter([*depots, *(site.location for site in instance.sites)])
    return np.array([False, *(stops[site.location] > 1 for site in instance.sites)])


def _closing_later(windows: Windows, delay: float) -> Windows:
    merged: Windows = []
    for opens, closes in windows:
        opens = merged.pop()[0] if merged and opens <= merged[-1][1] else opens
        merged.append((opens, closes + delay))
    return merged


def _within(windows: Windows, first: float, last: float) -> Windows:
    """Unchanged if nothing would be left, which the models then find out for themselves."""
    kept = [(max(a, first), min(b, last)) for a, b in windows if a <= last and b >= first]
    return kept or windows
