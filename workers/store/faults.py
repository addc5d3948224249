"""Why the store failed, in words that tell the operator what to mend."""

import logging
from typing import Literal

from redis import RedisError

logger = logging.getLogger(__name__)

Cause = Literal["unreachable", "read_only", "memory_full", "disk_full"]

EXPLANATIONS: dict[Cause, str] = {
    "unreachable": "The job store cannot be reached.",
    "read_only": "The job store is read-only, as it is during a failover.",
    "memory_full": "The job store's memory is full.",
    "disk_full": "The job store's disk is full, or cannot be written.",
}
# By wording, since a refusal within a transaction comes wrapped in another error.
_SIGNS: dict[Cause, tuple[str, ...]] = {
    "read_only": ("read only replica", "master -> replica", "previous master is now"),
    "memory_full": ("used memory > 'maxmemory'",),
    "disk_full": ("MISCONF",),
}


class DiskFullError(RedisError):
    """The embedded server's disk has too little room left."""


def cause_of(error: RedisError) -> Cause:
    if isinstance(error, DiskFullError):
        return "disk_full"
    said = f"{error} {error.__context__ or ''}"
    found = (cause for cause, signs in _SIGNS.items() if any(sign in said for sign in signs))
    return next(found, "unreachable")


def log_fault(error: RedisError) -> None:
    cause = cause_of(error)
    logger.warning(EXPLANATIONS[cause], extra={"cause": cause, "error": str(error)})
