#!/usr/bin/env bash
# A platform's side, with kcat: examples/publish.sh [HOST:PORT]
set -euo pipefail
broker=${1:-127.0.0.1:9092}
now=$(date +%s)

publish() { # kcat sends each line as a message, so an event must be on one
    tr -d '\n' | kcat -P -b "$broker" -t "${TIFFIN_KAFKA__PREFIX:-}$1"
}

publish courier-status <<JSON
{"zone": "kcat-example", "at": $now, "courier_id": "kcat-courier", "status": "online",
 "position": {"lat": 30.2815, "lon": 120.0215}}
JSON

publish order-posted <<JSON
{"zone": "kcat-example", "at": $now, "order_id": $now, "store_id": 12, "customer_id": 345,
 "pickup": {"lat": 30.2840, "lon": 120.0250}, "dropoff": {"lat": 30.2920, "lon": 120.0330},
 "fee": 7.5, "quoted_ready_at": $((now + 180)), "deadline": $((now + 2700))}
JSON
echo "posted $now near kcat-courier"
