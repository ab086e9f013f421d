"""Arrival times on a real log, beside boosted trees that are fitted to its earlier days.

    python -m benchmarks.learning.arrivals LOG --from DATE...

Orders posted from each DATE until the next are scored. The trees have the four inputs of
`tiffin shadow`'s regression, and are fitted once to squared and once to absolute errors.
"""

import argparse
import sys
from collections.abc import Iterator, Sequence
from datetime import date
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import get_args

import numpy as np
from sklearn.ensemble import HistGradientBoostingRegressor

from benchmarks.fleet.policies import header, row
from streams.settings import CoreSettings
from tiffin.replay.log import LogOptions
from tiffin.replay.log.logged_zone import read_logged_zone
from tiffin.shadow.forecasts import Forecast, Moment
from tiffin.shadow.run import shadow
from tiffin.shadow.scores import Errors

COLUMNS = "orders", "given no time", "Tiffin", "uncorrected", "trees, squared", "trees, absolute"


def error_of_trees(earlier: Sequence[Forecast], later: Sequence[Forecast], loss: str) -> float:
    trees = HistGradientBoostingRegressor(loss=loss, random_state=0)
    trees.fit([each.inputs for each in earlier], [each.actual_s - each.at_s for each in earlier])
    said_s = trees.predict([each.inputs for each in later])
    return np.abs(said_s - [each.actual_s - each.at_s for each in later]).mean() / 60


def compare(days: list[tuple[date, Forecast]], first: date, until: date) -> Iterator[str]:
    yield header(f"from {first}", *COLUMNS, "in band", "Brier", "of a constant")
    for moment in get_args(Moment):
        earlier = [each for day, each in days if day < first and each.moment == moment]
        later = [each for day, each in days if first <= day < until and each.moment == moment]
        if earlier and later:
            own, timed = Errors.of(later), [each for each in later if each.tiffin_s]
            trees = (error_of_trees(earlier, timed, f"{k}_error") for k in ("squared", "absolute"))
            errors = (f"{error_min:.2f}" for error_min in (own.tiffin_min, own.plain_min, *trees))
            risks = f"{own.in_band_share:.1%}", f"{own.brier:.4f}", f"{own.constant_brier:.4f}"
            yield row(moment, own.orders, own.without_time, *errors, *risks)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("log", type=Path)
    parser.add_argument("--from", dest="firsts", nargs="+", type=date.fromisoformat, required=True)
    arguments, options, settings = parser.parse_args(), LogOptions(), CoreSettings()
    log = read_logged_zone([arguments.log], options, settings)
    _, forecasts = shadow(log, options, settings, partial(print, file=sys.stderr))
    arrivals = (each for each in forecasts if each.subject == "arrival")
    days = [(log.local(each.order.facts.posted_at_s).date(), each) for each in arrivals]
    for first, until in pairwise([*sorted(arguments.firsts), date.max]):
        print(*compare(days, first, until), sep="\n")


if __name__ == "__main__":
    main()
