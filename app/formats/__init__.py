"""Problems from the files that people have. Loads neither numba nor SCIP."""

from app.formats.context import Context
from app.formats.options import ImportOptions
from app.formats.reading import Imported, read_problem

__all__ = ["Context", "ImportOptions", "Imported", "read_problem"]
