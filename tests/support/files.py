"""Small files of every format, and ways to read and to damage them."""

import io
import random
import re
import zipfile
from pathlib import Path

import pytest
from openpyxl import Workbook

from app.formats import ImportOptions, read_problem
from solvers.core.errors import InputError

SAMPLES = Path(__file__).parents[1] / "app" / "formats" / "samples"
SHEET = "xl/worksheets/sheet1.xml"

_TOKEN = re.compile(rb"[\w.+:-]+")
_ODD_VALUES = (
    *("", "0", "-1", "1", "2", "3", "0.5", "95", "199999", "1e15", "1e308", "1e999", "9" * 5_000),
    *("nan", "inf", "null", "true", "[]", "{}", "[[]]", '""', '"', "'", "x", "=1", "²", "٣", "\0"),
    *("1,250", "1_0", "24:00", "99:99", "8:00-", "-8:00", "[1,2]", ";", ",", ":", "EOF", "depot"),
    *("0001-01-01 00:00", "9999-12-31 47:00", "2026-03-02T08:00:00Z", "31/02/2026 8:00", "lat"),
)


def sample(name):
    return (SAMPLES / name).read_bytes()


def read(content, vehicles=None, **options):
    content, vehicles = (x.encode() if isinstance(x, str) else x for x in (content, vehicles))
    return read_problem(content, ImportOptions(**options), vehicles)


def refusal(content, vehicles=None, **options):
    """The first fault of a file that must be refused."""
    with pytest.raises(InputError) as caught:
        read(content, vehicles, **options)
    return caught.value.faults[0]


def workbook(**sheets):
    book, saved = Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(saved)
    return saved.getvalue()


def repacked(content, member, change):
    """A workbook with one of its parts passed through `change`."""
    saved = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(content)) as source,
        zipfile.ZipFile(saved, "w", zipfile.ZIP_DEFLATED) as target,
    ):
        for name in source.namelist():
            part = source.read(name)
            target.writestr(name, change(part) if name == member else part)
    return saved.getvalue()


def damaged(content, chance: random.Random):
    """With up to three slips: an odd value, a lost or repeated line, a cut or a stray byte."""
    for _ in range(chance.choice([1, 1, 2, 3])):
        tokens, lines = list(_TOKEN.finditer(content)), content.split(b"\n")
        line, at = chance.randrange(len(lines)), chance.randrange(len(content) + 1)
        match chance.randrange(10):
            case 0:
                content = b"\n".join(lines[:line] + lines[line + 1 :])
            case 1:
                content = b"\n".join([*lines[:line], chance.choice(lines), *lines[line:]])
            case 2:
                content = content[:at]
            case 3:
                content = content[:at] + chance.randbytes(1) + content[at + 1 :]
            case way if tokens:
                value = (
                    chance.choice(tokens)[0] if way == 4 else chance.choice(_ODD_VALUES).encode()
                )
                start, end = chance.choice(tokens).span()
                content = content[:start] + value + content[end:]
    return content
