"""Rules of the clock."""

from solvers.kinds.delivery.rules.traits import EXACT, IGNORED, RELAXED, Effect, Rule, treated

WINDOWS = Rule(
    "`windows` and `margin`",
    ("Order.windows", "Place.windows", "DeliveryProblem.margin"),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=EXACT),
)
LATENESS = Rule(
    "`late`",
    ("Order.late", "Place.late", "Late.cost", "Late.max"),
    Effect.PERMITS | Effect.COSTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=RELAXED),
)
SHIFTS = Rule(
    "`shift` and `shifts`",
    ("Vehicle.shift", "Vehicle.shifts"),
    Effect.PERMITS | Effect.RESTRICTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=EXACT),
    reversible=True,
)
LEAVE_BY = Rule(
    "`leave_by`",
    ("Vehicle.leave_by",),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=RELAXED, cut=IGNORED, price=EXACT),
)
MAX_DURATION = Rule(
    "`max_duration`",
    ("Vehicle.max_duration",),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=EXACT),
    reversible=True,
)
RELEASES = Rule(
    "`release`",
    ("Order.release",),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=RELAXED, cut=RELAXED, price=EXACT),
    reversible=True,
)
DURATION_COST = Rule(
    "`per_duration`",
    ("DeliveryCost.per_duration",),
    Effect.COSTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=EXACT),
    reversible=True,
)
DEPARTURE_COST = Rule(
    "`per_departure_delay`",
    ("DeliveryCost.per_departure_delay",),
    Effect.COSTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=RELAXED, price=EXACT),
)
OVERTIME = Rule(
    "Overtime",
    ("Vehicle.regular_duration", "DeliveryCost.per_overtime"),
    Effect.COSTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=IGNORED, price=IGNORED),
    reversible=True,
)
LONGEST_ROUTE = Rule(
    "`longest_route_cost`",
    ("DeliveryProblem.longest_route_cost",),
    Effect.COSTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=RELAXED, price=IGNORED),
    reversible=True,
    local=False,
)
BREAKS = Rule(
    "Breaks",
    ("Vehicle.breaks", "Break.duration", "Break.windows", "Break.always"),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=RELAXED, lagrangian=RELAXED, cut=IGNORED, price=RELAXED),
)
BREAK_LOADS = Rule(
    "A break's `max_load`",
    ("Break.max_load",),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=IGNORED, price=IGNORED),
)
RESTS = Rule(
    "`rest`",
    ("Vehicle.rest", "Rest.duration", "Rest.max_driving", "Rest.max_work"),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=IGNORED, price=IGNORED),
)
RIDES = Rule(
    "`max_ride`",
    ("Shipment.max_ride",),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=RELAXED),
)
PERIODS = Rule(
    "`periods`",
    ("Travel.periods",),
    Effect.PERMITS | Effect.RESTRICTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=RELAXED),
)

RULES = (
    WINDOWS,
    LATENESS,
    SHIFTS,
    LEAVE_BY,
    MAX_DURATION,
    RELEASES,
    DURATION_COST,
    DEPARTURE_COST,
    OVERTIME,
    LONGEST_ROUTE,
    BREAKS,
    BREAK_LOADS,
    RESTS,
    RIDES,
    PERIODS,
)
