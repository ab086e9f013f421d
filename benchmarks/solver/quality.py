"""Quality against time: the hybrid, the paper's method, PyVRP and OR-Tools."""

import gc
import json
import runpy
import sys
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from benchmarks.solver.common import gap_percent, parser_for, print_table, read_folder
from benchmarks.solver.peers import solve_with_or_tools, solve_with_pyvrp
from solver import Budget, solve
from tiffin.solving import plan_as_json


def _ours(method, problem, limit_ms, seed):
    return solve(problem, Budget(limit_ms), seed, method=method)


# Each solver, its time limits in ms, and its seeds. OR-Tools has no seed.
CONTEST = {
    "hybrid": (partial(_ours, "hybrid"), (1, 2, 10, 100), 5),
    "paper": (partial(_ours, "paper"), (10, 100, 1000), 1),
    "PyVRP": (solve_with_pyvrp, (100, 1000), 3),
    "OR-Tools": (solve_with_or_tools, (1000,), 1),
}


def _scorer(folder, referee_path):
    if referee_path is None:
        return lambda name, named, plan: plan.revenue_per_hour
    score = runpy.run_path(str(referee_path))["score"]
    files = {path.stem: json.loads(path.read_text()) for path in folder.glob("*.json")}
    return lambda name, named, plan: score(files[name], plan_as_json(named, plan)["route"])


def measure(problems, solvers, score, seeds):
    """(solver, limit) -> problem -> one (revenue per hour, milliseconds taken) a seed."""
    runs = defaultdict(lambda: defaultdict(list))
    for solver in solvers:
        run, limits_ms, usual_seeds = CONTEST[solver]
        run(next(iter(problems.values())).problem, 1, 0)  # imports and compiles
        gc.freeze()  # or a collection of the loaded files is timed as part of some run
        for limit_ms in limits_ms:
            print(f"{solver} at {limit_ms} ms", file=sys.stderr)
            for name, named in problems.items():
                for seed in range(seeds or usual_seeds):
                    began_s = time.perf_counter()
                    plan = run(named.problem, limit_ms, seed)
                    taken_ms = 1e3 * (time.perf_counter() - began_s)
                    runs[solver, limit_ms][name].append((score(name, named, plan), taken_ms))
    return runs


def report(runs, best, plot_path):
    rows, curves = [], defaultdict(list)
    for (solver, limit_ms), by_problem in runs.items():
        gaps = np.array(
            [[gap_percent(v, best[name]) for v, _ in each] for name, each in by_problem.items()]
        )
        taken_ms = [ms for each in by_problem.values() for _, ms in each]
        figures = (f"{gap:.2f}%" for gap in (gaps.mean(), gaps.mean(axis=1).max(), gaps.max()))
        rows.append([solver, limit_ms, gaps.shape[1], *figures, f"{max(taken_ms):.1f}"])
        curves[solver].append((limit_ms, gaps.mean()))
    headings = [
        "solver",
        "limit, ms",
        "seeds",
        "mean gap",
        "worst problem",
        "worst run",
        "longest, ms",
    ]
    print_table(headings, rows)
    draw(curves, plot_path)


def draw(curves, plot_path):
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    axes = figure.subplots()
    for solver, points in curves.items():
        axes.plot(*zip(*points, strict=True), marker="o", label=solver)
    axes.set_yscale("symlog", linthresh=1)
    axes.yaxis.set_major_formatter("{x:g}")
    axes.set(xscale="log", xlabel="time limit, ms", ylabel="mean gap to the best known, %")
    axes.grid(alpha=0.3)
    axes.legend()
    plot_path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(plot_path, dpi=100)


def main():
    parser = parser_for(__doc__)
    parser.add_argument(
        "--best",
        type=Path,
        help='{problem: {"revenue_per_hour": ...}}; by default the best of this run',
    )
    parser.add_argument("--referee", type=Path, help="a Python file with score(problem, route)")
    parser.add_argument("--solvers", nargs="+", choices=CONTEST, default=list(CONTEST))
    parser.add_argument("--seeds", type=int, help="for every solver")
    parser.add_argument("--plot", type=Path, default=Path("out/quality.png"))
    options = parser.parse_args()
    problems = read_folder(options.folder)
    runs = measure(
        problems, options.solvers, _scorer(options.folder, options.referee), options.seeds
    )
    found = {name: max(v for each in runs.values() for v, _ in each[name]) for name in problems}
    known = json.loads(options.best.read_text()) if options.best else {}
    best = found | {name: entry["revenue_per_hour"] for name, entry in known.items()}
    report(runs, best, options.plot)
    for name in problems:
        if found[name] > best[name] + 1e-3:
            print(f"{name}: {found[name]:.4f} beats the best known, {best[name]:.4f}")


if __name__ == "__main__":
    main()
