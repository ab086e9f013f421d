import json
import logging

from streams.logs import JsonFormatter, RepeatFilter


def warning(at_s, **fields):
    return logging.makeLogRecord(
        {"msg": "refused messages", "levelno": logging.WARNING, "created": at_s, **fields}
    )


def test_a_line_is_one_object_whatever_a_zone_is_called():
    line = JsonFormatter().format(warning(0, zone='a"\n\x1b[2J'))
    assert line.isprintable()
    assert json.loads(line)["zone"] == 'a"\n\x1b[2J'


def test_a_warning_repeats_every_ten_seconds_at_most():
    shown = RepeatFilter().filter
    assert [shown(warning(at_s, topic="a")) for at_s in (100, 105, 111)] == [True, False, True]
    assert shown(warning(112, topic="b"))
