"""Random `delivery` problems in the numbers that users post: metres, timestamps and money."""

import random
from datetime import datetime, timedelta

MIDNIGHT = datetime.fromisoformat("2026-03-02T00:00:00+01:00")
RULES = (
    *("windows", "pickups", "release", "places", "penalties", "shipments", "reloads", "breaks"),
    *("wages", "two_fleets", "limits", "late", "setup", "periods", "shifts", "splits", "ranks"),
    *("relations", "preferences", "overtime", "end_empty", "no_start"),
)


def realistic_problem(seed):
    """Of 10 to 35 orders, under a few rules."""
    rng = random.Random(f"realistic {seed}")
    return _Town(rng, set(rng.sample(RULES, rng.randint(2, 6)))).problem(rng.randint(10, 35))


def _at(hours):
    return (MIDNIGHT + timedelta(hours=hours)).isoformat()


class _Town:
    def __init__(self, rng, rules):
        self.rng, self.rules = rng, rules
        self.depot, self.addresses = self._point(), []

    def problem(self, size):
        shipments = size // 4 if "shipments" in self.rules else 0
        data = {
            "travel": {"type": "haversine"},
            "vehicles": [self._vehicle(n, size) for n in range(1 + ("two_fleets" in self.rules))],
            "orders": [self._order(n) for n in range(size - 2 * shipments)],
            "shipments": [self._shipment(n) for n in range(shipments)],
        }
        if "periods" in self.rules:
            factors = {8: 0.6, 9.5: 1.2, 16: 0.7}
            data["travel"]["periods"] = [
                {"from": _at(h), "speed_factor": f} for h, f in factors.items()
            ]
        if "relations" in self.rules:
            kind = self.rng.choice(("same_route", "sequence", "direct", "first"))
            data["relations"] = [{"type": kind, "orders": ["o1", "o2"]}]
        return data

    def _sometimes(self, rule, chance=0.5):
        return rule in self.rules and self.rng.random() < chance

    def _point(self):
        return {"lat": self.rng.uniform(52, 52.25), "lon": self.rng.uniform(5, 5.4)}

    def _vehicle(self, number, size):
        rng = self.rng
        cost = {"per_distance": rng.choice((0.0004, 0.0016605)), "fixed": rng.choice((0, 46.125))}
        vehicle = {"id": f"v{number}", "start": self.depot, "count": size // 4, "cost": cost}
        vehicle |= {"capacity": rng.uniform(400, 900), "shift": [_at(7), _at(18)]}
        if "wages" in self.rules:
            cost |= {"per_duration": 0.0065, "per_driving": rng.choice((0, 0.001))}
        if self.rules & {"reloads", "end_empty"}:
            vehicle |= {"reload_at": [self.depot, self._point()], "reload_time": 600}
            vehicle |= {"count": 2 + size // 12, "end_empty": "end_empty" in self.rules}
        if "breaks" in self.rules:
            lunch = {"id": "lunch", "duration": 1800, "windows": [[_at(11.5), _at(13.5)]]}
            vehicle["breaks"] = [lunch | {"always": rng.random() < 0.3}]
        if "limits" in self.rules:
            limits = {
                "max_duration": 7.5 * 3600,
                "max_distance": 160e3,
                "max_stops": 7,
                "max_driving": 14e3,
            }
            vehicle |= dict(rng.sample(sorted(limits.items()), 2))
        if "shifts" in self.rules:
            vehicle |= {"shift": None, "shifts": [[_at(7), _at(12.5)], [_at(13), _at(19)]]}
        if "overtime" in self.rules:
            vehicle["regular_duration"], cost["per_overtime"] = 4 * 3600, 0.004
        if self._sometimes("no_start", 0.8):
            vehicle |= {"start": None, "end": self.depot}
        return vehicle | {"speed_factor": 1.25 if number else 1}

    def _place(self, earliest=8):
        rng, again = self.rng, self.addresses and self._sometimes("setup", 0.3)
        self.addresses.append(rng.choice(self.addresses) if again else self._point())
        place = {"location": self.addresses[-1], "service": rng.choice((0, 120, 437.5, 900))}
        if self._sometimes("windows", 0.8) or self._sometimes("late", 0.8):
            opens = rng.uniform(earliest, earliest + 4)
            place["windows"] = [[_at(opens), _at(opens + rng.choice((1, 2, 4)))]]
            if self._sometimes("late"):
                place["late"] = {"cost": 0.01, "max": 3600}
        return place | ({"setup": 240} if self._sometimes("setup", 0.8) else {})

    def _request(self, id_):
        request = {"id": id_}
        if self._sometimes("penalties"):
            request["penalty"] = self.rng.choice((5, 30, 1e4, 1e6, 1e9))
        if self._sometimes("preferences"):
            request["vehicle_costs"] = {"v0": self.rng.uniform(0, 9)}
        return request

    def _order(self, number):
        rng, order = self.rng, self._request(f"o{number}")
        order |= (
            {"places": [self._place(), self._place()]}
            if self._sometimes("places")
            else self._place()
        )
        order["demand"] = round(rng.uniform(10, 120), 3)
        if self._sometimes("pickups") or self._sometimes("end_empty"):
            order["pickup"] = round(rng.uniform(10, 120), 3)
        if self._sometimes("release", 0.3):
            order["release"] = _at(rng.uniform(7, 9))
        if self._sometimes("ranks", 0.2):
            order["rank"] = 1
        if number > 2 and self._sometimes("splits", 0.15):
            order |= {"demand": 8 * order["demand"], "max_visits": 3}
        return order

    def _shipment(self, number):
        ends = {"pickup": self._place(), "dropoff": self._place(earliest=12)}
        return self._request(f"s{number}") | ends | {"amount": self.rng.uniform(20, 200)}
