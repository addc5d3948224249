"""Every schedule of one route, by letting the clock tick.

At each moment the driver may drive, stand still, take a break or begin work. Drivers in the same
situation are compared, and one that is no better off in any way is forgotten.
"""

import heapq
import math
from itertools import count
from typing import NamedTuple

from tests.support.oracle.routes import SLACK, fits


class Situation(NamedTuple):
    """These sort in the order in which they can follow each other."""

    time: float
    step: int
    covered: float
    """The share of the step's leg."""
    breaks_taken: int
    """One bit for each."""
    idle: float
    """How long it has neither driven nor worked, up to the duration of a rest."""


class Account(NamedTuple):
    """Less is better in each. What no rule asks for stays at 0."""

    cost: float
    head_start: float
    """Minus the departure."""
    driving: float = 0
    driven_since_rest: float = 0
    worked_since_rest: float = 0
    rides: tuple = ()
    """For each shipment aboard that has a `max_ride`: minus its deadline."""
    breaks: tuple = ()
    """Not compared: each break taken, with the number of its step."""


def schedules(problem, shift, route):
    """By duration: the least cost of the route, and where it then takes its breaks."""
    return _Simulation(problem, shift, route).run()


class _Simulation:
    def __init__(self, problem, shift, route):
        self.problem, self.shift, self.route, self.steps = problem, shift, route, route.steps
        self.vehicle, self.rest = shift.vehicle, shift.vehicle.get("rest", {})
        self.period_starts = [p["from"] for p in problem.travel(self.vehicle).get("periods", ())]
        self.windows = [self._windows(step) for step in self.steps]
        self.break_windows = [b.get("windows") or [(0, math.inf)] for b in shift.breaks]
        self.rides = [self._riding_before(number) for number in range(len(self.steps) + 1)]
        self.openings = sorted({w[0] for ws in self.windows + self.break_windows for w in ws})
        break_closes = [w[1] for ws in self.break_windows for w in ws if w[1] < math.inf]
        self.last_event = max([*self.openings, *break_closes, *self.period_starts])
        """After this nothing is gained by putting things off."""
        self.every_tick = bool(self.rest or self.period_starts or any(self.rides))
        self.deadlines = self._deadlines()
        self.queue, self.accounts, self.found = [], {}, {}

    def run(self):
        for departure in self._departures():
            delay = self.shift.rate("per_departure_delay") * (departure - self.shift.begins)
            account = Account(self.route.untimed_cost + delay, -departure)
            self._reach(Situation(departure, 0, 0, 0, 0), account)
        while self.queue:
            now = heapq.heappop(self.queue)
            for account in self.accounts.pop(now):
                self._try_everything(now, account)
        return self.found

    def _windows(self, step):
        if step.call is None or step.call.visit is None:
            return [(step.release, math.inf)]
        return self.problem.windows(step.call)

    def _late(self, step):
        return self.problem.place(step.call).get("late") if step.call and step.call.visit else None

    def _riding_before(self, number):
        ids = [s.call.visit.id for s in self.steps[:number] if s.call and s.call.visit]
        return [i for i in ids if ids.count(i) == 1 and "max_ride" in self.problem.requests[i]]

    def _deadlines(self):
        """By step: the latest start of work from which the route can still be finished."""
        deadlines, latest = [], self.shift.ends
        for step, windows in zip(self.steps[::-1], self.windows[::-1], strict=True):
            grace = late.get("max", math.inf) if (late := self._late(step)) else 0
            deadlines.append(min(latest - step.work, max(w[1] for w in windows) + grace))
            latest = deadlines[-1] - min(step.durations)
        return deadlines[::-1]

    def _departures(self):
        first = max(self.shift.begins, self.route.release)
        last = min(self.shift.limit("leave_by"), max(first, self.last_event), self.deadlines[0])
        timed = {"max_duration", "regular_duration", "breaks"} & set(self.vehicle)
        paid = self.shift.rate("per_duration") or self.problem.data.get("longest_route_cost")
        matters = timed or paid or self.every_tick or "start" not in self.vehicle
        for departure in count(first):
            if departure > (last if matters else min(first, last)):
                return
            yield departure

    def _reach(self, now, account):
        step = self.steps[now.step]
        if (
            now.time + (1 - now.covered) * min(step.durations) > self.deadlines[now.step] + SLACK
            or now.time + account.head_start > self.shift.limit("max_duration")
            or account.driving > self.shift.limit("max_driving")
            or account.driven_since_rest > self.rest.get("max_driving", math.inf)
            or account.worked_since_rest > self.rest.get("max_work", math.inf)
            or any(now.time + ride > 0 for ride in account.rides)
        ):
            return
        if now not in self.accounts:
            self.accounts[now] = []
            heapq.heappush(self.queue, now)
        others = self.accounts[now]
        if not any(_no_worse(other, account) for other in others):
            others[:] = [*(other for other in others if not _no_worse(account, other)), account]

    def _try_everything(self, now, account):
        step = self.steps[now.step]
        arrived = now.covered == 1 or not any(step.durations)
        if not arrived:
            self._drive(now, account)
        elif step.call is None:
            self._finish(now, account)
        else:
            self._work(now, account)
        self._take_breaks(now, account)
        begun = "start" in self.vehicle or now.step or now.breaks_taken
        needs_rest = self.rest and now.idle < self.rest["duration"]
        may_wait = begun and (arrived or self.rest) and (now.time < self.last_event or needs_rest)
        if may_wait and (until := self._next_moment(now.time)) < math.inf:
            self._reach(self._idle_until(now, until), account)

    def _next_moment(self, time):
        """The next at which there may be something to decide."""
        if self.every_tick:
            return math.floor(time) + 1
        return next((opens for opens in self.openings if opens > time), math.inf)

    def _idle_until(self, now, time):
        idle = min(now.idle + time - now.time, self.rest.get("duration", 0))
        return now._replace(time=time, idle=idle)

    def _active(self, now, account, time, driving=0):
        """The account after driving or working for some time."""
        if not self.rest:
            return account
        rested = now.idle >= self.rest["duration"]
        driven = 0 if rested else account.driven_since_rest
        worked = 0 if rested else account.worked_since_rest + now.idle
        return account._replace(
            driven_since_rest=(driven + driving) * ("max_driving" in self.rest),
            worked_since_rest=(worked + time) * ("max_work" in self.rest),
        )

    def _drive(self, now, account):
        period = sum(begins <= now.time for begins in self.period_starts)
        whole = self.steps[now.step].durations[period]
        left = round((1 - now.covered) * whole, 9)
        time = min(left, self._next_moment(now.time) - now.time)
        account = self._active(now, account, time, driving=time)._replace(
            cost=account.cost + self.shift.rate("per_driving") * time,
            driving=(account.driving + time) * ("max_driving" in self.vehicle),
        )
        covered = 1 if time == left else round(now.covered + time / whole, 12)
        self._reach(now._replace(time=now.time + time, covered=covered, idle=0), account)

    def _take_breaks(self, now, account):
        for number, pause in enumerate(self.shift.breaks):
            is_open = any(a <= now.time <= b for a, b in self.break_windows[number])
            light = fits(self.steps[now.step].load, pause.get("max_load", {}))
            if is_open and light and not now.breaks_taken >> number & 1:
                after = self._idle_until(now, now.time + pause["duration"])
                after = after._replace(breaks_taken=now.breaks_taken | 1 << number)
                taken = (*account.breaks, (now.step, pause["id"]))
                self._reach(after, account._replace(breaks=taken))

    def _work(self, now, account):
        step, windows = self.steps[now.step], self.windows[now.step]
        lateness = min((max(0, now.time - b) for a, b in windows if a <= now.time), default=None)
        late = self._late(step) or {"cost": 0, "max": 0}
        if lateness is None or lateness > late.get("max", math.inf):
            return
        ends, rides = (
            now.time + step.work,
            dict(zip(self.rides[now.step], account.rides, strict=True)),
        )
        account = self._active(now, account, step.work)._replace(
            cost=account.cost + late["cost"] * lateness,
            rides=tuple(
                rides.get(id_, -(ends + self.problem.requests[id_]["max_ride"]))
                for id_ in self.rides[now.step + 1]
            ),
        )
        self._reach(Situation(ends, now.step + 1, 0, now.breaks_taken, 0), account)

    def _finish(self, now, account):
        departure, rate = -account.head_start, self.shift.rate
        for number, pause in enumerate(self.shift.breaks):
            closes = max(window[1] for window in self.break_windows[number])
            due = pause.get("always") or departure < closes < now.time
            if due and not now.breaks_taken >> number & 1:
                return
        if self._active(now, account, 0).worked_since_rest > self.rest.get("max_work", math.inf):
            return
        duration = now.time - departure
        overtime = max(0, duration - self.shift.limit("regular_duration"))
        cost = account.cost + rate("per_duration") * duration + rate("per_overtime") * overtime
        self.found[duration] = min((cost, account.breaks), self.found.get(duration, (math.inf,)))


def _no_worse(one, other):
    pairs = zip((*one[:-2], *one.rides), (*other[:-2], *other.rides), strict=True)
    return all(a <= b + 1e-9 for a, b in pairs)
