"""Branch-cut-and-price for `delivery`."""

import math

from solvers.core.network import Floats
from solvers.core.progress import Progress
from solvers.kinds.delivery.columns.relaxation import count_vertices
from solvers.kinds.delivery.columns.translation import DeliveryTranslator
from solvers.kinds.delivery.relaxed import Day
from solvers.pricing.bound_tracker import BoundTracker, StallCriterion
from solvers.pricing.node import Parameters
from solvers.pricing.subgradient import subgradient_bound
from solvers.pricing.tree import TINY, Tree

_MOST_VERTICES = 1_200
_MOST_TASKS = 600
_TASKS_IN_A_SECOND = 70


def can_price(day: Day, progress: Progress) -> bool:
    """Whether the first LP can be expected to converge in the time left."""
    most = min(_MOST_TASKS, _TASKS_IN_A_SECOND * math.sqrt(progress.remaining))
    return day.tasks <= max(TINY, most) and count_vertices(day) <= _MOST_VERTICES


def price(day: Day, progress: Progress, stall: StallCriterion, duals: Floats | None = None) -> None:
    """`duals`, by task, are a guess at those of the first LP."""
    tracker = BoundTracker(DeliveryTranslator(day), progress, stall)
    guess = None if duals is None else duals / tracker.model.unit
    if guess is None and day.tasks > TINY:
        # With several vertices to a task, walks that repeat it say little about the duals.
        passes = 2 + day.tasks / 40 * (count_vertices(day) < 2 * day.tasks)
        guess = subgradient_bound(tracker, progress.remaining / 2, passes)
    Tree(tracker, Parameters()).search(guess)
