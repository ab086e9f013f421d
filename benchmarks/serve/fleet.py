"""A simulated fleet on a real `tiffin serve`: latency, memory, and a restart on 93 days of state.

python -m benchmarks.serve.fleet [--couriers 1000] [--seconds 80] [--orders-a-day 25000]

Every courier has a token and an open stream, and reports every 10 s. Half carry food at the start,
and each hour brings 2.5 orders a courier. Latency runs from the start of a request to the advice
that answers it on a phone: a posting to its offer, and a tap to the plan that shows it.
"""

import argparse
import asyncio
import os
import random
import secrets
import sys
import tempfile
import time
from pathlib import Path

import aiohttp
import numpy as np
import orjson
import psutil

from benchmarks.serve.history import STORES, ZONE, build_folder
from deploy.kafka.broker import free_port
from deploy.kafka.worker import TIFFIN, WorkerProcess
from tiffin.web.server import allow_open_files
from tiffin.web.tokens import Holder, sign

TARGET_P99_MS, TARGET_MB, TARGET_READY_S = 200, 400, 5
REPORT_EVERY_S = 10
ORDERS_A_COURIER_HOUR = 2.5
SECRET = secrets.token_hex(32)
ANSWERED_BY = {"accepted": "claimed", "picked_up": "picked_up", "delivered": "delivered"}


class Fleet:
    def __init__(self, session: aiohttp.ClientSession, couriers: int) -> None:
        self.chance, self._session = random.Random(1), session
        self.places = {f"c{number}": self._place() for number in range(couriers)}
        self._stores = [self._place() for _ in range(STORES)]
        roles = dict.fromkeys(self.places, "courier") | {"shop": "platform"}
        self._headers = {
            name: {
                "Authorization": f"Bearer {sign(Holder(role, name, time.time() + 3600), SECRET)}"
            }
            for name, role in roles.items()
        }
        self.stored_ms: list[float] = []
        self.advised_ms: list[float] = []
        self.asked_at_s: dict[tuple[str, str], float] = {}  # by order, and the change awaited
        self.tasks: list[asyncio.Task[None]] = []

    async def send(self, name: str, topic: str, body: object) -> None:
        started_s, url = time.perf_counter(), f"/v1/events/{topic}"
        async with self._session.post(url, json=body, headers=self._headers[name]) as answer:
            assert answer.status == 202, await answer.text()
        self.stored_ms.append(1000 * (time.perf_counter() - started_s))

    async def start_shift(self) -> list[str]:
        """Gives those who carry food; each one's order has their name."""
        carriers = list(self.places)[::2]
        for name in self.places:
            await self.send(name, "courier-status", self._report(name))
            self.tasks.append(asyncio.create_task(self._follow(name)))
        for name in carriers:
            posting = self._posting(name, self.places[name])
            await self.send("shop", "order-status", _tap(name, name, "picked_up"))
            await self.send("shop", "order-posted", posting)
        self.tasks += [asyncio.create_task(self._keep_reporting(name)) for name in self.places]
        return carriers

    async def post_order(self, order_id: str) -> None:
        self.asked_at_s[order_id, "new_offer"] = time.perf_counter()
        posting = self._posting(order_id, self.chance.choice(self._stores))
        await self.send("shop", "order-posted", posting)

    async def tap(self, name: str, order_id: str, status: str, after_s: float = 0) -> None:
        await asyncio.sleep(after_s)
        self.asked_at_s[order_id, ANSWERED_BY[status]] = time.perf_counter()
        await self.send(name, "order-status", _tap(name, order_id, status))

    async def _keep_reporting(self, name: str) -> None:
        await asyncio.sleep(self.chance.uniform(0, REPORT_EVERY_S))
        while True:
            self.places[name] = self._place(self.places[name], 0.0003)
            report = self.send(name, "courier-status", self._report(name))
            await asyncio.gather(report, asyncio.sleep(REPORT_EVERY_S))

    async def _follow(self, name: str) -> None:
        url = f"/v1/couriers/{name}/stream"
        async with self._session.get(url, headers=self._headers[name]) as stream:
            while block := await stream.content.readuntil(b"\n\n"):
                if block.startswith(b"event: recommendation\n"):
                    for change in orjson.loads(block.partition(b"data: ")[2])["changes"]:
                        self._note(name, change["order_id"], change["kind"])

    def _note(self, name: str, order_id: str, kind: str) -> None:
        if (asked_at_s := self.asked_at_s.pop((order_id, kind), None)) is None:
            return
        self.advised_ms.append(1000 * (time.perf_counter() - asked_at_s))
        if status := {"new_offer": "accepted", "claimed": "picked_up"}.get(kind):
            after_s = self.chance.uniform(2, 5)
            self.tasks.append(asyncio.create_task(self.tap(name, order_id, status, after_s)))

    def _place(self, near: dict[str, float] | None = None, degrees: float = 0.05) -> dict:
        near = near or {"lat": 45.0, "lon": 7.0}
        return {axis: at + self.chance.uniform(-degrees, degrees) for axis, at in near.items()}

    def _report(self, name: str) -> dict[str, object]:
        return {"zone": ZONE, "status": "online", "position": self.places[name]}

    def _posting(self, order_id: str, pickup: dict[str, float]) -> dict[str, object]:
        return {
            "zone": ZONE,
            "order_id": order_id,
            "store_id": f"s{self.chance.randrange(STORES)}",
            "customer_id": f"u{self.chance.randrange(10_000)}",
            "pickup": pickup,
            "dropoff": self._place(pickup, 0.015),
            "fee": 9,
            "deadline": time.time() + 2700,
        }


