"""The same requests, to `tiffin serve` and to a gateway on Kafka."""

import time

import pytest

from streams.events import decode, parse
from streams.kafka.topics import ensure_topics
from tests.tiffin.serve.servers import online, posting, tap
from tests.tiffin.web.samples import token
from tiffin.eventlog.topics import read_topics
from tiffin.web.inbox import NotStoredError
from tiffin.web.publisher import Publisher

pytestmark = pytest.mark.slow


@pytest.fixture(params=["serve", "kafka"])
def server(request):
    if request.param == "serve":
        return request.getfixturevalue("start_serve")()
    request.getfixturevalue("start_worker")()
    return request.getfixturevalue("start_gateway")()


def test_a_courier_works_through_a_crash(server):
    phone, other_phone = token("c1"), token("c2")
    assert server.send("courier-status", online(), phone) == (202, {"accepted": 1})
    assert server.send("order-posted", posting(), token("ann", "operator"))[0] == 202
    assert server.wait_for_order("o1", "offered")["courier_id"] == "c1"

    # The pickup does not wait for the zone's word on the claim.
    assert server.send("order-status", tap("accepted"), phone)[0] == 202
    assert server.send("order-status", tap("picked_up"), phone)[0] == 202
    server.wait_for_order("o1", "on_board")
    assert server.send("order-status", tap("delivered", "c2"), other_phone)[0] == 403

    delivered = tap("delivered", at=time.time())
    assert server.send("order-status", delivered, phone)[0] == 202
    server.kill()
    server.start()
    server.wait_until_ready()
    server.wait_for_order("o1", "delivered")
    assert server.send("order-status", delivered, phone)[0] == 202
    assert server.ask("GET", "/v1/couriers/c1/recommendation", token=phone)[0] == 200

    # With no signal, three taps arrive together; the answer is lost, so they come again.
    server.send("order-posted", posting("o2"))
    server.wait_for_order("o2", "offered")
    statuses = ("accepted", "picked_up", "delivered")
    taps = [
        tap(status, order_id="o2", at=time.time() + n / 1000) for n, status in enumerate(statuses)
    ]
    assert server.send("order-status", taps, phone)[0] == 202
    server.wait_for_order("o2", "delivered")
    assert server.send("order-status", taps, phone)[0] == 202
    assert server.stop() == 0
    assert [entry for entry in server.log.read_text().splitlines() if "error" in entry] == []


async def test_a_gateway_makes_no_topic_by_sending_to_it(kafka_settings):
    publisher, events = Publisher(kafka_settings), [parse("order-posted", posting(at=time.time()))]
    with pytest.raises(NotStoredError):
        await publisher.store(events)
    await ensure_topics(kafka_settings)
    await publisher.store(events)
    await publisher.close()
    found = read_topics(kafka_settings, kafka_settings.topic("order-posted"))
    assert [decode("order-posted", record.value) async for record in found] == events
