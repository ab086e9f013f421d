"""Checks a replay's files against a day's raw files. It uses none of Tiffin's code."""

import csv
import json
import math
from collections import defaultdict
from itertools import groupby

import pytest


def read(path, delimiter="\t"):
    with path.open(newline="") as file:
        return list(csv.DictReader(file, delimiter=delimiter))


def xy(row):
    return float(row["x"]), float(row["y"])


def audit(day, out, set_rules=False):
    """Gives the share of orders delivered."""
    (rules,) = read(day / "instance_parameters.txt")
    stores = {row["restaurant"]: xy(row) for row in read(day / "restaurants.txt")}
    orders = {row["order"]: row for row in read(day / "orders.txt")}
    couriers = {row["courier"]: row for row in read(day / "couriers.txt")}
    rows = read(out / "deliveries.csv", ",")
    assert [row["order_id"] for row in rows] == list(orders)

    stamps, pay = defaultdict(list), 0
    delivered = [row for row in rows if row["delivered_min"]]
    for row in delivered:
        order, courier = orders[row["order_id"]], row["courier_id"]
        store = stores[order["restaurant"]]
        picked_up, dropped = float(row["picked_up_min"]), float(row["delivered_min"])
        assert float(order["ready_time"]) <= picked_up <= float(couriers[courier]["off_time"]), row
        assert picked_up < dropped, row
        stamps[courier] += [(picked_up, "pickup", store), (dropped, "dropoff", xy(order))]
        fee = 5 + math.dist(store, xy(order)) / 1000
        late = dropped - float(order["placement_time"]) - 40
        pay += fee + 0.4 if late < 0 else fee * (0.7 if late <= 15 else 0.5 if late <= 30 else -0.7)

    for name, steps in stamps.items():
        here, free, bag = xy(couriers[name]), float(couriers[name]["on_time"]), 0
        for (action, place), visit in groupby(sorted(steps), key=lambda step: step[1:]):
            minutes = [step[0] for step in visit]
            half_service = float(rules[f"{action} service minutes"]) / 2
            ride = math.ceil(math.dist(here, place) / float(rules["meters_per_minute"]))
            assert minutes[0] >= free + ride + half_service, f"{name} is too quick at {minutes[0]}"
            assert not (set_rules and action == "pickup" and bag), f"{name} mixes stores"
            bag += len(minutes) if action == "pickup" else -len(minutes)
            here, free = place, minutes[-1] + half_service

    summary = json.loads((out / "summary.json").read_text())
    hours = sum(float(row["off_time"]) - float(row["on_time"]) for row in couriers.values()) / 60
    assert summary["delivered"] == len(delivered)
    assert summary["pay_per_hour"] == pytest.approx(pay / hours)
    return len(delivered) / len(rows)


def audit_rush(orders_path, out):
    """The same for an Ele.me rush: speeds, bags and start times. Gives the share delivered."""

    def at(row, prefix=""):
        return math.radians(float(row[f"{prefix}latitude"])), math.radians(
            float(row[f"{prefix}longitude"])
        )

    orders = {row["id"]: row for row in read(orders_path)}
    stamps = defaultdict(list)
    for row in read(out / "deliveries.csv", ","):
        if row["delivered_min"]:
            order, picked_up_s = orders[row["order_id"]], 60 * float(row["picked_up_min"])
            assert int(order["createtime"]) < picked_up_s <= 60 * float(row["delivered_min"])
            stamps[row["courier_id"]] += [
                (picked_up_s, 1, at(order, "src")),
                (60 * float(row["delivered_min"]), -1, at(order, "dst")),
            ]
    for courier in read(orders_path.with_name(orders_path.name.replace("order", "courier"))):
        here, free_s, bag = at(courier), int(courier["onlinetime"]), 0
        for stamp_s, change, place in sorted(stamps[courier["id"]]):
            east = (place[1] - here[1]) * math.cos((place[0] + here[0]) / 2)
            road_m = 1.4 * 6_371_000 * math.hypot(east, place[0] - here[0])
            assert stamp_s >= free_s + road_m / float(courier["speed"]) - 0.01, courier["id"]
            here, free_s, bag = place, stamp_s, bag + change
            assert bag <= int(courier["maxload"]), courier["id"]
    return sum(map(len, stamps.values())) / 2 / len(orders)
