"""Topic-to-phone latency of a real gateway process, with thousands of open streams.

python -m benchmarks.gateway.latency [--streams 2000] [--rate 500] [--seconds 30] [--broker H:P]
"""

import argparse
import asyncio
import gc
import os
import secrets
import subprocess
import sys
import tempfile
import time
import uuid
from collections.abc import Awaitable, Callable
from contextlib import ExitStack, suppress
from pathlib import Path

import aiohttp
import numpy as np
from aiokafka import AIOKafkaProducer
from prometheus_client.parser import text_string_to_metric_families

from benchmarks.gateway.phone import Phone
from deploy.kafka import LocalKafka
from deploy.kafka.broker import free_port
from streams.kafka.clients import open_producer
from streams.kafka.settings import KafkaSettings
from streams.kafka.topics import ensure_topics
from streams.messages import Recommendation
from tiffin.web.server import allow_open_files
from tiffin.web.tokens import Holder, sign

TARGET_P99_MS = 200
STALLED_SHARE = 0.05  # further clients, who open a stream and read nothing
PATIENCE_S = 30


def template() -> bytes:
    """A plan of three orders, with `%` fields for the courier and the version."""
    at_s, place, orders = time.time(), {"lat": 52.370216, "lon": 4.895168}, ("o1", "o2", "o3")
    times = dict.fromkeys(("ready_at", "ready_p90_at", "deadline"), at_s)
    outlook = times | dict.fromkeys(("fee", "bonus", "penalty", "pay", "late_risk"), 0.25)
    plan = {
        "courier_id": "%s",
        "zone": "bench",
        "at": at_s,
        "version": -1,
        "take": [{"order_id": "o3", "claim_at": at_s, "expires_at": at_s}],
        "route": [
            {"order_id": order, "action": action, "position": place, "eta": at_s}
            for action in ("pickup", "dropoff")
            for order in orders
        ],
        "revenue": 21.5,
        "revenue_per_hour": 32.25,
        "position": place,
        "orders": [{"order_id": o, "state": "claimed", "store_id": "s1"} | outlook for o in orders],
        "changes": [{"kind": "new_offer", "order_id": "o3", "text": "Order o3 is on your way."}],
    }
    json = Recommendation.model_validate(plan).model_dump_json()
    return json.replace('"version":-1', '"version":%d').encode()


class Load:
    def __init__(self, producer: AIOKafkaProducer, topic: str, phones: list[Phone]) -> None:
        self._producer, self._topic, self._phones = producer, topic, phones
        self.plan, self.version = template(), 0

    async def publish(self, count: int, rate_per_s: float) -> list[float]:
        """Gives each plan's latency from when it was due, so that a late sender hides nothing."""
        sent, started_s = [], time.perf_counter()
        for number in range(count):
            due_s = started_s + number / rate_per_s
            await asyncio.sleep(due_s - time.perf_counter())
            self.version += 1
            phone = self._phones[self.version % len(self._phones)]
            key = phone.courier_id.encode()
            await self._producer.send(self._topic, self.plan % (key, self.version), key)
            sent.append((phone, self.version, due_s))

        def latencies_ms() -> list[float]:
            return [1000 * (_arrival_s(phone, version) - due_s) for phone, version, due_s in sent]

        await until(lambda: _holds(max(latencies_ms()) < np.inf))
        return latencies_ms()


def _arrival_s(phone: Phone, version: int) -> float:
    """Of that plan, or of a newer one that overtook it."""
    return min((at_s for seen, at_s in phone.arrived_s.items() if seen >= version), default=np.inf)


async def _holds(condition: bool) -> bool:
    return condition


async def until(check: Callable[[], Awaitable[bool]]) -> None:
    async with asyncio.timeout(PATIENCE_S):
        await asyncio.sleep(0.25)
        while not await check():
            await asyncio.sleep(0.25)


