"""Run benchmark suites, and print their tables as Markdown."""

import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from fnmatch import filter as matching
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from benchmarks.contest import CORES
from benchmarks.peers import PEERS
from benchmarks.runner import OURS, Selection, recorded, report, run_missing
from benchmarks.runs import Results
from benchmarks.suite import Data, Suite, find_suites
from benchmarks.tables import false_bounds

_DATA = Path("instances")


def main(arguments: Sequence[str] | None = None) -> int:
    """1 if a bound is refuted, 130 if interrupted."""
    parser = _parser()
    flags = parser.parse_args(arguments)
    data, suites = _chosen(flags, parser)
    selection = Selection(flags.only, flags.every, flags.solvers, flags.seeds, flags.time_limit)
    if flags.list:
        for suite in suites:
            print(_listing(suite, data, selection))
        return 0
    for suite in suites:
        if complaint := _complaint(suite, data, selection):
            parser.error(f"{suite.name}: {complaint}")

    results, refuted, interrupted = Results(flags.results), list[str](), False
    for suite in suites:
        try:
            if not (flags.report or interrupted):
                run_missing(suite, data, selection, results, flags.jobs)
        except KeyboardInterrupt:
            interrupted = True
        runs = recorded(suite, data, selection, results)
        print(report(suite, selection, runs, flags.cases, flags.at), flush=True)
        refuted += false_bounds(runs)
    for claim in refuted:
        print(f"False bound: {claim}", file=sys.stderr)
    return 1 if refuted else 130 if interrupted else 0


def _parser() -> ArgumentParser:
    parser = ArgumentParser(prog="python -m benchmarks", description=__doc__)
    add, count, seconds = parser.add_argument, partial(_positive, int), partial(_positive, float)
    add("data", nargs="?", metavar="DATA", help=f"the folder of instance files ({_DATA}/)")
    add("suites", nargs="*", metavar="SUITE", help="names, or patterns such as 'split-*'")
    add("--only", action="append", default=[], metavar="PATTERN", help="cases, such as 'X-n1*'")
    add("--every", type=count, default=1, metavar="N", help="take every Nth case")
    add("--solvers", nargs="+", default=[], help=f"{OURS}, a variant's label, {', '.join(PEERS)}")
    add("--seeds", type=count, default=1, metavar="N", help="runs of each solver on each case")
    add("--time-limit", type=seconds, metavar="S", help="in place of the suite's")
    add("--jobs", type=count, default=1, metavar="N", help="one-core runs to make side by side")
    add("--results", type=Path, metavar="FILE", help="append runs here, and skip those it holds")
    add("--report", action="store_true", help="run nothing: print the tables of --results")
    add("--cases", action="store_true", help="print a row for every run too")
    add("--at", nargs="+", type=seconds, default=[], metavar="S", help="print the gap by then")
    add("--list", action="store_true", help="list suites, with the most time that each takes")
    return parser


def _positive(read: Callable[[str], float], text: str) -> float:
    if not read(text) > 0:
        raise ArgumentTypeError("give a number above 0")
    return read(text)


def _chosen(flags: Namespace, parser: ArgumentParser) -> tuple[Data, list[Suite]]:
    known, root, patterns = find_suites(), _DATA, flags.suites
    if flags.data is not None and Path(flags.data).is_dir():
        root = Path(flags.data)
    elif flags.data is not None and matching(known, flags.data):
        patterns = [flags.data, *patterns]  # generated suites need no folder
    elif flags.data is not None:
        parser.error(f"{flags.data} is neither a folder nor a suite")
    if flags.jobs > len(CORES):
        parser.error(f"--jobs: there are {len(CORES)} cores")
    if not (patterns or flags.list):
        parser.error("name a suite, or see them all with --list")
    names = []
    for pattern in patterns or ["*"]:
        names += matching(known, pattern) or parser.error(f"no suite is {pattern!r}; see --list")
    return Data(root), [known[name] for name in dict.fromkeys(names)]


def _complaint(suite: Suite, data: Data, selection: Selection) -> str | None:
    entrants = selection.entrants(suite)
    if not entrants or set(selection.solvers) - {OURS, *entrants}:
        return f"its solvers are {', '.join([OURS, *suite.variants, *PEERS])}"
    if absent := [name for name in entrants if name in PEERS and find_spec(name) is None]:
        return f"install the `benchmarks` extra for {', '.join(absent)}, or give --solvers {OURS}"
    return None if selection.cases(suite, data) else f"no case found in {data.root}"


def _listing(suite: Suite, data: Data, selection: Selection) -> str:
    cases = selection.cases(suite, data)
    runs = (run for case in cases for run in selection.planned(suite, case))
    minutes = sum(run.options.time_limit for run in runs) / 60
    return f"{suite.name:<24}{len(cases):>4} cases {minutes:>5.0f} min  {suite.summary}"


if __name__ == "__main__":
    sys.exit(main())
