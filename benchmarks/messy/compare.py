"""What a messy day costs, beside the same day played clean.

python -m benchmarks.messy.compare DAY... [--seeds 3] [--ready known] [--play mistakes repeats ...]
"""

import argparse
import math
from dataclasses import fields, replace
from statistics import fmean
from typing import get_args

from benchmarks.solver.common import print_table
from tiffin.sim import Options, load_day, simulate
from tiffin.sim.options import Ready
from tiffin.sim.world.messy.rates import Rates

BREACHES = (
    "refused_events",
    "refused_claims",
    "too_long_in_bag",
    "carried_in_break",
    "waits_at_door",
)


PARTS = {
    "mistakes": {"mistakes": True},
    "new_orders": {"new_orders": True},
    "wilful": {"wilful": True},
    "messy": {"messy": True},
    "messy_unsent": {"messy": True, "rates": Rates(unsent_declines=1)},
    "declines_unsent": {"messy": True, "rates": Rates.only(declines=0.13, unsent_declines=1)},
}
KINDS = {
    field.name: {"messy": True, "rates": Rates.only(**{field.name: field.default})}
    for field in fields(Rates)
    if field.default
}


def played(day, options):
    simulation = simulate(day, options)
    simulation.advance(math.inf)
    return simulation.score(), simulation.incidents


def row(name, day, clean_pay, runs):
    scores, orders = [score for score, _ in runs], len(day.orders)
    return [
        name,
        f"{fmean(score.pay for score in scores) / clean_pay:.1%}",
        f"{min(score.pay for score in scores) / clean_pay:.1%}",
        f"{fmean(score.delivered for score in scores) / orders:.1%}",
        f"{fmean(score.on_time for score in scores) / orders:.1%}",
        f"{fmean(counts.get('declines', 0) / counts.get('offers', 1) for _, counts in runs):.1%}",
        *(f"{fmean(counts.get(kind, 0) for _, counts in runs):.1f}" for kind in BREACHES),
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="+", metavar="DAY")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--ready", choices=get_args(Ready), default="learned")
    parser.add_argument("--play", nargs="+", choices=PARTS | KINDS, default=["messy"])
    arguments = parser.parse_args()
    usual = Options(ready=arguments.ready)
    for day in map(load_day, arguments.days):
        clean = played(day, usual)
        rows = [row("clean", day, clean[0].pay, [clean])]
        for name in arguments.play:
            changes = (PARTS | KINDS)[name]
            runs = [
                played(day, replace(usual, seed=seed, **changes)) for seed in range(arguments.seeds)
            ]
            rows.append(row(name, day, clean[0].pay, runs))
        print_table(
            [day.name, "pay", "worst seed", "delivered", "on time", "declined", *BREACHES], rows
        )
        print(flush=True)


if __name__ == "__main__":
    main()
