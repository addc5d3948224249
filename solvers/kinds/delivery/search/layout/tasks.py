"""The tasks, sites and relations of an instance, as the kernels' records."""

import math
from collections.abc import Iterator

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.instance import Instance, Site, Task, Windows
from solvers.routing.model import AMOUNT, EPS, GROUP, MEMBERSHIP, NONE, RELATION, SITE, TASK
from solvers.routing.rules.trips import HIGHEST_RANK, LOWEST_RANK
from solvers.search.state import Records, table

_TINY = 1_000  # an order of which a vehicle could carry this many
_SPLITS_PER_LOAD, _LEAST_SPLIT_RATE = 2, 0.05  # so half a load or more always tries a split
_SPARE_VISITS = 6  # of a split order, beyond what the smallest vehicle would need


class TaskTables:
    def __init__(self, instance: Instance, nodes: Ints) -> None:
        """`nodes` is by location."""
        self._instance, tasks = instance, instance.tasks
        self.dimensions = _tightest_first(instance)
        """The problem's dimensions, in the model's order."""
        largest, visits = _split_sizes(instance)
        self.origins = np.repeat(np.arange(len(tasks)), visits)
        """By task of the model, its task in the instance."""
        self.task_of: Ints = np.cumsum(visits) - visits
        self.leaders = [n for n, task in enumerate(tasks) if not 0 <= task.partner < n]
        """By request, its first task in the instance."""
        self.first_tasks = self.task_of[self.leaders].astype(np.int32)
        self.sites = self._sites(nodes)
        self.amounts = self._amounts()

        own = self._tasks()
        own["max_visits"], own["largest_share"] = visits, np.minimum(largest, 1)
        own["split_rate"] = np.clip(_SPLITS_PER_LOAD / np.maximum(largest, 1), _LEAST_SPLIT_RATE, 1)
        own["demand"] = np.where(visits > 1, 0, self.amounts["demand"][self.task_of, 0])
        self._add_relations(own)
        self.tasks: Records = own[self.origins]

    def _sites(self, nodes: Ints) -> Records:
        instance, rows = self._instance, []
        for place, site in enumerate(instance.sites):
            for opens, due, closes in self._windows(site):
                rows.append(
                    (opens, closes + EPS, due, site.late_cost, site.location, site.task, place)
                )
        sites = table(SITE, ("opens", "closes", "due", "late_cost", "node", "task", "place"), rows)
        self._site_counts = np.bincount(sites["task"], minlength=len(instance.tasks))
        sites["node"], sites["task"] = nodes[sites["node"]], self.task_of[sites["task"]]
        for name, values in instance.terms(None)._asdict().items():
            sites[name] = values[sites["place"]]
        return sites

    def _windows(self, site: Site) -> Iterator[tuple[float, float, float]]:
        """When each opens, is due and closes. A ride limit narrows them."""
        task, windows = self._instance.tasks[site.task], site.windows
        earliest, latest = (
            self._ride_bounds(task) if task.partner >= 0 else (-math.inf, task.deadline)
        )
        narrowed = [
            (max(opens, earliest), due, min(due + site.max_late, latest)) for opens, due in windows
        ]
        usable = [window for window in narrowed if window[0] <= window[2] + EPS]
        # A task needs a site, so one that cannot be served gets a window that is long past.
        yield from usable or [(-2.0, -1.0, -1.0)]

    def _ride_bounds(self, task: Task) -> tuple[float, float]:
        instance, other = self._instance, self._instance.tasks[task.partner]
        reach = min(task.max_ride, other.max_ride)
        if reach == math.inf:
            return -math.inf, math.inf
        pickup = next(instance.problem.request(task.id).places_with_pointers())[1]
        for time in (pickup.service, pickup.setup):
            reach += max(time.values(), default=0) if isinstance(time, dict) else time
        far_end = instance.sites[other.places.start]
        windows: Windows = far_end.windows
        if task.type == "pickup":
            return windows[0][0] - reach, math.inf
        return -math.inf, windows[-1][1] + far_end.max_late + reach

    def _amounts(self) -> Records:
        instance = self._instance
        demand, pickup = instance.demand.copy(), instance.pickup.copy()
        # A shipment that is aboard already counts as the vehicle's ballast until it is dropped off.
        lone = [task.type == "dropoff" and task.partner < 0 for task in instance.tasks]
        demand[lone], pickup[lone] = 0, -instance.demand[lone]
        amounts = np.zeros((len(self.origins), len(self.dimensions)), AMOUNT)
        amounts["demand"] = demand[self.origins][:, self.dimensions]
        amounts["pickup"] = pickup[self.origins][:, self.dimensions]
        return amounts

    def _tasks(self) -> Records:
        """By task of the instance."""
        tasks, labels = self._instance.tasks, _goods_bits(self._instance)
        ranked = len({task.rank for task in tasks} - {None}) > 1
        rows = [
            (
                task.release,
                task.max_ride + EPS,
                task.units or 0,
                *labels.get(task.goods, (0, 0)),
                task.partner,
                0 if task.partner < 0 else 1 if task.partner > number else -1,
                task.rank if ranked and task.rank is not None else LOWEST_RANK,
                task.rank if ranked and task.rank is not None else HIGHEST_RANK,
            )
            for number, task in enumerate(tasks)
        ]
        names = ("release", "max_ride", "units", "goods", "incompatible", "partner", "boarding")
        own = table(TASK, (*names, "lowest_rank", "highest_rank"), rows)
        own["sites"], own["first_site"] = (
            self._site_counts,
            self._site_counts.cumsum() - self._site_counts,
        )
        own["request"] = np.cumsum(own["boarding"] >= 0) - 1
        own["partner"] = np.where(own["partner"] < 0, NONE, self.task_of[own["partner"]])
        own["group"], own["least_alone"] = NONE, -math.inf
        return own

    def _add_relations(self, own: Records) -> None:
        instance, groups, members = self._instance, [], list[int]()
        relations: list[tuple[bool, bool, bool]] = []
        memberships: dict[int, list[tuple[int, int]]] = {}
        for number, group in enumerate(instance.groups):
            requests = np.unique(own["request"][group.tasks]).tolist()
            penalty = sum(instance.tasks[task].penalty for task in group.tasks)
            groups.append((penalty, len(members), len(requests), len(group.tasks)))
            own["group"][group.tasks], members = number, members + requests
            for run in group.runs:
                for index, task in enumerate(run.tasks):
                    memberships.setdefault(task, []).append((len(relations), index))
                relations.append((run.direct, run.opens_route, run.closes_route))
                if run.direct:
                    own["fixed_predecessor"][run.tasks[0 if run.opens_route else 1 :]] = True
                    own["fixed_successor"][run.tasks[: None if run.closes_route else -1]] = True
        rows: list[tuple[int, int]] = []
        for task, its_own in memberships.items():
            own["first_membership"][task], own["memberships"][task] = len(rows), len(its_own)
            rows += its_own
        self.groups = table(GROUP, ("penalty", "first_member", "members", "tasks"), groups)
        self.group_members = np.array(members, np.int32)
        self.relations = table(RELATION, ("direct", "opens_route", "closes_route"), relations)
        self.memberships = table(MEMBERSHIP, ("relation", "index"), rows)


