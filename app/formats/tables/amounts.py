"""Settles which of the orders' amounts count against which of the vehicles' capacities."""

from collections.abc import Iterator

from app.formats.tables.columns import Column
from app.formats.tables.headers import words
from app.formats.tables.table import Record
from app.formats.tables.units import conversion, measure_of
from solvers.core.progress import Notice

_AMOUNTS = ("demand", "pickup", "capacity")


def match_amounts(columns: list[Column], limited: list[str]) -> list[Notice]:
    """`limited` lists the capacities' dimensions. A capacity that names none is the empty text."""
    notices: list[Notice] = []
    for field in ("demand", "pickup"):
        own = [column for column in columns if column.field == field]
        if any(limited):
            notices += _match_by_name(own, limited)
        elif len(own) > 1:
            notices += _choose_one(own, bool(limited))
    counted = [column for column in columns if column.field in ("demand", "pickup")]
    if not limited and any(column.cells for column in counted):
        notices.append(Notice("assumed", "Vehicles carry any load unless `capacity` is given."))
    if limited and not counted:
        message = (
            "The vehicles have a capacity, but no column of the orders counts against it. If one "
            "gives their size, head it `demand`, or say so in `columns`."
        )
        notices.append(Notice("no_demand", message))
    return notices


def _match_by_name(columns: list[Column], limited: list[str]) -> Iterator[Notice]:
    free = list(limited)
    for column in sorted(columns, key=lambda column: column.unit not in limited):
        name = column.unit or "_".join(words(column.header))
        match = name if name in free else next((d for d in free if conversion(name, d)), None)
        if match is not None:
            column.counts_as = match
            free.remove(match)
    any_matched = len(free) < len(limited)
    for column in (column for column in columns if column.counts_as is None):
        is_stated = column.meaning is not None and column.meaning.rank == 0
        if column.unit and not is_stated:
            doubt = None if any_matched else f"no vehicle has a capacity in {column.unit}"
            column.keep_as_detail(doubt=doubt)
        elif not column.unit and any_matched and not (is_stated and free):
            column.keep_as_detail()
        elif not column.unit and len(free) == 1 and (any_matched or not is_stated):
            column.counts_as = free.pop() if len(limited) > 1 else None
            name = column.counts_as or limited[0]
            message = f"The orders' {column} names no unit, and was counted as {name}."
            yield Notice("assumed", message)


def _choose_one(columns: list[Column], has_capacity: bool) -> Iterator[Notice]:
    """Several amounts, where the capacity names no dimension or there is none."""
    stated = [column for column in columns if column.meaning and column.meaning.rank == 0]
    sure = [column for column in columns if column.meaning and not column.meaning.is_guess]
    weights = [column for column in columns if measure_of(column.unit) == "weight"]
    named = [column for column in columns if column.unit]
    if stated:
        kept = stated
    elif not has_capacity:
        kept = named
    else:
        kept = weights[:1] or sure or columns[:1]
        if len(kept) == 1:
            yield Notice("assumed", f"The orders' {kept[0]} was counted against the capacity.")
    for column in columns:
        if column not in kept:
            column.keep_as_detail()


def settle_dimensions(records: list[Record]) -> None:
    """Amounts are plain numbers if some column names no dimension and the rest name one."""
    amounts = [(record, name) for record in records for name in _AMOUNTS if name in record.values]
    dimensions = {dimension for record, name in amounts for dimension in record.values[name]}
    if "" not in dimensions:
        return
    for record, name in amounts:
        if len(dimensions) <= 2 and len(record.values[name]) == 1:
            (record.values[name],) = record.values[name].values()
        elif "" in record.values[name]:
            named = sorted(dimensions - {""})
            message = f"Say which of {', '.join(named)} this is, as in `{name}.{named[0]}`."
            raise record.error(name, message)
