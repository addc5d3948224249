"""Rules between the visits of one route: relations, and one visit a trip to a split order.

They do not sum up in a segment, so they are checked on a route that is written out.
"""

from typing import Any

from solvers.core.jit import inline, outlined
from solvers.routing.model import NONE, Model, is_task
from solvers.search.indices import signed
from solvers.search.routes import is_end
from solvers.search.state import OUT, Search


@outlined
def keeps_relations(model: Model, steps: int, complete: bool) -> bool:
    """Of `model.sequence`. Unless it is `complete`, a group may still lack some of its tasks."""
    scratch = model.scratch[0]
    scratch.check += 1
    tasks, trip_begins = 0, 0
    for step in range(steps):
        task_id = model.sites[model.sequence[step].site].task
        if task_id == NONE:
            trip_begins = step
            continue
        task = model.tasks[task_id]
        if task.max_visits > 1 and _was_visited(model, task_id, trip_begins, step):
            return False
        model.steps_of_tasks[task_id] = step
        if task.group != NONE:
            group = model.groups[task.group]
            group.count = group.count + 1 if group.seen_in == scratch.check else 1
            group.seen_in = scratch.check
            if not _follows_in_order(model, task, tasks):
                return False
        tasks += 1
    for step in range(steps):
        task_id = model.sites[model.sequence[step].site].task
        if task_id != NONE and not _ends_well(model, model.tasks[task_id], tasks, complete):
            return False
    return True


@inline
def _was_visited(model: Model, task: int, trip_begins: int, step: int) -> bool:
    earlier = model.steps_of_tasks[task]  # perhaps left over from another route
    return trip_begins <= earlier < step and model.sites[model.sequence[earlier].site].task == task


@inline
def _follows_in_order(model: Model, task: Any, position: int) -> bool:
    """`position` counts tasks alone, since reloads may come anywhere."""
    for number in range(task.first_membership, task.first_membership + task.memberships):
        membership = model.memberships[number]
        relation = model.relations[membership.relation]
        if relation.seen_in != model.scratch[0].check:
            if relation.opens_route and position > 0:
                return False
        elif membership.index < relation.last_index or (
            relation.direct and position > relation.last_step + 1
        ):
            return False
        relation.seen_in = model.scratch[0].check
        relation.last_index, relation.last_step = membership.index, position
    return True


@inline
def _ends_well(model: Model, task: Any, tasks: int, complete: bool) -> bool:
    for number in range(task.first_membership, task.first_membership + task.memberships):
        relation = model.relations[model.memberships[number].relation]
        if relation.closes_route and relation.last_step < tasks - 1:
            return False
    if complete and task.group != NONE:
        return model.groups[task.group].count == model.groups[task.group].tasks
    return True


@inline
def is_reserved(model: Model, search: Search, after: int) -> bool:
    """Whether a relation keeps unrelated tasks out of the position behind a visit."""
    before, behind = after, signed(search.visits[after].next)
    while not (is_task(model, before) or is_end(search, before)):
        before = signed(search.visits[before].prev)
    while not (is_task(model, behind) or is_end(search, behind)):
        behind = signed(search.visits[behind].next)
    return (is_task(model, before) and model.tasks[before].fixed_successor) or (
        is_task(model, behind) and model.tasks[behind].fixed_predecessor
    )


@inline
def route_of_group(model: Model, search: Search, group_id: int) -> int:
    """The route that holds any of a group's requests, or `OUT`."""
    group = model.groups[group_id]
    for member in range(group.first_member, group.first_member + group.members):
        route = search.visits[model.first_tasks[model.group_members[member]]].route
        if route != OUT:
            return signed(route)
    return OUT
