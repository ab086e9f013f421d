"""The history-only estimate over single Grubhub days, from empty tables.

The ready times are real. The set has no quotes, so four kinds are made up for it.

    python -m benchmarks.learning.cold_start mdrplib/public_instances/[0-9]o100t100s1p100
"""

import argparse
from collections.abc import Callable
from pathlib import Path
from random import Random

import numpy as np

from features import OrderFacts
from models import HistoryPredictor, QuotePredictor
from models.timeline import play
from models.training.scores import ready_scores
from tiffin.sim import Day, load_day

# From the true preparation time, the store and some luck to the quoted minutes.
Quoting = Callable[[float, str, Random], float | None]
QUOTES: dict[str, Quoting] = {
    "absent": lambda prep, store, luck: None,
    "exact": lambda prep, store, luck: prep,
    "30 min long, +-3": lambda prep, store, luck: prep + 30 + luck.gauss(0, 3),
    "off by store, +-3": lambda prep, store, luck: (
        prep + Random(store).uniform(-10, 30) + luck.gauss(0, 3)
    ),
}


def orders_of(day: Day, quoting: Quoting) -> list[OrderFacts]:
    luck, orders = Random(0), []
    for order in day.orders:
        quote_min = quoting(order.ready_min - order.posted_min, order.store_id, luck)
        orders.append(
            OrderFacts(
                order.order_id,
                order.store_id,
                None,
                day.unix_s(order.posted_min),
                None if quote_min is None else day.unix_s(order.posted_min + quote_min),
                ready_at_s=day.unix_s(order.ready_min),
            )
        )
    return orders


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("days", nargs="+", type=Path)
    days = [load_day(path, 0) for path in parser.parse_args().days]
    print(f"{sum(len(day.orders) for day in days):,} orders over {len(days)} days")
    for kind, quoting in QUOTES.items():
        for predictor in (QuotePredictor(), HistoryPredictor()):
            rows = []
            for day in days:
                for order, histories in play(orders_of(day, quoting)):
                    said = predictor.forecast(order, histories)
                    band = said.ready_p10_min, said.ready_p90_min
                    rows.append((said.ready_mean_min, *band, order.prep_min))
            scores = ready_scores(np.array(rows)[:, :3], np.array(rows)[:, 3])
            print(
                f"{kind:20}{predictor.version:9} RMSE {scores['rmse_min']:5.2f} min, "
                f"{scores['coverage']:4.0%} in a band of {scores['band_min']:4.1f} min"
            )


if __name__ == "__main__":
    main()
