"""Synthetic working days of six trades: `python -m benchmarks.days TRADE SIZE SEED > day.json`.

They have what benchmark families lack: a town with districts, several orders at one address, wages
by the hour, a lunch break, and a fleet with little to spare. Recorded values depend on the order of
the random draws, so that order must not change.
"""

import json
import math
from argparse import ArgumentParser
from collections.abc import Callable
from random import Random
from typing import Any

Json = dict[str, Any]

_HOUR, _MINUTE = 3_600, 60
_DISTRICTS = 14
_OUTSIDE_DISTRICTS = 0.2  # of the addresses
_KM_PER_DEGREE_NORTH, _KM_PER_DEGREE_EAST = 111.2, 74.4  # at 48° north
_VAN_COST = {"fixed": 45, "per_distance": 0.00035, "per_duration": 0.0065}


def _hours(opens: float, closes: float) -> list[float]:
    return [opens * _HOUR, closes * _HOUR]


def _half_hour_break(name: str, opens: float, closes: float) -> list[Json]:
    return [{"id": name, "duration": 30 * _MINUTE, "windows": [_hours(opens, closes)]}]


_LUNCH = _half_hour_break("lunch", 11.5, 13.5)


class _Town:
    """Hands out locations, most of them clustered in districts. Positions are in kilometres."""

    def __init__(self, random: Random, radius: float, speed_kmh: float) -> None:
        self._random, self._radius, self._speed_kmh = random, radius, speed_kmh
        self._locations: list[Json] = []
        self._districts = [
            (*self._anywhere(), random.uniform(0.04, 0.14) * radius) for _ in range(_DISTRICTS)
        ]

    def place(self, east: float, north: float) -> str:
        name = f"p{len(self._locations)}"
        lat, lon = 48 + north / _KM_PER_DEGREE_NORTH, 9 + east / _KM_PER_DEGREE_EAST
        self._locations.append({"id": name, "lat": round(lat, 5), "lon": round(lon, 5)})
        return name

    def address(self, repeat_rate: float = 0) -> str:
        random = self._random
        if len(self._locations) > 20 and random.random() < repeat_rate:
            return str(random.choice(self._locations[10:])["id"])
        if random.random() < _OUTSIDE_DISTRICTS:
            return self.place(*self._anywhere())
        east, north, spread = random.choice(self._districts)
        return self.place(random.gauss(east, spread), random.gauss(north, spread))

    def problem(self, vehicles: list[Json], **requests: list[Json]) -> Json:
        travel = {"type": "haversine", "speed_kmh": self._speed_kmh, "detour": 1.35}
        return {"travel": travel, "locations": self._locations, "vehicles": vehicles, **requests}

    def _anywhere(self) -> tuple[float, float]:
        bearing = self._random.uniform(0, math.tau)
        reach = self._radius * self._random.random() ** 0.7
        return reach * math.cos(bearing), reach * math.sin(bearing)


def parcels(random: Random, size: int) -> Json:
    """Rounds of about a hundred stops, limited by the shift. One order in eight is due by noon."""
    town = _Town(random, radius=11, speed_kmh=26)
    van = {
        "id": "van",
        "count": size // 80 + 2,
        "start": town.place(6, -4),
        "capacity": 220,
        "shift": _hours(8, 17),
        "breaks": _LUNCH,
        "cost": _VAN_COST,
    }

    def order(number: int) -> Json:
        return {
            "id": f"o{number}",
            "location": town.address(repeat_rate=0.12),
            "demand": random.choice((1, 1, 1, 2, 3)),
            "service": random.choice((120, 150, 210)),
        } | ({"windows": [_hours(8, 12)]} if random.random() < 1 / 8 else {})

    return town.problem([van], orders=[order(number) for number in range(size)])


def grocery(random: Random, size: int) -> Json:
    """Booked slots of one or two hours, weight and totes, and an early and a late shift."""
    town = _Town(random, radius=13, speed_kmh=30)
    store = town.place(-5, 3)

    def vans(name: str, begins: int) -> Json:
        return {
            "id": name,
            "count": size // 28 + 2,
            "start": store,
            "capacity": {"kg": 950, "totes": 110},
            "shift": _hours(begins, begins + 8),
            "cost": _VAN_COST,
            "breaks": _half_hour_break("meal", begins + 3, begins + 5),
        }

    def order(number: int) -> Json:
        slot = random.choice((8, 9, 9, 10, 11, 12, 13, 15, 16, 17, 18, 18, 19))
        totes = random.randint(2, 8)
        return {
            "id": f"o{number}",
            "location": town.address(),
            "demand": {"kg": totes * random.randint(5, 11), "totes": totes},
            "service": 240 + 30 * totes,
            "windows": [_hours(slot, slot + random.choice((1, 2, 2)))],
        }

    fleet = [vans("early", 7), vans("late", 14)]
    return town.problem(fleet, orders=[order(number) for number in range(size)])


