"""Real `tiffin serve` and `tiffin gateway` processes that take events, and events to send them."""

import http.client
import json
import time
import urllib.error
import urllib.request

import pytest

from deploy.kafka.worker import WorkerProcess
from tests.support import TIFFIN
from tests.tiffin.web.samples import DOOR, SECRET, START, STORE, token

_LOOPBACK = urllib.request.build_opener(urllib.request.ProxyHandler({}))
PLATFORM = token("shop", "platform", life_s=86_400)


class Server(WorkerProcess):
    """`start` after `kill` is a restart, on the same port and folder. A None unsets a variable."""

    def __init__(self, folder, command, env):
        self.data = folder / "data"
        env = {"TIFFIN_GATEWAY__SECRET": SECRET, "TIFFIN_SERVE__DATA": str(self.data)} | env
        super().__init__(folder, {k: v for k, v in env.items() if v is not None}, command)

    def start(self):
        self.env["TIFFIN_GATEWAY__PORT"] = str(self.port)
        super().start()

    def ask(self, method, path, body=None, token=PLATFORM):
        """The status and the JSON of the answer; status 0 if there is none."""
        data = None if body is None else json.dumps(body).encode()
        headers = {"Authorization": f"Bearer {token}", "Content-Type": "application/json"}
        request = urllib.request.Request(self.url + path, data, headers, method=method)
        try:
            with _LOOPBACK.open(request, timeout=60) as response:
                return response.status, json.load(response)
        except urllib.error.HTTPError as error:
            return error.code, json.load(error)
        except (OSError, http.client.HTTPException):
            return 0, None

    def send(self, topic, events, token=PLATFORM):
        return self.ask("POST", f"/v1/events/{topic}", events, token)

    def wait_for_order(self, order_id, state, zone="north"):
        """Gives the outlook."""
        deadline_s = time.monotonic() + 60
        while True:
            _, outlook = self.ask("GET", f"/v1/zones/{zone}/orders/{order_id}")
            if outlook and outlook.get("state") == state:
                return outlook
            assert time.monotonic() < deadline_s, outlook
            time.sleep(0.02)


def _starter(folder, command, usual_env):
    servers = []

    def start(env=None, *, wait=True, command=(TIFFIN, command)):
        servers.append(Server(folder / str(len(servers)), command, usual_env | (env or {})))
        if wait:
            servers[-1].wait_until_ready()
        return servers[-1]

    yield start
    for server in servers:
        server.kill()
        print(server.log.read_text()[-6000:])  # shown when the test fails


@pytest.fixture
def start_serve(tmp_path):
    yield from _starter(tmp_path / "serve", "serve", {})


@pytest.fixture
def start_gateway(tmp_path, kafka_env):
    accepting = kafka_env | {"TIFFIN_GATEWAY__ACCEPT_EVENTS": "true"}
    yield from _starter(tmp_path / "gateway", "gateway", accepting)


def posting(order_id="o1", zone="north", **fields):
    order = {"store_id": "s1", "customer_id": "u1", "pickup": STORE, "dropoff": DOOR, "fee": 9}
    return {"zone": zone, "order_id": order_id, **order, "deadline": time.time() + 3600} | fields


def online(courier_id="c1", zone="north", **fields):
    return {"zone": zone, "courier_id": courier_id, "status": "online", "position": START} | fields


def tap(status, courier_id="c1", order_id="o1", zone="north", **fields):
    return {"zone": zone, "order_id": order_id, "status": status, "courier_id": courier_id} | fields
