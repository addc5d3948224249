"""Plans at a dispatcher's time limits, against the open solvers."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

from benchmarks.suite import TEN_SECONDS, Case, Data, Json, Suite
from solvers.core.options import Options

_ALL_PEERS = ("pyvrp", "vroom", "ortools")
_MINUTE_ON_TWO_CORES = Options(time_limit=60, threads=2)
_VEHICLE_COST = 10_000  # more than saving a vehicle adds to the distance in these files
_PESSOA_SCALE = 100


def _files(family: str, groups: Mapping[str, str]) -> Callable[[Data], list[Case]]:
    return lambda data: data.cases(family, groups)


def _repriced(case: Case, cost: Callable[[Json], Json]) -> Case:
    def change(problem: Json) -> Json:
        fleet = [each | {"cost": cost(each.get("cost", {}))} for each in problem["vehicles"]]
        return problem | {"vehicles": fleet}

    return case.altered(change)


def _mixed_fleet(data: Data) -> Iterator[Case]:
    """Pessoa's files hold costs a hundred times those that their values are listed in."""
    for case in data.cases("hfvrp", {"Pessoa": "hfvrp/pessoa/*.vrp"}):
        yield _repriced(case, lambda cost: {k: v / _PESSOA_SCALE for k, v in cost.items()})
    yield from data.cases("hfvrp", {"Taillard": "hfvrp/taillard/*.txt"})


def _fleet_first(family: str, pattern: str, data: Data) -> Iterator[Case]:
    for path in data.files(pattern):
        if not _is_solution(path):
            yield _repriced(data.case(path, family), lambda cost: cost | {"fixed": _VEHICLE_COST})


def _tours(data: Data) -> Iterator[Case]:
    for path in data.files("tsp/*.tsp"):
        stops = int("".join(filter(str.isdigit, path.stem)))
        yield data.case(path, "tsp", "200 stops or more" if stops >= 200 else "Fewer stops")
    yield from data.cases("tsp", {"Asymmetric": "tsp/*.atsp"})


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
        TEN_SECONDS,
        peers=("hygese", *_ALL_PEERS),
    ),
    Suite("x-auto", "The X files with a minute, two cores and a bound.", _X, _MINUTE_ON_TWO_CORES),
    Suite(
        "solomon",
        "Solomon's files with time windows.",
        _files("vrptw", {name: f"vrptw/solomon/{name}[12]*.txt" for name in ("C", "R", "RC")}),
        TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "gehring-homberger",
        "Gehring and Homberger's files with 1,000 customers and time windows.",
        _files("vrptw", {"": "vrptw/gh1000/*.vrp"}),
        TEN_SECONDS,
        peers=_ALL_PEERS,
    ),
    Suite(
        "multi-depot",
        "Several depots, with time windows and limits on duration.",
        _files("mdvrptw", {"Cordeau": "mdvrptw/cordeau/*.txt", "Vidal": "mdvrptw/vidal/*.vrp"}),
        TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "multi-trip",
        "Several trips a vehicle, with time windows and release times.",
        _files("mtvrptwr", {"": "mtvrptwr/*.vrp"}),
        TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "mixed-fleet",
        "Vehicles of several sizes and costs.",
        _mixed_fleet,
        TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "prizes",
        "Optional orders with time windows, 1,000 to a file.",
        _files("pcvrptw", {"": "pcvrptw/*.vrp"}),
        TEN_SECONDS,
        peers=("pyvrp",),
    ),
    Suite(
        "roads", "Matrices of real roads.", _files("road", _ROADS), TEN_SECONDS, peers=("pyvrp",)
    ),
    Suite(
        "very-large",
        "The Belgian files of Arnold et al., with 3,000 customers or more.",
        _files("cvrp", {"": "cvrp/XXL/*.vrp"}),
        TEN_SECONDS.model_copy(update={"time_limit": 60}),
        peers=("pyvrp",),
    ),
    Suite(
        "li-lim",
        "Li and Lim's pickups and deliveries: fewest vehicles, then distance.",
        partial(_fleet_first, "pdptw", "pdptw/*.txt"),
        TEN_SECONDS,
        peers=("pyvrp", "vroom"),
        fleet_first=True,
    ),
    Suite(
        "pdptw-large",
        "Li and Lim's files with 200 to 1,000 stops: fewest vehicles, then distance.",
        partial(_fleet_first, "pdptw-large", "pdptw-large/*.txt"),
        TEN_SECONDS,
        peers=("pyvrp",),
        fleet_first=True,
    ),
    Suite(
        "tsp",
        "TSPLIB's files, each as one route.",
        _tours,
        TEN_SECONDS,
    ),
    Suite(
        "sartori",
        "Sartori and Buriol's pickups and deliveries on city roads: fewest vehicles, then minutes.",
        partial(_fleet_first, "road", "road/sartori/*.txt"),
        TEN_SECONDS,
        peers=("pyvrp", "vroom"),
        fleet_first=True,
    ),
]