def technicians(random: Random, size: int) -> Json:
    """Each starts at home with some of the skills. Work exceeds time, so jobs are optional."""
    town, skills = _Town(random, radius=35, speed_kmh=50), ("gas", "wiring", "heat pump", "roof")

    def technician(number: int) -> Json:
        return {
            "id": f"t{number}",
            "start": town.address(),
            "skills": random.sample(skills, random.choice((1, 2, 2, 3))),
            "shift": _hours(7.5, 16.5),
            "breaks": _LUNCH,
            "cost": {"per_distance": 0.0003, "per_duration": 0.004},
        }

    def job(number: int) -> Json:
        return {
            "id": f"o{number}",
            "location": town.address(),
            "service": random.choice((30, 45, 45, 60, 90)) * _MINUTE,
            "skills": [random.choice(skills)],
            "penalty": random.choice((60, 90, 250)),
            "windows": [_hours(*random.choice(((8, 12), (12, 16), (8, 16))))],
        }

    crew = [technician(number) for number in range(max(4, size // 8))]
    return town.problem(crew, orders=[job(number) for number in range(size)])


def courier(random: Random, size: int) -> Json:
    """Shipments with `size` stops in all, each due within two or three hours."""
    town = _Town(random, radius=10, speed_kmh=25)
    van = {
        "id": "van",
        "count": size // 16 + 2,
        "start": town.place(0, 0),
        "capacity": 24,
        "shift": _hours(7.5, 18.5),
        "cost": _VAN_COST,
    }

    def shipment(number: int) -> Json:
        ready = random.randrange(8 * _HOUR, 15 * _HOUR, 15 * _MINUTE)
        amount, origin = random.randint(1, 6), town.address(repeat_rate=0.3)
        destination, due = town.address(), ready + random.choice((2, 3)) * _HOUR
        pickup_window = [ready, ready + 1.5 * _HOUR]
        return {
            "id": f"s{number}",
            "amount": amount,
            "pickup": {"location": origin, "service": 240, "windows": [pickup_window]},
            "dropoff": {"location": destination, "service": 180, "windows": [[ready, due]]},
        }

    shipments = [shipment(number) for number in range(size // 2)]
    return town.problem([van], orders=[], shipments=shipments)


def wholesale(random: Random, size: int) -> Json:
    """Two depots, vans and trucks, second trips, empties taken back, and shops closed at noon."""
    town = _Town(random, radius=28, speed_kmh=42)
    depots = town.place(-12, 5), town.place(14, -8)
    morning, all_day, closed_at_noon = [(7, 11)], [(7, 17)], [(8, 12), (14, 17)]
    truck_cost = {"fixed": 110, "per_distance": 0.0007, "per_duration": 0.008}
    models: dict[str, Json] = {
        "van": {"capacity": {"kg": 1400, "cages": 8}, "skills": ["narrow street"]},
        "truck": {"capacity": {"kg": 5000, "cages": 24}, "skills": [], "cost": truck_cost},
    }

    def vehicles(model: str, depot: str) -> Json:
        return {
            "id": f"{model} {depot}",
            "count": size // 50 + 1,
            "start": depot,
            "shift": _hours(6, 18),
            "max_duration": 10 * _HOUR,
            "reload_at": [depot],
            "reload_time": 25 * _MINUTE,
            "breaks": _LUNCH,
            "cost": _VAN_COST,
        } | models[model]

    def order(number: int) -> Json:
        cages = random.choice((1, 1, 2, 2, 3, 5))
        opening_hours = random.choice((morning, closed_at_noon, closed_at_noon, all_day))
        return {
            "id": f"o{number}",
            "location": town.address(),
            "demand": {"kg": cages * random.randint(90, 260), "cages": cages},
            "pickup": {"cages": random.randint(0, cages)},
            "service": 360 + 120 * cages,
            "windows": [_hours(*span) for span in opening_hours],
        } | ({"skills": ["narrow street"]} if cages < 3 and random.random() < 0.15 else {})

    fleet = [vehicles(model, depot) for depot in depots for model in models]
    return town.problem(fleet, orders=[order(number) for number in range(size)])


def waste(random: Random, size: int) -> Json:
    """Containers emptied into trucks, which unload at either of two tips."""
    town = _Town(random, radius=14, speed_kmh=28)
    yard, tips = town.place(2, 2), [town.place(-11, -6), town.place(9, 10)]
    truck = {
        "id": "truck",
        "count": size // 50 + 2,
        "start": yard,
        "end": tips[0],
        "capacity": 9000,
        "shift": _hours(6, 15),
        "reload_at": tips,
        "reload_time": 20 * _MINUTE,
        "cost": {"fixed": 180, "per_distance": 0.0012, "per_duration": 0.014},
    }

    def container(number: int) -> Json:
        return {
            "id": f"o{number}",
            "location": town.address(),
            "pickup": random.choice((120, 240, 240, 660)),
            "service": random.choice((150, 240)),
        } | ({"windows": [_hours(6, 10)]} if random.random() < 0.1 else {})

    return town.problem([truck], orders=[container(number) for number in range(size)])


TRADES: dict[str, Callable[[Random, int], Json]] = {
    trade.__name__: trade for trade in (parcels, grocery, technicians, courier, wholesale, waste)
}


def day(trade: str, size: int, seed: int) -> Json:
    """A `delivery` problem with `size` stops."""
    return TRADES[trade](Random(f"{trade} {size} {seed}"), size)


if __name__ == "__main__":
    parser = ArgumentParser(prog="python -m benchmarks.days", description="Write a working day.")
    parser.add_argument("trade", choices=TRADES)
    parser.add_argument("size", type=int, help="the number of stops")
    parser.add_argument("seed", type=int)
    print(json.dumps(day(**vars(parser.parse_args()))))
