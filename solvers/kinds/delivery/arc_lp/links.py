"""Lists of links, which are the columns of the arc LP."""

import numpy as np
from numpy.typing import NDArray

from solvers.core.network import Floats, Ints
from solvers.kinds.delivery.arc_lp.graph import AFTER_RELOAD, START, Links, TaskGraph

LinkList = NDArray[np.void]

LINK = np.dtype(
    [*((name, "i8") for name in ("tail", "head", "pool", "kind")), ("cost", "f8"), ("time", "f8")]
)
NO_LINKS: LinkList = np.zeros(0, LINK)

_BETWEEN_TASKS = -1
_NEAREST = 5


def keys(links: LinkList, size: int) -> Ints:
    """A number for each link that tells it from all others."""
    return ((4 * links["pool"] + links["kind"]) * size + links["tail"]) * size + links["head"]


def between_tasks(rows: Ints, block: Links, chosen: tuple[Ints, Ints], directed: bool) -> LinkList:
    """Some links of a block, each once. An edge leads to the task with the higher number."""
    tails, heads = rows[chosen[0]] + 1, chosen[1] + 1
    links = np.zeros(len(tails), LINK)
    links["tail"], links["head"] = (tails, heads) if directed else np.sort([tails, heads], axis=0)
    links["kind"], links["cost"], links["time"] = (
        _BETWEEN_TASKS,
        block.cost[chosen],
        block.time[chosen],
    )
    return links[np.isfinite(links["cost"])]


def distinct(parts: list[LinkList], size: int) -> LinkList:
    links = np.concatenate(parts)
    return links[np.unique(keys(links, size), return_index=True)[1]]


def depot_links(graph: TaskGraph) -> LinkList:
    parts = [NO_LINKS]
    for number, pool in enumerate(graph.pools):
        kinds, tasks = np.nonzero(np.isfinite(pool.links.cost))
        links = np.zeros(len(tasks), LINK)
        outward = np.isin(kinds, (START, AFTER_RELOAD))
        links["tail"], links["head"] = (tasks + 1) * ~outward, (tasks + 1) * outward
        links["pool"], links["kind"] = number, kinds
        links["cost"], links["time"] = (measure[kinds, tasks] for measure in pool.links)
        parts.append(links)
    return np.concatenate(parts)


def cheapest_of_each_kind(links: LinkList, count: int) -> LinkList:
    links = links[np.argsort(links["cost"], kind="stable")]
    kinds = 4 * links["pool"] + links["kind"]
    return np.concatenate([NO_LINKS, *(links[kinds == kind][:count] for kind in np.unique(kinds))])


def nearest_links(graph: TaskGraph) -> tuple[LinkList, Floats]:
    """Those from each task to its nearest, and by task the least time of any link to it."""
    parts, tasks = [], graph.day.tasks
    least_time, count = np.full(tasks, np.inf), min(_NEAREST, tasks)
    for pool in graph.pools:
        times = np.where(np.isfinite(pool.links.cost), pool.links.time, np.inf)
        least_time = np.min([least_time, times[START], times[AFTER_RELOAD]], axis=0)
    for rows, block in graph.blocks():
        times = np.where(np.isfinite(block.cost), block.time, np.inf)
        least_time = np.minimum(least_time, times.min(axis=0))
        heads = np.argpartition(block.cost, count - 1, axis=1)[:, :count].ravel()
        chosen = np.repeat(np.arange(len(rows)), count), heads
        parts.append(between_tasks(rows, block, chosen, graph.directed))
    return distinct(parts, graph.size), np.nan_to_num(least_time, posinf=0)


def best_at_each_task(links: LinkList, size: int) -> LinkList:
    """`links` are in order of merit. A link to a depot competes only with others of its task."""
    tails, heads = links["tail"], links["head"]
    ends = np.where(tails > 0, tails, size + heads), np.where(heads > 0, heads, size + tails)
    return links[np.union1d(*(np.unique(end, return_index=True)[1] for end in ends))]
