"""How much a driver has driven and worked since the last rest."""

import math
from dataclasses import dataclass

from solvers.core.schema import TOLERANCE
from solvers.kinds.delivery.schema import Rest


@dataclass
class Fatigue:
    rest: Rest
    rested_at: float
    """When the route began, or the last rest ended."""
    active_until: float
    """When the last driving or work ended."""
    driving: float = 0
    """Since `rested_at`."""

    def resume(self, time: float, tolerance: float = TOLERANCE) -> bool:
        """End the current pause at `time`, and tell whether it was long enough to be a rest."""
        if time - self.active_until < self.rest.duration - tolerance:
            return False
        self.rested_at, self.driving = time, 0.0
        return True

    def allowance(self, time: float, is_driving: bool) -> float:
        """How long driving or work that begins at `time` may last."""
        work = (self.rest.max_work or math.inf) - (time - self.rested_at)
        return min(work, (self.rest.max_driving or math.inf) - self.driving) if is_driving else work

    def spend(self, begins: float, ends: float, is_driving: bool) -> None:
        self.active_until = ends
        self.driving += ends - begins if is_driving else 0.0
