"""How near the control comes to real days, and what becomes of the gain once rides vary.

python -m benchmarks.verdict LOG DATE... [--seeds 3] [--play usual steady ...]
"""

import argparse
import math
from dataclasses import replace
from datetime import date
from pathlib import Path

from benchmarks.solver.common import print_table
from streams.settings import CoreSettings
from tiffin.replay.log import Log, LogOptions, as_day
from tiffin.replay.log.calibration import calibrated
from tiffin.replay.log.control import play_control
from tiffin.replay.verdict import Control, Gain, Trial
from tiffin.sim import Options, simulate

# Whether the waits are calibrated, and the options.
WAYS = {
    "steady": (False, Options(steady_rides=True)),
    "steady, learning": (False, Options(steady_rides=True, learn_physics=True)),
    "scattered": (False, Options()),
    "usual": (True, Options()),
    "ready known": (True, Options(ready="known")),
}


def trial(log, options):
    run = simulate(as_day(log), options)
    run.advance(math.inf)
    return Trial(run, play_control(log, options))


def row(log, options, seeds):
    seeds = 1 if options.steady_rides else seeds
    trials = [trial(log, replace(options, seed=seed)) for seed in range(seeds)]
    control, gain = Control.of(trials), Gain.of(trials)
    more = gain.more_on_time_share
    shares = (control.real_on_time_share, control.on_time_share, gain.on_time_share)
    return [
        f"{gain.orders:,}",
        *(f"{share:.1%}" for share in shares),
        f"{100 * more.mean:+.1f} ({100 * more.least:+.1f} to {100 * more.most:+.1f})",
        f"{gain.sooner_min.mean:+.1f}",
        f"{gain.undelivered_share:.1%}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("dates", nargs="+", type=date.fromisoformat)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--play", nargs="+", choices=WAYS, default=["usual"])
    arguments = parser.parse_args()
    rows = []
    for day in arguments.dates:
        log = Log.read([arguments.log], LogOptions(date=day), CoreSettings())
        logs = {False: log, True: calibrated(log)}
        for name in arguments.play:
            is_calibrated, options = WAYS[name]
            rows.append([f"{day}, {name}", *row(logs[is_calibrated], options, arguments.seeds)])
    figures = ["real", "control", "fleet", "gain, points", "minutes sooner", "undelivered"]
    print_table(["day", "orders", *figures], rows)


if __name__ == "__main__":
    main()
