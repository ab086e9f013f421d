"""Re-planning in 2 ms after one order arrives or leaves, against a cold solve of a second."""

import numpy as np

from benchmarks.solver.common import gap_percent, parser_for, print_table, read_folder, with_orders
from solver import Budget, solve

MOST_ORDERS = 60


def changes(problem, cold_ms, rng, count):
    """Give (kind, the changed problem, the standing route, the cold value).

    The order is one on the best route: any other would leave the standing plan the best.
    """
    full = solve(problem, Budget(cold_ms))
    served = np.unique(full.route[:, 0])
    for order in rng.permutation(served)[:count]:
        others = np.delete(np.arange(len(problem.orders.fee)), order)
        smaller = with_orders(problem, others)
        without = solve(smaller, Budget(cold_ms))
        standing = full.route[full.route[:, 0] != order]
        standing[:, 0] = np.searchsorted(others, standing[:, 0])
        yield "leaves", smaller, standing, without.value
        standing = np.column_stack([others[without.route[:, 0]], without.route[:, 1]])
        yield "arrives", problem, standing, full.value


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--warm-ms", type=float, default=2)
    parser.add_argument("--cold-ms", type=float, default=1000)
    parser.add_argument("--changes", type=int, default=3, help="orders tried in each problem")
    options = parser.parse_args()
    rng, gaps = np.random.default_rng(0), {"arrives": [], "leaves": []}
    for named in read_folder(options.folder).values():
        if len(named.order_ids) > MOST_ORDERS:
            continue
        for kind, problem, standing, cold in changes(
            named.problem, options.cold_ms, rng, options.changes
        ):
            plans = [solve(problem, Budget(options.warm_ms), seed, standing) for seed in range(5)]
            gaps[kind].append(np.mean([gap_percent(plan.value, cold) for plan in plans]))
    rows = [
        [kind, len(each), f"{np.mean(each):.2f}%", f"{max(each):.2f}%"]
        for kind, each in gaps.items()
    ]
    print_table(["an order", "cases", "mean gap", "worst case"], rows)


if __name__ == "__main__":
    main()
