"""Plants markers, and searches all that a worker stores."""

import os
import time

import orjson
import pytest
from rocksdict import Options, Rdict

from streams.kafka.state.local import LocalCopy
from streams.kafka.topics import topic_settings
from streams.kafka.worker.folder import drop_old_copies
from tests.streams.kafka.harness.platform import until
from tests.streams.kafka.support import offered, online, posted
from tiffin.eventlog.topics import read_topics

PHONE, PHONE_IN_REFUSED, ADDRESS, HOME_LAT = "555-0100", "555-0199", "12 Elm Row", 45.061987


def files_in(folder):
    return b"".join(path.read_bytes() for path in folder.rglob("*") if path.is_file())


@pytest.mark.slow
async def test_each_marker_is_only_where_the_docs_say(platform, start_worker):
    settings, worker, now_s = platform.settings, start_worker(), time.time()
    order = posted("soup", now_s, dropoff_address=ADDRESS).model_dump()
    offline = {"status": "offline", "position": {"lat": HOME_LAT, "lon": 7.68}}
    for topic, fields in (
        ("courier-status", online("ada", now_s).model_dump()),
        ("courier-status", online("bo", now_s).model_dump() | offline),
        ("order-posted", order | {"customer_phone": PHONE}),
        ("order-posted", order | {"customer_phone": PHONE_IN_REFUSED, "fee": -1}),
    ):
        await platform.producer.send_and_wait(settings.topic(topic), orjson.dumps(fields))
    await until(lambda: platform.events_planned["turin"] == 3 and all(platform.heard.values()))
    assert offered(platform.advice) == {"soup"}

    kept = {"log": worker.log.read_bytes(), "folder": files_in(worker.state_dir)}
    kept["metrics"] = worker.get("/metrics")[1].encode()
    for name in topic_settings(settings).keys() - settings.input_topics.keys():
        values = [record.value or b"" async for record in read_topics(settings, name)]
        kept[name.removeprefix(settings.prefix)] = b"".join(values)

    def places(marker):
        return {name for name, content in kept.items() if str(marker).encode() in content}

    assert places(PHONE) == places(HOME_LAT) == set()
    assert places(PHONE_IN_REFUSED) == {"dead-letters"}
    assert places(ADDRESS) == {
        "dead-letters",
        "tiffin-zone-log",
        "tiffin-state-changelog",
        "folder",
    }


def test_deleted_row_leaves_the_files_of_the_local_copy(tmp_path):
    local = LocalCopy(Rdict(str(tmp_path), Options(raw_mode=True)))
    local.write({b"order": ADDRESS.encode()}, copied_to=1)
    local.compact()
    local.write({b"order": None}, copied_to=2)
    assert ADDRESS.encode() in files_in(tmp_path)
    local.compact()
    assert ADDRESS.encode() not in files_in(tmp_path)
    assert local.copied[0] == 2


def test_old_copy_of_a_partition_that_has_moved_is_deleted(tmp_path):
    owned, moved, just_moved = (tmp_path / "v1" / "tables" / f"state-{n}.db" for n in range(3))
    for copy, age_s in ((owned, 7200), (moved, 7200), (just_moved, 60)):
        copy.mkdir(parents=True)
        os.utime(copy, (time.time() - age_s,) * 2)
    drop_old_copies(tmp_path, owned=[0])
    assert [each.exists() for each in (owned, moved, just_moved)] == [True, False, True]
