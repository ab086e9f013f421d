"""Plays recorded days under each policy and prints the comparison as Markdown.

    python -m benchmarks.fleet.policies --grubhub FOLDER --eleme FOLDER [--part all]

The Grubhub folder holds days as mdrplib names them; the Ele.me folder holds `*_order.tsv` files.
"""

import argparse
import gc
import math
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple, get_args

from solver import warm_up
from streams.dispatch.pay import paying_lateness_min
from streams.settings import PaySettings, Policy
from tiffin.sim import Day, Options, load_day, replay
from tiffin.sim.day import Order
from tiffin.sim.options import Ready


class Rule(NamedTuple):
    name: str
    policy: Policy
    settings: dict[str, Any]


POLICIES = [Rule(policy, policy, {}) for policy in get_args(Policy)]
CARRY_ALL = Rule("fleet, carrying losing orders", "fleet", {"carry_losing_orders": True})
SERVICE = Rule("fleet, for service", "fleet", {"goal": "service"})
FULL_DAYS = ("0o100t100s1p100", "4o100t100s1p100", "5o100t100s1p100")
HIGH_WAITING_PRICE = {"waiting_price_per_min": 0.5}
PARTS = ("floors", "all", "second", "eleme", "half", "unruly", "wages", "few-wages")


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def header(*names: str) -> str:
    return f"\n{row(*names)}\n{row(*['---'] * len(names))}"


def earliest_delivery_min(day: Day, order: Order) -> float:
    fastest_m_per_min = max(shift.metres_per_min for shift in day.shifts)
    ride_min = math.ceil(math.dist(order.pickup, order.dropoff) / fastest_m_per_min - 1e-9)
    service_min = (day.physics.pickup_service_min + day.physics.dropoff_service_min) / 2
    return order.ready_min + service_min + ride_min


def cannot_pay_share(days: list[Path]) -> float:
    """Grubhub orders that lose money even if a courier stands at the store when they are ready."""
    lateness_min = paying_lateness_min(PaySettings())
    verdicts = [
        earliest_delivery_min(day, order) > order.deadline_min + lateness_min
        for day in map(load_day, days)
        for order in day.orders
    ]
    return fmean(verdicts)


def compare(title: str, days: list[Path], rules: list[Rule], **options: Any) -> Iterator[str]:
    figures = "pay/h", "undelivered", "on time", "to door min", "lowest tenth", "changes/order"
    yield header(title, "policy", *figures, "CPU s")
    for day in days:
        for rule in rules:
            started_s = time.process_time()
            played = replay(
                day, Options(policy=rule.policy, **options), {"dispatch": rule.settings}
            )
            yield row(
                day.stem,
                rule.name,
                f"{played.pay_per_hour:.2f}",
                f"{played.undelivered_share:.2%}",
                f"{played.on_time_share:.1%}",
                f"{played.click_to_door_min or 0:.2f}",
                f"{played.lowest_tenth_pay_per_hour:.2f}",
                f"{played.advice_changes_per_order or 0:.1f}",
                f"{time.process_time() - started_s:.0f}",
            )
        best = played.ceiling
        assert best
        shares = f"{best.undelivered_share:.2%}", f"{best.on_time_share:.1%}"
        to_door = f"{best.click_to_door_min or 0:.2f}"
        yield row(day.stem, "ceiling", f"{best.pay_per_hour:.2f}", *shares, to_door, "", "", "")


def floors(days: list[Path], half_size: list[Path]) -> Iterator[str]:
    yield header("day", "orders that cannot pay")
    for day in days:
        yield row(day.stem, f"{cannot_pay_share([day]):.2%}")
    yield row("half-size days", f"{cannot_pay_share(half_size):.2%}")


def half_size_days(days: list[Path]) -> Iterator[str]:
    yield header(f"{len(days)} half-size days", "policy", "click-to-door min", "undelivered")
    runs: list[tuple[Rule, Ready]] = [(rule, "known") for rule in [*POLICIES, CARRY_ALL]]
    for rule, ready in [*runs, (POLICIES[0], "learned")]:
        options = Options(policy=rule.policy, ready=ready, set_rules=True)
        settings = {"dispatch": rule.settings | HIGH_WAITING_PRICE}
        played = [replay(day, options, settings) for day in days]
        undelivered = sum(day.undelivered for day in played) / sum(day.orders for day in played)
        click_to_door_min = fmean(day.click_to_door_min or 0 for day in played)
        yield row(f"ready {ready}", rule.name, f"{click_to_door_min:.2f}", f"{undelivered:.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grubhub", type=Path, required=True)
    parser.add_argument("--eleme", type=Path, required=True)
    parser.add_argument("--part", choices=PARTS, action="append", help="every part if not given")
    arguments = parser.parse_args()
    days = [arguments.grubhub / name for name in FULL_DAYS]
    rushes = sorted(arguments.eleme.glob("*_order.tsv"))
    half_size = sorted(arguments.grubhub.glob("0?50t*"))
    parts = {
        "floors": floors(days, half_size),
        "all": compare("all couriers", days, [*POLICIES, CARRY_ALL], ready="known"),
        "second": compare("every second", days, POLICIES, ready="known", every_nth_courier=2),
        "eleme": compare("Ele.me", rushes, POLICIES),
        "half": half_size_days(half_size),
        "unruly": compare("unruly", days[1:2], POLICIES, ignore_share=0.2, speed_spread=0.2),
        "wages": compare("on wages", days, [SERVICE], ready="known"),
        "few-wages": compare("every second", days, [SERVICE], ready="known", every_nth_courier=2),
    }
    gc.set_threshold(50_000)  # as the command line does
    warm_up()
    for part in arguments.part or PARTS:
        for line in parts[part]:
            print(line, flush=True)


if __name__ == "__main__":
    main()
