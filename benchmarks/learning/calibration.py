"""Arrival times, risks and bands on a simulated day, whose couriers do as they are advised.

    python -m benchmarks.learning.calibration DAY... [--steady] [--every-nth-courier N]

Errors are those of an order's first forecast in each state. For the risks, every outlook that was
published for a delivered order counts once.
"""

import argparse
from collections.abc import Iterator
from itertools import pairwise
from statistics import fmean
from typing import NamedTuple, get_args

from benchmarks.fleet.policies import header, row
from streams.dispatch.learning.situation import State
from streams.dispatch.telemetry import ArrivalError
from streams.messages import DeliveryOutlook
from tiffin import sim

BAND_EDGES = (0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.01)
NOISE = {"speed_spread": 0.2, "rush_slowdown": 0.3}


class Forecast(NamedTuple):
    outlook: DeliveryOutlook
    delivered_s: float
    deadline_s: float


def calibration_table(title: str, forecasts: list[Forecast]) -> Iterator[str]:
    yield header(f"{title}: late risk", "forecasts", "said", "were late")
    for low, high in pairwise(BAND_EDGES):
        if band := [each for each in forecasts if low <= each.outlook.late_risk < high]:
            said = fmean(each.outlook.late_risk for each in band)
            late = fmean(each.delivered_s >= each.deadline_s for each in band)
            yield row(f"{low:.0%} to {min(1, high):.0%}", len(band), f"{said:.1%}", f"{late:.1%}")
    inside = fmean(f.outlook.eta_p10 <= f.delivered_s <= f.outlook.eta_p90 for f in forecasts)
    yield row("Inside the 80% band", len(forecasts), "80%", f"{inside:.1%}")


def error_table(title: str, errors: list[ArrivalError]) -> Iterator[str]:
    yield header(f"{title}: mean error, min", "orders", "corrected", "uncorrected")
    for state in get_args(State):
        if own := [each for each in errors if each.state == state]:
            corrected_min = fmean(abs(each.corrected_min) for each in own)
            plain_min = fmean(abs(each.plain_min) for each in own)
            yield row(state, len(own), f"{corrected_min:.2f}", f"{plain_min:.2f}")


def forecasts_of(name: str, options: sim.Options) -> tuple[list[Forecast], list[ArrivalError]]:
    day, outlooks, errors = sim.load_day(name), [], []
    played = sim.simulate(day, options)
    dispatcher = played.link.dispatcher
    replan = dispatcher.replan

    def replan_and_listen() -> list[object]:
        messages = replan()
        outlooks.extend(each for each in dispatcher.take_outlooks() if each.eta is not None)
        for zone in dispatcher.zones.values():
            errors.extend(zone.take_telemetry().arrival_errors)
        return messages

    dispatcher.replan = replan_and_listen
    played.advance(float("inf"))
    return [
        Forecast(outlook, day.unix_s(done.delivered_min), day.unix_s(done.order.deadline_min))
        for outlook in outlooks
        if (done := played.platform.deliveries[outlook.order_id]).delivered_min is not None
    ], errors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="+")
    parser.add_argument("--steady", action="store_true", help="rides never vary")
    parser.add_argument("--every-nth-courier", type=int, default=1)
    arguments = parser.parse_args()
    noise = {} if arguments.steady else NOISE
    options = sim.Options(every_nth_courier=arguments.every_nth_courier, **noise)
    for name in arguments.days:
        title, (forecasts, errors) = name.split("/")[-1], forecasts_of(name, options)
        print(
            *error_table(title, errors), *calibration_table(title, forecasts), sep="\n", flush=True
        )


if __name__ == "__main__":
    main()
