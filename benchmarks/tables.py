"""Runs as the Markdown tables of the docs. A column that no row fills is left out."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from statistics import fmean

from benchmarks.runs import Run

Row = dict[str, str]


def summary(runs: Sequence[Run], matched_within: float | None = None) -> str:
    """A row for each group and solver, and for each solver over all groups."""
    groups = _by(runs, lambda run: run.group)
    if len(groups) > 1:
        groups["**all**"] = list(runs)
    return _markdown(
        {"Group": group, "Solver": solver, **_figures(own, matched_within)}
        for group, members in groups.items()
        for solver, own in _by(members, lambda run: run.solver).items()
    )


def cases(runs: Sequence[Run]) -> str:
    return _markdown(
        {
            "File": run.case,
            "Solver": run.solver,
            "Seed": str(run.options.seed) if any(each.options.seed for each in runs) else "",
            "Objective": _shown(run.objective, ".2f") or "none",
            "Vehicles": _shown(run.vehicles, "d"),
            "Best known": _shown(run.best_known, ".2f"),
            "Gap to best known": _shown(_gap_to_best(run), ".2%"),
            "Bound": _shown(run.bound, ".2f"),
            "Gap to own bound": _shown(run.gap, ".2%"),
            "Best at (s)": _shown(run.time_to_best, ".2f"),
            "Proven at (s)": _shown(run.time_to_proof, ".2f"),
            "Time (s)": f"{run.elapsed:.2f}",
        }
        for run in runs
    )


def stream(runs: Sequence[Run], times: Sequence[float]) -> str:
    """The gap to best known of the plan that a job cancelled at each time would have had."""
    return _markdown(
        {"Solver": solver}
        | {
            f"After {time:g} s": _mean([run.excess(run.objective_at(time)) for run in own], ".2%")
            for time in times
        }
        for solver, own in _by(runs, lambda run: run.solver).items()
    )


def head_to_head(runs: Sequence[Run], baseline: str) -> str:
    """How each other solver's plans compare with the baseline's, on the cases that both ran."""
    own = _by(runs, lambda run: run.solver)
    marks = {(run.case, run.options.seed): run for run in own.pop(baseline, ())}
    rows = []
    for solver, others in own.items():
        pairs = [
            (marks[key], run) for run in others if (key := (run.case, run.options.seed)) in marks
        ]
        margins = [margin for pair in pairs if (margin := _margin(*pair)) is not None]
        rows.append(
            {
                "Solver": solver,
                f"Worse than {baseline}": _share(_wins(mark, run) for mark, run in pairs),
                "Better": _share(_wins(run, mark) for mark, run in pairs),
                "Mean difference": _mean([_margin(*pair) for pair in pairs], "+.2%"),
                "Least": _shown(min(margins, default=None), "+.2%"),
                "Greatest": _shown(max(margins, default=None), "+.2%"),
            }
        )
    return _markdown(rows)


def _wins(run: Run, rival: Run) -> bool:
    if run.objective is None or rival.objective is None:
        return run.objective is not None
    return run.beats(run.objective, rival.objective)


def _margin(mark: Run, run: Run) -> float | None:
    return run.objective / mark.objective - 1 if mark.objective and run.objective else None


def race(runs: Sequence[Run], baseline: str) -> str:
    """How soon each other solver has a plan as good as the baseline's last."""
    own = _by(runs, lambda run: run.solver)
    marks = {(run.case, run.options.seed): run for run in own.pop(baseline, ())}
    rows = []
    for solver, others in own.items():
        pairs = [
            (mark.time_to_best, run.time_to_reach(mark.objective))
            for run in others
            if (mark := marks.get((run.case, run.options.seed))) and mark.objective is not None
        ]
        reached = [pair for pair in pairs if pair[1] is not None]
        rows.append(
            {
                "Solver": solver,
                f"Reaches the plan of {baseline}": f"{len(reached)}/{len(pairs)}",
                "After (s)": _mean([time for _, time in reached], ".2f"),
                f"Where {baseline} took (s)": _mean([time for time, _ in reached], ".2f"),
            }
        )
    return _markdown(rows)


