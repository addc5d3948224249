"""The master's rows beyond one for each task, and the prices that their duals put on routes."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.jit import hot_kernel, inline
from solvers.core.network import Flags, Floats, Ints
from solvers.pricing.bits import WORD, lowest_bit
from solvers.pricing.model import RouteModel
from solvers.pricing.routes import Routes, Visits


@dataclass(frozen=True, eq=False)
class ArcRow:
    """Limits how often some classes drive from one set of vertices into another."""

    classes: Flags
    tails: Flags
    heads: Flags
    side: float
    at_least: bool = False
    is_cut: bool = False
    """A cut may be dropped; other rows say which solutions are meant."""

    def counts(self, routes: Routes) -> Flags:
        """Which of the routes drive any of its arcs."""
        tails, heads = routes.tails, routes.visits
        driven = self.tails[tails] & self.heads[heads] & (tails + heads > 0)
        return self.classes[routes.vehicle_class] & driven.any(axis=1)


@dataclass(frozen=True, eq=False)
class SubsetRow:
    """Of an odd number of tasks, routes can serve only so many pairs.

    A route forgets half a pair on any edge outside the memory: Pecin, Contardo, Desaulniers and
    Uchoa, "New enhancements for the exact solution of the VRP with time windows".
    """

    tasks: tuple[int, ...]
    memory: frozenset[tuple[int, int]] | None
    """Pairs of tasks. None forgets nothing."""
    at_least = False
    is_cut = True

    @property
    def side(self) -> float:
        return len(self.tasks) // 2

    @cached_property
    def edges(self) -> Ints:
        return np.array(list(self.memory or ()), np.int64).reshape(-1, 2).T


Row = ArcRow | SubsetRow


class ArcBits(NamedTuple):
    """One bit for each `ArcRow`, by class or by vertex."""

    classes: Ints
    tails: Ints
    heads: Ints
    rows: Ints


class SubsetBits(NamedTuple):
    """One bit for each `SubsetRow`, by task or by pair of tasks."""

    members: Ints
    kept: Ints
    rows: Ints


class Rows:
    """A list of rows, packed for the kernels. Duals run over the tasks first, then over these."""

    def __init__(self, model: RouteModel, rows: Sequence[Row]) -> None:
        self.model = model
        self.rows = list(rows)
        self.sides = np.array([1.0] * model.tasks + [row.side for row in rows])
        self.signs = np.array([0] * model.tasks + [1 if row.at_least else -1 for row in rows])
        """Of the duals; 0 where they are free."""
        numbered = list(enumerate(rows, start=model.tasks))
        self.arcs = _pack_arcs(model, {n: r for n, r in numbered if isinstance(r, ArcRow)})
        self.subsets = _pack_subsets(model, {n: r for n, r in numbered if isinstance(r, SubsetRow)})

    def coefficients(self, routes: Routes) -> NDArray[np.int16]:
        """By route and row."""
        counts = np.zeros((len(routes), len(self.sides)), np.int16)
        _count(
            self.model.task, self.arcs, self.subsets, routes.visits, routes.vehicle_class, counts
        )
        return counts


class Prices:
    """Duals, as values on arcs and as penalties on serving two tasks of a subset row."""

    def __init__(self, rows: Rows, duals: Floats) -> None:
        self.rows = rows
        self.duals = np.where(rows.signs * duals < 0, 0, duals)
        penalties = self.penalties = -self.duals[rows.subsets.rows]
        penalised = _pack(penalties[:, None] > 0, 1)
        self.subsets = rows.subsets._replace(members=rows.subsets.members & penalised)
        self._arc_duals: tuple[int, Floats] | None = None

    def arc_duals(self, vehicle_class: int) -> Floats:
        """By arc, for one class."""
        if self._arc_duals is None or self._arc_duals[0] != vehicle_class:
            model, arcs = self.rows.model, self.rows.arcs
            arc_duals = np.empty((model.vertices, model.vertices))
            arc_duals[:] = np.append(0, self.duals[: model.tasks])[model.task]
            priced = arcs.classes[vehicle_class] & _pack(self.duals[arcs.rows, None] != 0, 1)[0]
            _add_arc_duals(arcs, priced, self.duals, model.classes[vehicle_class].arcs, arc_duals)
            self._arc_duals = vehicle_class, arc_duals
        return self._arc_duals[1]

    def reduced_costs(self, routes: Routes) -> Floats:
        reduced, task = routes.cost.copy(), self.rows.model.task
        state = np.zeros(self.subsets.members.shape[1], np.int64)
        for vehicle_class in np.flatnonzero(np.bincount(routes.vehicle_class)).tolist():
            chosen, arc_duals = (
                np.flatnonzero(routes.vehicle_class == vehicle_class),
                self.arc_duals(vehicle_class),
            )
            _reduce(
                task, arc_duals, self.subsets, self.penalties, routes.visits, chosen, state, reduced
            )
        return reduced

    def bound(self, lowest: Floats, fleet: Floats | None = None) -> float:
        """The Lagrangian bound, given each class's least reduced cost.

        With `fleet` in place of the classes' counts it is only an estimate.
        """
        model = self.rows.model
        counts = (
            np.array([vehicles.count for vehicles in model.classes]) if fleet is None else fleet
        )
        left_out = np.minimum(0, model.penalty[1:] - self.duals[: model.tasks]).sum()
        return float(self.duals @ self.rows.sides + left_out + counts @ np.minimum(0, lowest))


def _pack(flags: Sequence[Flags] | Flags, size: int) -> Ints:
    """From flags by row and item to words by item."""
    padded = np.zeros((size, -(-len(flags) // WORD) * WORD), np.bool_)
    padded[:, : len(flags)] = np.reshape(flags, (len(flags), size)).T
    packed = np.packbits(padded, axis=1, bitorder="little")
    return np.frombuffer(bytearray(packed), "<i8").reshape(size, padded.shape[1] // WORD)


def _pack_arcs(model: RouteModel, rows: dict[int, ArcRow]) -> ArcBits:
    return ArcBits(
        _pack([row.classes for row in rows.values()], len(model.classes)),
        _pack([row.tails for row in rows.values()], model.vertices),
        _pack([row.heads for row in rows.values()], model.vertices),
        np.array(list(rows), np.int64),
    )


def _pack_subsets(model: RouteModel, rows: dict[int, SubsetRow]) -> SubsetBits:
    size = model.tasks + 1
    members = np.zeros((len(rows), size), np.bool_)
    unlimited = _pack(np.array([row.memory is None for row in rows.values()]), 1)
    kept = np.tile(unlimited, (size, size, 1))
    for number, row in enumerate(rows.values()):
        members[number, row.tasks] = True
        (ones, others), bit = row.edges, np.int64(1) << number % WORD
        kept[ones, others, number // WORD] |= bit
        kept[others, ones, number // WORD] |= bit
    return SubsetBits(_pack(members, size), kept, np.array(list(rows), np.int64))


@inline
def subset_penalty(bits: int, word: int, penalties: Floats) -> float:
    """The sum of the penalties whose bits are set."""
    total = 0.0
    while bits:
        total += penalties[word * WORD + lowest_bit(bits)]
        bits &= bits - 1
    return total


@hot_kernel
def _count(
    task: Ints,
    arcs: ArcBits,
    subsets: SubsetBits,
    visits: Visits,
    vehicle_class: Ints,
    counts: NDArray[np.int16],
) -> None:
    for route in range(len(visits)):
        tail, length = 0, 0
        for position in range(visits.shape[1]):
            head = visits[route, position]
            for word in range(arcs.tails.shape[1]):
                bits = arcs.classes[vehicle_class[route], word] & arcs.tails[tail, word]
                bits &= arcs.heads[head, word]
                while bits:
                    counts[route, arcs.rows[word * WORD + lowest_bit(bits)]] += 1
                    bits &= bits - 1
            if head == 0:
                break
            counts[route, task[head] - 1] += 1
            tail, length = head, length + 1
        for word in range(subsets.members.shape[1]):
            last = state = 0
            for position in range(length):
                served = task[visits[route, position]]
                state &= subsets.kept[last, served, word]
                bits = state & subsets.members[served, word]
                state ^= subsets.members[served, word]
                last = served
                while bits:
                    counts[route, subsets.rows[word * WORD + lowest_bit(bits)]] += 1
                    bits &= bits - 1


@hot_kernel
def _add_arc_duals(
    arcs: ArcBits, priced: Ints, duals: Floats, allowed: Flags, arc_duals: Floats
) -> None:
    for tail in range(len(arc_duals)):
        for word in range(len(priced)):
            leaving = priced[word] & arcs.tails[tail, word]
            for head in range(len(arc_duals) if leaving else 0):
                bits = leaving & arcs.heads[head, word] if allowed[tail, head] else 0
                while bits:
                    arc_duals[tail, head] += duals[arcs.rows[word * WORD + lowest_bit(bits)]]
                    bits &= bits - 1


@hot_kernel
def _reduce(
    task: Ints,
    arc_duals: Floats,
    subsets: SubsetBits,
    penalties: Floats,
    visits: Visits,
    chosen: Ints,
    state: Ints,
    reduced: Floats,
) -> None:
    for route in chosen:
        tail = 0
        for position in range(visits.shape[1]):
            head = visits[route, position]
            reduced[route] -= arc_duals[tail, head]
            for word in range(len(state)):
                held = state[word] & subsets.kept[task[tail], task[head], word] if tail else 0
                reduced[route] += subset_penalty(
                    held & subsets.members[task[head], word], word, penalties
                )
                state[word] = held ^ subsets.members[task[head], word]
            if head == 0:
                break
            tail = head
