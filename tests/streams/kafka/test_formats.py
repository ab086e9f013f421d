"""What version 1 stored must open for ever, and a newer version must be refused."""

import json
from pathlib import Path

import pytest

from features import OrderFacts
from streams.dispatch import StateVersionError
from streams.events import OrderReady, PastOrder
from streams.kafka.feed import Record
from streams.kafka.state.changelog import Changelog
from streams.kafka.zone_log import decode_entry
from tests.streams.kafka.support import Owner

SAMPLES = Path(__file__).with_name("samples")
LOG = (SAMPLES / "zone-log-v1.txt").read_bytes().split(b"\n\n")


def open_state(folder, newer_key=None):
    owner = Owner(folder)
    for key, row in json.loads((SAMPLES / "state-v1.json").read_text()).items():
        owner.stored[key.encode()] = json.dumps(
            row | ({"v": 2} if key == newer_key else {})
        ).encode()
    applied_to = Changelog(None, None, owner.stored).applied_to
    owner.restart()
    (progress,) = owner.run().progress
    return applied_to, json.loads(progress.value)["events"]


def test_zone_log():
    ready, past = (decode_entry(Record("log", 0, 0, 0, value)) for value in LOG)
    assert ready.event == OrderReady(zone="turin", at=1_700_000_000, order_id="7")
    assert ready.source[:3] == ("order-ready", 3, 41)
    facts = OrderFacts("6", "s", None, 1_699_990_000, ready_at_s=1_699_990_600)
    assert past.event == PastOrder("turin", facts)


def test_newer_zone_log():
    with pytest.raises(StateVersionError, match=r"version 2 .* upgrade Tiffin"):
        decode_entry(Record("log", 0, 0, 0, LOG[0].replace(b'"v":1', b'"v":2')))


def test_state(tmp_path):
    assert open_state(tmp_path) == (42, 42)


@pytest.mark.parametrize("key", ["checkpoint", "hosted\x1fturin", "zone\x1fturin\x1fclock"])
def test_newer_state(tmp_path, key):
    with pytest.raises(StateVersionError, match=r"version 2 .* upgrade Tiffin"):
        open_state(tmp_path, key)
