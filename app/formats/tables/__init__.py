"""Orders and vehicles as CSV or xlsx, the way spreadsheets save them."""

from functools import partial
from zoneinfo import ZoneInfo

from app.formats.context import AddressesPendingError, Context
from app.formats.draft import Draft
from app.formats.options import ImportOptions
from app.formats.tables import choices, doubts, fleet, places
from app.formats.tables.amounts import match_amounts
from app.formats.tables.assembly import PAIRS, Assembly, give_ids
from app.formats.tables.grid import HEADER_ROWS, Grid, Row, likeliest_delimiter, read_delimited
from app.formats.tables.headers import Vocabulary
from app.formats.tables.hours import settle_hours
from app.formats.tables.pairing import pair_rows
from app.formats.tables.places import Spot
from app.formats.tables.table import Record, Table, find_header, header_score
from app.formats.tables.times import Times
from app.formats.tables.vocabulary import ORDERS, VEHICLES
from app.formats.tables.workbook import is_workbook, read_sheets
from app.formats.text import decode, quoted
from solvers.core.errors import Fault, InputError, raise_faults
from solvers.core.progress import Notice

_ADDRESS_FIELDS = {"details.address", "details.postcode", "details.city"}
_PICKUP_FIELDS = {"pickup_lat", "pickup_x", "pickup_location", "details.pickup_address"}


def detect(text: str) -> bool:
    return likeliest_delimiter(text, _is_header)[0] > 0


def read(orders: bytes, vehicles: bytes | None, options: ImportOptions, context: Context) -> Draft:
    survey = context.survey
    survey.tables = tables = _tables(orders, vehicles, options, context)
    fields = tables[0].fields
    survey.geographic = "lat" in fields or "x" not in fields
    survey.warnings += match_amounts(tables[0].columns, _limited(tables, options))
    survey.warnings += [warning for table in tables for warning in table.warnings]
    raise_faults(
        [*(f for t in tables for f in t.faults), *choices.unknown_headers(options, tables)]
    )
    _require_places(tables[0], options, context)

    times = Times(options, survey.geographic)
    requests, fleet_rows = _records(tables, options, times, context)
    settle_hours(requests, fleet_rows, times)
    draft = Assembly(survey.geographic).build(pair_rows(requests), fleet_rows)
    _add_options(draft, options, times, survey.geographic)
    survey.warnings += doubts.about_times(times, survey.geographic)
    draft.warnings += survey.warnings
    return draft


def _tables(
    orders: bytes, vehicles: bytes | None, options: ImportOptions, context: Context
) -> list[Table]:
    for_orders = choices.chosen_fields(options, "orders", ORDERS, VEHICLES)
    for_vehicles = choices.chosen_fields(options, "vehicles", VEHICLES, ORDERS)
    spare = grids = _grids(orders, "orders", ORDERS, for_orders, options, context)
    if vehicles is not None:
        spare = _grids(vehicles, "vehicles", VEHICLES, for_vehicles, options, context)
    grid, most = _pick(grids, ORDERS, VEHICLES), context.max_orders
    if most is not None and len(grid.rows) > 2 * most + HEADER_ROWS:  # a shipment may take two
        message = f"There are {len(grid.rows):,} rows. Send at most {most:,} orders."
        raise InputError(Fault("orders", message))
    tables = [Table("orders", grid, ORDERS, options, for_orders)]
    if vehicles is not None or any(_lead(grid, VEHICLES, ORDERS) > 0 for grid in spare):
        grid = _pick(spare, VEHICLES, ORDERS)
        tables.append(Table("vehicles", grid, VEHICLES, options, for_vehicles))
    if left := [quoted(grid.sheet) for grid in (grids if spare is grids else grids + spare)]:
        message = f"These sheets were not used: {', '.join(left)}."
        context.survey.warnings.append(Notice("unused_sheets", message))
    return tables


