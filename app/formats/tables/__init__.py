"""Orders and vehicles as CSV or xlsx, the way spreadsheets save them."""

from functools import partial

from app.formats.draft import Draft
from app.formats.options import ImportOptions
from app.formats.tables import doubts, fleet
from app.formats.tables.assembly import Assembly
from app.formats.tables.grid import Grid, Row, likeliest_delimiter, read_delimited
from app.formats.tables.headers import ORDERS, VEHICLES, Vocabulary
from app.formats.tables.table import Table, find_header, header_score
from app.formats.tables.times import Times
from app.formats.tables.workbook import is_workbook, read_sheets
from app.formats.text import decode, quoted
from solvers.core.errors import Fault, InputError
from solvers.core.progress import Notice


def detect(text: str) -> bool:
    return likeliest_delimiter(text, _is_header)[0] > 0


def read(orders: bytes, vehicles: bytes | None, options: ImportOptions, max_bytes: int) -> Draft:
    warnings: list[Notice] = []
    times = Times(options)
    grids = _grids(orders, "orders", ORDERS, options, max_bytes, warnings)
    spare = grids
    if vehicles is not None:
        spare = _grids(vehicles, "vehicles", VEHICLES, options, max_bytes, warnings)
    tables = [Table("orders", _pick(grids, ORDERS, VEHICLES), ORDERS, options, times)]
    if vehicles is not None or any(_lead(grid, VEHICLES, ORDERS) > 0 for grid in spare):
        tables.append(Table("vehicles", _pick(spare, VEHICLES, ORDERS), VEHICLES, options, times))
    if left := [quoted(grid.sheet) for grid in (grids if spare is grids else grids + spare)]:
        warnings.append(Notice("unused_sheets", f"These sheets were not used: {', '.join(left)}."))

    draft = _assemble(tables, options, times)
    draft.warnings += warnings + [warning for table in tables for warning in table.warnings]
    return draft


def _assemble(tables: list[Table], options: ImportOptions, times: Times) -> Draft:
    fields = {column.meaning.field for column in tables[0].columns}
    if not ({"lat", "lon"} <= fields or {"x", "y"} <= fields or "location" in fields):
        message = "Add the columns `lat` and `lon`, or `x` and `y`. Addresses are not looked up."
        raise InputError(Fault(tables[0].header_at, message))
    geographic = "lat" in fields or "x" not in fields
    orders = tables[0].records()
    vehicles = tables[1].records() if len(tables) > 1 else fleet.default_fleet(orders)
    fleet.take_depot(orders, vehicles, options)
    fleet.override(vehicles, options, times)
    draft = Assembly(geographic).build(orders, vehicles)
    if options.travel is not None and not geographic:
        raise InputError(Fault("/travel", "This needs `lat` and `lon`. Leave it out."))
    draft.document["travel"] = {
        "type": options.travel or "haversine" if geographic else "euclidean"
    }
    draft.warnings += doubts.about_times(times, geographic)
    draft.warnings += doubts.about_service(tables[0].columns, orders) if geographic else []
    draft.warnings += doubts.about_capacity(orders, vehicles)
    return draft


def _grids(
    content: bytes,
    name: str,
    vocabulary: Vocabulary,
    options: ImportOptions,
    max_bytes: int,
    warnings: list[Notice],
) -> list[Grid]:
    if is_workbook(content) or (options.format == "xlsx" and name == "orders"):
        return [grid for grid in read_sheets(content, name, max_bytes) if grid.rows] or [Grid([])]
    text, guessed = decode(content, options.encoding)
    warnings += guessed
    return [read_delimited(text, name, partial(header_score, vocabulary=vocabulary))]


def _pick(grids: list[Grid], wanted: Vocabulary, other: Vocabulary) -> Grid:
    """Take from `grids` the sheet whose header fits best."""
    best = max(
        grids, key=lambda grid: (find_header(grid, wanted)[0] > 1, _lead(grid, wanted, other))
    )
    grids.remove(best)
    return best


def _lead(grid: Grid, wanted: Vocabulary, other: Vocabulary) -> int:
    score = find_header(grid, wanted)[0]
    return score - find_header(grid, other)[0] if score > 1 else 0


def _is_header(row: Row) -> int:
    """Benchmark files have no line with two such cells."""
    return header_score(row, ORDERS) > 1
