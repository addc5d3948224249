"""A vehicle's `rest`, as rows of the program that schedules a route."""

import math
from dataclasses import dataclass, field

from solvers.kinds.delivery.check.schedule.events import Terms
from solvers.kinds.delivery.check.schedule.program import Linear, Program


@dataclass
class Pause:
    begins: Linear
    ends: Linear
    driving: Linear
    """Since the pause before."""
    after_work: bool
    """Work that surely takes time lies between it and the pause before."""
    excuse: Linear | None = None
    """If set, the pause takes no time unless it is part of a rest or this is 1."""
    in_rest: Linear = field(default_factory=Linear)
    """Above 0 only if it is part of a rest."""


def add_rests(
    program: Program,
    pauses: list[Pause],
    terms: Terms,
    departure: Linear,
    end: Linear,
    horizon: float,
) -> None:
    """Limit the driving and work between rests, and set each pause's `in_rest`."""
    assert terms.fatigue is not None
    fatigue, rest, zero = terms.fatigue, terms.fatigue.rest, terms.earliest
    max_work, max_driving = rest.max_work or math.inf, rest.max_driving or math.inf
    # `idle_since` is when the current chain of pauses began, and `rested` the last rest's end.
    idle_since = rested = before = departure
    driven = Linear()
    if terms.left is not None:
        idle_since = Linear(fatigue.active_until - zero)
        if zero - fatigue.active_until < rest.duration - terms.tolerance:
            rested, driven = Linear(fatigue.rested_at - zero), Linear(fatigue.driving)
    big = horizon + rest.duration - min(0.0, rested.constant, idle_since.constant)
    links = []
    for pause in pauses:
        joined = Linear(0 if pause.after_work else 1)  # to the pause before
        if not pause.after_work and ((gap := pause.begins - before).coefficients or gap.constant):
            joined = program.binary()
            program.at_most(gap + joined * big, big)
        program.at_most(pause.begins - rested - joined * big, max_work)
        program.at_most(driven + pause.driving, max_driving)

        completes = program.binary()  # a rest is complete when this pause ends
        since, now_rested = program.variable(-big), program.variable(-big)
        program.at_most(idle_since, since)
        program.at_most(pause.begins - joined * big, since)
        program.at_most(since + completes * rest.duration, pause.ends)
        program.at_most(now_rested, pause.ends)
        program.at_most(now_rested, rested + completes * big)
        if rest.max_driving is not None:
            now_driven = program.variable()
            program.at_most(driven + pause.driving - completes * max_driving, now_driven)
            driven = now_driven
        idle_since, rested, before = since, now_rested, pause.ends
        links.append((pause, joined, completes))
    program.at_most(end - rested, max_work)
    _mark_rests(program, links)


def _mark_rests(program: Program, links: list[tuple[Pause, Linear, Linear]]) -> None:
    """A pause is part of a rest if it completes one, or is joined to a later pause that does."""
    next_joined, next_in_rest = Linear(), Linear()
    for pause, joined, completes in reversed(links):
        pause.in_rest = program.variable(0, 1)
        program.at_most(completes, pause.in_rest)
        program.at_most(pause.in_rest, completes + next_joined)
        program.at_most(pause.in_rest, completes + next_in_rest)
        next_joined, next_in_rest = joined, pause.in_rest
