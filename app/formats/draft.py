"""What a reader hands back."""

from dataclasses import dataclass, field
from typing import Any

from solvers.core.errors import Fault
from solvers.core.progress import Notice

Json = dict[str, Any]


@dataclass
class Draft:
    """A problem as read from a file, not yet validated."""

    document: Json
    warnings: list[Notice] = field(default_factory=list)
    origins: dict[str, str] = field(default_factory=dict)
    """For pointers into the document, where in the file that part came from."""

    def locate(self, fault: Fault) -> Fault:
        """A fault of the document, as one of the file."""
        part = fault.pointer
        while part and part not in self.origins:
            part = part.rpartition("/")[0]
        if part not in self.origins:
            return Fault("", f"At {fault.pointer} of the problem as read: {fault.message}")
        origin = self.origins[part]
        is_json = origin == "" or origin.startswith("/")
        keeps_shape = is_json and part in ("", origin.removeprefix("/problem"))
        return Fault(origin + fault.pointer[len(part) :] if keeps_shape else origin, fault.message)


def present(**fields: Any) -> Json:
    """The fields that have a value."""
    return {name: value for name, value in fields.items() if value is not None}
