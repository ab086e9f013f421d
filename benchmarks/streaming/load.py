"""Latency, memory and catch-up of one worker, with the broker and the platform on one machine."""

import argparse
import asyncio
import gc
import json
import time
from collections import defaultdict, deque
from pathlib import Path

import numpy as np
import psutil
import uvloop

from benchmarks.streaming.bench import CHECKOUT, Bench, flow, open_bench
from benchmarks.streaming.large_zone import LargeZone
from deploy.kafka.worker import WorkerProcess
from streams.events import Event, OrderStatus
from tests.streams.kafka.harness.audit import audit
from tests.streams.kafka.harness.platform import Json, Platform, until
from tests.streams.kafka.harness.traffic import Traffic

_WARM_UP_S = 8
_SCENARIOS = ("steady", "tenfold", "overload", "large-zone", "catch-up", "share")
_LARGE_ZONE_COURIERS = 25_000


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


async def measure(bench: Bench, rates: dict[Traffic, float], duration_s: float) -> Json:
    platform, worker = bench.platform, await bench.start_worker()
    opening = [event for traffic in rates for event in traffic.opening(time.time())]
    started_s = time.monotonic()
    await platform.publish(opening)
    await _until_planned(platform)
    opening_s = time.monotonic() - started_s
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
    cpu_before_s, started_s = sum(process.cpu_times()[:2]), time.monotonic()
    advice_before, rounds_before = len(platform.advice), len(platform.heard["zone-progress"])
    playing = asyncio.create_task(play(duration_s))
    samples = []
    while not (await asyncio.wait([playing], timeout=2))[0]:
        samples.append((process.memory_info().rss, *await asyncio.to_thread(_pressure, worker)))
    await playing
    cpu_s = sum(process.cpu_times()[:2]) - cpu_before_s
    memory, effort, lag = np.array(samples).T
    replan_s, plans = (worker.metric(f"tiffin_replan_seconds_{x}") for x in ("sum", "count"))
    zones = {
        traffic.zone: {
            "events_per_s": rate,
            "every_event": _percentiles(watch.every_event_s[traffic.zone]),
            "claims": _percentiles(watch.claims_s[traffic.zone]),
        }
        for traffic, rate in rates.items()
    }
    return {
        "opening": {"events": len(opening), "planned_after_s": round(opening_s, 1)},
        "zones": zones,
        "cpu_s": round(cpu_s, 2),
        "share_of_a_core": round(cpu_s / (time.monotonic() - started_s), 3),
        "most_memory_mb": round(memory.max() / 1e6),
        "median_effort": round(np.median(effort), 2),
        "most_lag_records": round(lag.max()),
        "recommendations_per_s": round((len(platform.advice) - advice_before) / duration_s),
        "rounds_per_s": round((len(platform.heard["zone-progress"]) - rounds_before) / duration_s),
        "planning_ms_a_round": round(1000 * replan_s / plans, 1),
    }


async def catch_up(bench: Bench, traffic: Traffic, events: int) -> Json:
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
    return {
        "ready_s": round(start_s, 1),
        "events": events,
        "events_per_s": round(events / took_s),
        "rounds_of_advice_before_the_end": early,
        "faults": len(await audit(platform)),
    }


async def share(bench: Bench) -> Json:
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
    return {
        "zones_of_each_worker": owned,
        "kill_to_fresh_advice_s": round(took_s, 1),
        "faults": len(await audit(platform)),
    }


async def run(scenario: str, duration_s: float, source: Path, couriers: int) -> Json:
    async with open_bench(source=source) as bench:
        zone = bench.platform.zone_in
        usual = Traffic(zone(0, "busy"), 300, 200)
        match scenario:
            case "steady":
                return await measure(bench, {usual: 100}, duration_s)
            case "tenfold":
                return await measure(bench, {Traffic(usual.zone, 3000, 2000): 1000}, duration_s)
            case "overload":
                beside = Traffic(zone(0, "same-partition"), 20, 10)
                apart = Traffic(zone(1, "other-partition"), 20, 10)
                return await measure(bench, {usual: 600, beside: 5, apart: 5}, duration_s)
            case "large-zone":
                large = LargeZone(usual.zone, couriers)
                return await measure(bench, {large: large.events_per_s}, duration_s)
            case "catch-up":
                return await catch_up(bench, usual, 60_000)
            case _:
                return await share(bench)


def measure_once(
    scenario: str, duration_s: float, source: Path, couriers: int = _LARGE_ZONE_COURIERS
) -> Json:
    # A collection over all that the platform has heard would count as the worker's latency.
    gc.collect()
    gc.disable()
    return uvloop.run(run(scenario, duration_s, source, couriers))


async def _until_planned(platform: Platform) -> float:
    return await until(lambda: sum(platform.events_planned.values()) >= len(platform.sent), 200)


def _pressure(worker: WorkerProcess) -> tuple[float, float]:
    effort = worker.metric("tiffin_planning_effort", partition="0")
    return effort, worker.metric("tiffin_consumer_lag_records")


def _percentiles(times_s: list[float]) -> Json:
    if not times_s:
        return {"count": 0}
    p50, p99 = 1000 * np.percentile(times_s, [50, 99])
    return {"p50_ms": round(p50), "p99_ms": round(p99), "count": len(times_s)}


def _print_figures(figures: Json, indent: str = "") -> None:
    for name, value in figures.items():
        if isinstance(value, dict):
            print(f"{indent}{name.replace('_', ' ')}:")
            _print_figures(value, indent + "  ")
        else:
            print(f"{indent}{name.replace('_', ' ')}: {value}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenario", choices=_SCENARIOS)
    parser.add_argument("--seconds", type=float, default=60)
    parser.add_argument("--couriers", type=int, default=_LARGE_ZONE_COURIERS, help="of large-zone")
    parser.add_argument("--source", type=Path, default=CHECKOUT, help="the worker's code")
    parser.add_argument("--json", action="store_true", help="print the figures as one JSON object")
    arguments = parser.parse_args()
    if not (arguments.source / "streams" / "kafka").is_dir():
        parser.error(f"--source {arguments.source} is not a checkout of Tiffin")
    if arguments.couriers < 10:
        parser.error("--couriers must be at least 10")
    result = measure_once(
        arguments.scenario, arguments.seconds, arguments.source, arguments.couriers
    )
    if arguments.json:
        print(json.dumps(result))
    else:
        _print_figures(result)
