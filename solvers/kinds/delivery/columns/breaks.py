"""A vehicle's longest break, stated with nothing but vertices and classes.

Each vertex has a twin for serving it after the break, and the arcs that lead to the twins include
the break. A route without the break must end before it falls due, or set out afterwards.
"""

from dataclasses import replace

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.kinds.delivery.cutting.reach import lenient
from solvers.kinds.delivery.instance import BreakRule, VehicleType
from solvers.pricing.model import VehicleClass


def priced_break(fleet: VehicleType) -> BreakRule | None:
    """None for a vehicle that reloads, whose single trips do not tell when it rests."""
    due = [b for b in fleet.breaks if lenient(fleet.earliest) < b.windows[-1][1] < fleet.latest]
    return None if fleet.reload_at else max(due, key=lambda rest: rest.duration, default=None)


def with_break(
    vehicles: VehicleClass, rest: BreakRule, rested: Flags, service: Floats
) -> list[VehicleClass]:
    """Classes for the routes that take the break, end before it and set out after it."""
    opens, due = rest.windows[0][0], rest.windows[-1][1]
    by, after = float(lenient(due)), -float(lenient(-due))
    reached_rested = rested | (np.arange(len(rested)) == 0)
    resting = replace(
        vehicles,
        duration=vehicles.duration + rest.duration * np.outer(~rested, reached_rested),
        arcs=vehicles.arcs & ~np.outer(rested, ~reached_rested),
        opens=np.where(rested, np.maximum(vehicles.opens, opens + rest.duration), vehicles.opens),
        closes=np.where(reached_rested, vehicles.closes, np.minimum(vehicles.closes, by - service)),
        last_departure=min(vehicles.last_departure, by),
    )
    plain = without_twins(vehicles, rested)
    early = replace(plain, latest=min(vehicles.latest, by))
    delay = vehicles.per_delay * (after - vehicles.earliest)
    late = replace(plain, earliest=after, fixed=vehicles.fixed + delay)
    return [resting, early, late] if after <= vehicles.last_departure else [resting, early]


def without_twins(vehicles: VehicleClass, rested: Flags) -> VehicleClass:
    return replace(vehicles, arcs=vehicles.arcs & np.outer(~rested, ~rested))
