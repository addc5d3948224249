"""A routing problem laid out for the kernels, with their caches and scratch space.

A *request* is an order or a shipment: what is served wholly or left out. A *task* is one visit that
a request needs, and is the search's visit of the same number; reloads draw on a pool of visits
after those. A *site* is one way to make a visit: a place with one of its windows, or a reload at
one depot. A visit's `choice` is its site.

The first routes are one empty template per vehicle type, on which a new route is evaluated.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solvers.core.jit import inline
from solvers.core.network import Flags, Floats
from solvers.core.references import by_reference
from solvers.core.schema import TOLERANCE
from solvers.search.state import Records, record

Indices = NDArray[np.int32]

EPS = 0.4 * TOLERANCE
"""Added to every limit. Two of them can add up, and must not take a plan past the checker."""

NONE = -1
"""In place of a site, a task, a group or a table."""

LATER_TRIP, FIRST_TRIP = 1, 2
"""Bits of `Model.allowed`: after a reload, and before any."""

# The problem

SITE = record(
    opens="f8",
    closes="f8",  # the last moment at which work may begin, late or not
    due="f8",  # work that begins after this is late
    late_cost="f8",
    service="f8",  # this and the next two hold for a vehicle type without `TERMS` of its own
    setup="f8",
    cost="f8",
    node="i4",
    task="i4",  # the first of them if the order may be split; `NONE` for a reload or an end
    place="i4",  # its column in `Model.terms`
)
TERMS = record(
    service="f8",
    setup="f8",
    cost="f8",
    share_aboard="f8",  # the most of a split order that the vehicle can deliver before it reloads
)
TASK = record(
    demand="f8",  # in the first dimension, which is the tightest
    release="f8",
    max_ride="f8",  # at a shipment's dropoff
    least_alone="f8",  # no new route serves its request for less
    units="f8",  # a split order is shared out in multiples of 1 / this; 0 for any share
    largest_share="f8",  # of a split order, that any vehicle can carry
    split_rate="f8",  # how often a split is tried for an order that also fits in one piece
    goods="u8",  # the bit of its label
    incompatible="u8",  # the bits of the labels that may not share its trip
    first_site="u4",
    sites="u4",
    request="i4",
    partner="i4",  # the other end of its shipment
    boarding="i4",  # 1 at a shipment's pickup, -1 at its dropoff
    max_visits="i4",  # a split order has this many tasks in a row
    lowest_rank="i4",  # an order's rank twice; a shipment's end has the extremes, which fit any
    highest_rank="i4",
    group="i4",
    first_membership="u4",
    memberships="u4",
    fixed_predecessor="?",  # a relation says which task, or the start, comes straight before it
    fixed_successor="?",
)
VEHICLE_TYPE = record(
    room="f8",  # for the route's whole demand in the first dimension
    fixed="f8",
    per_distance="f8",
    per_duration="f8",
    per_driving="f8",
    per_service="f8",
    per_overtime="f8",
    per_delay="f8",
    per_detour_time="f8",  # the least that a unit of extra driving time costs, if nothing waits
    pace="f8",  # turns a distance, or an entry of `Model.durations`, into driving time
    least_pace_share="f8",  # a leg takes at least this share of its plain time, at any hour
    earliest="f8",
    leave_by="f8",
    latest="f8",
    elapsed="f8",  # how long a vehicle under way has been out
    idle_duration="f8",  # and how long its route lasts if it serves nothing more
    regular_duration="f8",
    max_duration="f8",
    max_distance="f8",
    max_driving="f8",
    max_stops="f8",
    max_trips="f8",
    break_opens="f8",  # these four describe its longest break, which segments carry
    break_closes="f8",
    break_duration="f8",
    break_always="?",
    rest_duration="f8",  # this and the next two are infinite if it needs no rest
    rest_after_driving="f8",
    rest_after_work="f8",
    driven_since_rest="f8",  # these three are the driver's state on leaving
    worked_since_rest="f8",
    idle_so_far="f8",
    id="i4",
    start="i4",
    end="i4",
    count="i4",
    set_up_at="i4",  # the node at which its first stop needs no setup, or `NONE`
    profile="i4",
    durations="i4",  # its table in `Model.durations`, or `NONE`
    terms="i4",  # its row in `Model.terms`, or `NONE`
    end_site="i4",
    first_depot="i4",
    depots="i4",
    first_break="i4",
    breaks="i4",
    first_period="i4",
    periods="i4",
    under_way="?",  # it leaves at `earliest` exactly, loaded, and may begin by driving to a reload
    end_empty="?",
)
CAPACITY = record(
    limit="f8",
    stock="f8",  # what a vehicle under way can still deliver before it reloads
    ballast="f8",  # what else it has aboard
    weight="f8",  # turns an excess into typical orders
)
AMOUNT = record(demand="f8", pickup="f8")
BREAK = record(duration="f8", closes="f8", first_window="u4", windows="u4", always="?")
PERIOD = record(ends="f8", pace="f8", durations="i4")
GROUP = record(penalty="f8", first_member="u4", members="u4", tasks="i4", count="i4", seen_in="i8")
RELATION = record(
    direct="?",
    opens_route="?",
    closes_route="?",
    last_index="i4",  # these three are scratch: of its task that a check has met last
    last_step="i4",
    seen_in="i8",
)
MEMBERSHIP = record(relation="i4", index="i4")
RULES = record(
    capacity_only="?",  # nothing but one capacity limits a route
    has_time="?",
    has_releases="?",
    has_lateness="?",
    has_setup="?",
    has_rides="?",
    has_break_loads="?",
    has_totals="?",  # stops, driving, or costs by visit
    has_trips="?",  # reloads, permissions, shipments, ranks or goods
    needs_load_profile="?",  # the route's total demand does not tell whether the load fits
    has_reloads="?",
    has_shipments="?",
    has_relations="?",
    has_splits="?",
    has_shared_addresses="?",
    heterogeneous="?",
    non_metric="?",  # a visit may shorten a route
    symmetric="?",
    small="?",  # every insertion looks at every route
    estimates_time="?",  # segments only estimate the schedule, and the simulator has the last word
    rough_estimates="?",  # that estimate may be too rough to choose a position by
    least_late_cost="f8",
    longest_route_cost="f8",
    least_longest_route="f8",  # what the past alone makes the longest duration
    missing_arc_warp="f8",  # a missing road counts as this much time warp
    load_weight="f8",  # turns an excess in the first dimension into typical orders
    distance_weight="f8",  # turns a distance beyond the limit into excess
    tie="f8",  # a difference in cost that is only rounding
)
SETTINGS = record(
    near="i8",  # an insertion looks at the routes of so many neighbours
    wide="i8",  # and of so many, where that may pay
    whole_route="i8",  # a ruined route of up to so many visits is looked at whole
    simulating_rate="f8",  # the share of iterations in which the simulator judges each insertion
    thorough="?",  # the simulator takes no shortcut that could miss a cheaper schedule
    probes="?",  # an insertion first evaluates the position that its request was taken from
    simulations="i8",  # for one insertion once it has a position; until then, several times more
    departures="i8",  # that the simulator tries for one route
    max_routes="i8",  # in use at once
    new_route_discount="f8",  # on its driving, in a first plan
    vehicle_change_rate="f8",
    trip_change_rate="f8",
    trip_move_rate="f8",
    repair_rate="f8",  # the share of ruins that are aimed at a route with a violation
    recall_rate="f8",  # the share aimed at an optional request that is left out
)

# Caches

TIME_SEGMENT = record(work="f8", finish="f8", latest="f8", warp="f8")
LOAD_SEGMENT = record(delivered="f8", collected="f8", peak="f8")
SEGMENT = record(
    length="f8",
    excess="f8",  # of its closed trips; without a load profile, its whole demand
    release="f8",  # of its open trip
    earliest="f8",  # of a prefix: the route's earliest departure
    cost="f8",  # of its visits
    driving="f8",
    goods="u8",  # this and the next four are of its open trip
    incompatible="u8",
    rank="i4",  # the highest in a prefix, the lowest in a suffix
    riding="i4",  # shipments picked up, less those dropped off
    permitted="i4",  # of a suffix: `FIRST_TRIP` and `LATER_TRIP`, as far as all its tasks allow
    node="i4",  # where a prefix ends, or a suffix begins
    set_up_at="i4",  # of a prefix: the node at which the next visit needs no setup
    stops="i4",
    trips="i4",
    at_depot="?",  # the visit at `node` is a start, a reload or an end
    one_trip="?",  # it has no reload
    violated="?",  # it breaks a rule that has no penalty
)
ROUTE_CACHE = record(
    listed_in="i8",  # the last insertion that looked at all its positions
    changed_in="i8",  # the last iteration that ended with it other than it was
    last_edit="i8",  # a visit beside the last change
    has_bounds="?",  # all its rows were fresh at once, and it has had only insertions since
)

# Scratch space

SCRATCH = record(
    route_end="i8",  # no route from here on was ever used
    insertion="i8",  # counts them, to tell fresh marks from old ones
    check="i8",  # likewise, for checks of relations
    positions="i8",  # this and `labels` are lengths in use
    labels="i8",
    simulations="i8",  # made for this insertion
    verified="i8",  # iterations that estimates alone would have accepted
    overruled="i8",  # those of them that the simulator then rejected
    cutoff="f8",  # an insertion that costs this much or more is of no interest
    longest_route="f8",
    remaining="f8",  # the share of the request that is still to be placed
    least_share="f8",  # that the next visit must take
    share_exponent="f8",  # a partial visit is judged by its cost over its share to this power
    simulating="?",
    tracing="?",  # the simulator keeps every label, so that a schedule can be read back
    checking_groups="?",
    ruining_groups="?",  # this ruin takes related orders out together
)
POSITION_RANGE = record(visit="u4", count="i4", bonus="f8")
POSITION = record(lower_bound="f8", offset="f8", detour="f8", after="i4", site="i4")
INSERTION = record(
    offset="f8",  # is added to its cost, only to steer the search
    share="f8",
    after="i4",
    site="i4",
    dropoff_after="i4",  # equal to `after` where the dropoff follows its pickup at once
    dropoff_site="i4",
    reload_before="i4",  # the site of a reload that comes with it, or `NONE`
    reload_after="i4",
)
STEP = record(
    share="f8",
    hold="f8",  # work may not begin before this, for a release or a ride
    site="i4",
    barred_breaks="u4",  # bits of the breaks for which the leg into it is too heavily loaded
    on_a_ride="?",  # the leg into it carries a shipment with a ride limit
)
LABEL = record(
    time="f8",
    start="f8",  # of its event
    warp="f8",
    cost="f8",  # of lateness and driving
    driving="f8",
    waiting="f8",
    slack="f8",  # how much later the route could leave before a window closes on it
    leg_left="f8",  # the share of the current leg that is still to be driven
    driven="f8",  # since the last rest
    rested_at="f8",
    idle_since="f8",  # infinite unless it has neither driven nor worked since then
    paused_rides="f8",  # the length of the breaks taken during rides
    parent="i4",
    step="i4",
    event="i4",  # the number of a break, `VISIT_EVENT` or `REST_EVENT`
    taken="u4",  # bits of the breaks that are behind it
)
VISIT_EVENT, REST_EVENT = -1, -2


@by_reference
class Model(NamedTuple):
    rules: Records
    settings: Records
    sites: Records
    terms: Records
    """By a vehicle type's `terms` and a site's `place`."""
    tasks: Records
    first_tasks: Indices
    """By request."""
    amounts: Records
    """By task and dimension."""
    vehicle_types: Records
    capacities: Records
    """By vehicle type and dimension."""
    allowed: NDArray[np.uint8]
    """By vehicle type and task."""
    durations: Floats
    """By table, origin and destination. A missing road is negative."""
    periods: Records
    breaks: Records
    break_windows: Floats
    break_loads: Floats
    """By break and dimension: the most that may be aboard."""
    groups: Records
    """Requests that ride one route, all or none."""
    group_members: Indices
    relations: Records
    """Those that ask for an order among their tasks."""
    memberships: Records
    size_penalties: Floats
    """By the size of a route. Concave, so that small routes drain into large ones."""

    fresh: Flags
    """By row. Row 2v is the prefix up to visit v, row 2v + 1 the suffix from it."""
    segments: Records
    times: Records
    """By variant and row."""
    loads: Records
    """By row and dimension, of the segment's open trip."""
    route_caches: Records

    scratch: Records
    ranges: Records
    positions: Records
    insertions: Records
    """The best so far, and the one being evaluated."""
    sequence: Records
    """A route written out, perhaps with an insertion that has not been made."""
    steps_of_tasks: NDArray[np.int64]
    labels: Records
    frontiers: Indices


SHARED_FIELDS = (
    *("sites", "terms", "first_tasks", "amounts", "capacities", "allowed", "durations"),
    *("periods", "breaks", "break_windows", "break_loads", "group_members", "memberships"),
)
"""No kernel writes to these, so threads share them."""


@inline
def is_task(model: Model, visit: int) -> bool:
    return visit < len(model.tasks)
