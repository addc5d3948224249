"""VROOM's requests, posted to a fresh service and given to VROOM's own command.

`small` sends random requests of 10 to 50 tasks with no time limit, against VROOM at its best.
`large` gives the service as long as VROOM took to solve each request.
"""

import time
from argparse import ArgumentParser
from collections.abc import Iterator, Sequence
from fnmatch import fnmatchcase
from functools import partial
from itertools import product
from pathlib import Path
from statistics import median

from benchmarks.days import day
from benchmarks.peers.integral import Fleet, Integral, Span, Visit
from benchmarks.peers.vroom import RULES
from benchmarks.service.rig import fresh_service
from benchmarks.suite import Case, Data, Json
from solvers.registry import parse_problem
from tests.support.service import Client
from tests.support.vroom import is_worse, random_request, rank, run_vroom

_CORES = 2
_SIZES = (200, 400, 1_000)
_TRADES = ("parcels", "grocery", "technicians", "courier")  # the others reload
_QUICK = ["grocery-200", "technicians-200", "*1_10_1-200"]  # VROOM is slow on long routes
_TOP_PRIORITY = 100


def as_request(problem: Json) -> Json:
    """Costs become VROOM's usual ones: driving time, and a fixed cost in the same unit."""
    model = Integral(parse_problem(problem), *RULES)
    skills = sorted({skill for fleet in model.fleets for skill in fleet.skills})
    top_prize = max(visit.prize or 1 for visit in model.visits)
    speed = model.distances.sum() / model.durations.sum()

    def windows(spans: list[Span]) -> Json:
        return {"time_windows": spans} if spans else {}

    def call(number: int, visit: Visit) -> Json:
        fields = {"id": number, "location_index": visit.location, "service": visit.service}
        return fields | windows(visit.windows)

    def needs(visit: Visit) -> Json:
        priority = round(_TOP_PRIORITY * (visit.prize or 0) / top_prize)
        return {"skills": [skills.index(skill) for skill in visit.skills], "priority": priority}

    def vehicle(number: int, fleet: Fleet) -> Json:
        breaks = [
            {"id": position, "service": pause.duration} | windows(pause.windows)
            for position, pause in enumerate(fleet.breaks)
        ]
        return {
            "id": number,
            "start_index": fleet.start,
            "end_index": fleet.end,
            "breaks": breaks,
            "capacity": fleet.capacity,
            "time_window": fleet.shift,
            "skills": [skills.index(skill) for skill in fleet.skills],
            "costs": {"fixed": round(fleet.fixed / (fleet.rate * speed + fleet.wage))},
        }

    units = (fleet for fleet in model.fleets for _ in range(fleet.size))
    return {
        "vehicles": [vehicle(*each) for each in enumerate(units)],
        "jobs": [
            call(number, order) | needs(order) | {"delivery": order.load, "pickup": order.pickup}
            for number, order in enumerate(model.orders)
        ],
        "shipments": [
            {"pickup": call(number, pickup), "delivery": call(number, dropoff)}
            | {"amount": pickup.load, **needs(pickup)}
            for number, (pickup, dropoff) in enumerate(model.shipments)
        ],
        "matrices": {"car": {"durations": model.durations.tolist()}},
    }


def large_cases(data: Data) -> Iterator[Case]:
    """Gehring and Homberger's smaller ones are the first customers of their files of 1,000."""
    for size, trade in product(_SIZES, _TRADES):
        yield Case(f"{trade}-{size}", partial(day, trade, size, 1))
    for size, path in product(_SIZES, data.files("vrptw/gh1000/*.vrp")):
        yield Case(f"{path.stem}-{size}", partial(data.read, path)).altered(partial(_cut, size))


def _cut(size: int, problem: Json) -> Json:
    fleet = [each | {"count": size // 4} for each in problem["vehicles"]]
    kept = {"orders": problem["orders"][:size], "locations": problem["locations"][: size + 1]}
    return problem | kept | {"vehicles": fleet}


def _ask(client: Client, request: Json, **options: float) -> tuple[Json, float]:
    began = time.monotonic()
    answer = client.post("/vroom", json=request | {"options": options}, timeout=None)
    return answer.raise_for_status().json(), time.monotonic() - began


def _shown(answer: Json) -> str:
    summary = answer["summary"]
    left_out = f", {summary['unassigned']} left out, priority {summary['priority']}"
    return f"{summary['cost']}{left_out if summary['unassigned'] else ''}"


def small(client: Client, count: int) -> None:
    seconds, better, worse = [], 0, 0
    for seed in range(count):
        request = random_request(seed, tasks=10 + seed * 7 % 41)
        ours, taken = _ask(client, request)
        theirs = run_vroom(request, "-x", "5", "-t", str(_CORES))
        seconds.append(taken)
        better += is_worse(theirs, ours)
        if is_worse(ours, theirs):
            worse += 1
            print(f"- Request {seed}: {_shown(ours)} against {_shown(theirs)}", flush=True)
    print("\n| Requests | Better | Worse | Median answer (s) | Slowest (s) |\n|" + " ---: |" * 5)
    print(f"| {count} | {better} | {worse} | {median(seconds):.2f} | {max(seconds):.2f} |")


def large(client: Client, cases: Sequence[Case], efforts: Sequence[int]) -> None:
    print("| Request | `x` | `l` (s) | Answer (s) | VROOM | Routebound | Difference | Better |")
    print("| --- |" + " ---: |" * 7)
    for case, effort in product(cases, efforts):
        request = as_request(case.load())
        theirs = run_vroom(request, "-x", str(effort), "-t", str(_CORES))
        limit = theirs["summary"]["computing_times"]["solving"] / 1_000
        ours, taken = _ask(client, request, l=limit, t=_CORES)
        difference = ours["summary"]["cost"] / theirs["summary"]["cost"] - 1
        cells = (case.name, effort, f"{limit:.1f}", f"{taken:.1f}", _shown(theirs), _shown(ours))
        verdict = "yes" if rank(ours) < rank(theirs) else "no"
        print("|", " | ".join(map(str, (*cells, f"{difference:+.2%}", verdict))), "|", flush=True)


def main() -> None:
    parser = ArgumentParser(prog="python -m benchmarks.vroom_requests", description=__doc__)
    add = parser.add_argument
    add("part", choices=("small", "large"))
    add("data", nargs="?", type=Path, default=Path("instances"), help="the folder of instances")
    add("--count", type=int, default=100, help="small: how many requests")
    add("--only", nargs="+", default=_QUICK, metavar="PATTERN", help="large: such as '*-400'")
    add("-x", nargs="+", type=int, default=[1, 5], help="large: VROOM's efforts")
    flags = parser.parse_args()
    with fresh_service(workers=1, preload_kinds="delivery") as service:
        _ask(service.client, random_request(0, tasks=6))  # its first request starts a process
        if flags.part == "small":
            small(service.client, flags.count)
        else:
            cases = large_cases(Data(flags.data))
            chosen = [each for each in cases if any(fnmatchcase(each.name, p) for p in flags.only)]
            large(service.client, chosen, flags.x)


if __name__ == "__main__":
    main()
