"""The data of `labels`. Vertex 0 is the start, the customers follow, and then the reloads."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.network import Flags, Floats, Ints
from solvers.core.references import by_reference

Records = NDArray[np.void]

LABEL = np.dtype(
    [
        ("cost", "f8"),
        ("time", "f8"),
        ("latest", "f8"),
        ("load", "f8"),
        ("memory", "i8"),
        ("parent", "i8"),
    ]
)
"""Service ends at `time`, or by leaving the start later at any time up to `latest` for the same
cost. `memory` has a bit for each task that the walk may not serve next."""
ARC = np.dtype(
    [
        ("tail", "i4"),
        ("head", "i4"),
        ("cost", "f8"),
        ("duration", "f8"),
        ("kept", "i8"),
        ("barred", "i8"),
    ]
)
"""`kept` masks the memory along the arc, and a memory with the bit `barred` may not drive it."""
VERTEX = np.dtype(
    [
        *(
            (name, "f8")
            for name in (
                "cost",
                "service",
                "load",
                "closes",
                "ready",
                "due",
                "home_cost",
                "home_duration",
            )
        ),
        *(
            (name, "i8")
            for name in (
                "task",
                "bit",
                "remembered",
                "first_window",
                "last_window",
                "cells",
            )
        ),
    ]
)
"""`cells` is the row of buckets that the vertex would have at time 0. `ready` and `due` are
times of day even where a label's `time` is a load."""
GATE = np.dtype([("cost", "f8"), ("time", "f8"), ("latest", "f8")])
"""The arrival of a cheap label that remembers nothing, which dominates most other arrivals."""
TRAIL = np.dtype([("vertex", "i4"), ("parent", "i4")])
RECENT = 64
"""A label is tested against this many of the last labels kept at its vertex. A power of two."""


class Terms(NamedTuple):
    latest: float
    capacity: float
    rate: float = 0.0
    """Per unit of a leg's duration."""
    waiting_rate: float = 0.0
    clock: float = 0.0
    """1 if `time` is the time of day. 0 if it stands for a load, which legs do not change."""
    earliest: float = 0.0
    last_departure: float = 0.0
    break_opens: float = 0.0
    break_closes: float = np.inf
    break_duration: float = -1.0
    """Negative if there is no break."""
    break_cost: float = 0.0
    break_always: bool = False


class Grid(NamedTuple):
    per_time: float
    """Buckets per unit of time."""
    times: int
    per_load: float
    loads: int
    width: int
    """How many labels a bucket holds."""
    first: Ints
    last: Ints
    """By vertex: the range of its time buckets. Every leg moves on by at least one bucket."""


@by_reference
class Graph(NamedTuple):
    vertices: Records
    customers: int
    windows: Floats
    starts: Ints
    arcs: Records
    active: Flags
    """By vertex: whether walks may use it in this pass."""
    nodes: Ints
    """By vertex."""
    far_heads: Ints
    """The active customers."""


class Roads(NamedTuple):
    """All legs between nodes, for those that are not among the arcs."""

    distance: NDArray[np.float32]
    duration: NDArray[np.float32]
    per_distance: float
    per_driving: float
    pace: float
    """Turns an entry of `duration` into driving time."""
    used: bool = False
    erase_memory: bool = True
    """If not, a walk may mistake one task for another of its colour, and so gives no bound."""


@by_reference
class Table(NamedTuple):
    labels: Records
    sizes: NDArray[np.uint8]
    """By bucket, which runs by vertex, time, break and load."""
    gates: Records
    """By break, load on arrival and vertex."""
    recent: Records
    kept: Ints
    """By vertex and break: its last kept labels, and how many it has had."""
    trail: Records
    is_arc: Ints
    end_cost: Floats
    end_trail: Ints
    """By vertex: the cheapest whole walk whose last stop it is."""
