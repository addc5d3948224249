"""Time windows and the price of time."""

from typing import Any

import numpy as np

from solvers.core.jit import inline
from solvers.core.network import Floats
from solvers.search.indices import signed


@inline
def window_at(windows: Floats, site: Any, arrival: float) -> tuple[float, float]:
    """The first of a site's windows that has not closed, or else its last."""
    if site.windows == 1:
        return site.opens, site.closes
    window = site.first_window
    while window + 1 < site.first_window + site.windows and windows[window, 1] < arrival:
        window += np.uint32(1)
    return windows[window, 0], windows[window, 1]


@inline
def leave_at(windows: Floats, site: Any, arrival: float) -> float:
    """When service ends at the earliest; never, if the last window has closed."""
    opens, closes = window_at(windows, site, arrival)
    return max(arrival, opens) + site.service if arrival <= closes else np.inf


@inline
def arrive_by(windows: Floats, site: Any, leave_by: float) -> float:
    """The latest arrival from which service ends in time."""
    start_by = leave_by - site.service
    if site.windows == 1:
        return min(start_by, site.closes)
    window = signed(site.first_window + site.windows) - 1
    while window > site.first_window and windows[window, 0] > start_by:
        window -= 1
    return min(start_by, windows[window, 1])


@inline
def time_cost(fleet: Any, earliest: float, start_by: float, work: float, finish: float) -> float:
    """Of a route leaving from `earliest` to `start_by`, and ending at `finish` or after `work`."""
    departure = max(earliest, min(finish - work, start_by))
    if max(work, finish - departure) > fleet.max_duration:
        return np.inf
    if fleet.per_delay > fleet.per_duration:
        departure = max(earliest, finish - fleet.max_duration)
    waited = departure - fleet.earliest
    return fleet.per_duration * max(work, finish - departure) + fleet.per_delay * waited
