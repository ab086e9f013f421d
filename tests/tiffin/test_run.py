import json

import pytest

from streams.events import DeadLetter, encode
from tests.streams.dispatch.town import online, posted, status
from tests.support import run_tiffin
from tiffin.eventlog.event_file import read_events


def as_line(event):
    return json.dumps({"topic": event.topic, "value": json.loads(encode(event))})


@pytest.mark.slow
def test_events_in_and_messages_out_from_a_folder_with_another_models_py(tmp_path):
    (tmp_path / "models.py").write_text("raise SystemExit('the wrong models')")
    lines = [
        as_line(online("ann", 0)),
        "{not json",
        as_line(posted("a", 1, 3)).replace('"fee": 8.0', '"fee": NaN'),
        as_line(posted("b", 1, 3)),
        as_line(status("b", "cancelled", 120)),
    ]
    done = run_tiffin("run", "-", input="\n".join(lines), cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    out = [json.loads(line) for line in done.stdout.splitlines()]
    assert [m["topic"] for m in out] == ["dead-letters"] * 2 + ["courier-recommendations"] * 2
    _, no_fee, offer, withdrawal = (message["value"] for message in out)
    assert (no_fee["offset"], no_fee["reason"][:4]) == (3, "fee:")
    assert (offer["take"][0]["order_id"], withdrawal["route"]) == ("b", [])
    assert "Dead letters: 2" in done.stderr


@pytest.mark.slow
def test_a_file_that_holds_no_events_is_the_users_mistake(tmp_path):
    path = tmp_path / "orders.csv"
    path.write_text("order_id,fee\n")
    empty = tmp_path / "events.jsonl"
    empty.write_text("\n")
    complaints = {
        path: "orders.csv, line 1: invalid JSON",
        "gone": "gone: No such",
        empty: "is empty",
    }
    for name, complaint in complaints.items():
        done = run_tiffin("run", name)
        assert (done.returncode, complaint in done.stderr) == (2, True), done.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
def test_marked_encodings_and_windows_line_ends_read_the_same(tmp_path, encoding):
    events = [online("zoë", 0), posted("a", 1, 3)]
    text = "".join(as_line(event).replace("\\u00eb", "ë") + "\r\n\r\n" for event in events)
    path = tmp_path / "events.jsonl"
    path.write_bytes(text.encode(encoding))
    assert list(read_events(path)) == [(1, events[0]), (3, events[1])]


def test_an_endless_or_undecodable_line_costs_only_itself(tmp_path):
    path = tmp_path / "events.jsonl"
    path.write_bytes(b"x" * 2_000_000 + b'\n"\xff"\n' + as_line(online("ann", 0)).encode())
    long, undecodable, good = (line.content for line in read_events(path))
    assert (long.kind, long.truncated, undecodable.kind) == ("too_large", True, "not_utf8")
    assert not isinstance(good, DeadLetter)
