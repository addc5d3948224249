"""Encodings, and Routebound's own JSON as a file."""

import json

import pytest

from app.formats.text import decode
from tests.support.files import read, refusal, sample


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_json_in_any_encoding(encoding):
    text = sample("problem.json").decode()

    imported = read(text.replace("\n", "\r\n").encode(encoding))

    assert imported.document == json.loads(text)
    assert bool(imported.warnings) == (encoding == "cp1252")


def test_a_code_page_is_guessed_aloud_or_given():
    names = ("Пекарня на углу", "Магазин продуктов", "Гостиница Москва")
    text = "id;x;y\n" + "".join(f"{name};1;2\n" for name in names)

    guessed, warnings = decode(text.encode("cp1251"))

    assert guessed == text
    assert "cp1251" in warnings[0].message
    assert decode("Łódź".encode("cp1250"), "cp1250") == ("Łódź", [])


@pytest.mark.parametrize("stray", [b"\xe9", b"\0"])
def test_a_stray_byte_is_pointed_at_rather_than_garbling_the_rest(stray):
    content = "id,x,y\nCafé Müller,1,2\nab".encode() + stray + b",3,4\n"

    assert refusal(content, depot="0,0").pointer == "line 3, column 3"


@pytest.mark.parametrize(
    ("content", "pointer", "says"),
    [
        ("", "line 1, column 1", "empty"),
        ("Dear dispatcher", "line 1, column 1", "not recognized"),
        ('{"orders": [1,\n]}', "line 1, column 14", "not valid JSON"),
        ("[" * 100_000, "line 1, column", "not valid JSON"),
        ('{"vehicles": [], "orders": []}', "/vehicles", "at least one vehicle"),
        ('{"problem": {"vehicles": [{"id": 1}]}}', "/problem/vehicles/0/start", "Give a `start`"),
    ],
    ids=["empty", "prose", "comma", "deep", "no fleet", "request"],
)
def test_files_that_hold_no_problem(content, pointer, says):
    fault = refusal(content)

    assert fault.pointer.startswith(pointer)
    assert says in fault.message


def test_of_a_request_body_only_the_problem_is_read_and_that_is_said():
    problem = json.loads(sample("problem.json"))

    imported = read(json.dumps({"problem": problem, "options": {"time_limit": 1}}))

    assert imported.document == problem
    assert "'options'" in imported.warnings[0].message
