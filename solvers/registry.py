"""The kinds of problem, and reading and checking for any of them. Loads neither numba nor SCIP."""

from typing import Any

from solvers.core.errors import Fault, InputError, suggestion
from solvers.core.kind import Kind
from solvers.core.options import Options
from solvers.core.plan import Plan, Report
from solvers.core.problem import BaseProblem
from solvers.core.schema import parse
from solvers.kinds import covering_tour, delivery, interchange, multi_period, split_delivery

KINDS: dict[str, Kind] = {
    package.KIND.name: package.KIND
    for package in (delivery, multi_period, split_delivery, covering_tour, interchange)
}


def parse_problem(data: Any) -> BaseProblem:
    """A problem of any kind from decoded JSON. Raises `InputError`."""
    if not isinstance(data, dict):
        raise InputError(Fault("", "A problem is a JSON object with `vehicles` and `orders`."))
    name = data.get("kind", "delivery")
    if not isinstance(name, str) or name not in KINDS:
        advice = suggestion(str(name), KINDS) or f" Use one of {', '.join(KINDS)}."
        raise InputError(Fault("/kind", f"There is no such kind.{advice}"))
    return parse(KINDS[name].problem, data)


def check(problem: BaseProblem, plan: Plan) -> Report:
    """Raises `InputError`, with pointers into the plan, if it names what the problem lacks."""
    return KINDS[problem.kind].checker(problem).check(plan)


def require_method(problem: BaseProblem, options: Options) -> None:
    """Raises `InputError`, with a pointer into the options, if the kind lacks the method."""
    methods = KINDS[problem.kind].methods
    if options.method not in methods:
        message = f"{problem.kind} has no such method. Use one of {', '.join(methods)}."
        raise InputError(Fault("/method", message))
