"""A plan as people read it on a terminal."""

from collections.abc import Sequence

from rich import box
from rich.console import Console
from rich.table import Table

from app.cli.terminal import printable
from app.formats.sheets.briefing import clock_time
from solvers.core.plan import Plan, Report, Route, Stop, Violation
from solvers.core.problem import BaseProblem
from solvers.core.progress import Standing, StopReason

_MOST_LISTED = 20
_TEXT_COLUMNS = ("Vehicle", "Hours", "Stops")
_OUTCOMES = {
    "optimal": "Proven optimal",
    "feasible": "Feasible",
    "partial": "Partial (no complete plan was found)",
    "infeasible": "Infeasible (no complete plan exists)",
}
_ENDINGS = {
    "proven": "finished",
    "gap": "gap reached",
    "time_limit": "time limit reached",
    "stall_limit": "stalled",
    "iteration_limit": "iteration limit reached",
    "cancelled": "interrupted",
}


def figures(standing: Standing) -> str:
    parts = [
        "no plan yet" if standing.objective is None else f"objective {_number(standing.objective)}",
        "" if standing.bound is None else f"bound {_number(standing.bound)}",
        "" if standing.gap is None else f"gap {standing.gap:.2%}",
    ]
    if standing.served_bound is not None:
        gap = "" if standing.served_gap is None else f" (gap {standing.served_gap:.2%})"
        parts.append(f"bound on what it serves {_number(standing.served_bound)}{gap}")
    return ", ".join(filter(None, parts))


def print_result(standing: Standing, reason: StopReason, problem: BaseProblem) -> None:
    assert standing.plan is not None
    assert standing.outcome is not None
    _print_plan(standing.plan, problem)
    ending = f"{_ENDINGS[reason]} after {standing.elapsed:.1f} s"
    style = "bold green" if standing.outcome in ("optimal", "feasible") else "bold yellow"
    _say(f"{_OUTCOMES[standing.outcome]}: {figures(standing)}; {ending}.", style)


def print_report(report: Report, problem: BaseProblem) -> None:
    _print_plan(report.plan, problem)
    _print_list("Violations", [_violation(each) for each in report.violations])
    verdict, color = ("Feasible", "green") if report.feasible else ("Not feasible", "red")
    _say(f"{verdict}: objective {_number(report.objective)}.", f"bold {color}")


def _print_plan(plan: Plan, problem: BaseProblem) -> None:
    rows = [_row(route, problem) for route in plan.routes]
    if rows:
        table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
        columns = [name for name in rows[0] if any(row[name] for row in rows)]
        for name in columns:
            table.add_column(
                name,
                justify="left" if name in _TEXT_COLUMNS else "right",
                no_wrap=name not in ("Vehicle", "Stops"),
                overflow="fold",
            )
        for row in rows:
            table.add_row(*(printable(row[name]) for name in columns))
        _console().print(table)
    _print_list(
        "Left out", [f"{each.order}: {each.detail or each.reason}" for each in plan.unassigned]
    )
    parts = {name: value for name, value in plan.cost or () if value and name != "total"}
    if len(parts) > 1:
        _say("Cost: " + ", ".join(f"{name} {_number(value)}" for name, value in parts.items()))


def _row(route: Route, problem: BaseProblem) -> dict[str, str]:
    network, distance = problem.network, route.distance or 0
    in_metres = network.travel.type in ("haversine", "road")
    ends = (route.to_json()["stops"][end].get("departure") for end in (0, -1))
    hours = [clock_time(time, in_seconds=network.geographic) for time in ends]
    return {
        "Period": str(route.period or ""),
        "Vehicle": f"{route.vehicle} #{route.unit}",
        "Distance": f"{distance / 1000:,.1f} km" if in_metres else _number(distance),
        "Hours": "-".join(map(str, hours)) if all(hours) else "",
        "Duration": "" if all(hours) or route.duration == distance else _number(route.duration),
        "Cost": _number(route.cost),
        "Stops": ", ".join(
            _stop(each) for each in route.stops if each.type not in ("start", "end")
        ),
    }


def _stop(stop: Stop) -> str:
    if stop.order is None:
        return f"[{stop.type}]"
    return stop.order if stop.type == "order" else f"{stop.order} ({stop.type})"


def _violation(violation: Violation) -> str:
    place = {"route": violation.route, "stop": violation.stop}
    where = "".join(f", {name} {index}" for name, index in place.items() if index is not None)
    return f"{violation.rule}{where}: {violation.message}"


def _print_list(title: str, lines: Sequence[str]) -> None:
    if lines:
        _say(f"{title} ({len(lines)}):", "bold")
    for line in lines[:_MOST_LISTED]:
        _say(f"  {line}")
    if len(lines) > _MOST_LISTED:
        _say(f"  and {len(lines) - _MOST_LISTED} more, which --json lists")


def _say(line: str, style: str = "") -> None:
    _console().print(printable(line), style=style, soft_wrap=True)


def _console() -> Console:
    return Console(markup=False, emoji=False, highlight=False)


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:z,.2f}".removesuffix(".00")
