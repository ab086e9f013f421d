"""How long a zone with 93 days of tables goes without advice when it moves between two workers."""

import argparse
import asyncio
import json
import time
from collections.abc import Awaitable
from datetime import datetime

from benchmarks.serve.history import ZONE, build_folder
from benchmarks.streaming.bench import Bench, flow, open_bench
from benchmarks.streaming.large_zone import LargeZone
from deploy.kafka.worker import WorkerProcess
from streams.kafka.clients import partition_of
from tests.streams.kafka.harness.platform import Json, until
from tiffin.serve.deliver import open_folder
from tiffin.serve.to_kafka import copy_to_kafka
from tiffin.settings import load_settings

_PARTITIONS = 2
_SETTLE_S = 5


class Pauses:
    """By zone, the longest that an event waited for the round that planned it."""

    def __init__(self, zones: list[LargeZone]) -> None:
        self._zones = {each.zone: each for each in zones}
        self._planned_to_s: dict[str, float] = {}
        self.longest_s: dict[str, float] = {}
        self.ended_at_s: dict[str, float] = {}

    def hear(self, topic: str, message: Json) -> None:
        now_s, zone = time.time(), message.get("zone", "")
        if topic == "zone-progress":
            pause_s = now_s - self._planned_to_s.get(zone, now_s)
            self._planned_to_s[zone] = _unix_s(message["at"])
            if pause_s > self.longest_s.get(zone, 0):
                self.longest_s[zone], self.ended_at_s[zone] = pause_s, now_s
        elif topic == "courier-recommendations":
            for take in message["take"]:
                self._zones[zone].offered_to[take["order_id"]] = message["courier_id"]

    async def during(self, change: Awaitable[object]) -> Json:
        self.longest_s.clear()
        started_s = time.time()
        await change
        done_s = time.time()
        await until(lambda: min(self._planned_to_s.values()) > done_s + _SETTLE_S, 600)
        pauses = {f"pause_s_of_{zone}": round(s, 1) for zone, s in sorted(self.longest_s.items())}
        return {"took_s": round(done_s - started_s, 1), **pauses}


async def run(couriers: int, orders_a_day: int) -> None:
    async with open_bench(_PARTITIONS) as bench:
        platform = bench.platform
        _show("tables", {"rows": await _fill_tables(bench, couriers, orders_a_day)})
        other = platform.zone_in(1 - partition_of(ZONE, _PARTITIONS), "other")
        zones = [LargeZone(ZONE, couriers), LargeZone(other, couriers // 10)]
        started_s = time.time()
        first = await bench.start_worker()
        _show("a start with no copy", {"took_s": round(time.time() - started_s, 1)})

        pauses = Pauses(zones)
        platform.on_message = pauses.hear
        for zone in zones:
            await platform.publish(zone.opening(time.time()))
        flows = [asyncio.create_task(flow(platform, z, z.events_per_s, 3600)) for z in zones]
        await asyncio.sleep(3 * _SETTLE_S)
        _show("no change", await pauses.during(asyncio.sleep(_SETTLE_S)))
        _show("a worker is added", await pauses.during(bench.start_worker()))

        owner = _owner(bench)
        assert owner is not first, "the large zone did not move"
        _show("its owner is stopped", await pauses.during(asyncio.to_thread(owner.stop)))
        owner.start()
        _show("it starts again", await pauses.during(asyncio.to_thread(owner.wait_until_ready)))

        owner = _owner(bench)
        survivor = bench.workers[owner is first]
        figures = await pauses.during(asyncio.to_thread(owner.kill))
        noticed_s = pauses.ended_at_s[ZONE] - _last_assigned_at_s(survivor)
        _show("its owner is killed", figures | {"after_the_group_noticed_s": round(noticed_s, 1)})
        for task in flows:
            task.cancel()


async def _fill_tables(bench: Bench, couriers: int, orders_a_day: int) -> int:
    folder = bench.folder / "history"
    rows = await asyncio.to_thread(build_folder, folder, couriers, orders_a_day)
    with open_folder(load_settings(serve={"data": folder}), create=False) as store:
        await copy_to_kafka(store, bench.platform.settings)
    return rows


def _owner(bench: Bench) -> WorkerProcess:
    return next(each for each in bench.workers if each.metric("tiffin_couriers", zone=ZONE))


def _last_assigned_at_s(worker: WorkerProcess) -> float:
    entry = [each for each in worker.log_entries() if each["message"] == "assigned"][-1]
    return _unix_s(entry["at"])


def _unix_s(text: str) -> float:
    return datetime.fromisoformat(text).timestamp()


def _show(change: str, figures: Json) -> None:
    print(f"{change}: {json.dumps(figures)}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--couriers", type=int, default=1000)
    parser.add_argument("--orders-a-day", type=int, default=20_000)
    arguments = parser.parse_args()
    asyncio.run(run(arguments.couriers, arguments.orders_a_day))
