"""Plans at a dispatcher's time limits, against the open solvers."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

from benchmarks.suite import Case, Data, Json, Suite
from solvers.core.options import Options

_ALL_PEERS = ("pyvrp", "vroom", "ortools")
_TEN_SECONDS = Options(time_limit=10, method="heuristic", threads=1)
_MINUTE_ON_TWO_CORES = Options(time_limit=60, threads=2)
_VEHICLE_COST = 10_000  # more than any plan of these files drives in all
_PESSOA_SCALE = 100


def _files(family: str, groups: Mapping[str, str]) -> Callable[[Data], Iterator[Case]]:
    """The files of each group's pattern, as they stand."""
    return lambda data: (
        data.case(path, family, group)
        for group, pattern in groups.items()
        for path in data.files(pattern)
    )


def _altered(
    cases: Callable[[Data], Iterator[Case]], cost: Callable[[Json], Json], data: Data
) -> Iterator[Case]:
    def load(case: Case) -> Json:
        problem = case.load()
        fleet = [each | {"cost": cost(each.get("cost", {}))} for each in problem["vehicles"]]
        return problem | {"vehicles": fleet}

    return (replace(case, load=partial(load, case)) for case in cases(data))


def _mixed_fleet(data: Data) -> Iterator[Case]:
    """Pessoa's files hold costs a hundred times those that their values are listed in."""
    pessoa = _files("hfvrp", {"Pessoa": "hfvrp/pessoa/*.vrp"})
    yield from _altered(pessoa, lambda cost: {k: v / _PESSOA_SCALE for k, v in cost.items()}, data)
    yield from _files("hfvrp", {"Taillard": "hfvrp/taillard/*.txt"})(data)


def _fleet_first(family: str, pattern: str, data: Data) -> Iterator[Case]:
    def cases(data: Data) -> Iterator[Case]:
        return (data.case(path, family) for path in data.files(pattern) if not _is_solution(path))

    return _altered(cases, lambda cost: cost | {"fixed": _VEHICLE_COST}, data)


def _is_solution(path: Path) -> bool:
    return len(path.suffixes) > 1  # as in bar-n100-2.5_554.txt


_X = _files("cvrp", {"": "cvrp/X/*.vrp"})
_ROADS = {
    "DIMACS": "road/dimacs/*.vrp",
    "EURO-NeurIPS": "road/euro-neurips/*.txt",
    "DLP": "road/dlp/*.txt",
}

SUITES = [
    Suite(
        "x",
        "The X files of Uchoa et al. on one core.",
        _X,
        _TEN_SECONDS,
        variants={"routebound": {}, "routebound-1s": {"time_limit": 1}},
        peers=_ALL_PEERS,
    ),
    Suite("x-auto", "The X files with a minute, two cores and a bound.", _X, _MINUTE_ON_TWO_CORES),
    Suite(
        "solomon",
        "Solomon's files with time windows.",
        _files("vrptw", {name: f"vrptw/solomon/{name}[12]*.txt" for name in ("C", "R", "RC")}),
        _TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "gehring-homberger",
        "Gehring and Homberger's files with 1,000 customers and time windows.",
        _files("vrptw", {"": "vrptw/gh1000/*.vrp"}),
        _TEN_SECONDS,
        peers=_ALL_PEERS,
    ),
    Suite(
        "multi-depot",
        "Several depots, with time windows and limits on duration.",
        _files("mdvrptw", {"Cordeau": "mdvrptw/cordeau/*.txt", "Vidal": "mdvrptw/vidal/*.vrp"}),
        _TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "multi-trip",
        "Several trips a vehicle, with time windows and release times.",
        _files("mtvrptwr", {"": "mtvrptwr/*.vrp"}),
        _TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "mixed-fleet",
        "Vehicles of several sizes and costs.",
        _mixed_fleet,
        _TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "prizes",
        "Optional orders with time windows, 1,000 to a file.",
        _files("pcvrptw", {"": "pcvrptw/*.vrp"}),
        _TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "roads", "Matrices of real roads.", _files("road", _ROADS), _TEN_SECONDS, peers=("pyvrp",)
    ),
    Suite(
        "very-large",
        "Leuven1 and Antwerp1 of Arnold et al., with 3,000 and 6,000 customers.",
        _files("cvrp", {name: f"cvrp/XXL/{name}.vrp" for name in ("Leuven1", "Antwerp1")}),
        _MINUTE_ON_TWO_CORES,
        peers=("pyvrp",),
    ),
    Suite(
        "li-lim",
        "Li and Lim's pickups and deliveries: fewest vehicles, then distance.",
        partial(_fleet_first, "pdptw", "pdptw/*.txt"),
        _TEN_SECONDS,
        peers=("pyvrp", "vroom"),
        fleet_first=True,
    ),
    Suite(
        "sartori",
        "Sartori and Buriol's pickups and deliveries on city roads: fewest vehicles, then minutes.",
        partial(_fleet_first, "road", "road/sartori/*.txt"),
        _TEN_SECONDS,
        peers=("pyvrp", "vroom"),
        fleet_first=True,
    ),
]
