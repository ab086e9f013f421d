"""A courier's side: prints each new piece of advice, until it is stopped.

python examples/subscribe.py COURIER_ID [HOST:PORT]
"""

import asyncio
import json
import os
import sys
from contextlib import suppress

from aiokafka import AIOKafkaConsumer

TOPIC = os.environ.get("TIFFIN_KAFKA__PREFIX", "") + "courier-recommendations"


async def subscribe(courier_id: str, broker: str) -> None:
    version = -1
    # The topic is compacted, so reading it from the start gives the current advice at once.
    consumer = AIOKafkaConsumer(TOPIC, bootstrap_servers=broker, auto_offset_reset="earliest")
    async with consumer:
        async for record in consumer:
            if record.key != courier_id.encode() or record.value is None:
                continue
            advice = json.loads(record.value)
            if advice["version"] <= version:  # a worker repeats itself after a restart
                continue
            version = advice["version"]
            print(f"version {version}: {advice['revenue']:.2f} for this route")
            for offer in advice["take"]:
                print(f"  claim {offer['order_id']} by {offer['claim_at']}")
            for stop in advice["route"]:
                print(f"  {stop['eta']} {stop['action']} {stop['order_id'] or stop['station']}")
            sys.stdout.flush()


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    with suppress(KeyboardInterrupt):
        asyncio.run(subscribe(sys.argv[1], sys.argv[2] if len(sys.argv) > 2 else "127.0.0.1:9092"))
