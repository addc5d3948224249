"""Road travel against a real `osrm-routed`, on a map of six streets by six and an island."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from solvers.core.errors import InputError
from solvers.registry import parse_problem
from tests.support.service import Program, eventually, free_port
from workers.roads import RoadProfiles, load_roads, road_lines
from workers.settings import WorkerSettings

# Where scripts/install-osrm puts it, and then the usual places.
_INSTALLED = Path(sys.prefix, "osrm/osrm/bin")
OSRM = shutil.which("osrm-routed", path=f"{_INSTALLED}{os.pathsep}{os.environ['PATH']}")
pytestmark = pytest.mark.skipif(OSRM is None, reason="osrm-routed is not installed")

SIDE = 6
BLOCK = 1_110  # metres between streets, at the equator
TABLE_LIMIT = 10
CORNERS = list(product(range(SIDE), repeat=2))
ISLAND = [(20, 0), (21, 0)]


def at(east, north):
    return {"lon": 10 + east / 100, "lat": north / 100}


def street_map():
    """The southernmost street is one-way, eastwards."""
    numbers = {corner: number for number, corner in enumerate(CORNERS + ISLAND, start=1)}
    nodes = [
        '<node id="{}" lon="{lon}" lat="{lat}"/>'.format(number, **at(*corner))
        for corner, number in numbers.items()
    ]
    streets = [[(east, north) for east in range(SIDE)] for north in range(SIDE)]
    streets += [[(east, north) for north in range(SIDE)] for east in range(SIDE)]
    ways = [
        f'<way id="{number}">'
        + "".join(f'<nd ref="{numbers[corner]}"/>' for corner in street)
        + f'<tag k="highway" v="primary"/><tag k="oneway" v="{"yes" if number == 1 else "no"}"/>'
        + "</way>"
        for number, street in enumerate([*streets, ISLAND], start=1)
    ]
    return "\n".join(['<osm version="0.6">', *nodes, *ways, "</osm>"])


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder, tools = tmp_path_factory.mktemp("osrm"), Path(OSRM).resolve().parent
    profile = os.environ.get("OSRM_PROFILE") or next(tools.parent.glob("share/**/profiles/car.lua"))
    (folder / "town.osm").write_text(street_map())
    for tool, *words in (
        ["osrm-extract", "-p", profile, "town.osm"],
        ["osrm-contract", "town.osrm"],
    ):
        subprocess.run([tools / tool, *words], cwd=folder, check=True, capture_output=True)
    return folder / "town.osrm"


@contextmanager
def serving(town, table_limit):
    port = free_port()
    options = ("--ip", "127.0.0.1", "--port", port, "--max-table-size", table_limit)
    with Program(town.parent, OSRM, *options, town) as server:
        eventually(lambda: "waiting for requests" in server.log_path.read_text())
        yield WorkerSettings(osrm_url=f"http://127.0.0.1:{port}", osrm_table_limit=table_limit)


@pytest.fixture(scope="module")
def settings(town):
    with serving(town, TABLE_LIMIT) as settings:
        yield settings


def matrices(settings, *corners):
    locations = [{"id": f"{east},{north}", **at(east, north)} for east, north in corners]
    vehicles = [{"id": "van", "start": locations[0]["id"]}]
    travel = {"type": "road"}
    problem = parse_problem({"travel": travel, "locations": locations, "vehicles": vehicles})
    load_roads(problem, settings)
    return problem.network.matrices


@pytest.mark.parametrize("limit", [TABLE_LIMIT, 100])
def test_a_matrix_beyond_the_servers_limit_follows_the_streets(settings, limit):
    corners = np.array([corner for corner in CORNERS if corner[1] > 0])
    blocks = abs(corners[:, None] - corners).sum(axis=2)

    distances, durations = matrices(
        settings.model_copy(update={"osrm_table_limit": limit}), *corners.tolist()
    )

    assert np.allclose(distances, BLOCK * blocks, rtol=0.01)
    assert ((durations > 0) == (blocks > 0)).all()


def test_a_table_of_500_points_with_the_longest_coordinates_is_answered(town):
    """The server snaps them from the other side of the world, which is as good for this."""
    chance = np.random.default_rng(0)
    around_sydney = chance.uniform((14_000, -3_500), (14_200, -3_300), (500, 2)).tolist()

    with serving(town, 500) as settings:
        distances, _ = matrices(
            settings.model_copy(update={"osrm_snap_limit": 1e9}), *around_sydney
        )

    assert distances.shape == (500, 500)


def test_a_one_way_street_is_longer_against_its_direction(settings):
    distances, _ = matrices(settings, (1, 0), (2, 0))

    assert np.allclose(distances, [[0, BLOCK], [3 * BLOCK, 0]], rtol=0.01)


def test_an_island_has_no_road_to_it(settings):
    distances, _ = matrices(settings, (1, 1), ISLAND[0])

    assert distances.tolist() == [[0, np.inf], [np.inf, 0]]


def test_a_point_that_the_server_snaps_from_afar_is_named(settings):
    with pytest.raises(InputError, match=r"/locations/1: '2,105' is 11\d,\d+ m from"):
        matrices(settings, (1, 1), (2, 105))


def test_a_line_goes_round_the_block_and_none_crosses_the_sea(settings):
    routes = [
        {"vehicle": "van", "stops": stops}
        for stops in ([at(2, 0), at(1, 0)], [at(1, 1), at(*ISLAND[0])])
    ]

    round_the_block, across = road_lines({"routes": routes}, RoadProfiles(None, {}), settings)

    assert round_the_block == [[10.02, 0], [10.02, 0.01], [10.01, 0.01], [10.01, 0]]
    assert across is None
