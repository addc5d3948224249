"""An instance in arrays, as every bound and exact model reads it.

Permissions such as lateness and faster hours are granted here at no cost, and every limit includes
the checker's tolerance. So whatever a legal plan does is possible here, and costs no more.
"""

from solvers.kinds.delivery.relaxed.day import Day
from solvers.kinds.delivery.relaxed.fleets import Fleet, Legs
from solvers.kinds.delivery.relaxed.nodes import Nodes, with_tolerance

__all__ = ["Day", "Fleet", "Legs", "Nodes", "with_tolerance"]
