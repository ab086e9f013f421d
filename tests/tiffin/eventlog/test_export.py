import csv
import json
import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from features import OrderFacts
from streams.events import parse
from tests.streams.events.samples import NOON_S, POSTED, READY, SAMPLES
from tests.support import ROOT, run_tiffin
from tiffin.eventlog.export import Export, write_csv
from tiffin.history import read_history

EXAMPLE = ROOT / "examples/events.jsonl"


def event(topic, **changes):
    return parse(topic, SAMPLES[topic] | changes)


@pytest.mark.slow
def test_the_example_becomes_a_history(tmp_path):
    result = run_tiffin("export", EXAMPLE, "--out", tmp_path / "history.csv")
    assert (result.stdout, result.stderr) == ("", "orders exported: 2\n")
    history = read_history(tmp_path / "history.csv")
    first, second = history.zones["hangzhou"]
    noon_s = 1_748_836_800
    minutes = {"posted_at": 1, "quoted_ready_at": 8, "deadline": 40, "ready_at": 8}
    minutes |= {"picked_up_at": 11, "delivered_at": 18, "rated_at": 30}
    times = {f"{name}_s": noon_s + 60 * minute for name, minute in minutes.items()}
    assert first == OrderFacts("o1", "noodle-bar", "u1", items=2, stars=5, **times)
    assert (second.order_id, second.stars, history.left_out) == ("o2", None, {})


@pytest.mark.slow
def test_repeats_disorder_and_bad_lines_change_nothing():
    lines = EXAMPLE.read_text().splitlines() * 2
    lines += [json.dumps({"topic": READY, "value": SAMPLES[READY]})]
    random.Random(0).shuffle(lines)
    result = run_tiffin("export", "-", input="\n".join(["{}", *lines]))
    assert result.stdout == run_tiffin("export", EXAMPLE).stdout
    assert result.stderr == (
        "orders exported: 2; unreadable messages (the first is -, line 1: topic: is required; "
        'each line must be {"topic": ..., "value": {...}}): 1; orders that were never posted: 1\n'
    )


def test_zones_keep_their_own_orders_and_the_future_is_left_out():
    everything, east = Export(NOON_S), Export(NOON_S, zone="east")
    for export in everything, east:
        export.add(event(POSTED, zone="east"))
        export.add(event(POSTED, zone="west"))
        export.add(event(READY, zone="east", at="2099-01-01T00:00:00Z"))
    assert [order.zone for order in everything.orders()] == ["east", "west"]
    assert [(order.zone, order.facts.ready_at_s) for order in east.orders()] == [("east", None)]


def test_new_fields_and_statuses_and_a_reused_id_but_no_address(tmp_path):
    export, terms = Export(NOON_S + 86_400), {"size": 2, "requires": ["=car", "cold"]}
    terms |= {"max_bag_min": 20, "earliest_delivery_at": NOON_S + 900, "dropoff_address": "12 Elm"}
    stories = {
        "back": ["picked_up", "failed", "returned"],
        "going": ["picked_up", "failed"],
        "undone": ["cancelled", "reopened"],
        "reused": ["delivered"],
    }
    events = [event(POSTED, order_id="reused", at=NOON_S + 9000, deadline=NOON_S + 12_000)]
    for order_id, statuses in stories.items():
        events.append(event(POSTED, order_id=order_id, **terms))
        for minute, status in enumerate(statuses, 10):
            fields = {"zone": "west", "order_id": order_id, "status": status}
            events.append(parse("order-status", fields | {"at": NOON_S + 60 * minute}))
    for each in reversed(events):
        export.add(each)
    with (path := tmp_path / "history.csv").open("w", newline="") as out:
        write_csv(export.orders(), out)

    rows = list(csv.DictReader(path.read_text().splitlines()))
    assert {row["order_id"]: row["outcome"] for row in rows} == {
        "back": "returned",
        "going": "failed",
        "reused": "delivered",
        "undone": "",
        f"reused@{NOON_S + 9000:.0f}": "",
    }
    assert list(rows[0].values())[-5:-1] == ["2025-06-01T12:15:00Z", "20.0", "2", "'=car,cold"]
    assert "Elm" not in path.read_text()
    assert read_history(path).zones["west"] == [order.facts for order in export.orders()]


awkward = [
    "=1+1",
    "@a",
    "-5",
    "+86",
    "'=x",
    "'",
    "17.0",
    "007",
    "NA",
    "none",
    "-",
    'a,"b"',
    "1.5E+10",
]
ids = st.sampled_from([*awkward, " a", "a "]) | st.text(
    st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8
)


@given(ids, ids, ids, ids, st.integers(0, 10**6))
def test_a_history_reads_back_unchanged(tmp_path_factory, zone, order, store, customer, later_ms):
    export = Export(NOON_S + 10**6)
    at = NOON_S * 1000 + later_ms
    export.add(
        event(POSTED, zone=zone, order_id=order, store_id=store, customer_id=customer, at=at)
    )
    path = tmp_path_factory.getbasetemp() / "exported.csv"
    with path.open("w", encoding="utf-8", newline="") as out:
        write_csv(export.orders(), out)
    assert read_history(path).zones == {zone: [order.facts for order in export.orders()]}
    assert not path.read_text("utf-8").splitlines()[1].startswith(("=", "@", "+"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.jsonl"], "missing.jsonl: No such file"),
        (["a.jsonl", "--zone", "oslo"], "no posted orders in zone oslo"),
        (["a.jsonl", "--out", "a.jsonl"], "would overwrite the events"),
        (["a.jsonl", "--broker", "127.0.0.1:1"], "not both"),
    ],
)
def test_mistakes_get_one_message(tmp_path, arguments, message):
    (tmp_path / "a.jsonl").write_bytes(EXAMPLE.read_bytes())
    result = run_tiffin("export", *arguments, cwd=tmp_path)
    assert (result.returncode, result.stdout, result.stderr.count("\n")) == (2, "", 1)
    assert message in result.stderr


def test_a_guests_order_with_no_fee_is_read_back_with_its_declines(tmp_path):
    export, order_id = Export(NOON_S + 86_400), SAMPLES[POSTED]["order_id"]
    export.add(event(POSTED, customer_id=None, fee=None))
    for courier_id in ("c1", "c2", "c1"):
        export.add(
            event("order-status", order_id=order_id, status="declined", courier_id=courier_id)
        )
    with (path := tmp_path / "history.csv").open("w") as text:
        write_csv(export.orders(), text)
    assert [row["declines"] for row in csv.DictReader(path.read_text().splitlines())] == ["2"]
    assert [order.customer_id for order in read_history(path).orders] == [None]
