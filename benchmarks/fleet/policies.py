"""Plays recorded days under each policy and prints the comparison as Markdown.

    python -m benchmarks.fleet.policies --grubhub FOLDER --eleme FOLDER [--part all]

The Grubhub folder holds days as mdrplib names them; the Ele.me folder holds `*_order.tsv` files.
"""

import argparse
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import fmean

from solver import warm_up
from streams.settings import Policy
from tiffin.sim import Options, Summary, replay

POLICIES: tuple[Policy, ...] = ("fleet", "solo", "nearest")
FULL_DAYS = ("0o100t100s1p100", "4o100t100s1p100", "5o100t100s1p100")
HIGH_WAITING_PRICE = {"dispatch": {"waiting_price_per_min": 0.5}}
PARTS = ("all", "second", "eleme", "half", "unruly")


def row(*cells: object) -> str:
    return "| " + " | ".join(map(str, cells)) + " |"


def header(*names: str) -> str:
    return f"\n{row(*names)}\n{row(*['---'] * len(names))}"


def compare(title: str, days: list[Path], **options: object) -> Iterator[str]:
    yield header(
        title, "policy", "pay/h", "undelivered", "on time", "lowest tenth", "changes/order", "CPU s"
    )
    for day in days:
        for policy in POLICIES:
            started_s = time.process_time()
            played = replay(day, Options(policy=policy, **options))
            yield row(
                day.stem,
                policy,
                f"{played.pay_per_hour:.2f}",
                f"{played.undelivered_share:.1%}",
                f"{played.on_time_share:.1%}",
                f"{played.lowest_tenth_pay_per_hour:.2f}",
                f"{played.advice_changes_per_order or 0:.1f}",
                f"{time.process_time() - started_s:.0f}",
            )


def half_size_days(days: list[Path]) -> Iterator[str]:
    yield header(f"{len(days)} half-size days", "policy", "click-to-door min", "undelivered")
    for policy, ready in [("fleet", "learned"), *((policy, "known") for policy in POLICIES)]:
        options = Options(policy=policy, ready=ready, set_rules=True)
        played: list[Summary] = [replay(day, options, HIGH_WAITING_PRICE) for day in days]
        undelivered = sum(day.undelivered for day in played) / sum(day.orders for day in played)
        click_to_door_min = fmean(day.click_to_door_min or 0 for day in played)
        yield row(f"ready {ready}", policy, f"{click_to_door_min:.2f}", f"{undelivered:.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--grubhub", type=Path, required=True)
    parser.add_argument("--eleme", type=Path, required=True)
    parser.add_argument("--part", choices=PARTS, action="append", help="every part if not given")
    arguments = parser.parse_args()
    days = [arguments.grubhub / name for name in FULL_DAYS]
    rushes = sorted(arguments.eleme.glob("*_order.tsv"))
    parts = {
        "all": compare("all couriers", days, ready="known"),
        "second": compare("every second courier", days, ready="known", every_nth_courier=2),
        "eleme": compare("Ele.me", rushes),
        "half": half_size_days(sorted(arguments.grubhub.glob("0?50t*"))),
        "unruly": compare("unruly couriers", days[1:2], ignore_share=0.2, speed_spread=0.2),
    }
    warm_up()
    for part in arguments.part or PARTS:
        for line in parts[part]:
            print(line, flush=True)


if __name__ == "__main__":
    main()
