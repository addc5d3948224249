"""A `delivery` problem in numbers, for the search and the models. The checker does not use it.

Times count from the earliest shift, and a limit that was not given is infinite. Of a replanned
day, an instance holds only what is still to be done.
"""

from solvers.kinds.delivery.instance.build import build_instance
from solvers.kinds.delivery.instance.parts import (
    OPEN,
    BreakRule,
    BreakStop,
    IndexedRoute,
    Instance,
    Reload,
    Site,
    Task,
    VehicleType,
    Windows,
)

__all__ = [
    "OPEN",
    "BreakRule",
    "BreakStop",
    "IndexedRoute",
    "Instance",
    "Reload",
    "Site",
    "Task",
    "VehicleType",
    "Windows",
    "build_instance",
]
