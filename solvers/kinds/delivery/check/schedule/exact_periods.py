"""Travel by time of day, as rows of the program that schedules a route."""

from collections.abc import Sequence
from itertools import pairwise

from solvers.kinds.delivery.check.schedule.program import Linear, Program, total


class Periods:
    """Divides a route's times, one after the other, into the part that lies in each period."""

    def __init__(self, program: Program, starts: Sequence[float], horizon: float) -> None:
        self._program = program
        edges = [0.0, *(min(max(0.0, start), horizon) for start in starts), horizon]
        self._spans = {n: span for n, span in enumerate(pairwise(edges)) if span[0] < span[1]}
        self._parts: dict[int, Linear] = {}
        self._reached: dict[int, Linear] = {}

    def driven(self, begins: Linear, ends: Linear, floor: float) -> dict[int, Linear]:
        """The time from `begins` to `ends` by period. Neither lies before `floor`."""
        ahead = [number for number, (_, closes) in self._spans.items() if closes > floor]
        if len(ahead) <= 1:
            return {max(self._spans, default=0): ends - begins}
        before, after = self._split(begins, ahead), self._split(ends, ahead)
        return {number: after[number] - before[number] for number in ahead}

    def _split(self, time: Linear, ahead: list[int]) -> dict[int, Linear]:
        program = self._program
        lengths = {number: self._spans[number][1] - self._spans[number][0] for number in ahead}
        parts = {number: program.variable(0, lengths[number]) for number in ahead}
        program.equal(total(parts.values()) + self._spans[ahead[0]][0], time)
        for earlier, number in pairwise(ahead):
            reached = program.binary()
            program.at_most(reached * lengths[earlier], parts[earlier])
            program.at_most(parts[number], reached * lengths[number])
            program.at_most(self._reached.get(number, Linear()), reached)
            self._reached[number] = reached
        # Time only moves on. Saying so for each period makes the program far easier to solve.
        for number in ahead:
            program.at_most(self._parts.get(number, Linear()), parts[number])
        self._parts = parts
        return parts
