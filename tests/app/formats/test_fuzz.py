"""A damaged file gives a problem that can be posted, or faults that can be shown. Nothing else."""

import random

import orjson
import pytest

from solvers.core.errors import InputError
from solvers.registry import parse_problem
from tests.support.files import SAMPLES, SHEET, damaged, read, repacked, sample, workbook

ROUNDS = 120
WHOLE_PROBLEMS = sorted(path.name for path in SAMPLES.iterdir() if path.suffix != ".csv")
DAY = {"date": "2026-03-02", "timezone": "Europe/Amsterdam"}


def is_accepted(content, vehicles=None, **options):
    try:
        imported = read(content, vehicles, **options)
    except InputError as error:
        faults = error.faults
    else:
        posted = orjson.loads(orjson.dumps(imported.document))
        assert parse_problem(posted).to_json() == imported.problem.to_json(), content
        return True
    assert faults, content
    for pointer, message in faults:
        assert 0 < len(message) < 600, content
        assert len(pointer) < 600, content
    return False


@pytest.mark.parametrize("name", WHOLE_PROBLEMS)
def test_damaged_files(name):
    chance, content = random.Random(name), sample(name)
    ways = [{}, {"format": read(content).format}, {"rounding": "none", "capacity": "5"}]

    verdicts = {is_accepted(damaged(content, chance), **ways[n % 3]) for n in range(ROUNDS)}

    assert verdicts == {True, False}


@pytest.mark.parametrize("options", [{}, DAY, {"depot": "Hotel Dom", "shift": "7:00-18:00"}])
def test_damaged_tables(options):
    chance, orders, vehicles = random.Random(1), sample("orders.csv"), sample("vehicles.csv")

    verdicts = set()
    for _ in range(ROUNDS):
        verdicts.add(is_accepted(damaged(orders, chance), vehicles, **options))
        verdicts.add(is_accepted(orders, damaged(vehicles, chance), **options))

    assert verdicts == {True, False}


def test_damaged_workbooks():
    chance = random.Random(2)
    book = workbook(orders=[["id", "x", "y", "qty"], ["a", 1, 2, 3], ["b", 4.5, 5, 6]])

    verdicts = set()
    for _ in range(ROUNDS // 3):
        inside = repacked(book, SHEET, lambda part: damaged(part, chance))
        verdicts |= {is_accepted(each, depot="0,0") for each in (inside, damaged(book, chance))}

    assert verdicts == {True, False}


def test_damaged_options():
    chance = random.Random(3)
    options = {"depot": "52.1,5.1", "capacity": "kg=1500", "shift": "7:00-18:00", **DAY}

    verdicts = set()
    for _ in range(ROUNDS):
        name = chance.choice(["depot", "capacity", "shift", "timezone", "encoding"])
        value = damaged(options.get(name, "utf-8").encode(), chance).decode(errors="replace")
        verdicts.add(is_accepted(sample("orders.csv"), **options | {name: value[:256] or " "}))

    assert verdicts == {True, False}
