"""A vehicle's longest break, stated with nothing but vertices and classes.

Each vertex has a copy for serving it after the break, and the arcs from originals to copies include
the break. A route without the break must end before it falls due, or set out afterwards.
"""

from dataclasses import replace

import numpy as np

from solvers.core.network import Flags, Floats
from solvers.kinds.delivery.instance import BreakRule
from solvers.kinds.delivery.relaxed import with_tolerance
from solvers.pricing.model import VehicleClass


def with_break(
    vehicles: VehicleClass, pause: BreakRule, after_break: Flags, service: Floats
) -> list[VehicleClass]:
    """Classes for the routes that take the break, end before it and set out after it."""
    opens, due = pause.windows[0][0], pause.windows[-1][1]
    by = float(with_tolerance(due))
    reached_after_break = after_break | (np.arange(len(after_break)) == 0)
    taking = replace(
        vehicles,
        duration=vehicles.duration + pause.duration * np.outer(~after_break, reached_after_break),
        arcs=vehicles.arcs & ~np.outer(after_break, ~reached_after_break),
        opens=np.where(
            after_break, np.maximum(vehicles.opens, opens + pause.duration), vehicles.opens
        ),
        closes=np.where(
            reached_after_break, vehicles.closes, np.minimum(vehicles.closes, by - service)
        ),
        last_departure=min(vehicles.last_departure, by),
    )
    if pause.always:
        return [taking]
    after = -float(with_tolerance(-due))
    plain = without_break(vehicles, after_break)
    early = replace(plain, latest=min(vehicles.latest, by))
    delay = vehicles.per_delay * (after - vehicles.earliest)
    late = replace(plain, earliest=after, fixed=vehicles.fixed + delay)
    return [taking, early, late] if after <= vehicles.last_departure else [taking, early]


def without_break(vehicles: VehicleClass, after_break: Flags) -> VehicleClass:
    return replace(vehicles, arcs=vehicles.arcs & np.outer(~after_break, ~after_break))
