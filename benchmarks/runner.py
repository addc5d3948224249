"""Works through a suite: plans its runs, makes those not yet made, and reports on them."""

import sys
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from fnmatch import fnmatchcase
from importlib.metadata import version

from benchmarks import tables
from benchmarks.contest import Entry, execute_all
from benchmarks.peers import PEERS
from benchmarks.runs import Results, Run
from benchmarks.suite import Case, Data, Suite
from solvers.core.options import Options
from solvers.registry import parse_problem

OURS = "ours"


@dataclass(frozen=True)
class Selection:
    """The part of a suite that is wanted."""

    only: Sequence[str] = ()
    every: int = 1
    solvers: Sequence[str] = ()
    seeds: int = 1
    time_limit: float | None = None

    def cases(self, suite: Suite, data: Data) -> list[Case]:
        return [
            case
            for case in suite.cases(data)
            if any(fnmatchcase(case.name, pattern) for pattern in self.only or ["*"])
        ][:: self.every]

    def entrants(self, suite: Suite) -> dict[str, Options]:
        """A variant with a limit of its own keeps its share of the suite's."""
        wanted = self.solvers or [OURS, *suite.peers]
        changes = {
            **{name: own for name, own in suite.variants.items() if {name, OURS} & {*wanted}},
            **{name: {} for name in PEERS if name in wanted},
        }
        entrants = {}
        for name, change in changes.items():
            fields = suite.options.model_dump() | dict(change)
            if self.time_limit is not None:
                share = fields["time_limit"] / suite.options.time_limit
                fields["time_limit"] = share * self.time_limit
            entrants[name] = Options(**fields)
        return entrants

    def planned(self, suite: Suite, case: Case) -> Iterator[Run]:
        for seed in range(self.seeds):
            for solver, options in self.entrants(suite).items():
                if solver in case.beyond:
                    continue
                yield Run(
                    suite=suite.name,
                    case=case.name,
                    solver=solver,
                    options=options.model_copy(update={"seed": seed}),
                    group=case.group,
                    reference=case.reference,
                )


def run_missing(
    suite: Suite, data: Data, selection: Selection, results: Results, jobs: int = 1
) -> None:
    """Solvers take turns on each case, so that a drift in the machine's speed hits all alike."""
    cases = selection.cases(suite, data)
    numbers = {case.name: number for number, case in enumerate(cases, start=1)}

    def entries() -> Iterator[Entry]:
        for case in cases:
            missing = [run for run in selection.planned(suite, case) if results.find(run) is None]
            yield from _entries(suite, case, missing) if missing else ()

    with closing(execute_all(entries(), jobs)) as runs:
        for run in runs:
            results.add(run)
            progress = f"{suite.name} {numbers[run.case]}/{len(cases)}"
            print(f"{progress} {_line(run)}", file=sys.stderr, flush=True)


def _entries(suite: Suite, case: Case, runs: Sequence[Run]) -> Iterator[Entry]:
    document = case.load()
    as_posted = parse_problem(document)
    for planned in runs:
        alter = suite.alterations.get(planned.solver)
        problem = parse_problem(alter(document)) if alter else as_posted
        planned.fixed_cost = problem.vehicles[0].cost.fixed if suite.fleet_first else 0
        yield Entry(planned, problem, case.file, suite.remark)


def recorded(suite: Suite, data: Data, selection: Selection, results: Results) -> list[Run]:
    planned = (
        run for case in selection.cases(suite, data) for run in selection.planned(suite, case)
    )
    return [run for run in map(results.find, planned) if run is not None]


def report(
    suite: Suite, selection: Selection, runs: Sequence[Run], by_case: bool, times: Sequence[float]
) -> str:
    entrants = selection.entrants(suite)
    settings = "; ".join(_setting(name, options) for name, options in entrants.items())
    ours = [name for name in entrants if name not in PEERS]
    rivals = [name for name in ours if entrants[name].method != entrants[ours[0]].method]
    racing = [run for run in runs if run.solver in (*ours[:1], *rivals)]
    parts = [
        f"### {suite.name}",
        f"{suite.summary} Seeds: {selection.seeds}. {settings}.",
        tables.summary(runs, suite.matched_within) or "No runs.",
        tables.head_to_head(runs, ours[0]) if ours and not rivals else "",
        tables.race(racing, ours[0]) if rivals else "",
        tables.stream(runs, times) if times else "",
        tables.cases(runs) if by_case else "",
        "\n".join(tables.remarks(runs)),
    ]
    return "\n\n".join(filter(None, parts)) + "\n"


def _setting(name: str, options: Options) -> str:
    what = version(PEERS[name]) if name in PEERS else f"`{options.method}`"
    cores = "1 core" if options.threads == 1 else f"{options.threads} cores"
    return f"{name}: {what}, {options.time_limit:g} s, {cores}"


def _line(run: Run) -> str:
    excess = run.excess(run.objective)
    parts = [
        run.failure or f"{run.objective:.2f}",
        "" if excess is None else f"{excess:+z.2%} on best known",
        "" if run.gap is None else f"{run.gap:.2%} to bound",
        f"{run.elapsed:.1f} s",
    ]
    return f"{run.case} {run.solver}: {', '.join(filter(None, parts))}"
