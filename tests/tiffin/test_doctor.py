"""`tiffin doctor` on a real broker. Rights and logins are in tests/streams/kafka."""

import json
import os
import time

import pytest

from deploy.kafka.broker import free_port
from models.files import FILE_NAME, save_models
from models.learned import Models
from streams.events import encode
from streams.kafka.clients import open_admin
from tests.streams.kafka.harness.platform import connect
from tests.streams.kafka.support import online, posted
from tests.support import run_tiffin

pytestmark = pytest.mark.slow


def doctor(env, *arguments):
    result = run_tiffin("doctor", "--json", *arguments, env=os.environ | env)
    findings = [json.loads(line) for line in result.stdout.splitlines()]
    assert "Traceback" not in result.stderr
    return result.returncode, [f"{f['level']} {f['subject']}: {f['text']}" for f in findings]


def has(findings, start, *parts):
    return any(each.startswith(start) and all(part in each for part in parts) for each in findings)


async def test_before_the_first_start_nothing_is_created(kafka_settings, kafka_env, tmp_path):
    version = save_models(Models(), tmp_path)
    code, findings = doctor(kafka_env, "--models", tmp_path)
    assert code == 0
    assert has(findings, "note topics: a worker will create", kafka_settings.changelog_topic)
    assert has(findings, "note topics: a worker will create", "order-outlook")
    assert has(findings, "ok models", version)
    async with open_admin(kafka_settings) as admin:
        names = [*await admin.list_topics(), *(g for g, _ in await admin.list_consumer_groups())]
    assert [name for name in names if name.startswith(kafka_settings.prefix)] == []


async def test_faults_in_the_inputs(kafka_settings, kafka_env):
    now_s = time.time()
    async with connect(kafka_settings) as platform:
        await platform.publish(online(number, now_s - 8 * 3600) for number in range(4))
        await platform.publish(posted(number, now_s) for number in range(15))
        far = posted("far", now_s + 1, dropoff={"lat": -33.9, "lon": 151.2})
        await platform.publish([far, posted("alone", now_s, zone="Turin")])
        for _ in range(3):
            owed = encode(posted("owed", now_s)).replace(b'"fee":9', b'"fee":-9')
            await platform.producer.send_and_wait(kafka_settings.topic("order-posted"), owed)
    roads = {"TIFFIN_TRAVEL__OSRM__URL": f"http://127.0.0.1:{free_port()}"}
    code, findings = doctor(kafka_env | roads)
    assert code == 2
    refused = "error order-posted: 20.0% of the latest 20 would be refused"
    assert has(findings, refused, "3 x fee: must be at least 0 | 1 x outside_zone")
    assert has(findings, "ok order-posted: clock skew")
    assert has(findings, "warning courier-status: clock skew", "median -28,80", "100.0%")
    assert has(findings, "warning order-ready: it has no messages")
    assert has(findings, "warning zones: orders but no courier online in 'Turin'")
    assert has(findings, "error roads: osrm failed")


def test_each_part_is_checked_though_the_others_fail(tmp_path):
    (tmp_path / FILE_NAME).write_text("{")
    nowhere = f"127.0.0.1:{free_port()}"
    env = {
        "TIFFIN_KAFKA__CONNECT_TIMEOUT_S": "0.2",
        "TIFFIN_KAFKA__SCHEMA_REGISTRY__URL": f"http://{nowhere}",
    }
    code, findings = doctor(env, "--broker", nowhere, "--models", tmp_path)
    errors = [each.split(":")[0] for each in findings if each.startswith("error")]
    assert (code, errors) == (2, ["error broker", "error registry", "error models"])
