"""Which tasks a walk remembers at each task, and so cannot serve again.

Baldacci, Mingozzi and Roberti, "New route relaxation and pricing strategies for the vehicle routing
problem". A label holds a task as one bit, its colour, which no other task of the same ng-set has.
"""

import numpy as np

from solvers.core.jit import hot_kernel
from solvers.core.network import Flags, Ints
from solvers.kinds.delivery.lagrangian.layout import Records

_LARGEST = 32
_ALL_COLOURS = 2**63 - 1


class NgSets:
    def __init__(self, nearby: Ints) -> None:
        """`nearby` lists by task the first members of its set, filled up with -1."""
        tasks = len(nearby)
        self.members: Ints = np.full((tasks, _LARGEST), -1)
        self._sizes = np.zeros(tasks, np.int64)
        self._holds = np.eye(tasks, dtype=np.bool_)
        for column in nearby.T:
            own = np.flatnonzero((column >= 0) & ~self._holds[np.arange(tasks), column])
            self.members[own, self._sizes[own]] = column[own]
            self._holds[own, column[own]] = True
            self._sizes[own] += 1
        self._colour()

    def forbid_cycles(self, starts: Ints, walks: Ints) -> bool:
        """Remember enough to rule out the cycles of some walks. False if no set has grown.

        Walk `i` is `walks[starts[i]:starts[i + 1]]`. A number past the tasks erases the memory.
        """
        if not _grow(starts, walks, self._holds, self.members, self._sizes):
            return False
        self._colour()
        return True

    def admit(self, starts: Ints, walks: Ints) -> Flags:
        admitted = np.ones(len(starts) - 1, np.bool_)
        _admit(starts, walks, self._holds, admitted)
        return admitted

    def set_masks(self, arcs: Records, task: Ints) -> None:
        """`task` is by vertex, and -1 at a depot."""
        _set_masks(arcs, task, self._holds, self.members, self.bit)

    def _colour(self) -> None:
        """A task for which no colour is left gets none, and is never remembered."""
        tasks = len(self.members)
        sets, places = np.nonzero(self.members >= 0)
        members = self.members[sets, places]
        order = np.argsort(members, kind="stable")
        starts = np.searchsorted(members[order], np.arange(tasks + 1)).tolist()
        holders, used, bits = sets[order].tolist(), [0] * tasks, []
        for task in range(tasks):
            own, free = [task, *holders[starts[task] : starts[task + 1]]], _ALL_COLOURS
            for holder in own:
                free &= ~used[holder]
            bits.append(free & -free)
            for holder in own:
                used[holder] |= bits[-1]
        self.bit: Ints = np.array(bits, np.int64)
        """By task: its colour."""
        self.remembered: Ints = np.array(used, np.int64)
        """By task: the colours of its set."""


@hot_kernel
def _grow(starts: Ints, walks: Ints, holds: Flags, members: Ints, sizes: Ints) -> bool:
    grown = False
    for walk in range(len(starts) - 1):
        for first in range(starts[walk], starts[walk + 1]):
            task, again, room = walks[first], first + 1, True
            while again < starts[walk + 1] and walks[again] != task and walks[again] < len(sizes):
                room &= (
                    sizes[walks[again]] < members.shape[1]
                    or holds[walks[again], min(task, len(sizes) - 1)]
                )
                again += 1
            if task >= len(sizes) or again == starts[walk + 1] or walks[again] != task or not room:
                continue
            for between in range(first + 1, again):
                holder = walks[between]
                if not holds[holder, task]:
                    holds[holder, task], members[holder, sizes[holder]], grown = True, task, True
                    sizes[holder] += 1
    return grown


@hot_kernel
def _admit(starts: Ints, walks: Ints, holds: Flags, admitted: Flags) -> None:
    for walk in range(len(admitted)):
        for first in range(starts[walk], starts[walk + 1]):
            task = walks[first]
            for later in range(first + 1, starts[walk + 1] if task < len(holds) else 0):
                if walks[later] >= len(holds) or not holds[walks[later], task]:
                    break
                if walks[later] == task:
                    admitted[walk] = False


@hot_kernel
def _set_masks(arcs: Records, task: Ints, holds: Flags, members: Ints, bit: Ints) -> None:
    for number in range(len(arcs)):
        arc = arcs[number]
        tail, head = task[arc["tail"]], task[arc["head"]]
        if tail < 0 or head < 0:
            continue
        arc["kept"], arc["barred"] = 0, bit[head] if holds[tail, head] else 0
        for place in range(members.shape[1]):
            member = members[head, place]
            if member < 0:
                break
            if holds[tail, member]:
                arc["kept"] |= bit[member]