def _capacities(instance: Instance) -> Floats:
    """By vehicle type and dimension."""
    own = [t.aboard.capacity if t.aboard else t.capacity for t in instance.vehicle_types]
    return np.array(own or [[math.inf] * len(instance.problem.dimensions)], float)


def _tightest_first(instance: Instance) -> Ints:
    room = np.maximum(_capacities(instance).mean(axis=0), EPS)
    return np.argsort(-instance.demand.sum(axis=0) / room, kind="stable")


def _split_sizes(instance: Instance) -> tuple[Floats, Ints]:
    """By task: how many times a vehicle could carry it at most, and how many visits it gets."""
    largest, visits = np.ones(len(instance.tasks)), np.ones(len(instance.tasks), np.int64)
    capacities = np.unique(_capacities(instance), axis=0)
    for number, task in enumerate(instance.tasks):
        if task.max_visits > 1:
            amounts = np.maximum(task.demand, task.pickup)
            shares = (capacities[:, amounts > 0] / amounts[amounts > 0]).min(axis=1, initial=_TINY)
            if task.units:
                shares = np.floor(shares * task.units + EPS) / task.units
            needed = math.ceil(1 / shares.min(where=shares > 0, initial=1))
            largest[number] = shares.max()
            visits[number] = min(task.max_visits, task.units or math.inf, needed + _SPARE_VISITS)
    return largest, visits


def _goods_bits(instance: Instance) -> dict[str | None, tuple[int, int]]:
    """By label: its own bit, and those of the labels that it clashes with."""
    pairs = instance.problem.incompatible
    labels = dict.fromkeys(label for pair in pairs for label in pair)
    bits = {label: 1 << number for number, label in enumerate(labels)}
    clashes = dict.fromkeys(labels, 0)
    for one, other in pairs:
        clashes[one] |= bits[other]
        clashes[other] |= bits[one]
    return {label: (bits[label], clashes[label]) for label in labels}
