"""A `delivery` problem in numbers, for the search and the models. The checker does not use it.

Times count from the earliest shift, and a limit that was not given is infinite. Of a replanned
day, an instance holds only what is still to be done.
"""

from solvers.kinds.delivery.instance.build import build_instance
from solvers.kinds.delivery.instance.instance import Instance
from solvers.kinds.delivery.instance.parts import (
    OPEN,
    BreakRule,
    BreakStop,
    Call,
    DetailedRoute,
    IndexedRoute,
    Reload,
    Run,
    Site,
    Task,
    TaskGroup,
    Terms,
    VehicleType,
    Windows,
)

__all__ = [
    "OPEN",
    "BreakRule",
    "BreakStop",
    "Call",
    "DetailedRoute",
    "IndexedRoute",
    "Instance",
    "Reload",
    "Run",
    "Site",
    "Task",
    "TaskGroup",
    "Terms",
    "VehicleType",
    "Windows",
    "build_instance",
]