async def read_metrics(port: int) -> dict[str, float]:
    totals: dict[str, float] = {}
    with suppress(aiohttp.ClientError):
        async with aiohttp.request("GET", f"http://127.0.0.1:{port}/metrics") as response:
            for family in text_string_to_metric_families(await response.text()):
                for sample in family.samples:
                    totals[sample.name] = totals.get(sample.name, 0) + sample.value
    return totals


async def measure(kafka: KafkaSettings, port: int, secret: str, given: argparse.Namespace) -> bool:
    def phone(number: int) -> Phone:
        courier_id = f"c{number}"
        return Phone(courier_id, sign(Holder("courier", courier_id, time.time() + 3600), secret))

    async def has_read(count: int) -> bool:
        metrics = await read_metrics(port)
        up = metrics.get("tiffin_gateway_feed_up") == 1
        return up and metrics.get("tiffin_gateway_messages_total", 0) >= count

    phones = [phone(number) for number in range(given.streams)]
    stalled = [phone(number) for number in range(round(given.streams * STALLED_SHARE))]
    topic = kafka.topic(Recommendation.topic)
    async with open_producer(kafka) as producer:
        load = Load(producer, topic, phones)
        for key in (each.courier_id.encode() for each in phones):
            await producer.send(topic, load.plan % (key, 0), key)
        await until(lambda: has_read(len(phones)))
        gc.disable()  # this process's pauses are not the gateway's

        started_s = time.perf_counter()
        await asyncio.gather(*(each.connect(port) for each in phones))
        await until(lambda: _holds(all(each.arrived_s for each in phones)))
        connected_s = max(each.arrived_s[0] for each in phones) - started_s
        await asyncio.gather(*(each.connect(port, reading=False) for each in stalled))

        await load.publish(round(3 * given.rate), given.rate)  # warms the broker up
        before = await read_metrics(port)
        steady_ms = await load.publish(round(given.seconds * given.rate), given.rate)
        after = await read_metrics(port)
        burst_ms = await load.publish(len(phones), np.inf)

    p50_ms, p99_ms = np.percentile(steady_ms, [50, 99])
    cpu_s = after["process_cpu_seconds_total"] - before["process_cpu_seconds_total"]
    print(f"{len(phones)} streams and {len(stalled)} stalled; plans of {len(load.plan)} bytes")
    print(f"all connect at once and have their plan in {connected_s:.2f} s")
    print(
        f"{len(steady_ms)} plans at {given.rate:g} a second: p50 {p50_ms:.1f} ms, "
        f"p99 {p99_ms:.1f} ms, slowest {max(steady_ms):.1f} ms (target: p99 < {TARGET_P99_MS} ms)"
    )
    print(f"a new plan for everyone at once: the last arrives in {max(burst_ms):.0f} ms")
    memory_mb = after["process_resident_memory_bytes"] / 1e6
    print(f"gateway: {cpu_s / given.seconds:.0%} of a core, {memory_mb:.0f} MB")
    return bool(p99_ms < TARGET_P99_MS)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--streams", type=int, default=2000)
    parser.add_argument("--rate", type=float, default=500, help="plans a second, in all")
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--broker", help="HOST:PORT; left out, a local one is started")
    given = parser.parse_args()
    allow_open_files(round(given.streams * (1 + STALLED_SHARE)) + 256)
    with ExitStack() as stack:
        if given.broker is None:
            folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
            given.broker = stack.enter_context(LocalKafka(folder)).address
        kafka = KafkaSettings(broker=given.broker, prefix=f"bench-{uuid.uuid4().hex[:8]}.")
        asyncio.run(ensure_topics(kafka))
        port, secret = free_port(), secrets.token_hex(32)
        command = [sys.executable, "-m", "tiffin", "gateway", "--broker", kafka.broker]
        env = {"TIFFIN_KAFKA__PREFIX": kafka.prefix, "TIFFIN_GATEWAY__SECRET": secret}
        gateway = subprocess.Popen([*command, "--port", str(port)], env=os.environ | env)
        stack.callback(gateway.wait)
        stack.callback(gateway.terminate)
        return 0 if asyncio.run(measure(kafka, port, secret, given)) else 1


if __name__ == "__main__":
    sys.exit(main())
