"""Relations between visits."""

from solvers.kinds.delivery.rules.traits import EXACT, IGNORED, RELAXED, Effect, Rule, treated

SHIPMENTS = Rule(
    "Shipments",
    ("DeliveryProblem.shipments", "Shipment.pickup", "Shipment.dropoff", "Shipment.amount"),
    Effect.RESTRICTS,
    treated(quick=RELAXED, arc_lp=RELAXED, lagrangian=RELAXED, cut=RELAXED, price=EXACT),
)
RELATIONS = Rule(
    "`relations`",
    ("DeliveryProblem.relations", "Relation.type", "Relation.orders"),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=RELAXED, price=RELAXED),
)
LOCKS = Rule(
    "Locks",
    ("Relation.vehicle", "Relation.unit"),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=RELAXED, lagrangian=EXACT, cut=EXACT, price=EXACT),
    reversible=True,
)
RANKS = Rule(
    "`rank`",
    ("Order.rank",),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=RELAXED, price=RELAXED),
)
GOODS = Rule(
    "`goods` and `incompatible`",
    ("Order.goods", "Shipment.goods", "DeliveryProblem.incompatible"),
    Effect.RESTRICTS,
    treated(quick=IGNORED, arc_lp=IGNORED, lagrangian=IGNORED, cut=RELAXED, price=RELAXED),
    reversible=True,
)

RULES = (SHIPMENTS, RELATIONS, LOCKS, RANKS, GOODS)
