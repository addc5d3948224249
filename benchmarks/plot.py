"""Draw how plans and bounds close in on the best-known values, from a file of results."""

from argparse import ArgumentParser
from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Literal

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter

from benchmarks.runs import Results, Run
from solvers.core.network import Floats

_EARLIEST = 0.01
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "routebound",  # the same results give the same file
    "axes.spines.top": False,
    "axes.spines.right": False,
}


def mean_gaps(runs: Sequence[Run], trace: Literal["plans", "bounds"], times: Floats) -> Floats:
    """In per cent at each time. NaN until every run has a value, so the mean never changes base."""
    curves = []
    for run in runs:
        points = getattr(run, trace)
        gaps = np.array([np.nan, *(run.excess(value) for _, value in points)])
        curves.append(gaps[np.searchsorted([time for time, _ in points], times, side="right")])
    return np.asarray(100 * np.mean(curves, axis=0))


def draw(runs: Sequence[Run], title: str, path: Path) -> None:
    lines: dict[tuple[str, float], list[Run]] = {}
    for run in runs:
        lines.setdefault((run.solver, run.options.time_limit), []).append(run)
    with rc_context(_STYLE):
        figure = Figure(figsize=(8.5, 4), layout="constrained")
        axes = figure.subplots()
        axes.set_yscale("symlog", linthresh=1)
        for (solver, limit), own in lines.items():
            solved = [run for run in own if run.plans]
            if not solved:
                continue
            last = max(limit, *(run.plans[-1].time for run in solved))
            times = np.geomspace(min(_EARLIEST, last / 10), last, 200)
            failed = f", no plan in {len(own) - len(solved)}" if len(solved) < len(own) else ""
            label = f"{solver} ({limit:g} s{failed})"
            (line,) = axes.plot(times, mean_gaps(solved, "plans", times), label=label)
            if all(run.bounds for run in solved):
                bounds = mean_gaps(solved, "bounds", times)
                axes.plot(times, bounds, "--", color=line.get_color(), label="its bound")
        axes.set(title=title, xscale="log", xlabel="Seconds", ylabel="Mean gap to best known")
        axes.axhline(0, color="grey", linewidth=0.8)
        if axes.dataLim.ymin >= 0:
            axes.set_ylim(bottom=0)
        axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
        axes.yaxis.set_major_formatter(FormatStrFormatter("%g%%"))
        axes.yaxis.get_major_locator().set_params(subs=[1, 2, 5])
        axes.grid(alpha=0.25)
        figure.legend(frameon=False, loc="outside right center")
        figure.savefig(path, metadata={"Date": None, "Creator": None})


def main(arguments: Sequence[str] | None = None) -> None:
    parser = ArgumentParser(prog="python -m benchmarks.plot", description=__doc__)
    parser.add_argument("results", type=Path, metavar="RESULTS")
    parser.add_argument("suite", metavar="SUITE")
    parser.add_argument("output", type=Path, metavar="OUTPUT.svg")
    parser.add_argument("--only", default="*", metavar="PATTERN", help="cases, such as 'X-n1*'")
    flags = parser.parse_args(arguments)
    runs = [
        run
        for run in Results(flags.results).runs.values()
        if run.suite == flags.suite and run.reference and fnmatchcase(run.case, flags.only)
    ]
    if not any(run.plans for run in runs):
        parser.error(f"{flags.results} has no plan of {flags.suite} with a best-known value")
    names = sorted({run.case for run in runs})
    title = names[0] if len(names) == 1 else f"{flags.suite}: {len(names)} files"
    draw(runs, title, flags.output)


if __name__ == "__main__":
    main()