def _tap(name: str, order_id: str, status: str) -> dict[str, str]:
    return {"zone": ZONE, "order_id": order_id, "status": status, "courier_id": name}


async def play(server: WorkerProcess, couriers: int, seconds: float) -> tuple[Fleet, float]:
    """Also gives the share of a core that the server used."""
    connector, process = aiohttp.TCPConnector(limit=0), psutil.Process(server.process.pid)
    async with aiohttp.ClientSession(server.url, connector=connector) as session:
        fleet = Fleet(session, couriers)
        carriers = await fleet.start_shift()
        await asyncio.sleep(3)
        fleet.stored_ms.clear()
        process.cpu_percent()
        orders_per_s = couriers * ORDERS_A_COURIER_HOUR / 3600
        for number in range(round(seconds * orders_per_s)):
            await asyncio.sleep(0.5 / orders_per_s)
            await fleet.post_order(f"o{number}")
            await asyncio.sleep(0.5 / orders_per_s)
            await fleet.tap(carriers[number], carriers[number], "delivered")
        await asyncio.sleep(11)  # for the last order's taps
        for task in fleet.tasks:
            if not task.cancel():
                task.result()
        return fleet, process.cpu_percent() / 100


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--couriers", type=int, default=1000)
    parser.add_argument("--seconds", type=float, default=80)
    parser.add_argument("--orders-a-day", type=int, default=25_000)
    given = parser.parse_args()
    allow_open_files(3 * given.couriers + 256)
    with tempfile.TemporaryDirectory() as temporary:
        folder, port = Path(temporary), free_port()
        rows = build_folder(folder / "data", given.couriers, given.orders_a_day)
        size_mb = (folder / "data" / "tiffin.db").stat().st_size / 1e6
        command = (TIFFIN, "serve", "--data", "data", "--port", str(port))
        server = WorkerProcess(folder, {"TIFFIN_GATEWAY__SECRET": SECRET}, command)
        server.url = f"http://127.0.0.1:{port}"
        try:
            server.wait_until_ready()
            fleet, core_share = asyncio.run(play(server, given.couriers, given.seconds))
            peak_mb = _peak_mb(server)
            server.kill()
            started_s = time.perf_counter()
            server.start()
            server.wait_until_ready()
            ready_s = time.perf_counter() - started_s
            ready_cpu_s = sum(psutil.Process(server.process.pid).cpu_times()[:2])
        finally:
            server.kill()

    print(f"{given.couriers:,} couriers; {rows:,} rows in {size_mb:,.0f} MB")
    print(f"load of the machine: {os.getloadavg()[0]:.1f}")
    for name, times_ms in (("202", fleet.stored_ms), ("advice", fleet.advised_ms)):
        p50, p99 = np.percentile(times_ms, (50, 99))
        print(f"request to {name}: p50 {p50:.0f} ms, p99 {p99:.0f} ms, of {len(times_ms):,}")
    print(f"requests with no advice: {len(fleet.asked_at_s)}")
    print(f"peak memory: {peak_mb:.0f} MB; {core_share:.2f} of a core")
    print(f"ready after kill -9: {ready_s:.1f} s, with {ready_cpu_s:.1f} s of CPU")
    is_met = p99 < TARGET_P99_MS and peak_mb < TARGET_MB and ready_s < TARGET_READY_S
    sys.exit(0 if is_met and not fleet.asked_at_s else "a target was missed")


def _peak_mb(server: WorkerProcess) -> float:
    """Linux keeps the peak; elsewhere this is the memory at the end."""
    status = Path(f"/proc/{server.process.pid}/status")
    if not status.exists():
        return psutil.Process(server.process.pid).memory_info().rss / 1e6
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


if __name__ == "__main__":
    main()
