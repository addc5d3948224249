"""Questions about a job's plan: what an edit would do to it, and where an order fits."""

import zlib
from functools import cached_property, lru_cache

import orjson

from app.intake import limits
from app.intake.bodies import EditRequest
from app.intake.importing import shared_store
from app.settings import Settings
from solvers.core.errors import Fault, InputError
from solvers.core.plan import Plan, Report
from solvers.core.problem import BaseProblem
from solvers.core.schema import parse
from solvers.kinds.delivery.check import DeliveryChecker
from solvers.kinds.delivery.replan import with_routes
from solvers.kinds.delivery.replan.suggest import Advisor, SuggestRequest
from solvers.kinds.delivery.schema import DeliveryProblem
from solvers.registry import parse_problem
from workers.roads import roads_on_demand

_LARGEST_KEPT = 2**20  # bytes of a stored problem


class Day:
    """A stored job, decoded."""

    def __init__(self, problem: bytes, plan: bytes) -> None:
        self.problem = _delivery(stored_problem(problem))
        self.plan = Plan.model_validate_json(plan)

    @cached_property
    def checker(self) -> DeliveryChecker:
        """It remembers routes, so after its first check it works only on the edited ones."""
        return DeliveryChecker(self.problem)


# A planner asks about one job many times in a row, and mostly reaches the same process.
_latest_day = lru_cache(maxsize=1)(Day)


def stored_day(problem: bytes, plan: bytes) -> Day:
    return (_latest_day if len(problem) <= _LARGEST_KEPT else Day)(problem, plan)


def stored_problem(packed: bytes) -> BaseProblem:
    return parse_problem(orjson.loads(zlib.decompress(packed)))


def check_edits(
    settings: Settings, store_url: str, body: bytes, problem: bytes, plan: bytes
) -> bytes:
    """The checker's report, as JSON."""
    request = parse(EditRequest, limits.decode(body, settings))
    day = stored_day(problem, plan)
    edited, rules = with_routes(day.plan, request.routes), day.problem
    is_same = request.relations in (None, rules.relations)
    if not is_same:
        fields = {name: getattr(rules, name) for name in DeliveryProblem.model_fields}
        rules = parse(DeliveryProblem, fields | {"relations": request.relations})
    with roads_on_demand(rules, settings, shared_store(store_url)):
        return report_json((day.checker if is_same else DeliveryChecker(rules)).check(edited))


def suggest(settings: Settings, store_url: str, body: bytes, problem: bytes, plan: bytes) -> bytes:
    document = limits.decode(body, settings)
    limits.require_within_limits(document, settings)
    day = stored_day(problem, plan)
    advisor = Advisor(day.problem, day.plan, parse(SuggestRequest, document))
    with roads_on_demand(advisor.problem, settings, shared_store(store_url)):
        return advisor.suggestions().model_dump_json().encode()


def report_json(report: Report) -> bytes:
    plan = orjson.Fragment(report.plan.model_dump_json(exclude_none=True))
    return orjson.dumps(report.model_dump(exclude={"plan"}) | {"plan": plan})


def _delivery(problem: BaseProblem) -> DeliveryProblem:
    if not isinstance(problem, DeliveryProblem):
        raise InputError(Fault("", f"Only delivery jobs can be replanned, not {problem.kind}."))
    return problem
