"""A firm's export of a day's orders, and a stand-in for an address server."""

import random
import time
from typing import Any
from urllib.parse import parse_qs, urlsplit

from tests.support.loopback import Reply, Server

DEPOT = "53.78,-1.53"
_SHOPS = ("Bakery", "Deli", "Café", "Grocer", "Hotel", "Canteen", "Florist", "Pharmacy")
_STREETS = ("Mill Lane", "High Street", "Park Row", "Canal Road", "Station Road")


def export(size: int, seed: int = 0) -> str:
    """Its column `Latest drop` is one that the service does not know."""
    chance = random.Random(seed)
    rows = ["Order No,Customer,Address,Phone,Lat,Lon,Weight (kg),Service (min),Latest drop,Notes"]
    for number in range(1, size + 1):
        street = chance.choice(_STREETS)
        cells = (
            *(f"SO-{number}", f"{street.split()[0]} {chance.choice(_SHOPS)} {number}"),
            *(f"{chance.randint(1, 99)} {street}", f"0113 496 0{number % 1000:03}"),
            *(f"{chance.gauss(53.8, 0.03):.5f}", f"{chance.gauss(-1.55, 0.06):.5f}"),
            *(chance.randint(10, 70), 8, chance.choice(("12:00", "15:00", "15:00"))),
            chance.choice(("", "", "Ring twice", "Back door")),
        )
        rows.append(",".join(map(str, cells)))
    return "\n".join(rows)


class AddressServer(Server):
    """Answers `/search?format=jsonv2` as Nominatim's manual describes: a list, best first, with
    coordinates as text. `places` maps a query to its matches, each (lat, lon, place_rank)."""

    def __init__(self, places: dict[str, list[tuple[float, float, int]]], *script: Any) -> None:
        super().__init__(*script)  # type: ignore[no-untyped-call]
        self.places = places
        self.asked: list[tuple[str, float]] = []

    def answer(self, request: Any) -> Reply:
        url = urlsplit(request.path)
        query = {name: value for name, (value,) in parse_qs(url.query).items()}
        if url.path != "/search" or query.get("format") != "jsonv2":
            return Reply(400)
        self.asked.append((query["q"], time.time()))
        matches = self.places.get(query["q"], [])[: int(query.get("limit", 10))]
        return Reply(
            body=[
                {"lat": str(lat), "lon": str(lon), "place_rank": rank, "display_name": "Leeds"}
                for lat, lon, rank in matches
            ]
        )
