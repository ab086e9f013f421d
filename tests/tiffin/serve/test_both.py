"""The same requests, to `tiffin serve` and to a gateway on Kafka."""

import time

import pytest

from tests.tiffin.serve.servers import online, posting, tap
from tests.tiffin.web.samples import token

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
    assert server.send("order-status", tap("claimed"))[0] == 202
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
    assert server.stop() == 0
    assert [entry for entry in server.log.read_text().splitlines() if "error" in entry] == []
