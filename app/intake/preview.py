"""How an upload would be read, faults and all."""

from contextlib import suppress

from app.formats.context import AddressesPendingError, Survey
from app.formats.options import FormatName
from app.formats.tables.columns import IGNORE, Column
from app.formats.tables.grid import as_text, column_letter
from app.formats.tables.headers import DETAILS
from app.formats.tables.places import Spot, Standing
from app.formats.tables.table import Table
from app.formats.tables.workbook import is_workbook
from app.formats.text import likely_encodings
from app.intake.importing import Upload, read_upload
from app.settings import Settings
from solvers.core.errors import InputError
from workers.store.records import Answer, JobWarning

_LOOK_UP_SECONDS = 3
_SAMPLES = 3
_LONGEST_SAMPLE = 80
_PLAIN_UNITS = {"duration": "s", "distance": "m"}


class PreviewColumn(Answer):
    letter: str
    header: str
    field: str
    """What it is read as: a field, `details` or `ignore`."""
    unit: str | None
    """Of its plain numbers: as the file names it, or else as it is assumed."""
    detail: str | None
    """Of `details`: the key that it is kept under."""
    samples: list[str]
    """Its first few different values."""


class PreviewTable(Answer):
    name: str
    """`orders` or `vehicles`."""
    rows: int
    columns: list[PreviewColumn]
    fields: list[str]
    """What `columns` may map a header of this table to."""


class PreviewPoint(Answer):
    pin: str | None
    """Its key in `pins`. Null for a depot that has no row."""
    row: int | None
    label: str
    is_depot: bool
    coordinates: tuple[float, float] | None
    """Latitude and longitude, or x and y."""
    status: Standing
    note: str | None


class PreviewFault(Answer):
    pointer: str
    """A file's row and column, or `/name` for a query field."""
    message: str


class Encoding(Answer):
    encoding: str
    sample: str
    """Some words of the file, read in this encoding."""


class Preview(Answer):
    """What `import` would make of the same request."""

    format: FormatName | None
    orders: int | None
    """How many orders and shipments the job would have. Null while it cannot be made."""
    geographic: bool
    tables: list[PreviewTable]
    points: list[PreviewPoint]
    """The places of a table's rows, and its depots."""
    pending: int
    """How many places are still to be looked up. Ask again until this is 0."""
    encodings: list[Encoding]
    """For text that is not Unicode: the likely code pages, with the guess first."""
    faults: list[PreviewFault]
    """Up to fifty. With any, `import` would answer 422."""
    warnings: list[JobWarning]


def preview(settings: Settings, store_url: str, upload: Upload) -> Preview:
    survey, size, faults = Survey(), None, []
    with suppress(AddressesPendingError):
        try:
            imported = read_upload(settings, store_url, upload, _LOOK_UP_SECONDS, survey)
            size, survey.warnings = imported.problem.size, imported.warnings
        except InputError as error:
            faults = [PreviewFault(pointer=at, message=why) for at, why in error.faults]
    texts = (file for file in (upload.content, upload.vehicles) if file and not is_workbook(file))
    encodings: dict[str, str] = next(filter(None, map(likely_encodings, texts)), {})
    return Preview(
        format=survey.format,
        orders=size,
        geographic=survey.geographic,
        tables=[_table(table, survey.geographic) for table in survey.tables],
        points=_points(survey),
        pending=sum(spot.standing == "pending" for spot in survey.spots),
        encodings=[Encoding(encoding=name, sample=text) for name, text in encodings.items()],
        faults=faults,
        warnings=[
            JobWarning(code=code, message=why) for code, why in dict.fromkeys(survey.warnings)
        ],
    )


def _table(table: Table, geographic: bool) -> PreviewTable:
    return PreviewTable(
        name=table.name,
        rows=len(table.rows),
        columns=[_column(column, geographic) for column in table.columns],
        fields=[*table.vocabulary.forms, DETAILS, IGNORE],
    )


def _column(column: Column, geographic: bool) -> PreviewColumn:
    is_detail = column.field == DETAILS
    assumed = _PLAIN_UNITS.get(column.meaning.form) if column.meaning and geographic else None
    values = dict.fromkeys(as_text(cell)[:_LONGEST_SAMPLE] for cell in column.cells[:100])
    return PreviewColumn(
        letter=column_letter(column.offset),
        header=column.title or column.header,
        field=column.field,
        unit=None if is_detail else column.unit or column.counts_as or assumed,
        detail=column.unit if is_detail else None,
        samples=list(values)[:_SAMPLES],
    )


def _points(survey: Survey) -> list[PreviewPoint]:
    def of_row(spot: Spot) -> PreviewPoint:
        record = spot.record
        return PreviewPoint(
            pin=spot.key,
            row=record.row,
            label=record.details.get("name") or record.values.get("id", ""),
            is_depot=spot.table == "vehicles" or spot.pair in survey.depots,
            coordinates=spot.pair,
            status="missing" if spot.is_blank and spot.standing == "given" else spot.standing,
            note=spot.note,
        )

    rows = list(map(of_row, survey.spots))
    shown = {point.coordinates for point in rows}
    return rows + [
        PreviewPoint(
            pin=None,
            row=None,
            label="Depot",
            is_depot=True,
            coordinates=pair,
            status="given",
            note=None,
        )
        for pair in survey.depots
        if pair not in shown
    ]
