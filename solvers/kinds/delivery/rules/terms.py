"""What a vehicle may do with a visit, and at what cost."""

from solvers.kinds.delivery.rules.traits import EXACT, IGNORED, RELAXED, Effect, Rule, treated

DEPOTS = Rule(
    "`start`, `end` and `open`",
    ("Vehicle.start", "Vehicle.end", "Vehicle.open"),
    Effect.PERMITS | Effect.RESTRICTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
PROFILES = Rule(
    "`profiles` and `speed_factor`",
    ("DeliveryProblem.profiles", "Vehicle.profile", "Vehicle.speed_factor"),
    Effect.PERMITS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
SKILLS = Rule(
    "`skills` and `vehicles`",
    ("Vehicle.skills", "Order.skills", "Shipment.skills", "Order.vehicles", "Shipment.vehicles"),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
PENALTIES = Rule(
    "`penalty`",
    ("Order.penalty", "Shipment.penalty"),
    Effect.PERMITS | Effect.COSTS,
    treated(quick=EXACT, arc_lp=EXACT, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
# A priority only chooses which required orders to leave out, and a bound holds whatever the choice.
PRIORITIES = Rule(
    "`priority`",
    ("Order.priority", "Shipment.priority", "DeliveryProblem.count_shipment_ends"),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=IGNORED, price=IGNORED),
    reversible=True,
)
PLACES = Rule(
    "`places`",
    ("Order.places",),
    Effect.PERMITS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
PREFERENCES = Rule(
    "`vehicle_costs`, and a place's `cost`",
    ("Order.vehicle_costs", "Shipment.vehicle_costs", "Place.cost"),
    Effect.COSTS,
    treated(quick=IGNORED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
SERVICE = Rule(
    "`service`",
    ("Order.service", "Place.service"),
    Effect.RESTRICTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
SETUP = Rule(
    "`setup`",
    ("Order.setup", "Place.setup"),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=RELAXED),
)
SPLITS = Rule(
    "`max_visits`",
    ("Order.max_visits",),
    Effect.PERMITS,
    treated(quick=RELAXED, arc_lp=RELAXED, cut=RELAXED),
    local=False,
)
PAST = Rule(
    "A replanned day",
    ("DeliveryProblem.past",),
    Effect.PERMITS | Effect.RESTRICTS | Effect.COSTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=RELAXED),
)

RULES = (
    DEPOTS,
    PROFILES,
    SKILLS,
    PENALTIES,
    PRIORITIES,
    PLACES,
    PREFERENCES,
    SERVICE,
    SETUP,
    SPLITS,
    PAST,
)
