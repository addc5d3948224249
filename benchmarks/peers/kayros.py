"""Kayros's iterated local search for travel by time of day. It reads its own files only."""

from pathlib import Path
from typing import Any

import kayros  # type: ignore[import-untyped, import-not-found, unused-ignore]

from benchmarks.peers import Note, Search, UnsupportedError
from solvers.core.options import Options
from solvers.core.plan import Plan, Route, Stop
from solvers.core.problem import BaseProblem

ONE_RUN_PER_CORE = True


def prepare(problem: BaseProblem, options: Options, file: Path | None) -> Search:
    if file is None or not file.name.endswith(".vrp.json"):
        raise UnsupportedError("only the files of `tdvrptw` can be passed on")
    instance = kayros.io.load_instance(file)

    def route(customers: list[int], departure: float) -> Route:
        stops = [Stop(type="start", departure=departure), *(Stop(order=str(n)) for n in customers)]
        return Route(vehicle=problem.vehicles[0].id, stops=stops)

    def search(note: Note) -> Plan:
        def improved(incumbent: Any, routes: Any) -> None:
            note(incumbent.value)

        best = kayros.solve(
            instance, time_limit=options.time_limit, seed=options.seed, on_incumbent=improved
        )
        return Plan(routes=list(map(route, best.routes, best.route_departures)))

    return search