def remarks(runs: Sequence[Run]) -> Iterator[str]:
    """Failures and warnings, as list items."""
    for run in runs:
        for remark in filter(None, [run.failure, *run.warnings.values()]):
            yield f"- {run.solver} on {run.case}: {remark}"


def false_bounds(runs: Sequence[Run]) -> Iterator[str]:
    """Every claim that a published plan, or a checked plan of any solver, refutes."""
    for rivals in _by(runs, lambda run: run.case).values():
        plans = [(rival.objective, 0.0) for rival in rivals if rival.objective is not None]
        if rivals[0].reference and rivals[0].best_known is not None:
            plans.append((rivals[0].best_known, rivals[0].reference.slack))
        for run in rivals:
            who = f"{run.solver} on {run.case}"
            if withdrawn := run.warnings.get("bound_withdrawn"):
                yield f"{who}: {withdrawn}"
            for value, slack in plans:
                passed = run.bound is not None and run.beats(value, run.bound, slack)
                if passed or "infeasible" in run.warnings:
                    claim = f"the bound {run.bound}" if passed else "infeasibility"
                    yield f"{who}: a plan of {value} refutes {claim}."
                    break


def _figures(runs: Sequence[Run], within: float | None) -> Row:
    solved = [run for run in runs if run.objective is not None]
    gaps = [gap for run in runs if (gap := _gap_to_best(run)) is not None]
    extra_vehicles = [
        run.vehicles - run.reference.vehicles
        for run in runs
        if run.fixed_cost and run.vehicles and run.reference and run.reference.vehicles
    ]
    bounded = any(run.bound is not None for run in runs)
    return {
        "Files": str(len({run.case for run in runs})),
        "No plan": str(len(runs) - len(solved) or ""),
        "Mean objective": _mean([run.objective for run in runs], ".1f"),
        "Fleet matched": _share(run.fleet_matched for run in runs),
        "Gap to best known": _mean([_gap_to_best(run) for run in runs], ".2%"),
        "Matched": _share(run.matched() for run in runs),
        **({f"In {within:g} s": _share(run.matched(within) for run in runs)} if within else {}),
        "Gap to own bound": _mean([run.gap for run in runs], ".2%"),
        "Proven": _share(run.time_to_proof is not None for run in runs if bounded),
        "Mean time (s)": _mean([run.elapsed for run in runs], ".1f"),
        "Worst gap": _shown(max(gaps) if len(set(gaps)) > 1 else None, ".2%"),
        "Most extra vehicles": _shown(max(extra_vehicles, default=None), "d"),
    }


def _gap_to_best(run: Run) -> float | None:
    """Where the fleet comes first, distances compare only between fleets of one size."""
    if run.fixed_cost and run.reference and run.vehicles != run.reference.vehicles:
        return None
    return run.excess(run.objective)


def _mean(values: Sequence[float | None], form: str) -> str:
    """A mean that leaves some runs out says how many it covers."""
    known = [value for value in values if value is not None]
    covers = f" (of {len(known)})" if len(known) < len(values) else ""
    return _shown(fmean(known), form) + covers if known else ""


def _share(flags: Iterable[bool | None]) -> str:
    known = [flag for flag in flags if flag is not None]
    return f"{sum(known)}/{len(known)}" if known else ""


def _shown(value: float | None, form: str) -> str:
    return "" if value is None else format(value, form.replace(".", "z."))


def _by(runs: Iterable[Run], key: Callable[[Run], str]) -> dict[str, list[Run]]:
    groups: dict[str, list[Run]] = {}
    for run in runs:
        groups.setdefault(key(run), []).append(run)
    return groups


def _markdown(rows: Iterable[Row]) -> str:
    rows = list(rows)
    header = [name for name in (rows[0] if rows else ()) if any(row[name] for row in rows)]
    rule = ["---" if name in ("Group", "File", "Solver") else "---:" for name in header]
    lines = [header, rule, *([row[name] for name in header] for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines) if rows else ""
