"""A vehicle's `rest`, as rows of the program that schedules a route."""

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
    """1 if it is part of a rest."""


def add_rests(
    program: Program, pauses: list[Pause], terms: Terms, ends: tuple[Linear, Linear], horizon: float
) -> None:
    """Limit the driving and work between rests, and set each pause's `in_rest`.

    `ends` are the times at which the vehicle sets out and finishes.
    """
    assert terms.fatigue is not None
    rest, (departure, end) = terms.fatigue.rest, ends
    befores = [departure, *(pause.ends for pause in pauses)]
    activities = [pause.begins - before for pause, before in zip(pauses, befores, strict=False)]
    # A rest may span several pauses with nothing between. Each but the first `continues` it.
    continues = [Linear() if pause.after_work else program.binary() for pause in pauses]
    continues.append(Linear())
    resting, driven, worked = _state_on_setting_out(terms)
    idle = Linear(resting)  # what earlier pauses add to the current rest
    if resting < rest.duration:
        worked += (Linear(1) - continues[0]) * resting
    longest_activity = min(horizon, rest.max_work or horizon)
    for number, (pause, activity) in enumerate(zip(pauses, activities, strict=True)):
        length, completes = pause.ends - pause.begins, program.binary()
        pause.in_rest = completes + continues[number + 1]
        program.at_most(pause.in_rest, 1)
        program.at_most(continues[number], pause.in_rest)
        program.at_most(activity + continues[number] * longest_activity, longest_activity)
        carried = program.variable()
        program.at_most(carried, idle)
        program.at_most(carried, continues[number] * rest.duration)
        idle = carried + length - completes * rest.duration
        program.at_most(Linear(), idle)

        if rest.max_driving is not None:
            driven = _unless_rested(program, driven + pause.driving, rest.max_driving, pause)
        if rest.max_work is not None:
            counted = program.variable()
            program.at_most(length, counted + pause.in_rest * horizon)
            worked = _unless_rested(program, worked + activity, rest.max_work, pause) + counted
    if rest.max_work is not None:
        program.at_most(worked + end - befores[-1], rest.max_work)


def _state_on_setting_out(terms: Terms) -> tuple[float, Linear, Linear]:
    """How long the current pause has lasted, and the driving and the work before it."""
    fatigue = terms.fatigue
    if fatigue is None or terms.left is None:
        return 0.0, Linear(), Linear()
    resting = terms.earliest - fatigue.active_until
    if resting >= fatigue.rest.duration - terms.tolerance:
        return fatigue.rest.duration, Linear(), Linear()
    return resting, Linear(fatigue.driving), Linear(fatigue.active_until - fatigue.rested_at)


def _unless_rested(program: Program, spent: Linear, limit: float, pause: Pause) -> Linear:
    """Limits what is spent when a pause begins, and gives what still counts after the pause."""
    program.at_most(spent, limit)
    left = program.variable()
    program.at_most(spent - pause.in_rest * limit, left)
    return left
