"""Why an order is left out. A reason is certain only if no route at all could serve the order."""

from collections.abc import Sequence
from functools import cached_property

from solvers.core.plan import Reason, Unassigned
from solvers.kinds.delivery.check.paths import Paths
from solvers.kinds.delivery.check.reasons.candidates import Candidate, candidates
from solvers.kinds.delivery.check.reasons.legs import DetourLegs, DirectLegs
from solvers.kinds.delivery.check.reasons.obstacles import Finding, Obstacle, Survey
from solvers.kinds.delivery.check.reasons.wording import word
from solvers.kinds.delivery.open_groups import OpenGroup
from solvers.kinds.delivery.past import PastRoute
from solvers.kinds.delivery.schema import DeliveryProblem, Order, Shipment
from solvers.kinds.delivery.usage import Usage

CERTAIN = frozenset(("skills", "capacity", "unreachable", "time_window", "route_limit", "stranded"))

_STRANDED = (
    "Its goods are aboard a vehicle that was removed. To send them again from a depot, remove the "
    "order and add it in one replan."
)
_NO_ROOM = "It did not fit into this plan. More vehicles, longer shifts or more time may help."


class Reasons:
    def __init__(
        self,
        problem: DeliveryProblem,
        groups: Sequence[OpenGroup],
        begun: Sequence[tuple[PastRoute, Usage]],
        paths: Paths,
    ) -> None:
        self._problem, self._begun, self._paths = problem, begun, paths
        self._groups = {id_: group for group in groups for id_ in group.orders}
        self._explained: dict[str, Unassigned] = {}

    def explain(self, requests: Sequence[Order | Shipment]) -> list[Unassigned]:
        new = {request.id: request for request in requests if request.id not in self._explained}
        groups = {id(g): g for id_ in new if (g := self._groups.get(id_))}.values()
        new |= {id_: self._problem.request(id_) for group in groups for id_ in group.orders}
        if new:
            certain = self._certain(list(new.values()))
            for group in groups:
                _spread(certain, group)
            for id_, request in new.items():
                reason, detail = certain.get(id_) or _uncertain(request)
                self._explained[id_] = Unassigned(order=id_, reason=reason, detail=detail)
        return [self._explained[request.id] for request in requests]

    @cached_property
    def _candidates(self) -> list[Candidate]:
        return candidates(self._problem, self._begun)

    def _certain(self, requests: list[Order | Shipment]) -> dict[str, tuple[Reason, str]]:
        problem = self._problem
        stranded = set(problem.past.stranded if problem.past else ())
        findings = self._survey([r for r in requests if r.id not in stranded], detours=False)
        if not all(network.surely_metric for network in problem.networks().values()):
            doubtful = [id_ for id_, f in findings.items() if f.obstacle >= Obstacle.NO_ROAD]
            findings = {id_: f for id_, f in findings.items() if f.obstacle < Obstacle.NO_ROAD}
            findings |= self._survey([problem.request(id_) for id_ in doubtful], detours=True)
        certain: dict[str, tuple[Reason, str]] = dict.fromkeys(stranded, ("stranded", _STRANDED))
        for id_, finding in findings.items():
            certain[id_] = word(problem, problem.request(id_), finding, self._candidates)
        return certain

    def _survey(self, requests: list[Order | Shipment], detours: bool) -> dict[str, Finding]:
        if not requests:
            return {}
        survey = Survey(self._problem, requests, self._groups)
        legs = DirectLegs()
        if detours:
            legs = DetourLegs(self._paths, self._candidates, survey.ways.locations)
        return survey.findings(self._candidates, legs)


def _spread(certain: dict[str, tuple[Reason, str]], group: OpenGroup) -> None:
    """A group is served all or none, so a certain reason for one holds for the others."""
    if (cause := next((id_ for id_ in group.orders if id_ in certain), None)) is not None:
        detail = (
            f"It must share a route with {cause!r}, which cannot be served. Mend or untie that."
        )
        for id_ in group.orders:
            certain.setdefault(id_, (certain[cause][0], detail))


def _uncertain(request: Order | Shipment) -> tuple[Reason, str]:
    if request.penalty is None:
        return "no_room", _NO_ROOM
    detail = f"No way was found to serve it for less than its penalty of {request.penalty:,.10g}."
    return "not_worth_it", f"{detail} Raise the penalty, or remove it to require the order."
