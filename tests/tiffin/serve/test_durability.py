"""What got a 202 is kept, whatever happens to the process or its disk."""

import random
import resource
import shutil
import sqlite3
import threading
import time
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from streams.events import DeadLetter
from streams.running.storage import StorageError
from streams.running.zone_log import decode_entry
from streams.running.zones import Round
from tests.support import run_tiffin
from tests.tiffin.serve.days import NO_TICKS, afternoon, events_taken, fill, rows
from tests.tiffin.serve.servers import online, posting
from tests.tiffin.web.samples import outlook
from tiffin.serve import store as store_module
from tiffin.serve.store import Store
from tiffin_common.versions import DATA_FOLDER_VERSION, NewerFormatError

KILLS = 4


@pytest.mark.slow
def test_random_kills_leave_what_an_undisturbed_run_does(start_serve, tmp_path):
    events, chance = afternoon(80), random.Random(1)
    fill(tmp_path / "undisturbed", events)
    server = start_serve(NO_TICKS)
    kill_at, unanswered = set(chance.sample(range(len(events) - 100), KILLS)), 0
    for number, event in enumerate(events):
        if number in kill_at:
            threading.Timer(chance.uniform(0, 0.02), server.process.kill).start()
        while (status := server.send(*event)[0]) != 202:
            assert status == 0
            unanswered += 1
            server.kill()
            server.start()
            server.wait_until_ready()
    server.kill()
    fill(server.data, events[-1:])  # a repeat, which also applies what was waiting

    assert unanswered > 0
    assert rows(server.data) == rows(tmp_path / "undisturbed") != {}
    # Only a request that got no answer may have been stored twice.
    assert 0 <= events_taken(server.data) - len(events) - 1 <= unanswered


@pytest.mark.slow
def test_a_full_disk_refuses_and_loses_nothing(start_serve):
    server = start_serve()
    assert server.send("courier-status", online())[0] == 202
    process, unlimited = psutil.Process(server.process.pid), resource.RLIM_INFINITY
    room = (server.data / "tiffin.db-wal").stat().st_size + 300_000
    process.rlimit(resource.RLIMIT_FSIZE, (room, unlimited))
    stored = 0
    while (answer := server.send("order-posted", posting(f"o{stored}")))[0] == 202:
        stored += 1
    assert (answer[0], answer[1]["error"]) == (503, "not_stored")
    assert "disk is full" in answer[1]["message"]
    assert server.ask("GET", "/v1/session")[0] == 200

    process.rlimit(resource.RLIMIT_FSIZE, (unlimited, unlimited))
    assert server.send("order-posted", posting("later", zone="south"))[0] == 202
    server.wait_for_order("later", "waiting", "south")
    server.wait_until_ready()
    found = [server.ask("GET", f"/v1/zones/north/orders/o{n}")[0] for n in range(stored + 1)]
    assert found == [200] * stored + [404]
    assert stored > 0


def test_a_folder_of_version_1_opens(tmp_path):
    """Its `rows` are those of the changelog, which has samples of its own."""
    with closing(sqlite3.connect(tmp_path / "tiffin.db")) as sql:
        sql.executescript((Path(__file__).with_name("samples") / "folder-v1.sql").read_text())
    with Store(tmp_path) as store:
        assert [each[1:3] for each in store.outlooks()] == [("on_board", "c1"), ("delivered", None)]
        assert [letter.kind for _, letter in store.dead_letters()] == ["conflict"]
        assert [decode_entry(each).event.order_id for each in store.waiting()] == ["o2"]


def test_a_deleted_folder_takes_nothing(tmp_path):
    with Store(tmp_path / "data", create=True) as store:
        shutil.rmtree(tmp_path / "data")
        with pytest.raises(StorageError, match="No such file"):
            store.append([b"a record"])


def test_a_commit_waits_for_the_disk_and_the_folder_is_private(tmp_path):
    with Store(tmp_path / "data", create=True) as store, store.using() as sql:
        assert sql.execute("PRAGMA synchronous").fetchone() == (2,)  # FULL
        assert {path.stat().st_mode & 0o077 for path in tmp_path.rglob("*")} == {0}


@pytest.mark.slow
def test_a_folder_that_cannot_be_read_is_left_alone(tmp_path):
    Store(tmp_path, create=True).close()
    for change, error, words in [
        (f"user_version = {DATA_FOLDER_VERSION + 1}", NewerFormatError, "upgrade Tiffin"),
        ("application_id = 7", StorageError, "another program's database"),
    ]:
        with closing(sqlite3.connect(tmp_path / "tiffin.db")) as sql:
            sql.execute(f"PRAGMA {change}")
        with pytest.raises(error, match=words):
            Store(tmp_path, create=True)
    (tmp_path / "tiffin.db").write_text("no database at all" * 100)
    result = run_tiffin("export", "--data", tmp_path)
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert "tiffin.db: file is not a database" in result.stderr


def test_what_the_zones_do_not_expire_is_bounded(tmp_path, monkeypatch):
    for limit in ("MOST_CLOSED_ORDERS", "MOST_DEALINGS", "MOST_DEAD_LETTERS"):
        monkeypatch.setattr(store_module, limit, 3)
    outlooks = [outlook("claimed", "c1", order_id="live")]
    for number in range(10):
        outlooks += [outlook(*s, order_id=str(number)) for s in (("claimed", "c1"), ("delivered",))]
    letters = [DeadLetter.of("order-ready", b"{}", "conflict", "why")] * 10
    with Store(tmp_path, create=True) as store:
        store.append([b"a record"])
        result = Round(True, outlooks=outlooks, dead_letters=letters)
        store.commit(result, store.waiting(), [b"{}"] * len(outlooks))
        store.trim(retention_s=3600)
        assert [key[1] for key, *_ in store.outlooks()] == [*"789", "live", *"789"]
        assert (len(list(store.dead_letters())), store.waiting()) == (3, [])
        time.sleep(0.01)
        store.trim(retention_s=0.001)
        assert [key[1] for key, *_ in store.outlooks()] == ["live"]
        assert list(store.dead_letters()) == []