def _limited(tables: list[Table], options: ImportOptions) -> list[str]:
    """The dimensions in which vehicles have a capacity."""
    if options.capacity is not None:
        return list(fleet.read_capacity(options.capacity))
    columns = (column for table in tables[1:] for column in table.columns)
    return [column.unit for column in columns if column.field == "capacity" and column.cells]


def _require_places(orders: Table, options: ImportOptions, context: Context) -> None:
    fields = orders.fields
    if any(set(pair) <= fields for pair in PAIRS) or "location" in fields or options.pins:
        return
    if context.locate is None or fields.isdisjoint(_ADDRESS_FIELDS):
        other = "Or add `address`." if context.locate else "Addresses are not looked up."
        message = f"Add the columns `lat` and `lon`, or `x` and `y`. {other}"
        orders.faults.append(Fault(orders.header_at, message))


def _records(
    tables: list[Table], options: ImportOptions, times: Times, context: Context
) -> tuple[list[Record], list[Record]]:
    """Of the orders and of the vehicles, each with its place. Raises all faults found so far."""
    survey = context.survey
    has_no_places = bool(tables[0].faults)
    records = [table.records(times) for table in tables]
    faults = [fault for table in tables for fault in table.faults]
    orders = records[0]
    give_ids(orders, "name", "")
    vehicles = records[1] if len(tables) > 1 else fleet.default_fleet(orders)
    give_ids(vehicles, "driver", "vehicle-")

    axes = PAIRS[0] if survey.geographic else PAIRS[1]
    survey.spots = spots = [Spot("orders", record, "", axes) for record in orders]
    if not tables[0].fields.isdisjoint(_PICKUP_FIELDS):
        pickups = (Spot("orders", record, "pickup_", axes) for record in orders)
        spots += [spot for spot in pickups if spot.address or not spot.is_blank]
    starts = [Spot("vehicles", record, "", axes) for record in vehicles]
    spots += starts if len(tables) > 1 and options.depot is None else []
    faults += choices.place_pins(options, spots)
    if survey.geographic:
        missed = list(places.look_up(spots, context.locate))
        faults += [] if has_no_places else missed
    try:
        fleet.take_depot(orders, vehicles, options)
        fleet.override(vehicles, options, times)
    except InputError as error:
        faults += error.faults
    survey.depots = list(dict.fromkeys(pair for start in starts if (pair := start.pair)))
    if survey.geographic:
        faults += places.misplaced([s for s in spots if s.table == "orders"], survey.depots)
        for table, own in zip(tables, records, strict=True):
            survey.warnings += doubts.about_units(table, own)
    else:
        survey.warnings += places.degrees_as_plane(spots)
    if waiting := sum(spot.standing == "pending" for spot in spots):
        raise AddressesPendingError(f"{waiting:,} addresses are still being looked up. Try again.")
    raise_faults(faults)
    survey.warnings += places.notes(spots)
    return orders, vehicles


def _add_options(draft: Draft, options: ImportOptions, times: Times, geographic: bool) -> None:
    if options.travel is not None and not geographic:
        raise InputError(Fault("/travel", "This needs `lat` and `lon`. Leave it out."))
    document = draft.document
    document["travel"] = {"type": options.travel or "haversine" if geographic else "euclidean"}
    if isinstance(times.zone, ZoneInfo):
        document["timezone"], draft.origins["/timezone"] = times.zone.key, "/timezone"
    if options.incompatible is not None:
        document["incompatible"] = choices.incompatible_goods(options.incompatible)
        draft.origins["/incompatible"] = "/incompatible"


def _grids(
    content: bytes,
    name: str,
    vocabulary: Vocabulary,
    chosen: dict[str, str],
    options: ImportOptions,
    context: Context,
) -> list[Grid]:
    if is_workbook(content) or (options.format == "xlsx" and name == "orders"):
        sheets = read_sheets(content, name, context.max_bytes)
        return [grid for grid in sheets if grid.rows] or [Grid([])]
    text, guessed = decode(content, options.encoding)
    context.survey.warnings += guessed
    return [read_delimited(text, name, partial(header_score, vocabulary=vocabulary, chosen=chosen))]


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
