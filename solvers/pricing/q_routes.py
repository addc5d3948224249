"""The q-route and t-route relaxations: dynamic programming over load or time in whole levels.

A walk may repeat a task, but has no cycle of two tasks: Christofides, Mingozzi and Toth,
"Exact algorithms for the vehicle routing problem, based on spanning tree and shortest path
relaxations". Consumption is rounded down, so every true route is among the walks.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.jit import hot_kernel
from solvers.core.network import Flags, Floats, Ints
from solvers.pricing.model import RouteModel

_LEVELS_PER_STOP = 20
_MOST_LEVELS = 500
_MOST_STATES = 6_000_000
_LEVELS_PER_WINDOW = 100

ARC = np.dtype([("head", "i4"), ("levels", "i4"), ("cost", "f8")])
STATE = np.dtype(
    [("best", "f8"), ("second", "f8"), ("task", "i4"), ("from", "i4"), ("second_from", "i4")],
    align=True,
)
"""For one vertex and level: the best walk's cost and previous task, and the cost of the best walk
with another previous task. `from` is twice the previous state's number, plus one if it continues
that state's second walk."""


class Discretisation(NamedTuple):
    levels: NDArray[np.int32]
    """By arc: how many levels it consumes, at least one between tasks."""
    lowest: Ints
    highest: Ints
    """By vertex."""


class ArcLists(NamedTuple):
    """The arcs out of each vertex, other than the one home."""

    starts: Ints
    arcs: NDArray[np.void]
    home: Floats
    task: Ints
    lowest: Ints
    highest: Ints


class Ends(NamedTuple):
    """By task: the cheapest walk that ends with it."""

    cost: Floats
    state: Ints
    threshold: Floats
    """By vertex: a walk at a higher level is dominated unless it costs less than this."""


def discretisations(model: RouteModel, arcs: Flags) -> Iterator[Discretisation]:
    """By load or else by stops, and by time where windows allow it."""
    if (by_load := _by_load(model)).highest.max() * model.vertices <= _MOST_STATES:
        yield by_load
    if (by_time := _by_time(model, arcs)) is not None:
        yield by_time


def _by_load(model: RouteModel) -> Discretisation:
    capacities = np.max([vehicles.capacity for vehicles in model.classes], axis=0)
    fill = model.task_load.sum(axis=0) / capacities
    weight, top = np.ones(model.vertices), model.tasks
    if fill.max(initial=0) > 1:
        load, capacity = model.load[:, fill.argmax()], capacities[fill.argmax()]
        wanted = min(_LEVELS_PER_STOP * model.tasks / fill.max(), _MOST_LEVELS)
        exact = capacity <= 2 * wanted and np.array_equal(load, load.round())
        scale = 1 if exact else wanted / capacity
        weight = np.floor(load * scale)
        # Even the lightest task takes one level, so the top rises by as many as fit a vehicle.
        light = np.sort(model.task_load[np.unique(model.task[weight == 0])[1:], fill.argmax()])
        top = math.floor(capacity * scale + 1e-9) + int((light.cumsum() <= capacity).sum())
    levels = np.broadcast_to(np.clip(weight, 1, top + 1).astype(np.int32), (model.vertices,) * 2)
    return Discretisation(levels, np.zeros(model.vertices, np.int64), np.full(model.vertices, top))


def _by_time(model: RouteModel, arcs: Flags) -> Discretisation | None:
    classes, begins = model.classes, min(vehicles.earliest for vehicles in model.classes)
    opens = np.maximum(0, np.min([vehicles.opens for vehicles in classes], axis=0) - begins)
    closes = np.max([vehicles.closes for vehicles in classes], axis=0) - begins
    opens[0] = closes[0] = 0
    if not np.isfinite(closes).all() or not opens.any():
        return None
    time = np.min([vehicles.duration for vehicles in classes], axis=0) + model.service[:, None]
    shortest = time[1:, 1:].min(where=arcs[1:, 1:], initial=np.inf)
    unit = min(shortest, max(np.maximum(0, closes - opens).mean(), 1e-9) / _LEVELS_PER_WINDOW)
    unit = max(
        unit, closes.max() * model.vertices / _MOST_STATES, closes.max() / (4 * _MOST_LEVELS)
    )
    if not 0 < unit <= shortest:
        return None
    levels = np.minimum(time / unit, 2**30).astype(np.int32)
    lowest, highest = np.minimum(opens / unit, 2**30), np.maximum(closes / unit + 1e-9, -1)
    return Discretisation(levels, lowest.astype(np.int64), np.floor(highest).astype(np.int64))


@hot_kernel
def fill_table(lists: ArcLists, duals: Floats, states: NDArray[np.void], ends: Ends) -> None:
    """Fill in the states, which run by level and then by vertex, and the ends."""
    size, task = len(lists.task), lists.task
    for number in range(len(states)):
        states[number]["best"] = states[number]["second"] = np.inf
        states[number]["task"] = -1
    states[0]["best"] = 0
    for level in range(len(states) // size):
        for tail in range(size):
            number = level * size + tail
            best, before = states[number]["best"], states[number]["task"]
            if best >= ends.threshold[tail]:
                continue
            dual, own = duals[task[tail]], task[tail]
            ends.threshold[tail] = min(ends.threshold[tail], states[number]["second"])
            best, second = best - dual, states[number]["second"] - dual
            if best + lists.home[tail] < ends.cost[own]:
                ends.cost[own], ends.state[own] = best + lists.home[tail], number
            for arc in range(lists.starts[tail], lists.starts[tail + 1]):
                head = lists.arcs[arc]["head"]
                reached = max(level + lists.arcs[arc]["levels"], lists.lowest[head])
                if reached > lists.highest[head]:
                    continue
                back = task[head] == before
                cost = (second if back else best) + lists.arcs[arc]["cost"]
                state = states[reached * size + head]
                if cost >= state["second"]:
                    continue
                if cost < state["best"]:
                    if state["task"] != own:
                        state["second"], state["second_from"] = state["best"], state["from"]
                    state["best"], state["task"], state["from"] = cost, own, 2 * number + back
                elif state["task"] != own:
                    state["second"], state["second_from"] = cost, 2 * number + back


@hot_kernel
def retrace(states: NDArray[np.void], lasts: Ints, visits: Floats, driven: Flags) -> None:
    """Count by vertex the visits of the best walks to some states, and mark their arcs."""
    size = len(visits)
    for last in lasts:
        origin = 2 * last
        while origin:
            state, head = states[origin // 2], origin // 2 % size
            origin = state["second_from"] if origin % 2 else state["from"]
            visits[head] += 1
            driven[origin // 2 % size, head] = True
