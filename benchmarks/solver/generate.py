"""Writes simulated problems, for those who have no real ones."""

import argparse
import json
from pathlib import Path

import numpy as np

from solver import PayRules

SIZES = (8, 15, 30, 60, 120, 240)
MINUTES_PER_KM = 3.2


def simulated_problem(orders: int, seed: int, handling_min: float = 0) -> dict:
    """Stores in a few clusters, the popular ones shared, with customers around them."""
    rng = np.random.default_rng([orders, seed])
    stores = round(4 * orders**0.5)
    centres_km = rng.normal(0, 1.0, (4, 2))
    stores_km = centres_km[rng.integers(4, size=stores)] + rng.normal(0, 0.4, (stores, 2))
    store_of = (stores * rng.random(orders) ** 2).astype(int)
    trips_km = rng.normal(0, 1.3, (orders, 2))
    points_km = np.vstack([rng.normal(0, 1, (1, 2)), stores_km, stores_km[store_of] + trips_km])
    travel_min = MINUTES_PER_KM * np.linalg.norm(points_km[:, None] - points_km, axis=2)
    travel_min += handling_min * (travel_min > 0)
    posted_min = -rng.integers(0, 15, orders)
    rules = PayRules()
    return {
        "courier": {"place": 0, "max_travel_min": 45 if handling_min else 120},
        "orders": [
            {
                "id": f"o{order}",
                "pickup": 1 + int(store_of[order]),
                "dropoff": 1 + stores + order,
                "fee": round(5 + float(np.hypot(*trips_km[order]) + rng.uniform(0, 2)), 1),
                "ready_min": max(0, int(posted_min[order] + rng.gamma(4, 4.5))),
                "deadline_min": int(posted_min[order] + 45),
                "five_star": round(rng.beta(2, 3), 2),
            }
            for order in range(orders)
        ],
        "rules": {
            "five_star_bonus": rules.five_star_bonus,
            "late_tiers": [tier._asdict() for tier in rules.late_tiers],
            "pace_floor": rules.pace_floor._asdict(),
            "pace_tiers": [tier._asdict() for tier in rules.pace_tiers],
        },
        "travel_min": travel_min.round(2).tolist(),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sizes", type=int, nargs="+", default=SIZES)
    parser.add_argument("--seeds", type=int, nargs="+", default=(1, 2))
    options = parser.parse_args()
    options.folder.mkdir(parents=True, exist_ok=True)
    for orders in options.sizes:
        for seed in options.seeds:
            for kind, handling_min in ("a", 0), ("b", 2):
                path = options.folder / f"s{seed}-n{orders:03}-{kind}.json"
                path.write_text(json.dumps(simulated_problem(orders, seed, handling_min)))
                print(path)


if __name__ == "__main__":
    main()
