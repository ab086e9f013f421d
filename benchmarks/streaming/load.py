"""Latency, memory and catch-up of one worker, with the broker and the platform on one machine."""

import argparse
import asyncio
import time
from collections import defaultdict, deque

import numpy as np
import psutil

from benchmarks.streaming.audit import audit
from benchmarks.streaming.bench import Bench, flow, open_bench
from benchmarks.streaming.platform import Json, Platform, until
from benchmarks.streaming.traffic import Traffic
from deploy.kafka.worker import WorkerProcess
from streams.events import Event, OrderStatus

_WARM_UP_S = 8


class Stopwatch:
    """Times every event to the progress report that follows its round's advice.

    Claims are also timed exactly, to the recommendation that shows the order as held.
    """

    def __init__(self, platform: Platform, zones: list[Traffic]) -> None:
        self.every_event_s: defaultdict[str, list[float]] = defaultdict(list)
        self.claims_s: defaultdict[str, list[float]] = defaultdict(list)
        self._zones = {traffic.zone: traffic for traffic in zones}
        self._planned = {zone: platform.events_planned[zone] for zone in self._zones}
        self._waiting: defaultdict[str, deque[float]] = defaultdict(deque)
        self._claimed_at_s: dict[tuple[str, str], float] = {}
        platform.on_message = self._hear

    @property
    def is_done(self) -> bool:
        return not any(self._waiting.values())

    def start(self, event: Event) -> None:
        self._waiting[event.zone].append(time.monotonic())
        if isinstance(event, OrderStatus) and event.status == "claimed":
            self._claimed_at_s[event.zone, event.order_id] = time.monotonic()

    def _hear(self, topic: str, message: Json) -> None:
        now_s, zone = time.monotonic(), message.get("zone", "")
        if topic == "zone-progress":
            for _ in range(message["events"] - self._planned[zone]):
                self.every_event_s[zone].append(now_s - self._waiting[zone].popleft())
            self._planned[zone] = message["events"]
        elif topic == "courier-recommendations":
            for order in message["orders"]:
                if order["state"] == "offered":
                    self._zones[zone].offered_to[order["order_id"]] = message["courier_id"]
                elif sent_s := self._claimed_at_s.pop((zone, order["order_id"]), None):
                    self.claims_s[zone].append(now_s - sent_s)


async def measure(bench: Bench, rates: dict[Traffic, float], duration_s: float) -> None:
    platform, worker = bench.platform, await bench.start_worker()
    for traffic in rates:
        await platform.publish(traffic.opening(time.time()))
    await _until_planned(platform)
    watch = Stopwatch(platform, list(rates))

    async def play(seconds: float) -> None:
        await asyncio.gather(
            *(flow(platform, t, r, seconds, watch.start) for t, r in rates.items())
        )
        await until(lambda: watch.is_done, 180)

    await play(_WARM_UP_S)
    watch.every_event_s.clear()
    watch.claims_s.clear()
    process = psutil.Process(worker.process.pid)
    process.cpu_percent()
    advice_before = len(platform.advice)
    playing = asyncio.create_task(play(duration_s))
    samples = []
    while not (await asyncio.wait([playing], timeout=2))[0]:
        samples.append((process.memory_info().rss, *await asyncio.to_thread(_pressure, worker)))
    await playing
    for traffic, rate in rates.items():
        print(f"{traffic.zone}, {rate:g} events a second")
        print(f"  every event: {_percentiles(watch.every_event_s[traffic.zone])}")
        print(f"  claims:      {_percentiles(watch.claims_s[traffic.zone])}")
    memory, effort, lag = np.array(samples).T
    print(f"recommendations: {(len(platform.advice) - advice_before) / duration_s:.0f} a second")
    print(f"worker: {memory.max() / 1e6:.0f} MB at most, {process.cpu_percent():.0f}% of a core")
    print(f"least effort: median {np.median(effort):.2f}; lag: {lag.max():.0f} records at most")
    replan_s, rounds = (worker.metric(f"tiffin_replan_seconds_{x}") for x in ("sum", "count"))
    print(f"planning: {1000 * replan_s / rounds:.1f} ms a round, {rounds:.0f} rounds")


