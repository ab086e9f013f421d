"""A platform's side: a courier comes online, and an order is posted nearby.

python examples/publish.py [HOST:PORT]
"""

import asyncio
import json
import os
import sys
from datetime import UTC, datetime, timedelta

from aiokafka import AIOKafkaProducer

PREFIX = os.environ.get("TIFFIN_KAFKA__PREFIX", "")


async def publish(broker: str) -> None:
    now = datetime.now(UTC)
    courier = {
        "zone": "python-example",
        "at": now.isoformat(),
        "courier_id": "python-courier",
        "status": "online",
        "position": {"lat": 30.2815, "lon": 120.0215},
    }
    order = {
        "zone": "python-example",
        "at": now.isoformat(),
        "order_id": f"order-{now:%H%M%S}",
        "store_id": "noodle-bar",
        "customer_id": "customer-1",
        "pickup": {"lat": 30.2840, "lon": 120.0250},
        "dropoff": {"lat": 30.2920, "lon": 120.0330},
        "fee": 7.5,
        "quoted_ready_at": (now + timedelta(minutes=3)).isoformat(),
        "deadline": (now + timedelta(minutes=45)).isoformat(),
    }
    async with AIOKafkaProducer(bootstrap_servers=broker, enable_idempotence=True) as producer:
        for topic, event in (("courier-status", courier), ("order-posted", order)):
            await producer.send_and_wait(PREFIX + topic, json.dumps(event).encode())
    print(f"posted {order['order_id']} near {courier['courier_id']}")


if __name__ == "__main__":
    asyncio.run(publish(sys.argv[1] if len(sys.argv) > 1 else "127.0.0.1:9092"))
