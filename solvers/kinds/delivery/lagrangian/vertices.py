"""A fleet's vertices, limits and buckets in one stage."""

import math
from typing import NamedTuple

import numpy as np

from solvers.core.network import Floats
from solvers.kinds.delivery.instance import Windows
from solvers.kinds.delivery.lagrangian.arcs import CustomerArcs
from solvers.kinds.delivery.lagrangian.layout import VERTEX, Grid, Records, Terms
from solvers.kinds.delivery.relaxed import Fleet, Legs, with_tolerance

MOST_TIME_BUCKETS = 300


class Stage(NamedTuple):
    timed: bool
    """Walks are whole days, in the order of time. If not, they are trips, in the order of load."""
    loads: int
    """Buckets for the load, or in trips for a second dimension of it. With 1 it is ignored."""
    width: int
    """How many labels a bucket holds."""
    buckets_per_stop: int = 1


def binding_columns(fleet: Fleet) -> list[int]:
    """The columns of the cargo that one trip cannot hold, the tightest first."""
    fill = fleet.nodes.cargo[fleet.serves].sum(axis=0) / with_tolerance(fleet.capacity)
    return [column for column in np.argsort(-fill, kind="stable").tolist() if fill[column] > 1]


def horizon(fleet: Fleet) -> float:
    """Some best schedule of any route ends its last service by this time."""
    nodes, own = fleet.nodes, fleet.type
    by_windows = (nodes.closes + fleet.service)[fleet.serves].max(initial=own.earliest)
    breaks = [end for pause in own.breaks for end in pause.windows[-1] if end < math.inf]
    openings = [windows[-1][0] for windows in nodes.windows[1:]]
    last_event = max([own.earliest, *nodes.release, *openings, *breaks])
    return min(fleet.latest, by_windows, last_event + fleet.max_duration)


class Vertices:
    def __init__(
        self, fleet: Fleet, customers: CustomerArcs, last_legs: Legs, stage: Stage
    ) -> None:
        self._fleet, self._customers, self._stage = fleet, customers, stage
        nodes = customers.nodes
        self.reloads = fleet.type.reload_at if stage.timed else ()
        self.records: Records = np.zeros(len(nodes) + len(self.reloads), VERTEX)
        self.records["home_cost"], self.records["task"] = np.inf, -1
        self._own = own = self.records[: len(nodes)]
        """The start and the customers."""
        own["task"], own["ready"], own["due"] = customers.task, customers.ready, customers.due
        own["home_cost"] = last_legs.cost[nodes]
        own["home_duration"] = np.nan_to_num(last_legs.duration[nodes], posinf=0)
        windows, self.terms = self._by_time() if stage.timed else self._by_load()
        ends = np.cumsum([len(each) for each in windows])
        self.records["last_window"], self.records["first_window"][1:] = ends, ends[:-1]
        self.records["closes"] = [each[-1][1] for each in windows]
        self.windows: Floats = np.array([window for each in windows for window in each], float)
        self.grid = self._new_grid()

    def _by_time(self) -> tuple[list[Windows], Terms]:
        fleet, own, nodes = self._fleet, self._fleet.type, self._fleet.nodes
        until, pause = float(with_tolerance(horizon(fleet))), fleet.main_break
        self._own["service"] = fleet.service[self._customers.nodes]
        ready = np.maximum(own.earliest, nodes.release * (not own.under_way))
        windows = [
            [
                (max(a, ready[node]), min(float(with_tolerance(b)), until))
                for a, b in nodes.windows[node]
            ]
            for node in self._customers.nodes.tolist()
        ]
        terms = Terms(
            waiting_rate=float(own.per_duration),
            clock=1.0,
            earliest=float(own.earliest),
            last_departure=min(float(fleet.last_departure), until),
            latest=fleet.latest,
            capacity=self._set_load(binding_columns(fleet)),
        )
        if pause is not None:
            terms = terms._replace(
                break_opens=float(pause.windows[0][0]),
                break_closes=float(with_tolerance(pause.windows[-1][1])),
                break_duration=float(pause.duration),
                break_cost=float(own.per_duration * pause.duration),
                break_always=pause.always,
            )
        return windows + [[(own.earliest, until)]] * len(self.reloads), terms

    def _by_load(self) -> tuple[list[Windows], Terms]:
        """The load takes the place of time. Where it does not bind, the number of stops does."""
        fleet, nodes, columns = self._fleet, self._customers.nodes, binding_columns(self._fleet)
        sizes, most = np.ones(len(nodes)), float(max(1, min(len(nodes) - 1, fleet.max_stops)))
        if columns:
            sizes = fleet.nodes.cargo[nodes, columns[0]]
            most = float(with_tolerance(fleet.capacity[columns[0]]))
        # Every stop must fill a bucket, so the lightest are rounded up and the vehicle grows.
        least, lightest = most / MOST_TIME_BUCKETS, np.sort(sizes[1:])
        most += float(np.maximum(0, least - lightest[lightest.cumsum() <= most]).sum())
        self._own["service"] = sizes = np.maximum(sizes, least)
        windows = [[(0.0, most - size)] for size in sizes.tolist()]
        return windows, Terms(latest=most, capacity=self._set_load(columns[1:]))

    def _set_load(self, columns: list[int]) -> float:
        """To the first of some columns of the cargo. Gives its capacity."""
        if not columns or self._stage.loads == 1:
            return 1.0
        self._own["load"] = self._fleet.nodes.cargo[self._customers.nodes, columns[0]]
        return float(with_tolerance(self._fleet.capacity[columns[0]]))

    def _new_grid(self) -> Grid:
        records, terms, stage = self.records, self.terms, self._stage
        opens = self.windows[records["first_window"], 0] + records["service"] - terms.earliest
        closes = records["closes"] + records["service"] - terms.earliest
        legs_in = np.nan_to_num(self._customers.shortest_leg_in, posinf=0)
        stop_times = (self._own["service"] + terms.clock * legs_in)[1:]
        step = float(stop_times.min()) * (1 - 1e-6) / stage.buckets_per_stop
        step = max(step, float(terms.clock * closes.max()) / MOST_TIME_BUCKETS, 1e-9)
        first = np.maximum(0, opens / step - 1e-6).astype(np.int64)
        last = (
            np.maximum(0, closes / step).astype(np.int64) + 1 + self._short_stops(stop_times, step)
        )
        last = np.maximum(first, last)
        records["cells"] = np.cumsum(last - first + 1) - last - 1
        loads = stage.loads if records["load"].any() else 1
        per_load = loads / terms.capacity
        if terms.capacity < loads and np.array_equal(records["load"], records["load"].round()):
            per_load, loads = 1.0, int(terms.capacity) + 1
        return Grid(1 / step, int(last.max()) + 1, per_load, loads, stage.width, first, last)

    def _short_stops(self, stop_times: Floats, step: float) -> int:
        """How many stops of one route can take less than a bucket, and yet move on by one."""
        own = self._fleet.type
        per_reload = int(own.reload_time < step) + int((self._own["service"][1:] < step).any())
        reloads = int(min(own.max_trips, len(stop_times))) if self.reloads else 0
        return int((stop_times < step).sum()) + per_reload * reloads