async def catch_up(bench: Bench, traffic: Traffic, events: int) -> None:
    platform, worker = bench.platform, await bench.start_worker()
    started_s = time.time() - events / 100
    await platform.publish(traffic.opening(started_s))
    await _until_planned(platform)
    worker.stop()
    for first in range(0, events, 100):
        await platform.publish(traffic.next(started_s + n / 100) for n in range(first, first + 100))
    await asyncio.sleep(5)
    rounds_before = len(platform.heard["zone-progress"])
    worker.start()
    start_s = await until(lambda: worker.get("/ready")[0] == 200)
    took_s = await _until_planned(platform)
    rounds = platform.heard["zone-progress"][rounds_before:]
    early = sum(progress["events"] < len(platform.sent) for progress in rounds)
    print(f"ready in {start_s:.1f} s, then {events:,} events in {took_s:.1f} s")
    print(f"{events / took_s:,.0f} a second; {early} rounds of advice before the backlog's end")
    print(f"{len(await audit(platform))} faults in tables and advice")


async def share(bench: Bench) -> None:
    """Two workers take two zones each; then one is killed."""
    platform = bench.platform
    zones = [Traffic(platform.zone_in(p), 50, 30) for p in range(platform.partitions)]
    workers = [await bench.start_worker() for _ in range(2)]
    for traffic in zones:
        await platform.publish(traffic.opening(time.time()))
    flows = asyncio.gather(*(flow(platform, traffic, 15, 35) for traffic in zones))
    await asyncio.sleep(10)
    owned = [[t.zone for t in zones if w.metric("tiffin_couriers", zone=t.zone)] for w in workers]
    workers[0].kill()
    sent = {zone: sum(event.zone == zone for event in platform.sent) for zone in owned[0]}
    took_s = await until(lambda: all(platform.events_planned[z] > n for z, n in sent.items()))
    await flows
    print(f"zones of each worker: {owned}")
    print(f"from kill -9 to fresh advice in the dead worker's zones: {took_s:.1f} s")
    print(f"{len(await audit(platform))} faults in tables and advice")


async def run(scenario: str, duration_s: float) -> None:
    async with open_bench() as bench:
        zone = bench.platform.zone_in
        usual = Traffic(zone(0, "busy"), 300, 200)
        match scenario:
            case "steady":
                await measure(bench, {usual: 100}, duration_s)
            case "tenfold":
                await measure(bench, {Traffic(usual.zone, 3000, 2000): 1000}, duration_s)
            case "overload":
                beside = Traffic(zone(0, "same-partition"), 20, 10)
                apart = Traffic(zone(1, "other-partition"), 20, 10)
                await measure(bench, {usual: 600, beside: 5, apart: 5}, duration_s)
            case "catch-up":
                await catch_up(bench, usual, 60_000)
            case "share":
                await share(bench)


async def _until_planned(platform: Platform) -> float:
    return await until(lambda: sum(platform.events_planned.values()) >= len(platform.sent), 200)


def _pressure(worker: WorkerProcess) -> tuple[float, float]:
    effort = worker.metric("tiffin_planning_effort", partition="0")
    return effort, worker.metric("tiffin_consumer_lag_records")


def _percentiles(times_s: list[float]) -> str:
    if not times_s:
        return "none"
    p50, p99 = 1000 * np.percentile(times_s, [50, 99])
    return f"p50 {p50:.0f} ms, p99 {p99:.0f} ms, of {len(times_s):,}"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", choices=["steady", "tenfold", "overload", "catch-up", "share"])
    parser.add_argument("--seconds", type=float, default=60)
    arguments = parser.parse_args()
    asyncio.run(run(arguments.scenario, arguments.seconds))
