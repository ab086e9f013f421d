"""What learning is worth: the pay that couriers realise when the planner knows more or less.

    python -m benchmarks.learning.worth city [--seeds 6] [--every-nth-courier 2]
    python -m benchmarks.learning.worth mdrplib/public_instances/[0-9]o100t100s1p100

Each seed is another simulated city: its networks learn from its own past month, and the same lunch
is then played with each kind of knowledge. A recorded day starts from empty tables.
"""

import argparse
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from statistics import fmean

from scipy import stats

from models.learned import LearnedPredictor
from tiffin.sim import CITY, City, Options, Summary, replay

HISTORY_DAYS = 30


def city_lunches(seed: int, fleets: list[Options]) -> Iterator[tuple[Options, str, Summary]]:
    from models.training import run

    city = City(seed)
    day, history = city.day(), city.history(HISTORY_DAYS)
    networks = LearnedPredictor(run.train([history], run.Options(seed=seed)).models, "learned")
    for fleet in fleets:
        options = replace(fleet, seed=seed)
        yield fleet, "quotes", replay(day, replace(options, ready="quoted"))
        yield fleet, "history only", replay(day, options, history=history)
        yield fleet, "networks", replay(day, options, history=history, predictor=networks)
        yield fleet, "perfect", replay(day, replace(options, ready="perfect"))


def recorded_day(path: Path, fleets: list[Options]) -> Iterator[tuple[Options, str, Summary]]:
    for fleet in fleets:
        for ready in ("learned", "known"):
            yield fleet, ready, replay(path, replace(fleet, ready=ready))


def print_table(runs: dict[str, list[Summary]]) -> None:
    """Gains are paired by day, over the first row, with a 95% interval."""
    print("| knowledge | pay an hour | gain | on time | undelivered | click to door, min |")
    print("| --- | --- | --- | --- | --- | --- |")
    first = next(iter(runs.values()))
    for name, days in runs.items():
        gains = [day.pay / base.pay - 1 for day, base in zip(days, first, strict=True)]
        gain = f"{fmean(gains):+.1%}"
        if len(gains) > 1:
            gain += f" ± {stats.t.ppf(0.975, len(gains) - 1) * stats.sem(gains):.1%}"
        print(
            f"| {name} | {fmean(day.pay_per_hour for day in days):.2f} "
            f"| {'' if days is first else gain} "
            f"| {fmean(day.on_time_share for day in days):.1%} "
            f"| {fmean(day.undelivered_share for day in days):.1%} "
            f"| {fmean(day.click_to_door_min or 0 for day in days):.1f} |"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="+", help="`city`, or recorded days")
    parser.add_argument("--seeds", type=int, default=6)
    parser.add_argument("--every-nth-courier", type=int, nargs="+", default=[1])
    parser.add_argument("--policy", nargs="+", choices=["fleet", "solo"], default=["fleet"])
    arguments = parser.parse_args()
    fleets = [
        Options(policy=policy, every_nth_courier=nth)
        for policy in arguments.policy
        for nth in arguments.every_nth_courier
    ]
    if arguments.days == [CITY]:
        plays = [city_lunches(seed, fleets) for seed in range(arguments.seeds)]
    else:
        plays = [recorded_day(Path(day), fleets) for day in arguments.days]
    results: dict[Options, dict[str, list[Summary]]] = defaultdict(lambda: defaultdict(list))
    for play in plays:
        for fleet, knowledge, summary in play:
            results[fleet][knowledge].append(summary)
    for fleet, runs in results.items():
        print(f"\n{len(plays)} days, {fleet.policy}, one courier in {fleet.every_nth_courier}")
        print_table(runs)


if __name__ == "__main__":
    main()
