"""The part of a replanned day that has already happened."""

from solvers.core.problem import LocationUses
from solvers.core.schema import Schema, Time


class Past(Schema):
    now: Time
    """Nothing new happens before this."""

    def location_uses(self) -> LocationUses:
        yield from ()
