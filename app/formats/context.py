"""What a reader may ask of its caller, and what it tells of its work besides the problem."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from app.formats.draft import Json
from app.formats.options import FormatName
from solvers.core.progress import Notice

if TYPE_CHECKING:
    from app.formats.tables.places import Locate, Pair, Spot
    from app.formats.tables.table import Table


class AddressesPendingError(Exception):
    """Some addresses are still to be looked up. Reading the file again goes on with them."""


@dataclass
class Survey:
    """Filled in as reading goes, so that a file with faults can be previewed too."""

    format: FormatName | None = None
    tables: "list[Table]" = field(default_factory=list)
    spots: "list[Spot]" = field(default_factory=list)
    depots: "list[Pair]" = field(default_factory=list)
    geographic: bool = True
    warnings: list[Notice] = field(default_factory=list)


@dataclass(frozen=True)
class Context:
    max_bytes: int = 128 * 2**20
    """What a workbook may unpack to."""
    max_orders: int | None = None
    """A table with far more rows is refused before its cells are read."""
    admit: Callable[[Json], None] = lambda document: None
    """Raises `InputError` for a problem that is too large to be validated."""
    locate: "Locate | None" = None
    survey: Survey = field(default_factory=Survey)
