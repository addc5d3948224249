"""One line per entry: JSON for machines, or plain text on a terminal."""

import json
import logging
import sys
from datetime import UTC, datetime
from typing import Any

from workers.settings import WorkerSettings

_BUILT_IN = vars(logging.makeLogRecord({})).keys() | {"message", "asctime", "color_message"}
_TALKATIVE = ("httpcore", "httpx", "rq", "rq.job", "rq.worker", "uvicorn.error")


def _extras(entry: logging.LogRecord) -> dict[str, Any]:
    return {
        name: value
        for name, value in vars(entry).items()
        if name not in _BUILT_IN and value is not None
    }


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": record.getMessage(),
            "pid": record.process,
            **_extras(record),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return json.dumps(entry, default=str)


class _TextFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:  # noqa: N802
        # Quoted as JSON, so that a user's text can neither end the line nor steer the terminal.
        pairs = (
            f"{key}={json.dumps(value, default=str)}" for key, value in _extras(record).items()
        )
        return " ".join([self.formatTime(record, "%H:%M:%S"), record.message, *pairs])


def configure_logging(settings: WorkerSettings) -> None:
    plain = settings.log_format == "text" or (settings.log_format == "auto" and sys.stderr.isatty())
    handler = logging.StreamHandler()
    handler.setFormatter(_TextFormatter() if plain else _JsonFormatter())
    logging.basicConfig(level=settings.log_level.upper(), handlers=[handler], force=True)
    for name in _TALKATIVE:
        logging.getLogger(name).setLevel(logging.WARNING)
