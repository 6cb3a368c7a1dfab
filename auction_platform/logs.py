"""Logs as JSON lines. They hold no quote, amount, code or token."""

import json
import logging
import traceback
from datetime import UTC, datetime


class JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, object] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname,
            "logger": record.name,
        }
        if record.exc_info and record.exc_info[0]:
            # An exception's text, and the message around it, may quote a bid. Where it happened cannot.
            frames = traceback.extract_tb(record.exc_info[2])
            line |= {
                "error": record.exc_info[0].__name__,
                "stack": [f"{f.filename}:{f.lineno} {f.name}" for f in frames],
            }
        elif match := getattr(getattr(record, "request", None), "resolver_match", None):
            line |= {"status": getattr(record, "status_code", None), "route": match.route}
        else:
            line["message"] = record.getMessage()
        return json.dumps(line, ensure_ascii=False)
