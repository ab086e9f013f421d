"""The commands that take `--data`, beside a running server and without one."""

import asyncio
import json
import os

import pytest
from aiokafka import TopicPartition

from streams.kafka.state.changelog import end_of, read_changes
from tests.support import run_tiffin
from tests.tiffin.serve.days import FACT_TABLES, NO_TICKS, afternoon, fill, rows
from tests.tiffin.serve.servers import online, posting, tap
from tests.tiffin.web.samples import NOON_S

pytestmark = pytest.mark.slow


def succeed(*arguments, **options):
    result = run_tiffin(*arguments, **options)
    assert result.returncode == 0, result.stderr
    return result.stdout


def test_with_no_secret_it_prints_a_link_and_takes_anyones_events(start_serve):
    server = start_serve({"TIFFIN_GATEWAY__SECRET": None})
    assert f"The dispatcher's page: {server.url}/\n" in server.log.read_text()
    server.send("courier-status", online(), token="")
    server.send("order-posted", posting(), token="")
    assert server.wait_for_order("o1", "offered")["courier_id"] == "c1"


def test_beside_a_running_server(start_serve, tmp_path):
    events, history = afternoon(40), tmp_path / "history.csv"
    lines = "".join(json.dumps({"topic": topic, "value": value}) + "\n" for topic, value in events)
    server = start_serve(NO_TICKS)
    data = server.data
    assert f"The dispatcher's page: {server.url}/ (`tiffin token" in server.log.read_text()
    second = run_tiffin("serve", "--data", data, "--port", 0)
    assert (second.returncode, second.stdout) == (2, "")
    assert "is in use by another `tiffin serve`" in second.stderr

    for event in events:
        assert server.send(*event)[0] == 202
    succeed("export", "--data", data, "--out", history)
    assert history.read_text() == succeed("export", "-", input=lines)
    succeed("copy", "--data", data, "--to", tmp_path / "backup")
    fill(tmp_path / "backup", events[-1:])
    assert rows(tmp_path / "backup") == rows(data)

    history.write_text("".join(r for r in history.open() if not r.startswith("south")))
    succeed("backfill", history, "--zone", "east", "--data", data)
    assert sum(b"\x1feast\x1f" in key for key in rows(data, [b"closed_orders"])) == 20

    far = posting("far", at=NOON_S + 1200, deadline=NOON_S + 3600, dropoff={"lat": 5, "lon": 52})
    server.send("order-posted", [far, far | {"order_id": "near", "dropoff": far["pickup"]}])
    server.wait_for_order("near", "offered")
    letter = json.loads(succeed("dead-letters", "list", "--data", data, "--json"))
    assert (letter["topic"], letter["kind"]) == ("order-posted", "outside_zone")
    letter["value"]["dropoff"] = far["pickup"]
    succeed("dead-letters", "resend", "-", "--data", data, input=json.dumps(letter))
    server.wait_for_order("far", "offered")


def test_a_folder_moves_to_kafka_whole(
    tmp_path, kafka_settings, kafka_env, start_worker, start_gateway
):
    fill(data := tmp_path / "data", afternoon(40))
    move = ("copy", "--data", data, "--broker", kafka_settings.broker)
    assert "north, south" in succeed(*move, env=os.environ | kafka_env)

    async def changelog():
        found = {}
        for number in range(kafka_settings.partitions):
            tp = TopicPartition(kafka_settings.changelog_topic, number)
            async for changes, _ in read_changes(
                kafka_settings, tp, 0, await end_of(kafka_settings, tp)
            ):
                found |= changes
        return {key: json.loads(row) for key, row in found.items() if row}

    assert asyncio.run(changelog()) == rows(data, [*FACT_TABLES, b"zone", b"advice", b"hosted"])
    start_worker(NO_TICKS)
    gateway = start_gateway()
    for zone, order_id in (("north", "o28"), ("south", "o29")):
        holder = gateway.wait_for_order(order_id, "on_board", zone)["courier_id"]
        gateway.send("order-status", tap("delivered", holder, order_id, zone, at=NOON_S + 1300))
        gateway.wait_for_order(order_id, "delivered", zone)

    again = run_tiffin(*move, env=os.environ | kafka_env)
    assert again.returncode == 2
    assert "Kafka has these zones already, and keeps its own: north, south" in again.stderr
