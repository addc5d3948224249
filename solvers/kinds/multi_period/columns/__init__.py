"""A bound by column generation over the routes of all periods together.

Edge variables know little of how a few large deliveries pack into a vehicle. Whole routes do.
"""

import numpy as np

from solvers.core.network import Floats, Ints
from solvers.core.progress import Progress
from solvers.core.schema import TOLERANCE
from solvers.kinds.multi_period.columns.master import Master
from solvers.kinds.multi_period.columns.pricing import Pricer, Units
from solvers.kinds.multi_period.instance import Instance

_SOURCE = "route_bound"
_UNITS = 500  # to a vehicle, where amounts have to be rounded
_MOST_LABELS = 60_000  # orders times capacity, up to which whole amounts are kept as they are
_MOST_WHOLE_UNITS = 3_000
_MOST_ORDERS = 400
_MOST_STOPS = 12  # per full load; longer routes gain too much by coming back to an order
_MOST_STOPS_WITH_HOLDING = 5  # the bound is blind to that cost, and has to make up for it
_TIME_SHARE = 0.5
_TAILING_OFF = 1e-3
_NOISE = 1e-10


def has_short_routes(instance: Instance) -> bool:
    whole = 0, instance.horizon - 1
    loads = instance.amount_needed(*whole).sum() / max(instance.capacity, TOLERANCE)
    stops = instance.visits_needed(*whole).sum()
    most = _MOST_STOPS_WITH_HOLDING if instance.holding.any() else _MOST_STOPS
    return instance.size <= _MOST_ORDERS and bool(0 < stops <= most * loads)


def route_bound(instance: Instance, progress: Progress) -> None:
    units = _in_units(instance)
    master, pricer = Master(instance, units), Pricer(units)
    reserve = (1 - _TIME_SHARE) * progress.remaining
    while not progress.stopped and progress.remaining > reserve:
        prices = master.solve()
        found = pricer.cheapest(prices.legs, prices.per_unit)
        noise = _NOISE * abs(prices.worth)
        least = min([0, *(cost for cost, _ in found)])
        slack = -least * instance.horizon * instance.fleet
        progress.offer_bound(prices.worth - slack - noise, _SOURCE)
        if slack <= _TAILING_OFF * abs(prices.worth) and master.add_capacity_cuts():
            continue
        if not master.add_routes([column for cost, column in found if cost < -noise]):
            return


def _in_units(instance: Instance) -> Units:
    """Any plan, with its quantities rounded down and its empty visits left out, obeys these."""
    horizon, free = instance.horizon, instance.free
    most = instance.most.max(axis=1)
    visits = instance.visits_needed(0, horizon - 1)
    amounts = np.concatenate([instance.most, instance.floor, instance.ceiling], axis=None)
    small = instance.capacity <= max(_UNITS, min(_MOST_WHOLE_UNITS, _MOST_LABELS / instance.size))
    if small and not (np.append(amounts, instance.capacity) % 1).any():
        # Quantities are a flow, so whole ones will do and nothing is lost to rounding.
        capacity, most_units, total = int(instance.capacity), most, instance.floor[:, -1]
    else:
        capacity, unit = _UNITS, (instance.capacity * (1 + 1e-12) + TOLERANCE) / _UNITS
        most_units = np.floor((most + 2 * TOLERANCE * free) / unit)
        total = np.floor(instance.amount_needed(0, horizon - 1) / unit) - (horizon - 1)
    most_units = np.minimum(most_units, capacity + 1)
    needed = np.where(free, total, visits * most_units).clip(0, horizon * (capacity + 1))
    least = np.where(free, needed - (horizon - 1) * most_units, most_units).clip(1)
    return Units(capacity, _by_node(needed), _by_node(least), _by_node(most_units))


def _by_node(by_order: Floats) -> Ints:
    return np.append(0, by_order).astype(np.int64)


def warm_up_pricing() -> None:
    ones = np.ones(2, np.int64)
    Pricer(Units(1, ones, ones, ones)).cheapest(np.ones((2, 2)), np.ones(2))
