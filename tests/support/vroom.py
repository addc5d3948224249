"""Random requests that use all of VROOM's rules, and VROOM's own command to judge answers by.

The benchmarks use them too, hence the annotations.
"""

import json
import math
import subprocess
import sys
from random import Random
from typing import Any

Json = dict[str, Any]

_COMMAND = (sys.executable, "-c", "import vroom; vroom.main()")
_DAY = 10_000


def run_vroom(request: Json, *flags: str) -> Json:
    text = json.dumps(request)
    run = subprocess.run([*_COMMAND, *flags], input=text, capture_output=True, text=True)
    return dict(json.loads(run.stdout))


def with_steps(request: Json, answer: Json) -> Json:
    """The request, with each vehicle given its route. Their descriptions tell vehicles apart."""
    routes = {route["description"]: route["steps"] for route in answer["routes"]}

    def planned(vehicle: Json) -> Json:
        steps = routes.get(vehicle["description"], ())
        named = [{key: step[key] for key in ("type", "id") if key in step} for step in steps]
        return vehicle | ({"steps": named} if named else {})

    return request | {"vehicles": [planned(vehicle) for vehicle in request["vehicles"]]}


def rank(answer: Json) -> tuple[int, int, int]:
    """Lower is better."""
    summary = answer["summary"]
    return -summary["priority"], summary["unassigned"], summary["cost"]


def is_worse(ours: Json, theirs: Json) -> bool:
    """VROOM's rounding may move each route's cost by 1."""
    *shortfall, cost = rank(ours)
    return (*shortfall, cost - ours["summary"]["routes"]) > rank(theirs)


def random_request(seed: int, tasks: int) -> Json:
    return _Dice(seed, tasks).request()


class _Dice:
    """Each request leaves out about half of the rules, so that the others have room to bind."""

    def __init__(self, seed: int, tasks: int) -> None:
        self._random, self._tasks = Random(f"vroom {seed} {tasks}"), tasks
        self._rows = max(3, round(0.8 * tasks))
        self._in_use: dict[str, bool] = {}
        self._dimensions = self._random.choice((0, 1, 1, 2))

    def request(self) -> Json:
        pairs = self._random.randint(1, self._tasks // 3) if self._uses("shipments") else 0
        profiles = ["car", "bike"] if self._uses("profiles") else ["car"]
        matrices = {profile: self._matrices() for profile in profiles}
        fleet = range(self._random.randint(1, 2) + self._tasks // 8)
        return {
            "vehicles": [self._vehicle(number, matrices) for number in fleet],
            "jobs": [self._job(number) for number in range(self._tasks - 2 * pairs)],
            "shipments": [self._shipment(number) for number in range(pairs)],
            "matrices": matrices,
        }

    def _uses(self, rule: str, chance: float = 0.5) -> bool:
        return self._in_use.setdefault(rule, self._random.random() < chance)

    def _some(self, **fields: object) -> Json:
        return {k: v for k, v in fields.items() if self._uses(k) and self._random.random() < 0.6}

    def _amounts(self, least: int, most: int, *names: str) -> Json:
        draw = self._random.randint
        amounts = {name: [draw(least, most) for _ in range(self._dimensions)] for name in names}
        return amounts if self._dimensions else {}

    def _matrices(self) -> Json:
        random = self._random
        points = [(random.uniform(0, 900), random.uniform(0, 900)) for _ in range(self._rows)]
        diagonal = self._uses("diagonal", 0.2)

        def matrix(scale: float) -> list[list[int]]:
            def leg(one: tuple[float, float], other: tuple[float, float]) -> int:
                length = math.dist(one, other) or diagonal * random.choice((0, 30))
                return round(scale * length * random.uniform(1, 1.3))

            return [[leg(one, other) for other in points] for one in points]

        matrices = {"durations": matrix(1)}
        matrices |= {"distances": matrix(12)} if self._uses("distances") else {}
        return matrices | ({"costs": matrix(2)} if self._uses("costs", 0.15) else {})

    def _windows(self) -> list[list[int]]:
        opens = sorted(
            self._random.sample(range(0, _DAY - 2_000, 2_000), self._random.randint(1, 2))
        )
        return [[time, time + self._random.randint(300, 1_900)] for time in opens]

    def _call(self, id_: int) -> Json:
        draw = self._random.randint
        return {"id": id_, "location_index": draw(0, self._rows - 1)} | self._some(
            service=draw(10, 300),
            setup=draw(10, 300),
            time_windows=self._windows(),
            setup_per_type={"slow": draw(0, 400)},
            service_per_type={"slow": draw(0, 400)},
        )

    def _needs(self) -> Json:
        return self._some(
            skills=[self._random.randint(1, 3)], priority=self._random.randint(1, 100)
        )

    def _job(self, id_: int) -> Json:
        names = self._random.choice((["delivery"], ["pickup"], ["delivery", "pickup"], ["amount"]))
        return self._call(id_) | self._needs() | self._amounts(0, 5, *names)

    def _shipment(self, id_: int) -> Json:
        ends = {"pickup": self._call(id_), "delivery": self._call(id_)}
        return ends | self._needs() | self._amounts(1, 5, "amount")

    def _vehicle(self, number: int, matrices: Json) -> Json:
        random, draw = self._random, self._random.randint
        profile = random.choice(list(matrices))
        ends = random.choice(([0], [1], [0, 1], [0, 1])) if self._uses("open") else [0, 1]
        rates = self._some(fixed=draw(0, 900), per_task_hour=draw(0, 3_600))
        rates |= {} if "costs" in matrices[profile] else self._some(per_hour=draw(900, 7_200))
        rates |= self._some(per_km=draw(0, 90)) if self._uses("distances") else {}
        return {
            "id": number // 2 if self._uses("repeated ids") else number,
            "description": f"vehicle {number}",
            "profile": profile,
            "costs": rates,
            **{("start_index", "end_index")[end]: draw(0, 1) for end in ends},
            **self._amounts(5, 20, "capacity"),
            **self._some(
                type="slow",
                skills=random.sample((1, 2, 3), 2),
                time_window=[draw(0, 1_500), draw(_DAY - 3_000, _DAY)],
                breaks=[self._break(position) for position in range(draw(1, 2))],
                speed_factor=random.choice((0.7, 0.9, 1.3, 2)),
                max_tasks=draw(2, 9),
                max_travel_time=draw(1_500, 4_000),
                max_distance=draw(18_000, 50_000),
            ),
        }

    def _break(self, position: int) -> Json:
        opens = 2_000 + 2_500 * position + self._random.randint(0, 900)
        fields = {"id": position, "service": self._random.randint(60, 600)}
        window = (
            {"time_windows": [[opens, opens + 600]]} if self._uses("break windows", 0.8) else {}
        )
        return (
            fields | window | (self._amounts(2, 12, "max_load") if self._uses("max_load") else {})
        )
