"""Logs as one JSON object a line, on standard error, with nothing from any event in them."""

import json
import logging
import traceback
from pathlib import Path

from streams.messages import format_time

_REPEAT_AFTER_S = 10
_MOST_REMEMBERED = 1000
_SUBJECT_FIELDS = ("part", "zone", "topic", "partition", "reason")
_STANDARD_FIELDS = {*logging.makeLogRecord({}).__dict__, "message", "asctime", "data"}


class JsonFormatter(logging.Formatter):
    """Writes a log record, with its `extra` fields, as one line of JSON."""

    def format(self, record: logging.LogRecord) -> str:
        entry: dict[str, object] = {
            "at": format_time(record.created),
            "level": record.levelname.lower(),
            "logger": record.name,
            "message": record.getMessage(),
        }
        entry |= {k: v for k, v in record.__dict__.items() if k not in _STANDARD_FIELDS}
        if record.exc_info and (error := record.exc_info[1]):
            # Not the error's text, which may quote a customer's position.
            entry["error"] = type(error).__name__
            entry["traceback"] = [
                f"{Path(*Path(frame.filename).parts[-3:])}:{frame.lineno} in {frame.name}"
                for frame in traceback.extract_tb(error.__traceback__)
            ]
        return json.dumps(entry, default=str)


class RepeatFilter(logging.Filter):
    """A broker that is down, or a faulty producer, would otherwise fill the disk with warnings."""

    def __init__(self) -> None:
        super().__init__()
        self._shown_at_s: dict[tuple[object, ...], float] = {}

    def filter(self, record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING:
            return True
        about = (record.__dict__.get(name) for name in _SUBJECT_FIELDS)
        key = (record.name, str(record.msg), *about)
        if record.created < self._shown_at_s.get(key, 0) + _REPEAT_AFTER_S:
            return False
        if len(self._shown_at_s) >= _MOST_REMEMBERED:
            self._shown_at_s.clear()
        self._shown_at_s[key] = record.created
        return True


def log_as_json(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(JsonFormatter())
    handler.addFilter(RepeatFilter())
    # Libraries stay at warnings: below that, they log whole messages.
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.captureWarnings(capture=True)
    for package in ("streams", "tiffin"):
        logging.getLogger(package).setLevel(level.upper())
    logging.getLogger("streams.kafka.internals").setLevel(logging.WARNING)  # Faust's services
