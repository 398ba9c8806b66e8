"""One JSON object per line on standard error, with the id of the request behind it."""

import json
import logging
import re
from contextvars import ContextVar
from datetime import UTC, datetime

#: Follows a request through every call and job that it causes, in every service.
request_id: ContextVar[str | None] = ContextVar("request_id", default=None)

_KEY = re.compile(r"frk_[A-Za-z0-9_-]+")


def without_keys(text: str) -> str:
    return _KEY.sub("frk_[hidden]", text)


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        entry = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
            "message": record.getMessage(),
            "request_id": request_id.get(),
            **getattr(record, "fields", {}),
        }
        if record.exc_info:
            entry["exception"] = self.formatException(record.exc_info)
        return without_keys(json.dumps(entry, default=str))


def configure(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_JsonLines())
    logging.basicConfig(level=max(logging.WARNING, getattr(logging, level)), handlers=[handler])
    logging.getLogger("flexramp").setLevel(level)
    # These report a lost database many times a second; the worker says it once.
    for library in ("procrastinate", "psycopg", "sqlalchemy.pool"):
        logging.getLogger(library).setLevel(logging.CRITICAL)
