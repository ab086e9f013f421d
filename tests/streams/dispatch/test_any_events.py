"""Whatever well-formed events come, however odd, a zone goes on and can be stored."""

from random import Random

import orjson
import pytest

from models import HistoryPredictor
from tests.streams.dispatch.town import Town, at, offline, online, posted, ready, status, tick
from tests.streams.dispatch.town import km as place

STATUSES = ["claimed", "picked_up"] * 3 + ["released", "delayed", "delivered", "cancelled"]
STATUSES += ["failed", "returned", "reopened", "rated", "accepted", "declined"]
FAR_MIN = 150 * 365 * 24 * 60


def odd_event(random, minute):
    def maybe(*values):
        return random.choice(values) if random.random() < 0.2 else None

    def sometime():
        return minute + random.choice([-90, -1, 0, 5, 5, 12, 12, 30, 30, 100, 3000, FAR_MIN])

    def km():
        return random.choice([0, 0, 1, 1.05, 2, -2, random.uniform(-4, 4), 40])

    order_id, courier_id = f"o{random.randrange(12)}", f"c{random.randrange(4)}"
    stamp = minute + (maybe(-300, -20, -3, 2, 20, 300, 3000) or 0) * (random.random() < 0.5)
    kind = random.random()
    if kind < 0.3:
        terms = {
            "range_km": maybe(0, 3, 50),
            "capacity": maybe(1, 1000),
            "speed_kmh": maybe(1, 200),
        }
        terms |= {"tags": maybe([], ["car"]), "shift_ends_at": maybe(at(sometime()))}
        terms |= {"max_trip_km": maybe(0, 3), "max_approach_km": maybe(0, 3)}
        terms |= {"home": maybe(place(km()))}
        return online(courier_id, km(), stamp, break_ends_at=maybe(at(sometime())), **terms)
    if kind < 0.5:
        limits = {"max_bag_min": maybe(1, 20), "size": maybe(2, 1000), "requires": maybe(["car"])}
        limits |= {"earliest_delivery_at": maybe(at(sometime())), "quoted": random.random() < 0.8}
        times = {"ready": sometime(), "due": maybe(sometime())}
        return posted(order_id, km(), km(), minute, fee=maybe(0.001, 1e9) or 8, **times, **limits)
    if kind < 0.9:
        name = random.choice(STATUSES)
        more = {
            "stars": 5,
            "quoted_ready_at": maybe(at(sometime())),
            "return_to_store": maybe(False),
        }
        return status(
            order_id,
            name,
            stamp,
            courier_id if name in ("claimed", "accepted", "declined") else maybe(courier_id),
            **more,
        )
    return random.choice([ready(order_id, stamp), offline(courier_id, stamp), tick(minute)])


def play(seed, events):
    random, minute = Random(seed), 0
    policy = random.choice(["fleet", "fleet", "solo", "nearest"])
    dispatch = {"policy": policy, "carry_losing_orders": seed % 3 == 0, "auto_assign": seed > 3}
    stations = [{"name": "kiosk", "lat": 0.0, "lon": 10.01}] * (seed % 2)
    sections = {"courier": {"cost_per_km": seed % 2 / 10}, "battery": {"stations": stations}}
    town = Town(HistoryPredictor(), dispatch=dispatch, travel={}, **sections)
    for _ in range(events):
        minute += random.choice([0, 0, 0.2, 0.5, 1, 3]) + 1500 * (random.random() < 0.005)
        messages = town.tell(*(odd_event(random, minute) for _ in range(random.choice([1, 1, 3]))))
        for message in (*messages, *town.zone.take_outlooks(), town.zone.status()):
            type(message).model_validate_json(message.model_dump_json())
        if random.random() < 0.03:
            town.zone.take_telemetry()
            assert "null" not in str(orjson.dumps(town.tables.zone.get("physics", {})))
            town.restart()
    return town


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_a_zone_survives_odd_events(seed):
    assert play(seed, 200).advice
