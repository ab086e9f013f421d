"""Months of one zone through a worker: does an event cost more, and does the state keep growing?

One of its stores has 1,000 orders a day. Closed orders are kept for 93 days, so the run goes
past that.
"""

import argparse
import asyncio
import random
from collections.abc import Iterator

import psutil

from benchmarks.streaming.bench import open_bench
from streams.events import Event, parse
from tests.streams.kafka.harness.platform import until
from tiffin_common.units import DAY_S

_ZONE = "ageing"
_FIRST_DAY_S = 1_735_689_600
_STORES = ["big"] * 1000 + [f"small-{number % 40}" for number in range(200)]  # one an order
_CUSTOMERS = 20_000
_STORE, _DOOR = {"lat": 45.07, "lon": 7.68}, {"lat": 45.08, "lon": 7.69}


def day_of_events(day: int) -> list[Event]:
    chance = random.Random(day)
    events = [
        event
        for number, store_id in enumerate(_STORES)
        for event in _order(f"{day}-{number}", store_id, _FIRST_DAY_S + day * DAY_S, chance)
    ]
    return sorted(events, key=lambda event: event.at)


def _order(order_id: str, store_id: str, day_s: float, chance: random.Random) -> Iterator[Event]:
    posted_s = day_s + chance.uniform(0, DAY_S - 3600)
    ready_s = posted_s + 60 * chance.uniform(5, 25)
    delivered_s = ready_s + 60 * chance.uniform(5, 25)
    about = {"zone": _ZONE, "order_id": order_id}
    details = {"store_id": store_id, "customer_id": chance.randrange(_CUSTOMERS), "fee": 6}
    trip = {"pickup": _STORE, "dropoff": _DOOR, "deadline": posted_s + 2700}
    yield parse("order-posted", about | details | trip | {"at": posted_s})
    yield parse("order-ready", about | {"at": ready_s})
    yield parse("order-status", about | {"at": delivered_s, "status": "delivered"})
    if chance.random() < 0.3:
        rating = {"status": "rated", "stars": chance.randint(3, 5)}
        yield parse("order-status", about | rating | {"at": delivered_s + 300})


async def run(days: int, report_every: int) -> None:
    async with open_bench(partitions=1) as bench:
        platform, worker = bench.platform, await bench.start_worker()
        process = psutil.Process(worker.process.pid)
        print("day  events  CPU ms an event  rows  state MB  largest row kB  worker MB")
        total = reported = 0
        cpu_before_s = sum(process.cpu_times()[:2])
        for day in range(days):
            events = day_of_events(day)
            total += len(events)
            await platform.publish(events)
            platform.sent.clear()
            await until(lambda sent=total: platform.events_planned[_ZONE] >= sent)
            if (day + 1) % report_every == 0:
                cpu_ms = 1000 * (sum(process.cpu_times()[:2]) - cpu_before_s) / (total - reported)
                sizes = [len(key + row) for key, row in (await platform.stored_rows()).items()]
                print(
                    f"{day + 1:3} {total:7} {cpu_ms:16.2f} {len(sizes):6} {sum(sizes) / 1e6:8.1f}"
                    f" {max(sizes) / 1e3:15.1f} {process.memory_info().rss / 1e6:10.0f}",
                    flush=True,
                )
                reported, cpu_before_s = total, sum(process.cpu_times()[:2])
        print(f"{len(platform.heard['dead-letters'])} dead letters")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--days", type=int, default=120)
    parser.add_argument("--report-every", type=int, default=15)
    arguments = parser.parse_args()
    asyncio.run(run(arguments.days, arguments.report_every))
