"""The paper's experiment: WWO-AB against eight rivals, all on the same tabu routing."""

import json
import sys
import time
from pathlib import Path

import numba
import numpy as np
from matplotlib.figure import Figure
from scipy.stats import ranksums

from benchmarks.solver.common import parser_for, print_table, read_folder
from benchmarks.solver.rivals import RIVALS
from solver import Budget, solve
from solver.api import allowance_of
from solver.engine import workspace
from solver.engine.effort import begin
from solver.paper.layout import PAPER
from solver.paper.routing import route_selection

OURS = "WWO-AB"
PUBLISHED_EVALUATIONS = (4000,) * 3 + (8000,) * 3 + (12000,) * 2 + (16000,) * 3


@numba.njit(_nrt=False)
def _begin(work, allowance):
    begin(work[0].effort, allowance)
    work[0].best.size, work[0].best.score, work[0].best.value = 0, 0.0, 0.0


@numba.njit(_nrt=False)
def _route_all(work, paper, selections, fitness):
    for row in range(len(selections)):
        fitness[row] = route_selection(work[0], paper[0], selections[row])


def run_rival(rival, problem, evaluations, seed):
    """The best feasible revenue per hour that the rival meets in exactly this many evaluations."""
    work, paper, made = workspace.load_problem(problem), workspace.boxed(PAPER), 0
    _begin(work, allowance_of(Budget(evaluations=evaluations), seed, 0.0))
    rng = np.random.default_rng(seed)
    search = rival(rng, len(problem.orders.fee), lambda: made / evaluations)
    selections = next(search)
    while True:
        selections = np.ascontiguousarray(selections[: evaluations - made])
        fitness = np.empty(len(selections))
        _route_all(work, paper, selections, fitness)
        made += len(selections)
        if made == evaluations:
            return float(work[0]["best"]["value"])
        selections = search.send(fitness)


def run_all(problem, evaluations, runs):
    budget = Budget(evaluations=evaluations)
    results = {OURS: [solve(problem, budget, seed, method="paper").value for seed in range(runs)]}
    for name, rival in RIVALS.items():
        results[name] = [run_rival(rival, problem, evaluations, seed) for seed in range(runs)]
    return results


def _verdict(ours, theirs):
    """1 if WWO-AB is better by the rank-sum test at 95%, -1 if worse."""
    test = ranksums(np.round(ours, 6), np.round(theirs, 6))
    return int(np.sign(test.statistic)) if test.pvalue < 0.05 else 0


def report(results):
    names, marks = [OURS, *RIVALS], {1: " -", 0: "", -1: " +"}
    rows, best_on, verdicts = [], dict.fromkeys(names, 0), {name: [] for name in names}
    for problem, values in results.items():
        medians = {name: round(float(np.median(values[name])), 6) for name in names}
        cells = []
        for name in names:
            is_best = medians[name] == max(medians.values())
            best_on[name] += is_best
            verdicts[name].append(_verdict(values[OURS], values[name]))
            cell = f"**{medians[name]:.1f}**" if is_best else f"{medians[name]:.1f}"
            cells.append(cell + marks[verdicts[name][-1]])
        rows.append([problem, *cells])
    rows.append(["best median", *best_on.values()])
    for label, verdict in ("worse than WWO-AB (-)", 1), ("better (+)", -1):
        rows.append([label, "", *(verdicts[name].count(verdict) for name in RIVALS)])
    print_table(["problem", *names], rows)


def draw(results, path):
    figure = Figure(figsize=(13, 8), layout="constrained")
    panels = figure.subplots(3, 4).ravel()
    for axes, (problem, values) in zip(panels, results.items(), strict=False):
        axes.boxplot(list(values.values()), whis=(0, 100), tick_labels=list(values))
        axes.set_title(problem, fontsize=10)
        axes.tick_params("x", labelrotation=60, labelsize=8)
    for axes in panels[len(results) :]:
        axes.remove()
    figure.supylabel("revenue per hour")
    figure.savefig(path, dpi=80)


def main():
    parser = parser_for(__doc__)
    parser.add_argument("--runs", type=int, default=30)
    parser.add_argument("--scale", type=float, default=1.0, help="of the published budgets")
    parser.add_argument("--skip", type=int, default=2, help="the smallest; the next 11 are used")
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args()
    options.out.mkdir(parents=True, exist_ok=True)
    by_size = sorted(read_folder(options.folder).items(), key=lambda item: len(item[1].order_ids))
    chosen = by_size[options.skip :]

    results = {}
    for (name, named), published in zip(chosen, PUBLISHED_EVALUATIONS, strict=False):
        results[name] = run_all(named.problem, round(published * options.scale), options.runs)
        (options.out / "experiment.json").write_text(json.dumps(results))
        print(f"{name} done after {time.process_time():.0f} s of CPU", file=sys.stderr)
    report(results)
    draw(results, options.out / "experiment.png")


if __name__ == "__main__":
    main()
