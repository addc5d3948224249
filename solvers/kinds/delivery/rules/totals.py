"""Limits and costs that add up along a route."""

from solvers.kinds.delivery.rules.traits import EXACT, IGNORED, RELAXED, Effect, Rule, treated

CAPACITY = Rule(
    "`capacity` and `demand`",
    ("Vehicle.capacity", "Order.demand"),
    Effect.RESTRICTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=EXACT, price=EXACT),
    reversible=True,
)
PICKUPS = Rule(
    "`pickup`",
    ("Order.pickup",),
    Effect.RESTRICTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=RELAXED),
)
RELOADS = Rule(
    "Reloads",
    ("Vehicle.reload_at", "Vehicle.reload_time", "Vehicle.max_trips"),
    Effect.PERMITS | Effect.RESTRICTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=RELAXED),
)
END_EMPTY = Rule(
    "`end_empty`",
    ("Vehicle.end_empty",),
    Effect.PERMITS | Effect.RESTRICTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=RELAXED),
)
FLEET_SIZE = Rule(
    "`count` and `cost.fixed`",
    ("Vehicle.count", "DeliveryCost.fixed"),
    Effect.RESTRICTS | Effect.COSTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=EXACT, price=EXACT),
    reversible=True,
)
DISTANCE_COST = Rule(
    "`per_distance`",
    ("DeliveryCost.per_distance",),
    Effect.COSTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
DRIVING_COST = Rule(
    "`per_driving`",
    ("DeliveryCost.per_driving",),
    Effect.COSTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
SERVICE_COST = Rule(
    "`per_service`",
    ("DeliveryCost.per_service",),
    Effect.COSTS,
    treated(quick=IGNORED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
MAX_DISTANCE = Rule(
    "`max_distance`",
    ("Vehicle.max_distance",),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=RELAXED, price=EXACT),
    reversible=True,
)
MAX_DRIVING = Rule(
    "`max_driving`",
    ("Vehicle.max_driving",),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=RELAXED, price=EXACT),
    reversible=True,
)
MAX_STOPS = Rule(
    "`max_stops`",
    ("Vehicle.max_stops",),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=RELAXED, cut=RELAXED, price=EXACT),
    reversible=True,
)

RULES = (
    CAPACITY,
    PICKUPS,
    RELOADS,
    END_EMPTY,
    FLEET_SIZE,
    DISTANCE_COST,
    DRIVING_COST,
    SERVICE_COST,
    MAX_DISTANCE,
    MAX_DRIVING,
    MAX_STOPS,
)
